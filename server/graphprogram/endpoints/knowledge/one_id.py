"""The parameter that names one concept, which an earlier step may have found."""

from typing import Annotated

from pydantic import BeforeValidator, Field


def _only(given: object) -> object:
    if not isinstance(given, list):
        return given
    if len(given) != 1:
        raise ValueError(f"it takes one id, and has {len(given):,}. With `$W_IDS`, W must hold just one node")
    return given[0]


OneId = Annotated[str, Field(min_length=1), BeforeValidator(_only)]
FROM_W = 'It may be "$W_IDS" when W holds one node.'
