"""What the compiler must know of a relational database: its types, and its formulas where SQL differs."""

import datetime as dt
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from graphprogram.core.errors import GraphProgramError, QueryError, UnavailableError
from graphprogram.sources.sql.rows import QUOTED
from graphprogram.sources.sql.target import Syntax

SQL_TYPES = {
    "boolean": "BOOLEAN",
    "integer": "BIGINT",
    "float": "DOUBLE PRECISION",
    "string": "VARCHAR",
    "date": "DATE",
    "localdatetime": "TIMESTAMP(6)",
    "datetime": "TIMESTAMP(6)",  # In UTC.
    "localtime": "TIME",
    "node": "VARCHAR",
    "relationship": "VARCHAR",
}
"""The type in which SQL computes with each of Cypher's kinds of value."""
UUID_PATTERN = "[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}"

_PLACEHOLDER = re.compile(rf"{QUOTED}|\$(\d+)")
_MOST_LISTED = 50
_DECIMAL_TEXT = "CAST({0} AS VARCHAR)"


@dataclass(frozen=True, slots=True)
class ColumnType:
    """How a column, or a computed value, is read. In a formula, `{0}` is the column."""

    kind: str
    """One of `SQL_TYPES`, `list`, or `other` for what can only be passed on."""
    read: str = "{0}"
    """The formula for its value in the kind's SQL type."""
    own: str = ""
    """The SQL type in which a constant can be compared with the column itself, so that indexes apply."""
    pattern: str = ""
    """What a string must look like to be a value of that type."""
    digits: tuple[int, int] | None = None
    """The digits of a decimal before and after its point."""
    fetched: str = ""
    """The formula for what the driver is to fetch, where that is not `read`."""
    convert: Callable[[Any], Any] | None = None
    """The function from what was fetched, if it is not null, to its Python value."""
    item: "ColumnType | None" = None
    is_stored: bool = False
    may_be_nan: bool = False
    labels: tuple[str, ...] = ()
    """Those that the nodes in a list can have."""

    @property
    def family(self) -> str:
        """A name that is the same for types whose values can stand in one column."""
        return f"list of {self.item.family}" if self.item else self.own if self.kind == "other" else self.kind


def plain(kind: str) -> ColumnType:
    return ColumnType(kind, own=SQL_TYPES[kind] * (kind != "datetime"))


def decimal_type(name: str, precision: int, scale: int) -> ColumnType:
    """A decimal is an integer when it has no fraction, and else a float."""
    kind = "float" if scale else "integer"
    read = f"CAST({{0}} AS {SQL_TYPES[kind]})"
    return ColumnType(kind, read, own=name, digits=(precision - scale, scale), fetched="{0}")


def zoned_type(read: str) -> ColumnType:
    """A moment with a zone, which `read` gives as the time in UTC."""
    return ColumnType("datetime", read, "TIMESTAMP(6) WITH TIME ZONE", convert=in_utc)


def array_type(kind: str, spelling: str) -> ColumnType:
    return ColumnType("list", f"CAST({{0}} AS {spelling.format(SQL_TYPES[kind])})", item=plain(kind))


def in_utc(moment: dt.datetime) -> dt.datetime:
    return moment.replace(tzinfo=dt.UTC)


AS_TEXT = ColumnType("string", "CAST({0} AS VARCHAR)")
SIMPLE_CASES = {
    "tolower": "lower(CASE WHEN strpos({0}, 'Σ') + strpos({0}, 'İ') > 0 THEN "
    r"regexp_replace(replace({0}, 'İ', 'i̇'), '(\p{{L}})Σ(\P{{L}}|$)', %s) ELSE {0} END)",
    "toupper": "CASE WHEN %s({0}, '[ŉǰΐΰևẖ-ẚὐ-ὖᾀ-ῼﬀ-ﬗ]') "
    "THEN %s('toUpper cannot take a ligature or this accent') "
    "ELSE upper(replace({0}, 'ß', 'SS')) END",
}
"""The changes of case for a database that maps each letter to one, whatever stands beside it."""


def query_error(engine: str, reason: str, *, is_missing: bool) -> GraphProgramError:
    """The error for a statement that failed. With `is_missing`, it named a table or column that is gone."""
    reason = reason[:300].rstrip(". ")
    if is_missing:
        return UnavailableError(
            f"The tables have changed: {reason}.", "Correct the mapping, and add the graph again."
        )
    if re.search("(?i)(bigint|integer) out of range|overflow in|bigint \\w+ overflow", reason):
        return QueryError("Integer overflow: a result does not fit in 64 bits.", "Compute with `toFloat`.")
    if "date.truncate cannot take null" in reason:
        return QueryError("`date.truncate` cannot take null.", "Leave out those rows with IS NOT NULL.")
    if re.search("(?i)division by zero", reason):
        return QueryError("Integer division by zero.", "Test the divisor with CASE, or use `nullIf(x, 0)`.")
    return QueryError(f"{engine} could not run the query: {reason}.")


def literal(text: str) -> str:
    """A string in standard SQL. It is for our own words and the mapping's; users' values are bound."""
    return "'" + text.replace("'", "''") + "'"


_FORMULAS = {
    "array type": "{0}[]",
    "array": "[{0}]",
    "size": "cardinality({0})",
    "item": "({0})[{1}]",
    "in order": "{0}",
    "is nan": "{0} = CAST('NaN' AS DOUBLE PRECISION)",
    "integer /": "{0} / {1}",
    "integer %": "{0} % {1}",
    "float /": "{0} / {1}",
    "float / integer": "{0} / {1}",
    "truncated": "trunc({0})",
    "STARTS WITH": "starts_with({0}, {1})",
    "ENDS WITH": "starts_with(reverse({0}), reverse({1}))",
    "CONTAINS": "strpos({0}, {1}) > 0",
    "trim": "trim({0}, {1})",
    "ltrim": "ltrim({0}, {1})",
    "rtrim": "rtrim({0}, {1})",
    "integer text": "CAST({0} AS VARCHAR)",
    "string text": "{0}",
    "boolean text": "CASE WHEN {0} THEN 'true' WHEN NOT {0} THEN 'false' END",
    "date text": "CAST({0} AS VARCHAR)",
    "decimal text": f"CASE WHEN strpos({_DECIMAL_TEXT}, '.') > 0 "
    f"THEN rtrim(rtrim({_DECIMAL_TEXT}, '0'), '.') ELSE {_DECIMAL_TEXT} END",
    **{
        f".{part}": f"EXTRACT({part} FROM {{0}})"
        for part in "year quarter month week day hour minute".split()
    },
    ".second": "floor(EXTRACT(second FROM {0}))",
    ".dayofweek": "EXTRACT(isodow FROM {0})",
    ".ordinalday": "EXTRACT(doy FROM {0})",
    "count distinct beside others": "count(DISTINCT {0})",
    "max of floats": "max({0}){1}",
    "percentilecont": "percentile_cont({1}) WITHIN GROUP (ORDER BY {0})",
    "percentiledisc": "percentile_disc({1}) WITHIN GROUP (ORDER BY {0})",
}


@dataclass(frozen=True, slots=True, kw_only=True)
class Dialect(Syntax):
    """One database's SQL."""

    formulas: Mapping[str, str] = field(default_factory=dict)
    """Its own formulas by name, over those that most share. An empty one is one that it lacks."""
    most_variants: int = 256
    """The most ways in which one pattern may lie in the tables. Each is a branch of a UNION."""
    as_array: Callable[[Sequence[Any]], object] = list
    """What to bind for `bound array`."""
    most_ids: int = 20_000
    """How many nodes one statement reads by their ids."""
    is_positional: bool = False
    """Whether each placeholder is a `?` with a value of its own."""

    def formula(self, name: str) -> str:
        return self.formulas.get(name, _FORMULAS.get(name, ""))

    def sql_type(self, type_: ColumnType) -> str:
        if type_.item:
            return self.formula("array type").format(self.sql_type(type_.item))
        return SQL_TYPES.get(type_.kind) or type_.own


class Parameters:
    """The values that one statement binds."""

    def __init__(self, dialect: Dialect) -> None:
        self._dialect = dialect
        self._values: list[object] = []

    def _placeholder(self, value: object) -> str:
        self._values.append(value)
        return f"${len(self._values)}"

    def value(self, value: object, sql_type: str) -> str:
        return f"CAST({self._placeholder(value)} AS {sql_type})"

    def array(self, values: Sequence[Any], sql_type: str) -> str:
        bound = self._placeholder(self._dialect.as_array(values))
        return self._dialect.formula("bound array").format(bound, sql_type)

    def among(self, column: str, values: Sequence[Any], sql_type: str) -> str:
        """The condition that a column holds one of some values, in a form that its indexes serve."""
        formula = self._dialect.formula("among")
        if formula and len(values) > _MOST_LISTED:
            return f"({formula.format(column, self.array(values, sql_type))})"
        # A placeholder costs Trino far more than digits do.
        are_digits = len(values) > _MOST_LISTED and all(type(each) is int for each in values)
        listed = map(str, values) if are_digits else (self.value(each, sql_type) for each in values)
        return f"({column} IN ({', '.join(listed)}))"

    def statement(self, sql: str) -> tuple[str, list[object]]:
        """The SQL with the placeholders that it still has numbered anew, and their values."""
        values: list[object] = []
        numbers: dict[str, str] = {}

        def renumbered(found: re.Match[str]) -> str:
            if found[1] and (self._dialect.is_positional or found[1] not in numbers):
                values.append(self._values[int(found[1]) - 1])
                numbers[found[1]] = "?" if self._dialect.is_positional else f"${len(values)}"
            return numbers[found[1]] if found[1] else found[0]

        return _PLACEHOLDER.sub(renumbered, sql), values
