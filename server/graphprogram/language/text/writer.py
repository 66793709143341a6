"""The writer of the text form, whose text reads back to the same AST.

Whatever the plain spelling would not carry exactly is written as a JSON string instead.
"""

import json
import re
from collections.abc import Iterator, Sequence

from graphprogram.core.values import Json
from graphprogram.language.program import (
    ApiOp,
    ConditionalOp,
    CypherOp,
    GroupOp,
    ParamDeclaration,
    Program,
    Statement,
)
from graphprogram.language.text.queries import read_query

_HEADERS = {"name": "Exploration", "description": "Description", "author": "Author", "created": "Created"}
_INDENT = "  "
_STARTS_LIKE_CYPHER = re.compile(r"(?!IF\b)[A-Z]|/[/*]", re.IGNORECASE)
_PLAIN_LABEL_LINE = re.compile(r"(?!@|[A-Za-z]+:)")


def to_text(program: Program) -> str:
    statements = (statement_text(statement, n) for n, statement in enumerate(program.statements, 1))
    return "\n\n".join(filter(None, [heading_text(program), *statements])) + "\n"


def heading_text(program: Program) -> str:
    header = [f"-- {_HEADERS[key]}: {_line(value)}" for key, value in program.metadata.to_json().items()]
    returns = [] if program.returns == "graph" else [f"@return {program.returns}"]
    sections = [header, [*map(_param, program.params), *returns]]
    return "\n\n".join("\n".join(lines) for lines in sections if lines)


def statement_text(statement: Statement, number: int) -> str:
    return "\n".join(_statement(statement, str(number), ""))


def _json(value: Json) -> str:
    return json.dumps(value, ensure_ascii=False)


def _is_plain(text: str) -> bool:
    return bool(text) and text == text.strip() and text.isprintable() and not text.startswith('"')


def _line(text: str) -> str:
    return text if _is_plain(text) else _json(text)


def _param(declaration: ParamDeclaration) -> str:
    default = "" if declaration.default is None else f" = {_json(declaration.default)}"
    description = "" if declaration.description is None else f" -- {_line(declaration.description)}"
    enum = "" if declaration.enum is None else f" enum {_json(declaration.enum)}"
    name = f"{declaration.name}?" if declaration.optional else declaration.name
    return f"@param {name}: {declaration.type}{enum}{default}{description}"


def _statement(statement: Statement, number: str, indent: str) -> list[str]:
    lines = [f"{indent}-- {comment}" for comment in _comments(statement, number)]
    start, operation = f"{indent}{statement.op} ", statement.operation
    match operation:
        case CypherOp():
            lines.append(start + _query(operation.query))
        case ApiOp():
            is_path = re.fullmatch(r"[\w/.-]+", operation.endpoint)
            endpoint = operation.endpoint if is_path else _json(operation.endpoint)
            lines.append(f"{start}@api {endpoint} {_json(operation.params)};")
        case GroupOp():
            lines += [f"{start}{{", *_branch(operation.statements, number, 1, indent), f"{indent}}};"]
        case ConditionalOp():
            test, *argument = operation.condition.to_json().values()
            lines.append(f"{start}IF {' '.join([test, *map(_json, argument)])} THEN {{")
            lines += _branch(operation.then, number, 1, indent)
            if operation.else_:
                lines.append(f"{indent}}} ELSE {{")
                lines += _branch(operation.else_, number, 1 + len(operation.then), indent)
            lines.append(f"{indent}}};")
    return lines


def _branch(statements: Sequence[Statement], number: str, first: int, indent: str) -> Iterator[str]:
    for index, statement in enumerate(statements, first):
        yield from _statement(statement, f"{number}.{index}", indent + _INDENT)


def _comments(statement: Statement, number: str) -> Iterator[str]:
    if statement.label is not None:
        first, *more = lines = statement.label.split("\n")
        if all(map(_is_plain, lines)) and all(map(_PLAIN_LABEL_LINE.match, more)):
            yield from (f"Step {number}: {first}", *more)
        else:
            yield f"@label {_json(statement.label)}"
    if block := statement.block:
        pairs = (
            f" {key if key.isidentifier() and key.isascii() else _json(key)}={_json(value)}"
            for key, value in block.params.items()
        )
        yield f"@block {block.block_type}{''.join(pairs)}"
    if isinstance(statement.operation, CypherOp) and statement.operation.limit:
        yield f"@limit {statement.operation.limit}"


def _query(query: str) -> str:
    stripped = query.strip()
    if _STARTS_LIKE_CYPHER.match(stripped) and "\r" not in stripped:
        # A query that ends in a comment needs its `;` on the next line.
        for ending in (";", "\n;"):
            if read_query(stripped + ending, 0)[0] == stripped:
                return stripped + ending
    return f"@cypher {_json(query)};"
