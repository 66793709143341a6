"""What can be checked on any system of the rules that macOS and Windows impose."""

import contextlib
import sqlite3
from pathlib import PurePosixPath, PureWindowsPath

import pytest

from graphprogram import Service
from graphprogram.core.errors import InputError
from graphprogram.storage.files import sqlite_uri
from tests.faults.processes import command


@pytest.mark.parametrize("name", ["nul", "CON", "aux.v2", "com1", "g.", "g:x", "G"])
def test_a_name_that_is_no_folder_of_its_own_everywhere_is_refused(home, graph_file, name):
    with Service(home=home) as service:
        with pytest.raises(InputError, match=r"cannot be a graph's name|only by case"):
            service.import_graph([graph_file], name)
        assert service.list_graphs() == ["g", "sample"]


@pytest.mark.parametrize("stem", ["G", "aux"])
def test_a_default_graphs_file_with_such_a_name_gets_another(home, tmp_path, stem):
    (file := tmp_path / f"{stem}.csv").write_text("source,target\na,b\n")
    with Service(home=home, graph=str(file)) as service:
        assert (service.describe_graph().nodes, service.describe_graph("g").nodes) == (2, 3)
        assert service.default_graph().startswith(f"{stem}-")


@pytest.mark.parametrize(
    ("path", "uri"),
    [
        (PureWindowsPath(r"C:\a b\g"), "file:///C:/a%20b/g?mode=ro"),
        (PureWindowsPath(r"\\server\share\g"), "file:////server/share/g?mode=ro"),
        (PurePosixPath("/a?b#c%/g"), "file:///a%3Fb%23c%25/g?mode=ro"),
    ],
    ids=["drive", "share", "posix"],
)
def test_a_path_becomes_a_uri_that_sqlite_takes(path, uri):
    assert sqlite_uri(path, "mode=ro") == uri
    with contextlib.closing(sqlite3.connect(sqlite_uri(path, "mode=memory"), uri=True)) as db:
        assert db.execute("SELECT 1").fetchall() == [(1,)]


def test_what_a_code_page_lacks_is_escaped(home):
    with command(home, "execute", "-", variables={"PYTHONIOENCODING": "cp1252"}) as process:
        output, errors = process.communicate(b"MATCH (n) RETURN n LIMIT 3")
    assert (process.returncode, errors, rb"\u65e5\u672c tree" in output) == (0, b"", True)
