"""The compiler from blocks to statements.

`and`, `or` and `limit` have no statement. They are recorded in the annotation of the block that they
modify, under `_combine` and `_limit`; when that is one of the plain blocks, the annotation is that of the
modifier itself.
"""

import contextlib
from typing import TypeVar, get_args

from pydantic import ValidationError

from graphprogram.core.input_errors import complaint, dotted, field_names, shown
from graphprogram.core.spelling import suggestion
from graphprogram.core.values import Json
from graphprogram.language.blocks.graph_names import GraphNames
from graphprogram.language.blocks.kinds import STATEMENT_BLOCKS, BlockParams, Limit
from graphprogram.language.issues import MOST_ISSUES, Issue, issue, too_many_issues
from graphprogram.language.program import BlockType

_P = TypeVar("_P", bound=BlockParams)

PLAIN_BLOCKS = {"cypher": (), "api": (), "conditional": ("then", "else"), "group": ("statements",)}
"""The blocks that are an operation as it stands, each with its fields that hold more blocks."""
COMBINERS = {"and": "&", "or": "+"}
COMBINE, LIMIT = "_combine", "_limit"
_BLOCK_FIELDS = ("blockType", "params", "label", "written")
_LIMITED_ENDPOINTS = ("/search/concepts", "/search/sources")
_SHAPE_HINT = 'Write a list such as [{"blockType": "search", "params": {"query": "text"}}].'


def compile_blocks(document: dict[str, Json], naming: GraphNames) -> tuple[dict[str, Json], list[Issue]]:
    """The JSON of the program, and what is wrong with the blocks."""
    compiler = _Compiler(naming)
    if document["blocks"] == []:
        compiler.error("blocks", "There is no block.", _SHAPE_HINT)
    statements = []
    with contextlib.suppress(_StoppedError):
        statements = compiler.statements(document["blocks"], "blocks")
    rest = {key: value for key, value in document.items() if key != "blocks"}
    return {"version": 1, **rest, "statements": statements}, compiler.issues


class _StoppedError(Exception):
    pass


class _Compiler:
    def __init__(self, naming: GraphNames) -> None:
        self._naming = naming
        self.issues: list[Issue] = []

    def error(self, field: str, message: str, hint: str) -> None:
        self._report(issue("V000", message, hint, field=field))

    def _report(self, found: Issue) -> None:
        if len(self.issues) == MOST_ISSUES:
            self.issues.append(too_many_issues(found))
            raise _StoppedError
        self.issues.append(found)

    def statements(self, blocks: Json, field: str) -> list[Json]:
        if not isinstance(blocks, list):
            self.error(field, f"`{field}` should be a list.", _SHAPE_HINT)
            return []
        fitting = [
            (block, f"{field}.{n}") for n, block in enumerate(blocks) if self._fits(block, f"{field}.{n}")
        ]
        types = [block["blockType"] for block, _ in fitting]
        statements = []
        for index, (block, at) in enumerate(fitting):
            before, after = types[index - 1] if index else None, types[index + 1 : index + 2]
            if types[index] in COMBINERS:
                self._unknown(block.get("params", {}), [], f"{at}.params")
                if not after or after[0] in (*COMBINERS, "limit"):
                    self.error(
                        at, f"`{types[index]}` has no block to apply.", "Put a search or a filter after it."
                    )
            elif types[index] == "limit":
                if before in (None, *COMBINERS, "limit"):
                    self.error(
                        at, "`limit` has no block to bound.", "Put one `limit` after a search or a query."
                    )
            elif statement := self._statement(block, at, is_limited=after == ["limit"]):
                if before in COMBINERS:
                    self._combine(statement, block, before, at)
                if after == ["limit"]:
                    self._limit(statement, *fitting[index + 1])
                statements.append(_as_written(statement, block))
        return statements

    def _fits(self, block: Json, field: str) -> bool:
        known = (*get_args(BlockType), *PLAIN_BLOCKS)
        if not isinstance(block, dict) or not isinstance(block.get("params", {}), dict):
            self.error(field, f"`{field}` should be an object whose `params` is an object.", _SHAPE_HINT)
        elif block.get("blockType") not in known:
            written = block.get("blockType")
            hint = suggestion(str(written), known, most=len(known))
            self.error(f"{field}.blockType", f"{shown(written)} is not a block type.", hint)
        else:
            self._unknown(block, list(_BLOCK_FIELDS), field)
            return True
        return False

    def _unknown(self, given: dict[str, Json], known: list[str], field: str) -> None:
        for key in given:
            if key not in known:
                name = f"{field}.{key[:60]}"
                message = f"`{name}` is not a known field, so it has no effect."
                self._report(issue("V003", message, suggestion(key, known), field=name))

    def _params(self, model: type[_P], block: dict[str, Json], field: str) -> _P | None:
        given, known = block.get("params", {}), field_names(model)
        self._unknown(given, known, f"{field}.params")
        try:
            return model.model_validate(given)
        except ValidationError as failure:
            for error in failure.errors(include_url=False):
                name = dotted((field, "params", *error["loc"]))
                self.error(name, complaint(name, error), f"`{block['blockType']}` takes {', '.join(known)}.")
            return None

    def _statement(self, block: dict[str, Json], field: str, *, is_limited: bool) -> dict[str, Json] | None:
        kind, given = block["blockType"], dict(block.get("params", {}))
        statement: dict[str, Json] = {"label": block.get("label")}
        if kind in PLAIN_BLOCKS:
            statement |= {"op": given.pop("op", "+"), "block": given.pop("block", None)}
            for branch in PLAIN_BLOCKS[kind]:
                if branch in given:
                    given[branch] = self.statements(given[branch], f"{field}.params.{branch}")
            return statement | {"operation": {**given, "type": kind}}
        params = self._params(STATEMENT_BLOCKS[kind], block, field)
        if params is None:
            return None
        annotation = {"blockType": kind, "params": given}
        operation = (params.limited_operation if is_limited else params.operation)(self._naming)
        return statement | {"op": params.op, "operation": operation, "block": annotation}

    def _combine(self, statement: dict[str, Json], block: dict[str, Json], combiner: str, field: str) -> None:
        if block["blockType"] == "conditional" or "op" in block.get("params", {}):
            message = f"`{combiner}` cannot set the operator of this block."
            self.error(field, message, "A conditional, or a block with its own `op`, needs no `and` or `or`.")
        statement["op"] = COMBINERS[combiner]
        _annotate(statement, {"blockType": combiner, "params": {}}, {COMBINE: combiner})

    def _limit(self, statement: dict[str, Json], block: dict[str, Json], field: str) -> None:
        limit, operation = self._params(Limit, block, field), statement["operation"]
        if limit is None:
            return
        if operation["type"] == "cypher":
            operation["limit"] = limit.count
        elif operation.get("endpoint") in _LIMITED_ENDPOINTS and isinstance(operation.get("params"), dict):
            operation["params"] = {**operation["params"], "limit": limit.count}
        else:
            self.error(
                field, "The block before this `limit` cannot be bounded.", "Put it after a search or a query."
            )
        _annotate(statement, {"blockType": "limit", "params": {"count": limit.count}}, {LIMIT: limit.count})


def _annotate(statement: dict[str, Json], alone: dict[str, Json], added: dict[str, Json]) -> None:
    own = statement["block"]
    fits = isinstance(own, dict) and isinstance(own.get("params"), dict)
    statement["block"] = {**own, "params": own["params"] | added} if fits else alone


def _as_written(statement: dict[str, Json], block: dict[str, Json]) -> dict[str, Json]:
    """The block's edited statement, which stands for as long as the block is unchanged."""
    written = block.get("written")
    if isinstance(written, dict) and written.get("block") == statement["block"]:
        return {**written, "label": statement["label"]}
    return statement
