"""The builder of the AST from JSON, which reports what does not fit and salvages the rest."""

from collections.abc import Iterator
from typing import TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from graphprogram.core.input_errors import complaint, dotted, field_names, shown
from graphprogram.core.spelling import suggestion
from graphprogram.core.values import Json
from graphprogram.language.issues import MOST_ISSUES, Issue, first_issues, issue
from graphprogram.language.program import TOP, ParamDeclaration, Place, Program, Statement

_M = TypeVar("_M", bound=BaseModel)

_STATEMENT = '{"op": "+", "operation": {"type": "cypher", "query": "MATCH (n) RETURN n LIMIT 5"}}'
_HINTS = {
    "version": 'Write "version": 1.',
    "statements": f'Write "statements": [{_STATEMENT}].',
    "op": "Use + (add), - (remove), & (keep), = (replace), ? (add if any) or ! (add, or abort if none).",
    "operation": f"A statement is {_STATEMENT}.",
    "then": "Give it at least one statement; to act only when a test fails, use the opposite test.",
    "returns": "Use rows, nodes, count or graph.",
    "limit": "Give a whole number from 1, or leave it out.",
    "condition": 'A condition is like {"test": "has_results"} or {"test": "count_gte", "value": 5}.',
    "params": 'A program declares [{"name": "city", "type": "string"}]; an endpoint takes an object.',
    "name": "A name is text; a parameter's has letters, digits and _, and no $.",
}
_SEE_SCHEMA = "The `schema` topic of the language's description has every field."
_BRANCHES: dict[str | int, str] = {"then": "then", "else": "else", "statements": "group"}
"""The fields that hold nested statements, with their names in a place."""
_HARMLESS = {"type": "cypher", "query": "RETURN 1"}


def to_ast(document: Json) -> tuple[Program, list[Issue]]:
    """Build the AST. With an error among the issues, it is only what could be salvaged for more checks."""
    try:
        program = Program.model_validate(document)
    except ValidationError as failure:
        issues = first_issues(map(_misfit, failure.errors(include_url=False)))
        if len(issues) > MOST_ISSUES:
            return _salvaged({}), issues
        program = _salvaged(document if isinstance(document, dict) else {})
    else:
        issues = []
    return program, [*issues, *first_issues(_unknown_fields(program, document, TOP, ()), only_warns=True)]


def _misfit(error: ErrorDetails) -> Issue:
    place, field = _split(error["loc"])
    name = dotted(field) or ("statement" if place.parts else "program")
    hint = _HINTS.get(str(field[-1]) if field else "operation" if place.parts else "statements", _SEE_SCHEMA)
    if error["type"].startswith("union_tag"):
        key = error["ctx"]["discriminator"].strip("'")
        name += f".{key}"
        if error["type"] == "union_tag_not_found":
            return issue("V000", f"`{name}` is missing.", hint, place, name)
        tag, tags = error["ctx"]["tag"], error["ctx"]["expected_tags"].replace("'", "").split(", ")
        return issue("V000", f"`{name}` cannot be {shown(tag)}.", suggestion(tag, tags), place, name)
    return issue("V000", complaint(name, error), hint, place, dotted(field) or None)


def _split(location: tuple[int | str, ...]) -> tuple[Place, tuple[int | str, ...]]:
    """The statement that a location lies in, and the field within it, without pydantic's union tags."""
    place, rest = TOP, location
    if rest[:1] == ("statements",) and len(rest) > 1:
        place, rest = Place(rest[1:2]), rest[2:]
    while rest[:1] == ("operation",) and len(rest) > 3 and rest[2] in _BRANCHES and rest[1] != "api":
        place, rest = place.child(_BRANCHES[rest[2]], rest[3]), rest[4:]
    tagged = ("operation", "condition")
    return place, tuple(part for index, part in enumerate(rest) if not index or rest[index - 1] not in tagged)


def _fitting(model: type[_M], document: Json) -> _M | None:
    try:
        return model.model_validate(document)
    except ValidationError:
        return None


def _items(document: Json) -> list[Json]:
    return document if isinstance(document, list) else []


def _salvaged(document: dict[str, Json]) -> Program:
    declared = [
        _fitting(ParamDeclaration, item)
        or _fitting(ParamDeclaration, {"name": item.get("name"), "type": "string"})
        for item in _items(document.get("params"))
        if isinstance(item, dict)
    ]
    return Program.model_validate(
        {
            "version": 1,
            "params": [declaration for declaration in declared if declaration],
            "statements": _salvaged_statements(document.get("statements")),
        }
    )


def _salvaged_statements(documents: Json) -> list[Statement]:
    """Repair statements in their places. One beyond repair becomes a harmless query."""
    statements = []
    for document in _items(documents) or [None]:
        operation = document.get("operation") if isinstance(document, dict) else None
        repairs = [operation, _HARMLESS]
        if isinstance(operation, dict) and operation.get("type") == "conditional":
            branches = {name: _salvaged_statements(operation.get(name)) for name in ("then", "else")}
            repairs = [{**operation, **branches}, {**operation, **branches, "condition": {"test": "empty"}}]
        elif isinstance(operation, dict) and operation.get("type") == "group":
            repairs = [{**operation, "statements": _salvaged_statements(operation.get("statements"))}]
        elif isinstance(operation, dict):
            repairs.insert(1, {**operation, "limit": None})
        fitted = (_fitting(Statement, {"op": "+", "operation": repair}) for repair in repairs)
        statements.append(next(statement for statement in fitted if statement))
    return statements


def _unknown_fields(
    part: BaseModel, document: Json, place: Place, field: tuple[str | int, ...]
) -> Iterator[Issue]:
    if not isinstance(document, dict) or any(
        tag in document and getattr(part, tag, document[tag]) != document[tag] for tag in ("type", "test")
    ):
        return  # Not the part that was written, but its salvaged stand-in.
    known = field_names(type(part))
    for key in document:
        if key not in known and key != "$schema":
            name = dotted((*field, key[:60]))
            yield issue(
                "V003",
                f"`{name}` is not a known field, so it has no effect.",
                suggestion(key, known),
                place,
                name,
            )
    for attribute, key in zip(type(part).model_fields, known, strict=True):
        value, written = getattr(part, attribute), document.get(key)
        if isinstance(value, BaseModel):
            yield from _unknown_fields(value, written, place, (*field, key))
        elif isinstance(value, list):
            for index, (item, written_item) in enumerate(zip(value, _items(written), strict=False)):
                if isinstance(item, Statement):
                    inner = place.child(_BRANCHES[key], index) if place.parts else Place((index,))
                    yield from _unknown_fields(item, written_item, inner, ())
                elif isinstance(item, BaseModel):
                    yield from _unknown_fields(item, written_item, place, (*field, key, index))
