"""Every endpoint. The allowlist, the published schemas, the guide's list and the routes come from here."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

from graphprogram.endpoints.endpoint import Endpoint


class _Catalogue(Mapping[str, Endpoint[Any, Any]]):
    """The endpoints by path. They load at first use, since start-up and most programs need none."""

    @cached_property
    def _by_path(self) -> dict[str, Endpoint[Any, Any]]:
        from graphprogram.endpoints import analytics, knowledge, paths, quads
        from graphprogram.endpoints.analytics import algorithms

        families = knowledge, analytics, algorithms, paths, quads
        return {each.path: each for family in families for each in family.ENDPOINTS}

    def __getitem__(self, path: str) -> Endpoint[Any, Any]:
        return self._by_path[path]

    def __iter__(self) -> Iterator[str]:
        return iter(self._by_path)

    def __len__(self) -> int:
        return len(self._by_path)


ENDPOINTS: Mapping[str, Endpoint[Any, Any]] = _Catalogue()
