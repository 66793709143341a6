"""The assembly of a graph file from a draft, which settles repeated nodes and missing ends."""

from collections.abc import Iterable
from itertools import compress

from graphprogram.core.errors import InputError
from graphprogram.core.progress import Progress
from graphprogram.core.settings import GraphSettings
from graphprogram.core.spelling import counted
from graphprogram.core.values import Properties
from graphprogram.importers.draft import Draft, NodeRecord, id_of
from graphprogram.importers.import_warnings import Occurrences, Place, lookalike_ids, shown
from graphprogram.importers.knowledge import CONCEPT, derived_properties
from graphprogram.storage.graph_writer import GraphWriter


class Assembly:
    """The writer of one draft."""

    def __init__(self, draft: Draft, writer: GraphWriter, progress: Progress) -> None:
        self._draft, self._writer, self._progress = draft, writer, progress
        self._edge_list = not draft.ids
        self._missing_ends = draft.options.missing_ends or (
            "create" if self._edge_list else draft.missing_ends
        )
        self._is_quiet = self._edge_list and not draft.expects_nodes and self._missing_ends == "create"
        """No file was meant to hold nodes, so a missing one is not worth a word."""
        self._conflicts = Occurrences()
        self._first_conflict = ""
        self._loose = Occurrences()
        self._done = 0

    def write(self, settings: GraphSettings) -> None:
        self._write_nodes(
            derived_properties(self._draft, settings, keep_loose=self._missing_ends == "create")
        )
        if self._conflicts.count:
            raise InputError(
                f"{self._first_conflict} In all, "
                f"{counted(self._conflicts.count, 'duplicate node')}: {self._conflicts}.",
                "Give each node its own id, or pass --duplicates skip or --duplicates merge.",
            )
        self._write_edges()
        self._report_loose_edges()
        if self._is_quiet:  # With no list of nodes, a misspelt end is not reported as missing.
            for warning in lookalike_ids(self._writer.rows):
                self._draft.warnings.add(warning)

    def _write_nodes(self, derived: dict[str, Properties]) -> None:
        draft = self._draft
        for batch in draft.nodes.batches():
            for record in zip(*batch, strict=True):
                key, labels, properties, origin, number = record
                concept_id = draft.ids[key]
                if concept_id in draft.repeats:
                    labels, properties = self._settle(concept_id, record)
                if CONCEPT in labels and concept_id in derived:
                    properties |= {k: v for k, v in derived[concept_id].items() if k not in properties}
                try:
                    self._writer.add_node(concept_id, labels, properties)
                except OverflowError as error:
                    raise Place(origin, number).error(
                        "a vector holds a number too large for 32 bits.", "Correct it, or remove the vector."
                    ) from error
            self._advance(len(batch[0]))

    def _settle(self, concept_id: str, first: NodeRecord) -> tuple[tuple[str, ...], Properties]:
        choice, warnings = self._draft.options.duplicates, self._draft.warnings
        _, labels, properties, *_ = first
        for repeat in self._draft.repeats[concept_id]:
            place = Place(*repeat[3:])
            if choice == "merge":
                labels = tuple(dict.fromkeys(labels + repeat[1]))
                properties = properties | {k: v for k, v in repeat[2].items() if k not in properties}
                warnings.count("Duplicate nodes merged into the first, whose values win", place, concept_id)
            elif choice == "skip" or (choice is None and repeat[:3] == first[:3]):
                warnings.count("Duplicate nodes skipped", place, concept_id)
            else:
                self._conflicts.add(place, concept_id)
                self._first_conflict = self._first_conflict or (
                    f"{place}: the id {shown(concept_id)} already belongs to the node at {Place(*first[3:])}."
                )
        return labels, properties

    def _write_edges(self) -> None:
        rows = {key: self._writer.rows[concept_id] for key, concept_id in self._draft.ids.items()}
        for starts, types, ends, properties, origins, numbers in self._draft.edges.batches():
            try:
                sources, targets = list(map(rows.__getitem__, starts)), list(map(rows.__getitem__, ends))
                is_whole = len(rows) == len(self._draft.ids) or self._is_quiet
            except KeyError:
                is_whole = False
            self._advance(len(starts))
            if not is_whole:
                kept = self._settle_ends(zip(starts, ends, origins, numbers, strict=True), rows)
                sources, targets = ([rows[key] for key in compress(keys, kept)] for keys in (starts, ends))
                types, properties = list(compress(types, kept)), list(compress(properties, kept))
            self._writer.add_edges(sources, types, targets, properties)
        for key, place in self._draft.lone_ends.items():
            if self._missing_ends == "create" and key not in rows:
                self._create(key, place)

    def _settle_ends(self, edges: Iterable[tuple[str, str, str, int]], rows: dict[str, int]) -> list[bool]:
        """Whether each edge is kept. It counts those with a missing end, and creates the end if it should."""
        known, creates = self._draft.ids, self._missing_ends == "create"
        kept = []
        for start, end, origin, number in edges:
            is_whole = start in known and end in known
            kept.append(is_whole or creates)
            if not is_whole and not self._is_quiet:
                self._loose.add(Place(origin, number), id_of(end if start in known else start))
            if creates and start not in rows:
                rows[start] = self._create(start, Place(origin, number))
            if creates and end not in rows:
                rows[end] = self._create(end, Place(origin, number))
        return kept

    def _create(self, key: str, place: Place) -> int:
        concept_id, label = id_of(key), self._draft.options.default_label
        if concept_id in self._writer.rows:
            raise place.error(
                f"the edge's end {shown(concept_id)} is no node's id in the files, but another node "
                "has it as its `concept_id`.",
                "Refer to nodes by their ids in the files, or pass --missing-ends skip.",
            )
        self._writer.add_node(concept_id, (label,) if label else (), {})
        return self._writer.rows[concept_id]

    def _report_loose_edges(self) -> None:
        if not self._loose.count:
            return
        edges = f"{counted(self._loose.count, 'edge')} to a missing node"
        if self._missing_ends == "refuse":
            raise InputError(
                f"Found {edges}: {self._loose}.",
                "Add the file that holds those nodes, or pass --missing-ends skip or --missing-ends create.",
            )
        done = "Skipped" if self._missing_ends == "skip" else "Created bare nodes for"
        self._draft.warnings.add(f"{done} {edges}: {self._loose}.")

    def _advance(self, count: int) -> None:
        self._done += count
        self._progress(self._done, len(self._draft.nodes) + len(self._draft.edges), "Writing the graph")
