"""One model's vectors for one corpus, by the key of their text: a SQLite file that grows."""

import contextlib
import sqlite3
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from graphprogram.core.deadline import Deadline
from graphprogram.search.indexes.files import discarded, guarded, locked
from graphprogram.search.vectors import Vectors, check_same_model

_BUSY_SECONDS = 30
_FLOAT = np.dtype("<f4")
_PAGE = 2000
_SETUP = """
PRAGMA page_size = 16384; PRAGMA synchronous = NORMAL;
CREATE TABLE IF NOT EXISTS vectors (key BLOB PRIMARY KEY, vector BLOB NOT NULL);
"""


class VectorFile:
    def __init__(self, path: Path) -> None:
        self.path = path

    def stamp(self) -> tuple[int, int] | None:
        """Changes whenever the file does."""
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
