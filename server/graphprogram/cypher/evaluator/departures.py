"""The record of where a run has given a sensible value, and Neo4j 5 fails or gives another."""

import contextlib
from collections.abc import Iterator
from contextvars import ContextVar

BY_ZERO = "A float or null was divided by the integer 0, on which Neo4j 5 fails. Test the divisor with CASE."
NO_ZONE = (
    "A stored time with no zone was taken to be in UTC. In Neo4j 5 it is never equal to, before or after "
    "one that has a zone: compare it with a `localdatetime`."
)

_NOTES: ContextVar[dict[str, None]] = ContextVar("departures")


def depart(note: str) -> None:
    _NOTES.get({})[note] = None


@contextlib.contextmanager
def departures() -> Iterator[dict[str, None]]:
    """Collect the notes of all that is evaluated within, each once."""
    token = _NOTES.set(notes := dict[str, None]())
    try:
        yield notes
    finally:
        _NOTES.reset(token)
