"""The ways in which the text of a cell can be read as a value."""

import datetime as dt
import json
import math
import re
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from functools import partial

from graphprogram.core.values import INT64


@dataclass(frozen=True, slots=True)
class Reading:
    """One way to read a cell. `convert` takes what `pattern` matches, and may still raise ValueError."""

    pattern: re.Pattern[str]
    convert: Callable[[str], object]
    convention: str | None = None
    """The value of --decimal or --date-order under which it applies."""
    shortcut: tuple[re.Pattern[str], Callable[[str], object]] | None = None
    """The usual spelling, and a built-in that is sure to convert it: most of a large file's time."""

    def accepts(self, text: str) -> bool:
        if not self.pattern.fullmatch(text):
            return False
        try:
            self.convert(text)
        except ValueError:
            return False
        return True

    def accepts_all(self, texts: Collection[str]) -> bool:
        return bool(self._built_in(texts)) or all(map(self.accepts, texts))

    def convert_all(self, texts: Collection[str]) -> dict[str, object]:
        return dict(zip(texts, map(self._built_in(texts) or self.convert, texts), strict=True))

    def _built_in(self, texts: Collection[str]) -> Callable[[str], object] | None:
        return self.shortcut[1] if self.shortcut and all(map(self.shortcut[0].fullmatch, texts)) else None


def _reading(pattern: str, convert: Callable[[str], object], convention: str | None = None) -> Reading:
    return Reading(re.compile(pattern, re.IGNORECASE | re.DOTALL | re.ASCII), convert, convention)


_GROUP_MARKS = " \u00a0\u202f'’"
_TO_PLAIN = {
    "point": str.maketrans("−", "-", "," + _GROUP_MARKS),
    "comma": str.maketrans("−,", "-.", "." + _GROUP_MARKS),
}
_DIGITS_IN_A_FLOAT = 15
_USUAL_INTEGER = re.compile(r"-?(?:0|[1-9][0-9]{0,14})")
_USUAL_FLOAT = re.compile(_USUAL_INTEGER.pattern + r"(?:\.[0-9]+(?:e-[0-9]+)?)?")
_INFINITY = "[-+]?inf(?:inity)?"


def _integer(text: str, convention: str = "point") -> int:
    return int(text if text.isdigit() else text.translate(_TO_PLAIN[convention]))


def _whole(text: str, convention: str) -> int:
    return int(text.translate(_TO_PLAIN[convention]).partition(".")[0])


def _float(text: str, convention: str) -> float:
    value = float(text.translate(_TO_PLAIN[convention]))
    if math.isinf(value) and "inf" not in text.lower():
        raise ValueError(text)
    return value


def _numbers(*, declared: bool) -> tuple[tuple[Reading, ...], tuple[Reading, ...]]:
    """The readings of integers and floats. Unless declared, a leading zero or plus marks a code."""
    sign, digits = ("[-+−]?", r"\d{1,4000}") if declared else ("[-−]?", r"(?:0|[1-9]\d{0,18})")
    integers, floats = [_reading(sign + digits, _integer)], []
    for convention, mark, group in (("point", r"\.", ","), ("comma", ",", ".")):
        whole = rf"(?:{digits}|[1-9]\d{{0,2}}(?:[{group}{_GROUP_MARKS}]\d{{3}}){{1,6}})"
        zeros = f"(?:{mark}0+)?" if declared else ""
        fraction = rf"{mark}\d{'*' if declared else '+'}"
        # Without a point or a sign, `1e5` is as likely to be a code.
        bare_power = r"e[-+]?\d+" if declared else r"e[-+]\d+"
        number = rf"{sign}(?:{whole}(?:{bare_power})?|(?:{whole}{fraction}|{mark}\d+)(?:e[-+]?\d+)?)"
        integers.append(_reading(sign + whole + zeros, partial(_whole, convention=convention), convention))
        words = f"{_INFINITY}|nan" if declared else _INFINITY
        floats.append(_reading(f"{number}|{words}", partial(_float, convention=convention), convention))
    integers = [replace(reading, shortcut=(_USUAL_INTEGER, int)) for reading in integers]
    floats[0] = replace(floats[0], shortcut=(_USUAL_FLOAT, float))
    floats[1] = replace(floats[1], shortcut=(_USUAL_INTEGER, float))
    if not declared:
        return tuple(map(_exact, integers)), tuple(map(_exact, floats))
    return tuple(integers), tuple(floats)


def _exact(reading: Reading) -> Reading:
    """Refuse a run of digits that an engine's numbers would round."""

    def convert(text: str) -> object:
        value = reading.convert(text)
        if len(text) > _DIGITS_IN_A_FLOAT:
            whole = value if type(value) is int else int(text) if text.lstrip("-").isdigit() else None
            if whole is not None and (whole not in INT64 or whole != value):
                raise ValueError(text)
        return value

    return replace(reading, convert=convert)


def _moment(text: str) -> dt.datetime:
    text, _, zone = text.removesuffix("]").partition("[")
    moment = dt.datetime.fromisoformat(re.sub(r" ?(UTC|Z)$", "Z", text.upper()))
    if zone and moment.tzinfo is None:
        import zoneinfo

        try:
            return moment.replace(tzinfo=zoneinfo.ZoneInfo(zone))
        except (KeyError, OSError) as error:
            raise ValueError(text) from error
    return moment


def _local_date(text: str, order: str) -> dt.date:
    parts = [int(part) for part in re.findall(r"\d+", text)]
    day = dict(zip(order, parts, strict=False))
    if len(parts) == len(order):
        return dt.date(day["y"], day["m"], day["d"])
    hour, minute, second = [*parts[3:], 0][:3]
    if text[-1] in "mM":
        hour = hour % 12 + (12 if text[-2] in "pP" else 0)
    return dt.datetime(day["y"], day["m"], day["d"], hour, minute, second)


_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split()
_MONTH = (
    "(?:jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?|sep(?:t|tember)?"
    "|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?)"
)


def _worded_date(text: str) -> dt.date:
    day, year = map(int, re.findall(r"\d+", text))
    return dt.date(year, _MONTHS.index(re.findall("[a-z]{3}", text.lower())[0]) + 1, day)


def _point(text: str) -> dict[str, object]:
    """Read Neo4j's `{latitude: 55.6, longitude: 12.9}`."""
    pairs = re.findall(r"""(\w+)['"]?\s*:\s*['"]?([^,'"}]+)""", text)
    return {key: value.strip() if key == "crs" else float(value) for key, value in pairs}


def _text_list(text: str) -> object:
    try:
        items = json.loads(text)
        "".join(items).encode()
    except (TypeError, RecursionError) as error:
        raise ValueError(text) from error
    return items


_DAY = r"\d{4}-\d\d-\d\d"
_CLOCK = r"\d\d:\d\d(?::\d\d(?:[.,]\d+)?)?(?:z| utc|[-+]\d\d(?::?\d\d)?)?"
_LOCAL_CLOCK = r"(?:,? \d\d?:\d\d(?::\d\d)?(?: ?[ap]m)?)?"
_LOCAL_DAY = r"\d\d?(?:/\d\d?/|-\d\d?-|\. ?\d\d?\. ?)\d{4}"

TEXT = _reading(".*", str)
_BOOLEAN = _reading("true|false", lambda text: text.lower() == "true")
_DATES = (
    _reading(_DAY, dt.date.fromisoformat),
    _reading(rf"{_DAY}(?:[t ]{_CLOCK}(?:\[[\w/+-]+\])?)?", _moment),
    _reading(rf"\d{{4}}(?:/\d\d?/|-\d\d?-)\d\d?{_LOCAL_CLOCK}", partial(_local_date, order="ymd")),
    _reading(rf"\d\d?[ -]{_MONTH}\.?[ -]\d{{4}}|{_MONTH}\.? \d\d?,? \d{{4}}", _worded_date),
    _reading(_LOCAL_DAY + _LOCAL_CLOCK, partial(_local_date, order="dmy"), "dmy"),
    _reading(rf"(?!\d+\.){_LOCAL_DAY}{_LOCAL_CLOCK}", partial(_local_date, order="mdy"), "mdy"),
)
_INTEGERS, _FLOATS = _numbers(declared=True)

INFERRED = (
    _BOOLEAN,
    *(reading for kind in _numbers(declared=False) for reading in kind),
    *_DATES,
    _reading(r'\[\s*+(?:".*")?\s*+\]', _text_list),
)
"""For a column with no declared type, the narrowest first."""

DECLARED_TYPES: dict[str, tuple[Reading, ...]] = {
    **dict.fromkeys(("string", "char", "duration"), (TEXT,)),
    **dict.fromkeys(("int", "long", "short", "byte", "integer"), _INTEGERS),
    **dict.fromkeys(("float", "double", "vector"), _FLOATS),
    **dict.fromkeys(
        ("boolean", "bool"), (_reading("true|false|yes|no|[01]", lambda text: text[0] in "tTyY1"),)
    ),
    "date": _DATES,
    **dict.fromkeys(("datetime", "localdatetime"), _DATES[1:]),
    **dict.fromkeys(
        ("time", "localtime"), (_reading(_CLOCK, lambda text: dt.time.fromisoformat(text.upper())),)
    ),
    "point": (_reading(r"(?:point\()?\{.{3,200}\}\)?", _point),),
}
"""The types that a header can name, with the readings that each allows."""
