"""Files of the home folder that are damaged or missing."""

import pytest

from graphprogram import Service
from graphprogram.core.errors import InputError, UnavailableError
from graphprogram.service import package_data


def nodes(home, graph=None):
    with Service(home=home) as service:
        return service.describe_graph(graph).nodes


@pytest.mark.parametrize("content", [b"", b"../../x", b"a\0\xff", b"0123456789ab"])
def test_a_damaged_pointer_says_what_to_write_and_a_failed_import_keeps_the_graph(home, tmp_path, content):
    pointer = home / "graphs/g/current"
    version = pointer.read_text()
    pointer.write_bytes(content)
    (wrong := tmp_path / "wrong.csv").write_text("a,b\n1,2\n")
    with Service(home=home) as service, pytest.raises(InputError, match="no column"):
        service.import_graph([wrong], "g")
    with pytest.raises(UnavailableError, match=f"current names no version of `g`.* Write {version} into it"):
        nodes(home)
    pointer.write_text(version)
    assert nodes(home) == 3


def test_an_import_repairs_a_damaged_pointer(home, graph_file):
    (home / "graphs/g/current").write_text("")
    with Service(home=home) as service:
        service.import_graph([graph_file], "g")
    assert (nodes(home), len(list(home.glob("graphs/g/*.graph")))) == (3, 1)


def test_a_pointer_that_cannot_be_read_is_an_error_and_no_fallback(home):
    (pointer := home / "graphs/g/current").unlink()
    pointer.mkdir()
    with pytest.raises(UnavailableError, match="current cannot be read"):
        nodes(home)


@pytest.mark.parametrize("graph", ["sample", "facts"])
def test_a_graph_that_is_only_a_cache_is_made_again(home, graph):
    with Service(home=home) as service:
        if graph == "facts":
            facts = package_data.folder("prompts") / "examples/facts/facts.trig"
            service.import_graph([facts], graph, into_store=True)
        service.describe_graph(graph)
    [file] = home.glob(f"*/graphs/{graph}/*.graph")
    file.write_bytes(file.read_bytes()[:-4096] + b"\xff" * 4096)
    assert nodes(home, graph) > 0
    [file] = home.glob(f"*/graphs/{graph}/*.graph")
    assert not file.read_bytes().endswith(b"\xff" * 4096)


def test_a_damaged_store_is_left_alone_and_a_restored_one_needs_no_restart(home):
    store = home / "programs.db"
    backup = store.read_bytes()
    store.write_bytes(backup[:50_000])
    with Service(home=home) as service:
        with pytest.raises(UnavailableError, match=r"programs\.db is damaged.*backup"):
            service.notarize("RETURN 1", graph="g")
        run = service.execute("MATCH (n) RETURN count(n)", graph="g")
        assert (run.log[0].rows, "damaged" in run.unrecorded) == ([[3]], True)
        assert store.read_bytes() == backup[:50_000]
        store.write_bytes(backup)
        assert service.load("count").version == 1


@pytest.mark.parametrize("pattern", ["keys/signing.key", "keys/trusted/*.pub"])
def test_a_damaged_key_is_named_and_deleting_it_loses_no_program(home, pattern):
    [file] = home.glob(pattern)
    file.write_bytes(file.read_bytes()[:30])
    with Service(home=home) as service:
        with pytest.raises(InputError, match=f"{file.name} is not .* delete it"):
            service.load("count")
        file.unlink()
        assert service.load("count").version == 1


@pytest.mark.parametrize("content", [b"\0" * 100, b"a = '\xff'", b"a = " + b"[" * 5000], ids=range(3))
def test_a_damaged_configuration_is_named(home, content):
    (home / "config.toml").write_bytes(content)
    with pytest.raises(InputError, match=r"config\.toml cannot be read.*TOML"):
        Service(home=home)
