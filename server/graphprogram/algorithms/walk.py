"""What a frontier-by-frontier search needs of a graph, whether that lies in memory or in a database."""

from collections.abc import Iterable
from typing import NamedTuple, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

Numbers: TypeAlias = NDArray[np.intp]
Costs: TypeAlias = NDArray[np.float64]
Mask: TypeAlias = NDArray[np.bool_]


def numbered(items: Iterable[int] = ()) -> Numbers:
    """Make an array of vertex or edge numbers."""
    return np.fromiter(items, np.intp)


class Steps(NamedTuple):
    """The steps from a frontier: in its order, and then by the target's id, the type and the edge."""

    places: Numbers
    """Where in the frontier each step starts."""
    targets: Numbers
    arcs: Numbers
    """Twice the edge's number, plus one if the step goes against the edge. A loop is one step."""
    costs: Costs

    @classmethod
    def joined(cls, parts: "list[Steps]") -> "Steps":
        return parts[0] if len(parts) == 1 else cls._make(map(np.concatenate, zip(*parts, strict=True)))

    def at(self, chosen: Numbers | Mask) -> "Steps":
        return Steps(*(array[chosen] for array in self))  # type: ignore[arg-type]


class Walk(Protocol):
    """The steps that one search may take."""

    @property
    def size(self) -> int:
        """A number above every vertex met so far. On a remote graph it grows as steps are read."""

    @property
    def weighted(self) -> bool: ...

    def ranks(self, vertices: Numbers) -> Numbers:
        """Give keys that sort the vertices by id, which is how every source breaks ties alike."""

    def steps(self, frontier: Numbers) -> Steps: ...

    def reversed(self) -> "Walk": ...


def rows_of(offsets: NDArray[np.integer], frontier: Numbers) -> tuple[Numbers, Numbers]:
    """Expand a frontier over compressed rows, to each entry's place in the frontier and its own index."""
    ends = offsets[frontier + 1]
    counts = ends - offsets[frontier]
    places = np.arange(len(frontier)).repeat(counts)
    rows = (ends - counts.cumsum())[places]
    rows += np.arange(len(rows))
    return places, rows
