"""An index may change how fast a lookup is, and never what it finds."""

import contextlib

import pytest

from graphprogram.core.deadline import Deadline
from graphprogram.core.settings import GraphSettings, Limits
from graphprogram.sources.embedded.engine import Engine
from graphprogram.sources.embedded.messages import Index
from graphprogram.sources.embedded.pool import WorkerPool
from graphprogram.sources.embedded.process import WorkerProcess
from graphprogram.sources.embedded.source import EmbeddedSource
from graphprogram.storage.graph_folder import GraphFolder
from tests.sources.comparison import both_answers
from tests.sources.graphs import TANGLE, ask, write
from tests.sources.random_queries import RandomQuery, counting_query
from tests.sources.reference import Reference

MANY = [(f"n{n}", ("Big one",), {"name": f"N{n}", "num": n % 7}) for n in range(1000)]


@contextlib.contextmanager
def opened(home, nodes, edges=(), indexed=None):
    folder, settings = write(GraphFolder(home, "g"), nodes, edges), GraphSettings(indexed_properties=indexed)
    with (
        contextlib.closing(WorkerPool(Limits())) as workers,
        contextlib.closing(EmbeddedSource(folder, settings, workers)) as source,
        source.snapshot(Deadline()) as snapshot,
    ):
        yield snapshot


@pytest.fixture
def built(monkeypatch):
    """The requests for an index that a worker has answered without a failure."""
    requests, asking = [], WorkerProcess._ask

    def recorded(self, request, deadline):
        reply = asking(self, request, deadline)
        if isinstance(request, Index) and reply is None:
            requests.append(request)
        return reply

    monkeypatch.setattr(WorkerProcess, "_ask", recorded)
    return requests


def test_a_lookup_under_a_second_label_finds_its_nodes_without_the_engines_index(tmp_path, built):
    nodes = [(id_, ("Post" if stored["num"] % 2 else "Reply", "Message"), stored) for id_, _, stored in MANY]
    with opened(tmp_path, nodes, [("n7", "BY", "n8", {})]) as graph:
        assert ask(graph, "MATCH (m:Message {name: $name}) RETURN m", name="N7").nodes == ["n7"]
        assert ask(graph, "MATCH (:Message {name: 'N7'})-[:BY]->(a:Post) RETURN a.num").rows == [[1]]
        assert ask(graph, "MATCH (m:Post {name: 'N7'}) RETURN m").nodes == []
    assert built == []


def test_a_property_is_indexed_once_when_a_search_first_starts_from_it(tmp_path, built):
    with opened(tmp_path, [*MANY, ("s", ("Small",), {"code": "S"})]) as graph:
        assert ask(graph, "MATCH (n {code: 'S'}) RETURN n").nodes == ["s"]
        assert ask(graph, "MATCH (n {num: 5}) WHERE n.concept_id IN ['n5', 'n6'] RETURN n").nodes == ["n5"]
        assert built == []
        assert ask(graph, "MATCH (n {name: $name}) RETURN n", name="N7").nodes == ["n7"]
        assert ask(graph, "MATCH (n:`Big one`) WHERE n.name = 'N8' RETURN n").nodes == ["n8"]
        [request] = built
        engine = Engine(request.graph)
        engine.index(request.lookup)
        assert engine.graph.has_index(request.lookup.label, "p_name")
        with pytest.raises(Exception, match=r"(?i)read.only"):
            engine.graph.cypher("CREATE (:X)")


def test_the_setting_can_turn_indexes_off(tmp_path, built):
    with opened(tmp_path, MANY, indexed=[]) as graph:
        assert ask(graph, "MATCH (n {name: 'N7'}) RETURN n").nodes == ["n7"]
    assert built == []


@pytest.mark.parametrize("label", [":V", ""])
def test_an_index_finds_what_a_scan_finds_among_values_of_every_type(tmp_path, built, label):
    values = [
        1,
        1.0,
        1.5,
        0,
        -0.0,
        "1",
        "",
        "a",
        True,
        False,
        ["a"],
        [],
        2**53 + 1,
        2.0**53,
    ]
    nodes = [(f"n{n}", ("V",), {"v": value}) for n, value in enumerate(values)]
    query, found = f"MATCH (n{label} {{v: $v}}) RETURN n", []
    for indexed in ([], ["v"]):
        with opened(tmp_path, nodes, indexed=indexed) as graph:
            found.append([set(ask(graph, query, v=value).nodes) for value in [*values, None, float("nan")]])
    assert len(built) == 1
    assert found[0] == found[1]


@pytest.mark.parametrize("labels", [slice(None), slice(1)], ids=["several labels", "one label"])
def test_random_queries_get_the_references_answer_through_indexes(tmp_path, built, labels):
    nodes, edges = [(node, names[labels], stored) for node, names, stored in TANGLE[0]], TANGLE[1]
    texts = [text for seed in range(500) for text in (RandomQuery(seed).text(), counting_query(seed))]
    texts += [
        f"MATCH (n{label} {{name: 'Ann'}}) RETURN n" for label in ("", ":A", ":B", ":A:B", ":B|C", ":!A")
    ]
    with opened(tmp_path, nodes, edges, indexed=["name", "num"]) as graph:
        for text in (text for text in texts if "{n" in text or ".name = '" in text or ".num = 1" in text):
            actual, expected = both_answers(graph, Reference(nodes, edges), text, ids=["a", "d"])
            assert actual == expected, text
    assert built
