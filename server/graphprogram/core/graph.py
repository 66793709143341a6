"""Nodes and links: the references that steps move, and the whole elements that are returned."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from math import isfinite
from typing import Literal, NamedTuple

from graphprogram.core.values import Json, Properties, is_vector, to_json

Direction = Literal["outgoing", "incoming", "both"]
LinkKey = tuple[str, str, str]
"""A link's identity: from, type, to."""

LABEL_PROPERTIES = ("label", "name", "title", "code")
_SCALARS = frozenset({str, int, float, bool})


class NodeRef(NamedTuple):
    """A node in a row."""

    concept_id: str


class NodeId(str):
    """A node in a table's row: its id, which a reply's text shows as its label."""


class LinkRef(NamedTuple):
    """One edge, without its properties."""

    from_id: str
    relationship_type: str
    to_id: str
    handle: int | str | None = None
    """The source's own name for the edge, which tells parallel edges apart."""

    @property
    def key(self) -> LinkKey:
        return self[:3]


class PathRef(NamedTuple):
    """A path in a row: one more node than links."""

    nodes: tuple[str, ...]
    links: tuple[LinkRef, ...]


# Not frozen, like Link: a result may hold tens of thousands, and frozen ones take far longer to make.
@dataclass(slots=True, kw_only=True)
class Node:
    """A node as it is returned. Two nodes are the same when their concept_id is."""

    concept_id: str
    label: str
    labels: tuple[str, ...] = ()
    ontology: str | None = None
    description: str | None = None
    search_terms: list[str] | None = None
    grounding_strength: float | None = None
    diversity_score: float | None = None
    evidence_count: int | None = None
    scores: dict[str, int | float] | None = None
    properties: dict[str, Json] = field(default_factory=dict)


@dataclass(slots=True, kw_only=True)
class Link:
    """A link as it is returned. Two links are the same when their ends and type are."""

    from_id: str
    to_id: str
    relationship_type: str
    category: str | None = None
    confidence: float | None = None
    grounding_strength: float | None = None
    count: int | None = None
    """How many parallel edges it stands for, when that is several. The properties are the first one's."""
    properties: dict[str, Json] = field(default_factory=dict)


def make_node(
    concept_id: str, labels: Sequence[str], stored: Properties, label_property: str | None = None
) -> Node:
    """The node for what a source holds, with the well-known fields drawn from its properties."""
    properties = _returned(stored)
    for key in (label_property, *LABEL_PROPERTIES) if label_property else LABEL_PROPERTIES:
        if properties.get(key, "") != "":
            label = str(properties[key])
            break
    else:
        label = _label_in_another_case(properties) or concept_id
    terms, evidence = properties.get("search_terms"), properties.get("evidence_count")
    return Node(
        concept_id=concept_id,
        label=label,
        labels=tuple(labels),
        ontology=_text(properties.get("ontology")),
        description=_text(properties.get("description")),
        search_terms=[str(term) for term in terms] if type(terms) is list else None,
        grounding_strength=_number(properties.get("grounding_strength")),
        diversity_score=_number(properties.get("diversity_score")),
        evidence_count=evidence if type(evidence) is int else None,
        properties=properties,
    )


def make_link(ref: LinkRef, stored: Properties) -> Link:
    """The link for what a source holds, with the well-known fields drawn from its properties."""
    properties = _returned(stored)
    return Link(
        from_id=ref.from_id,
        to_id=ref.to_id,
        relationship_type=ref.relationship_type,
        category=_text(properties.get("category")),
        confidence=_number(properties.get("confidence")),
        grounding_strength=_number(properties.get("grounding_strength")),
        properties=properties,
    )


def names_a_node(key: str) -> bool:
    """Whether a property is one that people look a single node up by, judged by what it is called."""
    name = key.lower()
    return name in (*LABEL_PROPERTIES, "id", "key") or name.endswith("_id") or key.endswith("Id")


def _label_in_another_case(properties: dict[str, Json]) -> str | None:
    """The label under a key in another letter case, such as a spreadsheet's `Name`."""
    present = (properties[key] for key in _label_keys(tuple(properties)) if properties[key] != "")
    return next(map(str, present), None)


@lru_cache(maxsize=256)
def _label_keys(keys: tuple[str, ...]) -> list[str]:
    return [key for wanted in LABEL_PROPERTIES for key in keys if key.lower() == wanted]


def _returned(stored: Properties) -> dict[str, Json]:
    for value in stored.values():
        if type(value) not in _SCALARS or (type(value) is float and not isfinite(value)):
            break
    else:
        return stored.copy()
    return {
        key: to_json(value)
        for key, value in stored.items()
        if value is not None and not (type(value) is list and is_vector(key, value))
    }


def _text(value: Json) -> str | None:
    return value if type(value) is str else None


def _number(value: Json) -> float | None:
    return value if type(value) in (int, float) else None
