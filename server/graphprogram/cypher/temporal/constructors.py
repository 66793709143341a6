"""The functions that make a Moment: from text, from a map of its parts, or by truncating another."""

import contextlib
import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any

from graphprogram.core.errors import QueryError
from graphprogram.cypher.temporal import calendar
from graphprogram.cypher.temporal.calendar import LAST_YEAR, Zone, date_of, day_of, week_of
from graphprogram.cypher.temporal.durations import DAY, SECOND, quotient
from graphprogram.cypher.temporal.moments import DATED, MOMENT_FIELDS, Moment, at_instant, at_local

_EXAMPLES = {
    "date": "2024-06-30",
    "datetime": "2024-06-30T14:00:00Z",
    "localdatetime": "2024-06-30T14:00:00",
    "time": "14:00:00Z",
    "localtime": "14:00:00",
}
_DATE_FORMS = [
    re.compile(form, re.ASCII)
    for year in (r"(?P<year>\d{4}|[+-]\d{1,9})",)
    for form in (
        year + r"(?:-(?P<month>\d\d|\d(?=-))(?:-(?P<day>\d\d?))?)?",
        r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)?",
        year + r"-?W(?P<week>\d\d?)(?:-?(?P<dayofweek>\d))?",
        year + r"-?Q(?P<quarter>\d)(?:-?(?P<dayofquarter>\d\d?))?",
        year + r"-?(?P<ordinalday>\d{3})",
    )
]
_TIME = re.compile(
    r"(?P<hour>\d\d?)(?::?(?P<minute>\d\d?)(?::?(?P<second>\d\d?)(?:[.,](?P<nanosecond>\d{1,9}))?)?)?"
    r"(?P<offset>[Zz]|[+-][\d:]{2,8})?(?:\[(?P<zone>[^\]]+)\])?",
    re.ASCII,
)
_CALENDARS = (("month", "day"), ("week", "dayofweek"), ("quarter", "dayofquarter"), ("ordinalday",))
_DATE_PARTS = {"year", *(part for parts in _CALENDARS for part in parts)}
_FRACTIONS = {"millisecond": 10**6, "microsecond": 1000, "nanosecond": 1}
_CLOCK = {"hour": (3600 * SECOND, 24), "minute": (60 * SECOND, 60), "second": (SECOND, 60)}
_TIME_PARTS = {*_CLOCK, *_FRACTIONS}
_OPTIONAL = (_DATE_PARTS | _TIME_PARTS) - {"year", "hour"}
"""The parts that take their default when they are null."""
_EPOCHS = {"epochseconds": SECOND, "epochmillis": 10**6}
_PARTS = {
    "date": {*_DATE_PARTS, "date"},
    "localtime": {*_TIME_PARTS, "time"},
    "time": {*_TIME_PARTS, "time", "timezone"},
    "localdatetime": {*_DATE_PARTS, *_TIME_PARTS, "date", "time", "datetime"},
    "datetime": {*_DATE_PARTS, *_TIME_PARTS, *_EPOCHS, "date", "time", "datetime", "timezone"},
}
_YEARS = {"millennium": 1000, "century": 100, "decade": 10, "year": 1}
_SPANS = {
    "day": DAY,
    **{unit: size for unit, (size, _) in _CLOCK.items()},
    "millisecond": 10**6,
    "microsecond": 1000,
}


def iso_hint(kind: str) -> str:
    return f"Write it in ISO 8601, as in '{_EXAMPLES[kind]}'."


def construct(kind: str, source: str | Moment | Mapping[str, Any], now: int) -> Moment:
    """The value of `date(source)`, or of the function of another kind. `now` is an instant."""
    if isinstance(source, str):
        return parse_moment(kind, source, now if kind == "time" else 0)
    if isinstance(source, Moment):
        whole = "time" if kind not in DATED else "date" if "date" in (kind, source.kind) else "datetime"
        return replace(source, stored=False) if source.kind == kind else _built(kind, {whole: source}, now)
    parts = {key.lower(): value for key, value in source.items()}
    if parts.keys() == {"timezone"}:
        return at_instant(kind, now, _zone(parts["timezone"]))
    return _built(kind, {k: v for k, v in parts.items() if v is not None or k not in _OPTIONAL}, now)


@lru_cache(maxsize=4096)
def parse_moment(kind: str, text: str, now: int = 0) -> Moment:
    date, has_time, time = text.partition("T") if kind in DATED else ("", "T", text.removeprefix("T"))
    day = next(filter(None, (form.fullmatch(date) for form in _DATE_FORMS)), None)
    clock = _TIME.fullmatch(time)
    parts = {key: each for found in (day, clock) if found for key, each in found.groupdict().items() if each}
    offset, name = parts.pop("offset", None), parts.pop("zone", None)
    fits = (day or kind not in DATED) and (not has_time or (clock and kind != "date"))
    if not fits or ((offset or name) and kind.startswith("local")):
        raise QueryError(f"{text[:40]!r} is not a {kind}.", iso_hint(kind))
    if "nanosecond" in parts:
        parts["nanosecond"] = parts["nanosecond"].ljust(9, "0")
    numbers = {key: int(each) for key, each in parts.items()}
    zone, preferred = calendar.zone_named(name or offset or "Z"), calendar.zone_named(offset or "Z")
    zone = (preferred if offset else calendar.offset_at(zone, now)) if kind == "time" else zone
    assert isinstance(preferred, int)
    made = at_local(kind, _day(day_of(0), numbers), _time(0, numbers), zone, preferred if offset else None)
    if offset and made.offset != preferred:
        raise QueryError(f"The offset and the time zone of {text[:60]!r} do not match.", "Leave one out.")
    return made


def read_iso(text: str, like: Moment) -> Moment | None:
    """The date or time in a string that is compared with `like`, or None if it is not in ISO 8601."""
    if like.has_date:
        text = text.replace(" ", "T", 1)
    with contextlib.suppress(QueryError):
        return parse_moment("time" if not like.has_date else "datetime" if "T" in text else "date", text)
    return None


def _built(kind: str, parts: Mapping[str, Any], now: int) -> Moment:
    _check_parts(kind, parts)
    zone = _zone(parts["timezone"]) if "timezone" in parts else None
    date = _source(parts, "date", "datetime")
    time = _source(parts, "time", "datetime")
    for key in parts.keys() & _EPOCHS:
        date = time = at_instant("datetime", _integer(parts, key, -(2**63), 2**63) * _EPOCHS[key], zone or 0)
    own = time if time and time.has_zone else None
    if kind == "time":
        zone = None if zone is None else calendar.offset_at(zone, now)
    start = zone or 0 if own is None else own.offset if kind == "time" else own.zone
    day = _day(date.day if date else day_of(0), parts)
    made = at_local(kind, day, _time(time.time if time else 0, parts), start, own.offset if own else None)
    return made if zone is None else at_instant(kind, made.instant, zone)


def _check_parts(kind: str, parts: Mapping[str, Any]) -> None:
    def fault(message: str) -> QueryError:
        example = "hour: 14, minute: 0" if kind not in DATED else "year: 2024, month: 6, day: 30"
        return QueryError(
            message, f"Write it as `{kind}({{{example}}})`, or as `{kind}('{_EXAMPLES[kind]}')`."
        )

    given = parts.keys()
    for key in sorted(given - _PARTS[kind]):
        raise fault(f"A {kind} has no part `{key[:40]}`.")
    whole = given & {"datetime", *_EPOCHS}
    calendars = [each for each in _CALENDARS if given & set(each)]
    if len(calendars) > 1 or len(whole) > 1 or (whole and given & {"date", "time"}):
        raise fault(f"The parts of a {kind} say the same thing in two ways.")
    needed: list[str] = []
    if kind in DATED and not whole and "date" not in given:
        order = ["year", *(calendars[0] if calendars else _CALENDARS[0])]
        needed += order if given & _TIME_PARTS else _up_to_last(order, parts) or ["year"]
    if not whole and "time" not in given:
        order = _up_to_last(list(_CLOCK), parts) or ["hour"] * (kind not in DATED)
        needed += list(_CLOCK) if given & _FRACTIONS else order
    for key in needed:
        if key not in given:
            raise fault(f"This {kind} needs its `{key}`.")


def _up_to_last(order: list[str], parts: Mapping[str, Any]) -> list[str]:
    return order[: max((place for place, key in enumerate(order, 1) if key in parts), default=0)]


def _source(parts: Mapping[str, Any], key: str, whole: str) -> Moment | None:
    if key not in parts and whole not in parts:
        return None
    value = parts.get(key, parts.get(whole))
    if not isinstance(value, Moment) or not (value.has_date if key == "date" else value.has_time):
        hint = "Add what it lacks, as in `datetime({date: d, hour: 0})`."
        raise QueryError(f"A {key} is taken from a value that has none.", hint)
    return value


def _zone(name: object) -> Zone:
    if not isinstance(name, str):
        raise QueryError("A time zone must be a string.", "Write one such as '+02:00' or 'Europe/Berlin'.")
    return calendar.zone_named(name)


def _integer(parts: Mapping[str, Any], key: str, low: int, high: int) -> int:
    value = parts[key]
    if type(value) is not int:
        raise QueryError(
            f"The `{key}` of a date or time must be an integer.", "Use `toInteger` or `coalesce`."
        )
    if not low <= value <= high:
        raise QueryError(
            f"The `{key}` of a date or time cannot be {value}.", f"Here it is from {low} to {high}."
        )
    return value


def _day(day: int, parts: Mapping[str, Any]) -> int:
    """A day with the given parts replaced, the largest first."""
    if "year" in parts:
        year = _integer(parts, "year", -LAST_YEAR, LAST_YEAR)
        if "week" in parts:
            weekday = week_of(day)[2] if parts.keys() & {"date", "datetime"} else 1
            day = calendar.first_monday(year) + weekday - 1
        else:
            day = calendar.plus_months(day, 12 * (year - date_of(day)[0]))
    year, month, _ = date_of(day)
    if "quarter" in parts:
        day = calendar.plus_months(day, 3 * (_integer(parts, "quarter", 1, 4) - (month + 2) // 3))
    if "month" in parts:
        day = calendar.plus_months(day, _integer(parts, "month", 1, 12) - month)
    if "week" in parts:
        day += 7 * (_integer(parts, "week", 1, 53) - week_of(day)[1])
    month = date_of(day)[1]
    firsts: dict[str, Callable[[], tuple[int, int]]] = {
        "day": lambda: (day_of(year, month), day_of(year, month + 1) - day_of(year, month)),
        "ordinalday": lambda: (day_of(year), day_of(year + 1) - day_of(year)),
        "dayofquarter": lambda: (day_of(year, month - (month - 1) % 3), 92),
        "dayofweek": lambda: (day - week_of(day)[2] + 1, 7),
    }
    for key in parts.keys() & firsts:
        first, count = firsts[key]()
        return first + _integer(parts, key, 1, count) - 1
    return day


def _time(time: int, parts: Mapping[str, Any]) -> int:
    for key in parts.keys() & _CLOCK:
        size, count = _CLOCK[key]
        time += (_integer(parts, key, 0, count - 1) - time // size % count) * size
    if parts.keys() & _FRACTIONS:
        time, larger = time - time % SECOND, SECOND
        for key, size in _FRACTIONS.items():
            if key in parts:
                time, larger = time + _integer(parts, key, 0, larger // size - 1) * size, size
    return time


def truncate(kind: str, unit: str, source: Moment, changes: Mapping[str, Any], now: int) -> Moment:
    """The value of `date.truncate(unit, source, changes)`, or of the function of another kind."""
    unit, parts = unit.lower(), {key.lower(): value for key, value in changes.items()}
    starts = _starts(source.day) if kind in DATED else {}
    spans = _SPANS if kind != "date" and source.has_time else {"day": DAY}
    if not (source.has_date if kind in DATED else source.has_time):
        raise QueryError(f"A {source.kind} cannot be truncated to a {kind}.", f"Give a {kind} or a datetime.")
    if unit not in starts and unit not in spans:
        hint = f"Use one of {', '.join([*starts, *spans])}."
        raise QueryError(f"A {source.kind} cannot be truncated to the {unit[:40]!r} of a {kind}.", hint)
    day, time = starts.get(unit, source.day), source.time - source.time % spans.get(unit, DAY)
    zone = (
        _zone(parts.pop("timezone")) if "timezone" in parts and kind in ("datetime", "time") else source.zone
    )
    if kind == "time":
        zone = source.offset if zone == source.zone else calendar.offset_at(zone, now)
    made = at_local(kind, day, time, zone)
    if parts.keys() & _FRACTIONS and unit in _FRACTIONS:
        parts = {"millisecond": MOMENT_FIELDS["time"]["millisecond"](made)} | parts
        parts = {"microsecond": made.time // 1000 % 1000} | parts if unit == "microsecond" else parts
    whole = "date" if kind == "date" else "datetime" if kind in DATED else "time"
    return _built(kind, parts | {whole: made}, now)


def _starts(day: int) -> dict[str, int]:
    (year, month, _), (week_year, _, weekday) = date_of(day), week_of(day)
    return {unit: day_of(quotient(year, size) * size) for unit, size in _YEARS.items()} | {
        "weekyear": calendar.first_monday(week_year),
        "quarter": day_of(year, month - (month - 1) % 3),
        "month": day_of(year, month),
        "week": day - weekday + 1,
    }
