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


def namespaces(dataset: Dataset) -> str:
    return json.dumps({"prefixes": dataset.prefixes, "base": dataset.base})


def numbered(dataset: Dataset) -> tuple[dict[Term, int], list[tuple[int, ...]]]:
    """The id of each term, and each quad as four ids and its layers. Ids keep about the files' order."""
    ids: dict[Term, int] = {}

    def id_of(term: Term) -> int:
        if term not in ids:
            for part in term.parts:
                id_of(part)
            ids[term] = len(ids) + 1
        return ids[term]

    return ids, [(*map(id_of, quad), layers) for quad, layers in dataset.quads.items()]


def collection_insert(number: int, name: str, dataset: Dataset, version: str | None) -> Insert:
    return "INSERT INTO rdf_collections VALUES (?, ?, ?, ?)", [number, name, version, namespaces(dataset)]


def inserts(number: int, dataset: Dataset) -> Iterator[Insert]:
    ids, quads = numbered(dataset)
    terms: list[Row] = []
    for term, term_id in ids.items():
        parts = [ids[part] for part in term.parts] or (None, None, None)
        text, value = term.canonical(), value_of(term)
        comparable = (value.family, value.magnitude) if value else (None, None)
        terms.append((number, term_id, term_hash(text), text, *parts, *comparable))
    yield from _batches("rdf_terms", terms)
    yield from _batches("rdf_quads", [(number, *quad) for quad in quads])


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
