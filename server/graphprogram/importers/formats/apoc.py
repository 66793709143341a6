"""Neo4j's `apoc.export.json`, as lines, one array, `nodes` and `rels`, or those two by id."""

from collections.abc import Iterator, Sequence

from graphprogram.importers.draft import Draft
from graphprogram.importers.import_warnings import Place, shown
from graphprogram.importers.input_file import InputFile
from graphprogram.importers.json_input import (
    JsonObject,
    as_list,
    first_object,
    json_records,
    object_at,
    objects_in,
    without,
)

_NODE_KEYS = ("type", "id", "labels", "properties")
_RELATIONSHIP_KEYS = ("type", "id", "label", "properties", "start", "end")


def recognises(file: InputFile) -> bool:
    first = first_object(file)
    has_its_shape = {"type", "id", "labels", "properties"} <= first.keys()
    return has_its_shape or _kind(first) in ("node", "relationship") or {"nodes", "rels"} <= first.keys()


def read(files: Sequence[InputFile], draft: Draft) -> None:
    draft.expects_nodes = True
    for file in files:
        for place, element in _elements(file):
            properties = object_at(element, "properties", place)
            match _kind(element):
                case "node":
                    properties = without(element, *_NODE_KEYS) | properties
                    draft.add_node(place, element.get("id"), as_list(element.get("labels")), properties)
                case "relationship":
                    properties = without(element, *_RELATIONSHIP_KEYS) | properties
                    start, end = (_id(element.get(side)) for side in ("start", "end"))
                    draft.add_edge(place, start, element.get("label"), end, properties)
                case other:
                    raise place.error(
                        f"`type` is {shown(other)}." if other else "`type` is missing.",
                        "In an APOC export it is `node` or `relationship`.",
                    )


def _elements(file: InputFile) -> Iterator[tuple[Place, JsonObject]]:
    for place, record in json_records(file):
        if "rels" not in record:
            yield place, record
            continue
        for key in ("nodes", "rels"):
            items = record.get(key)
            yield from objects_in(
                {key: list(items.values()) if isinstance(items, dict) else items}, key, file.name
            )


def _kind(element: JsonObject) -> str:
    return str(element.get("type") or "").strip().lower()


def _id(end: object) -> object:
    return end.get("id") if isinstance(end, dict) else end
