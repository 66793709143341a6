"""What FalkorDB computes exactly as Neo4j does."""

import datetime as dt

from graphprogram.core.values import Json
from graphprogram.cypher import tree
from graphprogram.cypher.types import COMPARISONS
from graphprogram.sources.evaluation.database_exactness import DatabaseExactness

_AS_TEXT = "toString({0})"


class FalkorExactness(DatabaseExactness):
    moments = frozenset({"date", "datetime", "localdatetime"})
    """It has no zones, and a schema calls its local datetimes datetimes."""
    fields = {  # noqa: RUF012
        "date": ("year", "month", "day"),
        **dict.fromkeys(("datetime", "localdatetime"), ("year", "month", "day", "hour", "minute", "second")),
    }

    @classmethod
    def parameter(cls, value: Json) -> Json:
        if isinstance(value, dt.datetime) and value.tzinfo:
            return value.astimezone(dt.UTC).replace(tzinfo=None)
        return value

    @classmethod
    def takes(cls, value: object) -> bool:
        if isinstance(value, dt.datetime) and (value.tzinfo or value.microsecond):
            return False
        return value.year >= 1000 if isinstance(value, dt.date) else super().takes(value)

    def corrections(self, part: tree.Syntax) -> list[tuple[tree.Syntax, str]]:
        """Order dates as text. The engine's own order is wrong for two that are over 68 years apart."""
        match part:
            case tree.Chain() if part.operators[0] in COMPARISONS and not set(part.operators) <= {"=", "<>"}:
                return [(each, _AS_TEXT) for each in part.operands if self._is_date(each)]
            case tree.SortKey(expression=key) if self._is_date(key):
                return [(key, _AS_TEXT)]
            case tree.Call(name="min" | "max", arguments=[only]) if self._is_date(only):
                kind = "date" if "date" in self.types[only].kinds else "localdatetime"
                return [(only, _AS_TEXT), (part, f"{kind}({{0}})")]
        return []

    def own(self, part: tree.Syntax) -> bool:
        """The engine groups a chain of comparisons in its own way."""
        is_chained = isinstance(part, tree.Chain) and len(part.operands) > 2
        if isinstance(part, tree.Chain) and is_chained and not {"=", "<>"}.isdisjoint(part.operators):
            return False
        return super().own(part)

    def _is_date(self, part: tree.Expression) -> bool:
        return frozenset() < self.types[part].kinds <= self.moments
