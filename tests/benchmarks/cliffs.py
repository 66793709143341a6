"""Natural queries that could list millions of paths, each against a cheap one or a peer."""

import argparse
from collections import defaultdict
from functools import partial

from graphprogram import Service
from tests.benchmarks.measuring import HEADER, Row, apart, medians, timed
from tests.benchmarks.peers import air_routes, home_with
from tests.sources.graphs import movies

_AUS, _BOS = "(:airport {code: 'AUS'})", "(:airport {code: 'BOS'})"
_LOOKUP = "a one-hop lookup", f"MATCH {_AUS}-[:route]->(b) RETURN b LIMIT 10"
_SHORTEST = f"MATCH p = shortestPath({_AUS}-[:route*..6]->{_BOS})"
_PLAIN = "the plain shortest path", f"{_SHORTEST} RETURN p"
_TRIANGLES = "MATCH (a)-[:route]->(b)-[:route]->(c)-[:route]->(a) RETURN count(*) AS triangles"
_CO_ACTORS = "RETURN other.name, count(*) AS n ORDER BY n DESC, other.name LIMIT 10"
_ALIKE = 1.2
"""The most that counts as no slower, given the noise between two runs of the same work."""

CASES = [
    (
        "Two hops with `LIMIT 10`",
        "MATCH (a)-[:route]->(b)-[:route]->(c) RETURN a, b, c LIMIT 10",
        *_LOOKUP,
        10,
    ),
    (
        "Three hops with `LIMIT 10`",
        "MATCH (a)-[:route]->(b)-[:route]->(c)-[:route]->(d) RETURN a, b, c, d LIMIT 10",
        *_LOOKUP,
        10,
    ),
    *(
        (
            f"The nodes within {hops} hops",
            f"{match} RETURN b",
            "the same with `DISTINCT`",
            f"{match} RETURN DISTINCT b",
            _ALIKE,
        )
        for hops in (3, 4)
        for match in [f"MATCH {_AUS}-[:route*1..{hops}]->(b)"]
    ),
    (
        "A shortest path of short routes",
        f"{_SHORTEST} WHERE all(r IN relationships(p) WHERE r.dist < 500) RETURN p",
        *_PLAIN,
        10,
    ),
    (
        "A shortest path of short routes and low airports",
        f"{_SHORTEST} WHERE all(r IN relationships(p) WHERE r.dist < 500) "
        "AND all(n IN nodes(p) WHERE n.elev < 600) RETURN p",
        *_PLAIN,
        10,
    ),
    ("`SHORTEST 3`", f"MATCH p = SHORTEST 3 {_AUS}-[:route]->{{1,4}}{_BOS} RETURN p", *_PLAIN, 10),
    ("Counting triangles", _TRIANGLES, "DuckDB", None, 3),
    (
        "Movies: four patterns joined by commas",
        "MATCH (a:Person)-[:ACTED_IN]->(m:Movie), (other:Person)-[:ACTED_IN]->(n:Movie), "
        f"(b:Person)-[:ACTED_IN]->(m), (b)-[:ACTED_IN]->(n) {_CO_ACTORS}",
        "the same as one chain",
        f"MATCH (a:Person)-[:ACTED_IN]->(m:Movie)<-[:ACTED_IN]-(b:Person)"
        f"-[:ACTED_IN]->(n:Movie)<-[:ACTED_IN]-(other:Person) {_CO_ACTORS}",
        _ALIKE,
    ),
]


def main():
    argparse.ArgumentParser("python -m tests.benchmarks cliffs", description=__doc__).parse_args()
    print(HEADER, flush=True)
    for work, query, against, other, at_most in CASES:
        home = (
            home_with("movies", movies) if work.startswith("Movies") else home_with("air-routes", air_routes)
        )
        times, peak = apart(_measured, home, query, other)
        print(Row(work, against, *times, peak, at_most=at_most, under_mb=500), flush=True)


def _measured(home, query, other):
    with Service(home=home, graph="g") as service:
        result = service.execute(query)
        assert not result.aborted
        assert result.result.nodes or result.log[0].output["rows"]
        peer = (
            partial(service.execute, other)
            if other
            else _triangles_on_duckdb(result.log[0].output["rows"][0][0])
        )
        return medians(15 if other else 5, partial(timed, service.execute, query), partial(timed, peer))


def _triangles_on_duckdb(expected):
    import duckdb

    ends, database = defaultdict(list), duckdb.connect()
    for a, kind, b, _ in air_routes()[1]:
        ends[kind].append((int(a), int(b)))
    columns = (",".join(map(str, column)) for column in zip(*ends["route"], strict=True))
    listed = "unnest(string_split(?, ','))::INTEGER"
    database.execute(f"CREATE TABLE r AS SELECT {listed} AS a, {listed} AS b", list(columns))
    sql = "SELECT count(*) FROM r x JOIN r y ON x.b = y.a JOIN r z ON y.b = z.a AND z.b = x.a"
    assert database.execute(sql).fetchone() == (expected,)
    return lambda: database.execute(sql).fetchone()
