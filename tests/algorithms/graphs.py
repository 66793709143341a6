"""Seeded random graphs, each as the layer takes it and as NetworkX does."""

import random

import networkx as nx
import numpy as np

from graphprogram.algorithms.graph import Graph, both_ways
from graphprogram.algorithms.kernels import Job
from graphprogram.algorithms.walk import Steps, numbered
from graphprogram.core.deadline import Deadline

JOB = Job(Deadline())


def random_edges(seed, most=40, weights=(1, 1, 2, 3, 5, 0.25, 20)):
    """From sparse and disconnected to dense, with loops, parallel edges and ties."""
    draw = random.Random(seed)
    size = draw.randint(1, most)
    count = draw.randint(0, size * draw.choice([1, 2, 4]))
    return size, [(draw.randrange(size), draw.randrange(size), draw.choice(weights)) for _ in range(count)]


def pair(size, edges, *, directed=True, weighted=True, summed=False):
    origins, targets = (numbered(edge[end] for edge in edges) for end in (0, 1))
    steps = Steps(origins, targets, 2 * np.arange(len(edges)), np.array([edge[2] for edge in edges], float))
    ours = Graph.of(
        size, steps if directed else both_ways(steps), weighted=weighted, summed=summed, directed=directed
    )
    return ours, collapsed(range(size), edges, directed=directed, weighted=weighted, summed=summed)


def collapsed(nodes, edges, *, directed=True, weighted=True, summed=False):
    graph = nx.DiGraph() if directed else nx.Graph()
    graph.add_nodes_from(nodes)
    for start, end, weight in edges:
        if graph.has_edge(start, end):
            before = graph[start][end]["weight"]
            weight = before + weight if summed else min(before, weight)
        graph.add_edge(start, end, weight=weight if weighted else 1)
    return graph


def pagerank(graph, seeds=None):
    """NetworkX's own implementation that needs no SciPy."""
    solve = nx.algorithms.link_analysis.pagerank_alg._pagerank_python
    return solve(graph, personalization=seeds and dict.fromkeys(seeds, 1), tol=1e-12, max_iter=1000)


def eccentricity(graph):
    return {node: max(nx.single_source_dijkstra_path_length(graph, node).values()) for node in graph}


def without_loops(graph):
    simple = graph.copy()
    simple.remove_edges_from(list(nx.selfloop_edges(graph)))
    return simple
