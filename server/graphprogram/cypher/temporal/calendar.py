"""The Gregorian calendar and the time zones, for any year. A day is counted from 1970-01-01."""

import datetime as dt
import re
from functools import lru_cache
from zoneinfo import ZoneInfo

from graphprogram.core.errors import QueryError
from graphprogram.cypher.temporal.durations import DAY, SECOND

Zone = int | str
"""An offset from UTC in seconds, or the name of a time zone."""

LAST_YEAR = 999_999_999
EPOCH_ORDINAL = dt.date(1970, 1, 1).toordinal()
_CYCLE = 146_097
"""The days in 400 years, after which dates and weekdays repeat."""
_EPOCH = dt.datetime(1970, 1, 1)
_OFFSET = re.compile(r"([+-])(\d\d)(?::?([0-5]\d)(?::?([0-5]\d))?)?", re.ASCII)
_ZONE_NAME = re.compile(r"[A-Za-z][\w+-]{0,30}(?:/[\w+-]{1,30}){0,2}", re.ASCII)


def day_of(year: int, month: int = 1, day: int = 1) -> int:
    """The day of a date. A month beyond 1 to 12 moves into another year."""
    cycles, months = divmod((year - 1) * 12 + month - 1, 4800)
    return (
        cycles * _CYCLE + dt.date(months // 12 + 1, months % 12 + 1, 1).toordinal() - EPOCH_ORDINAL + day - 1
    )


def _in_cycle(day: int) -> tuple[int, dt.date]:
    cycles, rest = divmod(day + EPOCH_ORDINAL - 1, _CYCLE)
    return cycles * 400, dt.date.fromordinal(rest + 1)


def date_of(day: int) -> tuple[int, int, int]:
    years, date = _in_cycle(day)
    return years + date.year, date.month, date.day


def week_of(day: int) -> tuple[int, int, int]:
    """The ISO week's year and number, and the day of the week from 1 for Monday."""
    years, date = _in_cycle(day)
    year, week, weekday = date.isocalendar()
    return years + year, week, weekday


def first_monday(week_year: int) -> int:
    fourth = day_of(week_year, 1, 4)
    return fourth - week_of(fourth)[2] + 1


def plus_months(day: int, months: int) -> int:
    """The same day of a later month, or that month's last."""
    year, month, of_month = date_of(day)
    return min(day_of(year, month + months, of_month), day_of(year, month + months + 1) - 1)


@lru_cache(maxsize=256)
def zone_named(text: str) -> Zone:
    if text in ("Z", "z"):
        return 0
    if found := _OFFSET.fullmatch(text):
        hours, minutes, seconds = (int(each or 0) for each in found.groups()[1:])
        if (total := hours * 3600 + minutes * 60 + seconds) <= 18 * 3600:
            return -total if found[1] == "-" else total
    elif _ZONE_NAME.fullmatch(name := text.replace(" ", "_")):
        try:
            return ZoneInfo(name).key
        except (KeyError, ValueError, OSError):
            pass
    raise QueryError(f"{text[:40]!r} is not a time zone.", "Write one such as '+02:00' or 'Europe/Berlin'.")


def offset_text(offset: int) -> str:
    minutes, seconds = divmod(abs(offset), 60)
    text = f"{'-' if offset < 0 else '+'}{minutes // 60:02}:{minutes % 60:02}" + f":{seconds:02}" * bool(
        seconds
    )
    return text if offset else "Z"


def _within_range(nanoseconds: int) -> dt.datetime:
    """A time that Python can hold and that has the same rules: those of the far past or future."""
    day, time = divmod(nanoseconds, DAY)
    if not -_CYCLE * 4 < day < _CYCLE * 10:
        day = day % _CYCLE + _CYCLE * (9 if day > 0 else -4)
    return _EPOCH + dt.timedelta(day, time // SECOND)


def _seconds(time: dt.datetime) -> int:
    return int((time.utcoffset() or dt.timedelta()).total_seconds())


def offset_at(zone: Zone, instant: int) -> int:
    if isinstance(zone, int):
        return zone
    return _seconds(_within_range(instant).replace(tzinfo=dt.UTC).astimezone(ZoneInfo(zone)))


def instant_of(zone: Zone, local: int, preferred: int | None) -> int:
    """The instant of a local time. One that a zone skips moves on; one that it repeats keeps `preferred`."""
    if isinstance(zone, int):
        return local - zone * SECOND
    time = _within_range(local).replace(tzinfo=ZoneInfo(zone))
    before, after = _seconds(time), _seconds(time.replace(fold=1))
    return local - (after if before > after == preferred else before) * SECOND
