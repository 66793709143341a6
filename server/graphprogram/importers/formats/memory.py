"""The `memory.jsonl` of the MCP memory server, and what its `read_graph` tool returns."""

from collections.abc import Iterator, Sequence

from graphprogram.importers.draft import Draft
from graphprogram.importers.import_warnings import Place, shown
from graphprogram.importers.input_file import InputFile
from graphprogram.importers.json_input import (
    JsonObject,
    as_list,
    first_object,
    json_records,
    objects_in,
    without,
)


def recognises(file: InputFile) -> bool:
    first = first_object(file)
    return first.get("type") in ("entity", "relation") or {"entities", "relations"} <= first.keys()


def read(files: Sequence[InputFile], draft: Draft) -> None:
    draft.missing_ends = "create"  # The server accepts a relation between names that it does not know.
    for file in files:
        for place, kind, record in _records(file):
            if kind == "entity":
                properties = without(record, "type")
                if observations := as_list(record.get("observations")):
                    # Search reads a node's description.
                    properties.setdefault("description", "\n".join(map(str, observations)))
                draft.add_node(place, record.get("name"), as_list(record.get("entityType")), properties)
            elif kind == "relation":
                properties = without(record, "type", "from", "to", "relationType")
                draft.add_edge(
                    place, record.get("from"), record.get("relationType"), record.get("to"), properties
                )
            else:
                raise place.error(
                    f"`type` is {shown(kind) if kind else 'missing'}.",
                    "In a memory file it is `entity` or `relation`.",
                )


def _records(file: InputFile) -> Iterator[tuple[Place, object, JsonObject]]:
    for place, record in json_records(file):
        if "type" in record or "entities" not in record:
            yield place, record.get("type"), record
            continue
        for key, kind in (("entities", "entity"), ("relations", "relation")):
            for where, item in objects_in(record, key, file.name):
                yield where, kind, item
