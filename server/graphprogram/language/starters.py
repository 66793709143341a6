"""Starter programs: a few that run on any graph, written from its schema."""

import json
from collections.abc import Iterator, Sequence

from pydantic import Field

from graphprogram.core.graph import LABEL_PROPERTIES, names_a_node
from graphprogram.core.models import Model
from graphprogram.core.schema import LabelSchema, RelationshipSchema
from graphprogram.cypher.literals import readable_name


class Starter(Model):
    """A program to begin with."""

    title: str
    description: str
    text: str = Field(description="The program, in the text form.")


def starters(labels: Sequence[LabelSchema], relationships: Sequence[RelationshipSchema]) -> list[Starter]:
    """Write the starters that a graph has the data for, the simplest first."""
    if not labels:
        return []
    label = next((each for each in labels if _naming_property(each, LABEL_PROPERTIES)), labels[0])
    linked = [kind for kind in relationships if kind.patterns]
    return [
        _first_look(label, linked),
        *(_around(label) if linked else ()),
        _counts(),
        *(_algorithms(label, linked) if linked else ()),
    ]


def _named(name: str) -> str:
    return f":{readable_name(name)}" if name else ""


def _naming_property(label: LabelSchema, names: Sequence[str]) -> tuple[str, str] | None:
    """The first of some properties that has a whole text as an example, with that text."""
    examples = {each.name: each.examples for each in label.properties}
    found = (
        (name, value)
        for name in names
        for value in examples.get(name, ())
        if isinstance(value, str) and value and "…" not in value
    )
    return next(found, None)


def _first_look(label: LabelSchema, linked: Sequence[RelationshipSchema]) -> Starter:
    if not linked:
        text = f"+ MATCH (n{_named(label.name)}) RETURN n LIMIT 25;\n"
        return Starter(title="A first look", description="Draw a few nodes.", text=text)
    kind = next((each for each in linked if each.patterns[0].source == label.name), linked[0])
    pattern = kind.patterns[0]
    match = f"(a{_named(pattern.source)})-[r{_named(kind.name)}]->(b{_named(pattern.target)})"
    return Starter(
        title="A first look",
        description=f"Draw a few {kind.name} links, with the nodes at their ends.",
        text=f"+ MATCH {match}\n  RETURN a, r, b LIMIT 25;\n",
    )


def _around(label: LabelSchema) -> Iterator[Starter]:
    keys = [*LABEL_PROPERTIES, *(each.name for each in label.properties if names_a_node(each.name))]
    if found := _naming_property(label, keys):
        key, value = found
        yield Starter(
            title="Around one node",
            description=f"Find {value} by a parameter, and add its neighbours in a second step.",
            text=f"@param start: string = {json.dumps(value, ensure_ascii=False)}\n\n"
            "-- Find it, or stop\n"
            f"! MATCH (n{_named(label.name)} {{{readable_name(key)}: $start}}) RETURN n;\n\n"
            "-- Add its neighbours\n"
            "+ MATCH (n)-[r]-(m)\n  WHERE n.concept_id IN $W_IDS\n  RETURN n, r, m LIMIT 60;\n",
        )


def _counts() -> Starter:
    return Starter(
        title="What is in it",
        description="Count the nodes of each label. A query that returns values gives a table.",
        text="@return rows\n\nMATCH (n)\n"
        "RETURN labels(n) AS labels, count(*) AS nodes\nORDER BY nodes DESC;\n",
    )


def _algorithms(label: LabelSchema, linked: Sequence[RelationshipSchema]) -> Iterator[Starter]:
    """Algorithms, on the main label alone if its nodes are well linked among themselves."""
    patterns = (each for kind in linked for each in kind.patterns)
    inner = sum(each.count for each in patterns if each.source == each.target == label.name)
    within = {"within": f"({_named(label.name)})"} if label.name and inner >= label.count else {}
    join = (
        "-- Add the links among them\n"
        "+ MATCH (a)-[r]->(b)\n"
        "  WHERE a.concept_id IN $W_IDS\n    AND b.concept_id IN $W_IDS\n  RETURN a, r, b;\n"
    )

    def call(op: str, endpoint: str, **params: object) -> str:
        pairs = [f'"{name}": {json.dumps(value, ensure_ascii=False)}' for name, value in params.items()]
        lines = ",\n    ".join(", ".join(pairs[at : at + 2]) for at in range(0, len(pairs), 2))
        return f"{op} @api {endpoint} {{\n    {lines}}};\n\n"

    yield Starter(
        title="The most central nodes",
        description="Rank by PageRank, and answer with a table of the top 15.",
        text="@return nodes\n\n-- Rank them\n"
        + call("+", "/graph/rank", metric="pagerank", top_k=15, **within, direction="undirected")
        + join,
    )
    yield Starter(
        title="Communities",
        description="Colour the best connected nodes by the community that each belongs to.",
        text="-- Find the communities\n"
        + call("+", "/graph/groups", method="louvain", **within)
        + "-- Keep the best connected\n"
        + call("&", "/graph/rank", metric="degree", top_k=60, **within, direction="undirected")
        + join,
    )
