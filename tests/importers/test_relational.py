"""Relational tables copied into a graph: SQLite, PostgreSQL, DuckDB, folders and workbooks."""

import contextlib
import datetime as dt
import gzip
import sqlite3
from collections import Counter

import duckdb
import openpyxl
import psycopg
import pytest

from graphprogram import Service
from graphprogram.core.errors import GraphProgramError
from graphprogram.importers.importer import table_mapping
from graphprogram.importers.options import ImportOptions
from tests.importers.imported import Url
from tests.servers.postgres import PASSWORD

LIBRARY = """
CREATE TABLE author (id INTEGER PRIMARY KEY, name TEXT, mentor_id INTEGER REFERENCES author (id));
CREATE TABLE "book ""shelf"" list" ("the room" TEXT, number INTEGER, PRIMARY KEY ("the room", number));
CREATE TABLE book (
    isbn TEXT PRIMARY KEY, room TEXT, shelf INTEGER,
    FOREIGN KEY (room, shelf) REFERENCES "book ""shelf"" list" ("the room", number)
);
CREATE TABLE "wroteBook" (
    author INTEGER REFERENCES author (id), book TEXT REFERENCES book (isbn), share INTEGER,
    PRIMARY KEY (author, book)
);
CREATE TABLE visit (note TEXT, "bookId" TEXT REFERENCES book (isbn));
CREATE VIEW mentors AS SELECT DISTINCT mentor_id AS id FROM author WHERE mentor_id IS NOT NULL;
INSERT INTO author VALUES (1, 'First', NULL);
INSERT INTO author VALUES (2, 'Second', 1);
INSERT INTO "book ""shelf"" list" VALUES ('a:b', 1), ('a', 2);
INSERT INTO book VALUES ('007', 'a:b', 1), ('008', NULL, 2);
INSERT INTO "wroteBook" VALUES (1, '007', 60), (2, '007', 40);
INSERT INTO visit VALUES ('late', '008'), ('late', '008');
"""
SHELF = 'book "shelf" list'


def sqlite_file(folder, script):
    path = folder / "data.db"
    with contextlib.closing(sqlite3.connect(path)) as db:
        db.executescript(script)
    return path


def duckdb_file(folder, script):
    with duckdb.connect(path := folder / "data.duckdb") as db:
        db.execute(script)
    return path


def postgres_url(postgres, script):
    with psycopg.connect(url := postgres.create_database()) as db:
        db.execute(script)
    return Url(url)


@pytest.fixture(params=["sqlite", "duckdb", "postgresql"])
def database(request, tmp_path):
    if request.param == "postgresql":
        return lambda script: postgres_url(request.getfixturevalue("postgres"), script)
    return lambda script: (sqlite_file if request.param == "sqlite" else duckdb_file)(tmp_path, script)


@pytest.fixture
def folder(tmp_path):
    def make(**tables):
        (path := tmp_path / "tables").mkdir()
        for name, text in tables.items():
            (path / f"{name}.csv").write_text(text)
        return path

    return make


def notes(graph):
    return "\n".join(note for file in graph.report.files for note in file.notes)


def mapping_file(tmp_path, text):
    (path := tmp_path / "mapping.toml").write_text(text)
    return path


def test_rows_become_nodes_and_declared_keys_become_links(load, database):
    graph = load(database(LIBRARY))
    assert set(graph.nodes) == {
        *("author:1", "author:2", "book:007", "book:008", "visit:1", "visit:2"),
        *(f"{SHELF}:a\\:b:1", f"{SHELF}:a:2"),
    }
    assert graph.labels[f"{SHELF}:a:2"] == [SHELF]
    assert graph.nodes["author:2"] == {"id": 2, "name": "Second", "mentor_id": 1}
    assert sorted(graph.edges) == [
        ("author:1", "WROTE_BOOK", "book:007", {"share": 60}),
        ("author:2", "MENTOR", "author:1", {}),
        ("author:2", "WROTE_BOOK", "book:007", {"share": 40}),
        ("book:007", "BOOK_SHELF_LIST", f"{SHELF}:a\\:b:1", {}),
        ("visit:1", "BOOK", "book:008", {}),
        ("visit:2", "BOOK", "book:008", {}),
    ]
    assert "Left out the view `mentors`" in notes(graph)
    assert "`visit` has no key, so its rows are numbered" in notes(graph)


def test_the_printed_mapping_gives_the_same_graph(load, database, tmp_path):
    source = database(LIBRARY)
    printed = mapping_file(tmp_path, table_mapping(source, ImportOptions()))
    assert load(source, mapping=printed).graph == load(source).graph


def test_a_mapping_reads_a_view_and_never_an_excluded_column(load, database, tmp_path):
    mapping = """
        [nodes.Writer]
        table = "author"
        key = "id"
        exclude = ["name"]
        [nodes.Mentor]
        table = "mentors"
        key = ["id"]
        [links.IS]
        table = "mentors"
        from = {label = "Mentor", key = ["id"]}
        to = {label = "Writer", key = ["id"]}
    """
    graph = load(database(LIBRARY), mapping=mapping_file(tmp_path, mapping))
    assert graph.nodes == {
        "Writer:1": {"id": 1},
        "Writer:2": {"id": 2, "mentor_id": 1},
        "Mentor:1": {"id": 1},
    }
    assert graph.links == [("Mentor:1", "IS", "Writer:1")]
    assert "Left out, as the mapping does not name them: `book`" in notes(graph)


def test_a_key_may_name_a_unique_column_that_is_not_the_primary_key(load, database):
    graph = load(
        database("""
        CREATE TABLE country (id INTEGER PRIMARY KEY, code TEXT UNIQUE);
        CREATE TABLE city (id INTEGER PRIMARY KEY, country_code TEXT REFERENCES country (code));
        INSERT INTO country VALUES (1, '2'), (2, '1');
        INSERT INTO city VALUES (5, '2');
        """)
    )
    assert graph.links == [("city:5", "COUNTRY_CODE", "country:1")]


def test_decimals_dates_and_json_keep_their_meaning(load, database):
    graph = load(
        database("""
        CREATE TABLE item (
            id INTEGER PRIMARY KEY, price DECIMAL(10, 2), made DATE, seen TIMESTAMP, sold BOOLEAN, more JSON
        );
        INSERT INTO item VALUES (1, 12.30, '2024-02-29', '2024-02-29 10:30:00', true, '{"sizes": [1, 2]}');
        """)
    )
    assert repr(graph.nodes["item:1"]) == repr(
        {
            "id": 1,
            "price": 12.3,
            "made": dt.date(2024, 2, 29),
            "seen": dt.datetime(2024, 2, 29, 10, 30),
            "sold": True,
            "more": {"sizes": [1, 2]},
        }
    )


def test_what_no_number_or_text_holds_is_kept_as_text_with_a_warning(load, postgres):
    script = """
        CREATE TABLE item (id uuid PRIMARY KEY, exact numeric, raw bytea, tags text[], at timestamptz);
        INSERT INTO item VALUES (
            '00000000-0000-0000-0000-00000000000a', 0.12345678901234567890123, '\\x00ff', '{a,b}',
            '2024-01-01 12:00+02'
        );
    """
    graph = load(postgres_url(postgres, script))
    (item,) = graph.nodes.values()
    assert (item["exact"], item["raw"], item["tags"]) == ("0.12345678901234567890123", "00ff", ["a", "b"])
    assert item["at"] == dt.datetime(2024, 1, 1, 10, tzinfo=dt.UTC)
    assert "`Decimal`, kept as text" in graph.warnings and "`bytes`, kept as text" in graph.warnings


def test_a_dangling_key_is_counted_and_shown(load, tmp_path):
    graph = load(sqlite_file(tmp_path, LIBRARY + "INSERT INTO author VALUES (3, 'Third', 99);"))
    assert "author:99" not in graph.nodes
    assert "Skipped 1 edge to a missing node" in graph.warnings
    assert "author, row 3" in graph.warnings and "author:99" in graph.warnings


def test_a_sqlite_file_is_read_at_one_snapshot_and_is_not_changed(load, tmp_path):
    path = sqlite_file(tmp_path, "PRAGMA journal_mode = WAL;" + LIBRARY)
    before = path.read_bytes()
    assert len(load(path).nodes) == 8
    assert path.read_bytes() == before
    with contextlib.closing(sqlite3.connect(path, isolation_level=None)) as writer:
        graph = load(path, progress=lambda *_: writer.execute("INSERT INTO visit VALUES ('new', '007')"))
        assert writer.execute("SELECT count(*) FROM visit").fetchone()[0] > 2
    assert len(graph.nodes) == 8


def test_postgresql_is_read_at_one_snapshot(load, postgres):
    url = postgres_url(postgres, LIBRARY)
    with psycopg.connect(url, autocommit=True) as writer:
        graph = load(url, progress=lambda *_: writer.execute("INSERT INTO visit VALUES ('new', '007')"))
        assert writer.execute("SELECT count(*) FROM visit").fetchone()[0] > 2
    assert len(graph.nodes) == 8


def test_a_postgresql_view_cannot_write(load, postgres):
    script = "CREATE SEQUENCE numbers; CREATE VIEW taken AS SELECT nextval('numbers') AS number"
    assert "read-only transaction" in load.refusal(postgres_url(postgres, script))


def test_a_duckdb_view_cannot_read_another_file(load, tmp_path):
    (tmp_path / "other.csv").write_text("id\nsecret\n")
    script = f"CREATE VIEW outside AS SELECT * FROM read_csv('{tmp_path / 'other.csv'}')"
    assert "other files is not followed" in load.refusal(duckdb_file(tmp_path, script))


def test_a_password_reaches_no_report_error_or_file(postgres, tmp_path, caplog):
    url = postgres_url(postgres, "CREATE SCHEMA shop; SET search_path = shop;" + LIBRARY)
    caplog.set_level("DEBUG")
    with Service(home=tmp_path / "home") as service:
        report = service.import_graph(f"{url}?schema=shop", "books")
        said = [report.model_dump_json(), service.table_mapping(f"{url}?schema=shop")]
        for wrong, cause in (
            (url, "`shop`"),
            (f"{url}x", "has no database"),
            (f"{url}?a=b", "unknown option"),
        ):
            with pytest.raises(GraphProgramError, match=cause) as caught:
                service.import_graph(wrong, "books")
            said.append(str(caught.value))
    assert report.nodes == 8
    assert not [text for text in (*said, caplog.text) if PASSWORD in text]
    files = [file for file in (tmp_path / "home").rglob("*") if file.is_file()]
    assert files and not [file for file in files if PASSWORD.encode() in file.read_bytes()]


def test_a_database_is_found_compressed_by_url_and_alone_in_a_folder(load, tmp_path):
    (inside := tmp_path / "inside").mkdir()
    plain = load(path := sqlite_file(inside, LIBRARY)).graph
    assert load(gzip.compress(path.read_bytes())).graph == load(inside).graph == plain
    duck = duckdb_file(tmp_path, LIBRARY)
    assert load(Url(f"duckdb:///{duck}")).graph == load(duck).graph


def test_a_damaged_or_empty_database_leaves_the_graph_whole(load, tmp_path):
    path = sqlite_file(tmp_path, LIBRARY)
    version = load(path).report.graph_version
    assert "cannot be read as a SQLite database" in load.refusal(path.read_bytes()[:5000])
    path.unlink()
    assert "no node to import" in load.refusal(sqlite_file(tmp_path, "CREATE TABLE a (id PRIMARY KEY)"))
    assert load.folder.graph_file(version).exists()


def test_serving_a_sqlite_file_follows_its_changes(tmp_path):
    path = sqlite_file(tmp_path, "PRAGMA journal_mode = WAL;" + LIBRARY)
    with contextlib.closing(sqlite3.connect(path, isolation_level=None)) as writer:
        for authors in (2, 3):
            with Service(home=tmp_path / "home", graph=str(path)) as service:
                assert len(service.execute("+ MATCH (a:author) RETURN a;").result.nodes) == authors
            writer.execute("INSERT INTO author (name) VALUES ('Later')")


SHOP = {
    "categories": "id,name,parent_id\n1,All,\n2,Tools,1.0\n",
    "products": "id,name,category_id,code\n1,Saw,2,007\n2,Nail,2,008\n3,Lost,9,009\n",
    "baskets": "id,product_id\n1,70\n2,80\n3,1\n",
    "basket_items": "basket_id,product_id,quantity\n1,1,3\n1,2,50\n",
}


def test_keys_in_a_folder_are_guessed_from_names_and_checked_against_the_data(load, folder):
    graph = load(folder(**SHOP))
    assert len(graph.nodes) == 8
    assert graph.nodes["products:1"] == {"id": 1, "name": "Saw", "category_id": 2, "code": "007"}
    assert sorted(graph.edges) == [
        ("baskets:1", "BASKET_ITEMS", "products:1", {"quantity": 3}),
        ("baskets:1", "BASKET_ITEMS", "products:2", {"quantity": 50}),
        ("categories:2", "PARENT", "categories:1", {}),
        ("products:1", "CATEGORY", "categories:2", {}),
        ("products:2", "CATEGORY", "categories:2", {}),
    ]
    assert "Guessed that `products.category_id` names a row of `categories`: 2 of its 3 values" in notes(
        graph
    )
    assert "`baskets.product_id` is no link to `products`: only 1 of its 3" in notes(graph)
    assert "categories:9" in graph.warnings


def test_a_workbook_reads_as_a_folder_of_its_sheets_does(load, folder, tmp_path):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, text in sorted(SHOP.items()):
        sheet = book.create_sheet(name)
        for line in text.splitlines():
            sheet.append(line.split(","))
    book.save(tmp_path / "shop.xlsx")
    assert load(tmp_path / "shop.xlsx").graph == load(folder(**SHOP)).graph


def test_a_folder_of_parquet_files_is_read_by_its_url(load, folder, tmp_path):
    tables, parquet = folder(**SHOP), tmp_path / "parquet"
    parquet.mkdir()
    for name in SHOP:
        duckdb.read_csv(str(tables / f"{name}.csv")).write_parquet(str(parquet / f"{name}.parquet"))
    assert load(Url(f"duckdb:///{parquet}")).links == load(tables).links


def test_tables_of_nodes_with_distinct_ids_keep_those_ids_and_gain_links(load, folder):
    graph = load(folder(teams="id,name\nt1,Red\n", players="id,name,team_id\np1,Keeper,t1\n"))
    assert set(graph.nodes) == {"t1", "p1"}
    assert graph.links == [("p1", "TEAM", "t1")]


def test_files_of_nodes_and_edges_are_not_taken_for_tables(load, folder):
    graph = load(folder(nodes="id,node_id\na,b\nb,a\n", edges="source,target,node_id\na,b,a\n"))
    assert (set(graph.nodes), [link[::2] for link in graph.links]) == ({"a", "b"}, [("a", "b")])


def test_headers_may_name_the_labels_and_a_table_may_come_in_parts(load, folder):
    graph = load(
        folder(
            post_0_0="id|text\n1|a\n",
            post_1_0="id|text\n2|b\n",
            person_0_0="id|name\n1|A\n2|B\n",
            post_hasCreator_person_0_0="Post.id|Person.id\n2|1\n",
            person_knows_person_0_0="Person.id|Person.id|since\n1|2|2010\n",
        )
    )
    assert Counter(label for (label,) in graph.labels.values()) == {"Post": 2, "Person": 2}
    assert sorted(graph.edges) == [
        ("Person:1", "KNOWS", "Person:2", {"since": 2010}),
        ("Post:2", "HAS_CREATOR", "Person:1", {}),
    ]


AUTHOR = '[nodes.A]\ntable = "author"\nkey = ["id"]\n'
LINK = '[links.L]\ntable = "author"\nfrom = {label = "A", key = ["id"]}\n'


@pytest.mark.parametrize(
    ("mapping", "cause"),
    [
        ('[nodes.A]\ntable = "autor"', "Did you mean `author`"),
        ('[nodes.A]\ntable = "author"\nkey = ["ide"]', "`author` has no column `ide`"),
        (AUTHOR + 'exclude = ["id"]', "`author.id`, which is excluded"),
        (AUTHOR + LINK + 'to = {label = "B", key = ["id"]}', "the label `B`"),
        (AUTHOR + LINK + 'to = {label = "A", key = ["id", "name"]}', "its key is ['id']"),
        (AUTHOR + "keys = []", "keys"),
        ('[nodes.A]\ntable = "author"\nkey = ["mentor_id"]', "author, row 1: its key `mentor_id` is null"),
        ('[nodes.A]\ntable = "visit"\nkey = ["note"]\n[nodes', "mapping.toml"),
    ],
)
def test_a_mapping_that_does_not_fit_is_refused_with_its_cause(load, tmp_path, mapping, cause):
    with pytest.raises(GraphProgramError) as caught:
        load(sqlite_file(tmp_path, LIBRARY), mapping=mapping_file(tmp_path, mapping))
    assert cause in str(caught.value)
