"""The output folder of a Microsoft GraphRAG index run."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

from graphprogram.core.errors import InputError
from graphprogram.importers.draft import Draft
from graphprogram.importers.formats import parquet
from graphprogram.importers.import_warnings import Place
from graphprogram.importers.input_file import InputFile
from graphprogram.importers.json_input import JsonObject, as_list, without
from graphprogram.importers.knowledge import Knowledge

COMPANIONS = (
    r"(stats|context)\.json|.*\.graphml|embeddings\..*|(create_final_)?(nodes|covariates)\.parquet"
    r"|(raw|base|create_base|create_summarized)_.*\.parquet"
)

# The first whose columns a table has names it.
_TABLES = (
    ("relationships", {"source", "target", "text_unit_ids"}),
    ("communities", {"level", "relationship_ids", "text_unit_ids"}),
    ("reports", {"community", "full_content", "summary"}),
    ("entities", {"id", "description", "text_unit_ids"}),
    ("text_units", {"id", "text", "n_tokens"}),
    ("documents", {"id", "title", "text_unit_ids"}),
)
_SENTENCE_END = re.compile(r"(?<=[.!?])\s+|(?<=[.!?][\"”’])\s+|\n+")


def recognises(file: InputFile) -> bool:
    return parquet.recognises(file) and _kind(file) is not None


def read(files: Sequence[InputFile], draft: Draft) -> None:
    draft.missing_ends = (
        "create"  # The model that extracts a relationship may name an entity it never listed.
    )
    _Index(files, draft).read()


def _kind(file: InputFile) -> str | None:
    columns = set(parquet.table_of(file).header)
    return next((kind for kind, needed in _TABLES if needed <= columns), None)


class _Index:
    def __init__(self, files: Sequence[InputFile], draft: Draft) -> None:
        self._draft, self._graph = draft, Knowledge(draft)
        self._files: defaultdict[str | None, list[InputFile]] = defaultdict(list)
        for file in files:
            self._files[kind := _kind(file)].append(file)
            if kind is None:
                draft.warnings.add(f"{file.name} is not one of the GraphRAG tables that are read.")
        if not self._files["entities"]:
            raise InputError(
                f"{files[0].name} is part of a GraphRAG index, and its `entities.parquet` is missing.",
                "Name the whole output folder, or pass --format parquet to read it as a plain table.",
            )

    def read(self) -> None:
        by_title: dict[str, object] = {}
        mentions = []
        for place, entity in self._rows("entities"):
            id_, title = entity["id"], str(entity.get("title") or entity.get("name") or "")
            properties = {"concept_id": id_, "label": title or None} | without(
                entity, "id", "title", "text_unit_ids"
            )
            self._graph.add(place, ("Concept", id_), properties)
            if by_title.setdefault(title, id_) != id_:
                self._draft.warnings.count(
                    "Entities whose relationships go to an earlier one of their title", place, title
                )
            mentions.append((place, id_, title, as_list(entity["text_unit_ids"])))
        for place, link in self._rows("relationships"):
            start, end = (by_title.get(str(link[key]), link[key]) for key in ("source", "target"))
            properties = without(link, "id", "source", "target")
            self._graph.link(place, ("Concept", start), None, ("Concept", end), properties)
        passages = self._read_passages()
        if passages:
            for mention in mentions:
                self._add_evidence(*mention, passages)
        else:
            self._draft.warnings.add(
                "Without `text_units.parquet`, the concepts have no sources or evidence."
            )
        self._read_communities()

    def _read_passages(self) -> dict[str, str]:
        titles = {str(document["id"]): document["title"] for _, document in self._rows("documents")}
        passages = {}
        for place, unit in self._rows("text_units"):
            ids = as_list(unit.get("document_id") or unit.get("document_ids"))
            documents = [titles.get(str(id_)) or str(id_) for id_ in ids]
            properties = {
                "source_id": unit["id"],
                "document": documents[0] if documents else None,
                "paragraph": unit.get("human_readable_id", place.number),
                "full_text": unit["text"],
                "n_tokens": unit["n_tokens"],
            }
            self._graph.add(place, ("Source", unit["id"]), properties)
            for document in documents:
                self._graph.link(
                    place, ("Source", unit["id"]), "SCOPED_BY", self._graph.ontology(place, document)
                )
            passages[str(unit["id"])] = str(unit["text"] or "")
        return passages

    def _add_evidence(
        self, place: Place, id_: object, title: str, units: list[object], passages: dict[str, str]
    ) -> None:
        for unit in dict.fromkeys(map(str, units)):
            self._graph.link(place, ("Concept", id_), "APPEARS", ("Source", unit))
            if unit in passages:
                instance = f"{id_}:{unit}"
                quote = _quote(title, passages[unit])
                self._graph.add(place, ("Instance", instance), {"instance_id": instance, "quote": quote})
                self._graph.link(place, ("Concept", id_), "EVIDENCED_BY", ("Instance", instance))
                self._graph.link(place, ("Instance", instance), "FROM_SOURCE", ("Source", unit))

    def _read_communities(self) -> None:
        reports = {str(report["community"]): report for _, report in self._rows("reports")}
        for place, community in self._rows("communities"):
            report = reports.get(str(community.get("community", community.get("id"))), {})
            properties = without(community, "id", "entity_ids", "relationship_ids", "text_unit_ids")
            properties |= {
                key: report[key] for key in ("title", "summary", "full_content", "rank") if key in report
            }
            self._graph.add(place, ("Community", community.get("id")), properties)
            for member in as_list(community.get("entity_ids")):
                self._graph.link(
                    place, ("Concept", member), "IN_COMMUNITY", ("Community", community.get("id"))
                )

    def _rows(self, kind: str) -> Iterator[tuple[Place, JsonObject]]:
        for file in self._files[kind]:
            table = parquet.table_of(file)
            for batch in table.batches():
                for number, *cells in zip(batch.numbers, *batch.columns, strict=True):
                    yield table.at(number), dict(zip(table.header, cells, strict=True))


def _quote(title: str, passage: str) -> str:
    """A quote, as GraphRAG keeps none: the first sentence with most of the name, or else the passage."""
    words = set(re.findall(r"\w+", title.casefold()))

    def named(sentence: str) -> int:
        return len(words.intersection(re.findall(r"\w+", sentence.casefold())))

    best = max(_SENTENCE_END.split(passage), key=named)
    return best.strip() if 2 * named(best) >= max(len(words), 1) else passage
