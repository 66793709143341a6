"""The protocols that a graph implements so that programs can run on it."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol

from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import QueryError
from graphprogram.core.graph import Direction, Link, LinkRef, Node
from graphprogram.core.progress import Progress, no_progress
from graphprogram.core.schema import GraphSchema
from graphprogram.core.settings import GraphSettings
from graphprogram.core.values import Json
from graphprogram.cypher.problems import Problem
from graphprogram.cypher.query import ParsedQuery
from graphprogram.sources.answers import Answer
from graphprogram.sources.database_search import DatabaseSearch

if TYPE_CHECKING:
    from graphprogram.storage.graph_file import GraphFile
    from graphprogram.storage.quads.locations import StoredQuads


@dataclass(frozen=True, slots=True)
class Capabilities:
    """What a snapshot offers beyond the reads that all have."""

    immutable: bool = False
    """Whether its content changes only with its version, so that what was read from it stays true."""
    file: "GraphFile | None" = None
    """The graph file, from which the whole adjacency, columns of properties and vectors are cheap to read."""
    quads: "StoredQuads | None" = None
    """The RDF statements from which the graph was made."""
    search: DatabaseSearch | None = None
    """The reads by which search uses a database's own indexes, and finds what changed in it."""
    engine: str = ""
    """The name of the database that holds it, if one does."""
    sql: Callable[[ParsedQuery, Mapping[str, Json]], list[str]] | None = None
    """The function that gives the SQL for a query, with `?` for what depends on a parameter with no value."""


class Snapshot(Protocol):
    """One version of a graph, used by one thread.

    Every call gives up with `Deadline.check`'s errors, and fails with a QueryError, LimitError or
    UnavailableError, never with an engine's own exception.
    """

    @property
    def name(self) -> str: ...

    @property
    def version(self) -> str:
        """A text that changes whenever the graph's content is known to have changed."""

    @property
    def settings(self) -> GraphSettings: ...

    @property
    def capabilities(self) -> Capabilities: ...

    def schema(self, deadline: Deadline) -> GraphSchema: ...

    def unsupported(self, query: ParsedQuery) -> Sequence[Problem]:
        """The parts of a valid query that this engine cannot answer exactly, with what to write instead."""

    def prepare(self, deadline: Deadline, progress: Progress = no_progress) -> None:
        """Do what the first query would otherwise wait for, so that it is not charged to a run."""

    def query(
        self, query: ParsedQuery, params: Mapping[str, Json], deadline: Deadline, *, max_rows: int
    ) -> Answer:
        """Run a valid query read-only, with `params` bound and never written into its text.

        A parameter is JSON, or a `date` or `datetime`, which an engine without dates takes in ISO 8601.
        """

    def nodes(self, ids: Collection[str], deadline: Deadline) -> dict[str, Node]:
        """The nodes with these concept ids. An unknown id is left out."""

    def links(self, refs: Sequence[LinkRef], deadline: Deadline) -> list[Link]:
        """The link for each reference that this snapshot gave out, in the same order."""

    def edges(
        self, ids: Collection[str], direction: Direction, types: Collection[str] | None, deadline: Deadline
    ) -> list[LinkRef]:
        """Every edge at these nodes, each once and parallel ones too, of the given types or of any."""

    def scan(self, label: str | None, deadline: Deadline) -> Iterator[Node]:
        """Every node with the label, or every node."""


class Source(Protocol):
    """A graph, shared by all threads. It may change between snapshots and never within one."""

    def snapshot(self, deadline: Deadline) -> AbstractContextManager[Snapshot]: ...

    def close(self) -> None: ...


def check_runnable(
    query: ParsedQuery, params: Mapping[str, Json], unsupported: Callable[[ParsedQuery], Sequence[Problem]]
) -> None:
    """Raise a QueryError for a query's first fault, or for a parameter that has no value."""
    for problem in query.problems or unsupported(query):
        raise QueryError(problem.message, problem.hint)
    for name in sorted(query.parameters - params.keys()):
        raise QueryError(f"The parameter `${name}` has no value.", "Give it one in `params`.")


def quads_of(graph: Snapshot) -> "StoredQuads":
    if graph.capabilities.quads is None:
        hint = "Import RDF, such as Turtle or JSON-LD, and use that graph."
        raise QueryError(f"The graph `{graph.name}` has no quads.", hint)
    return graph.capabilities.quads
