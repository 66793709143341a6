"""The parts of a run that pages are filled with, each as JSON and as short text."""

import dataclasses
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from functools import cached_property

from graphprogram.core.graph import Link, Node
from graphprogram.core.settings import setting_name
from graphprogram.core.spelling import counted
from graphprogram.core.values import Json, shortened
from graphprogram.execution.results import RunResult, StepLogEntry, step_name
from graphprogram.exporters import lines
from graphprogram.exporters.lines import (
    VERBS,
    node_line,
    one_line,
    pairs,
    score,
    step_effect,
    value_text,
    word,
)
from graphprogram_tools.pagination import fitted, json_size, shortened_within

LONGEST_NAME = 60

_NODE_LISTS = ("nodes", "vertices", "seeds", "path", "from_matches", "to_matches")
_IN_SCORES = ("id", "label", "score", "distance")
"""The fields of an output's node that its line in W already has, under some name."""
_SLOW_MS = 1000


def amounts(**counts: int) -> str:
    """Counts with their nouns, as in `2 nodes, 1 row`, without those that are zero."""
    return ", ".join(counted(count, name.removesuffix("s")) for name, count in counts.items() if count)


def step_line(entry: Json, rows: int) -> str:
    said = []
    columns = entry.get("output", {}).get("columns")
    changed = amounts(nodes=entry["nodes_affected"], links=entry["links_affected"])
    if entry["operation_type"] == "conditional":
        said.append(step_effect(entry))
    elif changed or not columns or is_node_table(entry) or entry["op"] in "-&=":
        said.append(f"{VERBS[entry['op']]} {changed or 'nothing'}")
        if (held := amounts(**entry["w_size"])) != changed or entry["op"] == "-":
            said.append(f"W has {held or 'nothing'}")
    if entry.get("incomplete"):
        said.append("incomplete")
    if entry["duration_ms"] >= _SLOW_MS:
        said.append(f"took {entry['duration_ms'] / 1000:.1f} s")
    if columns and not is_node_table(entry):
        said.append(f"{counted(rows, 'row')} of: " + " | ".join(map(one_line, map(str, columns))))
    label = f" {value_text(entry['label'])}" if "label" in entry else ""
    place = entry.get("path", entry["statement"])
    return f"{place} {entry['op']} {entry['operation_type']}{label}: {'; '.join(said)}"


def is_node_table(entry: Json) -> bool:
    """Whether a step's output is an endpoint's list of nodes with their scores."""
    return bool(
        entry["operation_type"] == "api" and entry.get("output", {}).get("columns", [])[:2] == ["id", "label"]
    )


def truncation(output: Mapping[str, Json]) -> str | None:
    """What `max_rows` left out of an output or an answer."""
    if not output.get("truncated"):
        return None
    cut = [
        f"{len(items):,} of {output[f'total_{key}']:,} {key}"
        for key, items in output.items()
        if f"total_{key}" in output
    ]
    return f"truncated: only the first {' and '.join(cut)} are kept ({setting_name('max_rows')})."


class RunText:
    """The text of a run's parts, for a page that also lists W. What W's lines say is not said again."""

    def __init__(self, run: RunResult) -> None:
        self._w = run.result
        self._outputs = [entry.output for _, entry in run.steps() if entry.output]

    @cached_property
    def _extras(self) -> dict[str, dict[str, Json]]:
        """What the outputs say of each node besides its scores."""
        extras: dict[str, dict[str, Json]] = {}
        for item in (item for output in self._outputs for key in _NODE_LISTS for item in output.get(key, ())):
            if more := {
                key: value for key, value in item.items() if key not in _IN_SCORES and value is not None
            }:
                extras.setdefault(item["id"], {}).update(more)
        return extras

    @cached_property
    def _in_order(self) -> set[int]:
        """The items, by identity, of each path that W lists from end to end."""
        places = {id_: index for index, id_ in enumerate(self._labels)}
        paths = [output["path"] for output in self._outputs if output.get("path")]
        return {
            id(item)
            for path in paths
            if all(places.get(item["id"]) == at for at, item in enumerate(path, places.get(path[0]["id"], 0)))
            for item in path
        }

    @cached_property
    def _on_paths(self) -> set[tuple[str, str, str]]:
        """The links that the results of a path query spell out."""
        keys = set()
        for path in (result["path"] for output in self._outputs for result in output.get("results", ())):
            for before, edge, after in zip(path[::2], path[1::2], path[2::2], strict=False):
                start, end = (before, after) if edge["direction"] == "outgoing" else (after, before)
                keys.add((start["entity"], edge["edge"], end["entity"]))
        return keys

    def node(self, node: Json) -> str:
        extras = self._extras.get(node["concept_id"], {})
        new = {
            key: value
            for key, value in extras.items()
            if key not in node and key not in node.get("scores", ())
        }
        return node_line(node | new)

    def graph(self, nodes: Sequence[Json], links: Sequence[Json]) -> list[str]:
        """A line for each node and link. Along a path, each link stands between its two nodes."""
        places = {node["concept_id"]: index for index, node in enumerate(nodes)}
        links = [link for link in links if _link_key(link) not in self._on_paths or _link_fields(link)]
        between: dict[int, Json] = {}
        for link in links:
            first, second = sorted(places.get(link[end], -2) for end in ("from_id", "to_id"))
            if second - first == 1:
                between.setdefault(first, link)
        chained = {at: link for at, link in between.items() if at - 1 in between or at + 1 in between}
        written = ["nodes (id, label, properties):"] if nodes else []
        for index, node in enumerate(nodes):
            written.append(self.node(node))
            if link := chained.get(index):
                kind = f"-[{word(link['relationship_type'])}]-"
                arrow = f"{kind}>" if link["from_id"] == node["concept_id"] else f"<{kind}"
                written.append(f"  {arrow}{pairs(_link_fields(link))}")
        shown = set(map(id, chained.values()))
        others = [self.link(link) for link in links if id(link) not in shown]
        return written + (["links:", *others] if others else [])

    def holds(self, id_: str) -> bool:
        return id_ in self._labels

    @cached_property
    def _labels(self) -> dict[str, str]:
        return {node.concept_id: node.label for node in self._w.nodes}

    @cached_property
    def _uses(self) -> Counter[str]:
        return Counter(self._labels.values())

    @cached_property
    def _links(self) -> set[tuple[str, str, str]]:
        return {(link.from_id, link.relationship_type, link.to_id) for link in self._w.links}

    def name(self, id_: str, label: str | None = None) -> str:
        """The label alone if it can mean no other node of W. `label` is for a node that W may lack."""
        known = self._labels.get(id_, label)
        if known is None or known == id_:
            return word(id_)
        if len(known) > LONGEST_NAME:
            return f"{word(known[:LONGEST_NAME] + '…')} ({word(id_)})"
        is_enough = id_ in self._labels and self._uses[known] == 1 and known not in self._labels
        return word(known) if is_enough else f"{word(known)} ({word(id_)})"

    def link(self, link: Json) -> str:
        arrow = f"-[{word(link['relationship_type'])}]->"
        return f"{self.name(link['from_id'])} {arrow} {self.name(link['to_id'])}{pairs(_link_fields(link))}"

    def has_left(self, key: str, item: Json) -> bool:
        """Whether it is the score of a node that is not in W, and is known here only by its id."""
        return key in ("nodes", "vertices") and "label" not in item and item["id"] not in self._labels

    def item(self, key: str, item: Json) -> str:
        """One item of an endpoint's output. It is empty if the nodes and links say as much."""
        if key in _NODE_LISTS:
            in_w = item["id"] in self._labels and (key != "path" or id(item) in self._in_order)
            if in_w or self.has_left(key, item):
                return ""
            text = self.name(item["id"], item.get("label")) + _fields(item, "id", "label")
        elif key == "edges" and (item["from"], item["schema"], item["to"]) in self._links:
            return ""
        elif key == "results":
            content = _fields(item["entity"], "canonical_id")
            text = " ".join(map(self._path_step, item["path"])) + _fields(item, "entity", "path") + content
        elif key in ("evidence", "passages"):
            text = self._quotation(item)
        else:
            text = value_text(item)
        return f"  {word(key)}: {text}"

    def _path_step(self, step: Json) -> str:
        fit = f"~{step['score']:.2f}" if step.get("score", 1) != 1 else ""
        if "entity" in step:
            return self.name(step["entity"]) + fit
        edge = f"[{word(step['edge'])}{fit}]"
        return f"-{edge}->" if step["direction"] == "outgoing" else f"<-{edge}-"

    def _quotation(self, item: Json) -> str:
        is_placed = item.get("document") is not None and item.get("paragraph") is not None
        text = _fields(item, "concepts", *(("id", "source_id") if is_placed else ())).lstrip()
        return (
            f"{text} concepts: {', '.join(map(self.name, item['concepts']))}"
            if item.get("concepts")
            else text
        )


def _link_key(link: Json) -> tuple[str, str, str]:
    return link["from_id"], link["relationship_type"], link["to_id"]


def _link_fields(link: Json) -> dict[str, Json]:
    own = ("from_id", "to_id", "relationship_type", "properties")
    stored, fields = link.get("properties", {}), {key: value for key, value in link.items() if key not in own}
    if "count" in stored and "count" in fields:
        fields["parallel_edges"] = fields.pop("count")
    return {**stored, **fields}


def _fields(item: Json, *without: str) -> str:
    return pairs(
        {
            key: score(value) if key in ("score", "activation") else value
            for key, value in item.items()
            if key not in without and value is not None
        }
    )


_ALWAYS_SHOWN = ("concept_id", "label", "labels", "scores", "count", "from_id", "to_id", "relationship_type")
_SMALL_VALUE = 300
_PUNCTUATION = 4
_MOST_THAT_LEFT = 10


@dataclasses.dataclass(frozen=True, slots=True)
class Part:
    """Something that a page shows, as a value and as text."""

    value: Json
    render: Callable[[Json], str]
    shorten: Callable[[Json, int, int], Json] = shortened_within

    @property
    def text(self) -> str:
        return self.render(self.value)

    def cost(self) -> int:
        return max(json_size(self.value), len(self.text)) + _PUNCTUATION

    def shortened(self, chars: int, items: int) -> "Part":
        return dataclasses.replace(self, value=self.shorten(self.value, chars, items))

    def within(self, limit: int) -> "Part":
        return fitted(self, limit, Part.cost, Part.shortened)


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

    def piece(self) -> Part:
        return Part(self.value, self._text)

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
        self, run: RunResult, program: int | None, entry: StepLogEntry, wording: RunText | None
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
        for row, shown in zip(rows, labelled, strict=True):
            if self._wording is None:
                yield OutputItem("rows", row, True)
            elif not of_nodes:
                yield OutputItem("rows", row, True, indent + lines.row_line(columns, shown))
            elif (held := self._wording.holds(row[0])) or len(rows) > _MOST_THAT_LEFT:
                yield OutputItem("rows", row, True, "", has_left=not held)
            else:
                scores = dict(zip(columns[2:], map(lines.score, row[2:]), strict=True))
                yield OutputItem(
                    "rows", row, True, f"  {self._wording.name(row[0], row[1])}{lines.pairs(scores)}"
                )

    def head(self) -> Part:
        head = self.entry.model_dump(mode="json", exclude_none=True, exclude={"output"})
        if self.entry.output is not None:
            head["output"] = self._small
        return Part(head, self._head_text, _shortened_head)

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


class RunParts:
    """A run's warnings, steps, nodes and links as parts."""

    def __init__(self, run: RunResult, fields: Collection[str] | None, *, verbatim: bool = False) -> None:
        """Split a run. With `verbatim`, the text has the steps' outputs as JSON, with every id and digit."""
        self.run = run
        self.fields = fields
        self.wording = RunText(run)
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

    def warning(self, index: int) -> Part:
        """One warning. Its text has the line and column, and does not quote the reader's own program."""
        found = self.run.warnings[index]
        return Part(
            found.to_json(),
            lambda value: str(found.model_copy(update=value | {"excerpt": None})),
            _shortened_issue,
        )

    def node(self, node: Node) -> Part:
        return Part(element_json(node, self.fields), self.wording.node)

    def link(self, link: Link) -> Part:
        return Part(element_json(link, self.fields), self.wording.link)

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
