"""The texts of one edition and their full-text index: a SQLite file that is written once."""

import contextlib
import math
import sqlite3
import threading
import time
import weakref
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from graphprogram.core.deadline import Deadline
from graphprogram.search.indexes.files import discarded, guarded
from graphprogram.search.indexes.index import Document
from graphprogram.search.versions import holding
from graphprogram.search.words import TOKENIZER, indexed_form
from graphprogram.storage.files import patiently, sqlite_uri

# A node's number is its place among the documents, from 0.
_TABLES = f"""
CREATE TABLE nodes (node INTEGER PRIMARY KEY, id TEXT NOT NULL);
CREATE TABLE scopes (ontology TEXT, node INTEGER, PRIMARY KEY (ontology, node)) WITHOUT ROWID;
CREATE TABLE chunks (node INTEGER NOT NULL, key BLOB NOT NULL);
CREATE TABLE texts (key BLOB PRIMARY KEY, text TEXT NOT NULL);
CREATE VIRTUAL TABLE words USING fts5(text, content='', tokenize='{TOKENIZER}');
"""
_STEPS_BETWEEN_CHECKS = 50_000


def write_texts(path: Path, documents: Iterable[Document]) -> None:
    """The file appears whole or not at all. The caller holds the corpus's lock."""
    draft = path.with_suffix(".draft")
    with guarded(draft):
        draft.unlink(missing_ok=True)
        try:
            with contextlib.closing(sqlite3.connect(draft)) as db, db:
                db.executescript(f"PRAGMA journal_mode = OFF; BEGIN; {_TABLES}")
                for node, (concept_id, text, ontologies, chunks) in enumerate(documents):
                    db.execute("INSERT INTO nodes VALUES (?, ?)", (node, concept_id))
                    db.execute("INSERT INTO words (rowid, text) VALUES (?, ?)", (node, indexed_form(text)))
                    db.executemany("INSERT INTO scopes VALUES (?, ?)", ((name, node) for name in ontologies))
                    db.executemany("INSERT INTO chunks VALUES (?, ?)", ((node, key) for key, _ in chunks))
                    db.executemany("INSERT OR IGNORE INTO texts VALUES (?, ?)", chunks)
                db.execute("INSERT INTO words (words) VALUES ('optimize')")
            patiently(lambda: draft.replace(path))
        finally:
            draft.unlink(missing_ok=True)


class TextFile:
    """Stays readable when a newer edition deletes it, and is closed when its last user lets go."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._lock = threading.Lock()
        with guarded(path):
            self._written_at = path.stat().st_mtime
            uri = sqlite_uri(path.absolute(), "immutable=1")
            self._db = sqlite3.connect(uri, uri=True, check_same_thread=False)
        weakref.finalize(self, self._db.close)
        if self._column("PRAGMA quick_check(1)") != ["ok"]:
            raise discarded(path)
        self.ids: list[str] = self._column("SELECT id FROM nodes ORDER BY node")
        self.ontologies = dict.fromkeys(self._column("SELECT DISTINCT ontology FROM scopes"))
        self.text_count: int = self._column("SELECT count(*) FROM texts")[0]

    def is_fresh(self, max_age: float) -> bool:
        if max_age == math.inf:
            return True
        with contextlib.suppress(OSError):
            return self._path.stat().st_mtime == self._written_at and time.time() - self._written_at < max_age
        return False

    def chunks(self) -> list[tuple[int, bytes]]:
        """Each chunk's node and key, in the order of the nodes."""
        return self._rows("SELECT node, key FROM chunks ORDER BY rowid")

    def texts(self, keys: Sequence[bytes]) -> list[str]:
        return [self._column("SELECT text FROM texts WHERE key = ?", key)[0] for key in keys]

    def members(self, ontology: str) -> list[int]:
        return self._column("SELECT node FROM scopes WHERE ontology = ? ORDER BY node", ontology)

    def matching(
        self, words: Sequence[str], ontology: str | None, count: int, deadline: Deadline
    ) -> list[tuple[int, float]]:
        # In quotes a word is a string to FTS5, never an operator, a column or a prefix.
        values: list[object] = [" OR ".join('"{}"'.format(word.replace('"', '""')) for word in words)]
        sql = "SELECT rowid, -bm25(words) AS score FROM words WHERE words MATCH ?"
        if ontology is not None:
            sql += " AND EXISTS (SELECT 1 FROM scopes WHERE ontology = ? AND node = words.rowid)"
            values.append(ontology)
        with holding(self._lock, deadline), guarded(self._path):
            self._db.set_progress_handler(lambda: deadline.over, _STEPS_BETWEEN_CHECKS)
            try:
                return self._db.execute(
                    f"{sql} ORDER BY score DESC, rowid LIMIT ?", (*values, count)
                ).fetchall()
            except sqlite3.OperationalError:
                deadline.check()
                raise
            finally:
                self._db.set_progress_handler(None, 0)

    def _column(self, sql: str, *values: object) -> list[Any]:
        return [row[0] for row in self._rows(sql, *values)]

    def _rows(self, sql: str, *values: object) -> list[Any]:
        with self._lock, guarded(self._path):
            return self._db.execute(sql, values).fetchall()
