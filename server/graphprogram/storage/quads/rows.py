"""A dataset as the rows of its tables."""

import hashlib
import json
import sqlite3
from collections.abc import Iterator, Sequence
from pathlib import Path

from graphprogram.core.rdf.dataset import Dataset
from graphprogram.core.rdf.literals import value_of
from graphprogram.core.rdf.terms import Term
from graphprogram.storage import migrations
from graphprogram.storage.database import Row, insertion

_ROWS_AT_ONCE = 2000

Insert = tuple[str, list[object]]


def term_hash(canonical: str) -> int:
    return int.from_bytes(hashlib.sha256(canonical.encode()).digest()[:8], signed=True)


def collection_insert(number: int, name: str, dataset: Dataset, version: str | None) -> Insert:
    namespaces = json.dumps({"prefixes": dataset.prefixes, "base": dataset.base})
    return "INSERT INTO rdf_collections VALUES (?, ?, ?, ?)", [number, name, version, namespaces]


def inserts(number: int, dataset: Dataset) -> Iterator[Insert]:
    """The INSERTs of a dataset. Terms are numbered as they appear, to keep about the files' order."""
    ids: dict[Term, int] = {}
    terms: list[Row] = []

    def id_of(term: Term) -> int:
        if term not in ids:
            parts = [id_of(part) for part in term.parts] if term.parts else (None, None, None)
            text, value = term.canonical(), value_of(term)
            ids[term] = len(ids) + 1
            comparable = (value.family, value.magnitude) if value else (None, None)
            terms.append((number, ids[term], term_hash(text), text, *parts, *comparable))
        return ids[term]

    quads = [(number, *map(id_of, quad), layers) for quad, layers in dataset.quads.items()]
    yield from _batches("rdf_terms", terms)
    yield from _batches("rdf_quads", quads)


def _batches(table: str, rows: Sequence[Row]) -> Iterator[Insert]:
    for start in range(0, len(rows), _ROWS_AT_ONCE):
        yield insertion(table, rows[start : start + _ROWS_AT_ONCE])


def write_into_file(db: sqlite3.Connection, dataset: Dataset) -> None:
    statements = migrations.statements(
        (Path(migrations.__file__).parent / "0002_quads.sql").read_text("utf-8")
    )
    tables = [statement for statement in statements if "CREATE TABLE" in statement]
    for statement in tables:
        db.execute(statement)
    for insert in (collection_insert(0, "", dataset, ""), *inserts(0, dataset)):
        db.execute(*insert)
    for statement in statements:
        if statement not in tables:
            db.execute(statement)
