"""`/graph/rank` and `/graph/groups` against NetworkX, rustworkx, NetworKit, igraph and KGLite's procedures.

python -m tests.benchmarks algorithms [--graphs air-routes wordnet million] [--peers ...] [--only ...]

The peers come with `pip install -e '.[bench]'`. Our time is a whole warm step, as its log entry gives it:
checking the parameters, the algorithm, the table, and adding R with its scores to W. A peer is timed on its
bare call, with its graph already built. No result is cached on either side. Where a peer can, it runs
PageRank to our tolerance and samples as many sources. A call that passes `--cap` seconds is stopped, and
counts as that long.
"""

import argparse
import multiprocessing
import statistics
import tempfile
from pathlib import Path

from tests.benchmarks import graphs, wordnet
from tests.benchmarks.analytics import air_routes
from tests.benchmarks.measuring import apart, timed
from tests.programs import api, program

GRAPHS = {
    "air-routes": lambda: [edge[:3] for edge in air_routes()],
    "wordnet": lambda: [(synset.id, *pointer) for synset in wordnet.synsets() for pointer in synset.pointers],
    "million": lambda: [edge[:3] for edge in graphs.edges_of(1_000_000)],
}
METHODS = ["weak", "strong", "louvain"]
FROM_EVERY_NODE = ["closeness", "eccentricity"]
"""Only on air-routes, since few peers can sample them."""
WORKS = ["degree", "pagerank", "betweenness", *FROM_EVERY_NODE, "core", "triangles", "clustering", *METHODS]
SAMPLES, TOLERANCE, TOP = 100, 1e-9, 10
FASTER_THAN_NETWORKX, AT_MOST_THE_FASTEST, UNDER_MB = 20, 1.5, 1024


def networkx(size, arcs, edges, samples):
    import networkx as nx

    directed, undirected = nx.DiGraph(arcs), nx.Graph(edges)
    return {
        "degree": lambda: dict(directed.out_degree()),
        "pagerank": lambda: nx.pagerank(directed, tol=TOLERANCE / size, max_iter=1000),
        "betweenness": lambda: nx.betweenness_centrality(directed, samples, seed=1),
        "closeness": lambda: nx.closeness_centrality(directed),
        "eccentricity": lambda: [max(far.values()) for _, far in nx.all_pairs_shortest_path_length(directed)],
        "core": lambda: nx.core_number(undirected),
        "triangles": lambda: nx.triangles(undirected),
        "clustering": lambda: nx.clustering(undirected),
        "weak": lambda: list(nx.weakly_connected_components(directed)),
        "strong": lambda: list(nx.strongly_connected_components(directed)),
        "louvain": lambda: nx.community.louvain_communities(undirected, seed=1),
    }


def rustworkx(size, arcs, edges, samples):
    import rustworkx as rx

    directed, undirected = rx.PyDiGraph(), rx.PyGraph()
    directed.extend_from_edge_list(arcs)
    undirected.extend_from_edge_list(edges)
    return {
        "degree": lambda: rx.out_degree_centrality(directed),
        "pagerank": lambda: rx.pagerank(directed, tol=TOLERANCE / size, max_iter=1000),
        **({} if samples else {"betweenness": lambda: rx.betweenness_centrality(directed)}),
        "closeness": lambda: rx.closeness_centrality(directed),
        "core": lambda: rx.core_number(undirected),
        "weak": lambda: rx.weakly_connected_components(directed),
        "strong": lambda: rx.strongly_connected_components(directed),
    }


def networkit(size, arcs, edges, samples):
    import networkit as nk

    directed, undirected, central = nk.Graph(size, directed=True), nk.Graph(size), nk.centrality
    for graph, pairs in ((directed, arcs), (undirected, edges)):
        for pair in pairs:
            graph.addEdge(*pair)
    undirected.indexEdges()

    def pagerank():
        ranking = central.PageRank(
            directed, tol=TOLERANCE, distributeSinks=central.SinkHandling.DistributeSinks
        )
        ranking.norm = central.Norm.L1_NORM
        ranking.run()

    def betweenness():
        return (
            central.EstimateBetweenness(directed, samples, False, True)
            if samples
            else central.Betweenness(directed)
        )

    return {
        "degree": lambda: central.DegreeCentrality(directed, ignoreSelfLoops=False).run(),
        "pagerank": pagerank,
        "betweenness": lambda: betweenness().run(),
        "closeness": lambda: central.Closeness(directed, True, central.ClosenessVariant.GENERALIZED).run(),
        "core": lambda: central.CoreDecomposition(undirected).run(),
        "triangles": lambda: nk.sparsification.TriangleEdgeScore(undirected).run(),
        "clustering": lambda: central.LocalClusteringCoefficient(undirected, turbo=True).run(),
        "weak": lambda: nk.components.WeaklyConnectedComponents(directed).run(),
        "strong": lambda: nk.components.StronglyConnectedComponents(directed).run(),
        "louvain": lambda: nk.community.PLM(undirected).run(),
    }


def igraph(size, arcs, edges, samples):
    import random

    import igraph as ig

    directed, undirected = ig.Graph(size, arcs, directed=True), ig.Graph(size, edges)
    sources = samples and random.Random(1).sample(range(size), samples)
    return {
        "degree": directed.outdegree,
        "pagerank": directed.pagerank,
        "betweenness": lambda: directed.betweenness(sources=sources),
        "closeness": lambda: directed.closeness(mode="out"),
        "eccentricity": lambda: directed.eccentricity(mode="out"),
        "core": undirected.coreness,
        "triangles": undirected.list_triangles,
        "clustering": undirected.transitivity_local_undirected,
        "weak": lambda: directed.connected_components("weak"),
        "strong": lambda: directed.connected_components("strong"),
        "louvain": undirected.community_multilevel,
    }


def kglite(size, arcs, edges, samples):
    import kglite

    ends = {"source_type": "V", "source_id_field": "a", "target_type": "V", "target_id_field": "b"}
    graph = kglite.from_records(
        {
            "nodes": [{"type": "V", "id_field": "id", "records": [{"id": each} for each in range(size)]}],
            "connections": [{"type": "E", **ends, "records": [{"a": a, "b": b} for a, b in arcs]}],
        }
    )

    def call(procedure, column):
        return lambda: graph.cypher(f"CALL {procedure}() YIELD {column} RETURN max({column})", timeout_ms=0)

    return {
        "degree": lambda: graph.degree_centrality(top_k=TOP),
        "pagerank": lambda: graph.pagerank(tolerance=TOLERANCE, max_iterations=1000, top_k=TOP),
        "betweenness": lambda: graph.betweenness_centrality(sample_size=samples, top_k=TOP),
        "closeness": lambda: graph.closeness_centrality(top_k=TOP),
        "eccentricity": call("eccentricity", "eccentricity"),
        "core": call("k_core", "coreness"),
        "triangles": call("triangle_count", "triangles"),
        "clustering": call("clustering_coefficient", "coefficient"),
        "weak": call("connected_components", "component"),
        "strong": lambda: graph.connected_components(weak=False, titles_only=True),
        "louvain": call("louvain", "community"),
    }


PEERS = {peer.__name__: peer for peer in (networkx, rustworkx, networkit, igraph, kglite)}


def typical(measure):
    """The median of up to nine times after a first, or the first alone if it takes seconds."""
    first = measure()
    return first if first > 2 else statistics.median(measure() for _ in range(min(9, int(1 / first) + 1)))


def serve_peer(peer, graph, pipe):
    calls = PEERS[peer](*graph)
    pipe.send(list(calls))
    while call := calls.get(pipe.recv()):
        pipe.send(typical(lambda: timed(call)))


def peer_times(peer, graph, works, cap):
    """A peer runs in a process of its own, which is replaced when a call passes the cap."""
    times, context, left = {}, multiprocessing.get_context("spawn"), list(works)
    while left:
        ours, theirs = context.Pipe()
        process = context.Process(target=serve_peer, args=(peer, graph, theirs))
        process.start()
        theirs.close()
        offered = ours.recv()
        left = [work for work in left if work in offered]
        while left:
            ours.send(work := left.pop(0))
            times[work] = ours.recv() if ours.poll(cap) else cap
            if times[work] == cap:
                break
        process.kill()
        process.join()
    return times


def import_graph(home, name):
    from graphprogram.storage.graph_folder import GraphFolder
    from tests.sources.graphs import write

    edges = GRAPHS[name]()
    numbers = {id_: at for at, id_ in enumerate(dict.fromkeys(end for edge in edges for end in edge[::2]))}
    if not (home / "graphs" / name).exists():
        write(
            GraphFolder(home, name), [(id_, ("V",), {}) for id_ in numbers], ((*edge, {}) for edge in edges)
        )
        our_times(home, name, ["degree"], None)  # The engine builds its own file once.
    arcs = sorted({(numbers[start], numbers[end]) for start, _, end in edges})
    return len(numbers), arcs, sorted({(min(arc), max(arc)) for arc in arcs if arc[0] != arc[1]})


def our_times(home, name, works, samples):
    from graphprogram import Service

    def step(work):
        if work in METHODS:
            return api("/graph/groups", method=work)
        sampled = {"samples": samples} if samples and work == "betweenness" else {}
        return api("/graph/rank", metric=work, top_k=TOP, **sampled)

    with Service(home=home, graph=name) as service:

        def measure(work):
            # The second step empties W, so that no time goes to reading nodes that are not timed.
            run = service.execute(program(step(work), api("/graph/cuts", "&", within=[])))
            assert not run.aborted, run.aborted
            return run.log[0].duration_ms / 1000

        measure("degree")
        return {work: (measure(work), typical(lambda work=work: measure(work)))[1] for work in works}


def cell(seconds, cap):
    return "" if seconds is None else f"over {cap:g} s" if seconds == cap else f"{seconds * 1000:,.1f}"


def main():
    parser = argparse.ArgumentParser("python -m tests.benchmarks algorithms", description=__doc__)
    parser.add_argument("--graphs", nargs="+", choices=GRAPHS, default=list(GRAPHS))
    parser.add_argument("--peers", nargs="*", choices=PEERS, default=list(PEERS))
    parser.add_argument("--only", nargs="+", choices=WORKS, default=WORKS)
    parser.add_argument("--cap", type=float, default=15, help="the seconds after which a peer is stopped")
    parser.add_argument("--home", type=Path, help="a folder that keeps the imported graphs for the next run")
    options = parser.parse_args()
    print(
        f"| Graph | Work | Ours, ms | {' | '.join(options.peers)} | Faster than NetworkX | Of the fastest |"
    )
    print("|---" * (len(options.peers) + 5) + "|")
    speedups, ratios, peaks = [], [], {}
    with tempfile.TemporaryDirectory() as temporary:
        home = (options.home or Path(temporary)).absolute()
        for name in options.graphs:
            samples = None if name == "air-routes" else SAMPLES
            works = [work for work in options.only if not (samples and work in FROM_EVERY_NODE)]
            graph = *apart(import_graph, home, name)[0], samples
            ours, peaks[name] = apart(our_times, home, name, works, samples)
            theirs = {peer: peer_times(peer, graph, works, options.cap) for peer in options.peers}
            for work in works:
                times = {peer: each.get(work) for peer, each in theirs.items()}
                cells = [
                    name,
                    work,
                    *(cell(each, options.cap) for each in (ours[work], *times.values())),
                    "",
                    "",
                ]
                if slow := times.get("networkx"):
                    speedups.append(slow / ours[work])
                    cells[-2] = f"{'over ' * (slow == options.cap)}{speedups[-1]:,.1f}×"
                if fastest := min(filter(None, times.values()), default=None):
                    ratios.append(ours[work] / fastest)
                    cells[-1] = f"{ratios[-1]:.2f}×"
                print(f"| {' | '.join(cells)} |", flush=True)
    print()
    if speedups:
        mean = statistics.geometric_mean(speedups)
        print(f"Geometric mean: {mean:.1f} times as fast as NetworkX; the target is {FASTER_THAN_NETWORKX}.")
    if ratios:
        mean = statistics.geometric_mean(ratios)
        print(
            f"Geometric mean: {mean:.2f} times the fastest peer's time; the target is {AT_MOST_THE_FASTEST}."
        )
    for name, peak in peaks.items():
        print(f"Peak memory on {name}, with the engine's worker: {peak:,.0f} MB; the target is {UNDER_MB:,}.")
