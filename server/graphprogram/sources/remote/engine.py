"""The protocols and errors of a database engine. Here every node and edge goes by the engine's own id."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import NamedTuple, Protocol, TypeVar

from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import LimitError, QueryError, UnavailableError
from graphprogram.core.graph import LinkRef
from graphprogram.core.values import Properties
from graphprogram.cypher.problems import Problem
from graphprogram.cypher.query import ParsedQuery
from graphprogram.sources.database_search import NativeIndex
from graphprogram.sources.evaluation.database_exactness import DatabaseExactness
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
    most_rows: int
    """How many rows an engine that cannot stream them may build."""


class Interruptible(Protocol):
    """A session with a server. Apart from `interrupt`, one thread at a time uses it, within `reading`."""

    def reading(self, deadline: Deadline) -> AbstractContextManager[None]:
        """Have the server keep the deadline, and turn the driver's exceptions into ours."""

    def interrupt(self) -> None:
        """Stop what is being read, on the server too if it can be told."""

    def close(self) -> None:
        """Roll back, and give the connection to the next run."""


_S_co = TypeVar("_S_co", bound=Interruptible, covariant=True)


class Connectable(Protocol[_S_co]):
    """A server or cluster, with its pool of connections. Shared by all threads."""

    @property
    def has_isolation(self) -> bool:
        """Whether a session sees one state of the graph, so that another cannot take its place in a run."""

    @property
    def retry_seconds(self) -> float:
        """The seconds for which a transient error is retried."""

    def session(self, deadline: Deadline) -> _S_co:
        """A new session, which connects when it first reads and is not used after the deadline."""

    def close(self) -> None: ...


class Session(Interruptible, Protocol):
    """A session with a graph database."""

    def rows(self, request: Request) -> Iterable[Sequence[object]]:
        """The rows of a user's query, as `reduce_rows` takes them."""

    def concept_ids(self, ids: Sequence[str]) -> Iterable[tuple[str, object]]:
        """The id property, or None, of each of the nodes that exists."""

    def having_concept_ids(
        self, label: str | None, values: Sequence[str | float] | None
    ) -> Iterable[tuple[str, object]]:
        """The nodes whose id property is one of the values, or that have one at all, with it."""

    def node_ids(self, label: str | None) -> Iterable[str]: ...

    def nodes(self, ids: Sequence[str], vector_keys: Collection[str] = ()) -> Iterable[StoredNode]:
        """Those of the nodes that exist. Vectors under these keys may be left out."""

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

    def checksums(
        self, label: str | None, covered: Sequence[NativeIndex], vector_keys: Collection[str]
    ) -> Iterable[tuple[str, object, object]]:
        """The id, the id property and a checksum of each node with the label that no index covers."""

    def notes(self) -> Iterable[str]:
        """What the graph's operator should know of the server."""


class Counts(NamedTuple):
    labels: dict[str | None, int]
    """Under None, that of all nodes."""
    types: dict[str, int]


class Indexes(NamedTuple):
    lookups: list[tuple[str, str]]
    """Each label and key by which an index finds nodes."""
    unique: list[tuple[str, str]]
    """Those of them that a constraint keeps unique."""
    search: list[NativeIndex]
    has_cosine: bool = False


class CatalogSession(ABC):
    """The further reads of a Session whose server keeps counts and search indexes of its own."""

    @abstractmethod
    def counts(self) -> Counts: ...

    @abstractmethod
    def indexes(self) -> Indexes: ...

    @abstractmethod
    def sample_labels(self, most: int) -> Iterable[tuple[str, Properties]]:
        """Some nodes of each label, in one pass. On a large graph it may miss labels."""

    @abstractmethod
    def sample_types(self, most: int) -> Iterable[SampledEdge]:
        """Some edges of each type, in the same way."""

    @abstractmethod
    def labels_with_ids(self, indexed: Collection[str]) -> set[str]:
        """A label of each node that has the id property and none of these labels."""

    @abstractmethod
    def best(
        self, index: NativeIndex, query: Sequence[float] | Sequence[str], count: int
    ) -> Iterable[tuple[str, float]]: ...

    @abstractmethod
    def examples(self, index: NativeIndex, most: int) -> Iterable[Properties]: ...


class Engine(Connectable[Session], Protocol):
    """One graph on a server or cluster."""

    @property
    def name(self) -> str:
        """What a message calls the database."""

    @property
    def exactness(self) -> type[DatabaseExactness] | None:
        """What it computes as Neo4j does, or None if that is everything."""

    @property
    def looks_up_by_row(self) -> bool:
        """Whether its dialect turns a query's `row_id_tests` into lookups."""

    def is_id(self, text: str) -> bool:
        """Whether it has the form of this engine's node ids."""

    def unsupported(self, query: ParsedQuery) -> Sequence[Problem]: ...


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
