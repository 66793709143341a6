"""The decompiler from statements to blocks that compile back to the same statements."""

from collections.abc import Sequence

from graphprogram.core.values import Json
from graphprogram.language.ast_builder import to_ast
from graphprogram.language.blocks.compiler import COMBINE, COMBINERS, LIMIT, PLAIN_BLOCKS, compile_blocks
from graphprogram.language.blocks.graph_names import ANY_GRAPH, GraphNames
from graphprogram.language.blocks.kinds import STATEMENT_BLOCKS
from graphprogram.language.program import BlockAnnotation, Program, Statement


def to_blocks(program: Program, naming: GraphNames = ANY_GRAPH) -> dict[str, Json]:
    rest = {key: value for key, value in program.to_json().items() if key not in ("version", "statements")}
    return {**rest, "blocks": _blocks(program.statements, naming)}


def without_stale_blocks(program: Program, naming: GraphNames) -> Program:
    """The program without the annotations of statements that have been edited since they were compiled."""

    def current(statement: Statement) -> Statement:
        branches = {
            {"else": "else_", "group": "statements"}.get(name, name): list(map(current, branch))
            for name, branch in statement.branches.items()
        }
        statement = statement.model_copy(
            update={"operation": statement.operation.model_copy(update=branches)}
        )
        blocks = statement.block and _annotated(statement, statement.block, naming)
        is_current = blocks and not any("written" in block for block in blocks)
        return statement if is_current else statement.model_copy(update={"block": None})

    return program.model_copy(update={"statements": list(map(current, program.statements))})


def _blocks(statements: Sequence[Statement], naming: GraphNames) -> list[Json]:
    blocks: list[Json] = []
    for statement in statements:
        annotated = statement.block and _annotated(statement, statement.block, naming)
        blocks += annotated or [_plain(statement, naming)]
    return blocks


def _block(kind: str, params: dict[str, Json], label: str | None = None) -> dict[str, Json]:
    return {"blockType": kind, "params": params, **({} if label is None else {"label": label})}


def _plain(statement: Statement, naming: GraphNames) -> dict[str, Json]:
    operation = statement.operation
    params: dict[str, Json] = {} if statement.op == "+" else {"op": statement.op}
    params |= {key: value for key, value in operation.to_json().items() if key != "type"}
    branches = zip(PLAIN_BLOCKS[operation.type], statement.branches.values(), strict=True)
    params |= {name: _blocks(branch, naming) for name, branch in branches if branch}
    if statement.block:
        params["block"] = statement.block.to_json()
    return _block(operation.type, params, statement.label)


def _annotated(statement: Statement, annotation: BlockAnnotation, naming: GraphNames) -> list[Json] | None:
    """The blocks that a statement's annotation describes, or None if they cannot stand for it."""
    kind, params = annotation.block_type, dict(annotation.params)
    combiner = kind if kind in COMBINERS else params.pop(COMBINE, None)
    count = params.pop("count" if kind == "limit" else LIMIT, None)
    if kind in STATEMENT_BLOCKS:
        main = _block(kind, params, statement.label)
    else:
        main = _plain(statement.model_copy(update={"block": None}), naming)
        if combiner:
            main["params"].pop("op", None)
        if count:
            main["params"].pop("limit", None)
    blocks = [
        *([_block(combiner, {})] if combiner else []),
        main,
        *([_block("limit", {"count": count})] if count else []),
    ]
    compiled = [_compiled(blocks, known) for known in dict.fromkeys((naming, ANY_GRAPH))]
    if statement in compiled:
        return blocks
    if not compiled[0] or compiled[0].block != annotation:
        return None
    main["written"] = statement.model_copy(update={"label": None}).to_json()
    return blocks


def _compiled(blocks: list[Json], naming: GraphNames) -> Statement | None:
    document, block_issues = compile_blocks({"blocks": blocks}, naming)
    program, issues = to_ast(document)
    return (
        None if any(found.severity == "error" for found in block_issues + issues) else program.statements[0]
    )
