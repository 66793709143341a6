"""A path as the engine reads it: plain nodes and arrows, with all else as conditions."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace

from graphprogram.cypher import tree
from graphprogram.sources.embedded.encoding import CONCEPT_ID

_OPPOSITE = {"right": "left", "left": "right", "either": "either"}


@dataclass(slots=True)
class Stop:
    name: str = ""
    labels: str = ""
    written_labels: tuple[str, ...] = ()
    """The user's names for those in `labels`."""
    pins: dict[str, str] = field(default_factory=dict)
    """Equalities that stay in the pattern, where they let the engine stop early at a LIMIT."""
    conditions: list[str] = field(default_factory=list)

    def __str__(self) -> str:
        return f"({self.name}{self.labels}{_braced(self.pins)})"


@dataclass(slots=True)
class Hop:
    direction: str
    name: str = ""
    types: str = ""
    length: tuple[int, int | None] | None = None
    pins: dict[str, str] = field(default_factory=dict)
    """Equalities by which the engine prunes a long walk."""
    conditions: list[str] = field(default_factory=list)

    def __str__(self) -> str:
        length = "*{}..{}".format(*("" if end is None else end for end in self.length)) if self.length else ""
        inside = f"-[{self.name}{self.types}{length}{_braced(self.pins)}]-"
        return "<" * (self.direction == "left") + inside + ">" * (self.direction == "right")


def standstill() -> Hop:
    """Joins two stops that are the same node."""
    return Hop("right", length=(0, 0))


@dataclass(slots=True)
class Route:
    """When it is complete, it has one more stop than hops."""

    name: str = ""
    stops: list[Stop] = field(default_factory=list)
    hops: list[Hop] = field(default_factory=list)
    lists: dict[tree.Variable, str] = field(default_factory=dict)
    """The node variables of quantified groups, each with the expression for its list."""

    @property
    def conditions(self) -> list[str]:
        parts: list[Stop | Hop] = [*self.stops, *self.hops]
        return [condition for part in parts for condition in part.conditions]

    @property
    def walk(self) -> str:
        steps = zip(self.hops, self.stops[1:], strict=True)
        return str(self.stops[0]) + "".join(f"{hop}{stop}" for hop, stop in steps)

    def __str__(self) -> str:
        return f"{self.name} = {self.walk}" if self.name else self.walk

    def end_at_a_stop(self) -> None:
        if len(self.stops) == len(self.hops):
            self.stops.append(Stop())

    def best_start(self, known: Collection[str]) -> int:
        """The place of the stop that fewest nodes are likely to fit."""

        def narrowness(place: int) -> tuple[bool, ...]:
            stop = self.stops[place]
            narrowed = bool(stop.pins or (place == 0 and stop.conditions))
            return stop.name in known, CONCEPT_ID in stop.pins, narrowed

        return max(range(len(self.stops)), key=narrowness)

    def starting_at(self, place: int) -> list["Route"]:
        """The same matches, as one or two routes with no name that lead away from a stop."""
        back = [replace(hop, direction=_OPPOSITE[hop.direction]) for hop in reversed(self.hops[:place])]
        halves = [Route("", self.stops[place::-1], back), Route("", self.stops[place:], self.hops[place:])]
        return [half for half in halves if half.hops]


def led_from(routes: list[Route], known: Collection[str]) -> list[Route]:
    """Each route turned to start where it is narrowest. The engine never starts in the middle of one."""
    known, turned = set(known), []
    for route in routes:
        place = route.best_start(known)
        turned += route.starting_at(place) if place and not route.name else [route]
        known |= {stop.name for stop in route.stops if stop.name}
    return turned


def _braced(pins: dict[str, str]) -> str:
    return " {" + ", ".join(f"{key}: {value}" for key, value in pins.items()) + "}" if pins else ""
