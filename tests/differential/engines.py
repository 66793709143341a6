"""The differential cases on each engine."""

from graphprogram import Service
from graphprogram.storage.graph_folder import GraphFolder
from tests.differential.harness import compare
from tests.servers.loading import load
from tests.sources.graphs import write


def compare_on(server, home, cases, graphs):
    """Run the cases through a Service, on a server or with None on the embedded engine."""
    for name, graph in graphs.items() if server is None else ():
        write(GraphFolder(home, name), *graph)
    with Service(home=home) as service:
        return compare(service, serve(service, server, graphs, cases) if server else cases)


def serve(service, server, graphs, cases):
    """Load the graphs that every server can hold, and give the cases that are on those."""
    nodes, edges = graphs["values"]
    plain = [
        (name, labels, {k: v for k, v in stored.items() if not _is_temporal(k)})
        for name, labels, stored in nodes
    ]
    held = {name: graphs[name] for name in ("empty", "tangle", "movies")} | {"values": (plain, edges)}
    for name, graph in held.items():
        url = load(server, *graph)[0]
        service.add_graph(name, url)
        if name == "tangle" and url.startswith("postgresql"):  # A node in AGE has one label.
            cases = [case for case in cases if case.graph != name or not _reads_labels(case.query)]
    stored_times = [f"n.{key}" for key in nodes[0][2] if _is_temporal(key)]
    return [
        case for case in cases if case.graph in held and not any(key in case.query for key in stored_times)
    ]


def _is_temporal(key):
    return "date" in key or "time" in key


def _reads_labels(text):
    return any(word in text for word in (":A", ":B", ":!A", "labels("))
