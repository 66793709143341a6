"""A pause of Python's garbage collector, for making many objects that hold no cycles."""

import contextlib
import gc
import threading
from collections.abc import Iterator

_pausing = threading.Lock()


@contextlib.contextmanager
def collector_paused() -> Iterator[None]:
    """Pause it unless another thread has, so that overlapping pauses cannot keep it off for good."""
    if not (gc.isenabled() and _pausing.acquire(blocking=False)):
        yield
        return
    gc.disable()
    try:
        yield
    finally:
        gc.enable()
        _pausing.release()
