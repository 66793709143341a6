"""Ten questions on TPC-H where it lies, against model-written SQL through the bare driver.

PostgreSQL and DuckDB need the `bench` extra, which generates the data. Trino generates its own.
"""

import argparse
import contextlib
import math
import statistics
import subprocess
import sys
import tempfile
from decimal import Decimal
from functools import partial
from pathlib import Path

import psutil

from graphprogram import Service
from tests.benchmarks.measuring import HEADER, Row, medians, timed
from tests.servers.installing import cache_folder
from tests.servers.postgres import running_postgres
from tests.servers.trino import running_trino

MAPPING = Path(__file__).with_name("tpch.toml")
_KEYS = {
    "region": ("regionkey", {}),
    "nation": ("nationkey", {"regionkey": "region"}),
    "customer": ("custkey", {"nationkey": "nation"}),
    "supplier": ("suppkey", {"nationkey": "nation"}),
    "part": ("partkey", {}),
    "partsupp": ("partkey, suppkey", {"partkey": "part", "suppkey": "supplier"}),
    "orders": ("orderkey", {"custkey": "customer"}),
    "lineitem": ("orderkey, linenumber", {"orderkey": "orders", "partkey": "part", "suppkey": "supplier"}),
}
_REVENUE = "sum(l.extendedprice * (1 - l.discount))"
QUESTIONS = {
    "Revenue by flag": (
        f"MATCH (l:Item) WHERE l.shipdate <= date('1998-09-02') RETURN l.returnflag, {_REVENUE}, count(*)",
        f"SELECT returnflag, {_REVENUE}, count(*) FROM lineitem l WHERE shipdate <= DATE "
        f"'1998-09-02' GROUP BY 1",
    ),
    "The largest open orders": (
        "MATCH (:Customer {mktsegment: 'BUILDING'})-[:PLACED]->(o)-[:HAS]->(l) "
        "WHERE o.orderdate < date('1995-03-15') AND l.shipdate > date('1995-03-15') "
        f"RETURN o.orderkey, {_REVENUE} AS revenue ORDER BY revenue DESC LIMIT 10",
        f"SELECT o.orderkey, {_REVENUE} FROM customer c JOIN orders o ON o.custkey = c.custkey "
        "JOIN lineitem l ON l.orderkey = o.orderkey WHERE mktsegment = 'BUILDING' "
        "AND orderdate < DATE '1995-03-15' AND shipdate > DATE '1995-03-15' GROUP BY 1 ORDER "
        "BY 2 DESC LIMIT 10",
    ),
    "Orders with a late item": (
        "MATCH (o:Order) WHERE o.orderdate >= date('1993-07-01') AND o.orderdate < date('1993-10-01') "
        "AND EXISTS { (o)-[:HAS]->(l) WHERE l.commitdate < l.receiptdate } RETURN o.orderpriority, count(*)",
        "SELECT orderpriority, count(*) FROM orders o WHERE orderdate >= DATE '1993-07-01' "
        "AND orderdate < DATE '1993-10-01' AND EXISTS (SELECT 1 FROM lineitem l "
        "WHERE l.orderkey = o.orderkey AND commitdate < receiptdate) GROUP BY 1",
    ),
    "Trade within a nation, a cycle": (
        "MATCH (c)-[:PLACED]->(o)-[:HAS]->(l)-[:FROM_SUPPLIER]->(s)-[:IN_NATION]->(n)<-[:IN_NATION]-(c), "
        "(n)-[:IN_REGION]->(:Region {name: 'ASIA'}) WHERE o.orderdate >= date('1994-01-01') "
        f"AND o.orderdate < date('1995-01-01') RETURN n.name, {_REVENUE}",
        f"SELECT n.name, {_REVENUE} FROM customer c JOIN orders o ON o.custkey = c.custkey "
        "JOIN lineitem l ON l.orderkey = o.orderkey "
        "JOIN supplier s ON s.suppkey = l.suppkey AND s.nationkey = c.nationkey "
        "JOIN nation n ON n.nationkey = s.nationkey JOIN region r ON r.regionkey = n.regionkey "
        "WHERE r.name = 'ASIA' AND orderdate >= DATE '1994-01-01' AND orderdate < DATE "
        "'1995-01-01' GROUP BY 1",
    ),
    "Customers by their number of orders": (
        "MATCH (c:Customer) OPTIONAL MATCH (c)-[:PLACED]->(o) WHERE NOT o.comment CONTAINS 'special' "
        "WITH c, count(o) AS orders RETURN orders, count(*)",
        "SELECT n, count(*) FROM (SELECT count(o.orderkey) AS n FROM customer c LEFT JOIN orders o "
        "ON o.custkey = c.custkey AND o.comment NOT LIKE '%special%' GROUP BY c.custkey) AS "
        "counts GROUP BY 1",
    ),
    "The share of promotions": (
        "MATCH (l:Item)-[:OF_PART]->(p) WHERE l.shipdate >= date('1995-09-01') "
        "AND l.shipdate < date('1995-10-01') RETURN 100.0 * sum(CASE WHEN p.type STARTS WITH 'PROMO' "
        "THEN l.extendedprice ELSE 0 END) / sum(l.extendedprice)",
        "SELECT 100.0 * sum(CASE WHEN p.type LIKE 'PROMO%' THEN extendedprice ELSE 0 END) / "
        "sum(extendedprice) "
        "FROM lineitem l JOIN part p ON p.partkey = l.partkey "
        "WHERE shipdate >= DATE '1995-09-01' AND shipdate < DATE '1995-10-01'",
    ),
    "Suppliers of each brand": (
        "MATCH (s:Supplier)-[r:SUPPLIES]->(p) WHERE p.size IN [3, 9, 14] AND r.availqty > 5000 "
        "RETURN p.brand, count(DISTINCT s)",
        "SELECT brand, count(DISTINCT suppkey) FROM partsupp r JOIN part p ON p.partkey = r.partkey "
        "WHERE size IN (3, 9, 14) AND availqty > 5000 GROUP BY 1",
    ),
    "Rich customers with no order": (
        "MATCH (c:Customer)-[:IN_NATION]->(n) WHERE c.acctbal > 9000 AND NOT (c)-[:PLACED]->() "
        "RETURN n.name, count(*)",
        "SELECT n.name, count(*) FROM customer c JOIN nation n ON n.nationkey = c.nationkey "
        "WHERE acctbal > 9000 "
        "AND NOT EXISTS (SELECT 1 FROM orders o WHERE o.custkey = c.custkey) GROUP BY 1",
    ),
    "Customers who bought what one did, six hops": (
        "MATCH (:Customer {custkey: 7})-[:PLACED]->()-[:HAS]->()-[:OF_PART]->()<-[:OF_PART]-()<-[:HAS]-()"
        "<-[:PLACED]-(other) RETURN count(DISTINCT other)",
        "SELECT count(DISTINCT b.custkey) FROM orders a JOIN lineitem x ON x.orderkey = a.orderkey "
        "JOIN lineitem y ON y.partkey = x.partkey JOIN orders b ON b.orderkey = y.orderkey "
        "WHERE a.custkey = 7 AND b.orderkey <> a.orderkey",
    ),
    "One customer's orders": (
        "MATCH (:Customer {custkey: 7})-[:PLACED]->(o) RETURN o.orderkey, o.totalprice",
        "SELECT orderkey, totalprice FROM orders WHERE custkey = 7",
    ),
}


def same_rows(ours, theirs):
    """Whether two tables are the same, in any order and to nine digits."""
    pairs = zip(
        *(sorted(map(list, rows), key=lambda row: str(row[0])) for rows in (ours, theirs)), strict=True
    )
    cells = (cell for pair in pairs for cell in zip(*pair, strict=True))
    return bool(ours) and all(math.isclose(a, b) if type(b) in (float, Decimal) else a == b for a, b in cells)


def answer(service, query):
    run = service.execute(f"@return rows\n+ {query};")
    assert not run.aborted, run.aborted.reason
    return run.answer.rows


def main():
    parser = argparse.ArgumentParser("python -m tests.benchmarks tables", description=__doc__)
    parser.add_argument("--engines", nargs="+", default=list(_ENGINES), choices=list(_ENGINES))
    parser.add_argument("--scale", default="1")
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    print(HEADER, flush=True)
    for engine in options.engines:
        with (
            _ENGINES[engine](options.scale) as (url, run),
            tempfile.TemporaryDirectory() as home,
            Service(home=home, timeout_seconds=300) as service,
        ):
            service.add_graph("tpch", url, mapping=MAPPING)
            times = []
            for name, (query, sql) in QUESTIONS.items():
                assert same_rows(answer(service, query), run(sql)), name
                times.append(
                    medians(options.rounds, partial(timed, answer, service, query), partial(timed, run, sql))
                )
                print(Row(f"{name}, on {engine}", "SQL", *times[-1], _megabytes()), flush=True)
        means = map(statistics.geometric_mean, zip(*times, strict=True))
        print(
            Row(f"All ten, on {engine} at scale {options.scale}", "SQL", *means, _megabytes(), at_most=1.5),
            flush=True,
        )


def _megabytes():
    return psutil.Process().memory_info().rss / 2**20


def _duckdb_file(scale):
    import duckdb

    file = cache_folder() / f"tpch-{scale}.duckdb"
    if not file.exists():
        with tempfile.TemporaryDirectory(dir=file.parent) as folder:
            generator = Path(sys.executable).with_name("tpchgen-cli")
            subprocess.run([generator, "parquet", "-s", scale, "--output-dir", folder], check=True)
            with duckdb.connect(new := Path(folder) / "new.duckdb") as db:
                db.execute("SET enable_progress_bar = false")
                for name in _KEYS:
                    db.execute(
                        f"CREATE TABLE {name} AS SELECT COLUMNS('^[a-z]+_(.*)') AS '\\1' FROM "
                        f"'{folder}/{name}.parquet'"
                    )
            new.rename(file)
    return duckdb.connect(file, read_only=True).execute("SET enable_progress_bar = false"), file


@contextlib.contextmanager
def _duckdb(scale):
    db, file = _duckdb_file(scale)
    with db:
        yield f"duckdb:///{file}", lambda sql: db.execute(sql).fetchall()


@contextlib.contextmanager
def _postgres(scale):
    """With the keys declared and indexed. Both sides run without JIT, as our queries always do."""
    import psycopg

    with (
        running_postgres() as server,
        _duckdb_file(scale)[0] as duck,
        tempfile.TemporaryDirectory() as folder,
        psycopg.connect(url := server.create_database(), autocommit=True) as db,
    ):
        for name, (key, foreign) in _KEYS.items():
            columns = ", ".join(f"{row[0]} {row[1]}" for row in duck.execute(f"DESCRIBE {name}").fetchall())
            duck.execute(f"COPY {name} TO '{folder}/rows.csv' (HEADER false)")
            db.execute(f"CREATE TABLE {name} ({columns})")
            with (
                db.cursor().copy(f"COPY {name} FROM STDIN (FORMAT csv)") as copy,
                Path(folder, "rows.csv").open("rb") as rows,
            ):
                while block := rows.read(2**20):
                    copy.write(block)
            db.execute(f"ALTER TABLE {name} ADD PRIMARY KEY ({key})")
            for column, other in foreign.items():
                db.execute(f"ALTER TABLE {name} ADD FOREIGN KEY ({column}) REFERENCES {other}")
                if not key.startswith(column):
                    db.execute(f"CREATE INDEX ON {name} ({column})")
        db.execute("VACUUM ANALYZE")
        db.execute("SET jit = off")
        yield url, lambda sql: db.execute(sql).fetchall()


@contextlib.contextmanager
def _trino(scale):
    with running_trino(heap="4G") as server, server.connect(catalog="tpch", schema=f"sf{scale}") as db:
        yield server.url(f"tpch.sf{scale}"), lambda sql: db.cursor().execute(sql).fetchall()


_ENGINES = {"DuckDB": _duckdb, "PostgreSQL": _postgres, "Trino": _trino}
