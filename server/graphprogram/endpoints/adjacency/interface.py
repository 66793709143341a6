"""The `Adjacency` protocol that endpoints read a graph through, and the walk over one."""

from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol, TypeVar

import numpy as np

from graphprogram.algorithms.walk import Costs, Numbers, Steps
from graphprogram.core.errors import InputError
from graphprogram.core.graph import Direction, LinkRef
from graphprogram.core.input_errors import shown
from graphprogram.endpoints.adjacency.columns import Column
from graphprogram.endpoints.values import Key, Own, Value

_T = TypeVar("_T")

_DIRECTIONS: dict[str, Direction] = {"out": "outgoing", "in": "incoming", "undirected": "both"}
_OPPOSITES: dict[Direction, Direction] = {"outgoing": "incoming", "incoming": "outgoing", "both": "both"}


class Follow(NamedTuple):
    """Which edges lead on from a vertex."""

    types: frozenset[str] | None
    direction: Direction

    @classmethod
    def of(cls, types: Collection[str] | None, heading: str) -> "Follow":
        """Read a request's `edges` and `direction`."""
        return cls(frozenset(types) if types else None, _DIRECTIONS[heading])

    def reversed(self) -> "Follow":
        return Follow(self.types, _OPPOSITES[self.direction])


class StepCost(Protocol):
    """What each step costs."""

    @property
    def key(self) -> Hashable:
        """A key that is equal for two costs only if they always charge the same."""

    def __call__(self, origins: Numbers, targets: Numbers, arcs: Numbers) -> Costs:
        """Charge some steps. Infinity bars a step, and NaN marks one whose cost could not be had."""

    @property
    def weighted(self) -> bool: ...

    def reversed(self) -> "StepCost": ...

    def reason(self, origin: Numbers, target: Numbers, arc: Numbers) -> str:
        """Say why one step was charged NaN."""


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

    in_memory: bool
    """Whether the whole graph is at hand, so that no call is a round trip."""

    @property
    def size(self) -> int:
        """A number above every vertex number given out so far."""

    def numbers(self, ids: Iterable[str]) -> Numbers:
        """Those of the vertices that exist, in the same order."""

    def ids(self, vertices: Numbers) -> list[str]: ...

    def ranks(self, vertices: Numbers) -> Numbers:
        """Keys that sort the vertices by id, which is how every source breaks ties alike."""

    def vertices(self, label: str | None) -> Numbers:
        """Those with the label, or all, by id."""

    def having(self, label: str | None, key: Key, values: Sequence[Value]) -> Numbers:
        """Those of `vertices(label)` whose field is one of the values."""

    def steps(self, frontier: Numbers, follow: Follow, cost: StepCost | None = None) -> Steps:
        """List the steps from a frontier, which may repeat a vertex. Without a `cost`, each costs 1."""

    def known_faults(self, follow: Follow, cost: StepCost) -> bool:
        """Whether the cost is known to give NaN somewhere. It never reads a remote graph to find out."""

    def cached(self, key: Hashable, make: Callable[[], _T]) -> _T:
        """Get something large that is made from the whole graph. Of a remote graph it is made each time."""

    def refs(self, edges: Numbers) -> list[LinkRef]: ...

    def vertex_records(self, vertices: Numbers) -> list[Record]: ...

    def edge_records(self, edges: Numbers) -> list[Record]: ...

    def vertex_column(self, vertices: Numbers, key: Key) -> Column: ...

    def edge_column(self, edges: Numbers, key: Key) -> Column: ...


@dataclass(frozen=True, slots=True)
class AdjacencyWalk:
    """The steps that one request may take, as the `Walk` that an algorithm searches."""

    adjacency: Adjacency
    follow: Follow
    cost: StepCost | None = None

    @property
    def size(self) -> int:
        return self.adjacency.size

    @property
    def weighted(self) -> bool:
        return bool(self.cost and self.cost.weighted)

    @property
    def known_faults(self) -> bool:
        return bool(self.cost and self.adjacency.known_faults(self.follow, self.cost))

    def ranks(self, vertices: Numbers) -> Numbers:
        return self.adjacency.ranks(vertices)

    def reversed(self) -> "AdjacencyWalk":
        return AdjacencyWalk(self.adjacency, self.follow.reversed(), self.cost and self.cost.reversed())

    def steps(self, frontier: Numbers) -> Steps:
        """Take the steps from a frontier. A filter or weight that cannot be worked out is an InputError."""
        return self._checked(frontier, self.adjacency.steps(frontier, self.follow, self.cost))

    def charged(self, frontier: Numbers, steps: Steps) -> Steps:
        """Apply the filters and weights to some steps from a frontier that were taken without them."""
        if not self.cost:
            return steps
        costs = self.cost(frontier[steps.places], steps.targets, steps.arcs)
        return self._checked(frontier, steps._replace(costs=costs).at(costs != np.inf))

    def _checked(self, frontier: Numbers, steps: Steps) -> Steps:
        if self.cost and len(faults := np.isnan(steps.costs).nonzero()[0]):
            first = steps.at(faults[:1])
            reason = self.cost.reason(frontier[first.places], first.targets, first.arcs)
            [(start, type_, end, _)] = self.adjacency.refs(first.arcs >> 1)
            raise InputError(
                f"The `{type_}` edge from {shown(start)} to {shown(end)} cannot be followed: {reason}.",
                "A weight is a number from 0 up. Leave such edges out with `edges` or `edge_filter`, or "
                "give them a value with `if` or `coalesce`.",
            )
        return steps
