"""Tables give the same answers where they lie as their imported copy does."""

import datetime as dt
import re
from collections import Counter
from decimal import Decimal

import pytest

from graphprogram import InvalidProgramError
from graphprogram.cypher.query import parse
from tests.differential.harness import _agree
from tests.importers.test_known_databases import QUESTIONS, chinook, tables_of  # noqa: F401
from tests.importers.test_relational import duckdb_file, postgres_url
from tests.programs import cypher, program
from tests.servers.tables import Table
from tests.sources.comparison import with_marker
from tests.sources.random_queries import RandomQuery, counting_query
from tests.sources.remote.test_same_results import contents

KEYED = [
    Table(
        "b",
        [
            {"id": 1, "name": "Dee", "num": Decimal("2.50"), "t": 3},
            {"id": 2, "name": "Ann", "t": 9},
            {"id": 3},
        ],
        "PRIMARY KEY (id)",
    ),
    Table(
        "a",
        [
            {"id": 1, "name": "Ann", "num": 1, "t": 2, "r": 1, "code": "x"},
            {"id": 2, "name": "Bob", "num": 2, "t": 3, "r": 1, "code": "y"},
            {"id": 3, "name": "Ann", "t": 3, "r": 2},
            {"id": 4, "num": 1, "t": 77},
        ],
        "PRIMARY KEY (id), FOREIGN KEY (r) REFERENCES b (id)",
    ),
    Table(
        "c",
        [{"one": "x:y", "two": "\\", "name": "Fay", "a_code": "y"}, {"one": "x", "two": "y:\\", "num": 3}],
    ),
    Table(
        "pairs",
        [
            {"x": 1, "y": 2, "num": 1},
            {"x": 1, "y": 2, "num": 1},
            {"x": 2, "y": 2},
            {"x": 3, "y": 8},
            {"x": 2},
        ],
    ),
    Table("owns", [{"b": "1", "one": "x:y", "two": "\\", "num": 2}, {"b": "2", "one": "x", "two": "y:\\"}]),
]
"""Keys that are declared or not, null, dangling, composite, of another type, or another unique column."""


def link(type_, table, start, end):
    ends = (f'{{label = "{label}", key = {key}{"".join(more)}}}' for label, key, *more in (start, end))
    return '[[links.{}]]\ntable = "{}"\nfrom = {}\nto = {}\n'.format(type_, table, *ends)


KEYED_MAPPING = "".join(
    [
        'nodes.A = {table = "a", key = "id"}\nnodes.B = {table = "b", key = "id"}\n',
        'nodes.C = {table = "c", key = ["one", "two"]}\n',
        link("T", "a", ("A", ["id"]), ("A", ["t"])),
        link("T", "b", ("B", ["id"]), ("A", ["t"])),
        link("T", "c", ("C", ["one", "two"]), ("A", ["a_code"], ', references = "code"')),
        link("R", "a", ("A", ["id"]), ("B", ["r"])),
        link("R", "pairs", ("A", ["x"]), ("A", ["y"])),
        link("OWNS", "owns", ("B", ["b"]), ("C", ["one", "two"])),
    ]
)


def rows_of(service, graph, text):
    run = service.execute(program(cypher(text)), graph=graph)
    assert not run.aborted, (text, run.aborted.reason)
    return run.log[0].output or {"rows": []}


def test_random_patterns_over_every_kind_of_key(both, engine):
    service, outcomes = both(KEYED, KEYED_MAPPING), Counter()
    count = 25 if engine == "trino" else 60
    texts = [*(RandomQuery(seed).text() for seed in range(count)), *map(counting_query, range(count // 2))]
    for written in texts:
        text = with_marker(
            written.replace("'c'", "'A:3'").replace("'a'", "'B:1'").replace("$ids", "['A:1', 'Bob']")
        )
        try:
            ours = rows_of(service, "here", text)
        except InvalidProgramError as error:
            outcomes["refused"] += 1
            assert "shortest" in text.lower(), error
            continue
        copy = rows_of(service, "copy", text)
        assert copy.get("truncated") or _agree(parse(text), ours, copy["rows"]), (text, ours, copy)
        outcomes["rows" if ours["rows"] else "none"] += 1
    assert outcomes["rows"] > len(texts) / 4


KEYS = {
    "day": [dt.date(2024, 2, 29), dt.date(1969, 1, 1)],
    "moment": [dt.datetime(2024, 1, 31, 12), dt.datetime(2024, 1, 31, 12, 0, 0, 500)],
    "zoned": [dt.datetime(2024, 1, 31, 12, tzinfo=dt.UTC), dt.datetime(1999, 1, 1, 0, 0, 1, 250000, dt.UTC)],
    "price": [Decimal("10.00"), Decimal("-0.50")],
    "flag": [True, False],
    'it\'s "odd" $1 t0.c0 ?': ["'); DROP TABLE x; --", "é😀 %s ?"],
}


@pytest.mark.parametrize("key", [*([name] for name in KEYS), list(KEYS)], ids=lambda key: "+".join(key)[:12])
def test_a_key_of_any_type_gives_the_id_of_the_copy_and_finds_its_row(both, key):
    rows = [{name: values[at] for name, values in KEYS.items()} for at in range(2)]
    names = ", ".join(f"'''{name}'''" for name in key)
    service = both([Table("keys", rows)], f"[nodes.\"K'\"]\ntable = 'keys'\nkey = [{names}]")
    every = contents(service.execute("+ MATCH (n) RETURN n;", graph="copy"))
    assert contents(service.execute("+ MATCH (n) RETURN n;", graph="here")) == every
    for one in every[0]:
        text = "@param ids: string[]\n+ MATCH (n) WHERE n.concept_id IN $ids RETURN n;"
        run = service.execute(text, graph="here", params={"ids": [one, "K':7", "K':"]})
        assert [node.concept_id for node in run.result.nodes] == [one]


CHINOOK_PROGRAMS = [
    "+ MATCH p = (:Artist {name: 'AC/DC'})<-[*1..2]-() RETURN p;",
    "+ MATCH (t:Track)-[r]->(g:Genre {name: 'Jazz'}) RETURN t, r, g; "
    "- MATCH (t)<-[:TRACK]-(:InvoiceLine) RETURN t; & MATCH (t)<--(:Playlist {name: 'Music'}) RETURN t;",
    "+ MATCH (c:Customer {country: 'Brazil'}) RETURN c; "
    "+ MATCH (n)-[r]-(m) WHERE n.concept_id IN $W_IDS RETURN n, r, m; "
    "- MATCH (i:Invoice) WHERE i.invoicedate < '2023-01-01' OR i.total < 2.5 RETURN i;",
    '+ @api /graph/reach {"from": "(:Employee {title: \'General Manager\'})", '
    '"direction": "in", "max_depth": 3};',
    '+ MATCH (n:Employee|Customer) RETURN n; = @api /graph/rank {"metric": "pagerank", '
    '"within": "$W_IDS", '
    '"top_k": 9}; = MATCH (n) WHERE n.concept_id IN $W_IDS '
    "AND $W_SCORES[n.concept_id].pagerank > 0.02 RETURN n;",
    '+ @api /graph/paths {"from": ["Artist:1"], "to": ["Genre:1"], "direction": "undirected", '
    '"max_depth": 3};',
    '+ @api /concepts/related {"concept_id": "Album:1", "max_depth": 1};',
]


def test_chinook_gives_the_same_w_in_place_as_imported_and_the_answers_of_sql(both, chinook, service):  # noqa: F811
    tables = []
    for name in tables_of(chinook):
        cursor = chinook.execute(f"SELECT * FROM {name}")
        columns = [each[0].lower() for each in cursor.description]
        rows = [{c: typed(c, cell) for c, cell in zip(columns, row, strict=True)} for row in cursor]
        tables.append(Table(name.lower(), rows))
    declared = service.table_mapping(chinook.execute("PRAGMA database_list").fetchone()[2])
    mapping = re.sub(r'table = ".*"|key = \[.*?\]', lambda found: found[0].lower(), declared)
    served = both(tables, mapping)
    for text in CHINOOK_PROGRAMS:
        expected = contents(served.execute(text, graph="copy"))
        assert expected[0]
        assert contents(served.execute(text, graph="here")) == expected, text
    for question, sql in QUESTIONS.items():
        text = re.sub(r"(?<=[a-z]\.)[A-Z]\w+|(?<={)Name", lambda found: found[0].lower(), question)
        assert _agree(parse(text), rows_of(served, "here", text), list(map(list, chinook.execute(sql)))), text


def typed(column, cell):
    if column.endswith("date") and cell:
        return dt.datetime.fromisoformat(cell)
    return Decimal(str(cell)) if column in ("total", "unitprice") else cell


CELLS = {
    "real": ("REAL", "0.1"),
    "nan": ("DOUBLE PRECISION", "CAST('NaN' AS DOUBLE PRECISION)"),
    "small": ("SMALLINT", "32767"),
    "wide": ("DECIMAL(20,0)", "12345678901234"),
    "cents": ("DECIMAL(6,2)", "12.30"),
    "padded": ("CHAR(5)", "'ab'"),
    "uid": ("UUID", "'123e4567-e89b-12d3-a456-426614174000'"),
    "doc": ("JSON", """'{"a": [1, 2]}'"""),
    "bytes": ("BYTEA", "'ab'"),
    "span": ("INTERVAL", "'1 day'"),
    "clock": ("TIME", "'12:30:01.5'"),
    "zoned": ("TIMESTAMP WITH TIME ZONE", "'2024-01-31 12:00:00+02'"),
    "numbers": ("INTEGER[]", "ARRAY[1, NULL, 3]"),
    "days": ("DATE[]", "ARRAY[DATE '2024-01-31']"),
    "mood": ("mood", "'sad'"),
}


@pytest.mark.parametrize("name", ["duckdb", "postgres"])
def test_a_column_of_any_type_reads_compares_and_groups_as_in_the_copy(name, request, service, tmp_path):
    columns, values = ", ".join(f'"{c}" {t}' for c, (t, _) in CELLS.items()), [v for _, v in CELLS.values()]
    script = (
        f"CREATE TYPE mood AS ENUM ('sad', 'glad'); CREATE TABLE t (id INTEGER PRIMARY KEY, {columns});"
        f"INSERT INTO t VALUES (1, {', '.join(values)}); INSERT INTO t (id, mood) VALUES (2, 'glad');"
        "CREATE TABLE u (id INTEGER PRIMARY KEY, doc INTEGER); INSERT INTO u VALUES (1, 5)"
    )
    is_file = name == "duckdb"
    url = (
        f"duckdb:///{duckdb_file(tmp_path, script)}"
        if is_file
        else postgres_url(request.getfixturevalue(name), script)
    )
    service.add_graph("here", url)
    service.import_graph([url], "copy")
    every = [contents(service.execute("+ MATCH (n) RETURN n;", graph=graph)) for graph in ("here", "copy")]
    assert every[0] == every[1]
    texts = [
        "MATCH (n) RETURN n.id, n.{0}, n.{0} IS NULL",
        "MATCH (n:t) WITH n, count(*) AS c RETURN n.{0} AS x, sum(c) ORDER BY x",
        "MATCH (n:t), (m:t) WHERE n.{0} = m.{0} RETURN count(*), collect(n.{0})",
    ]
    texts = [text.format(column) for column in CELLS for text in texts] + [
        "MATCH (n:t) WHERE n.cents = 12.3 AND n.small + 1 = 32768 AND n.padded = 'ab' RETURN n.id",
        "MATCH (n:t) WHERE n.zoned < datetime('2024-01-31T11:00Z') AND 3 IN n.numbers RETURN n.doc.a[1]",
        "MATCH (n:t) WHERE n.uid = 'x' OR n.mood < 'h' OR NOT n.nan < 1 RETURN n.id",
    ]
    for text in texts:
        ours, copy = (rows_of(service, graph, text) for graph in ("here", "copy"))
        assert copy["rows"] and _agree(parse(text), ours, copy["rows"]), (text, ours, copy)
