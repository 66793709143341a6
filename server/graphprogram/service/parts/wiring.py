"""What the Service is made of, and who is calling it."""

import contextlib
import copy
from collections.abc import Iterator
from typing import Any, Self

from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import RefusedError
from graphprogram.core.settings import Settings
from graphprogram.library.callers import LOCAL, Caller
from graphprogram.library.keyring import Keyring
from graphprogram.library.programs import Programs
from graphprogram.library.tokens import Tokens
from graphprogram.service import published
from graphprogram.service.checking import Checker
from graphprogram.service.configuration import load_settings
from graphprogram.service.followed_files import SAMPLE
from graphprogram.service.graphs import Graphs
from graphprogram.service.running import Runner
from graphprogram.sources.source import Snapshot
from graphprogram.storage.resources import Resources
from graphprogram.storage.stores import open_store


class Wiring:
    def __init__(self, settings: Settings | None = None, **overrides: Any) -> None:
        self.settings = Settings(**dict(settings) | overrides) if settings else load_settings(**overrides)
        self.caller = LOCAL
        self._deadline = Deadline()
        self._keyring = Keyring(self.settings)
        self._store = open_store(self.settings)
        self._resources = Resources(self.settings, self._store)
        self._graphs = Graphs(self._resources)
        self._tokens = Tokens(self._store)
        self._programs = Programs(
            self._store,
            self._keyring,
            lambda: ((example, SAMPLE) for example in published.example_programs()),
        )
        self._checker = Checker(self.settings)
        self._runner = Runner(self._resources, self._graphs, self._programs, self._checker)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        """End the workers and close every file and connection."""
        # Each is closed whatever befalls the one before, and graphs before the caches that hold their files.
        with contextlib.closing(self._store), contextlib.closing(self._resources):
            self._graphs.close()

    def calling(self, *, caller: Caller | None = None, deadline: Deadline | None = None) -> Self:
        """The same service with another's rights, or whose calls stop when `deadline` is cancelled."""
        view = copy.copy(self)
        view.caller, view._deadline = caller or self.caller, deadline or self._deadline
        return view

    @contextlib.contextmanager
    def _open(self, graph: str | None) -> Iterator[tuple[Snapshot, str | None]]:
        choice = self._graphs.choose(self.caller, graph)
        with self._graphs.open(self.caller, choice.name, self._deadline) as snapshot:
            yield snapshot, choice.note

    def _refuse_ad_hoc(self) -> None:
        if self.settings.notarized_only:
            raise RefusedError(
                "This server runs only notarized programs.",
                "List the programs, and run one by its id or name.",
            )
