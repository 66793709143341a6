"""Small, bounded, read-only programs that run next to a graph.

from graphprogram import Service

with Service() as service:
    run = service.execute("+ MATCH (c:Concept) RETURN c LIMIT 3;", graph="sample")
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from graphprogram.core.errors import GraphProgramError
    from graphprogram.core.graph import Link, Node
    from graphprogram.core.settings import Settings
    from graphprogram.execution.results import RunResult
    from graphprogram.importers.options import ImportOptions
    from graphprogram.language.issues import InvalidProgramError, Issue, ValidationResult
    from graphprogram.language.program import Program
    from graphprogram.service import AsyncService, Service
    from graphprogram.service.requests import DeckEntry

__version__ = "0.1.0"

__all__ = [
    "AsyncService",
    "DeckEntry",
    "GraphProgramError",
    "ImportOptions",
    "InvalidProgramError",
    "Issue",
    "Link",
    "Node",
    "Program",
    "RunResult",
    "Service",
    "Settings",
    "ValidationResult",
]

_MODULES = {
    "AsyncService": "service",
    "DeckEntry": "service.requests",
    "GraphProgramError": "core.errors",
    "ImportOptions": "importers.options",
    "InvalidProgramError": "language.issues",
    "Issue": "language.issues",
    "Link": "core.graph",
    "Node": "core.graph",
    "Program": "language.program",
    "RunResult": "execution.results",
    "Service": "service",
    "Settings": "core.settings",
    "ValidationResult": "language.issues",
}


def __getattr__(name: str) -> object:
    """Loaded at first use, because every worker process imports this package and needs none of them."""
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
