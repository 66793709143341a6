"""What an algorithm asks of a graph."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import NamedTuple, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

from graphprogram.core.graph import Direction, LinkRef
from graphprogram.endpoints.analytics.adjacency.columns import Column, Numbers
from graphprogram.endpoints.analytics.values import Key, Own, Value

Costs: TypeAlias = NDArray[np.float64]

_OPPOSITES: dict[Direction, Direction] = {"outgoing": "incoming", "incoming": "outgoing", "both": "both"}


class Follow(NamedTuple):
    """Which edges lead on from a vertex."""

    types: frozenset[str] | None
    direction: Direction

    def reversed(self) -> "Follow":
        return Follow(self.types, _OPPOSITES[self.direction])


class Steps(NamedTuple):
    """The steps from a frontier: in its order, and then by the target's id, the type and the edge."""

    places: Numbers
    """Where in the frontier each step starts."""
    targets: Numbers
    arcs: Numbers
    """Twice the edge's number, plus one if the step goes against the edge. A loop is one step."""
    costs: Costs

    def at(self, chosen: Numbers | NDArray[np.bool_]) -> "Steps":
        return Steps(*(array[chosen] for array in self))  # type: ignore[arg-type]


class Toll(Protocol):
    """What each step costs."""

    @property
    def key(self) -> Hashable:
        """Equal for two tolls only if they always charge the same."""

    def __call__(self, origins: Numbers, targets: Numbers, arcs: Numbers) -> Costs:
        """Infinity bars a step, and NaN marks one whose cost could not be had."""


class Record(NamedTuple):
    """A vertex or an edge with its properties."""

    id: str | None
    labels: tuple[str, ...]
    properties: Mapping[str, Value]

    def field(self, key: Key) -> Value:
        if isinstance(key, str):
            return self.properties.get(key)
        return self.id if key is Own.ID else next(iter(self.labels), None)


class Adjacency(Protocol):
    """One call's view of a graph. A method costs at most one round trip, however much it is asked for.

    A number means something only to the adjacency that gave it out.
    """

    @property
    def size(self) -> int:
        """Above every vertex number given out so far."""

    def numbers(self, ids: Iterable[str]) -> Numbers:
        """Those of the vertices that exist, in the same order."""

    def ids(self, vertices: Numbers) -> list[str]: ...

    def ranks(self, vertices: Numbers) -> Numbers:
        """Keys that sort the vertices by id, which is how every source breaks ties alike."""

    def vertices(self, label: str | None) -> Numbers:
        """Those with the label, or all, by id."""

    def having(self, label: str | None, key: Key, values: Sequence[Value]) -> Numbers:
        """Those of `vertices(label)` whose field is one of the values."""

    def steps(self, frontier: Numbers, follow: Follow, toll: Toll | None = None) -> Steps:
        """Without a toll every step costs 1. A vertex may be in the frontier more than once."""

    def known_faults(self, follow: Follow, toll: Toll) -> bool:
        """Whether the toll is known to give NaN somewhere. It never reads a remote graph to find out."""

    def refs(self, edges: Numbers) -> list[LinkRef]: ...

    def vertex_records(self, vertices: Numbers) -> list[Record]: ...

    def edge_records(self, edges: Numbers) -> list[Record]: ...

    def vertex_column(self, vertices: Numbers, key: Key) -> Column: ...

    def edge_column(self, edges: Numbers, key: Key) -> Column: ...
