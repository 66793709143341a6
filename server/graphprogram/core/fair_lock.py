"""A lock that goes round the users who wait for it."""

import threading

from graphprogram.core.scheduler import current_user


class FairLock:
    """A lock for something that every call needs, such as a file's one connection.

    A plain lock lets the thread that released it take it straight back, so a long read in many parts keeps
    everyone else out. This one passes to the first waiter of another user, or else to the first waiter.
    """

    def __init__(self) -> None:
        self._guard = threading.Lock()
        self._holder: str | None = None
        self._waiting: list[tuple[str, threading.Lock]] = []

    def __enter__(self) -> None:
        with self._guard:
            if self._holder is None:
                self._holder = current_user()
                return
            self._waiting.append(waiter := (current_user(), threading.Lock()))
            waiter[1].acquire()
        try:
            waiter[1].acquire()
        except BaseException:
            with self._guard:
                if waiter in self._waiting:
                    self._waiting.remove(waiter)
                    raise
            self.__exit__()
            raise

    def __exit__(self, *exception: object) -> None:
        with self._guard:
            if not self._waiting:
                self._holder = None
                return
            waiter = next((each for each in self._waiting if each[0] != self._holder), self._waiting[0])
            self._waiting.remove(waiter)
            self._holder = waiter[0]
            waiter[1].release()
