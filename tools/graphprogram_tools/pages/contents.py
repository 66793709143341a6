"""A run's result as the pieces that pages are filled with."""

import dataclasses
from collections.abc import Callable, Collection, Iterator
from functools import cached_property

from graphprogram.core.graph import Link, Node
from graphprogram.core.values import Json, shortened
from graphprogram.execution.results import RunResult, StepLogEntry, step_name
from graphprogram.exporters import lines
from graphprogram_tools.budget import fitted, json_size, shortened_within
from graphprogram_tools.pages.wording import Wording, is_node_table, step_line, truncation

_ALWAYS_SHOWN = ("concept_id", "label", "labels", "scores", "from_id", "to_id", "relationship_type")
_SMALL_VALUE = 300
_PUNCTUATION = 4
_MOST_THAT_LEFT = 10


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
    """One item of a list in a step's output, or one of its large values."""

    key: str
    value: Json
    in_list: bool
    text: str | None = None
    """How it is written when it is whole: empty if W says as much, and None for its JSON."""
    has_left: bool = False
    """It is not written, because it is about a node that is no longer in W."""

    def piece(self) -> Piece:
        return Piece(self.value, self._text)

    def _text(self, value: Json) -> str:
        # Shortening may cut an id or put a mark in a list, and then the item's form cannot be relied on.
        if self.text == "" or (self.text and value == self.value):
            return self.text
        if self.key == "rows" and isinstance(value, list):
            return "  " + " | ".join(map(lines.value_text, value))
        return f"  {lines.word(self.key)}: {lines.value_text(value)}"


class Step:
    """A log entry as a head, which every page that shows the step repeats, and the items of its output."""

    def __init__(
        self, run: RunResult, program: int | None, entry: StepLogEntry, wording: Wording | None
    ) -> None:
        self.program, self.entry, self._wording = program, entry, wording
        self.name = step_name(program, entry.place)
        self.is_alone = (
            wording is not None and not run.aborted and len(run.log or ()) == 1 and not run.from_run
        )
        """It is the whole run, so the heading says what it did."""
        self.items: list[OutputItem] = []
        self._small: dict[str, Json] = {}
        for key, value in (entry.output or {}).items():
            if isinstance(value, list) and key != "columns":
                self._small[key] = []
                is_table = key == "rows" and "columns" in (entry.output or {})
                labelled = run.labelled_rows.get(self.name, value)
                self.items += (
                    self._rows(value, labelled) if is_table else (self._item(key, each) for each in value)
                )
            elif key == "columns" or json_size(value) <= _SMALL_VALUE:
                self._small[key] = value
            else:
                self.items.append(OutputItem(key, value, in_list=False))

    def _item(self, key: str, item: Json) -> OutputItem:
        if self._wording is None or not isinstance(item, dict):
            return OutputItem(key, item, True)
        return OutputItem(key, item, True, self._wording.item(key, item), self._wording.has_left(key, item))

    def _rows(self, rows: list[Json], labelled: list[Json]) -> Iterator[OutputItem]:
        columns, indent = (self.entry.output or {})["columns"], "" if self.is_alone else "  "
        of_nodes = is_node_table({"operation_type": self.entry.operation_type, "output": self.entry.output})
        for index, (row, shown) in enumerate(zip(rows, labelled, strict=True)):
            if self._wording is None:
                yield OutputItem("rows", row, True)
            elif not of_nodes:
                yield OutputItem("rows", row, True, indent + lines.row_line(columns, shown))
            elif (held := self._wording.holds(row[0])) or index >= _MOST_THAT_LEFT:
                yield OutputItem("rows", row, True, "", has_left=not held)
            else:
                scores = dict(zip(columns[2:], map(lines.score, row[2:]), strict=True))
                yield OutputItem(
                    "rows", row, True, f"  {self._wording.name(row[0], row[1])}{lines.pairs(scores)}"
                )

    def head(self) -> Piece:
        head = self.entry.model_dump(mode="json", exclude_none=True, exclude={"output"})
        if self.entry.output is not None:
            head["output"] = self._small
        return Piece(head, self._head_text, _shortened_head)

    def _head_text(self, head: Json) -> str:
        output, indent = head.get("output", {}), "" if self.is_alone else "  "
        program = "" if self.program is None else f"{self.program}:"
        if self.is_alone:
            written = ["incomplete"] if head.get("incomplete") else []
        else:
            written = [program + step_line(head, len(self.entry.rows))]
        written += [f"{indent}warning: {lines.one_line(warning)}" for warning in head.get("warnings", ())]
        if cut := truncation(self.entry.output or {}):
            written.append(indent + cut)
        said = (
            "columns",
            "incomplete",
            *(("truncated", *(key for key in output if key.startswith("total_"))) if cut else ()),
        )
        if small := {key: value for key, value in output.items() if value != [] and key not in said}:
            written.append(indent + lines.pairs(small).lstrip())
        if self.is_alone and "columns" in output and not is_node_table(head):
            written.append(" | ".join(map(lines.cell, output["columns"])))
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
        self.wording = Wording(run)
        self.steps = [
            Step(run, program, entry, None if verbatim else self.wording) for program, entry in run.steps()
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
        """Its text has the line and column, and does not quote the reader's own program."""
        found = self.run.warnings[index]
        return Piece(
            found.to_json(),
            lambda value: str(found.model_copy(update=value | {"excerpt": None})),
            _shortened_issue,
        )

    def node(self, node: Node) -> Piece:
        return Piece(element_json(node, self.fields), self.wording.node)

    def link(self, link: Link) -> Piece:
        return Piece(element_json(link, self.fields), self.wording.link)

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
