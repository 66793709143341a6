"""The Chinook shop and LDBC's social network, imported as they are published, and held to SQL."""

import contextlib
import csv
import sqlite3

import psycopg
import pytest

from graphprogram import ImportOptions, Service
from tests.public_data import public_file

NODES, LINKS = 6892, 24529
QUESTIONS = {
    "MATCH (:Album)-[:ARTIST]->(a) RETURN a.Name, count(*)": (
        "SELECT Name, count(*) FROM Album JOIN Artist USING (ArtistId) GROUP BY 1"
    ),
    "MATCH (a:Artist) WHERE NOT EXISTS { (a)<-[:ARTIST]-() } RETURN a.Name": (
        "SELECT Name FROM Artist WHERE ArtistId NOT IN (SELECT ArtistId FROM Album)"
    ),
    "MATCH (e:Employee)-[:REPORTS_TO*1..4]->(b) RETURN e.LastName, b.LastName": (
        "WITH RECURSIVE above(name, boss) AS (SELECT LastName, ReportsTo FROM Employee "
        "UNION ALL SELECT name, ReportsTo FROM above JOIN Employee ON EmployeeId = boss) "
        "SELECT name, LastName FROM above JOIN Employee ON EmployeeId = boss"
    ),
    "MATCH (i:Invoice)-[:CUSTOMER]->()-[:SUPPORT_REP]->(e) RETURN e.LastName, sum(i.Total)": (
        "SELECT e.LastName, sum(Total) FROM Invoice JOIN Customer USING (CustomerId) "
        "JOIN Employee e ON EmployeeId = SupportRepId GROUP BY 1"
    ),
    "MATCH (l:InvoiceLine)-[:TRACK]->()-[:GENRE]->(g) RETURN g.Name, sum(l.UnitPrice * l.Quantity)": (
        "SELECT g.Name, sum(l.UnitPrice * Quantity) FROM InvoiceLine l JOIN Track USING (TrackId) "
        "JOIN Genre g USING (GenreId) GROUP BY 1"
    ),
    "MATCH (p:Playlist) OPTIONAL MATCH (p)-[:PLAYLIST_TRACK]->(t) RETURN p.PlaylistId, count(t)": (
        "SELECT PlaylistId, count(TrackId) FROM Playlist LEFT JOIN PlaylistTrack USING (PlaylistId) "
        "GROUP BY 1"
    ),
    "MATCH (:Playlist {Name: 'Grunge'})-->()-[:ALBUM]->()-[:ARTIST]->(a) RETURN DISTINCT a.Name": (
        "SELECT DISTINCT a.Name FROM Playlist p JOIN PlaylistTrack USING (PlaylistId) "
        "JOIN Track USING (TrackId) JOIN Album USING (AlbumId) JOIN Artist a USING (ArtistId) "
        "WHERE p.Name = 'Grunge'"
    ),
    "MATCH (i:Invoice) RETURN i.InvoiceDate.year, count(*)": (
        "SELECT CAST(strftime('%Y', InvoiceDate) AS int), count(*) FROM Invoice GROUP BY 1"
    ),
    "MATCH (t:Track)-[:MEDIA_TYPE]->(m) WHERE t.Composer IS NULL RETURN m.Name, max(t.Milliseconds)": (
        "SELECT m.Name, max(Milliseconds) FROM Track JOIN MediaType m USING (MediaTypeId) "
        "WHERE Composer IS NULL GROUP BY 1"
    ),
    "MATCH (c:Customer) WHERE c.PostalCode STARTS WITH '0' RETURN c.LastName, c.PostalCode": (
        "SELECT LastName, PostalCode FROM Customer WHERE PostalCode LIKE '0%'"
    ),
}
HIDDEN_KEYS = """
[links.REPORTS_TO]
table = "Employee"
from = {label = "Employee", key = ["EmployeeId"]}
to = {label = "Employee", key = ["ReportsTo"]}

[links.SUPPORT_REP]
table = "Customer"
from = {label = "Customer", key = ["CustomerId"]}
to = {label = "Employee", key = ["SupportRepId"]}
"""


@pytest.fixture
def chinook():
    address = f"{public_file('chinook/chinook.sqlite').as_uri()}?immutable=1"
    with contextlib.closing(sqlite3.connect(address, uri=True)) as db:
        yield db


def tables_of(db):
    return [name for (name,) in db.execute("SELECT name FROM sqlite_master WHERE type = 'table'")]


def rounded(rows):
    return sorted(tuple(round(cell, 6) if isinstance(cell, float) else cell for cell in row) for row in rows)


def check(service, report, chinook):
    assert (report.nodes, report.links, report.warnings) == (NODES, LINKS, [])
    for cypher, sql in QUESTIONS.items():
        expected = rounded(chinook.execute(sql))
        assert expected
        assert rounded(service.execute(f"+ {cypher};", graph="chinook").log[0].output["rows"]) == expected, (
            sql
        )


def test_chinook_from_sqlite_answers_as_sql_does(service, chinook):
    check(service, service.import_graph(public_file("chinook/chinook.sqlite"), "chinook"), chinook)


def test_chinook_from_postgresql_answers_as_sql_does(service, chinook, postgres):
    with psycopg.connect(url := postgres.create_database()) as db:
        for table in tables_of(chinook):
            columns = chinook.execute("SELECT name, type, pk FROM pragma_table_info(?)", [table]).fetchall()
            declared = ", ".join(f'"{name}" {type_}' for name, type_, _ in columns)
            declared = declared.replace("NVARCHAR", "VARCHAR").replace("DATETIME", "TIMESTAMP")
            key = ", ".join(f'"{name}"' for name, _, in_key in columns if in_key)
            db.execute(f'CREATE TABLE "{table}" ({declared}, PRIMARY KEY ({key}))')
            with db.cursor().copy(f'COPY "{table}" FROM STDIN') as copy:
                for row in chinook.execute(f"SELECT * FROM {table}"):
                    copy.write_row(row)
        for table in tables_of(chinook):
            for _, _, other, column, *_ in chinook.execute(f"PRAGMA foreign_key_list({table})"):
                db.execute(f'ALTER TABLE "{table}" ADD FOREIGN KEY ("{column}") REFERENCES "{other}"')
    check(service, service.import_graph(url, "chinook"), chinook)


def test_chinook_from_csv_lacks_only_the_keys_that_no_name_reveals(service, chinook, tmp_path):
    (folder := tmp_path / "tables").mkdir()
    for table in tables_of(chinook):
        rows = chinook.execute(f"SELECT * FROM {table}")
        with (folder / f"{table}.csv").open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows([[column[0] for column in rows.description], *rows])
    guessed = service.import_graph(folder, "chinook")
    assert (guessed.nodes, guessed.links) == (NODES, 24463)
    (mapping := tmp_path / "mapping.toml").write_text(service.table_mapping(folder) + HIDDEN_KEYS)
    check(service, service.import_graph(folder, "chinook", options=ImportOptions(mapping=mapping)), chinook)


def test_the_files_of_ldbc_import_as_they_are(tmp_path):
    with Service(home=tmp_path) as service:
        report = service.import_graph(public_file("ldbc-snb"), "social")
    assert (report.nodes, report.links) == (34735, 70842)
    schema = report.graph_schema
    assert {"Person", "Comment", "TagClass"} <= {label.name for label in schema.labels}
    assert {"HAS_CREATOR", "REPLY_OF", "IS_SUBCLASS_OF"} <= {kind.name for kind in schema.relationships}
