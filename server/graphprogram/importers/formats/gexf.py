"""GEXF 1.1 to 1.3, Gephi's own format."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from graphprogram.core.values import Properties
from graphprogram.importers.attributes import add_attributed_edge, add_attributed_node
from graphprogram.importers.draft import Draft
from graphprogram.importers.import_warnings import Place, shown
from graphprogram.importers.input_file import InputFile
from graphprogram.importers.names import DIRECTIONS
from graphprogram.importers.xml_input import Element, root_tag, typed_list, typed_value, xml_elements

_WANTED = {("attributes", "attribute"), ("nodes", "node"), ("edges", "edge")}
_DEFAULT_WEIGHT = 1.0
_TIMES = ("start", "end", "timestamp")
_LOOKS = ("color", "position", "size", "thickness", "shape")


@dataclass(frozen=True, slots=True)
class _Attribute:
    name: str
    type: str
    default: str | None

    def value(self, text: str, place: Place) -> object:
        if self.type.startswith("list"):
            return typed_list(text, self.type.removeprefix("list"), self.name, place)
        return typed_value(text, self.type, self.name, place)


def recognises(file: InputFile) -> bool:
    return root_tag(file) == "gexf"


def read(files: Sequence[InputFile], draft: Draft) -> None:
    for file in files:
        for element, attributes in _elements(file):
            own = element.attributes
            if element.tag == "node":
                if group := element.ancestor("node"):
                    attributes.setdefault("pid", group.attributes.get("id"))
                add_attributed_node(draft, element.place, own.get("id"), attributes)
            else:
                if _direction(element) != "directed":
                    draft.warn_undirected(file.name)
                ends = own.get("source"), own.get("target")
                if attributes.get("weight") is None and file.remember(_has_weights):
                    attributes["weight"] = _DEFAULT_WEIGHT
                add_attributed_edge(draft, element.place, *ends, attributes)


def _elements(file: InputFile) -> Iterator[tuple[Element, Properties]]:
    """Each node and edge, with its attributes."""
    declared: dict[str, dict[str, _Attribute]] = {"node": {}, "edge": {}}
    for element in xml_elements(file, _WANTED):
        if element.tag != "attribute":
            yield element, _attributes(element, declared[element.tag])
            continue
        own = element.attributes
        kind = element.parent.attributes.get("class", "node") if element.parent else "node"
        default = next((child.text for child in element.below("default")), None)
        attribute = _Attribute(own.get("title", own.get("id", "")), own.get("type", "string"), default)
        declared.setdefault(kind, {})[own.get("id", "")] = attribute


def _has_weights(file: InputFile) -> bool:
    """Whether any edge has a weight. Gephi leaves out each weight that is the default."""
    found = file.contains("weight") and any(
        element.tag == "edge" and isinstance(attributes.get("weight"), int | float)
        for element, attributes in _elements(file)
    )
    if found:
        file.notes.append(f"Edges without a weight get GEXF's default of {_DEFAULT_WEIGHT}.")
    return found


def _direction(edge: Element) -> str:
    if edge.attributes.get("type") in DIRECTIONS:
        return edge.attributes["type"]
    graph = edge.ancestor("graph")
    return graph.attributes.get("defaultedgetype", "undirected") if graph else "undirected"


def _attributes(element: Element, declared: dict[str, _Attribute]) -> Properties:
    place = element.place
    found: Properties = {k: v for k, v in element.attributes.items() if k not in ("id", "source", "target")}
    # NetworkX writes an edge's own `type` where GEXF has its direction.
    if found.get("type") in DIRECTIONS:
        del found["type"]
    if "weight" in found:
        found["weight"] = typed_value(found["weight"], "double", "weight", place)
    for attribute in declared.values():
        if attribute.default is not None:
            found.setdefault(attribute.name, attribute.value(attribute.default, place))
    found |= _values(element, declared)
    found.pop("networkx_key", None)
    if spells := [spell.attributes for spell in element.below("spell", "slice")]:
        found.setdefault("spells", spells)
    if parents := [parent.attributes.get("for") for parent in element.below("parent")]:
        found.setdefault("parents", parents)
    if looks := {look.tag: look.attributes for look in element.below(*_LOOKS)}:
        found.setdefault("viz", looks)
    return found


def _values(element: Element, declared: dict[str, _Attribute]) -> Properties:
    """An element's values. One that changes over time becomes a list of `{value, start, end}`."""
    fixed: Properties = {}
    timed: dict[str, list[Properties]] = {}
    for item in element.below("attvalue"):
        own = item.attributes
        id_ = own.get("for", own.get("id", ""))
        attribute = declared.get(id_, _Attribute("weight", "double", None) if id_ == "weight" else None)
        if attribute is None:
            raise item.place.error(f"the attribute {shown(id_)} is not declared.", "Add it to <attributes>.")
        value = attribute.value(own.get("value", ""), item.place)
        if when := {key: own[key] for key in _TIMES if key in own}:
            timed.setdefault(attribute.name, []).append({"value": value, **when})
        elif attribute.name in fixed:
            raise item.place.error(f"the attribute {shown(attribute.name)} has two values.", "Remove one.")
        else:
            fixed[attribute.name] = value
    return fixed | timed
