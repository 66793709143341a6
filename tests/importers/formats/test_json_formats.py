import json
import math
import struct

import pytest

from tests.importers.imported import lines

NODES = [{"type": "node", "id": str(n), "labels": ["N"], "properties": {"n": n}} for n in range(2)]
RELATIONSHIP = {"type": "relationship", "id": "0", "label": "R", "start": {"id": "0"}, "end": {"id": "1"}}


def node_with(value):
    return lines(NODES[0]) + f'{{"type": "node", "id": "1", "properties": {{"x": {value}}}}}\n'


@pytest.mark.parametrize(
    "content",
    [
        lines(RELATIONSHIP, *NODES),
        lines(*NODES, RELATIONSHIP).replace("\n", "\r\n\r\n").encode("utf-16"),
        "".join(json.dumps(element, indent=1) for element in [*NODES, RELATIONSHIP]),
        [*NODES, RELATIONSHIP],
        {"nodes": NODES, "rels": [RELATIONSHIP]},
        {"nodes": {node["id"]: node for node in NODES}, "rels": {"0": RELATIONSHIP}},
    ],
    ids=["lines", "windows", "indented", "array", "json", "by id"],
)
def test_each_apoc_layout_gives_the_same_graph(load, content):
    graph = load(content)
    assert (graph.nodes, graph.edges) == ({"0": {"n": 0}, "1": {"n": 1}}, [("0", "R", "1", {})])


@pytest.mark.parametrize(
    ("text", "value", "warning"),
    [
        ("Infinity", math.inf, ""),
        (r'"a\u0000b"', "a\0b", ""),
        ('{"$": "date", "v": [null]}', {"$": "date", "v": [None]}, ""),
        (f"[{2**63}]", [str(2**63)], "Integers beyond 64 bits, kept as text (1): file1, line 2"),
        (r'"a\ud800"', "a\ufffd", "replaced by U+FFFD (1): file1, line 2"),
    ],
)
def test_awkward_values_are_kept_or_their_change_is_reported(load, text, value, warning):
    graph = load(node_with(text))
    assert repr(graph.nodes["1"]["x"]) == repr(value)
    assert warning in graph.warnings if warning else not graph.warnings


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (node_with("[" * 100 + "]" * 100), "a value is nested more than 64 deep"),
        (node_with("[" * 100_000 + "]" * 100_000), "the JSON is nested too deeply"),
        (node_with("9" * 5000), "a number has thousands of digits"),
        (node_with('1, "x": 2'), "an object has the key `x` twice"),
        (node_with("1,"), "this is not valid JSON"),
        (node_with("1")[:-3], "this is not valid JSON"),
        (node_with('1, "embedding": [1e300, 1]'), "a vector holds a number too large"),
        (lines(NODES[0], {"type": "node", "id": "\ud800"}), "the node's id `\\ud800` holds"),
        (lines(NODES[0], {"type": "node"}), "the node's id is missing"),
        (lines(NODES[0], {"type": "path"}), "`type` is `path`"),
        (lines(NODES[0], 5), "expected a JSON object"),
        (lines(NODES[0], NODES[1] | {"properties": [1]}), "expected a JSON object"),
    ],
    ids=lambda value: value[-25:],
)
def test_bad_json_is_refused_with_its_line(load, content, cause):
    assert f"file1, line 2: {cause}" in load.refusal(content)


def test_a_vector_is_stored_apart_from_the_properties(load):
    graph = load(node_with('1, "embedding": [0.5, -1]'))
    assert (graph.nodes["1"], graph.vectors) == ({"x": 1}, {("1", "embedding"): struct.pack("<2f", 0.5, -1)})


def test_a_memory_file_gives_entities_with_their_observations(load):
    entity = {"name": "Ann Lee", "entityType": "person", "observations": ["Likes tea", "Runs"]}
    relation = {"from": "Ann Lee", "to": "Acme", "relationType": "works at"}
    graph = load(lines({"type": "entity"} | entity, {"type": "relation"} | relation))
    assert graph.nodes["Ann Lee"] == entity | {"description": "Likes tea\nRuns"}
    assert (graph.labels["Ann Lee"], graph.links) == (["person"], [("Ann Lee", "works at", "Acme")])
    assert "1 edge to a missing node: file1, line 2 (`Acme`)" in graph.warnings
    assert load({"entities": [entity], "relations": [relation]}).graph == graph.graph


@pytest.mark.parametrize(
    "content",
    [
        {"nodes": [{"name": "a"}, {"name": "b"}], "links": [{"source": "a", "target": "b"}]},
        {"nodes": [{"id": "a"}, {"id": "b"}], "edges": [{"from": "a", "to": "b"}]},
        {"nodes": [{"id": "a"}, {"id": "b"}], "links": [{"source": {"id": "a"}, "target": {"id": "b"}}]},
        {"nodes": [{"key": "a", "attributes": {}}, {"key": "b"}], "edges": [{"source": "a", "target": "b"}]},
        [{"source": "a", "target": "b"}],
        [{"data": {"id": "a"}}, {"data": {"id": "b"}}, {"data": {"source": "a", "target": "b"}}],
        {
            "elements": [
                {"data": {"source": "a", "target": "b"}},
                {"data": {"id": "a"}},
                {"data": {"id": "b"}},
            ]
        },
    ],
)
def test_the_relatives_of_node_link_and_cytoscape_json_are_read(load, content):
    graph = load(content)
    assert (list(graph.nodes), graph.links) == (["a", "b"], [("a", "RELATED_TO", "b")])


def test_d3_links_may_give_positions(load):
    graph = load({"nodes": [{"name": "a"}, {"name": "b"}], "links": [{"source": 1, "target": 0}]})
    assert (graph.nodes["1"], graph.links) == ({"name": "b"}, [("1", "RELATED_TO", "0")])


def test_a_list_that_is_not_read_is_reported(load):
    assert (
        "the list `arcs` of 1 item was not read" in load({"nodes": [{"id": 1}], "arcs": [{"a": 1}]}).warnings
    )


def test_an_item_of_a_document_is_named_by_its_position(load):
    assert "file1, `nodes` item 2: the node has no `id`" in load.refusal(
        {"nodes": [{"id": 1}, {}], "links": []}
    )
