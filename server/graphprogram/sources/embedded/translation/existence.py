"""A pattern inside `EXISTS { … }`, in the form that the engine leaves soonest."""

import re
from collections.abc import Callable
from dataclasses import replace

from graphprogram.cypher.parts import where
from graphprogram.sources.embedded.translation.routes import Hop, Route, Stop

_MOST_LEVELS = 6


def braces(routes: list[Route], conditions: list[str], known: set[str], new: set[str]) -> str:
    """`known` are the nodes that are bound outside, and `new` the variables that are bound inside."""
    if not conditions and not _first_match_will_do(routes, known, new):
        conditions = ["true"]
    return f"{{ MATCH {', '.join(map(str, routes))}{where(conditions)} }}"


def exists(
    routes: list[Route], conditions: list[str], known: set[str], new: set[str], fresh: Callable[[], str]
) -> str:
    """The engine lists all the matches of a longer pattern, so each relationship gets its own EXISTS."""
    hops = [hop for route in routes for hop in route.hops]
    names = [hop.name for hop in hops if hop.name]
    if (
        not 1 < len(hops) <= _MOST_LEVELS
        or any(hop.length for hop in hops)
        or not all(route.hops for route in routes)
        or len(new.intersection(names)) < len(names)
    ):
        return f"EXISTS {braces(routes, conditions, known, new)}"
    steps = _steps(routes, fresh)
    unbound = (new | {stop.name for step in steps for stop in step.stops}) - known
    waiting = list(conditions)
    for place, later in enumerate(steps):
        for earlier in steps[:place]:
            if _may_be_one(first := earlier.hops[0], second := later.hops[0]):
                first.name, second.name = first.name or fresh(), second.name or fresh()
                unbound |= {first.name, second.name}
                waiting.append(f"{first.name} <> {second.name}")

    def nested(steps: list[Route], known: set[str], unbound: set[str], waiting: list[str]) -> str:
        step, *rest = steps
        nodes = {stop.name for stop in step.stops}
        later = unbound - nodes - {step.hops[0].name} if rest else set()
        ready = [each for each in waiting if later.isdisjoint(re.findall(r"\w+", each))]
        if rest:
            ready.append(nested(rest, known | nodes, later, [each for each in waiting if each not in ready]))
        return f"EXISTS {braces([step], ready, known, unbound)}"

    return nested(steps, known, unbound, waiting)


def _steps(routes: list[Route], fresh: Callable[[], str]) -> list[Route]:
    """One route for each relationship. Two routes may share a stop, so it is named where it is."""
    steps = []
    for route in routes:
        for stop in route.stops:
            stop.name = stop.name or fresh()
        for place, hop in enumerate(route.hops):
            start = Stop(route.stops[place].name) if place else route.stops[0]
            steps.append(Route("", [start, route.stops[place + 1]], [replace(hop)]))
    return steps


def _may_be_one(first: Hop, second: Hop) -> bool:
    """A pattern never uses one relationship twice, which separate patterns must be told."""
    ours, theirs = (set(re.findall(r"\w+", hop.types)) for hop in (first, second))
    return not (ours and theirs and ours.isdisjoint(theirs))


def _first_match_will_do(routes: list[Route], known: set[str], new: set[str]) -> bool:
    """With no WHERE, the engine's EXISTS tries a few matches, and checks bound variables only afterwards."""
    match routes:
        case [Route(hops=[hop], stops=[first, last])] if not hop.name or hop.name in new:
            is_open = last.name not in known and not (last.name and last.name == first.name)
            return not hop.length or (is_open and hop.length[0] != hop.length[1])
    return False
