"""Values on their way to FalkorDB, which takes them as text, and back from its compact replies."""

import datetime as dt
import math
from collections.abc import Callable, Mapping
from enum import IntEnum
from typing import Any

from graphprogram.core.errors import QueryError
from graphprogram.core.graph import LinkRef, NodeRef, PathRef
from graphprogram.core.values import INT64, Coordinates
from graphprogram.cypher.lexer import TokenKind, tokenize
from graphprogram.cypher.literals import quote_name, quote_string
from graphprogram.cypher.query import spliced
from graphprogram.cypher.temporal.durations import Duration
from graphprogram.sources.evaluation.database_exactness import has_dates
from graphprogram.sources.falkordb.dialect import FALKORDB
from graphprogram.sources.falkordb.dialect.expressions import PATH_KEY
from graphprogram.sources.remote.engine import not_text

_EPOCH = dt.datetime(1970, 1, 1)


class _Type(IntEnum):
    NULL = 1
    STRING = 2
    INTEGER = 3
    BOOLEAN = 4
    FLOAT = 5
    LIST = 6
    EDGE = 7
    NODE = 8
    PATH = 9
    MAP = 10
    POINT = 11
    VECTOR = 12
    DATETIME = 13
    DATE = 14
    TIME = 15
    DURATION = 16


_AS_THEY_ARE = frozenset(map(int, (_Type.NULL, _Type.STRING, _Type.INTEGER)))


def with_parameters(text: str, params: Mapping[str, object]) -> str:
    """A query after the header that binds its parameters. That takes no dates, so they go in the query."""
    literals = {name: as_literal(value) for name, value in params.items()}
    if dates := {name: literals.pop(name) for name, value in params.items() if has_dates(value)}:
        uses = (each for each in tokenize(text)[0] if each.kind is TokenKind.PARAMETER and each.text in dates)
        text = spliced(text, 0, len(text), [(use.start, use.end, dates[use.text]) for use in uses])
    header = "".join(f"{name}={literal} " for name, literal in literals.items())
    return f"CYPHER {header}{text}" if header else text


def as_literal(value: object) -> str:
    match value:
        case str() if "\0" in value:
            raise not_text()
        case str():
            return quote_string(value)
        case None | bool():
            return "null" if value is None else str(value).lower()
        case int() if value in INT64:
            return str(value)
        case float() if math.isfinite(value):
            return repr(value).replace("e+", "e")
        case dt.datetime() if not value.microsecond:
            # The engine has no time zones, so a moment with one is given in UTC.
            moment = value.astimezone(dt.UTC).replace(tzinfo=None) if value.tzinfo else value
            return f"localdatetime('{moment.isoformat()}')"
        case dt.date() if not isinstance(value, dt.datetime):
            return f"date('{value.isoformat()}')"
        case list() | tuple():
            return f"[{','.join(map(as_literal, value))}]"
        case dict() if all(map(FALKORDB.can_quote, value)):
            return f"{{{','.join(f'{quote_name(key)}:{as_literal(item)}' for key, item in value.items())}}}"
    raise QueryError(
        "FalkorDB cannot take one of the parameters' values.",
        "Its numbers are finite and have 64 bits, its times have whole seconds, "
        "and a map's key is not empty and has no backtick.",
    )


class ReplyReader:
    def __init__(self, type_name: Callable[[int], str]) -> None:
        """Take the function that names a relationship's type, which a reply gives by its number."""
        self._type_name = type_name

    def value(self, typed: list[Any]) -> Any:
        kind, value = typed
        if kind in _AS_THEY_ARE:
            return value
        match kind:
            case _Type.LIST:
                return [self.value(item) for item in value]
            case _Type.BOOLEAN:
                return value == "true"
            case _Type.FLOAT:
                return float(value)
            case _Type.MAP if value[:1] == [PATH_KEY]:
                return self.value([_Type.PATH, value[1][1]])
            case _Type.MAP:
                return dict(zip(value[::2], map(self.value, value[1::2]), strict=True))
            case _Type.NODE:
                return NodeRef(str(value[0]))
            case _Type.EDGE:
                return LinkRef(str(value[2]), self._type_name(value[1]), str(value[3]), str(value[0]))
            case _Type.PATH:
                nodes, links = map(self.value, value)
                return PathRef(tuple(node.concept_id for node in nodes), tuple(links))
            case _Type.POINT:
                return Coordinates(longitude=float(value[1]), latitude=float(value[0]))
            case _Type.VECTOR:
                return list(map(float, value))
        return _temporal(kind, value)


def _temporal(kind: int, seconds: int) -> object:
    """Read a date, time or duration. Each is sent in seconds; a duration as the moment after the epoch."""
    if kind not in (_Type.DATETIME, _Type.DATE, _Type.TIME, _Type.DURATION):
        raise QueryError("FalkorDB returned a value of an unknown type.", "Return it through `toString`.")
    try:
        moment = _EPOCH + dt.timedelta(seconds=seconds)
    except OverflowError:
        raise QueryError("A date is outside the years 1 to 9999.", "Return it through `toString`.") from None
    if kind != _Type.DURATION:
        return moment if kind == _Type.DATETIME else moment.date() if kind == _Type.DATE else moment.time()
    if seconds < 0:
        days, rest = divmod(-seconds, 86400)
        return Duration(0, -days, -rest)
    months = (moment.year - _EPOCH.year) * 12 + moment.month - 1
    return Duration(months, moment.day - 1, seconds % 86400)
