"""A Kappa Graph backup."""

from collections.abc import Iterator, Sequence

from graphprogram.core.errors import InputError
from graphprogram.importers.draft import Draft
from graphprogram.importers.import_warnings import Place, shown
from graphprogram.importers.input_file import InputFile
from graphprogram.importers.json_input import (
    JsonObject,
    first_object,
    json_document,
    object_at,
    objects_in,
    warn_unread,
)
from graphprogram.importers.knowledge import Knowledge

VERSION = "kg-backup/2"

_REQUIRED = ("concepts", "sources", "instances", "evidence", "relationships")
_OPTIONAL = ("ontologies", "scoped_by", "anchored_by")


def recognises(file: InputFile) -> bool:
    first = first_object(file)
    header, older = first.get("header"), first.get("type") in ("full_backup", "ontology_backup")
    return older or (isinstance(header, dict) and ("format_version" in header or "bulk" in first))


def read(files: Sequence[InputFile], draft: Draft) -> None:
    models = {_Backup(file, draft).read() for file in files}
    if len(models) > 1:
        draft.warnings.add("The backups' vectors come from different models, so search will not use them.")
    elif model := models.pop():
        draft.meta["embedding_model"] = model


class _Backup:
    def __init__(self, file: InputFile, draft: Draft) -> None:
        backup, top = json_document(file), file.line(1)
        self._file, self._graph = file, Knowledge(draft)
        self._header, self._bulk = object_at(backup, "header", top), object_at(backup, "bulk", top)
        version = self._header.get("format_version", backup.get("version"))
        if version != VERSION:
            raise InputError(
                f"{file.name} is a backup in the format {shown(version)}, and only `{VERSION}` can be read.",
                "Make the backup again with a version of Kappa Graph that writes that format.",
            )

    def read(self) -> str | None:
        """Fill the draft, and give the name of the vectors' model."""
        graph = self._graph
        warn_unread(self._bulk, (*_REQUIRED, *_OPTIONAL), self._file)
        for place, concept in self._items("concepts"):
            graph.add(place, ("Concept", concept.get("concept_id")), self._with_usable_vector(concept, place))
        for place, source in self._items("sources"):
            graph.add(place, ("Source", source.get("source_id")), self._with_usable_vector(source, place))
        self._read_evidence()
        for place, link in self._items("relationships"):
            entry = self._entry("relationship_vocabulary", link.get("type"), place)
            properties = {"category": entry.get("category")} | object_at(link, "properties", place)
            type_ = entry.get("relationship_type")
            graph.link(place, ("Concept", link.get("from")), type_, ("Concept", link.get("to")), properties)
        for place, ontology in self._items("ontologies"):
            graph.add_ontology(place, ontology.get("ontology_id"), self._with_usable_vector(ontology, place))
        for place, scope in self._items("scoped_by"):
            scoping = graph.ontology(place, scope.get("ontology"))
            graph.link(place, ("Source", scope.get("source_id")), "SCOPED_BY", scoping)
        for place, anchor in self._items("anchored_by"):
            anchored = graph.ontology(place, anchor.get("ontology"))
            graph.link(place, anchored, "ANCHORED_BY", ("Concept", anchor.get("concept_id")))
        default = self._header.get("default_embedding_profile")
        if default is None or not self._header.get("embedding_profiles"):
            return None
        identity = self._entry("embedding_profiles", default, self._file.line(1)).get("identity")
        return identity if isinstance(identity, str) and identity.isprintable() else None

    def _read_evidence(self) -> None:
        graph, sources = self._graph, {}
        for place, instance in self._items("instances"):
            id_, source = instance.get("instance_id"), instance.get("source_id")
            graph.add(place, ("Instance", id_), instance)
            if source is not None:
                graph.link(place, ("Instance", id_), "FROM_SOURCE", ("Source", source))
                sources[str(id_)] = source
        appearances = set()
        for place, evidence in self._items("evidence"):
            concept, id_ = evidence.get("concept_id"), evidence.get("instance_id")
            graph.link(place, ("Concept", concept), "EVIDENCED_BY", ("Instance", id_))
            source = sources.get(str(id_))
            if source is not None and (str(concept), str(source)) not in appearances:
                appearances.add((str(concept), str(source)))
                graph.link(place, ("Concept", concept), "APPEARS", ("Source", source))

    def _with_usable_vector(self, record: JsonObject, place: Place) -> JsonObject:
        """Drop a vector from another model than the graph's, which would be compared wrongly."""
        if record.get("embedding_profile") in (None, self._header.get("default_embedding_profile")):
            return record
        self._file.warnings.count(
            "Vectors left out because they are not from the backup's default model", place
        )
        return record | {"embedding": None}

    def _items(self, key: str) -> Iterator[tuple[Place, JsonObject]]:
        return objects_in(self._bulk, key, self._file.name, required=key in _REQUIRED)

    def _entry(self, key: str, index: object, place: Place) -> JsonObject:
        entries = self._header.get(key)
        if isinstance(entries, list) and type(index) is int and 0 <= index < len(entries):
            entry = entries[index]
            if isinstance(entry, dict):
                return entry
        raise place.error(
            f"{shown(index)} is not the index of an entry in `header.{key}`.", "Make the backup again."
        )
