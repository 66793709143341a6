"""The properties that are worked out for `Concept` nodes, so that Cypher can read them."""

import math
from collections import defaultdict

from graphprogram.core.grounding import grounding, polarities
from graphprogram.core.settings import GraphSettings
from graphprogram.core.values import Properties
from graphprogram.importers.draft import Draft

CONCEPT = "Concept"


def derived_properties(draft: Draft, settings: GraphSettings, *, keep_loose: bool) -> dict[str, Properties]:
    """`ontology` and `grounding_strength` by concept_id. A loose edge is one whose start is missing."""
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
    for start_key, type_, end_key, properties, _, _ in draft.edges:
        start, end = draft.ids.get(start_key, ""), draft.ids.get(end_key, "")
        if type_ == "APPEARS" and start in concepts and end in documents:
            known = derived[start].get("ontology", documents[end])
            derived[start]["ontology"] = min(known, documents[end], key=lambda name: (name.casefold(), name))
        if end in concepts and type_.upper() in polarity and (start or keep_loose):
            incoming[end].append((type_, _confidence(properties.get("confidence"))))
    for concept, links in incoming.items():
        if (strength := grounding(links, polarity)) is not None:
            derived[concept]["grounding_strength"] = strength
    return derived


def _confidence(value: object) -> float | None:
    return value if isinstance(value, int | float) and math.isfinite(value) else None
