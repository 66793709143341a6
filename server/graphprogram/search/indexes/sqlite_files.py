"""The SQLite files of an index, which processes share: texts are written once, and vectors grow."""

import contextlib
import json
import math
import os
import sqlite3
import threading
import time
import weakref
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from filelock import FileLock, Timeout

from graphprogram.core.deadline import POLL_SECONDS, Deadline
from graphprogram.core.errors import UnavailableError
from graphprogram.search.indexes.records import Chunk, DamagedIndexError, Document
from graphprogram.search.vectors import Vectors, check_same_model
from graphprogram.search.versions import holding
from graphprogram.search.words import TOKENIZER, indexed_form
from graphprogram.storage.files import retry_if_shared, sqlite_uri

# SQLITE_ERROR is what a missing table gives: the statements themselves are fixed.
_DAMAGE = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR)
_PRIMARY_CODE = 0xFF


@contextlib.contextmanager
def locked(path: Path, deadline: Deadline) -> Iterator[None]:
    lock = FileLock(path)
    with guarded(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        while not lock.is_locked:
            deadline.check()
            with contextlib.suppress(Timeout):
                lock.acquire(timeout=POLL_SECONDS)
    try:
        yield
    finally:
        lock.release()


@contextlib.contextmanager
def guarded(path: Path) -> Iterator[None]:
    """Turns a failure to use the file into one of our errors, and deletes the file if it is damaged."""
    try:
        yield
    except (OSError, sqlite3.Error) as error:
        code = getattr(error, "sqlite_errorcode", sqlite3.SQLITE_ERROR) & _PRIMARY_CODE
        if isinstance(error, sqlite3.Error) and code in _DAMAGE:
            raise discarded(path) from error
        raise UnavailableError(
            f"The search index {path} cannot be used: {error}.",
            "Check the folder's permissions and free space, or set GRAPHPROGRAM_HOME.",
        ) from error


def discarded(path: Path) -> DamagedIndexError:
    with contextlib.suppress(OSError):
        path.unlink()
    return DamagedIndexError(f"The search index {path} was damaged.", "Search again, and it is rebuilt.")


# A node's number is its place among the documents, from 0.
_TABLES = f"""
CREATE TABLE nodes (node INTEGER PRIMARY KEY, id TEXT NOT NULL);
CREATE TABLE scopes (ontology TEXT, node INTEGER, PRIMARY KEY (ontology, node)) WITHOUT ROWID;
CREATE TABLE chunks (node INTEGER NOT NULL, key BLOB NOT NULL);
CREATE TABLE texts (key BLOB PRIMARY KEY, text TEXT NOT NULL);
CREATE TABLE documents (id TEXT PRIMARY KEY, checksum TEXT, text TEXT, ontologies TEXT);
CREATE VIRTUAL TABLE words USING fts5(text, content='', tokenize='{TOKENIZER}');
"""
_STEPS_BETWEEN_CHECKS = 50_000


def write_texts(path: Path, documents: Iterable[Document], read_at: float | None) -> None:
    """Write the file whole or not at all, dated `read_at` or now. The caller holds the corpus's lock."""
    draft = path.with_suffix(".draft")
    with guarded(draft):
        draft.unlink(missing_ok=True)
        try:
            with contextlib.closing(sqlite3.connect(draft)) as db, db:
                db.executescript(f"PRAGMA journal_mode = OFF; BEGIN; {_TABLES}")
                node = -1
                for concept_id, text, ontologies, chunks, checksum in documents:
                    if checksum is not None:
                        saved = concept_id, checksum, text, json.dumps(list(ontologies))
                        db.execute("INSERT INTO documents VALUES (?, ?, ?, ?)", saved)
                    if not text:
                        continue
                    node += 1
                    db.execute("INSERT INTO nodes VALUES (?, ?)", (node, concept_id))
                    db.execute("INSERT INTO words (rowid, text) VALUES (?, ?)", (node, indexed_form(text)))
                    db.executemany("INSERT INTO scopes VALUES (?, ?)", ((name, node) for name in ontologies))
                    db.executemany("INSERT INTO chunks VALUES (?, ?)", ((node, key) for key, _ in chunks))
                    db.executemany("INSERT OR IGNORE INTO texts VALUES (?, ?)", chunks)
                db.execute("INSERT INTO words (words) VALUES ('optimize')")
            if read_at:
                os.utime(draft, (read_at, read_at))
            retry_if_shared(lambda: draft.replace(path))
        finally:
            draft.unlink(missing_ok=True)


class TextFile:
    """The texts and their full-text index. It stays readable when a newer file replaces it."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._lock = threading.Lock()
        with guarded(path):
            status = path.stat()
            self.read_at, self._file = status.st_mtime, (status.st_mtime, status.st_ino)
            uri = sqlite_uri(path.absolute(), "immutable=1")
            self._db = sqlite3.connect(uri, uri=True, check_same_thread=False)
        weakref.finalize(self, self._db.close)
        if self._column("PRAGMA quick_check(1)") != ["ok"]:
            raise discarded(path)
        self.ids: list[str] = self._column("SELECT id FROM nodes ORDER BY node")
        self.ontologies = dict.fromkeys(self._column("SELECT DISTINCT ontology FROM scopes"))
        self.text_count: int = self._column("SELECT count(*) FROM texts")[0]

    def is_fresh(self, max_age: float) -> bool:
        """Whether it was read from the graph within that many seconds, and has not been replaced since."""
        if max_age == math.inf:
            return True
        with contextlib.suppress(OSError):
            status = self.path.stat()
            return (status.st_mtime, status.st_ino) == self._file and time.time() - self.read_at < max_age
        return False

    def checksums(self) -> dict[str, str]:
        return dict(self._rows("SELECT id, checksum FROM documents"))

    def documents(self) -> Iterator[Document]:
        """Those that were saved with a checksum, in their order."""
        chunks = defaultdict(list)
        joined = "SELECT id, key, text FROM chunks JOIN nodes USING (node) JOIN texts USING (key)"
        for id_, key, text in self._rows(f"{joined} ORDER BY chunks.rowid"):
            chunks[id_].append(Chunk(key, text))
        for id_, checksum, text, ontologies in self._rows("SELECT * FROM documents ORDER BY rowid"):
            yield Document(id_, text, json.loads(ontologies), chunks[id_], checksum)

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
        with holding(self._lock, deadline), guarded(self.path):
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
        with self._lock, guarded(self.path):
            return self._db.execute(sql, values).fetchall()


_BUSY_SECONDS = 30
_FLOAT = np.dtype("<f4")
_PAGE = 2000
_SETUP = """
PRAGMA page_size = 16384; PRAGMA synchronous = NORMAL;
CREATE TABLE IF NOT EXISTS vectors (key BLOB PRIMARY KEY, vector BLOB NOT NULL);
"""


class VectorFile:
    """A VectorStore in a file."""

    def __init__(self, path: Path) -> None:
        self.path = path

    def stamp(self) -> tuple[int, int] | None:
        """The file's time and size."""
        with contextlib.suppress(OSError):
            status = self.path.stat()
            return status.st_mtime_ns, status.st_size
        return None

    def keys(self) -> set[bytes]:
        with self._connection() as db:
            return {key for (key,) in db.execute("SELECT key FROM vectors")}

    def locked(self, deadline: Deadline) -> contextlib.AbstractContextManager[None]:
        return locked(self.path.with_suffix(".lock"), deadline)

    def add(self, keys: Sequence[bytes], vectors: Vectors) -> None:
        with self._connection() as db:
            for (size,) in db.execute("SELECT length(vector) FROM vectors LIMIT 1").fetchall():
                check_same_model(size // _FLOAT.itemsize, vectors.shape[1])
            packed = (vector.astype(_FLOAT).tobytes() for vector in vectors)
            db.executemany("INSERT OR IGNORE INTO vectors VALUES (?, ?)", zip(keys, packed, strict=True))

    def matrix(self, keys: Sequence[bytes], deadline: Deadline) -> Vectors:
        """A row for each key. Vectors for other keys are dropped once they outnumber those."""
        rows = {key: row for row, key in enumerate(keys)}
        matrix = np.zeros((len(keys), 0), dtype=np.float32)
        unused = []
        with self._connection() as db:
            cursor = db.execute("SELECT key, vector FROM vectors")
            while page := cursor.fetchmany(_PAGE):
                deadline.check()
                for key, packed in page:
                    if key not in rows:
                        unused.append((key,))
                        continue
                    try:
                        vector = np.frombuffer(packed, _FLOAT)
                        if not matrix.size:
                            matrix = np.zeros((len(keys), len(vector)), dtype=np.float32)
                        matrix[rows[key]] = vector
                    except (ValueError, TypeError) as error:
                        raise discarded(self.path) from error
            if len(unused) > len(rows):
                db.executemany("DELETE FROM vectors WHERE key = ?", unused)
        for row, key in enumerate(keys):
            if rows[key] != row:
                matrix[row] = matrix[rows[key]]
        # SQLite has no checksums, but overwritten bytes leave a vector's length far from one.
        if not np.allclose(np.einsum("ij,ij->i", matrix, matrix), 1, atol=1e-4):
            raise discarded(self.path)
        return matrix

    @contextlib.contextmanager
    def _connection(self) -> Iterator[sqlite3.Connection]:
        with guarded(self.path):
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with contextlib.closing(sqlite3.connect(self.path, timeout=_BUSY_SECONDS)) as db, db:
                db.executescript(_SETUP)
                yield db
