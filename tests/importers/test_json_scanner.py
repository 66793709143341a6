"""JSON that is read in parts gives what it gives when read whole."""

import json

import networkx as nx
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from graphprogram.core.errors import InputError
from graphprogram.importers import json_scanner
from graphprogram.importers.import_warnings import Warnings
from graphprogram.importers.input_file import InputFile
from graphprogram.importers.json_scanner import JsonScanner, LongList
from graphprogram.importers.options import ImportOptions

VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False) | st.text(),
    lambda inner: st.lists(inner) | st.dictionaries(st.sampled_from(["nodes", "elements", "x", "é"]), inner),
    max_leaves=25,
)
GRAPH = nx.gnm_random_graph(30, 60, seed=1, directed=True)
NODES = [{"type": "node", "id": n} for n in range(30)]


def whole(value):
    if isinstance(value, dict):
        return {key: whole(inner) for key, inner in value.items()}
    return [whole(item) for item in value] if isinstance(value, list | LongList) else value


def scanned(path, text):
    path.write_bytes(text.encode())
    file = InputFile(path, "file", ImportOptions(), Warnings())
    with file.text() as stream:
        return [value for _, value in JsonScanner(file, stream).values()]


@settings(max_examples=150, deadline=None, suppress_health_check=list(HealthCheck))
@given(VALUES, st.sampled_from([None, 1]), st.integers(1, 60), st.data())
def test_any_buffer_size_agrees_with_the_standard_library(tmp_path, monkeypatch, value, indent, size, data):
    monkeypatch.setattr(json_scanner, "BUFFER_CHARS", size)
    text = json.dumps({"nodes": [value, value], "elements": value}, indent=indent)
    assert whole(scanned(tmp_path / "f", text)) == [json.loads(text)]
    cut = data.draw(st.integers(1, len(text) - 1))
    with pytest.raises(json.JSONDecodeError) as expected:
        json.loads(text[:cut])
    with pytest.raises(
        InputError, match=f"line {expected.value.lineno}: .* column {expected.value.colno}\\b"
    ):
        scanned(tmp_path / "f", text[:cut])


def test_a_long_list_of_edges_is_not_held_in_memory(tmp_path, monkeypatch):
    monkeypatch.setattr(json_scanner, "BUFFER_CHARS", 100)
    [graph] = scanned(tmp_path / "f", json.dumps({"edges": list(range(1200))}))
    assert isinstance(graph["edges"], LongList)
    assert list(graph["edges"]) == list(graph["edges"]) == list(range(1200))


@pytest.mark.parametrize(
    "document",
    [
        nx.node_link_data(GRAPH),
        nx.adjacency_data(GRAPH),
        nx.cytoscape_data(GRAPH),
        nx.cytoscape_data(GRAPH)["elements"],
        {"nodes": NODES, "rels": []},
        NODES,
        {"id": "one node", "links": list(range(100))},
        {"entities": [{"name": str(n)} for n in range(30)], "relations": []},
    ],
)
def test_a_document_larger_than_the_buffer_gives_the_same_graph(load, monkeypatch, document):
    at_once = load(document).graph
    monkeypatch.setattr(json_scanner, "BUFFER_CHARS", 50)
    assert load(document).graph == at_once


def test_a_key_repeated_across_buffers_is_refused(load, monkeypatch):
    monkeypatch.setattr(json_scanner, "BUFFER_CHARS", 20)
    assert "`nodes` twice" in load.refusal(f'{{"nodes": {json.dumps(NODES)}, "nodes": []}}')
