"""Every kind of block with the JSON Schema of its parameters, for an editor to make its forms from."""

from typing import get_args

from graphprogram.core.values import Json
from graphprogram.language.blocks.kinds import STATEMENT_BLOCKS, Limit
from graphprogram.language.program import Operator

_OP = {"enum": list(get_args(Operator)), "default": "+"}
# `multiline` and `blocks` are our own keywords: a long text, and a nested list of blocks.
_BRANCH = {"type": "array", "blocks": True}
_OTHERS: dict[str, tuple[str, dict[str, Json]]] = {
    "and": ("Apply the next block with &.", {}),
    "or": ("Apply the next block with +.", {}),
    "cypher": (
        "Any query.",
        {"op": _OP, "query": {"type": "string", "multiline": True}, "limit": {"type": "integer"}},
    ),
    "api": (
        "Any endpoint.",
        {
            "op": _OP,
            "endpoint": {"type": "string", "examples": ["/search/concepts"]},
            "params": {"type": "object", "examples": [{"query": "text"}]},
        },
    ),
    "conditional": (
        "Choose blocks by a test of W.",
        {"condition": {"type": "object", "examples": [{"test": "empty"}]}, "then": _BRANCH, "else": _BRANCH},
    ),
    "group": ("Run blocks on a W of their own.", {"op": _OP, "statements": _BRANCH}),
}


def block_schemas() -> dict[str, Json]:
    schemas: dict[str, Json] = {kind: model.model_json_schema() for kind, model in STATEMENT_BLOCKS.items()}
    schemas["limit"] = Limit.model_json_schema()
    return schemas | {
        kind: {"description": about, "properties": fields} for kind, (about, fields) in _OTHERS.items()
    }
