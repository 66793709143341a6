"""Putting one of the tests' graphs into a real server.

`load` gives the graph's URL, and the engine's id for each node's id.
"""

import json
from collections import defaultdict
from contextlib import contextmanager
from urllib.parse import urlsplit

import psycopg
from psycopg import sql

from graphprogram.cypher.literals import quote_name

_BATCH = 5000


def load(server, nodes, edges):
    url = server.create_database()
    return {"postgresql": _age, "bolt": load_bolt, "falkor": _falkordb}[urlsplit(url).scheme](
        url, nodes, edges
    )


def run_cypher(url, *statements):
    """Run each statement by itself, with the right to write. Over Bolt, give the rows of the last."""
    rows = None
    for text in statements:
        if url.startswith("postgresql"):
            with psycopg.connect(url.partition("?")[0], options="-c search_path=ag_catalog") as db:
                db.execute(f"SELECT * FROM cypher('graph', $${text}$$) AS (nothing agtype)")
        elif url.startswith("falkor"):
            falkordb_graph(url).query(text)
        else:
            with bolt_session(url) as session:
                rows = session.run(text).values()
    return rows


def with_concept_ids(nodes):
    return [(name, labels, {**properties, "concept_id": name}) for name, labels, properties in nodes]


def _age(url, nodes, edges):
    """A node in AGE has one label, so it gets its first."""
    ids = {}
    with psycopg.connect(url) as db:
        db.execute("CREATE EXTENSION age; SET search_path = ag_catalog; SELECT create_graph('graph')")

        def table(kind, label):
            if label:
                db.execute(f"SELECT create_{kind}label('graph', %s)", [label])
            label = label or "_ag_label_vertex"
            number = db.execute("SELECT id FROM ag_label WHERE name = %s", [label]).fetchone()[0]
            return sql.Identifier("graph", label), number << 48

        for label, group in _grouped(nodes, lambda node: node[1][0] if node[1] else None):
            name, base = table("v", label)
            with db.cursor().copy(sql.SQL("COPY {} (id, properties) FROM STDIN").format(name)) as copy:
                for number, (node, _, properties) in enumerate(group, 1):
                    ids[node] = str(base + number)
                    copy.write_row((ids[node], json.dumps(properties)))
        for label, group in _grouped(edges, lambda edge: edge[1]):
            name, base = table("e", label)
            statement = sql.SQL("COPY {} (id, start_id, end_id, properties) FROM STDIN").format(name)
            with db.cursor().copy(statement) as copy:
                for number, (start, _, end, properties) in enumerate(group, 1):
                    copy.write_row((base + number, ids[start], ids[end], json.dumps(properties)))
        db.execute("SELECT setval(format('graph.%I', seq_name), 10000000) FROM ag_label; ANALYZE")
    return f"{url}?graph=graph", ids


def load_bolt(url, nodes, edges):
    with bolt_session(url) as session:
        ids = _create(lambda text, rows: session.run(text, rows=rows).values(), "elementId", nodes, edges)
    return url, ids


def bolt_driver(url):
    import neo4j

    parts = urlsplit(url)
    address = f"{parts.scheme}://127.0.0.1:{parts.port}"
    return neo4j.GraphDatabase.driver(address, auth=(parts.username, parts.password))


@contextmanager
def bolt_session(url):
    with bolt_driver(url) as driver, driver.session(database=urlsplit(url).path[1:]) as session:
        yield session


def falkordb_graph(url):
    from falkordb import FalkorDB

    parts = urlsplit(url)
    port = int(parts.netloc.rpartition(":")[2])
    return FalkorDB("127.0.0.1", port, password=parts.password).select_graph(parts.path[1:])


def _falkordb(url, nodes, edges):
    graph = falkordb_graph(url)
    graph.query("RETURN 1")
    ids = _create(lambda text, rows: graph.query(text, {"rows": rows}).result_set, "id", nodes, edges)
    return url, {node: str(number) for node, number in ids.items()}


def _create(run, identity, nodes, edges):
    ids = {}
    for labels, group in _grouped(nodes, lambda node: tuple(node[1])):
        pattern = "".join(f":{quote_name(label)}" for label in labels)
        text = f"UNWIND $rows AS row CREATE (n{pattern}) SET n = row[1] RETURN row[0], {identity}(n)"
        ids.update(run(text, [[node, properties] for node, _, properties in group]))
    for label, group in _grouped(edges, lambda edge: edge[1]):
        text = (
            f"UNWIND $rows AS row WITH row[0] AS x, row[1] AS y, row[2] AS stored "
            f"MATCH (a) WHERE {identity}(a) = x WITH a, y, stored MATCH (b) WHERE {identity}(b) = y "
            f"CREATE (a)-[r:{quote_name(label)}]->(b) SET r = stored RETURN count(*)"
        )
        for first in range(0, len(group), _BATCH):
            run(text, [[ids[a], ids[b], stored] for a, _, b, stored in group[first : first + _BATCH]])
    return ids


def _grouped(elements, key):
    groups = defaultdict(list)
    for element in elements:
        groups[key(element)].append(element)
    return groups.items()
