"""The Duration: how it is built, read from text, scaled and taken apart."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from graphprogram.core.errors import QueryError
from graphprogram.core.values import INT64

SECOND = 10**9
DAY = 86_400 * SECOND
"""In nanoseconds, as is SECOND."""
_SECONDS_IN_MONTH = 2_629_746
_UNITS = {
    "years": (0, 12),
    "months": (0, 1),
    "weeks": (1, 7),
    "days": (1, 1),
    "hours": (2, 3600),
    "minutes": (2, 60),
    "seconds": (2, 1),
    "milliseconds": (3, 10**6),
    "microseconds": (3, 1000),
    "nanoseconds": (3, 1),
}
"""For each unit, the field of a Duration that it adds to, and how much."""
_AMOUNT = r"(?:([-+]?\d{{1,19}}(?:[.,]\d{{1,30}})?){})?".format
_BY_UNITS = re.compile(
    f"([-+]?)P(?=.){''.join(map(_AMOUNT, 'YMWD'))}(?:T(?=.){''.join(map(_AMOUNT, 'HMS'))})?", re.I | re.A
)
_AS_A_DATE = re.compile(
    r"([-+]?)P(?=.)(?:(\d{4})-?(\d\d)()-?(\d\d))?(?:T(\d\d):?(\d\d)(?::?(\d\d(?:[.,]\d{1,9})?))?)?",
    re.I | re.A,
)


def quotient(a: int, b: int) -> int:
    """Integer division that rounds towards zero, as Cypher's does."""
    return a // b if (a < 0) == (b < 0) else -(-a // b)


def remainder(a: int, b: int) -> int:
    return a - b * quotient(a, b)


@dataclass(frozen=True, slots=True)
class Duration:
    """Cypher's duration, whose months and days have no fixed length."""

    months: int = 0
    days: int = 0
    seconds: int = 0
    nanoseconds: int = 0

    @property
    def time(self) -> int:
        """The seconds and their fraction, in nanoseconds."""
        return self.seconds * SECOND + self.nanoseconds

    @property
    def average_length(self) -> int:
        return self.months * _SECONDS_IN_MONTH * SECOND + self.days * DAY + self.time

    def plus(self, other: "Duration") -> "Duration":
        return exactly(self.months + other.months, self.days + other.days, self.time + other.time)

    def times(self, factor: float) -> "Duration":
        if isinstance(factor, int):
            return exactly(self.months * factor, self.days * factor, self.time * factor)
        return _roughly(*(part * factor for part in (self.months, self.days, self.seconds, self.nanoseconds)))

    def divided(self, divisor: float) -> "Duration":
        if not divisor:
            raise QueryError("A duration is divided by zero.", "Test the divisor with CASE first.")
        return _roughly(
            *(part / divisor for part in (self.months, self.days, self.seconds, self.nanoseconds))
        )

    def __str__(self) -> str:
        """The duration in ISO 8601, with the sign on each part."""
        sign = "-" if self.time < 0 else ""
        seconds, fraction = divmod(abs(self.time), SECOND)
        years, months = divmod(abs(self.months), 12)
        month_sign = "-" if self.months < 0 else ""
        date = _parts((month_sign, years, "Y"), (month_sign, months, "M"), ("", self.days, "D"))
        time = _parts((sign, seconds // 3600, "H"), (sign, seconds // 60 % 60, "M"))
        if seconds % 60 or fraction or not (date or time):
            time += f"{sign}{seconds % 60}.{fraction:09}".rstrip("0").rstrip(".") + "S"
        return f"P{date}T{time}" if time else f"P{date}"


def _parts(*parts: tuple[str, int, str]) -> str:
    return "".join(f"{sign}{amount}{unit}" for sign, amount, unit in parts if amount)


DURATION_FIELDS: dict[str, Callable[[Duration], int]] = {
    "years": lambda d: quotient(d.months, 12),
    "quarters": lambda d: quotient(d.months, 3),
    "months": lambda d: d.months,
    "weeks": lambda d: quotient(d.days, 7),
    "days": lambda d: d.days,
    "hours": lambda d: quotient(d.seconds, 3600),
    "minutes": lambda d: quotient(d.seconds, 60),
    "seconds": lambda d: d.seconds,
    "milliseconds": lambda d: d.time // 10**6,
    "microseconds": lambda d: d.time // 1000,
    "nanoseconds": lambda d: d.time,
    "quartersofyear": lambda d: remainder(quotient(d.months, 3), 4),
    "monthsofquarter": lambda d: remainder(d.months, 3),
    "monthsofyear": lambda d: remainder(d.months, 12),
    "daysofweek": lambda d: remainder(d.days, 7),
    "minutesofhour": lambda d: remainder(quotient(d.seconds, 60), 60),
    "secondsofminute": lambda d: remainder(d.seconds, 60),
    "millisecondsofsecond": lambda d: d.nanoseconds // 10**6,
    "microsecondsofsecond": lambda d: d.nanoseconds // 1000,
    "nanosecondsofsecond": lambda d: d.nanoseconds,
}


def exactly(months: int, days: int, nanoseconds: int) -> Duration:
    made = Duration(months, days, *divmod(nanoseconds, SECOND))
    if made.average_length // SECOND not in INT64 or made.seconds not in INT64:
        raise _too_long()
    return made


def _roughly(months: float, days: float, seconds: float, nanoseconds: float) -> Duration:
    """The duration in which the fraction of each unit has gone to the next, at its average length."""
    if not all(map(math.isfinite, (months, days, seconds, nanoseconds))):
        raise _too_long()
    month = float(_SECONDS_IN_MONTH * SECOND)
    days += (month * months - month * int(months)) / DAY
    seconds += (DAY * days - float(DAY) * int(days)) / SECOND
    nanoseconds += SECOND * seconds - float(SECOND) * int(seconds)
    return exactly(int(months), int(days), int(seconds) * SECOND + int(nanoseconds))


def _too_long() -> QueryError:
    return QueryError("A duration is too long.", "Its seconds must fit in 64 bits.")


def duration_of(amounts: Mapping[str, object]) -> Duration:
    """The value of `duration({days: 1, hours: 2})`."""
    totals: list[float] = [0, 0, 0, 0]
    for unit, amount in amounts.items():
        if unit.lower() not in _UNITS:
            raise QueryError(f"A duration has no unit `{unit[:40]}`.", f"Use {', '.join(_UNITS)}.")
        if isinstance(amount, bool) or not isinstance(amount, int | float):
            raise QueryError(
                f"The `{unit}` of a duration must be a number.", "Use `toInteger` or `coalesce`."
            )
        place, size = _UNITS[unit.lower()]
        totals[place] += amount * size
    months, days, seconds, nanoseconds = totals
    if all(isinstance(total, int) for total in totals):
        return exactly(int(months), int(days), int(seconds * SECOND + nanoseconds))
    return _roughly(months, days, seconds, nanoseconds)


def parse_duration(text: str) -> Duration:
    found = _BY_UNITS.fullmatch(text) or _AS_A_DATE.fullmatch(text)
    units = ("years", "months", "weeks", "days", "hours", "minutes", "seconds")
    given = (
        {u: each.replace(",", ".") for u, each in zip(units, found.groups()[1:], strict=True) if each}
        if found
        else {}
    )
    if not found or any("." in each for each in list(given.values())[:-1]):
        raise QueryError(f"{text[:40]!r} is not a duration.", "Write it in ISO 8601, as in 'P1DT2H30M'.")
    amounts: dict[str, float] = {}
    if "." in given.get("seconds", ""):
        whole, _, fraction = given.pop("seconds").partition(".")
        amounts["nanoseconds"] = int(whole + fraction[:9].ljust(9, "0"))
    amounts |= {unit: float(each) if "." in each else int(each) for unit, each in given.items()}
    return duration_of(amounts).times(-1 if found[1] == "-" else 1)
