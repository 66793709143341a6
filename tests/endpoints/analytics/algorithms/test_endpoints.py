"""The whole-graph endpoints as programs use them. The algorithms themselves are in tests/algorithms."""

import json
import re
import threading
from pathlib import Path

import networkx as nx
import pytest
import rustworkx as rx

from graphprogram import Service
from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import CancelledError, InputError
from graphprogram.endpoints.analytics.algorithms import ENDPOINTS
from graphprogram.sources.remote.source import RemoteSnapshot
from tests.algorithms.graphs import collapsed, eccentricity, pagerank, without_loops
from tests.endpoints.analytics.graphs import Graph, air_routes, plain, random_graph, random_graphs
from tests.programs import api, cypher, ids, link_keys, program

PART = "(n WHERE n.part = 3)"
CALLS = [
    *(
        ("rank", {"metric": each, "weight": "p"})
        for each in ("degree", "pagerank", "betweenness", "closeness")
    ),
    *(("rank", {"metric": each}) for each in ("eccentricity", "core", "triangles", "clustering")),
    ("rank", {"metric": "betweenness", "samples": 20, "direction": "undirected"}),
    ("rank", {"metric": "pagerank", "seeds": "(:A {part: 3})", "within": PART, "direction": "in"}),
    *(("groups", {"method": each, "weight": "w"}) for each in ("weak", "strong", "louvain")),
    ("reach", {"from": ["3-0", "4-0"], "weight": "w", "max_depth": 3, "edge_filter": "(< p 0.9)"}),
    ("paths", {"from": "(:A {part: 3})", "to": "(:B)", "weight": "p", "k": 5}),
    ("order", {"within": PART, "edge_filter": "(> p 0.85)", "weight": "w"}),
    ("cycles", {"edges": ["R", "S"], "limit": 30}),
    ("cuts", {}),
    ("cuts", {"kind": "edges"}),
    ("cuts", {"from": ["3-0"], "to": ["3-1"], "weight": "p", "direction": "undirected"}),
    ("spanning-tree", {"weight": "w"}),
]


@pytest.fixture(scope="module")
def tangle(imported):
    return imported(*random_graphs())


@pytest.fixture(scope="module")
def routes(imported):
    return imported(*air_routes())


def rows(run):
    assert run.aborted is None
    return run.log[-1].output["rows"]


def scores(run, name):
    assert run.aborted is None
    return {node.concept_id: node.scores[name] for node in run.result.nodes}


def said(run):
    return " ".join(run.log[-1].warnings or [])


def refusal(graph, endpoint, **params):
    [error] = graph.service.validate(program(api(f"/graph/{endpoint}", **params)), graph=graph.name).errors
    return f"{error.message} {error.hint}"


@pytest.mark.parametrize("direction", ["out", "in", "undirected"])
@pytest.mark.parametrize("weight", [None, "p"])
def test_each_metric_is_networkxs_on_the_selected_part(tangle, direction, weight):
    nodes, edges = random_graph(3)
    inside = [id_ for id_, _, properties in nodes if properties["toll"]]
    arcs = [
        (*((end, start) if direction == "in" else (start, end)), properties["p"])
        for start, type_, end, properties in edges
        if type_ != "T" and properties["w"] < 40 and {start, end} <= set(inside)
    ]
    directed = direction != "undirected"
    costs, strengths = (collapsed(inside, arcs, directed=directed, weighted=weight, summed=s) for s in (0, 1))
    expected = {
        "degree": (strengths.out_degree if directed else strengths.degree)(weight="weight"),
        "pagerank": pagerank(strengths),
        "betweenness": nx.betweenness_centrality(costs, weight="weight"),
        "closeness": nx.closeness_centrality(costs.reverse() if directed else costs, distance="weight"),
        "eccentricity": eccentricity(costs),
    }
    if not weight:
        simple = without_loops(costs.to_undirected())
        expected |= {
            "core": nx.core_number(simple),
            "triangles": nx.triangles(simple),
            "clustering": nx.clustering(simple),
        }
    part = {"within": inside, "edges": ["R", "S"], "edge_filter": "(< w 40)", "direction": direction}
    for metric, values in expected.items():
        run = tangle.step("rank", part, metric=metric, weight=weight)
        found = scores(run, metric)
        assert found == pytest.approx(dict(values), abs=1e-8)
        assert rows(run) == [
            [id_, id_, found[id_]] for id_ in sorted(inside, key=lambda id_: (-found[id_], id_))
        ]
        assert ids(run) == [row[0] for row in rows(run)]


@pytest.mark.parametrize("engine", ["postgres", "arcadedb", pytest.param("neo4j", marks=pytest.mark.engines)])
def test_every_engine_gives_the_same_rows_scores_and_links(request, analyst, tangle, engine):
    remote = Graph(analyst, f"tangle-{engine}", *random_graphs(), request.getfixturevalue(engine))
    for endpoint, params in CALLS:
        here, there = (graph.step(endpoint, params) for graph in (tangle, remote))
        assert rows(here) == rows(there) != [], (endpoint, params)
        assert [node.scores for node in here.result.nodes] == [node.scores for node in there.result.nodes]
        assert (ids(here), link_keys(here), said(here)) == (ids(there), link_keys(there), said(there))


def test_air_routes_agrees_with_networkx(routes):
    nodes, edges = air_routes()
    codes, arcs = [node[0] for node in nodes], [(a, b, each["dist"]) for a, _, b, each in edges]
    hops, miles, both = (
        collapsed(codes, arcs, weighted=False),
        collapsed(codes, arcs),
        collapsed(codes, arcs, directed=False),
    )
    simple, native = collapsed(codes, arcs, directed=False, weighted=False), rx.networkx_converter(hops)
    # NetworkX takes minutes over the searches from every node, so those are checked against rustworkx.
    between = rx.betweenness_centrality(native)
    for metric, expected in {
        "degree": dict(hops.out_degree),
        "betweenness": {native[index]: value for index, value in between.items()},
        "core": nx.core_number(simple),
        "triangles": nx.triangles(simple),
    }.items():
        assert scores(routes.step("rank", metric=metric), metric) == pytest.approx(expected, abs=1e-9)
    far = scores(routes.step("rank", metric="closeness", direction="in"), "closeness")
    assert [far["AUS"], far["WLG"]] == pytest.approx(
        [nx.closeness_centrality(hops, each) for each in ("AUS", "WLG")]
    )
    reach = routes.step("reach", {"from": ["AUS"]}, weight="dist", include_start=True)
    assert scores(reach, "cost") == nx.single_source_dijkstra_path_length(miles, "AUS")
    paths = nx.shortest_simple_paths(miles, "AUS", "WLG", "weight")
    found = rows(routes.step("paths", {"from": ["AUS"], "to": ["WLG"]}, weight="dist", k=4))
    assert [row[0] for row in found] == [nx.path_weight(miles, next(paths), "weight") for _ in found] != []
    assert ids(routes.step("cuts")) == sorted(nx.articulation_points(simple))
    [(_, cost, trees)] = rows(routes.step("spanning-tree", weight="dist"))
    assert (cost, trees) == (
        nx.minimum_spanning_tree(both).size("weight"),
        nx.number_connected_components(both),
    )
    sizes = [row[1] for row in rows(routes.step("groups", method="strong"))]
    assert sizes == sorted(map(len, nx.strongly_connected_components(hops)), reverse=True)
    groups = nx.utils.groups(scores(routes.step("groups", method="louvain"), "group")).values()
    theirs = nx.community.louvain_communities(simple, seed=1)
    assert nx.community.modularity(simple, groups) == pytest.approx(
        nx.community.modularity(simple, theirs), rel=0.02
    )


def test_the_top_african_airports_take_two_statements(public):
    africa = cypher("MATCH (:continent {code: 'AF'})-[:contains]->(a:airport) RETURN a")
    rank = api("/graph/rank", "=", metric="pagerank", within="$W_IDS", edges=["route"], top_k=3)
    within = cypher(
        "MATCH (a)-[r:route]->(b) WHERE a.concept_id IN $W_IDS AND b.concept_id IN $W_IDS RETURN a, r, b"
    )
    whole = public.execute(program(africa, within), graph="air")
    expected = pagerank(collapsed(ids(whole), [(a, b, 1) for a, _, b in link_keys(whole)]))
    top = sorted(expected, key=expected.get, reverse=True)[:3]
    run = public.execute(program(africa, rank), graph="air")
    assert (ids(run), scores(run, "pagerank")) == (top, pytest.approx({id_: expected[id_] for id_ in top}))


def test_groups_keep_their_numbers_when_others_are_left_out(imported):
    graph = imported(
        *plain(("z", "y", 1), ("z", "x", 1), ("w", "z", 1), ("a", "b", 1), ("c", "d", 1), ("e", "e", 1))
    )
    run = graph.step("groups")
    assert run.log[0].output == {
        "columns": ["group", "size", "examples"],
        "rows": [[0, 4, ["z", "w", "x"]], [1, 2, ["a", "b"]], [2, 2, ["c", "d"]], [3, 1, ["e"]]],
    }
    assert ids(run) == list("wxyzabcde")
    run = graph.step("groups", containing=["e", "d", "b"], min_size=2, top_k=1)
    assert (scores(run, "group"), scores(run, "group_size")) == ({"a": 1, "b": 1}, {"a": 2, "b": 2})


DIAMOND = plain(
    ("a", "b", 1), ("b", "d", 1), ("a", "c", 1), ("c", "d", 3), ("a", "d", 9), ("a", "d", 7), ("d", "e", 1)
)


@pytest.fixture(scope="module")
def diamond(imported):
    return imported(*DIAMOND)


@pytest.mark.parametrize(
    ("params", "expected"),
    [
        ({}, [["b", 1, 1], ["c", 1, 1], ["d", 1, 1], ["e", 2, 2]]),
        (
            {"weight": "w", "max_cost": 2, "include_start": True},
            [["a", 0, 0], ["b", 1, 1], ["c", 1, 1], ["d", 2, 2]],
        ),
        ({"weight": "w", "max_depth": 2}, [["b", 1, 1], ["c", 1, 1], ["d", 2, 2], ["e", 2, 8]]),
        ({"within": ["a", "c", "e"]}, [["c", 1, 1]]),
        ({"direction": "in"}, []),
    ],
)
def test_reach_lists_the_nearest_first(diamond, params, expected):
    assert [[row[0], *row[2:]] for row in rows(diamond.step("reach", {"from": ["a"]} | params))] == expected


def test_paths_hold_the_cheapest_of_parallel_edges(diamond):
    run = diamond.step("paths", {"from": ["a"], "to": {"match": {"concept_id": "d"}}}, weight="w", k=9)
    assert rows(run) == [[2, 2, ["a", "b", "d"]], [4, 2, ["a", "c", "d"]], [7, 1, ["a", "d"]]]
    assert [link.properties["w"] for link in run.result.links] == [1, 1, 1, 3, 7]
    assert "No path leads" in said(diamond.step("paths", {"from": ["d"], "to": ["a"]}))


def test_an_order_gives_the_longest_way_and_names_a_cycle(diamond, imported):
    expected = [["a", 0, 0], ["b", 1, 1], ["c", 1, 1], ["d", 2, 7], ["e", 3, 8]]
    assert [row[1:] for row in rows(diamond.step("order", weight="w"))] == expected
    ring = imported(*plain(("a", "b", 1), ("b", "c", 1), ("c", "d", 1), ("d", "b", 1), ("c", "a", 1)))
    assert "the cycle a -> b -> c -> a" in ring.step("order").aborted.reason
    run = ring.step("cycles", limit=1, through=["c"])
    assert (rows(run), link_keys(run)) == (
        [[3, ["c", "a", "b"]]],
        [("c", "T", "a"), ("a", "T", "b"), ("b", "T", "c")],
    )
    assert "more than the 1 cycle" in said(run)


def test_cuts_are_points_bridges_or_the_least_capacity(diamond):
    ends = {"from": ["a"], "to": ["d"]}
    assert rows(diamond.step("cuts")) == [["d", "d"]]
    assert rows(diamond.step("cuts", kind="edges")) == [["d", "e", 1]]
    assert rows(diamond.step("cuts", ends)) == [["a", "d", 2], ["b", "d", 1], ["c", "d", 1]]
    run = diamond.step("cuts", ends, weight="w")
    assert rows(run) == [["a", "c", 1], ["a", "d", 16], ["b", "d", 1]]
    assert link_keys(run) == [("a", "T", "c"), ("a", "T", "d"), ("b", "T", "d")]
    assert ids(diamond.step("cuts", {"from": ["a"], "to": ["e"]}, kind="nodes")) == ["d"]
    assert "no other nodes can part them" in diamond.step("cuts", ends, kind="nodes").aborted.reason
    assert "in both `from` and `to`" in diamond.step("cuts", {"from": ["a"], "to": ["a"]}).aborted.reason


def test_mst_points_to_the_spanning_tree(diamond):
    run = diamond.step("spanning-tree", weight="w", within=["a", "b", "d", "e"], edge_filter="(!= w 1)")
    assert (rows(run), ids(run), link_keys(run)) == ([[1, 7, 3]], list("abde"), [("a", "T", "d")])
    assert "/graph/spanning-tree" in diamond.step("mst", {"from": ["a"]}).log[0].output["note"]


@pytest.mark.parametrize(("endpoint", "params"), CALLS)
def test_an_empty_within_finds_nothing_and_says_so(tangle, endpoint, params):
    run = tangle.step(endpoint, params | {"within": []})
    assert (run.aborted, ids(run)) == (None, [])
    assert "`within` selects no node" in said(run)


@pytest.mark.parametrize(
    ("endpoint", "params", "warning"),
    [
        ("rank", {"metric": "degree", "edges": ["t"]}, 'No edge has the type "t". Did you mean `T`?'),
        ("rank", {"metric": "degree", "top_k": 2}, "left out 2 more with the same score"),
        ("rank", {"metric": "closeness", "samples": 2}, "an estimate, from 2 `samples` of 5 nodes"),
        (
            "rank",
            {"metric": "pagerank", "seeds": ["a"], "within": ["b"]},
            "`within` leaves out 1 node of `seeds`",
        ),
        ("rank", {"metric": "betweenness", "weight": {"expr": "(- w 1)"}}, "Some edges cost 0"),
    ],
)
def test_a_doubtful_answer_has_a_warning(diamond, endpoint, params, warning):
    assert warning in said(diamond.step(endpoint, params))


def test_a_bad_weight_is_named_unless_it_is_left_out(imported):
    nodes, edges = plain(("a", "b", 2), ("b", "c", -1), ("c", "d", "far"))
    graph = imported(nodes, [*edges, ("d", "T", "a", {})])
    for within, fault in (("bc", "-1, which is negative"), ("cd", '"far", which is not a number')):
        assert fault in graph.step("spanning-tree", weight="w", within=list(within)).aborted.reason
    assert "no edge has. Did you mean `w`?" in graph.step("order", weight="W").aborted.reason
    assert "1 edge with no `w`" in said(graph.step("rank", metric="degree", weight="w", within=list("abd")))
    assert said(graph.step("reach", {"from": ["a"]}, weight="w", within=list("abd"))) == ""


@pytest.mark.parametrize(
    ("endpoint", "params", "words"),
    [
        ("rank", {"metric": "core", "weight": "w"}, "takes no `weight`"),
        ("rank", {"metric": "degree", "seeds": ["a"]}, "`seeds` is for `pagerank`"),
        ("rank", {"metric": "pagerank", "samples": 5}, "takes no `samples`"),
        ("rank", {"metric": "degree", "topk": 5}, "Did you mean `top_k`?"),
        ("rank", {"metric": "degree", "weight": 2}, "the name of an edge property"),
        ("rank", {"metric": "degree", "weight": {"property": "w"}}, "no parameter `weight.property`"),
        ("reach", {"from": {"code": "AUS"}}, "no parameter `from.code`"),
        ("reach", {"from": "AUS"}, "{name: 'AUS'}"),
        ("order", {"direction": "undirected"}, "`out` or `in`"),
        ("cuts", {"from": ["a"]}, "both `from` and `to`"),
    ],
)
def test_what_would_give_a_wrong_answer_is_refused_before_the_run(diamond, endpoint, params, words):
    assert words in refusal(diamond, endpoint, **params)


def test_via_gets_the_corrected_call(diamond):
    written = {"from": ["a"], "via": {"max_depth": 1, "weight": {"field": "w"}, "max_visited": 5}}
    text = refusal(diamond, "reach", **written)
    corrected = json.loads(re.search(r"@api /graph/reach (\{.*\})", text)[1])
    assert corrected == {"from": ["a"], "max_depth": 1, "weight": {"field": "w"}}
    assert "no `max_visited`" in text
    with pytest.raises(InputError, match="Write: @api /graph/reach"):
        diamond.ask("reach", written)


def test_rows_are_cut_in_a_step_but_r_and_a_direct_call_are_whole(tmp_path):
    with Service(home=tmp_path, max_rows=2) as service:
        graph = Graph(service, "g", *DIAMOND)
        run = graph.step("order")
        assert (len(rows(run)), run.log[0].output["total_rows"], len(scores(run, "layer"))) == (2, 5, 5)
        assert len(graph.ask("order")["rows"]) == 5


def test_a_remote_graph_is_read_in_bulk_and_refused_past_a_limit(tmp_path, postgres, monkeypatch):
    asked, real = [], RemoteSnapshot.edges
    monkeypatch.setattr(
        RemoteSnapshot, "edges", lambda self, ids, *more: asked.append(len(ids)) or real(self, ids, *more)
    )
    with Service(home=tmp_path, max_nodes=4, max_links=5) as service:
        graph = Graph(service, "g", *DIAMOND, postgres)
        assert (len(rows(graph.step("rank", metric="closeness", within=list("bcde")))), asked) == (4, [4])
        assert "GRAPHPROGRAM_MAX_NODES" in graph.step("groups").aborted.reason
        assert "GRAPHPROGRAM_MAX_LINKS" in graph.step("groups", within=list("abcd")).aborted.reason
        assert ids(graph.step("reach", {"from": ["b"]})) == ["d", "e"]


def test_endless_work_reports_progress_stops_and_leaves_other_callers_alone(tmp_path):
    size = 30_000
    edges = [(str(at), str((at * step + 1) % size), 1) for at in range(size) for step in (1, 7)]
    endless = program(api("/graph/rank", metric="betweenness", weight="w", direction="undirected"))
    with Service(home=tmp_path, timeout_seconds=2) as service:
        Graph(service, "g", *plain(*edges))
        reason = service.execute(endless, graph="g").aborted.reason
        assert re.search(r'timed out.*"samples": \d+', reason)

    with Service(home=tmp_path) as service:
        deadline, answers = Deadline(), []

        def progress(done, total, message):
            if message == "Computing betweenness":
                other = threading.Thread(
                    target=lambda: answers.append(service.execute("RETURN 1", graph="g"))
                )
                other.start()
                other.join()
                deadline.cancel()

        with pytest.raises(CancelledError):
            service.calling(deadline=deadline).execute(endless, graph="g", progress=progress)
        assert rows(answers[0]) == [[1]]


def test_every_parameter_is_documented():
    page = (Path(__file__).parents[4] / "docs/endpoints/algorithms.md").read_text("utf-8")
    names = {
        name for each in ENDPOINTS for name in (each.path, *each.params.model_json_schema()["properties"])
    }
    assert sorted(name for name in names if f"`{name}`" not in page) == []
