"""Programs on Neo4j, against the same queries through the bare driver. It needs Java and Maven."""

import argparse
import shutil
import tempfile
from functools import partial
from pathlib import Path

from graphprogram import Service
from graphprogram.core.batches import batches
from tests.benchmarks import graphs, planning
from tests.benchmarks.measuring import HEADER, Row, apart, medians, timed
from tests.programs import ids
from tests.servers.installing import cache_folder
from tests.servers.loading import bolt_driver, bolt_session
from tests.servers.neo4j import VERSION, running_neo4j

ONE_QUERY = {
    "one node": "MATCH (c:Concept {name: 'Concept 1'}) RETURN c",
    "200 neighbours": "MATCH (c:Concept {name: 'Concept 1'})-[r]->(n) RETURN c, r, n",
    "a count": "MATCH (c:Concept {name: 'Concept 1'})-[r]->(n) RETURN count(n) AS n",
}
_SETTINGS = {"server.memory.pagecache.size": "512m"}
_WARM_UP = 1500
"""Rounds before any is timed, for Java's compiler."""


def main():
    parser = argparse.ArgumentParser("python -m tests.benchmarks neo4j", description=__doc__)
    parser.add_argument("--edges", type=int, default=1_000_000)
    edges = parser.parse_args().edges
    print(HEADER, flush=True)
    with running_neo4j(for_speed=True) as server, tempfile.TemporaryDirectory() as home:
        url = skewed_database(server, edges)
        for name, query in ONE_QUERY.items():
            times, peak = apart(_one_query, Path(home), url, query)
            work = f"One query for {name}, on Neo4j, {edges:,} edges"
            print(Row(work, "the driver's `execute_query`", *times, peak, at_most=1.5, plus_ms=3), flush=True)
        (seconds, found), peak = apart(planning.on_database, Path(home), url)
        (other, expected), _ = apart(_as_written, url)
    assert found == expected and graphs.HUB in found
    work = f"{planning.WORK}, on Neo4j, {edges:,} edges"
    print(Row(work, planning.AS_WRITTEN, seconds, other, peak, faster=20))


def skewed_database(server, edges):
    """The URL of the graph, with indexes on `concept_id` and `name`. It is loaded once, and kept."""
    folder = cache_folder() / f"neo4j-{VERSION}-skewed-{edges}"
    finished = folder / "finished"
    if not finished.exists():
        shutil.rmtree(folder, ignore_errors=True)
    url = server.open_database(folder, "skewed", **_SETTINGS)
    if not finished.exists():
        with bolt_session(url) as session:
            _load(session, edges)
        finished.touch()
    return url


def _load(session, edges):
    session.run("CREATE CONSTRAINT FOR (c:Concept) REQUIRE c.concept_id IS UNIQUE")
    session.run("CREATE INDEX FOR (c:Concept) ON c.name")
    stored = "{concept_id: row[0], name: row[1], ontology: row[2], rank: row[3]}"
    for rows in batches(graphs.nodes_of(edges), 20_000):
        session.run(f"UNWIND $rows AS row CREATE (:Concept {stored})", rows=rows).consume()
    ends = "MATCH (a:Concept {concept_id: row[0]}), (b:Concept {concept_id: row[2]})"
    for rows in batches(graphs.edges_of(edges), 20_000):
        for type_ in graphs.TYPES:
            text = f"UNWIND $rows AS row {ends} CREATE (a)-[:{type_} {{confidence: row[3]}}]->(b)"
            session.run(text, rows=[row for row in rows if row[1] == type_]).consume()
    session.run("CALL db.awaitIndexes()").consume()


def _concept_ids(records):
    return {value["concept_id"] for record in records for value in record if hasattr(value, "labels")}


def _one_query(home, url, query):
    with Service(home=home, graph=url) as service, bolt_driver(url) as driver:
        bare = partial(driver.execute_query, query, database_="skewed", routing_="r")
        assert set(ids(service.execute(query))) == _concept_ids(bare().records)
        measures = lambda: timed(service.execute, query), lambda: timed(bare)
        rounds = _WARM_UP // (10 if "c, r, n" in query else 1)
        medians(rounds, *measures)
        return medians(rounds // 3, *measures)


def _as_written(url):
    with bolt_session(url) as session:
        return planning.as_written(lambda query, w: _concept_ids(session.run(query, W_IDS=w)))
