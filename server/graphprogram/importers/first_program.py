"""A first program for a graph that has just been imported."""

from graphprogram.core.schema import GraphSchema


def first_program(schema: GraphSchema) -> dict[str, object]:
    """The first query as a program in JSON."""
    operation = {"type": "cypher", "query": first_query(schema)}
    return {"version": 1, "statements": [{"op": "+", "operation": operation}]}


def first_query(schema: GraphSchema) -> str:
    """A query that fetches a few instances of the most frequent pattern."""
    if schema.relationships:
        relationship = schema.relationships[0]
        pattern = relationship.patterns[0]
        match = f"(a{_named(pattern.source)})-[r{_named(relationship.name)}]->(b{_named(pattern.target)})"
        return f"MATCH {match} RETURN a, r, b LIMIT 10"
    return f"MATCH (n{_named(schema.labels[0].name)}) RETURN n LIMIT 10"


def _named(name: str) -> str:
    if not name:
        return ""
    return f":{name}" if name.isascii() and name.isidentifier() else f":`{name.replace('`', '``')}`"
