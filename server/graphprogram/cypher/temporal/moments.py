"""The Moment, which is any of Cypher's five types of date and time, and its arithmetic."""

import datetime as dt
from collections.abc import Callable
from dataclasses import dataclass, field

from graphprogram.core.errors import QueryError
from graphprogram.cypher.temporal import calendar
from graphprogram.cypher.temporal.calendar import EPOCH_ORDINAL, LAST_YEAR, Zone, date_of, day_of, week_of
from graphprogram.cypher.temporal.durations import DAY, SECOND, Duration, exactly, quotient

DATED = ("date", "datetime", "localdatetime")
KINDS = ("datetime", "localdatetime", "date", "time", "localtime")
"""In the order in which they sort."""
_DAYS = range(day_of(-LAST_YEAR), day_of(LAST_YEAR + 1))
_PYTHON_DAYS = range(day_of(2), day_of(9999))


@dataclass(frozen=True, slots=True)
class Moment:
    """A date, a time of day, or both. The parts that its kind lacks are 0."""

    kind: str
    day: int = 0
    time: int = 0
    """In nanoseconds since midnight."""
    offset: int = 0
    zone_name: str = ""
    stored: bool = field(default=False, compare=False)
    """Whether it is a property's own value."""

    @property
    def has_date(self) -> bool:
        return self.kind in DATED

    @property
    def has_time(self) -> bool:
        return self.kind != "date"

    @property
    def has_zone(self) -> bool:
        return self.kind in ("datetime", "time")

    @property
    def zone(self) -> Zone:
        return self.zone_name or self.offset

    @property
    def local(self) -> int:
        return self.day * DAY + self.time

    @property
    def instant(self) -> int:
        """In nanoseconds since 1970. Without a zone, it is taken to be in UTC."""
        return self.day * DAY + self.time - self.offset * SECOND

    def plus(self, duration: Duration) -> "Moment":
        if not self.has_date:
            return Moment(self.kind, 0, (self.time + duration.time) % DAY, self.offset)
        moved = self._on(calendar.plus_months(self.day, duration.months)) if duration.months else self
        if not self.has_time:
            return moved._on(moved.day + duration.days + quotient(duration.seconds, DAY // SECOND))
        moved = moved._on(moved.day + duration.days)
        return at_instant(self.kind, moved.instant + duration.time, self.zone)

    def minus(self, duration: Duration) -> "Moment":
        if self.has_time:
            return self.plus(duration.times(-1))
        return self.plus(Duration(-duration.months, -duration.days, -duration.seconds))

    def _on(self, day: int) -> "Moment":
        return at_local(self.kind, day, self.time, self.zone, self.offset)

    def to_python(self) -> dt.date | dt.time | None:
        """Python's own value, if that loses nothing but the zone's name."""
        if self.time % 1000 or self.day not in _PYTHON_DAYS:
            return None
        zone = dt.timezone(dt.timedelta(seconds=self.offset)) if self.has_zone else None
        whole = dt.datetime(1970, 1, 1, tzinfo=zone) + dt.timedelta(self.day, microseconds=self.time // 1000)
        return whole.timetz() if not self.has_date else whole if self.has_time else whole.date()

    def text(self) -> str:
        """The value of `toString`."""
        fraction = f".{self.time % SECOND:09}".rstrip("0").rstrip(".")
        return self._iso(fraction) + f"[{self.zone_name}]" * bool(self.zone_name)

    def __str__(self) -> str:
        """The value in a row: ISO 8601 with 0, 6 or 9 decimals, and an offset for the zone."""
        return self._iso(f".{self.time % SECOND:09}".removesuffix("000").removesuffix(".000000"))

    def _iso(self, fraction: str) -> str:
        year, month, day = date_of(self.day)
        minutes, second = divmod(self.time // SECOND, 60)
        date = f"{year:04}" if 0 <= year <= 9999 else f"{year:+05}"
        parts = [f"{date}-{month:02}-{day:02}"] * self.has_date
        parts += [f"{minutes // 60:02}:{minutes % 60:02}:{second:02}{fraction}"] * self.has_time
        return "T".join(parts) + calendar.offset_text(self.offset) * self.has_zone


def from_python(value: dt.date | dt.time, *, stored: bool = False) -> Moment:
    day = value.toordinal() - EPOCH_ORDINAL if isinstance(value, dt.date) else 0
    if not isinstance(value, dt.datetime | dt.time):
        return Moment("date", day, stored=stored)
    time = (value.hour * 3600 + value.minute * 60 + value.second) * SECOND + value.microsecond * 1000
    kind, offset = "time" if isinstance(value, dt.time) else "datetime", value.utcoffset()
    if offset is None:
        return Moment(f"local{kind}", day, time, stored=stored)
    return Moment(kind, day, time, int(offset.total_seconds()), stored=stored)


def at_instant(kind: str, instant: int, zone: Zone) -> Moment:
    """What a clock in the zone shows at an instant."""
    offset = calendar.offset_at(zone, instant)
    day, time = divmod(instant + offset * SECOND, DAY)
    if day not in _DAYS:
        raise QueryError("A date is out of range.", f"Its year must be within {LAST_YEAR:,} of year 0.")
    name = zone if kind == "datetime" and isinstance(zone, str) else ""
    return Moment(
        kind, day * (kind in DATED), time * (kind != "date"), offset * (kind in ("datetime", "time")), name
    )


def at_local(kind: str, day: int, time: int, zone: Zone, preferred: int | None = None) -> Moment:
    zone = zone if kind in ("datetime", "time") else 0
    return at_instant(kind, calendar.instant_of(zone, day * DAY + time, preferred), zone)


def _quarter_start(day: int) -> int:
    year, month, _ = date_of(day)
    return day_of(year, month - (month - 1) % 3)


_OF_DATE: dict[str, Callable[[Moment], int | str]] = {
    "year": lambda m: date_of(m.day)[0],
    "quarter": lambda m: (date_of(m.day)[1] + 2) // 3,
    "month": lambda m: date_of(m.day)[1],
    "day": lambda m: date_of(m.day)[2],
    "weekyear": lambda m: week_of(m.day)[0],
    "week": lambda m: week_of(m.day)[1],
    **dict.fromkeys(("dayofweek", "weekday"), lambda m: week_of(m.day)[2]),
    **dict.fromkeys(("dayofquarter", "quarterday"), lambda m: m.day - _quarter_start(m.day) + 1),
    "ordinalday": lambda m: m.day - day_of(date_of(m.day)[0]) + 1,
}
_OF_TIME: dict[str, Callable[[Moment], int | str]] = {
    "hour": lambda m: m.time // (3600 * SECOND),
    "minute": lambda m: m.time // (60 * SECOND) % 60,
    "second": lambda m: m.time // SECOND % 60,
    "millisecond": lambda m: m.time % SECOND // 10**6,
    "microsecond": lambda m: m.time % SECOND // 1000,
    "nanosecond": lambda m: m.time % SECOND,
}
_OF_ZONE: dict[str, Callable[[Moment], int | str]] = {
    "timezone": lambda m: m.zone_name or calendar.offset_text(m.offset),
    "offset": lambda m: calendar.offset_text(m.offset),
    "offsetminutes": lambda m: quotient(m.offset, 60),
    "offsetseconds": lambda m: m.offset,
}
_OF_INSTANT: dict[str, Callable[[Moment], int | str]] = {
    "epochseconds": lambda m: m.instant // SECOND,
    "epochmillis": lambda m: m.instant // 10**6,
}
MOMENT_FIELDS = {
    "date": _OF_DATE,
    "localtime": _OF_TIME,
    "time": _OF_TIME | _OF_ZONE,
    "localdatetime": _OF_DATE | _OF_TIME,
    "datetime": _OF_DATE | _OF_TIME | _OF_ZONE | _OF_INSTANT,
}
"""For each kind, what `.key` reads, by the key in lower case."""


def between(start: Moment, end: Moment, unit: str) -> Duration:
    """The value of `duration.between`, or with a unit such as `days` of `duration.inDays`."""
    both_dated = start.has_date and end.has_date
    if unit in ("months", "days") and not (start.has_date or end.has_date):
        raise QueryError(f"There are no {unit} between two times of day.", "Use `duration.inSeconds`.")
    start, end = _completed(start, end), _completed(end, start)
    if unit == "seconds" or not (unit or both_dated):
        return exactly(0, 0, end.instant - start.instant)
    months = 0 if unit == "days" else _whole_months(start, end)
    start = start.plus(Duration(months))
    days = 0 if unit == "months" else _last_whole_day(start, end) - start.day
    return exactly(months, days, 0 if unit else end.instant - start.plus(Duration(0, days)).instant)


def _completed(moment: Moment, other: Moment) -> Moment:
    """A moment as a zoned datetime, with the date and the zone that it lacks taken from the other."""
    day, zoned = (moment if moment.has_date else other).day, moment if moment.has_zone else other
    return at_local("datetime", day, moment.time, zoned.zone, moment.offset if moment.has_zone else None)


def _last_whole_day(start: Moment, end: Moment) -> int:
    there = at_instant("datetime", end.instant, start.zone)
    return start.day + quotient(there.local - start.local, DAY)


def _whole_months(start: Moment, end: Moment) -> int:
    first, last = (
        (y * 12 + m) * 32 + d for y, m, d in map(date_of, (start.day, _last_whole_day(start, end)))
    )
    return quotient(last - first, 32)
