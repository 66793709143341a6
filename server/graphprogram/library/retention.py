"""The retention of the history: which runs are deleted, when the operator has set an age or a number."""

import itertools
import json
import time

from graphprogram.core.settings import Limits, setting_name
from graphprogram.library.timestamps import timestamp
from graphprogram.storage.database import Transaction

_AT_ONCE = 200
"""The most that each rule deletes in one transaction, so that a long backlog holds up no call."""
_LONGEST_DAYS = 300_000
_COUNTED_EACH_TIME = 10_000
_RECOUNT_SECONDS = 1.0


class Retention:
    """The two rules. The number is for each user, so that nobody's runs push out another's."""

    def __init__(self, limits: Limits) -> None:
        self._days, self._runs = limits.keep_history_days, limits.keep_history_runs
        self.limits_age = self._days is not None
        self._counted_at: dict[str, float] = {}

    @property
    def description(self) -> str:
        """What to tell someone whose run is missing."""
        rules = {"keep_history_days": self._days, "keep_history_runs": self._runs}
        named = " and ".join(setting_name(name) for name, value in rules.items() if value)
        return named and f"Older runs are deleted ({named})."

    def apply(self, db: Transaction, user: str | None) -> None:
        """Delete runs that are too old, and the user's that are too many, with their results."""
        numbers = {*self._too_old(db), *(self._too_many(db, user) if user else ())}
        if numbers:
            marks = ", ".join("?" * len(numbers))
            for table, column in (("results", "run"), ("run_programs", "run"), ("runs", "number")):
                db.execute(f"DELETE FROM {table} WHERE {column} IN ({marks})", list(numbers))

    def oldest_has_expired(self, db: Transaction) -> bool:
        return bool(self._too_old(db, 1))

    def _too_old(self, db: Transaction, most: int = _AT_ONCE) -> list[int]:
        """The oldest runs, up to the first that is young enough. Most calls read one record."""
        found: list[int] = []
        if self._days is None:
            return found
        oldest = timestamp(-24 * min(self._days, _LONGEST_DAYS))
        while len(found) < most:
            wanted = min(len(found) + 1, most - len(found))
            rows = db.execute(
                "SELECT number, record FROM runs WHERE number > ? ORDER BY number LIMIT ?",
                [found[-1] if found else 0, wanted],
            )
            old = [row[0] for row in itertools.takewhile(lambda row: _created_at(row[1]) < oldest, rows)]
            found += old
            if len(old) < wanted:
                break
        return found

    def _too_many(self, db: Transaction, user: str) -> list[int]:
        """The user's runs past the number. Finding them reads that many entries, so a large one is paced."""
        now = time.monotonic()
        if self._runs is None or now < self._counted_at.get(user, 0) + _RECOUNT_SECONDS:
            return []
        rows = db.execute(
            "SELECT number FROM runs WHERE owner = ? AND number <= (SELECT number FROM runs WHERE owner = ? "
            "ORDER BY number DESC LIMIT 1 OFFSET ?) ORDER BY number LIMIT ?",
            [user, user, min(self._runs, 2**62), _AT_ONCE],
        )
        if self._runs > _COUNTED_EACH_TIME and len(rows) < _AT_ONCE:
            self._counted_at[user] = now
        return [number for (number,) in rows]


def _created_at(record: str) -> str:
    """A record's time. A damaged one counts as old, or it would keep every later run for good."""
    try:
        return str(json.loads(record)["created_at"])
    except (ValueError, KeyError, TypeError):
        return ""
