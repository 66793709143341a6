"""The parameters that every whole-graph endpoint takes."""

import json
from collections.abc import Mapping
from typing import Annotated, ClassVar

from pydantic import BeforeValidator, Field

from graphprogram.core.input_errors import field_names
from graphprogram.core.values import Json
from graphprogram.endpoints.analytics.expressions.fields import EdgeFilter
from graphprogram.endpoints.analytics.requests.clause import HEADING_HELP, Heading, Name, Request
from graphprogram.endpoints.analytics.requests.seeds import SELECTOR_HELP, Selector
from graphprogram.endpoints.analytics.requests.traversal import EDGE_FILTER_HELP, Weighting

_NESTING_KEYS = ("via", "expand")
_RENAMED = {"weight_field": "weight", "depth": "max_depth"}


def _as_weighting(given: object) -> object:
    if not isinstance(given, str | dict):
        raise ValueError('it is the name of an edge property, or an object such as {"expr": "(/ dist 100)"}')
    return {"field": given} if isinstance(given, str) else given


class AlgorithmParams(Request):
    """The part of the graph that an algorithm runs on."""

    refuses_unknown: ClassVar[bool] = True

    within: Selector | None = Field(
        None, description=f"Only these nodes, and the edges among them; left out, all. {SELECTOR_HELP}"
    )
    edges: list[Name] | None = Field(None, description="The relationship types. Left out or empty, all.")
    edge_filter: EdgeFilter | None = Field(None, description=EDGE_FILTER_HELP)
    direction: Heading = Field("out", description=HEADING_HELP)
    weight: (
        Annotated[Weighting, BeforeValidator(_as_weighting, json_schema_input_type=str | Weighting)] | None
    ) = Field(None, description="An edge property's name, or a weight object. Left out, each edge weighs 1.")

    @classmethod
    def correction(cls, endpoint: str, written: Mapping[str, Json], key: str) -> str | None:
        """Write the call with the keys of `via` at its top, where these endpoints take them."""
        if key not in _NESTING_KEYS:
            return None
        nested = written[key] if isinstance(written[key], dict) else {}
        known = field_names(cls)
        call = {name: value for name, value in written.items() if name in known}
        call |= {
            _RENAMED.get(name, name): v for name, v in nested.items() if _RENAMED.get(name, name) in known
        }
        lost = [f"`{name[:60]}`" for name in nested if _RENAMED.get(name, name) not in known]
        note = f"There is no {' or '.join(lost[:5])} here; `within` selects the nodes. " if lost else ""
        return f"{note}Write: @api {endpoint} {json.dumps(call, ensure_ascii=False)}"
