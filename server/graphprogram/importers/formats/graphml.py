"""GraphML, as NetworkX, TinkerPop, APOC, Gephi, igraph, yEd and LightRAG write it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from graphprogram.core.values import Properties
from graphprogram.importers.attributes import add_attributed_edge, add_attributed_node
from graphprogram.importers.draft import Draft
from graphprogram.importers.formats import lightrag
from graphprogram.importers.import_warnings import shown
from graphprogram.importers.input_file import InputFile
from graphprogram.importers.xml_input import Element, root_tag, typed_list, typed_value, xml_elements

_WANTED = {("graphml", "key"), ("graph", "node"), ("graph", "edge"), ("graph", "hyperedge")}
_STRUCTURE = frozenset({"id", "source", "target", "directed", "sourceport", "targetport"})


@dataclass(frozen=True, slots=True)
class _Key:
    name: str
    type: str = "string"
    item_type: str | None = None

    def value(self, data: Element) -> object:
        if self.item_type:
            return typed_list(data.text, self.item_type, self.name, data.place)
        return typed_value(data.text, self.type, self.name, data.place)


def recognises(file: InputFile) -> bool:
    return root_tag(file) == "graphml"


def read(files: Sequence[InputFile], draft: Draft) -> None:
    for file in files:
        _Reader(file, draft).read()


class _Reader:
    def __init__(self, file: InputFile, draft: Draft) -> None:
        self._file, self._draft = file, draft
        self._keys: dict[tuple[str, str], _Key] = {}
        self._undeclared: set[tuple[str, str]] = set()
        self._defaults: dict[str, Properties] = {"node": {}, "edge": {}}

    def read(self) -> None:
        for element in xml_elements(self._file, _WANTED):
            own = element.attributes
            match element.tag:
                case "key":
                    self._declare(element)
                case "node":
                    attributes = self._attributes(element)
                    if group := element.ancestor("node"):
                        attributes.setdefault("parent", group.attributes.get("id"))
                    add_attributed_node(self._draft, element.place, self._id(own.get("id")), attributes)
                case "edge":
                    default = element.parent.attributes.get("edgedefault") if element.parent else None
                    if own.get("directed", "false" if default == "undirected" else "true") in ("false", "0"):
                        self._draft.warn_undirected(self._file.name)
                    ends = self._id(own.get("source")), self._id(own.get("target"))
                    add_attributed_edge(self._draft, element.place, *ends, self._attributes(element))
                case _:
                    raise element.place.error(
                        "a hyperedge has no place in a property graph.",
                        "Replace it with a node and its edges.",
                    )

    def _declare(self, element: Element) -> None:
        own = element.attributes
        id_ = own.get("id", "")
        key = _Key(own.get("attr.name", id_), own.get("attr.type", "string"), own.get("attr.list"))
        for kind, defaults in self._defaults.items():
            if (kind, id_) in self._undeclared:
                raise element.place.error(
                    f"the key {shown(id_)} is declared after its use.", "Move every <key> above the <graph>."
                )
            if own.get("for", "all") in (kind, "all"):
                self._keys[kind, id_] = key
                for default in element.below("default"):
                    defaults[key.name] = key.value(default)

    def _attributes(self, element: Element) -> Properties:
        given: Properties = {}
        for data in element.children:
            if data.tag == "desc":
                given.setdefault("description", data.text)
            elif data.tag == "data" and data.children:
                self._read_drawing(data, given)
            elif data.tag == "data":
                id_ = element.tag, data.attributes.get("key", "")
                key = self._keys.get(id_)
                if key is None:  # APOC declares no keys unless it is asked to.
                    self._undeclared.add(id_)
                    key = _Key(id_[1])
                value = key.value(data)
                if given.setdefault(key.name, value) is not value and given[key.name] != value:
                    raise data.place.error(f"the attribute {shown(key.name)} has two values.", "Remove one.")
        inline = {
            k: v for k, v in element.attributes.items() if k not in _STRUCTURE and not k.startswith("xml")
        }
        attributes = self._defaults[element.tag] | inline | given
        return self._marks.attributes(attributes) if self._marks else attributes

    def _id(self, written: str | None) -> str | None:
        return self._marks.id(written) if self._marks else written

    @cached_property
    def _marks(self) -> lightrag.Marks | None:
        """LightRAG's marks, if the file has its keys and some of them."""
        if not lightrag.has_its_keys({key.name for key in self._keys.values()}):
            return None
        marks = lightrag.Marks(
            (each.attributes.get("id") if each.tag == "node" else None, (data.text for data in each.children))
            for each in xml_elements(self._file, _WANTED)
        )
        if not marks.found:
            return None
        self._file.notes.append("As LightRAG writes it: quotes are removed, and `<SEP>` divides values.")
        return marks

    def _read_drawing(self, data: Element, given: Properties) -> None:
        """Read the caption that yEd keeps among the shapes and colours."""
        captions = [
            label.text.strip() for label in data.below("NodeLabel", "EdgeLabel") if label.text.strip()
        ]
        if captions:
            given.setdefault("label", captions[0])
        self._draft.warnings.count("Attributes made of XML, of which only a caption is kept", data.place)
