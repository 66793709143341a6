"""A run's steps and their outputs as short text, which names a node by its label where that is enough."""

from collections import Counter
from functools import cached_property

from graphprogram.core.spelling import counted
from graphprogram.core.values import Json
from graphprogram.execution.results import Subgraph
from graphprogram.exporters.lines import one_line, pairs, step_effect, value_text, word

LONGEST_NAME = 60

_VERBS = {"+": "added", "?": "added", "!": "added", "-": "removed", "&": "kept"}
_NODE_LISTS = ("nodes", "vertices", "seeds", "path", "from_matches", "to_matches")
_SCORES = ("score", "activation")
_SLOW_MS = 1000


def amounts(**counts: int) -> str:
    """`2 nodes, 1 row`, without those that are zero."""
    return ", ".join(counted(count, name.removesuffix("s")) for name, count in counts.items() if count)


def step_line(entry: Json, rows: int) -> str:
    said = []
    columns = entry.get("output", {}).get("columns")
    changed = amounts(nodes=entry["nodes_affected"], links=entry["links_affected"])
    if entry["operation_type"] == "conditional":
        said.append(step_effect(entry))
    elif changed or not columns or entry["op"] in "-&":
        said.append(f"{_VERBS[entry['op']]} {changed or 'nothing'}")
        if (held := amounts(**entry["w_size"])) != changed or entry["op"] == "-":
            said.append(f"W has {held or 'nothing'}")
    if entry.get("incomplete"):
        said.append("incomplete")
    if entry["duration_ms"] >= _SLOW_MS:
        said.append(f"took {entry['duration_ms'] / 1000:.1f} s")
    if columns:
        said.append(f"{counted(rows, 'row')} of: " + " | ".join(map(one_line, map(str, columns))))
    label = f" {value_text(entry['label'])}" if "label" in entry else ""
    place = entry.get("path", entry["statement"])
    return f"{place} {entry['op']} {entry['operation_type']}{label}: {'; '.join(said)}"


class Wording:
    """For a page that also lists W, so that the ids are at hand."""

    def __init__(self, w: Subgraph) -> None:
        self._w = w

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
        ends = ("from_id", "to_id", "relationship_type", "properties")
        fields = link.get("properties", {}) | {key: value for key, value in link.items() if key not in ends}
        arrow = f"-[{word(link['relationship_type'])}]->"
        return f"{self.name(link['from_id'])} {arrow} {self.name(link['to_id'])}{pairs(fields)}"

    def has_left(self, key: str, item: Json) -> bool:
        """Whether it is the score of a node that is not in W, and is known here only by its id."""
        return key in ("nodes", "vertices") and "label" not in item and item["id"] not in self._labels

    def item(self, key: str, item: Json) -> str:
        """One item of an endpoint's output. It is empty if the nodes and links say as much."""
        if key in _NODE_LISTS:
            if self.has_left(key, item) or (key == "vertices" and len(item) == 1):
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


def _fields(item: Json, *without: str) -> str:
    return pairs(
        {
            key: float(f"{value:.5g}") if key in _SCORES and isinstance(value, float) else value
            for key, value in item.items()
            if key not in without and value is not None
        }
    )
