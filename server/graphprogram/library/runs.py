"""The results of runs, kept for a while so that any server process can page them."""

import threading
import zlib
from collections import OrderedDict
from typing import Literal

from pydantic import Field

from graphprogram.core.errors import NotFoundError
from graphprogram.core.graph import Node
from graphprogram.core.limits import Limits, setting_name
from graphprogram.core.models import Model
from graphprogram.core.values import Json
from graphprogram.execution.results import RunResult, StepChange
from graphprogram.library.callers import Caller
from graphprogram.library.clock import timestamp
from graphprogram.storage.database import Database

_KEPT_IN_MEMORY = 2


class RanProgram(Model):
    """A program as it was run."""

    program: dict[str, Json]
    params: dict[str, Json]


class StoredRun(Model):
    programs: list[RanProgram]
    result: RunResult
    changes: list[StepChange]


class NodeEvent(Model):
    """A statement that added a node to W or removed it."""

    action: Literal["added", "removed"]
    program: int | None = Field(None, description="The index of the program in a deck.")
    statement: int = Field(description="The index of the top-level statement.")
    path: str | None = Field(None, description="The place of a nested statement.")
    label: str | None = Field(None, description="The statement's label.")


class NodeHistory(Model):
    """One node of a run, and how it came and went."""

    run_id: str
    concept_id: str
    in_result: bool = Field(description="Whether it was in W at the end.")
    node: Node | None = Field(description="Absent for a removed node once the graph has changed.")
    history: list[NodeEvent] = Field(description="In the order in which it happened.")


class Runs:
    def __init__(self, store: Database, limits: Limits) -> None:
        self._store = store
        self._limits = limits
        self._recent: OrderedDict[str, StoredRun] = OrderedDict()
        self._lock = threading.Lock()

    def add(self, caller: Caller, run: StoredRun) -> None:
        content = zlib.compress(run.model_dump_json(exclude_none=True).encode(), 1)
        now, expiry = timestamp(), timestamp(self._limits.keep_results_hours)
        with self._store.write(durable=False) as db:
            [(number,)] = db.execute(
                "INSERT INTO runs (id, owner, created_at) VALUES (?, ?, ?) RETURNING number",
                [run.result.run_id, caller.user, now],
            )
            [(start,)] = db.execute("SELECT coalesce(max(ends_at_byte), 0) FROM results")
            end = start + len(content)
            db.execute("DELETE FROM results WHERE expires_at < ?", [now])
            db.execute(
                "DELETE FROM results WHERE ends_at_byte <= ?",
                [end - int(self._limits.keep_results_mb * 2**20)],
            )
            db.execute("INSERT INTO results VALUES (?, ?, ?, ?)", [number, expiry, end, content])
        self._remember(run)

    def get(self, caller: Caller, run_id: str) -> StoredRun:
        with self._store.read() as db:
            rows = db.execute(
                "SELECT number, owner, expires_at FROM runs LEFT JOIN results ON run = number WHERE id = ?",
                [run_id if run_id.isprintable() else ""],
            )
            if not rows or not (caller.admin or rows[0][1] == caller.user):
                raise NotFoundError(
                    f"There is no run {run_id[:60]!r}.", "Give the `run_id` of an earlier result."
                )
            number, _, expiry = rows[0]
            if not expiry or expiry < timestamp():
                settings = f"{setting_name('keep_results_hours')} and {setting_name('keep_results_mb')}"
                raise NotFoundError(
                    f"The result of run {run_id} has expired ({settings}).", "Run the program again."
                )
            if run := self._recent.get(run_id):
                return run
            [(content,)] = db.execute("SELECT content FROM results WHERE run = ?", [number])
        return self._remember(StoredRun.model_validate_json(zlib.decompress(content)))

    def _remember(self, run: StoredRun) -> StoredRun:
        with self._lock:
            self._recent[run.result.run_id] = run
            while len(self._recent) > _KEPT_IN_MEMORY:
                self._recent.popitem(last=False)
        return run
