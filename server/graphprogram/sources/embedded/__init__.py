"""Imported graphs, queried by KGLite in worker processes."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from graphprogram.sources.embedded.pool import WorkerPool
    from graphprogram.sources.embedded.source import EmbeddedSource

__all__ = ["EmbeddedSource", "WorkerPool"]

_MODULES = {"EmbeddedSource": "source", "WorkerPool": "pool"}


def __getattr__(name: str) -> object:
    """Import the server's side at first use. Each worker imports this package, and needs none of it."""
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
