"""Hop limits, budgets and weights that are wrong."""

import pytest

from graphprogram import Service
from graphprogram.core.errors import DeadlineError, InputError, LimitError
from tests.endpoints.analytics.graphs import Graph, among, between, ends_of, ids_of, plain
from tests.programs import api, cypher, ids, program

BY_W = {"direction": "out", "weight": {"field": "w"}}
DETOUR = [("s", "a", 1), ("a", "b", 1), ("s", "b", 5), ("b", "t", 1)]
STAR = [("hub", f"leaf{number}", number + 1) for number in range(9)] + [
    ("leaf8", "far", 1),
    ("far", "end", 1),
]
WRONG = [
    *[("n", "goal", 1), ("n", "n2", 2), ("n2", "goal", -5)],
    *[("x", "x2", "heavy"), ("y", "y2", True), ("z", "z2", None)],
]


@pytest.fixture(scope="module")
def graph(hosted):
    return hosted(*plain(*DETOUR, *STAR, *WRONG))


def test_a_hop_limit_can_rule_out_dijkstras_path(graph):
    found = [graph.ask("path", between("s", "t", **BY_W, max_depth=hops)) for hops in (3, 2, 1)]
    assert [(ids_of(each["path"]), each["cost"]) for each in found] == [
        (list("sabt"), 3),
        (list("sbt"), 6),
        ([], None),
    ]
    assert (found[2]["found"], found[2]["hops"], found[2]["edges"], "incomplete" in found[2]) == (
        False,
        0,
        [],
        False,
    )
    assert "within `max_depth` 1" in found[2]["warnings"][0]


def test_where_the_limit_binds_a_vertex_has_two_parents_and_the_output_says_so(graph):
    bound, free = (
        graph.step("mst", match=among("s"), via=BY_W | {"max_depth": hops}).log[0].output for hops in (2, 3)
    )
    assert (bound["is_forest"], bound["several_parents"], len(bound["edges"])) == (False, ["b"], 4)
    assert (free["is_forest"], free["several_parents"], len(free["edges"])) == (True, [], 3)


def test_rounding_alone_gives_no_second_parent(imported):
    graph = imported(
        *plain(("s", "b", 0.30000000000000004), ("s", "a", 0.15), ("a", "b", 0.15), ("b", "t", 100))
    )
    assert list(map(ends_of, graph.ask("mst", match=among("s"), via=BY_W)["edges"])) == [
        ("s", "a"),
        ("a", "b"),
        ("b", "t"),
    ]


def test_a_vertex_that_fails_a_trees_filter_is_reached_but_not_left(graph):
    via = {"direction": "out", "vertex_filter": '(!= id "b")'}
    assert ids_of(graph.ask("mst", match=among("s"), via=via)["vertices"]) == ["s", "a", "b"]


@pytest.mark.parametrize(
    ("endpoint", "request_", "budget"),
    [
        ("path", between("leaf0", "end", max_visited=3), "max_visited"),
        ("activation", {"match": among("hub"), "via": {"max_visited": 4}}, "max_visited"),
        ("subgraph", {"match": among("hub"), "expand": {"max_vertices": 4}}, "max_vertices"),
        ("context", {"expand": {"max_vertices": 4}}, "max_vertices"),
        ("similarity", {"match": among("leaf0"), "via": {"max_candidates": 4}}, "max_candidates"),
    ],
)
def test_a_budget_that_ran_out_is_named_and_cannot_filter(graph, endpoint, request_, budget):
    native = graph.ask(endpoint, request_)
    assert f"`{budget}` ran out" in native["incomplete"]
    assert "warnings" not in native
    run = graph.run(api(f"/graph/{endpoint}", **request_), api(f"/graph/{endpoint}", "&", **request_))
    assert (run.log[0].incomplete, run.aborted.statement) == (True, 1)
    assert run.totals.nodes <= 4


@pytest.mark.parametrize(
    ("endpoint", "request_", "count"),
    [
        ("subgraph", {"match": among("hub"), "expand": {"max_vertices": 10, "include_edges": False}}, 10),
        ("activation", {"match": among("hub"), "via": {"max_visited": 12}, "top_k": 2}, 2),
        ("similarity", {"match": among("leaf0"), "via": {"max_candidates": 8}, "top_k": 2}, 2),
        ("similarity", {"match": among("leaf0"), "threshold": 0.6}, 7),
        ("path", between("hub", "s"), 0),
        ("path", between("s", "s"), 1),
    ],
)
def test_a_budget_that_is_just_enough_and_a_top_k_are_complete(graph, endpoint, request_, count):
    run = graph.step(endpoint, request_)
    assert (run.totals.nodes, run.totals.links, run.log[0].incomplete) == (count, 0, None)
    assert [warning for warning in run.log[0].warnings or () if "the same score" not in warning] == []


def test_similarity_goes_no_deeper_than_gives_enough_candidates(graph):
    depths = [
        graph.ask("similarity", match=among("end"), via={"depth": 3, "min_candidates": enough})["depth"]
        for enough in (1, 2, 99, None)
    ]
    assert depths == [1, 2, 3, 3]


@pytest.mark.parametrize("endpoint", ["mst", "activation"])
@pytest.mark.parametrize(
    ("start", "via", "said"),
    [
        ("n", {}, 'from "n2" to "goal" .* is -5, which is negative'),
        ("x", {}, '"heavy", which is not a number'),
        ("y", {}, "true, which is not a number"),
        ("z", {"weight": {"expr": "(* w 2)"}}, "null, because a field"),
        ("s", {"weight": {"expr": "(/ 1 (- w 1))"}}, r"`\(/ 1 0.0\)` has no value"),
        ("s", {"weight": {"lookup": {"field": "w", "map": {"1": 1}}}}, "no cost for the `w` 5"),
        ("s", {"edge_filter": "w"}, "`edge_filter` gives 1, which is not true or false"),
    ],
)
def test_a_wrong_weight_is_an_error_that_names_the_edge(graph, endpoint, start, via, said):
    with pytest.raises(InputError, match=said):
        graph.ask(endpoint, match=among(start), via=BY_W | via)


def test_a_negative_weight_is_an_error_also_when_a_path_is_found_first(graph):
    assert "negative" in graph.step("path", between("n", "goal", **BY_W)).aborted.reason
    assert graph.ask("path", between("n", "goal", **BY_W, edge_filter="(>= w 0)"))["cost"] == 1


def test_an_edge_without_the_field_weighs_what_its_type_does_or_else_1_with_a_warning(graph):
    lacking = graph.ask("path", between("z", "z2", **BY_W))
    assert (lacking["cost"], "1 edge with no `w`" in lacking["warnings"][0]) == (1, True)
    weighed = graph.ask("path", between("z", "z2", weight={"field": "w", "schema": {"T": 7}}))
    assert (weighed["cost"], "warnings" in weighed) == (7, False)


@pytest.mark.parametrize(
    ("endpoint", "via", "said"),
    [
        ("mst", {"max_visited": 5}, "takes no `max_visited`"),
        ("mst", {"weight": {"schema": {"T": -1}}}, "greater than or equal to 0"),
        ("mst", {"weight": {"formula": "source_weight"}}, "needs `source_expr`"),
        ("mst", {"weight": {"source_expr": "toll"}}, "a `formula` must join"),
        ("activation", {"weight": {}, "weight_field": "w"}, "give either"),
    ],
)
def test_a_via_that_cannot_be_met_is_refused(sample, endpoint, via, said):
    [error] = sample.validate(program(api(f"/graph/{endpoint}", via=via))).errors
    assert said in error.message


def test_the_servers_limits_are_named_and_cut_nothing_silently(tmp_path):
    with Service(home=tmp_path, max_rows=3, max_nodes=11, max_links=10) as service:
        graph = Graph(service, "g", *plain(*STAR))
        run = graph.run(api("/graph/mst", match=among("hub"), via=BY_W), cypher("RETURN 1"))
        output = run.log[0].output
        assert (len(ids(run)), len(output["vertices"]), output["truncated"], output["total_vertices"]) == (
            11,
            3,
            True,
            11,
        )
        assert "GRAPHPROGRAM_MAX_NODES" in output["incomplete"]
        assert len(graph.ask("query")["rows"]) == 12
        with pytest.raises(LimitError, match="GRAPHPROGRAM_MAX_LINKS"):
            graph.ask("query", traverse=[{"as": "b"}])


def test_a_walk_ends_at_the_deadline(tmp_path):
    with Service(home=tmp_path, timeout_seconds=0.001) as service:
        graph = Graph(service, "g", *plain(*((str(n), str(n + 1), 1) for n in range(2000))))
        with pytest.raises(DeadlineError):
            graph.ask("mst", match=among("0"), via={"max_depth": 2000})


def test_an_activation_that_overflows_is_an_error(graph):
    with pytest.raises(InputError, match="grew past"):
        graph.ask("activation", match=among("s"), via={"schema_weights": {"T": 1e100}})
