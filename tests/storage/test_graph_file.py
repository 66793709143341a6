import contextlib
import sqlite3
import struct
import subprocess
import sys

import pytest

from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import NotFoundError, UnavailableError
from graphprogram.core.graph import LinkRef
from graphprogram.storage.graph_file import GraphFile
from graphprogram.storage.graph_folder import GraphFolder
from tests.sources.graphs import TANGLE, write


@pytest.fixture
def folder(tmp_path):
    return write(GraphFolder(tmp_path / "odd ?#% home", "test"), *TANGLE)


def opened(folder):
    return contextlib.closing(GraphFile.current(folder))


def test_more_nodes_and_edges_than_one_page_are_all_read(folder):
    ids = [f"n{number}" for number in range(4500)]
    write(
        folder,
        [(name, (), {"embedding": [0.5, 1.0]}) for name in ids],
        [(name, "T", "n0", {}) for name in ids],
    )
    with opened(folder) as file:
        assert [node.concept_id for node in file.scan(None, Deadline())] == ids
        assert len(list(file.nodes([*ids, "n0", "\ud800"], Deadline()))) == 4500
        assert [edge.from_id for edge in file.edges(ids, "both", None, Deadline())] == ids
        assert [edge[0] for edge in file.edges_last_first(Deadline())] == ids[::-1]
        assert file.vector_keys == ["embedding"]
        assert list(file.vectors("embedding", Deadline())) == [
            (name, struct.pack("<2f", 0.5, 1)) for name in ids
        ]
        assert file.meta["version"] == folder.current_version()


def test_a_link_with_no_handle_is_the_first_such_edge(folder):
    with opened(folder) as file:
        refs = [LinkRef("a", "T", "b", 2), LinkRef("a", "T", "b")]
        assert file.edge_properties(refs, Deadline()) == [{"num": 2}, {"num": 1}]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ("PRAGMA user_version = 99", "newer graphprogram"),
        ("PRAGMA application_id = 1", "not a graph file"),
        ("DELETE FROM meta", "damaged"),
        ("UPDATE nodes SET properties = '{'", "damaged"),
    ],
)
def test_a_newer_or_damaged_file_is_a_clear_error(folder, change, words):
    with contextlib.closing(sqlite3.connect(folder.graph_file(folder.current_version()))) as db, db:
        db.execute(change)
    with pytest.raises(UnavailableError, match=words), opened(folder) as file:
        list(file.scan(None, Deadline()))


@pytest.mark.parametrize("kept", [0, 100, 5000])
def test_a_cut_file_says_to_import_again(folder, kept):
    path = folder.graph_file(folder.current_version())
    path.write_bytes(path.read_bytes()[:kept])
    with pytest.raises(UnavailableError, match="Import the graph again"):
        GraphFile.current(folder)


def test_a_graph_that_was_never_imported_is_not_found(tmp_path):
    with pytest.raises(NotFoundError, match="graphprogram import"):
        GraphFile.current(GraphFolder(tmp_path, "nothing"))


def test_an_open_version_survives_sweeps_by_this_process_and_by_another(folder):
    script = (
        "import sys, pathlib; from graphprogram.storage.graph_folder import GraphFolder;"
        "GraphFolder(pathlib.Path(sys.argv[1]), 'test').tidy()"
    )
    with opened(folder) as file:
        GraphFile.current(folder).close()
        write(folder, *TANGLE)
        subprocess.run([sys.executable, "-c", script, folder.path.parents[1]], check=True)
        assert file.path.exists()
    folder.tidy()
    assert not file.path.exists()


def test_a_version_that_is_replaced_before_it_is_locked_gives_way_to_the_next(folder):
    class Overtaken(GraphFolder):
        def graph_file(self, version):
            if version == first:
                write(folder, [("new", (), {})], [])
            return super().graph_file(version)

    first = folder.current_version()
    with opened(Overtaken(folder.path.parents[1], "test")) as file:
        assert file.schema.nodes == 1
