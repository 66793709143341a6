"""Paths, trees, activation, similarity and subgraphs against NetworkX and brute force, on each source."""

import math
import random
from itertools import pairwise

import networkx as nx
import pytest

from tests.endpoints.analytics import oracles
from tests.endpoints.analytics.graphs import (
    ONWARD,
    SEEDS,
    air_routes,
    among,
    between,
    ends_of,
    ids_of,
    random_graph,
    random_graphs,
    table,
)

WEIGHTS = [
    (None, lambda type_, edge, origin: 1),
    ({"field": "w"}, lambda type_, edge, origin: edge["w"]),
    ({"field": "p"}, lambda type_, edge, origin: edge["p"]),
    ({"schema": {"R": 3, "S": 0.5}}, lambda type_, edge, origin: {"R": 3, "S": 0.5}.get(type_, 1)),
    (
        {
            "expr": "(* w schema_weight)",
            "schema": {"T": 2},
            "source_expr": "toll",
            "formula": "(+ edge_weight source_weight)",
        },
        lambda type_, edge, origin: edge["w"] * (2 if type_ == "T" else 1) + origin["toll"],
    ),
]


def cases(seed, count):
    """Each is some starts, a `via`, and its steps as (origin, target, cost)."""
    draw, (nodes, edges) = random.Random(seed), random_graph(seed)
    fields = {id_: properties for id_, _, properties in nodes}
    for _ in range(count):
        weight, cost = draw.choice(WEIGHTS)
        via = {
            "edges": draw.choice([[], [], ["R", "S"]]),
            "direction": draw.choice(list(ONWARD)),
            "max_depth": draw.choice([1, 2, 3, 4, 30]),
            "weight": weight,
        }
        steps = oracles.steps(edges, via["direction"], via["edges"])
        if draw.random() < 0.3:
            via |= {"vertex_filter": "(< toll 3)", "edge_filter": "(> p 0.1)"}
            steps = [step for step in steps if fields[step[0]]["toll"] < 3 and step[3]["p"] > 0.1]
        costed = [(a, b, cost(type_, edge, fields[a])) for a, b, type_, edge in steps]

        def cost_of(edge, cost=cost):
            return cost(edge["schema"], edge["fields"], fields[ends_of(edge)[0]])

        yield draw.sample(list(fields), draw.choice([1, 1, 2])), via, costed, cost_of


@pytest.mark.parametrize("seed", SEEDS)
def test_a_path_is_the_cheapest_within_the_hop_limit(tangles, seed):
    draw, ids = random.Random(-seed), [node[0] for node in random_graph(seed)[0]]
    for starts, via, costed, cost_of in cases(seed, 20):
        goals = draw.sample(ids, draw.choice([1, 1, 2]))
        costs = oracles.cheapest(costed, starts, via["max_depth"])
        expected = min((costs[goal] for goal in goals if goal in costs), default=None)
        found = tangles.ask(
            "path", {"from": {"match": among(*starts)}, "to": {"match": among(*goals)}}, via=via
        )
        assert found["cost"] == pytest.approx(expected)
        assert found["found"] == (expected is not None)
        if path := ids_of(found["path"]):
            assert (path[0] in starts, path[-1] in goals, len(set(path))) == (True, True, len(path))
            assert list(map(ends_of, found["edges"])) == list(pairwise(path))
            assert found["hops"] == len(found["edges"]) <= via["max_depth"]
            assert sum(map(cost_of, found["edges"])) == pytest.approx(expected)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_tree_holds_each_vertexs_cheapest_path_within_the_hop_limit(tangles, seed):
    for roots, via, costed, cost_of in cases(seed, 10):
        expected = oracles.cheapest(costed, roots, via["max_depth"])
        found = tangles.ask("mst", match=among(*roots), via=via)
        assert {vertex["id"]: vertex["cost"] for vertex in found["vertices"]} == pytest.approx(expected)
        kept = [(*ends_of(edge), cost_of(edge)) for edge in found["edges"]]
        assert oracles.cheapest(kept, roots, via["max_depth"]) == pytest.approx(expected)
        children = [child for _, child, _ in kept]
        assert set(found["several_parents"]) == {child for child in children if children.count(child) > 1}
        assert found["is_forest"] == (len(kept) == len(expected) - len(roots))


@pytest.mark.parametrize("seed", SEEDS)
def test_activation_is_the_highest_product_over_all_walks(tangles, seed):
    draw = random.Random(seed)
    for seeds, via, weighted, _ in cases(seed, 8):
        via["max_depth"] = min(via["max_depth"], 4)
        decay, threshold = draw.choice([0.85, 0.5]), draw.choice([0, 0.2])
        expected = oracles.activations(weighted, seeds, decay, threshold, via["max_depth"])
        nodes = tangles.ask("activation", match=among(*seeds), via=via, decay=decay, threshold=threshold)[
            "nodes"
        ]
        ranked = sorted(expected.items(), key=lambda item: (-item[1], item[0]))
        assert [(node["id"], node["activation"]) for node in nodes] == ranked


def directed(nodes, steps):
    graph = nx.DiGraph(step[:2] for step in steps)
    graph.add_nodes_from(node[0] for node in nodes)
    return graph


@pytest.mark.parametrize("seed", SEEDS)
def test_similarity_compares_neighbourhoods_as_sets(tangles, seed):
    draw, (nodes, edges) = random.Random(seed), random_graph(seed)
    for direction in ONWARD:
        graph, depth = directed(nodes, oracles.steps(edges, direction)), draw.choice([1, 2, 3])
        around = {id_: set(nx.single_source_shortest_path_length(graph, id_, depth)) - {id_} for id_ in graph}
        anchors, metric = (
            draw.sample(sorted(graph), draw.choice([1, 2])),
            draw.choice(["jaccard", "common_neighbors"]),
        )
        shared = set().union(*map(around.get, anchors))
        expected = [
            (id_, common / len(own | shared) if metric == "jaccard" else common, common)
            for id_, own in around.items()
            if id_ not in anchors and (common := len(own & shared))
        ]
        via = {"direction": direction, "depth": depth}
        found = tangles.ask("similarity", match=among(*anchors), via=via, metric=metric, top_k=99)["nodes"]
        ranked = sorted(expected, key=lambda each: (-each[1], each[0]))
        assert [(node["id"], node["score"], node["common_neighbors"]) for node in found] == ranked


@pytest.mark.parametrize("seed", SEEDS)
def test_a_subgraph_is_what_breadth_first_search_reaches_and_follows(tangles, seed):
    nodes, edges = random_graph(seed)
    start, kept = nodes[0][0], {id_ for id_, _, fields in nodes if fields["toll"]}
    for direction in ONWARD:
        steps = [step for step in oracles.steps(edges, direction) if step[1] in kept]
        hops = nx.single_source_shortest_path_length(directed(nodes, steps), start, 2)
        expand = {"direction": direction, "depth": 2, "vertex_filter": "(> toll 0)"}
        found = tangles.ask("subgraph", match=among(start), expand=expand)
        assert ids_of(found["vertices"]) == sorted(hops, key=lambda id_: (hops[id_], id_))
        followed = {edge["p"] for origin, _, _, edge in steps if hops.get(origin, 2) < 2}
        assert sorted(edge["fields"]["p"] for edge in found["edges"]) == sorted(followed)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_query_joins_each_row_with_what_it_reaches(tangles, seed):
    nodes, edges = random_graph(seed)
    graph, tolls = (
        directed(nodes, oracles.steps(edges, "out")),
        {id_: fields["toll"] for id_, _, fields in nodes},
    )
    expected = [
        [root, near, origin, edge["p"]]
        for root, labels, _ in nodes
        if labels == ("A",)
        for near in nx.single_source_shortest_path_length(graph, root, 2)
        if near != root or graph.has_edge(root, root)
        for origin, type_, target, edge in edges
        if target == near and type_ == "R" and tolls[near] > 0 and (edge["w"] > 1 or tolls[root] == 0)
    ]
    either = [{"field": "e.w", "op": ">", "value": 1}, {"field": "toll", "op": "=", "value": 0}]
    found = tangles.ask(
        "query",
        {"from": "A", "match": {"field": "part", "op": "=", "value": seed}},
        traverse=[
            {"as": "near", "max_depth": 2},
            {"from_alias": "near", "edge": "R", "direction": "in", "as": "far", "edge_as": "e"},
        ],
        where={"and": [{"or": either}, {"field": "near.toll", "op": ">", "value": 0}]},
        select=["id", "near.id", "far.id", "e.p"],
    )
    assert sorted(table(found)) == sorted(expected)


def test_ties_break_alike_on_every_source_and_in_any_order_of_import(tangles, imported):
    nodes, edges = random_graphs()
    other = imported(nodes[::-1], edges[::-1])
    for seed in SEEDS:
        for endpoint, request, vertices in [
            ("path", between(f"{seed}-0", f"{seed}-7"), "path"),
            ("mst", {"match": among(f"{seed}-1"), "via": {"weight": {"field": "w"}}}, "vertices"),
        ]:
            one, two = (graph.ask(endpoint, request) for graph in (tangles, other))
            assert ids_of(one[vertices]) == ids_of(two[vertices])
            assert list(map(ends_of, one["edges"])) == list(map(ends_of, two["edges"]))


@pytest.fixture(scope="module")
def routes():
    return nx.DiGraph((start, end, fields) for start, _, end, fields in air_routes()[1])


FLIGHTS = {"edges": ["route"], "direction": "out", "weight": {"field": "dist"}}


@pytest.mark.parametrize(("start", "goal"), [("AUS", "WLG"), ("LHR", "LGW")])
def test_flights_equal_networkx(air, routes, start, goal):
    cheapest = air.ask("path", between(start, goal, **FLIGHTS, max_depth=50))
    assert cheapest["cost"] == nx.dijkstra_path_length(routes, start, goal, "dist")
    assert nx.path_weight(routes, ids_of(cheapest["path"]), "dist") == cheapest["cost"]
    fewest = air.ask("path", between(start, goal, direction="out"))
    assert fewest["hops"] == nx.shortest_path_length(routes, start, goal)
    bound = air.ask("path", between(start, goal, **FLIGHTS, max_depth=fewest["hops"]))
    shortest = nx.all_shortest_paths(routes, start, goal)
    assert bound["cost"] == min(nx.path_weight(routes, path, "dist") for path in shortest)


def test_a_formula_adds_the_degree_of_the_airport_that_is_left(air, routes):
    weight = {"field": "dist", "formula": "(+ edge_weight (* 100 (ln (degree route out))))"}
    expected = nx.dijkstra_path_length(
        routes, "AUS", "YYT", lambda a, _, edge: edge["dist"] + 100 * math.log(routes.out_degree(a))
    )
    assert air.ask("path", between("AUS", "YYT", direction="out", weight=weight))["cost"] == pytest.approx(
        expected
    )


def test_the_tree_of_flights_equals_networkx(air, routes):
    found = air.ask("mst", match=among("AUS"), via={**FLIGHTS, "max_depth": 50})
    expected = nx.single_source_dijkstra_path_length(routes, "AUS", weight="dist")
    assert {vertex["id"]: vertex["cost"] for vertex in found["vertices"]} == expected
    tree = nx.DiGraph((*ends_of(edge), edge["fields"]) for edge in found["edges"])
    assert nx.is_arborescence(tree)
    assert nx.single_source_dijkstra_path_length(tree, "AUS", weight="dist") == expected


def test_similar_airports_equal_networkx(air, routes):
    graph = routes.to_undirected()
    scores = nx.jaccard_coefficient(graph, [("AUS", other) for other in graph if other != "AUS"])
    expected = sorted(((other, score) for _, other, score in scores), key=lambda each: (-each[1], each[0]))[
        :20
    ]
    found = air.ask("similarity", match=among("AUS"))["nodes"]
    assert [(node["id"], node["score"]) for node in found] == expected
    assert found[0]["common_neighbors"] == len(nx.common_neighbors(graph, "AUS", found[0]["id"]))


def test_activation_of_airports_equals_brute_force(air, routes):
    weighted = [(a, b, 1 / (1 + miles / 1000)) for a, b, miles in routes.edges(data="dist")]
    via = {"direction": "out", "max_depth": 3, "weight_expr": "(/ 1 (+ 1 (/ dist 1000)))"}
    found = air.ask("activation", match=among("AUS"), via=via, threshold=0.1)["nodes"]
    expected = oracles.activations(weighted, ["AUS"], 0.85, 0.1, 3)
    assert {node["id"]: node["activation"] for node in found} == expected


def test_queries_give_the_published_figures(air):
    aggregates = [{"fn": fn, "field": "r.dist", "as": fn} for fn in ("count", "avg", "max")]
    flights = air.ask("query", traverse=[{"as": "to", "edge_as": "r"}], aggregate=aggregates)
    assert table(flights) == [[50_637, pytest.approx(1212.918, abs=5e-4), 9526]]
    count = [{"fn": "count", "as": "n"}]
    countries = air.ask(
        "query",
        group_by=["country"],
        aggregate=count,
        order_by=[{"field": "n", "direction": "desc"}],
        limit=1,
    )
    assert table(countries) == [["US", 586]]
    austin = {"field": "code", "op": "=", "value": "AUS"}
    within = [
        table(air.ask("query", match=austin, traverse=[{"as": "to", "max_depth": hops}], aggregate=count))
        for hops in (1, 2)
    ]
    assert within == [[[98]], [[1044 - 1]]]
