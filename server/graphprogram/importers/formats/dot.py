"""Graphviz's DOT, which dependency tools print."""

import contextlib
import re
import tempfile
from collections.abc import Sequence
from pathlib import Path

from graphprogram.core.values import Properties
from graphprogram.importers.attributes import add_attributed_edge, add_attributed_node
from graphprogram.importers.draft import Draft
from graphprogram.importers.formats.dot_parser import GAP, Attributes, DotParser, Edge, Html, Node
from graphprogram.importers.input_file import InputFile
from graphprogram.importers.names import folded
from graphprogram.importers.spool import Spool
from graphprogram.importers.text_input import unescaped

_START = re.compile(
    rf'{GAP}(?:strict\b{GAP})?(?:di)?graph\b{GAP}(?:"(?:[^"\\]|\\.)*+"|[^\s{{"\[,;]*+){GAP}\{{',
    re.I | re.DOTALL,
)
_CAPTIONS = frozenset({"label", "xlabel", "headlabel", "taillabel", "tooltip"})
_NEVER_NUMBERS = re.compile(r"label|tooltip|version|color|port$|(?:^|_)(?:id|name|title|code|zip)$", re.I)
_MEASURES = frozenset({"weight", "len", "minlen", "penwidth", "width", "height", "fontsize", "arrowsize"})
_NUMBER = re.compile(r"-?(?:[0-9]{1,18}(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]{1,2})?")
_LINE_BREAK = re.compile(r"<(?:br|/tr)\b[^<>]*>", re.IGNORECASE)
_TAG = re.compile(r"<[^<>]*>")
_CELL_END = re.compile(r"</td\s*>", re.IGNORECASE)
_ESCAPE = re.compile(r"\\(.)")
_TYPE_NAME = re.compile(r"[^\W\d][\w :/-]{0,59}")


def recognises(file: InputFile) -> bool:
    return bool(_START.match(file.head_text))


def read(files: Sequence[InputFile], draft: Draft) -> None:
    """Read all graphs as one, in which a name means the same node wherever it stands."""
    nodes: dict[str, Node] = {}
    node_types, edge_types = _AttributeTypes(draft), _AttributeTypes(draft)
    labels_are_types = True

    def add_edge(edge: Edge) -> None:
        nonlocal labels_are_types
        place, tail, head, written = edge
        attributes = _displayed(written, {"T": tail, "H": head, "E": f"{tail}->{head}"})
        edge_types.survey(attributes)
        labels_are_types &= "label" not in attributes or bool(_TYPE_NAME.fullmatch(attributes["label"]))
        edges.append((place, str(tail), str(head), attributes))

    with contextlib.closing(Spool[Edge](Path(tempfile.gettempdir()))) as edges:
        for file in files:
            parser = DotParser(file, nodes, add_edge)
            parser.parse()
            if parser.has_undirected_edges:
                draft.warn_undirected(file.name)
        for name, node in nodes.items():
            node.attributes = _node_attributes(name, node)
            node_types.survey(node.attributes)
        for name, node in nodes.items():
            add_attributed_node(draft, node.place, str(name), node_types.converted(node.attributes))
        if not labels_are_types and not draft.options.type_column:
            files[0].notes.append("Edges' labels are captions; --type-column label makes them their types.")
        for place, tail, head, attributes in edges:
            converted = edge_types.converted(attributes)
            add_attributed_edge(draft, place, tail, head, converted, label_is_type=labels_are_types)


class _AttributeTypes:
    """The attributes whose values are all numbers, or all booleans. DOT itself has only text."""

    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        self._as_text = set(map(folded, draft.options.text_columns))
        self._kinds: dict[str, str] = {}

    def survey(self, attributes: Attributes) -> None:
        for key, text in attributes.items():
            known = self._kinds.get(key)
            if known is None:
                self._draft.names_seen.add(key)
                known = "text" if _NEVER_NUMBERS.search(key) or folded(key) in self._as_text else None
            kind = "text" if known == "text" else _kind(key, text)
            self._kinds[key] = kind if known in (None, kind) else "text"

    def converted(self, attributes: Attributes) -> Properties:
        return {
            key: text
            if (kind := self._kinds[key]) == "text"
            else _number(text)
            if kind == "number"
            else text[0] in "tT"
            for key, text in attributes.items()
        }


def _kind(key: str, text: str) -> str:
    """The kind of a value. `1.10` and `007` would lose digits, so they are numbers only as measures."""
    if _NUMBER.fullmatch(text) and (key in _MEASURES or str(_number(text)) == text):
        return "number"
    return "boolean" if text.lower() in ("true", "false") else "text"


def _number(text: str) -> int | float:
    return int(text) if text.lstrip("-").isdigit() else float(text)


def _node_attributes(name: str, node: Node) -> Attributes:
    written = {key: text for key, text in node.attributes.items() if (key, text) != ("label", "\\N")}
    attributes = _displayed(written, {"N": name})
    if node.cluster:
        attributes.setdefault("cluster", str(node.cluster.name))
        if caption := _caption(node.cluster.settings["graph"].get("label", ""), {"G": node.cluster.name}):
            attributes.setdefault("cluster_label", caption)
    return attributes


def _displayed(written: Attributes, names: dict[str, str]) -> Attributes:
    """The attributes with captions as they are drawn. An empty value is how DOT unsets one."""
    return {
        str(key): shown
        for key, text in written.items()
        if (shown := _caption(text, names) if key in _CAPTIONS else str(text))
    }


def _caption(text: str, names: dict[str, str]) -> str:
    if isinstance(text, Html):
        marked = _CELL_END.sub(" ", _LINE_BREAK.sub("\n", " ".join(text.split())))
        lines = (" ".join(line.split()) for line in _TAG.sub("", marked).split("\n"))
        return unescaped("\n".join(filter(None, lines)))
    if "\\" in text:
        meanings = names | dict.fromkeys("nlr", "\n")
        text = _ESCAPE.sub(
            lambda found: meanings.get(found[1], found[0] if found[1].isalnum() else found[1]), text
        )
    return unescaped(text).strip()
