"""text2cypher's movie queries, and seeded queries of several patterns on air-routes, beside a warm Neo4j.

It needs Java and Maven, and the public data. A query counts when Neo4j answers it within a second. It is a
miss when it fails here, or takes over 50 ms and over 20 times as long.
"""

import argparse
import logging
import random
import statistics
from functools import partial

import neo4j

from graphprogram import Service
from graphprogram.core.errors import GraphProgramError
from tests.benchmarks.peers import air_routes, home_with, neo4j_with, typical
from tests.public_data import text2cypher_queries
from tests.servers.loading import bolt_session
from tests.servers.neo4j import running_neo4j
from tests.sources.graphs import movies

_CODES = "AUS BOS FRA SYD WLG KEF NRT GRU ANC LCY SAF CPT".split()
_ROUTES = ("-[:route]->", "-[:route]->", "<-[:route]-", "-[:route]-", "-[:route*1..2]->", "-[:route*1..3]->")


def random_query(seed):
    """Two to four patterns around some airports, in any order, joined by commas or in separate clauses."""
    chance = random.Random(seed)
    pick, airports, patterns, tests = chance.choice, ["a"], [], []
    for name in "bcde"[: pick([2, 2, 3, 3, 4])]:
        old, kind = pick(airports), pick(["route"] * 4 + ["region", "cycle"]) if patterns else "route"
        if kind == "region":
            region = pick(
                ["country", "country {code: 'DE'}", "country {code: 'NZ'}", "continent {code: 'SA'}"]
            )
            patterns.append(f"({name}:{region})-[:contains]->({old})")
        elif kind == "cycle":
            patterns.append(f"({airports[-1]})-[:route]->({pick(airports[:-1])})")
        elif chance.random() < 0.2:
            patterns.append(f"({old})-[r{name}:route]->({name}:airport)")
            tests.append(f"r{name}.dist {pick(['< 300', '> 5000'])}")
        else:
            patterns.append(f"({old}{pick(['', ':airport'])}){pick(_ROUTES)}({name}{pick(['', ':airport'])})")
        airports += [name] * (kind == "route")
    for name in chance.sample(airports, pick([0, 1, 1, 1, 2])):
        label = f"{name}:airport AND "
        tests.append(
            label
            + pick(
                [f"{name}.code = '{pick(_CODES)}'"] * 3 + [f"{name}.country = 'IS'", f"{name}.runways > 5"]
            )
        )
    x, y = chance.sample(airports, 2)
    tests += pick([[], [], [f"{x} <> {y}"], [f"{x}.country = {y}.country"], [f"NOT ({x})-[:route]->({y})"]])
    chance.shuffle(patterns)
    ending = pick(
        [
            "count(*) AS n",
            f"count(DISTINCT {x}) AS n",
            f"DISTINCT {x}.code AS code ORDER BY code LIMIT 50",
            f"{x}.country AS country, count(*) AS n ORDER BY n DESC, country LIMIT 10",
            f"{x}.code AS code, count(DISTINCT {y}) AS n ORDER BY n DESC, code LIMIT 10",
            f"{x}, {y} LIMIT 10",
        ]
    )
    where = f" WHERE {' AND '.join(tests)}" * bool(tests)
    return f"MATCH {pick([', ', ', ', ' MATCH ']).join(patterns)}{where} RETURN {ending}"


def main():
    parser = argparse.ArgumentParser("python -m tests.benchmarks patterns", description=__doc__)
    parser.add_argument("--graph", choices=["movies", "air-routes"], help="both, unless one is named")
    parser.add_argument("--queries", type=int, default=200, help="on air-routes")
    options = parser.parse_args()
    logging.getLogger("neo4j.notifications").setLevel(logging.ERROR)
    suites = {
        "movies": (
            movies,
            ["Person.name", "Movie.title"],
            list(dict.fromkeys(text2cypher_queries("movies"))),
        ),
        "air-routes": (
            air_routes,
            ["airport.code", "country.code"],
            list(map(random_query, range(options.queries))),
        ),
    }
    with running_neo4j(for_speed=True) as server:
        for name in [options.graph] if options.graph else suites:
            graph, indexes, texts = suites[name]
            with (
                Service(home=home_with(name, graph), graph="g", timeout_seconds=20) as service,
                bolt_session(neo4j_with(server, name, graph, indexes)) as session,
            ):
                _compare(name, texts, service, session)


def _compare(name, texts, service, session):
    ratios, misses, invalid = [], 0, 0
    service.execute("MATCH (a)-->()-->(b) RETURN b LIMIT 1")
    for text in texts:
        theirs, ours = partial(_on_neo4j, session, text), partial(service.execute, text)
        try:
            expected = theirs()
            other = typical(theirs, 0.01, most=3)
        except neo4j.exceptions.Neo4jError:
            continue
        if other > 1:
            continue
        try:
            result = ours()
        except GraphProgramError:
            invalid += 1
            continue
        time = 0 if result.aborted else typical(ours, 0.01, most=3)
        output = result.log[0].output if result.log else None
        # Only the seeded queries order their rows fully.
        if result.aborted or (name == "air-routes" and output and output["rows"] != expected):
            misses += 1
            print(f"- {result.aborted.reason if result.aborted else 'Other rows'}: `{text}`", flush=True)
            continue
        ratios.append(time / other)
        if time > max(0.05, 20 * other):
            misses += 1
            print(f"- {time * 1000:,.0f} ms against {other * 1000:,.1f} ms: `{text}`", flush=True)
    print(
        f"{name}: of {len(texts)} queries, {len(ratios)} were timed, and the validator refused {invalid} "
        f"that Neo4j ran. Misses: {misses}. The ratios' geometric mean is "
        f"{statistics.geometric_mean(ratios):.2f}, and the largest is {max(ratios):.1f}.",
        flush=True,
    )


def _on_neo4j(session, text):
    return session.run(neo4j.Query(text, timeout=1.1)).values()
