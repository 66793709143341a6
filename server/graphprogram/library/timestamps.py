"""Times as the store keeps them: ISO 8601 in UTC, so that they sort as text."""

import datetime as dt


def timestamp(hours_from_now: float = 0) -> str:
    moment = dt.datetime.now(dt.UTC) + dt.timedelta(hours=hours_from_now)
    return moment.isoformat(timespec="milliseconds").replace("+00:00", "Z")
