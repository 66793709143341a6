"""A first program for a graph that has just been imported."""

from graphprogram.core.schema import GraphSchema


def first_program(schema: GraphSchema) -> dict[str, object]:
    """A program that fetches a few instances of the most frequent pattern."""
    if schema.relationships:
        relationship = schema.relationships[0]
        pattern = relationship.patterns[0]
        match = f"(a{_named(pattern.source)})-[r{_named(relationship.name)}]->(b{_named(pattern.target)})"
        query = f"MATCH {match} RETURN a, r, b LIMIT 10"
    else:
        query = f"MATCH (n{_named(schema.labels[0].name)}) RETURN n LIMIT 10"
    return {"version": 1, "statements": [{"op": "+", "operation": {"type": "cypher", "query": query}}]}


def _named(name: str) -> str:
    if not name:
        return ""
    return f":{name}" if name.isascii() and name.isidentifier() else f":`{name.replace('`', '``')}`"
