"""What an endpoint is: its parameters, its native response, and that response as nodes and links."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from graphprogram.core.deadline import Deadline
from graphprogram.core.graph import LinkKey, LinkRef, Node
from graphprogram.core.models import Model
from graphprogram.core.progress import Progress, no_progress
from graphprogram.core.values import Json
from graphprogram.language.program import Operator
from graphprogram.sources.source import Snapshot
from graphprogram.storage.resources import Resources
from graphprogram.validation.endpoint_params import EndpointParams

_P = TypeVar("_P", bound=EndpointParams)
_R = TypeVar("_R", bound=Model)


@dataclass(frozen=True, slots=True)
class Context:
    """What one call has to work with."""

    graph: Snapshot
    resources: Resources
    deadline: Deadline
    op: Operator = "+"
    """The operator that the result is for."""
    progress: Progress = no_progress
    all_rows: bool = False
    """The run is for an export."""

    @property
    def max_rows(self) -> int:
        """The most rows in a step's output."""
        settings = self.resources.settings
        return max(settings.max_rows, settings.max_export_rows * self.all_rows)


@dataclass(frozen=True, slots=True)
class Table:
    """Rows of values. A node in one is its id, as a NodeId."""

    columns: Sequence[str]
    rows: Sequence[Sequence[Json]]
    total_rows: int | None = None
    """How many there are, when `rows` has only the first."""


@dataclass(frozen=True, slots=True)
class Found:
    """R, the result of an operation, with what the step's log entry says about it."""

    nodes: Sequence[str] = ()
    links: Sequence[LinkRef] = ()
    output: dict[str, Json] | None = None
    """Nodes and edges in it are cut down to ids and scores. Its top-level lists are paged."""
    warnings: Sequence[str] = ()
    incomplete: str | None = None
    """Why R may lack something, when a budget ran out or a search fell back. Such an R must not filter."""
    invented: Mapping[str, Node] = field(default_factory=dict)
    """Those of `nodes` that the graph does not hold, such as `vocab:TYPE`."""
    details: Mapping[str, Mapping[str, Json]] = field(default_factory=dict)
    """Fields of Node for some of `nodes`. They fill in what a node in W lacks, and overwrite nothing."""
    scores: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    """By the score's name, its value for some of `nodes`."""
    advice: Sequence[str] = ()
    """Warnings about a correct result, which do not fail a strict run."""
    table: Table | None = None
    """The answer under `@return rows`, where `output` is not itself `{columns, rows}`."""


@dataclass(frozen=True)
class Endpoint(Generic[_P, _R]):
    path: str
    summary: str
    """One sentence for a model that is choosing an endpoint, which says what R is."""
    params: type[_P]
    example: Mapping[str, Json]
    """Parameters that find something on the sample graph, or for RDF on `prompts/examples/facts/`."""
    respond: Callable[[_P, Context], _R]
    found: Callable[[_R, Context], Found]
    prepare: Callable[[_P, Context], None] | None = None
    """Slow work that is done once, such as building an index. It runs before the run's clock starts."""
    routes: tuple[str, ...] = ()
    """More HTTP paths that give the native response. `{database}` in one names the graph."""

    @property
    def name(self) -> str:
        """The path as a file name: `search-concepts`."""
        return self.path.strip("/").replace("/", "-")


def distinct_links(edges: Iterable[LinkRef]) -> list[LinkRef]:
    """Take the first of each set of parallel edges, since they are one link."""
    links: dict[LinkKey, LinkRef] = {}
    for edge in edges:
        links.setdefault(edge.key, edge)
    return list(links.values())
