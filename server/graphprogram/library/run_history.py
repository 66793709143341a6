"""The history of runs in the store: who ran what, and the way to each result."""

import contextlib
from collections.abc import Sequence
from typing import Any

from graphprogram.core.errors import NotFoundError, UnavailableError
from graphprogram.core.settings import Limits
from graphprogram.core.values import INT64
from graphprogram.library.permissions import Caller, Permissions
from graphprogram.library.result_cache import ResultCache, packed, undamaged
from graphprogram.library.retention import Retention
from graphprogram.library.run_records import RunRecord, StoredRun
from graphprogram.storage.database import Database, Transaction


class RunHistory:
    """The table of runs."""

    def __init__(self, store: Database, limits: Limits) -> None:
        self._store = store
        self._results = ResultCache(store, limits)
        self._retention = Retention(limits)

    def add(self, record: RunRecord, run: StoredRun | None) -> None:
        content = packed(run) if run else None
        with self._store.write(durable=False) as db:
            [(number,)] = db.execute(
                "INSERT INTO runs VALUES ((SELECT coalesce(max(number), 0) + 1 FROM runs), "
                "?, ?, ?, ?) RETURNING number",
                [record.run_id, record.user, record.graph, record.model_dump_json(exclude_none=True)],
            )
            for program_id in {program.program_id for program in record.programs} - {None}:
                db.execute("INSERT INTO run_programs VALUES (?, ?)", [program_id, number])
            if content:
                self._results.add(db, number, content)
            self._retention.apply(db, record.user)
        if run:
            self._results.in_memory.keep(record.run_id, run)

    def records(
        self, caller: Caller, program_id: int | None, limit: int, before: str | None
    ) -> list[RunRecord]:
        """List runs, newest first, starting after the run `before`."""
        self._expire()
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
        with undamaged("A run's record"):
            return [RunRecord.model_validate_json(record) for (record,) in rows]

    def record(self, caller: Caller, run_id: str) -> RunRecord:
        """One run's record, which outlasts its result."""
        (record,) = self._row(caller, run_id, "record")
        with undamaged("A run's record"):
            return RunRecord.model_validate_json(record)

    def get(self, caller: Caller, run_id: str) -> StoredRun:
        number, expires_at = self._row(caller, run_id, "number, expires_at")
        return self._results.get(number, run_id, expires_at)

    def _row(self, caller: Caller, run_id: str, columns: str) -> Sequence[Any]:
        self._expire()
        with self._store.read() as db:
            tests = [*_visible(db, caller), ("id = ?", _storable(run_id))]
            rows = db.execute(
                f"SELECT {columns} FROM runs LEFT JOIN results ON run = number WHERE {_all_of(tests)}",
                [value for _, value in tests],
            )
        if not rows:
            hint = f"Give the `run_id` of an earlier result. {self._retention.description}"
            raise NotFoundError(f"There is no run {run_id[:60]!r}.", hint.strip())
        return rows[0]

    def _expire(self) -> None:
        """Delete what has grown too old since the last run. A store that cannot be written is still read."""
        if self._retention.limits_age:
            with self._store.read() as db:
                is_due = self._retention.oldest_has_expired(db)
            if is_due:
                with contextlib.suppress(UnavailableError), self._store.write(durable=False) as db:
                    self._retention.apply(db, None)


def _visible(db: Transaction, caller: Caller) -> list[tuple[str, object]]:
    """The SQL conditions for a user's own runs, on the graphs that they may still use."""
    hidden: list[tuple[str, object]] = [
        ("graph <> ?", graph) for graph in Permissions.of(db, caller).hidden_graphs
    ]
    return [] if caller.admin else [("owner = ?", caller.user), *hidden]


def _all_of(tests: list[tuple[str, object]]) -> str:
    return " AND ".join(test for test, _ in tests) or "TRUE"


def _storable(run_id: str) -> str:
    return run_id if run_id.isprintable() else ""
