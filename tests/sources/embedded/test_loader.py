"""The engine holds what the graph file holds, whichever way its edges went in."""

import datetime as dt

import pytest

from graphprogram.sources.embedded import loader
from graphprogram.sources.embedded.encoding import engine_value, user_name
from graphprogram.sources.embedded.engine import Engine
from graphprogram.storage.graph_folder import GraphFolder
from tests.sources.comparison import both_answers
from tests.sources.graphs import TANGLE, write
from tests.sources.random_queries import RandomQuery, counting_query
from tests.sources.reference import Reference

ENDS = [("a", ("A",), {}), ("b", ("B c", "A"), {"k": 1}), ("c", (), {})]
MIXED = [1, 1.0, "1", "", True, 2**63 - 1, float("inf"), [1, "x"], {"k": {"id": 1}}, dt.date(2020, 1, 2)]
TEXTS = [
    "1",
    " a ",
    "null",
    "NaN",
    "true",
    '["a"]',
    'a,"b"\r\nc\r',
    "2020-01-02",
    "é😀",
    "\\",
    "#",
    "a\0b",
    "\ufeff",
]


def values(*given):
    return [{"v": value} for value in given]


# With each, whether the bulk loader can take all of it.
EDGES = {
    "text": (values(*TEXTS), True),
    "floats": (values(1.0, 0.1 + 0.2, 5e-324, -0.0, 1e300), True),
    "integers": (values(0, -(2**63), 2**63 - 1, 2**53 + 1), True),
    "booleans": (values(True, False, None), True),
    "twins": ([{}] * 3, True),
    "keys in another order": ([{"v": 1, "w": 2}, {"w": 3, "v": 4}], True),
    "keys that differ in case": ([{"v": 1, "V": 2, "": 3, "id": 4}], True),
    "missing keys": ([{"v": 1}, {"w": "x"}, {}], True),
    "a key in a later batch": ([{"first": 1}] * 5000 + [{"last": 2}] * 5000, True),
    "mixed types": (values(*MIXED), False),
    "an infinity": (values(1.5, float("inf")), False),
    "blank text": (values("a", "", " ", "\n"), False),
    "blank text between batches": (values(*["a"] * 5000, "", *["b"] * 5000), False),
    "awkward keys": ([{"a b}": 1, "é": 2}] * 2, False),
}


@pytest.fixture(params=["in bulk", "through Cypher", "through joined statements"])
def in_bulk(request, monkeypatch):
    if "joined" in request.param:
        monkeypatch.setattr(loader, "FEW_PATTERNS", 0)
        monkeypatch.setattr(loader, "_FEW_LABELS", 0)
    monkeypatch.setattr(loader, "FEWEST_IN_BULK", 0 if request.param == "in bulk" else 10**9)
    return request.param == "in bulk"


@pytest.fixture
def created(monkeypatch):
    """The edges that went in through Cypher."""
    rows, create = [], loader._create
    monkeypatch.setattr(
        loader, "_create", lambda graph, edges: (rows.extend(edges.rows), create(graph, edges))
    )
    return rows


def loaded(home, nodes, edges):
    folder = write(GraphFolder(home, "g"), nodes, edges)
    return loader.load_graph(folder.graph_file(folder.current_version()))


@pytest.mark.parametrize(("stored", "is_uniform"), EDGES.values(), ids=EDGES)
def test_parallel_edges_keep_their_values_their_types_and_their_order(
    tmp_path, in_bulk, created, stored, is_uniform
):
    graph = loaded(tmp_path, ENDS, [("a", "T", "b", properties) for properties in stored])
    found = graph.cypher("MATCH (:A {id: 'a'})-[r:T]->() RETURN properties(r) AS p").column("p")
    expected = [
        {key: value for key, value in engine_value(each).items() if value is not None} for each in stored
    ]
    assert [each.pop("e") for each in found] == list(range(1, len(stored) + 1))
    assert [repr(sorted(item for item in each.items() if item[0] != "type")) for each in found] == [
        repr(sorted(each.items())) for each in expected
    ]
    assert (not created) == (in_bulk and is_uniform)


@pytest.mark.parametrize(
    "ids",
    [
        ["1", "01", "001"],
        ["1.0", "1", "1e0"],
        ["1.0", "2.0"],
        ["a", " a", "a ", "A"],
        [str(2**64), str(2**64 + 1)],
        TEXTS,
        ["", " ", "a"],
    ],
)
def test_ids_that_look_alike_stay_apart(tmp_path, in_bulk, ids):
    pairs = [(start, end) for start in ids for end in ids]
    graph = loaded(tmp_path, [(each, ("A",), {}) for each in ids], [(a, "T", b, {}) for a, b in pairs])
    found = graph.cypher("MATCH (a)-[r]->(b) RETURN a.id AS a, endNode(r) AS b ORDER BY r.e")
    assert list(zip(found.column("a"), found.column("b"), strict=True)) == pairs


def test_one_type_between_many_labels_keeps_every_edge_and_label(tmp_path, in_bulk):
    edges = [(start, "a type", end, {}) for start in "abc" for end in "abc" for _ in range(2)]
    graph = loaded(tmp_path, ENDS, edges)
    found = graph.cypher(
        "MATCH (a)-[r]->(b) RETURN a.id AS a, type(r) AS t, b.id AS b ORDER BY r.e"
    ).to_list()
    assert [(row["a"], user_name(row["t"]), row["b"], {}) for row in found] == edges
    [labels] = graph.cypher("MATCH (n:A) WHERE n.p_k = 1 RETURN labels(n) AS l").column("l")
    assert list(map(user_name, labels)) == ["B c", "A"]


def test_random_queries_get_the_references_answer_from_a_bulk_load(snapshot_of, monkeypatch, created):
    """The cache is built here, where the threshold is lowered, and the worker then opens it."""
    monkeypatch.setattr(loader, "FEWEST_IN_BULK", 0)
    nodes, edges = TANGLE
    graph = snapshot_of(nodes, edges)
    Engine(graph._graph)
    assert 0 < len(created) < len(edges)
    for text in (text for seed in range(200) for text in (RandomQuery(seed).text(), counting_query(seed))):
        actual, expected = both_answers(graph, Reference(nodes, edges), text, ids=["a", "d"])
        assert actual == expected, text
