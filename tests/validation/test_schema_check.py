import random

import pytest

from graphprogram import InvalidProgramError
from graphprogram.cypher import tree
from graphprogram.cypher.query import parse
from tests.programs import cypher, program
from tests.public_data import text2cypher_queries

SCHEMA_RULES = ("V050", "V051", "V052", "V053")


def schema_warnings(service, query, graph):
    return [
        found
        for found in service.validate(program(cypher(query)), graph=graph).warnings
        if found.rule_id in SCHEMA_RULES
    ]


@pytest.mark.parametrize(
    ("query", "rule_id", "hint"),
    [
        ("MATCH (c:concept) RETURN c", "V050", "`Concept`"),
        ("MATCH (c) WHERE c:Sorce RETURN c", "V050", "`Source`"),
        ("MATCH (c:SUPPORTS) RETURN c", "V050", "relationship type"),
        ("MATCH (a)-[:SUPPORTS|CONTRADICT]->(b) RETURN a", "V051", "`CONTRADICTS`"),
        ("MATCH (c:Concept {name: 'x'}) RETURN c", "V052", "`label`"),
        ("MATCH (c:Concept) WITH c AS d RETURN d {.descripton}", "V052", "`description`"),
        ("MATCH (c:Concept)-[r]->() RETURN c.confidence", "V052", "[:SUPPORTS]"),
        ("MATCH p = ()-[*1..2]->() RETURN [r IN relationships(p) | r.confidance]", "V052", "`confidence`"),
        ("MATCH (s:Source)-[:APPEARS]->(c) RETURN c", "V053", "(:Concept)-[:APPEARS]->(:Source)"),
        (
            "MATCH (c:Concept), (i:Instance) WHERE (c)<--(i) RETURN c",
            "V053",
            "(:Concept)-[:EVIDENCED_BY]->(:Instance)",
        ),
    ],
)
def test_a_name_or_arrow_that_the_graph_lacks_gets_the_real_one(sample, query, rule_id, hint):
    [found] = schema_warnings(sample, query, "sample")
    assert found.rule_id == rule_id
    assert hint in found.hint


@pytest.mark.parametrize(
    "query",
    [
        "MATCH (s:Source) RETURN s.concept_id, {anything: 1}.anything, date().year",
        "MATCH (s:Source)-[:APPEARS]-(c:Concept) RETURN coalesce(c.name, c.label)",
        "MATCH (c:Concept)-[*1..3]->(o:Ontology) RETURN o",
        "MATCH (n) OPTIONAL MATCH (n:Source)-->(o) RETURN n.label",
    ],
)
def test_what_the_graph_can_answer_gets_no_warning(sample, query):
    assert schema_warnings(sample, query, "sample") == []


def test_reading_a_label_that_is_only_derived_says_so(public):
    [found] = schema_warnings(public, "MATCH (m:Movie) WHERE m.label = 'Top Gun' RETURN m", "movies")
    assert "only derived" in found.message
    assert "`title`" in found.hint


def misspelt(name, rng):
    at = rng.randrange(1, len(name) - 1)
    return rng.choice(
        [
            name[:at] + name[at + 1 :],
            name[:at] + name[at] + name[at:],
            name[:at] + name[at + 1] + name[at] + name[at + 2 :],
            name[:at] + rng.choice("aeioxz") + name[at + 1 :],
            name.swapcase(),
            name + "s",
        ]
    )


def mistakes(query, names, rng):
    """Each as the changed query and what the hint must name. Only FOLLOWS runs both ways in this graph."""
    for part in parse(query).tree.walk():
        written, before, after = query[part.start : part.end], query[: part.start], query[part.end :]
        if isinstance(part, tree.Label | tree.Name) and written in names:
            if (wrong := misspelt(written, rng)) not in names:
                yield before + wrong + after, f"`{written}`"
        elif isinstance(part, tree.RelationshipPattern) and part.direction != "either":
            kind = part.types.name if isinstance(part.types, tree.Label) else None
            if kind not in (None, "FOLLOWS"):
                arrow = f"<{written[:-1]}" if part.direction == "right" else f"{written[1:]}>"
                yield before + arrow + after, f"(:Person)-[:{kind}]->(:Movie)"


def outcome(service, query):
    try:
        run = service.execute(program(cypher(query)), graph="movies")
    except InvalidProgramError:
        return "nothing"
    if not (run.totals.nodes or run.totals.rows):
        return "nothing"
    # A column of nothing but nulls reads a property that the file has only on something else.
    columns = zip(*run.log[0].rows, strict=True)
    return "nulls" if any(set(map(repr, column)) == {"None"} for column in columns) else "rows"


def test_one_mistake_in_a_model_written_query_gets_a_hint_that_names_its_fix(public):
    described, rng = public.describe_graph("movies"), random.Random(0)
    owners = described.labels + described.relationships
    names = {owner.name for owner in owners} | {known.name for owner in owners for known in owner.properties}

    def names_only_what_the_file_has(query):
        parts = list(parse(query).tree.walk())
        used = {part.name for part in parts if isinstance(part, tree.Label)}
        return used | {part.key.text for part in parts if isinstance(part, tree.Property)} <= names

    outcomes = [
        (query, outcome(public, query))
        for query in text2cypher_queries("movies")
        if names_only_what_the_file_has(query)
    ]
    queries, with_nulls = (
        [query for query, found in outcomes if found == kind] for kind in ("rows", "nulls")
    )
    changed = [rng.choice(found) for query in queries if (found := list(mistakes(query, names, rng)))]
    helped = sum(
        any(fix in found.hint for found in schema_warnings(public, query, "movies")) for query, fix in changed
    )
    warned = sum(bool(schema_warnings(public, query, "movies")) for query in queries)
    print(
        f"{helped} of {len(changed)} mistakes got their fix; "
        f"{warned} of {len(queries)} untouched queries got a warning, and "
        f"{sum(bool(schema_warnings(public, query, 'movies')) for query in with_nulls)} of the "
        f"{len(with_nulls)} left out for a column of nulls"
    )
    assert len(changed) > 300
    assert helped >= 0.95 * len(changed)
    assert warned <= 0.01 * len(queries)
