"""The watch on a caller's tools. It polls the store, so it sees a change by any process."""

import contextlib
from collections.abc import AsyncIterator

import anyio

from graphprogram.core.errors import UnavailableError
from graphprogram.service import Service
from graphprogram.service.asynchronous import in_thread

_POLL_SECONDS = 0.5


class ToolWatch:
    """One caller's last known tools."""

    def __init__(self, service: Service) -> None:
        self._service = service
        self._seen: dict[str, int] = {}

    async def start(self) -> None:
        """Note the tools as they are now."""
        with contextlib.suppress(UnavailableError):
            self._seen = await in_thread(self._service, Service.tool_ids)

    async def changes(self) -> AsyncIterator[None]:
        while True:
            await anyio.sleep(_POLL_SECONDS)
            before = self._seen
            await self.start()
            if self._seen != before:
                yield
