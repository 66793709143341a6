"""A run's result as the pieces that pages are filled with."""

import dataclasses
from collections.abc import Callable, Collection
from functools import cached_property

from graphprogram.core.graph import Link, Node
from graphprogram.core.values import Json, shortened
from graphprogram.execution.results import RunResult, StepLogEntry
from graphprogram.exporters import lines
from graphprogram_tools.budget import fitted, json_size, shortened_within
from graphprogram_tools.pages.wording import Wording, step_line

_ALWAYS_SHOWN = ("concept_id", "label", "labels", "from_id", "to_id", "relationship_type")
_SMALL_VALUE = 300
_PUNCTUATION = 4


@dataclasses.dataclass(frozen=True, slots=True)
class Piece:
    """Something that a page shows, both ways."""

    value: Json
    render: Callable[[Json], str]
    shorten: Callable[[Json, int, int], Json] = shortened_within

    @property
    def text(self) -> str:
        return self.render(self.value)

    def cost(self) -> int:
        return max(json_size(self.value), len(self.text)) + _PUNCTUATION

    def shortened(self, chars: int, items: int) -> "Piece":
        return dataclasses.replace(self, value=self.shorten(self.value, chars, items))

    def within(self, limit: int) -> "Piece":
        return fitted(self, limit, Piece.cost, Piece.shortened)


@dataclasses.dataclass(frozen=True, slots=True)
class OutputItem:
    key: str
    value: Json
    in_list: bool
    wording: Wording | None = None
    """With none, it is written as its JSON."""

    @property
    def has_left(self) -> bool:
        return self.wording is not None and self.wording.has_left(self.key, self.value)

    def piece(self) -> Piece:
        if self.key == "rows" and isinstance(self.value, list):
            return Piece(self.value, lambda row: "  " + " | ".join(map(lines.value_text, row)))
        return Piece(self.value, self._text)

    def _text(self, value: Json) -> str:
        # Shortening may cut an id or put a mark in a list, and then the item's form cannot be relied on.
        if self.wording and (value == self.value or self.has_left):
            return self.wording.item(self.key, self.value)
        return f"  {lines.word(self.key)}: {lines.value_text(value)}"


class Step:
    """A log entry as a head, which every page that shows the step repeats, and the items of its output."""

    def __init__(self, program: int | None, entry: StepLogEntry, wording: Wording | None) -> None:
        self.program = program
        self.entry = entry
        self.items: list[OutputItem] = []
        self._small: dict[str, Json] = {}
        for key, value in (entry.output or {}).items():
            if isinstance(value, list) and key != "columns":
                self._small[key] = []
                self.items += [
                    OutputItem(key, item, True, wording if isinstance(item, dict) else None) for item in value
                ]
            elif key == "columns" or json_size(value) <= _SMALL_VALUE:
                self._small[key] = value
            else:
                self.items.append(OutputItem(key, value, in_list=False))

    @property
    def name(self) -> str:
        """What `read_run` takes as `step`."""
        return self.entry.place if self.program is None else f"{self.program}:{self.entry.place}"

    def head(self) -> Piece:
        head = self.entry.model_dump(mode="json", exclude_none=True, exclude={"output"})
        if self.entry.output is not None:
            head["output"] = self._small
        return Piece(head, self._head_text, _shortened_head)

    def _head_text(self, head: Json) -> str:
        written = [
            ("" if self.program is None else f"{self.program}:") + step_line(head, len(self.entry.rows))
        ]
        written += [f"  warning: {lines.one_line(warning)}" for warning in head.get("warnings", ())]
        small = {key: value for key, value in head.get("output", {}).items() if value != []}
        small.pop("columns", None)
        if small:
            written.append(f" {lines.pairs(small)}")
        return "\n".join(written)


def _shortened_head(head: Json, chars: int, items: int) -> Json:
    long = {key: shortened(head[key], chars, items) for key in ("label", "warnings") if key in head}
    output = {key: shortened(value, chars, max(items, 50)) for key, value in head.get("output", {}).items()}
    return head | long | ({"output": output} if output else {})


def element_json(element: Node | Link, fields: Collection[str] | None = None) -> dict[str, Json]:
    shown = {
        name: list(value) if name == "labels" else value
        for name in element.__slots__
        if (value := getattr(element, name)) is not None
        and (fields is None or name in _ALWAYS_SHOWN or name in fields)
    }
    if fields is not None:
        shown["properties"] = {key: value for key, value in element.properties.items() if key in fields}
    return shown


class Contents:
    def __init__(self, run: RunResult, fields: Collection[str] | None, *, verbatim: bool = False) -> None:
        """With `verbatim`, the text has the steps' outputs as JSON, with every id and digit."""
        self.run = run
        self.fields = fields
        self._wording = Wording(run.result)
        self.steps = [
            Step(program, entry, None if verbatim else self._wording) for program, entry in run.steps()
        ]

    @cached_property
    def positions(self) -> dict[str, int]:
        return {node.concept_id: index for index, node in enumerate(self.run.result.nodes)}

    def nodes_needed(self, link: Link) -> int:
        """How many nodes must have been shown before this link can be."""
        return max(self.positions[link.from_id], self.positions[link.to_id]) + 1

    @cached_property
    def links_by_need(self) -> list[Link]:
        return sorted(self.run.result.links, key=self.nodes_needed)

    def warning(self, index: int) -> Piece:
        found = self.run.warnings[index]
        return Piece(found.to_json(), lambda value: str(found.model_copy(update=value)), _shortened_issue)

    def node(self, node: Node) -> Piece:
        return Piece(element_json(node, self.fields), lines.node_line)

    def link(self, link: Link) -> Piece:
        return Piece(element_json(link, self.fields), self._wording.link)

    def unknown_fields(self) -> list[str]:
        elements: list[Node | Link] = [*self.run.result.nodes, *self.run.result.links]
        return [
            name
            for name in (self.fields or () if elements else ())
            if not any(
                name in each.properties or (name in each.__slots__ and getattr(each, name) is not None)
                for each in elements
            )
        ]


def _shortened_issue(found: Json, chars: int, items: int) -> Json:
    return found | {
        key: shortened(found[key], chars, items) for key in ("message", "hint", "excerpt") if key in found
    }
