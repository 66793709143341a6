import datetime as dt
import math

import pytest

from graphprogram.core.errors import InputError
from tests.endpoints.analytics.graphs import among, ids_of, table
from tests.programs import api, ids, link_keys, program

THINGS = [
    ("1", ("T",), {"v": 1, "n": 1, "kind": "x", "id": "own", "a.b": 5}),
    ("2", ("T",), {"v": 1.0, "n": 2.5, "kind": "y"}),
    ("3", ("T",), {"v": True, "kind": "x"}),
    ("4", ("T",), {"v": "one", "n": 4}),
    ("5", ("T",), {"v": [1, "one"], "n": 4, "kind": "x"}),
    ("6", ("U",), {"n": 2**53}),
]
LINKS = [("1", "R", "2", {"w": 1}), ("1", "R", "2", {"w": 2}), ("1", "S", "6", {"w": 3}), ("3", "R", "4", {})]


@pytest.fixture(scope="module")
def things(hosted):
    return hosted(THINGS, LINKS)


@pytest.mark.parametrize(
    ("field", "op", "value", "expected"),
    [
        ("v", "=", 1, "12"),
        ("v", "=", True, "3"),
        ("v", "=", [1, "one"], "5"),
        ("v", "!=", 1, "345"),
        ("n", "=", 4.0, "45"),
        ("n", ">", 2.5, "456"),
        ("n", ">=", 2.5, "2456"),
        ("v", "<", 2, "12"),
        ("v", "<=", "one", "4"),
        ("v", "contains", "one", "45"),
        ("v", "contains", 1, "5"),
        ("v", "in", ["one", True, None], "34"),
        ("kind", "in", [], ""),
        ("kind", "is_null", None, "46"),
        ("kind", "is_not_null", None, "1235"),
        ("id", "=", 2, "2"),
        ("_cell_id", "in", ["3", "gone", 1], "13"),
        ("concept_id", ">", "4", "56"),
        ("schema", "=", "U", "6"),
        ("`id`", "=", "own", "1"),
        ("`a.b`", "=", 5, "1"),
        ("n", "=", {"$type": "i64", "value": str(2**53)}, "6"),
    ],
)
def test_a_comparison_means_the_same_in_match_and_where_and_under_not(things, field, op, value, expected):
    predicate = {"field": field, "op": op, "value": value}
    for clause in ("match", "where"):
        assert ids_of(things.ask("query", {clause: predicate})["rows"]) == list(expected)
    assert ids_of(things.ask("query", match={"not": predicate})["rows"]) == sorted(
        set("123456") - set(expected)
    )


def test_the_aggregates_leave_out_absent_values(things):
    aggregates = [{"fn": fn, "field": "n", "as": fn} for fn in ("count", "sum", "avg", "min", "max")]
    request = {"from": "T", "aggregate": [{"fn": "count", "as": "rows"}, *aggregates]}
    assert table(things.ask("query", request, group_by=["kind"])) == [
        ["x", 3, 2, 5, 2.5, 1, 4],
        ["y", 1, 1, 2.5, 2.5, 2.5, 2.5],
        [None, 1, 1, 4, 4, 4, 4],
    ]
    assert table(things.ask("query", request, match=among())) == [[0, 0, 0, None, None, None]]
    assert table(things.ask("query", request, match=among(), group_by=["kind"])) == []
    with pytest.raises(InputError, match="`sum` needs numbers, and `kind` has the value"):
        things.ask("query", aggregate=[{"fn": "sum", "field": "kind", "as": "s"}])


def test_rows_are_ordered_with_absent_values_last_and_then_paged(things):
    order = [{"field": "kind", "direction": "desc"}, {"field": "n"}]
    assert ids_of(things.ask("query", order_by=order)["rows"]) == list("215346")
    assert ids_of(things.ask("query", order_by=order, offset=2, limit=3)["rows"]) == list("534")
    assert ids_of(things.ask("query", order_by=[{"field": "v"}])["rows"]) == list("124356")
    assert things.ask("query", limit=0)["rows"] == []


def test_there_is_a_row_for_each_edge_only_when_the_edge_has_an_alias(things):
    assert table(things.ask("query", traverse=[{"as": "b"}], select=["b.id"])) == [["2"], ["6"], ["4"]]
    found = things.ask("query", traverse=[{"as": "b", "edge_as": "e"}], select=["e.schema", "e.w"])
    assert table(found) == [["R", 1], ["R", 2], ["S", 3], ["R", None]]


def test_r_is_what_the_returned_rows_bind_and_nothing_for_aggregates(things):
    request = {"traverse": [{"as": "b", "edge_as": "e"}], "order_by": [{"field": "e.w", "direction": "desc"}]}
    run = things.step("query", request, limit=2)
    assert (ids(run), link_keys(run)) == (["1", "6", "2"], [("1", "S", "6"), ("1", "R", "2")])
    assert run.result.links[1].properties == {"w": 2}
    counted = things.step("query", aggregate=[{"fn": "count", "as": "n"}])
    assert (ids(counted), table(counted.log[0].output)) == ([], [[6]])


def test_what_json_cannot_hold_is_tagged(imported):
    fields = {
        "safe": 2**53 - 1,
        "big": [-(2**53)],
        "far": math.inf,
        "text": "NaN",
        "day": dt.date(2024, 2, 29),
    }
    graph = imported([("a", (), fields)])
    expected = fields | {
        "big": [{"$type": "i64", "value": -(2**53)}],
        "far": {"$type": "f64", "value": "Infinity"},
        "day": "2024-02-29",
    }
    assert graph.ask("subgraph")["vertices"] == [{"id": "a", "schema": None, "fields": expected}]
    assert table(graph.ask("query", match={"field": "far", "op": ">", "value": 1})) == [
        list(expected.values())
    ]


@pytest.mark.parametrize(
    ("request_", "said"),
    [
        ({"match": {"field": "a", "op": "==", "value": 1}}, "'is_not_null'"),
        ({"match": {"field": "a", "op": "="}}, "use `is_null`"),
        ({"match": {"field": "a", "op": "in", "value": "b"}}, "needs a list"),
        ({"match": {"field": "a", "op": "is_null", "value": False}}, "takes no `value`"),
        ({"match": {}}, "a predicate is one of"),
        ({"match": {"and": [{"not": {"field": "a", "value": 1}}]}}, "`match.and.0.not`"),
        ({"match": {"field": "a", "op": "=", "value": {"$type": "i64", "value": "x"}}}, "not a tagged"),
        ({"match": {"field": "a.b", "op": "is_null"}}, "not an alias"),
        ({"traverse": [{"as": "friend"}], "select": ["freind.name"]}, "`friend`"),
        ({"traverse": [{"as": "a"}], "where": {"field": "a.b.c", "op": "is_null"}}, "`alias.field`"),
        ({"traverse": [{"as": "a", "edge_as": "e"}, {"from_alias": "e", "as": "b"}]}, "no earlier step"),
        ({"traverse": [{"as": "a"}, {"as": "a"}]}, "given twice"),
        ({"aggregate": [{"fn": "sum", "as": "s"}]}, "needs a `field`"),
        ({"search": {"field": "a", "text": " "}}, "white space"),
    ],
)
def test_a_wrong_request_is_one_error_before_anything_runs(sample, request_, said):
    [error] = sample.validate(program(api("/graph/query", **request_))).errors
    assert error.rule_id == "V023"
    assert said in error.message


@pytest.mark.parametrize("endpoint", ["query", "query/explain"])
@pytest.mark.parametrize(
    ("request_", "meant"),
    [
        ({"from": "Concpet"}, "Concept"),
        ({"match": {"field": "lable", "op": "is_null"}}, "label"),
        ({"search": {"field": "descripton", "text": "x"}}, "description"),
        ({"traverse": [{"as": "b", "edges": ["REQUIRE"]}]}, "REQUIRES"),
        ({"traverse": [{"as": "b", "edge_as": "e"}], "select": ["e.confidense"]}, "confidence"),
    ],
)
def test_a_name_that_the_graph_lacks_is_a_warning_with_the_nearest(sample, endpoint, request_, meant):
    [warning] = sample.call_endpoint(f"/graph/{endpoint}", request_).to_json()["warnings"]
    assert f"Did you mean `{meant}`?" in warning
