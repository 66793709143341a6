"""The JSON result of one of our own runs."""

from collections.abc import Sequence

from graphprogram.core.graph import make_node
from graphprogram.importers.draft import Draft
from graphprogram.importers.import_warnings import Place
from graphprogram.importers.input_file import InputFile
from graphprogram.importers.json_input import (
    JsonObject,
    as_list,
    first_object,
    json_document,
    object_at,
    objects_in,
    without,
)


def recognises(file: InputFile) -> bool:
    first = first_object(file)
    return isinstance(first.get("result"), dict) and {"nodes", "links"} <= first["result"].keys()


def read(files: Sequence[InputFile], draft: Draft) -> None:
    for file in files:
        run = json_document(file)
        result = object_at(run, "result", file.line(1))
        if run.get("next_cursor"):
            draft.warnings.add(
                f"{file.name} is one page of a longer result. `execute --json` prints it whole."
            )
        if run.get("answer"):
            draft.warnings.add(
                f"{file.name} holds an answer and no nodes. Run with `--returns graph` for those."
            )
        if run.get("aborted"):
            draft.warnings.add(
                f"{file.name} is the result of an aborted run, as it stood before the failure."
            )
        for place, node in objects_in(result, "nodes", file.name):
            properties = _properties(node, place, "concept_id", "label", "labels", "scores")
            properties = object_at(node, "scores", place) | properties
            id_ = node.get("concept_id")
            if node.get("label") not in (None, make_node(str(id_), (), _names(properties)).label):
                properties.setdefault("label", node["label"])
            draft.add_node(place, id_, as_list(node.get("labels")), properties)
        for place, link in objects_in(result, "links", file.name):
            properties = _properties(link, place, "from_id", "to_id", "relationship_type")
            draft.add_edge(
                place, link.get("from_id"), link.get("relationship_type"), link.get("to_id"), properties
            )


def _properties(element: JsonObject, place: Place, *identity: str) -> JsonObject:
    """What was stored, and the fields that an endpoint filled in."""
    stored = object_at(element, "properties", place)
    return stored | without(element, "properties", *identity, *stored)


def _names(properties: JsonObject) -> JsonObject:
    return {key: value for key, value in properties.items() if not isinstance(value, list | dict)}
