"""How well a concept is supported by the links that point at it."""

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
