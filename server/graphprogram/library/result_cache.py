"""The cache of runs' results. It is in the store, so that any server process can page a result."""

import contextlib
import zlib
from collections.abc import Iterator

from graphprogram.core.batches import batches
from graphprogram.core.cache import LruCache
from graphprogram.core.errors import NotFoundError, UnavailableError
from graphprogram.core.settings import Limits, setting_name
from graphprogram.library.run_records import StoredRun
from graphprogram.library.timestamps import timestamp
from graphprogram.storage.database import Database, Transaction

_KEPT_IN_MEMORY = 2
_AT_ONCE = 500


class ResultCache:
    """The results that have not expired, the oldest of which make room for new ones."""

    def __init__(self, store: Database, limits: Limits) -> None:
        self._store, self._limits = store, limits
        self.in_memory: LruCache[StoredRun] = LruCache(_KEPT_IN_MEMORY)

    def add(self, db: Transaction, number: int, content: bytes) -> None:
        """Store a packed result. The newest is always kept, whatever its size."""
        [(start,)] = db.execute("SELECT coalesce(max(ends_at_byte), 0) FROM results")
        end = start + len(content)
        db.execute("DELETE FROM results WHERE expires_at < ?", [timestamp()])
        db.execute(
            "DELETE FROM results WHERE ends_at_byte <= ?", [end - int(self._limits.keep_results_mb * 2**20)]
        )
        db.execute(
            "INSERT INTO results VALUES (?, ?, ?, ?)",
            [number, timestamp(self._limits.keep_results_hours), end, content],
        )

    def get(self, number: int, run_id: str, expiry: str | None) -> StoredRun:
        if not expiry or expiry < timestamp():
            raise _expired(run_id)
        return self.in_memory.get(run_id, lambda: self._read(number, run_id))

    def _read(self, number: int, run_id: str) -> StoredRun:
        with self._store.read() as db:
            rows = db.execute("SELECT content FROM results WHERE run = ?", [number])
        if not rows:
            raise _expired(run_id)
        with undamaged(f"The result of run {run_id}"):
            return StoredRun.model_validate_json(zlib.decompress(rows[0][0]))


@contextlib.contextmanager
def undamaged(what: str) -> Iterator[None]:
    try:
        yield
    except (ValueError, TypeError, zlib.error):
        raise UnavailableError(
            f"{what} is damaged in the store.", "Restore the store from a backup."
        ) from None


def _expired(run_id: str) -> NotFoundError:
    settings = f"{setting_name('keep_results_hours')} and {setting_name('keep_results_mb')}"
    return NotFoundError(
        f"The result of run {run_id} has expired ({settings}), or it gave none.", "Run the program again."
    )


def packed(run: StoredRun) -> bytes:
    packer = zlib.compressobj(1)
    return b"".join([*map(packer.compress, _pieces(run)), packer.flush()])


def _pieces(run: StoredRun) -> Iterator[bytes]:
    """A run's JSON, with a large W in parts: no other thread runs while pydantic writes."""
    w = run.result.result
    if len(w.nodes) + len(w.links) <= _AT_ONCE:
        yield run.model_dump_json(exclude_none=True).encode()
        return
    around = (each.model_dump_json(exclude={"result"}, exclude_none=True) for each in (run, run.result))
    yield "".join(f'{written[:-1]},"result":' for written in around).encode()
    for name, opening in (("nodes", b'{"nodes":['), ("links", b'],"links":[')):
        yield opening
        for index, items in enumerate(batches(getattr(w, name), _AT_ONCE)):
            part = w.model_copy(update={name: items}).model_dump_json(include={name}, exclude_none=True)
            yield f"{',' * bool(index)}{part.partition('[')[2][:-2]}".encode()
    yield b"]}}}"
