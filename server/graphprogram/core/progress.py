"""The callback by which long work reports its progress."""

from collections.abc import Callable

Progress = Callable[[float, float | None, str], None]
"""Called with the amount done, the total when it is known, and what is being done."""


def no_progress(done: float, total: float | None, message: str) -> None:
    """Ignore a report, for a caller that does not listen."""
