import itertools
import math
import random

import networkx as nx
import numpy as np
import pytest

from graphprogram.algorithms import centrality, cheapest_paths, cohesion, components, cuts, cycles
from graphprogram.algorithms.louvain import louvain
from graphprogram.algorithms.walk import numbered
from tests.algorithms.graphs import JOB, eccentricity, pagerank, pair, random_edges, without_loops

SEEDS = range(30)
WITH_FREE_EDGES = (0, 0, 1, 1, 2, 0.1, 0.2, 0.3)
either_way = pytest.mark.parametrize("directed", [True, False], ids=["directed", "undirected"])
either_weight = pytest.mark.parametrize("weighted", [True, False], ids=["weighted", "unweighted"])


def listed(scores):
    return pytest.approx([dict(scores)[vertex] for vertex in range(len(scores))], abs=1e-8)


def partition(labels):
    return {frozenset(np.flatnonzero(labels == label).tolist()) for label in set(labels.tolist())}


def some(seed, size, most=3):
    draw = random.Random(seed)
    return draw.sample(range(size), draw.randint(1, min(most, size)))


@either_way
@either_weight
def test_degree_and_pagerank_sum_parallel_edges(directed, weighted):
    for seed in SEEDS:
        edges = random_edges(seed, weights=WITH_FREE_EDGES)
        ours, theirs = pair(*edges, directed=directed, weighted=weighted, summed=True)
        degrees = (theirs.out_degree if directed else theirs.degree)(weight="weight")
        assert centrality.degree(ours).tolist() == listed(degrees)
        assert centrality.pagerank(ours, JOB).tolist() == listed(pagerank(theirs))
        seeds = some(seed, ours.size)
        assert centrality.pagerank(ours, JOB, numbered(seeds)).tolist() == listed(pagerank(theirs, seeds))


@either_way
@either_weight
def test_betweenness_closeness_and_eccentricity_follow_the_cheapest_paths(directed, weighted):
    for seed in SEEDS:
        ours, theirs = pair(*random_edges(seed, 90 if seed < 4 else 30), directed=directed, weighted=weighted)
        every, inward = centrality.sample(ours, None), theirs.reverse() if directed else theirs
        between = nx.betweenness_centrality(theirs, weight="weight")
        assert centrality.betweenness(ours, JOB, every).tolist() == listed(between)
        close = nx.closeness_centrality(inward, distance="weight")
        assert centrality.closeness(ours, JOB, every).tolist() == listed(close)
        assert centrality.eccentricity(ours, JOB, every).tolist() == listed(eccentricity(theirs))


@either_way
def test_sampled_betweenness_is_scaled_as_in_networkx(directed):
    ours, theirs = pair(40, random_edges(5)[1] + [(n, (n + 1) % 40, 1) for n in range(40)], directed=directed)
    sources = numbered(random.Random(3).sample(range(40), 9))
    expected = nx.betweenness_centrality(theirs, k=9, seed=random.Random(3), weight="weight")
    assert centrality.betweenness(ours, JOB, sources).tolist() == listed(expected)


def test_cores_triangles_and_clustering_ignore_loops():
    for seed in SEEDS:
        ours, theirs = pair(*random_edges(seed), directed=False, weighted=False)
        assert cohesion.core_numbers(ours, JOB).tolist() == listed(nx.core_number(without_loops(theirs)))
        assert cohesion.triangles(ours, JOB).tolist() == listed(nx.triangles(theirs))
        assert cohesion.clustering(ours, JOB).tolist() == listed(nx.clustering(theirs))


def test_components_are_numbered_by_size_and_then_by_their_lowest_vertex():
    for seed in range(100):
        ours, theirs = pair(*random_edges(seed))
        for found, expected in (
            (components.weak_components(ours, JOB), nx.weakly_connected_components(theirs)),
            (components.strong_components(ours, JOB), nx.strongly_connected_components(theirs)),
        ):
            groups, sizes = components.by_size(found)
            members = [np.flatnonzero(groups == group).tolist() for group in range(len(sizes))]
            assert members == sorted(map(sorted, expected), key=lambda group: (-len(group), group))
            assert sizes.tolist() == list(map(len, members))


@either_weight
def test_louvain_reaches_networkxs_modularity(weighted):
    for seed in SEEDS:
        ours, theirs = pair(*random_edges(seed, 150), directed=False, weighted=weighted, summed=True)
        if theirs.number_of_edges():
            reached = nx.community.modularity(theirs, nx.community.louvain_communities(theirs, seed=seed))
            assert nx.community.modularity(theirs, partition(louvain(ours, JOB))) >= 0.98 * reached - 1e-12


def test_the_spanning_forest_is_minimal():
    for seed in SEEDS:
        ours, theirs = pair(*random_edges(seed), directed=False)
        entries, expected = components.spanning_forest(ours, JOB), nx.minimum_spanning_tree(theirs)
        assert ours.costs[entries].sum() == expected.size("weight")
        forest = nx.Graph(zip(ours.origins[entries], ours.targets[entries], strict=True))
        assert forest.size() == expected.size()
        assert not nx.cycle_basis(forest)


def test_articulation_points_and_bridges():
    for seed in range(100):
        ours, theirs = pair(*random_edges(seed), directed=False)
        assert cuts.articulation_points(ours, JOB).tolist() == sorted(nx.articulation_points(theirs))
        entries = cuts.bridges(ours, JOB)
        found = zip(ours.origins[entries].tolist(), ours.targets[entries].tolist(), strict=True)
        assert sorted(map(sorted, found)) == sorted(map(sorted, nx.bridges(theirs)))


@either_way
def test_a_minimum_cut_is_the_one_that_networkx_finds(directed):
    for seed in range(60):
        ours, theirs = pair(*random_edges(seed), directed=directed, summed=True)
        sink, *sources = some(seed, ours.size, 4)
        if sources:
            steps = ours.steps(np.arange(ours.size))
            cut, _ = cuts.minimum_edge_cut(ours.size, steps, JOB, numbered(sources), numbered([sink]))
            flows = theirs.to_directed()
            flows.add_edges_from(("start", source) for source in sources)
            value, (near, far) = nx.minimum_cut(flows, "start", sink, capacity="weight")
            assert cut.costs.sum() == value
            found = zip(cut.places.tolist(), cut.targets.tolist(), strict=True)
            assert set(found) == {(start, end) for start, end in flows.edges if start in near and end in far}


@either_way
def test_a_minimum_vertex_cut_parts_its_ends(directed):
    for seed in range(60):
        ours, theirs = pair(*random_edges(seed), directed=directed)
        if ours.size > 1 and not theirs.has_edge(0, 1):
            cut = cuts.minimum_vertex_cut(ours, JOB, numbered([0]), numbered([1])).tolist()
            assert len(cut) == nx.node_connectivity(theirs, 0, 1)
            assert not nx.has_path(nx.restricted_view(theirs, cut, []), 0, 1)


def test_layers_are_the_longest_ways_and_a_cycle_has_none():
    for seed in SEEDS:
        size, edges = random_edges(seed)
        ours, theirs = pair(size, edges)
        assert (cycles.layers(ours, JOB) is not None) == nx.is_directed_acyclic_graph(theirs)
        ours, theirs = pair(size, [edge for edge in edges if edge[0] > edge[1]])
        hops, costs = cycles.layers(ours, JOB)
        for layer, vertices in enumerate(nx.topological_generations(theirs)):
            for vertex in vertices:
                before = theirs.subgraph({vertex} | nx.ancestors(theirs, vertex))
                assert (hops[vertex], costs[vertex]) == (layer, nx.dag_longest_path_length(before))


@either_way
def test_cycles_come_shortest_first_and_then_by_vertices(directed):
    for seed in range(120):
        ours, theirs = pair(*random_edges(seed, 11 if directed else 8), directed=directed)
        through, longest = some(seed, ours.size) if seed % 2 else None, [None, None, 1, 3, 4][seed % 5]
        expected = []
        for cycle in nx.simple_cycles(theirs, longest):
            if roots := set(cycle) & set(through or cycle):
                place = cycle.index(min(roots))
                root, *rest = cycle[place:] + cycle[:place]
                expected.append((root, *(rest if directed else min(rest, rest[::-1]))))
        expected.sort(key=lambda cycle: (len(cycle), cycle))
        for count in (1, 7, 10_000):
            found = cycles.shortest_cycles(ours, JOB, count, longest, through and numbered(through))
            assert found == expected[:count]


@either_weight
def test_distances_are_the_cheapest_within_both_limits(weighted):
    for seed in range(60):
        ours, theirs = pair(*random_edges(seed, 9, (0, 1, 1, 2, 5)), weighted=weighted)
        starts, hops, cost = some(seed, ours.size), [None, 0, 1, 2][seed % 4], [math.inf, 2, 4][seed % 3]
        expected = {}
        for total, path in sorted(all_paths(theirs, starts, theirs, hops), key=lambda p: (p[0], len(p[1]))):
            if total <= cost:
                expected.setdefault(path[-1], (total, len(path) - 1))
        found = cheapest_paths.distances(ours, JOB, numbered(starts), hops, cost)
        assert {v: each for v, each in enumerate(zip(*found, strict=True)) if each[0] < math.inf} == expected


def all_paths(graph, starts, goals, hops):
    return sorted(
        (nx.path_weight(graph, path, "weight"), tuple(path))
        for start in starts
        for path in nx.all_simple_paths(graph, start, list(goals), hops)
    )


@either_way
@pytest.mark.parametrize(
    "weights", [None, (1, 1, 2, 5), WITH_FREE_EDGES], ids=["hops", "costs", "free edges"]
)
def test_simple_paths_come_cheapest_first_and_then_by_vertices(directed, weights):
    for seed in range(40):
        ours, theirs = pair(*random_edges(seed, 9, weights or [1]), directed=directed, weighted=bool(weights))
        starts, goals, hops = some(seed, ours.size), some(~seed, ours.size), [None, None, 0, 2, 4][seed % 5]
        paths = cheapest_paths.simple_paths(ours, JOB, numbered(starts), numbered(goals), hops)
        found, expected = list(itertools.islice(paths, 40)), all_paths(theirs, starts, goals, hops)
        assert [path.cost for path in found] == pytest.approx([cost for cost, _ in expected[:40]])
        assert len(set(found)) == len(found)
        assert {path.vertices for path in found} <= {path for _, path in expected}
        if weights != WITH_FREE_EDGES:
            assert found == expected[:40]


def test_a_long_ring_needs_no_recursion():
    size = 20_000
    edges = [(vertex, (vertex + 1) % size, 1) for vertex in range(size)]
    directed, undirected = pair(size, edges)[0], pair(size, edges, directed=False)[0]
    assert len(partition(components.strong_components(directed, JOB))) == 1
    assert not len(cuts.bridges(undirected, JOB))
    assert len(cuts.minimum_vertex_cut(undirected, JOB, numbered([0]), numbered([size // 2]))) == 2
    for graph in (directed, undirected):
        assert cycles.shortest_cycles(graph, JOB, 2) == [tuple(range(size))]
