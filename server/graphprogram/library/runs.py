"""The history of runs in the store, from which any server process can page a result."""

import contextlib
import zlib
from collections.abc import Iterator

from graphprogram.core.cache import LruCache
from graphprogram.core.errors import NotFoundError, UnavailableError
from graphprogram.core.settings import Limits, setting_name
from graphprogram.core.values import INT64
from graphprogram.library.access import Sight
from graphprogram.library.callers import Caller
from graphprogram.library.clock import timestamp
from graphprogram.library.history import RunRecord, StoredRun
from graphprogram.storage.database import Database, Transaction

_KEPT_IN_MEMORY = 2


class Runs:
    def __init__(self, store: Database, limits: Limits) -> None:
        self._store = store
        self._limits = limits
        self._recent: LruCache[StoredRun] = LruCache(_KEPT_IN_MEMORY)

    def add(self, record: RunRecord, run: StoredRun | None) -> None:
        content = zlib.compress(run.model_dump_json(exclude_none=True).encode(), 1) if run else None
        with self._store.write(durable=False) as db:
            [(number,)] = db.execute(
                "INSERT INTO runs VALUES ((SELECT coalesce(max(number), 0) + 1 FROM runs), "
                "?, ?, ?, ?) RETURNING number",
                [record.run_id, record.user, record.graph, record.model_dump_json(exclude_none=True)],
            )
            for program_id in {program.program_id for program in record.programs} - {None}:
                db.execute("INSERT INTO run_programs VALUES (?, ?)", [program_id, number])
            if content:
                self._keep(db, number, content)
        if run:
            self._recent.keep(record.run_id, run)

    def _keep(self, db: Transaction, number: int, content: bytes) -> None:
        """The newest result is always kept, whatever its size."""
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

    def records(
        self, caller: Caller, program_id: int | None, limit: int, before: str | None
    ) -> list[RunRecord]:
        """Newest first, starting after the run `before`."""
        with self._store.read() as db:
            tests = _visible(db, caller)
            if program_id is not None:
                tests.append(
                    (
                        "number IN (SELECT run FROM run_programs WHERE program = ?)",
                        program_id if program_id in INT64 else 0,
                    )
                )
            if before is not None:
                tests.append(("number < (SELECT number FROM runs WHERE id = ?)", _storable(before)))
            rows = db.execute(
                f"SELECT record FROM runs WHERE {_all_of(tests)} ORDER BY number DESC LIMIT ?",
                [*(value for _, value in tests), min(limit, INT64[-1])],
            )
        with _undamaged("A run's record"):
            return [RunRecord.model_validate_json(record) for (record,) in rows]

    def get(self, caller: Caller, run_id: str) -> StoredRun:
        with self._store.read() as db:
            tests = [*_visible(db, caller), ("id = ?", _storable(run_id))]
            rows = db.execute(
                "SELECT number, expires_at FROM runs LEFT JOIN results ON run = number "
                f"WHERE {_all_of(tests)}",
                [value for _, value in tests],
            )
        if not rows:
            raise NotFoundError(
                f"There is no run {run_id[:60]!r}.", "Give the `run_id` of an earlier result."
            )
        number, expiry = rows[0]
        if not expiry or expiry < timestamp():
            raise _expired(run_id)
        return self._recent.get(run_id, lambda: self._read(number, run_id))

    def _read(self, number: int, run_id: str) -> StoredRun:
        with self._store.read() as db:
            rows = db.execute("SELECT content FROM results WHERE run = ?", [number])
        if not rows:
            raise _expired(run_id)
        with _undamaged(f"The result of run {run_id}"):
            return StoredRun.model_validate_json(zlib.decompress(rows[0][0]))


@contextlib.contextmanager
def _undamaged(what: str) -> Iterator[None]:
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


def _visible(db: Transaction, caller: Caller) -> list[tuple[str, object]]:
    """A user's own runs, on the graphs that they may still use."""
    hidden: list[tuple[str, object]] = [("graph <> ?", graph) for graph in Sight.of(db, caller).hidden_graphs]
    return [] if caller.admin else [("owner = ?", caller.user), *hidden]


def _all_of(tests: list[tuple[str, object]]) -> str:
    return " AND ".join(test for test, _ in tests) or "TRUE"


def _storable(run_id: str) -> str:
    return run_id if run_id.isprintable() else ""
