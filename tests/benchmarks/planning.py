"""A program that seeds, expands and filters, against the same statements sent as written."""

import json

from graphprogram import Service
from tests.benchmarks import graphs, wordnet
from tests.benchmarks.measuring import Row, apart, medians, timed
from tests.programs import cypher, ids, program
from tests.public_data import FOLDER

STEPS = [
    ("+", "MATCH (c:Concept {name: 'Concept 1'}) RETURN c"),
    ("+", "MATCH (c:Concept)-[r]->(n:Concept) WHERE c.concept_id IN $W_IDS RETURN c, r, n"),
    ("-", "MATCH (c:Concept) WHERE c.ontology = 'art' RETURN c"),
    ("&", "MATCH (c:Concept)-[:SUPPORTS]->(t:Concept) RETURN c, t"),
]
PROGRAM = program(*(cypher(query, op) for op, query in STEPS))
WORK = "Seed, expand, `-` by a property, `&` by a relationship"
AS_WRITTEN = "the same statements sent as written, whole nodes fetched"
AIR_ROUTES = """
+ MATCH (a:airport {code: 'AUS'})-[r:route]->(b) RETURN a, r, b;
- MATCH (a:airport {country: 'US'}) RETURN a;
& MATCH (a:airport)-[r:route]->(b) WHERE r.dist > 3000 RETURN a, b;
"""
WORDNET = """
+ MATCH (c:Concept {label: 'dog'})-[r]->(n) RETURN c, r, n;
+ MATCH (c)-[r:HYPONYM]->(n) WHERE c.concept_id IN $W_IDS RETURN c, r, n;
- MATCH (c:Concept {ontology: 'verb'}) RETURN c;
& MATCH (c)-[:HYPONYM]->()-[:HYPONYM]->() RETURN c;
"""


def embedded(home, edges):
    graphs.service_with(home, edges).close()
    (seconds, found), peak = apart(_on_embedded, home, edges)
    (other, expected), _ = apart(_on_the_engine, graphs.engine_file(home, edges))
    assert found == expected and graphs.HUB in found
    yield Row(f"{WORK}, embedded, {edges:,} edges", AS_WRITTEN, seconds, other, peak, faster=100)


def growth(home, edges):
    times, peak = apart(_filters_at_two_sizes, home, edges)
    yield Row(
        f"Its `-` and `&` steps at {edges:,} edges", f"the same at {edges // 10:,}", *times, peak, at_most=1.5
    )


def age(home, edges):
    from tests.servers.postgres import running_postgres

    with running_postgres() as server:
        url, _ = apart(_load_age, server.create_database(), edges)
        (seconds, found), peak = apart(on_database, home, url)
        (other, expected), _ = apart(_on_age_alone, url)
    assert found == expected and graphs.HUB in found
    yield Row(f"{WORK}, on AGE, {edges:,} edges", AS_WRITTEN, seconds, other, peak, faster=20)


def public(home, edges):
    """Each is left out where its data is absent."""
    if (FOLDER / "air-routes").exists():
        with Service(home=home) as service:
            service.import_graph([FOLDER / "air-routes" / name for name in ("nodes.csv", "edges.csv")], "air")
        times, peak = apart(_planned_and_not, home, "air", AIR_ROUTES)
        yield Row("Expand and two filters on air-routes", "the same with the planner off", *times, peak)
    if wordnet.FOLDER.exists():
        apart(_write_wordnet, home)
        times, peak = apart(_planned_and_not, home, "wordnet", WORDNET)
        yield Row("Two expansions and two filters on WordNet", "the same with the planner off", *times, peak)


def _ours(service):
    """From the call to the whole result, with validation and the run's history."""
    [seconds] = medians(30, lambda: timed(service.execute, PROGRAM))
    return seconds, set(ids(service.execute(PROGRAM)))


def as_written(concept_ids):
    """The seconds, and the last W. `concept_ids` runs a query, and gives those of the nodes in its rows."""
    w = set()

    def run():
        w.clear()
        for op, query in STEPS:
            found = concept_ids(query, list(w))
            {"+": w.update, "-": w.difference_update, "&": w.intersection_update}[op](found)

    return min(timed(run) for _ in range(2)), w


def _on_embedded(home, edges):
    with graphs.service_with(home, edges) as service:
        return _ours(service)


def _on_the_engine(file):
    import gc

    import kglite

    gc.disable()  # As in our workers.
    graph = kglite.load(str(file))

    def concept_ids(query, w):
        rows = graph.cypher(query, params={"W_IDS": w}, timeout_ms=0).to_list()
        return {value["properties"]["id"] for row in rows for value in row.values() if "labels" in value}

    return as_written(concept_ids)


def _filters_at_two_sizes(home, edges):
    def filtering(service):
        return lambda: sum(step.duration_ms for step in service.execute(PROGRAM).log[2:]) / 1000

    with graphs.service_with(home, edges) as large, graphs.service_with(home, edges // 10) as small:
        return medians(100, filtering(large), filtering(small))


def _load_age(database, edges):
    from types import SimpleNamespace

    from tests.servers.loading import load, with_concept_ids

    nodes = [
        (node, ("Concept",), {"name": name, "ontology": ontology, "rank": rank})
        for node, name, ontology, rank in graphs.nodes_of(edges)
    ]
    links = [(*edge, {"confidence": confidence}) for *edge, confidence in graphs.edges_of(edges)]
    return load(SimpleNamespace(create_database=lambda: database), with_concept_ids(nodes), links)[0]


def on_database(home, url):
    with Service(home=home, graph=url) as service:
        return _ours(service)


def _on_age_alone(url):
    import psycopg

    with psycopg.connect(url.partition("?")[0], cursor_factory=psycopg.RawCursor) as db:
        db.execute("SET search_path = ag_catalog")

        def concept_ids(query, w):
            columns = ", ".join(f"{name} agtype" for name in query.partition("RETURN ")[2].split(", "))
            sql = f"SELECT * FROM cypher('graph', $q${query}$q$, $1) AS ({columns})"
            cells = (cell for row in db.execute(sql, [json.dumps({"W_IDS": w})]) for cell in row)
            nodes = (json.loads(cell.removesuffix("::vertex")) for cell in cells if cell.endswith("::vertex"))
            return {node["properties"]["concept_id"] for node in nodes}

        return as_written(concept_ids)


def _write_wordnet(home):
    wordnet.write_graph(home, "wordnet", wordnet.synsets())


def _planned_and_not(home, graph, text):
    with Service(home=home, graph=graph) as on, Service(home=home, graph=graph, planner=False) as off:
        assert ids(on.execute(text)) == ids(off.execute(text)) != []
        return medians(10, lambda: timed(on.execute, text), lambda: timed(off.execute, text))
