"""What FalkorDB computes exactly as Neo4j does."""

import datetime as dt
from functools import partial

from graphprogram.core.values import Json
from graphprogram.cypher import tree
from graphprogram.cypher.literals import quote_name
from graphprogram.cypher.query import ANY_NESTING, ParsedQuery, parse
from graphprogram.cypher.signatures import NUMBER
from graphprogram.cypher.types import COMPARISONS
from graphprogram.sources.evaluation.database_exactness import DatabaseExactness, RowReader
from graphprogram.sources.evaluation.exactness import STRING
from graphprogram.sources.falkordb import floats

_AS_TEXT = "toString({0})"
_READ = {
    "tofloat": "(toInteger(replace({0}, '.', '')) / 10.0 ^ coalesce(size(split({0}, '.')[1]), 0))",
    "tointeger": "head(split({0}, '.'))",
}
"""What to convert in place of a string of at most 15 digits, which the engine reads in single precision."""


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

    def transfer(self) -> tuple[ParsedQuery, RowReader | None]:
        columns = self.analysis.columns
        kinds = (self.types.of_column(column).kinds for column in columns)
        if not (places := [at for at, each in enumerate(kinds) if "float" in each and each <= NUMBER]):
            return super().transfer()
        code, start = self.query.code, self.query.tree.branches[0].clauses[-1].start
        names = [quote_name(column.name) for column in columns]
        values = ", ".join([*names, *(floats.remainder(names[at]) for at in places)])
        text = f"{code[:start]}WITH{code[start:].removeprefix('RETURN')} RETURN {values}"
        return parse(text, ANY_NESTING), partial(floats.restored, places)

    def corrections(self, part: tree.Syntax) -> list[tuple[tree.Syntax, str]]:
        """Order dates as text, since the engine errs for two that are over 68 years apart."""
        match part:
            case tree.Chain() if part.operators[0] in COMPARISONS and not set(part.operators) <= {"=", "<>"}:
                return [(each, _AS_TEXT) for each in part.operands if self._is_date(each)]
            case tree.Call(name="tofloat" | "tointeger", arguments=[only]) if (
                self.types[only].kinds == STRING
            ):
                return [(only, _READ[part.name])]
            case tree.SortKey(expression=key) if self._is_date(key):
                return [(key, _AS_TEXT)]
            case tree.Call(name="min" | "max", arguments=[only]) if self._is_date(only):
                kind = "date" if "date" in self.types[only].kinds else "localdatetime"
                return [(only, _AS_TEXT), (part, f"{kind}({{0}})")]
        return super().corrections(part)

    def own(self, part: tree.Syntax) -> bool:
        """The engine groups a chain of comparisons in its own way."""
        is_chained = isinstance(part, tree.Chain) and len(part.operands) > 2
        if isinstance(part, tree.Chain) and is_chained and not {"=", "<>"}.isdisjoint(part.operators):
            return False
        return super().own(part)

    def _is_date(self, part: tree.Expression) -> bool:
        return frozenset() < self.types[part].kinds <= self.moments
