"""How well a concept is supported by the links that point at it, and what follows for a type."""

import re
from collections.abc import Iterable, Mapping
from typing import Literal, get_args

EpistemicStatus = Literal[
    "WELL_GROUNDED",
    "MIXED_GROUNDING",
    "WEAK_GROUNDING",
    "POORLY_GROUNDED",
    "CONTRADICTED",
    "HISTORICAL",
    "INSUFFICIENT_DATA",
]
EPISTEMIC_STATUSES: tuple[EpistemicStatus, ...] = get_args(EpistemicStatus)

_SUPPORTING = (
    "SUPPORTS VALIDATES CONFIRMS REINFORCES ENABLES CORROBORATES VERIFIES PROVES STRENGTHENS SUBSTANTIATES"
)
_OPPOSING = "CONTRADICTS REFUTES DISPROVES OPPOSES PREVENTS INVALIDATES UNDERMINES WEAKENS DISPUTES FALSIFIES"

# A table and not a model's judgement: embeddings score WEAKENS as positive and IMPLIES as negative.
_POLARITY = dict.fromkeys(_SUPPORTING.split(), 1.0) | dict.fromkeys(_OPPOSING.split(), -1.0)

_HISTORICAL = frozenset("WAS WERE HAD HISTORICAL FORMER PREVIOUS PAST ANCIENT ORIGINALLY".split())
_NAME_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+")
_FEWEST_LINKS = 3


def polarities(extra: Mapping[str, float]) -> dict[str, float]:
    """The polarity of each relationship type that has one, by its name in upper case."""
    return _POLARITY | {name.upper(): value for name, value in extra.items()}


def grounding(incoming: Iterable[tuple[str, float | None]], polarity: Mapping[str, float]) -> float | None:
    """The confidence-weighted mean polarity of (type, confidence) links; a missing confidence is 1."""
    weighted = total = 0.0
    for relationship_type, confidence in incoming:
        sign = polarity.get(relationship_type.upper())
        if sign is not None:
            weight = 1.0 if confidence is None else confidence
            weighted += sign * weight
            total += weight
    return weighted / total if total > 0 else None


def epistemic_status(relationship_type: str, links: int, mean_grounding: float | None) -> EpistemicStatus:
    """The status of a type, from its name, how many links it has, and the mean grounding of their targets."""
    if not _HISTORICAL.isdisjoint(word.upper() for word in _NAME_WORD.findall(relationship_type)):
        return "HISTORICAL"
    if links < _FEWEST_LINKS or mean_grounding is None:
        return "INSUFFICIENT_DATA"
    # The mean of three times 0.8 is a hair above 0.8 in floating point, and must not cross the threshold.
    mean = round(mean_grounding, 9)
    if mean > 0.8:
        return "WELL_GROUNDED"
    if mean >= 0.15:
        return "MIXED_GROUNDING"
    if mean > 0:
        return "WEAK_GROUNDING"
    return "POORLY_GROUNDED" if mean >= -0.5 else "CONTRADICTED"
