"""The model of concepts, sources, instances and ontologies: building it, and its derived properties."""

import math
from collections import defaultdict
from collections.abc import Mapping
from itertools import compress
from typing import Literal

from graphprogram.core.grounding import grounding, polarities
from graphprogram.core.settings import GraphSettings
from graphprogram.core.values import Properties
from graphprogram.importers.draft import Draft
from graphprogram.importers.import_warnings import Place
from graphprogram.importers.values import storable_name

Kind = Literal["Concept", "Source", "Instance", "Ontology", "Community"]
Reference = tuple[Kind, object]


class Knowledge:
    """A builder of the model. An id that another kind has taken becomes `Kind:id`, so add concepts first."""

    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        self._owners: dict[str, Kind] = {}
        self._ontologies: dict[str, object] = {}

    def add(self, place: Place, node: Reference, properties: Mapping[str, object]) -> None:
        self._draft.add_node(place, self._key(node, place), (node[0],), properties)

    def link(
        self,
        place: Place,
        start: Reference,
        type_: object,
        end: Reference,
        properties: Mapping[str, object] | None = None,
    ) -> None:
        self._draft.add_edge(place, self._key(start, place), type_, self._key(end, place), properties or {})

    def add_ontology(self, place: Place, id_: object, properties: Mapping[str, object]) -> None:
        name = storable_name(properties.get("name"), "the ontology's name", place)
        self._ontologies[name] = id_ = id_ or f"ontology:{name}"
        self._ontologies.setdefault(str(id_), id_)
        self.add(place, ("Ontology", id_), properties)

    def ontology(self, place: Place, name: object) -> Reference:
        """The ontology of that name or id, which is made if it is new."""
        text = storable_name(name, "the ontology's name", place)
        if text not in self._ontologies:
            self.add_ontology(place, None, {"name": text})
        return "Ontology", self._ontologies[text]

    def _key(self, node: Reference, place: Place) -> str:
        kind, id_ = node
        text = storable_name(id_, f"the id of the {kind.lower()}", place)
        return text if self._owners.setdefault(text, kind) == kind else f"{kind}:{text}"


CONCEPT = "Concept"


def derived_properties(draft: Draft, settings: GraphSettings, *, keep_loose: bool) -> dict[str, Properties]:
    """Derive `ontology` and `grounding_strength` by concept_id. A loose edge lacks its start."""
    if CONCEPT not in draft.labels:
        return {}
    concepts, documents = set(), {}
    for key, labels, properties, _, _ in draft.nodes:
        if CONCEPT in labels:
            concepts.add(draft.ids[key])
        if "Source" in labels and isinstance(properties.get("document"), str):
            documents[draft.ids[key]] = properties["document"]

    polarity = polarities(settings.polarity)
    derived: defaultdict[str, Properties] = defaultdict(dict)
    incoming: defaultdict[str, list[tuple[str, float | None]]] = defaultdict(list)
    find = draft.ids.get
    for starts, types, ends, values, _, _ in draft.edges.batches():
        polar = {type_ for type_ in set(types) if type_.upper() in polarity}
        wanted = map((polar | {"APPEARS"}).__contains__, types)
        for start_key, type_, end_key, properties in compress(
            zip(starts, types, ends, values, strict=True), wanted
        ):
            end = find(end_key, "")
            if type_ == "APPEARS" and end in documents and (start := find(start_key, "")) in concepts:
                known = derived[start].get("ontology", documents[end])
                derived[start]["ontology"] = min(
                    known, documents[end], key=lambda name: (name.casefold(), name)
                )
            if type_ in polar and end in concepts and (keep_loose or start_key in draft.ids):
                incoming[end].append((type_, _confidence(properties.get("confidence"))))
    for concept, links in incoming.items():
        if (strength := grounding(links, polarity)) is not None:
            derived[concept]["grounding_strength"] = strength
    return derived


def _confidence(value: object) -> float | None:
    return value if isinstance(value, int | float) and math.isfinite(value) else None
