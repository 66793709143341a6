"""The protocols and errors of a database engine. Here every node and edge goes by the engine's own id."""

from collections.abc import Collection, Iterable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import LimitError, QueryError, UnavailableError
from graphprogram.core.graph import LinkRef
from graphprogram.core.values import Properties
from graphprogram.cypher.problems import Problem
from graphprogram.cypher.query import ParsedQuery
from graphprogram.sources.translation.writer import Arguments

CONNECT_SECONDS = 5


class TransientError(UnavailableError):
    """An error that a retry may well cure: a lost connection, a restart or a failover."""


class StoredNode(NamedTuple):
    id: str
    labels: Sequence[str]
    properties: Properties


class SampledEdge(NamedTuple):
    source_labels: Sequence[str]
    type: str
    target_labels: Sequence[str]
    properties: Properties


@dataclass(frozen=True, slots=True, kw_only=True)
class Request(Arguments):
    """A user's query, with all that a session needs to run it."""

    query: ParsedQuery
    engine_ids: bool
    """Whether `n.concept_id` ignores the property of that name."""
    most_rows: int
    """How many rows an engine that cannot stream them may build."""


class Session(Protocol):
    """A session with the server. Apart from `interrupt`, one thread at a time uses it, within `reading`."""

    def reading(self, deadline: Deadline) -> AbstractContextManager[None]:
        """Have the server keep the deadline, and turn the driver's exceptions into ours."""

    def interrupt(self) -> None:
        """Stop what is being read, on the server too if it can be told."""

    def close(self) -> None:
        """Roll back, and give the connection to the next run."""

    def rows(self, request: Request) -> Iterable[Sequence[object]]:
        """The rows of a user's query, as `reduce_rows` takes them."""

    def concept_ids(self, ids: Sequence[str]) -> Iterable[tuple[str, object]]:
        """The `concept_id` property, or None, of each of the nodes that exists."""

    def having_concept_ids(
        self, label: str | None, values: Sequence[str | int] | None
    ) -> Iterable[tuple[str, object]]:
        """The nodes whose `concept_id` property is one of the values, or that have one at all, with it."""

    def node_ids(self, label: str | None) -> Iterable[str]: ...

    def nodes(self, ids: Sequence[str]) -> Iterable[StoredNode]: ...

    def edges(
        self, ids: Sequence[str], types: Collection[str] | None, outgoing: bool
    ) -> Iterable[LinkRef]: ...

    def edge_properties(self, refs: Sequence[LinkRef]) -> Iterable[tuple[str, Properties]]:
        """The handle and properties of each of the edges that exists."""

    def names(self) -> tuple[list[str], list[str]]:
        """The labels and the relationship types."""

    def count_nodes(self, label: str | None) -> int: ...

    def count_edges(self, type_: str) -> int: ...

    def sample_nodes(self, label: str | None, most: int) -> Iterable[StoredNode]: ...

    def sample_edges(self, type_: str, most: int) -> Iterable[SampledEdge]: ...


class Engine(Protocol):
    """One graph on a server or cluster, with its pool of connections. Shared by all threads."""

    @property
    def has_isolation(self) -> bool:
        """Whether a session sees one state of the graph, so that another cannot take its place in a run."""

    @property
    def retry_seconds(self) -> float:
        """The seconds for which a transient error is retried."""

    def is_id(self, text: str) -> bool:
        """Whether it has the form of this engine's node ids."""

    def unsupported(self, query: ParsedQuery) -> Sequence[Problem]: ...

    def session(self, deadline: Deadline) -> Session:
        """A new session, which connects when it first reads and is not used after the deadline."""

    def close(self) -> None: ...


def unreachable(server: str, reason: str) -> TransientError:
    return TransientError(
        f"{server} cannot be reached: {reason.rstrip('. ')}.",
        "Check that it is running, and the host and port in the graph's URL.",
    )


def refused_login(server: str) -> UnavailableError:
    return UnavailableError(
        f"{server} refused the user name or password.",
        "Correct them in the graph's URL, or in the variable that its `password_env` names.",
    )


def not_permitted(server: str, reason: str, page: str) -> UnavailableError:
    return UnavailableError(
        f"{server} does not let this account read the graph: {reason.rstrip('. ')}.",
        f"Grant it the rights that docs/engines/{page}.md lists.",
    )


def out_of_memory(server: str) -> LimitError:
    return LimitError(f"The query ran out of memory on {server}.", "Narrow it with a label or a filter.")


def unknown_form(engine: str) -> QueryError:
    """The error in place of one about the translated text, of which the user knows nothing."""
    return QueryError(
        f"{engine} cannot run a query of this form.",
        "Write it in simpler steps: less nesting, and a WITH for each value that is computed.",
    )


def not_text() -> QueryError:
    return QueryError(
        "A string holds a NUL or half of a surrogate pair, which this database cannot take.", "Remove it."
    )
