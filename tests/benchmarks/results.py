"""What a large W costs: to add to, and to return."""

import gc
from functools import partial

from graphprogram import Service
from tests.benchmarks import graphs
from tests.benchmarks.measuring import Row, apart, medians, timed
from tests.programs import api, cypher, program

NODES = "MATCH (c:Concept) RETURN c LIMIT {}"
LINKS = "MATCH (a)-[r]->(b) RETURN a, r, b LIMIT {}"
ADDITIONS = 50


def adding(home, edges):
    large = edges // 20
    times, peak = apart(_adding, home, edges, large, large // 100)
    yield Row(
        f"Adding one node to a W of {large:,}",
        f"adding it to a W of {large // 100:,}",
        *times,
        peak,
        at_most=2,
    )


def returning(home, edges):
    file = graphs.engine_file(home, edges)
    for what, query, count, rounds, target in (
        ("nodes", NODES, edges // 20, 5, 2),
        ("links", LINKS, edges // 10, 2, None),
    ):
        seconds, peak = apart(_as_json, home, edges, query.format(count), rounds)
        other, _ = apart(_from_the_engine, file, query.format(count), rounds)
        against = "the engine returning them whole"
        yield Row(f"Returning {count:,} {what} as JSON", against, seconds, other, peak, at_most=target)


def hub(home, edges):
    size = edges // 2
    times, peak = apart(_hub, home, size)
    work = f"`/concepts/details` with a `limit` of 100 on a hub of {size:,} edges"
    yield Row(work, "a query that sorts its neighbours and takes 100", *times, peak)


def _hub(home, size):
    (file := home / "hub.csv").write_text("source,target\n" + "".join(f"hub,n{n}\n" for n in range(size)))
    details = program(api("/concepts/details", concept_id="hub", limit=100))
    query = "MATCH (h {concept_id: 'hub'})-[r]->(n) RETURN h, r, n ORDER BY n.concept_id LIMIT 100"
    with Service(home=home) as service:
        service.import_graph(file, "hub")
        assert len(service.execute(details, graph="hub").result.nodes) == 101
        return medians(1, *(partial(timed, service.execute, each, graph="hub") for each in (details, query)))


def _adding(home, edges, *sizes):
    last = edges // graphs.EDGES_A_NODE - 1
    one_by_one = [
        cypher(f"MATCH (c:Concept {{concept_id: 'n{last - n}'}}) RETURN c") for n in range(ADDITIONS)
    ]

    def step(size):
        log = service.execute(program(cypher(NODES.format(size)), *one_by_one)).log
        assert log[-1].w_size.nodes == size + ADDITIONS
        return sum(entry.duration_ms for entry in log[1:]) / ADDITIONS / 1000

    with graphs.service_with(home, edges) as service:
        return medians(5, *(lambda size=size: step(size) for size in sizes))


def _as_json(home, edges, query, rounds):
    """With the run's history, which keeps the result so that it can be paged."""
    with graphs.service_with(home, edges) as service:
        return medians(
            rounds, lambda: timed(lambda: service.execute(query).model_dump_json(exclude_none=True))
        )[0]


def _from_the_engine(file, query, rounds):
    import kglite

    gc.disable()  # As in our workers.
    graph = kglite.load(str(file))
    return medians(rounds, lambda: timed(lambda: graph.cypher(query, timeout_ms=0).to_list()))[0]
