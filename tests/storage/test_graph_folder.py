import contextlib
from concurrent.futures import ThreadPoolExecutor

import pytest

from graphprogram.core.errors import InputError, UnavailableError
from graphprogram.storage.graph_file import GraphFile
from graphprogram.storage.graph_folder import GraphFolder, imported_graphs


@pytest.fixture
def folder(tmp_path):
    return GraphFolder(tmp_path, "g")


def publish(folder, node="a"):
    with folder.replace() as writer:
        writer.add_node(node, (), {})
        writer.finish()
    return writer.version


def files(folder):
    return {file.name for file in folder.path.iterdir()} - {"import.lock"}


def test_a_new_version_replaces_the_old_one_and_its_caches(folder):
    folder.cache_file(publish(folder), "index").write_text("derived")
    new = publish(folder)
    assert (folder.current_version(), files(folder)) == (new, {"current", f"{new}.graph"})


def test_an_interrupted_writer_changes_nothing(folder):
    old = publish(folder)
    with pytest.raises(KeyboardInterrupt), folder.replace() as writer:
        writer.add_node("b", (), {})
        raise KeyboardInterrupt
    assert (folder.current_version(), files(folder)) == (old, {"current", f"{old}.graph"})


def test_a_version_stays_until_its_reader_lets_go(folder):
    old = publish(folder)
    with contextlib.closing(GraphFile(folder.graph_file(old))):
        new = publish(folder)
        assert files(folder) == {"current", f"{old}.graph", f"{new}.graph"}
    folder.tidy()
    assert files(folder) == {"current", f"{new}.graph"}


def test_imports_at_once_take_turns(folder):
    with ThreadPoolExecutor(4) as pool:
        versions = list(pool.map(lambda node: publish(folder, node), "abcd"))
    assert folder.current_version() in versions
    assert files(folder) == {"current", f"{folder.current_version()}.graph"}


def test_only_published_graphs_are_listed(folder, tmp_path):
    publish(folder)
    with pytest.raises(KeyboardInterrupt), GraphFolder(tmp_path, "unfinished").replace():
        raise KeyboardInterrupt
    assert imported_graphs(tmp_path) == ["g"]
    folder.remove()
    assert (imported_graphs(tmp_path), files(folder)) == ([], set())


@pytest.mark.parametrize("name", ["", "..", "../g", "a/b", ".hidden", "-x", "a b", "g\n", "x" * 65])
def test_a_name_cannot_leave_the_home_folder(tmp_path, name):
    with pytest.raises(InputError, match="cannot be a graph's name"):
        GraphFolder(tmp_path, name)


def test_a_home_that_cannot_be_written_is_named(tmp_path):
    (home := tmp_path / "home").write_text("a file in the way")
    with pytest.raises(UnavailableError, match="GRAPHPROGRAM_HOME"):
        publish(GraphFolder(home, "g"))
