"""What the colours and sizes of a picture's nodes mean."""

import zlib
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from graphprogram.core.graph import Node
from graphprogram.core.schema import LabelSchema

COLOURS = 9
"""Groups beyond these are one more."""
_DISTANCES = ("hops", "layer", "cost")
"""The scores by which the nearest node is the largest."""
_LEAST_AREA, _MORE_AREA = 0.5, 4.5


class Legend(NamedTuple):
    """The groups of a picture's nodes."""

    groups: list[str]
    colours: list[int]
    """For each group, its place in the palette."""
    places: list[int]
    """For each node, its place in `groups`."""


def legend_of(nodes: Sequence[Node], labels: Sequence[LabelSchema]) -> Legend:
    """Group the nodes by their `group` score if any has one, and else by ontology or graph label."""
    numbers = [(node.scores or {}).get("group") for node in nodes]
    if found := sorted({number for number in numbers if number is not None}):
        names = [f"group {number}" for number in numbers]
        groups = [f"group {number}" for number in found[:COLOURS]]
        known = [f"group {number}" for number in range(COLOURS)]
    else:
        names = [node.ontology or (node.labels[0] if node.labels else "no label") for node in nodes]
        groups = [name for name, _ in Counter(names).most_common(COLOURS)]
        known = _group_names(labels)
    places = [groups.index(name) if name in groups else len(groups) for name in names]
    colours = _colours(groups, known)
    if len(groups) in places:
        return Legend([*groups, "others"], [*colours, COLOURS], places)
    return Legend(groups, colours, places)


def _group_names(labels: Sequence[LabelSchema]) -> list[str]:
    """The groups that a graph's schema shows it to have."""
    properties = (each for label in labels for each in label.properties if each.name == "ontology")
    ontologies = (value for each in properties for value in each.examples if isinstance(value, str))
    return list(dict.fromkeys([*ontologies, *(label.name or "no label" for label in labels)]))


def _colours(groups: Sequence[str], known: Sequence[str]) -> list[int]:
    """Give each group the colour that it has in every picture of its graph, unless two would share one."""
    turns = {
        name: known.index(name) if name in known else COLOURS + zlib.crc32(name.encode(errors="replace"))
        for name in groups
    }
    chosen: dict[str, int] = {}
    for name in sorted(groups, key=turns.__getitem__):
        candidates = ((turns[name] + shift) % COLOURS for shift in range(COLOURS))
        chosen[name] = next(colour for colour in candidates if colour not in chosen.values())
    return [chosen[name] for name in groups]


def sizes_of(nodes: Sequence[Node]) -> tuple[str | None, list[float]]:
    """Choose the score that sizes the nodes, and give each a radius whose area follows it."""
    names = list(dict.fromkeys(name for node in nodes for name in node.scores or ()))
    ranking = [name for name in reversed(names) if name not in (*_DISTANCES, "group", "group_size")]
    for name in ranking + [name for name in _DISTANCES if name in names]:
        sign = -1 if name in _DISTANCES else 1
        values = {
            at: sign * node.scores[name]
            for at, node in enumerate(nodes)
            if node.scores and name in node.scores
        }
        low, high = min(values.values()), max(values.values())
        if low < high:
            areas = (
                _LEAST_AREA + (values.get(at, low) - low) / (high - low) * _MORE_AREA
                for at in range(len(nodes))
            )
            return f"{'lower' if sign < 0 else 'higher'} {name}", [round(area**0.5, 2) for area in areas]
    return None, [1.0] * len(nodes)
