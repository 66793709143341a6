"""What was stored is what a query sees."""

import datetime as dt
import json
import math

import pytest

from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import QueryError
from graphprogram.core.values import to_json
from graphprogram.cypher.literals import quote_name, quote_string
from tests.sources.graphs import ask

VALUES = [
    *(1, 1.5, "1", True, 2**63 - 1, "", math.inf, [1, "a", 2.5], [], {"id": {"labels": [1]}}),
    *(
        dt.date(2020, 1, 2),
        dt.datetime(2020, 1, 2, 3, 4),
        dt.datetime(2020, 1, 2, tzinfo=dt.UTC),
        dt.time(3, 4),
    ),
]
NAMES = [
    "a b",
    "é'\"\\",
    "x`y",
    "A:B|C",
    "MATCH",
    "null",
    "in",
    "$x",
    "x_",
    "p_id",
    "KgliteSkill",
    "名",
    "1",
    "a.b\n",
    "title",
]


@pytest.mark.parametrize("values", [VALUES, [1, 1.5], [1.5, 1], [1, "s"], [True, 1]], ids=str)
def test_a_column_of_mixed_types_keeps_each_values_type(snapshot_of, values):
    nodes = [(str(place), ("N",), {"v": value}) for place, value in enumerate(values)]
    graph = snapshot_of(nodes, [(name, "T", name, stored) for name, _, stored in nodes])
    rows = ask(graph, "MATCH (n)-[r]->() RETURN n.v, r.v ORDER BY id(n)").rows
    assert json.dumps(rows) == json.dumps([[to_json(value)] * 2 for value in values])


@pytest.fixture(scope="module")
def odd(snapshot_of):
    return snapshot_of([(n, (n,), {n: n}) for n in NAMES], [(n, n, n, {n: n}) for n in NAMES])


@pytest.mark.parametrize("name", NAMES)
def test_any_text_can_be_an_id_label_type_key_or_variable(odd, name):
    n, text = quote_name(name), quote_string(name)
    pattern = f"({n}:{n} {{{n}: {text}, concept_id: {text}}})-[r:{n} {{{n}: {text}}}]->()"
    answer = ask(
        odd,
        f"MATCH {pattern} WHERE {n}:{n} AND EXISTS {{ (:{n} "
        f"{{{n}: {text}}})-[:{n}*1..2 {{{n}: ${n}}}]->() }} "
        f"RETURN {n}, labels({n}), type(r), keys(r), properties({n}), r, {{r: r}}.r IS NULL, [r, 1]",
        **{name: name},
    )
    link = {"from_id": name, "relationship_type": name, "to_id": name}
    assert answer.rows == [[name, [name], name, [name], {name: name}, link, False, [link, 1]]]


@pytest.mark.parametrize(
    "pattern", ["()-[r]->()", "()<-[r:T]-()", "(:N)-[r]-({concept_id: 'b'})", "()-[r*1..1]->()"]
)
def test_the_first_parallel_edge_of_the_file_comes_first(snapshot_of, pattern):
    graph = snapshot_of([("a", ("N",), {}), ("b", (), {})], [("a", "T", "b", {"n": n}) for n in range(5)])
    refs = ask(graph, f"MATCH {pattern} RETURN r").links
    assert [link.properties for link in graph.links(refs, Deadline())] == [{"n": 0}]


def test_a_query_on_a_vector_is_refused_and_not_answered_with_null(snapshot_of):
    with pytest.raises(QueryError, match="holds vectors"):
        ask(snapshot_of([("a", (), {"embedding": [0.5, 0.5]})]), "MATCH (n) RETURN n.embedding")
