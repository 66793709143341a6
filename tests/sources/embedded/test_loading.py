"""The engine holds what the graph file holds, whichever way its edges went in."""

import datetime as dt

import pytest

from graphprogram.core.values import to_json
from tests.sources.graphs import ask

ENDS = [("a", ("A",), {}), ("b", ("B",), {})]
VALUES = [1, 1.0, "1", "", True, 2**63 - 1, float("inf"), [1, "x"], {"k": {"id": 1}}, dt.date(2020, 1, 2)]


@pytest.mark.parametrize(
    "stored",
    [
        [{"v": value} for value in VALUES],
        [{"v": 1, "w": 2}, {"w": 3, "v": 4}],
        [{"v": 1}, {"w": 2}, {}],
        [{"v": 1}, {"v": None}],
        [{"a b}": 1, "é": 2}] * 2,
        [{"first": 1}] * 20_000 + [{"last": 2}] * 20_000,
    ],
    ids=["mixed types", "another order", "other keys", "a null", "awkward keys", "a key in a later batch"],
)
def test_parallel_edges_keep_their_values_their_types_and_their_order(snapshot_of, stored):
    graph = snapshot_of(ENDS, [("a", "T", "b", properties) for properties in stored])
    rows = ask(graph, "MATCH (:A)-[r]->() RETURN properties(r)").rows
    expected = [{key: to_json(value) for key, value in each.items() if value is not None} for each in stored]
    assert [repr(sorted(row[0].items())) for row in rows] == [repr(sorted(each.items())) for each in expected]
