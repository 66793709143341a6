"""The indexes that a server embeds in the background, because they are too large for a search to wait for."""

import contextlib
import logging
import shlex
import threading
import time

from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import CancelledError, GraphProgramError, LimitError, UnavailableError
from graphprogram.core.scheduler import this_thread
from graphprogram.search.embedders.model import RETRY_SECONDS
from graphprogram.search.indexer import Indexer
from graphprogram.search.indexes.index import Index
from graphprogram.search.versions import holding
from graphprogram.storage.resources import Resources

_log = logging.getLogger(__name__)
_STOPPING_SECONDS = 2


class Build:
    """The embedding of one index. Each batch is saved, so a later build goes on where this one stops."""

    def __init__(self, index: Index, like: Indexer, resources: Resources, turn: threading.Lock) -> None:
        self.index, self._turn, self._deadline = index, turn, Deadline()
        self._indexer = Indexer(like.graph, like.corpus, like.covered, resources, self._deadline, self._note)
        self._reports = 0
        self.embedded: int | None = None
        """How many texts have a vector. It is unknown while the build waits for another."""
        self._failure: GraphProgramError | None = None
        self._retry_at = 0.0
        self._thread = threading.Thread(target=self._run, name="graphprogram-index", daemon=True)
        self._thread.start()

    @property
    def is_pending(self) -> bool:
        """Whether it is under way, or failed too recently to be tried again."""
        return self._thread.is_alive() or time.monotonic() < self._retry_at

    def status(self, embedded: int) -> UnavailableError | LimitError:
        """The reason that a search cannot go by meaning yet."""
        total, name = self.index.text_count, shlex.quote(self._indexer.graph.name)
        so_far = f"{embedded:,} of {total:,} texts ({100 * embedded // total}%) are embedded."
        if self._failure:
            return UnavailableError(
                f"Building the index has stopped: {so_far} {self._failure.message}",
                f"{self._failure.hint or ''} A search after a minute starts it again.".strip(),
            )
        return LimitError(
            f"The index is being built in the background: {so_far}",
            f"Search again later, or wait for it with `graphprogram graphs index {name}`.",
        )

    def stop(self) -> None:
        self._deadline.cancel()
        self._thread.join(_STOPPING_SECONDS)

    def _note(self, done: float, total: float | None, message: str) -> None:
        self._reports += 1
        if self._reports > 1:  # The first comes before it has the index's lock.
            self.embedded = int(done)

    def _run(self) -> None:
        this_thread.is_background = True
        try:
            with contextlib.suppress(CancelledError), holding(self._turn, self._deadline):
                self._indexer.embed_missing(self.index)
        except GraphProgramError as error:
            _log.warning("The index of %s could not be built. %s", self._indexer.graph.name, error)
            self._failure, self._retry_at = error, time.monotonic() + RETRY_SECONDS


class Builds:
    """The server's builds, which run one at a time."""

    def __init__(self, resources: Resources) -> None:
        self._resources = resources
        self._builds: dict[tuple[object, ...], Build] = {}
        self._turn = threading.Lock()

    def pending(self, index: Index) -> Build | None:
        builds = list(self._builds.values())
        return next((build for build in builds if build.index is index and build.is_pending), None)

    def start(self, index: Index, like: Indexer) -> Build:
        """Start a build, in place of any for an earlier version of the same texts."""
        key = like.graph.name, like.corpus, like.covered
        if earlier := self._builds.get(key):
            earlier.stop()
        build = self._builds[key] = Build(index, like, self._resources, self._turn)
        return build

    def forget(self, graph: str | None = None) -> None:
        """Stop the builds of one graph, or of all."""
        for key in list(self._builds):
            if graph in (None, key[0]) and (build := self._builds.pop(key, None)):
                build.stop()

    def close(self) -> None:
        self.forget()
