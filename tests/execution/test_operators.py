"""The operators against a model that follows the specification's set notation word for word."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from graphprogram import Service
from graphprogram.core.errors import LimitError
from graphprogram.core.graph import LinkRef
from graphprogram.core.settings import Limits
from graphprogram.endpoints.endpoint import Found
from graphprogram.execution import operators
from graphprogram.execution.working_graph import WorkingGraph
from tests.programs import cypher, ids, link_keys, program, write_graph

NODES = "abcdef"
EDGES = sorted(
    {
        (a, "ST"[(i + j) % 2], b)
        for i, a in enumerate(NODES)
        for j, b in enumerate(NODES)
        if (i * 7 + j * 3) % 4 < 2
    }
)
some_nodes = st.lists(st.sampled_from(NODES), max_size=6)
ops = st.sampled_from("++-&?!")


def model(op, w, r):
    """The new W with the counts for the log, or None for an abort."""
    (nodes, links), (r_nodes, r_links) = w, r
    if op == "!" and not r_nodes and not r_links:
        return None
    if op in "+?!":
        nodes, links = list(dict.fromkeys(nodes + r_nodes)), list(dict.fromkeys(links + r_links))
    else:
        nodes = [node for node in nodes if (node in r_nodes) == (op == "&")]
    links = [link for link in links if link[0] in nodes and link[2] in nodes]
    counts = (
        (len(nodes), len(links)) if op == "&" else (abs(len(nodes) - len(w[0])), abs(len(links) - len(w[1])))
    )
    return (nodes, links), counts


@settings(max_examples=1000)
@given(st.lists(st.tuples(ops, some_nodes, st.lists(st.sampled_from(EDGES))), max_size=10))
def test_the_operators_equal_the_model_and_never_leave_a_link_dangling(steps):
    w, expected = WorkingGraph(Limits()), ([], [])
    for op, nodes, links in steps:
        r = Found(nodes, [LinkRef(*link) for link in links])
        if (outcome := model(op, expected, (nodes, links))) is None:
            with pytest.raises(operators.EmptyAssertionError):
                operators.apply(op, w, r)
        else:
            expected, counts = outcome
            assert operators.affected(op, w, operators.apply(op, w, r)) == counts
        assert (list(w.nodes), [link.key for link in w.links]) == expected
        assert all(link.from_id in w.nodes and link.to_id in w.nodes for link in w.links)


@pytest.fixture(scope="module")
def engine(tmp_path_factory):
    folder = tmp_path_factory.mktemp("operators")
    with Service(home=folder) as service:
        service.import_graph(
            [write_graph(folder / "g.jsonl", {node: ("N", {"key": node}) for node in NODES}, EDGES)], "g"
        )
        yield service


@settings(max_examples=200)
@given(st.lists(st.tuples(ops, some_nodes, st.booleans()), min_size=1, max_size=6))
def test_whole_programs_on_the_engine_equal_the_model(engine, steps):
    statements, w, log, aborted = [], ([], []), [], False
    for op, keys, with_links in steps:
        links = [edge for edge in EDGES if edge[0] in keys] if with_links else []
        nodes = (
            [end for start, _, stop in links for end in (start, stop)] if with_links else sorted(set(keys))
        )
        shape = (
            "(a)-[r]->(b) WHERE a.key IN {} RETURN a, r, b ORDER BY a.key, type(r), b.key"
            if with_links
            else "(a) WHERE a.key IN {} RETURN a ORDER BY a.key"
        )
        statements.append(cypher("MATCH " + shape.format(keys), op))
        if not aborted:
            outcome = model(op, w, (nodes, links))
            aborted = outcome is None
            w, counts = outcome or (w, (0, 0))
            log.append(counts)
    run = engine.execute(program(*statements))
    assert (ids(run), link_keys(run)) == w
    assert [(entry.nodes_affected, entry.links_affected) for entry in run.log] == log
    assert bool(run.aborted) == aborted


def test_a_limit_leaves_w_as_it_was():
    w = WorkingGraph(Limits(max_links=1))
    with pytest.raises(LimitError, match="GRAPHPROGRAM_MAX_LINKS"):
        w.add("ab", [LinkRef("a", "T", "b"), LinkRef("b", "T", "a")])
    assert not w.nodes


def test_the_nodes_that_a_step_removed_are_listed_in_the_order_of_w():
    w = WorkingGraph(Limits())
    w.add("cab", [])
    assert w.remove("bxcb").removed == ["c", "b"]


def test_a_relationship_type_leaves_w_with_its_last_link():
    w = WorkingGraph(Limits())
    w.add("abc", [LinkRef("a", "T", "a"), LinkRef("a", "T", "b"), LinkRef("b", "T", "c")])
    w.remove("a")
    assert w.has_link("T")
    w.remove("b")
    assert not w.has_link("T")
