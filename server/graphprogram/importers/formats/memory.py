"""The `memory.jsonl` of the MCP memory server, and what its `read_graph` tool returns."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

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

_RELATION_KEYS = ("from", "to", "relationType")
_FILE_MARKER = "_aim"
"""The `type` of the first line in the files of mcp-knowledge-graph, a fork of the server."""


@dataclass(slots=True)
class _Entity:
    place: Place
    labels: list[object]
    properties: JsonObject
    told: set[str] | None = None
    """Its observations, once a repeat has been merged."""


def recognises(file: InputFile) -> bool:
    first = first_object(file)
    if first.get("type") in ("entity", "relation", _FILE_MARKER) or {"entities", "relations"} <= first.keys():
        return True
    # A list of plain nodes or edges may have these members too.
    is_untyped = "id" not in first and _kind(first) in ("entity", "relation")
    return is_untyped and '"entityType"' in file.head_text and '"observations"' in file.head_text


def read(files: Sequence[InputFile], draft: Draft) -> None:
    draft.missing_ends = "create"  # The server accepts a relation between names that it does not know.
    entities: dict[object, _Entity] = {}
    for file in files:
        for place, kind, record in _records(file):
            if kind == "entity":
                entity = _entity(record, place, draft)
                # With --duplicates, repeats are settled as in any other format.
                is_merged = draft.options.duplicates in (None, "merge")
                first = entities.setdefault(repr(record.get("name")) if is_merged else len(entities), entity)
                if first is not entity:
                    _merge(first, entity, draft)
            elif kind == "relation":
                start, end, type_ = map(record.get, _RELATION_KEYS)
                draft.add_edge(place, start, type_, end, without(record, "type", *_RELATION_KEYS))
            elif kind != _FILE_MARKER:
                raise place.error(
                    f"`type` is {shown(kind) if kind else 'missing'}.",
                    "In a memory file it is `entity` or `relation`.",
                )
    for entity in entities.values():
        if observations := as_list(entity.properties.get("observations")):
            # Search reads a node's description.
            entity.properties.setdefault("description", "\n".join(map(str, observations)))
        draft.add_node(entity.place, entity.properties.get("name"), entity.labels, entity.properties)


def _entity(record: JsonObject, place: Place, draft: Draft) -> _Entity:
    properties = without(record, "type")
    if None in (observations := as_list(record.get("observations"))):
        draft.warnings.count("Entities whose null observations were dropped", place, record.get("name"))
        properties["observations"] = [item for item in observations if item is not None]
    return _Entity(place, list(filter(None, as_list(record.get("entityType")))), properties)


def _merge(first: _Entity, repeat: _Entity, draft: Draft) -> None:
    draft.warnings.count(
        "Repeated entities whose observations were merged", repeat.place, repeat.properties.get("name")
    )
    first.labels += repeat.labels
    observations = as_list(first.properties.get("observations"))
    first.told = set(map(repr, observations)) if first.told is None else first.told
    for item in as_list(repeat.properties.get("observations")):
        if repr(item) not in first.told:
            first.told.add(repr(item))
            observations.append(item)
            first.properties["observations"] = observations
    first.properties |= without(repeat.properties, *first.properties)


def _kind(record: JsonObject) -> object:
    """A record's `type`, or what its members show it to be, as the server's tools may leave `type` out."""
    if record.get("type"):
        return str(record["type"]).strip().lower()
    if "name" in record and ("entityType" in record or "observations" in record):
        return "entity"
    return "relation" if "from" in record and "to" in record else None


def _records(file: InputFile) -> Iterator[tuple[Place, object, JsonObject]]:
    for place, record in json_records(file):
        if "type" in record or "entities" not in record:
            if not record.get("type"):
                file.warnings.count("Lines without `type`, which their members settled", place)
            yield place, _kind(record), record
            continue
        for key, kind in (("entities", "entity"), ("relations", "relation")):
            for where, item in objects_in(record, key, file.name):
                yield where, kind, item
