"""Cytoscape's JSON, with its elements in two groups or in one list."""

from collections.abc import Iterator, Sequence

from graphprogram.importers.attributes import add_attributed_edge, add_attributed_node
from graphprogram.importers.draft import Draft
from graphprogram.importers.import_warnings import Place
from graphprogram.importers.input_file import InputFile
from graphprogram.importers.json_input import (
    JsonObject,
    first_item,
    first_object,
    is_list,
    json_records,
    object_at,
    objects_in,
    without,
)


def recognises(file: InputFile) -> bool:
    first = first_object(file)
    return "elements" in first or any(map(_is_element, [first, first_item(first.get("nodes"))]))


def read(files: Sequence[InputFile], draft: Draft) -> None:
    for file in files:
        for place, record in json_records(file):
            for where, element, group in _elements(record, place, file):
                data = object_at(element, "data", where)
                attributes = {key: element[key] for key in ("position", "classes") if element.get(key)} | data
                if group == "edges" or (group is None and {"source", "target"} <= data.keys()):
                    keys = ("source", "target", "key") if record.get("multigraph") else ("source", "target")
                    add_attributed_edge(
                        draft, where, data.get("source"), data.get("target"), without(attributes, *keys)
                    )
                    if record.get("directed") is False:
                        draft.warn_undirected(file.name)
                else:
                    add_attributed_node(draft, where, data.get("id"), without(attributes, "id"))


def _is_element(value: object) -> bool:
    if not isinstance(value, dict) or "id" in value or "nodes" in value:
        return False
    return isinstance(value.get("data"), dict) and bool({"id", "source"} & value["data"].keys())


def _elements(
    record: JsonObject, place: Place, file: InputFile
) -> Iterator[tuple[Place, JsonObject, object]]:
    if is_list(record.get("elements")):
        for where, element in objects_in(record, "elements", file.name):
            yield where, element, element.get("group")
    elif "elements" in record or "nodes" in record:
        groups = object_at(record, "elements", place) or record
        for group in ("nodes", "edges"):
            for where, element in objects_in(groups, group, file.name, required=False):
                yield where, element, group
    else:
        yield place, record, record.get("group")
