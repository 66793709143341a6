"""The mode for queries that only look for a hint, and so are not worth moving rows out of a database."""

import contextlib
from collections.abc import Iterator
from contextvars import ContextVar

IS_APPROXIMATE = ContextVar("is_approximate", default=False)


@contextlib.contextmanager
def approximately() -> Iterator[None]:
    """Within it, a database computes by its own rules whatever it can run."""
    token = IS_APPROXIMATE.set(True)
    try:
        yield
    finally:
        IS_APPROXIMATE.reset(token)
