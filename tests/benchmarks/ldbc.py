"""LDBC's 21 reads beside a warm Neo4j and bare KGLite. It needs Java and Maven, and the public data.

The first run on a size loads the graph into each engine and keeps it, which takes minutes for the larger.
"""

import argparse
import multiprocessing
import statistics
from functools import partial

from graphprogram import Service
from tests.benchmarks.peers import home_with, kept, neo4j_with, settled, typical
from tests.benchmarks.social_network import READS, network, parameters, program
from tests.servers.loading import bolt_driver
from tests.servers.neo4j import running_neo4j

INDEXES = (
    "Person.id Person.firstName Message.id Post.id Comment.id Forum.id Tag.name TagClass.name Country.name "
    "Message.creationDate"
).split()
_WARM_UP_SECONDS, _TIMED_SECONDS, _KGLITE_SECONDS = 1.0, 0.3, 3


def main():
    parser = argparse.ArgumentParser("python -m tests.benchmarks ldbc", description=__doc__)
    parser.add_argument("--times", type=int, default=1, help="1 for the published data, or such as 30")
    parser.add_argument("--without-kglite", action="store_true")
    options = parser.parse_args()
    name, graph, values = f"ldbc-{options.times}", partial(network, options.times), parameters()
    rows, ratios = {}, {}
    with (
        running_neo4j(for_speed=True) as server,
        Service(home=home_with(name, graph), graph="g") as service,
        bolt_driver(neo4j_with(server, name, graph, INDEXES)) as driver,
    ):
        for text in READS.values():  # So that the first reads, too, meet code that Java has compiled.
            warm_up = partial(driver.execute_query, text, values, database_="graph", routing_="r")
            typical(warm_up, _WARM_UP_SECONDS, most=2000)
        for read, text in READS.items():
            theirs = partial(driver.execute_query, text, values, database_="graph", routing_="r")
            source, given = program(text, values)
            ours = partial(service.execute, source, params=given)
            expected = [record.values() for record in theirs().records]
            first = typical(ours, 0)
            found = ours().log[0].output["rows"]
            typical(theirs, _WARM_UP_SECONDS, most=2000)
            time, other = (typical(work, _TIMED_SECONDS) for work in (ours, theirs))
            ratios[read] = time / other
            same = "yes" if settled(found) == settled(expected) else "**no**"
            rows[read] = (
                [read, len(expected), same, _ms(first), _ms(time), _ms(other), f"{time / other:.2f}×"],
                expected,
            )
    print(
        "| Read | Rows | Neo4j's rows | First run | Time | Neo4j | Ratio | Bare KGLite |\n" + "|---" * 8 + "|"
    )
    bare = iter(()) if options.without_kglite else _on_kglite(name, graph, values, rows)
    for cells, _ in rows.values():
        print(f"| {' | '.join(map(str, cells))} | {next(bare, '')} |", flush=True)
    worst, mean = max(ratios, key=ratios.get), statistics.geometric_mean(ratios.values())
    print(f"\nThe ratios' geometric mean is {mean:.2f} (target: at most 1).")
    print(f"The worst is {worst}, at {ratios[worst]:.2f} (target: at most 10).")


def _ms(seconds):
    return f"{seconds * 1000:,.1f} ms"


def _on_kglite(name, graph, values, rows):
    """Each read's time as it is written, in a process that is ended when one runs away."""
    file = kept(f"kglite-{name}", partial(_build, graph)) / "graph.kgl"
    spawn, pool, cells = multiprocessing.get_context("spawn"), None, []
    for read, (_, expected) in rows.items():
        if pool is None:
            pool = spawn.Pool(1)
            pool.apply(_load, [file])
        try:
            found, seconds = pool.apply_async(_bare, [READS[read], values]).get(_KGLITE_SECONDS)
            cell = _ms(seconds) + ", other rows" * (settled(found) != settled(expected))
        except multiprocessing.TimeoutError:
            pool.terminate()
            pool, cell = None, f"over {_KGLITE_SECONDS} s"
        except RuntimeError:
            cell = "fails"
        cells.append(cell)
    if pool:
        pool.terminate()
    return iter(cells)


def _build(graph, folder):
    """KGLite takes `id` for a node's identity within its first label, which the data's ids are."""
    import kglite

    engine, (nodes, edges) = kglite.KnowledgeGraph(), graph()
    keys = {name: (labels[0], stored["id"]) for name, labels, stored in nodes}
    groups, names = {}, {}
    for _, labels, stored in nodes:
        names.setdefault(labels[0], {}).update(stored)
    for _, labels, stored in nodes:
        fields = ", ".join(f"{key}: row.{key}" for key in names[labels[0]])
        groups.setdefault(f"CREATE (:{':'.join(labels)} {{{fields}}})", []).append(stored)
    for a, kind, b, stored in edges:
        fields = ", ".join(f"{key}: row.{key}" for key in stored)
        ends = f"MATCH (a:{keys[a][0]} {{id: row.a}}) MATCH (b:{keys[b][0]} {{id: row.b}})"
        text = f"{ends} CREATE (a)-[:{kind}{f' {{{fields}}}' * bool(fields)}]->(b)"
        groups.setdefault(text, []).append({"a": keys[a][1], "b": keys[b][1], **stored})
    for text, rows in groups.items():
        for start in range(0, len(rows), 20_000):
            engine.cypher(
                f"UNWIND $rows AS row {text}", params={"rows": rows[start : start + 20_000]}, timeout_ms=0
            )
    engine.save(str(folder / "graph.kgl"))


_loaded = []


def _load(file):
    import kglite

    kglite.set_query_warning_policy("silent")
    _loaded.append(kglite.load(str(file)))
    # KGLite indexes `id` by itself, and other keys only under a node's first label.
    for index in ("Person.firstName", "Tag.name", "TagClass.name", "Place.name"):
        _loaded[0].create_index(*index.split("."))


def _bare(text, values):
    def rows():
        result = _loaded[0].cypher(text, params=values, timeout_ms=0)
        return list(zip(*map(result.column, result.columns), strict=True)) if len(result) else []

    try:
        found = []
        first = typical(lambda: found.extend(rows()), 0)
        return found, first if first > _TIMED_SECONDS else typical(rows, _TIMED_SECONDS)
    except Exception as error:
        raise RuntimeError(str(error)) from None
