"""Stored definition records, and the exploration format that came before programs."""

from graphprogram.core.input_errors import shown
from graphprogram.core.values import Json
from graphprogram.language.issues import UnreadableError, issue


def unwrapped(document: Json) -> Json:
    """The program in a `{definition_type, definition}` record, named after the record if it has no name."""
    if not isinstance(document, dict) or "definition_type" not in document:
        return document
    if document["definition_type"] not in ("program", "exploration"):
        message = f"A definition of type {shown(document['definition_type'])} is not a program."
        raise UnreadableError(
            issue("V000", message, "Give a `program` or an `exploration`.", field="definition_type")
        )
    definition = document.get("definition")
    if not isinstance(definition, dict):
        message = "The record's `definition` should be an object."
        raise UnreadableError(issue("V000", message, "Put the program there.", field="definition"))
    metadata = definition.get("metadata") or {}
    if isinstance(document.get("name"), str) and isinstance(metadata, dict):
        return {**definition, "metadata": {"name": document["name"], **metadata}}
    return definition


def from_exploration(document: Json) -> Json:
    """`{statements: [{op, cypher}]}` as a program. Anything else is left as it is."""
    statements = document.get("statements") if isinstance(document, dict) else None
    if not isinstance(statements, list) or not any(map(_is_explored, statements)):
        return document
    migrated = [
        {
            **{key: value for key, value in statement.items() if key != "cypher"},
            "operation": {"type": "cypher", "query": statement["cypher"]},
        }
        if _is_explored(statement)
        else statement
        for statement in statements
    ]
    return {"version": 1, **document, "statements": migrated}


def _is_explored(statement: Json) -> bool:
    return isinstance(statement, dict) and "cypher" in statement and "operation" not in statement
