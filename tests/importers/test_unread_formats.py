"""Formats that are named, with a way to convert them, and tables that only look like them."""

import pytest


@pytest.mark.parametrize(
    ("text", "name", "way"),
    [
        ("format-version: 1.2\nontology: x\n\n[Term]\nid: X:1\n", "an OBO ontology", "robot convert"),
        ("[Term]\nid: X:1\n", "an OBO ontology", "robot convert"),
        ('<?xml version="1.0"?>\n<Ontology xmlns="http://www.w3.org/2002/07/owl#"/>', "OWL/XML", "Turtle"),
        ("Prefix(:=<http://x/>)\nOntology(<http://x/>)", "functional", "Turtle"),
        ("// cast\nCREATE (a:Person {id: 1}),\n(b)", "a Cypher script", "cypher-shell"),
        (":begin\nCREATE CONSTRAINT u FOR (n:A) REQUIRE n.id IS UNIQUE;", "a Cypher script", "apoc.export"),
        ("merge (a {id: 1})".encode("utf-16"), "a Cypher script", "cypher-shell"),
        ("PRAGMA foreign_keys=OFF;\nBEGIN TRANSACTION;\n", "a SQL dump", "sqlite3"),
        ("BEGIN TRANSACTION;\nCREATE TABLE t(\nid,\nname);", "a SQL dump", "sqlite3"),
        ("--\n-- PostgreSQL database dump\n--\n\\restrict x\n", "a SQL dump", "psql"),
        ("/* shop */\nDROP TABLE IF EXISTS `a`;\n", "a SQL dump", "MySQL"),
        ("INSERT INTO t VALUES (1);", "a SQL dump", "sqlite3"),
        (b"PGDMP\x01\x0e\x00\xff", "a PostgreSQL archive", "pg_restore"),
        ("graph TD\n  A --> B\n", "a Mermaid diagram", "source,target"),
        (b"7z\xbc\xaf\x27\x1c\x00", "7-Zip", "Unpack it"),
    ],
)
def test_a_known_format_is_named_with_a_way_to_convert_it(load, text, name, way):
    refusal = load.refusal(text)
    assert name in refusal
    assert way in refusal


@pytest.mark.parametrize(
    "title", ["Match (home) results", "Create table of contents", "Set list", "-- notes"]
)
def test_a_title_that_starts_like_a_script_is_still_a_title(load, title):
    assert list(load(f"{title}\nid,name\na,Ann\n").nodes) == ["a"]
