import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from graphprogram.core.settings import Limits
from graphprogram.language.forms import read_program
from graphprogram.language.program import Program
from graphprogram.language.text.writer import to_text
from tests.language import strategies
from tests.programs import api, conditional, cypher, program
from tests.validation.validating import validated


def read(given):
    draft = read_program(given, Limits())
    assert draft.issues == []
    return draft.program.to_json()


def trimmed(value):
    """Queries without the space around them."""
    if isinstance(value, list):
        return [trimmed(item) for item in value]
    if not isinstance(value, dict):
        return value
    trim = {"query": value["query"].strip()} if value.get("type") == "cypher" else {}
    return {key: trimmed(item) for key, item in value.items()} | trim


@settings(max_examples=300)
@given(strategies.programs)
def test_a_program_survives_the_text_form(document):
    ast = Program.model_validate(document)
    assert json.dumps(trimmed(read(to_text(ast)))) == json.dumps(trimmed(ast.to_json()))


def test_every_part_of_the_text_form_is_read():
    text = """\
-- Exploration: Tour
-- Description: All of it.
-- Author: agent

@param topic: string = "a; b" -- What to look for
@param most: number

-- A remark that belongs to nothing.

-- Step 1: Two lines
-- of label
-- @block search query="x y" limit=3
-- @limit 50
MATCH (a {k: '}; --'})
--(b)
-- a remark inside
RETURN a.x
- 1; -- a remark after
? IF count_gte 2 THEN { IF has_ontology "A }" THEN { - RETURN 1 } } ELSE {
  ! @api /search/concepts {"query": "$topic;"};
};
"""
    query = "MATCH (a {k: '}; --'})\n--(b)\n" + " " * 18 + "\nRETURN a.x\n- 1"
    inner = conditional({"test": "has_ontology", "ontology": "A }"}, [cypher("RETURN 1", "-")])
    assert read(text) == program(
        cypher(query, limit=50)
        | {
            "label": "Two lines\nof label",
            "block": {"blockType": "search", "params": {"query": "x y", "limit": 3}},
        },
        conditional(
            {"test": "count_gte", "value": 2}, [inner], [api("/search/concepts", "!", query="$topic;")], "?"
        ),
        metadata={"name": "Tour", "description": "All of it.", "author": "agent"},
        params=[
            {"name": "topic", "type": "string", "default": "a; b", "description": "What to look for"},
            {"name": "most", "type": "number"},
        ],
    )


@pytest.mark.parametrize(
    ("text", "queries"),
    [
        ("+ RETURN 1\n- MATCH (n) RETURN n", ["RETURN 1", "MATCH (n) RETURN n"]),
        ("RETURN 1\n\nRETURN 2", ["RETURN 1", "RETURN 2"]),
        (
            "MATCH (n)\n\nRETURN n\n\nUNION\n\nRETURN 1 AS n",
            ["MATCH (n)\n\nRETURN n\n\nUNION\n\nRETURN 1 AS n"],
        ),
    ],
)
def test_a_forgotten_semicolon_is_forgiven_only_where_a_statement_must_start(text, queries):
    assert [statement["operation"]["query"] for statement in read(text)["statements"]] == queries


@pytest.mark.parametrize(
    "form", ["+ MATCH (n)\nRETURN n;\n", json.dumps(program(cypher("MATCH (n)\nRETURN n")), indent=1)]
)
@pytest.mark.parametrize(
    "wrap",
    [
        lambda text: text.replace("\n", "\r\n"),
        lambda text: "\ufeff" + text,
        lambda text: f"```cypher\n{text}\n```\n",
        lambda text: f"\ufeff\r\n~~~~\r\n{text}~~~~",
    ],
)
def test_line_ends_marks_and_fences_change_nothing(form, wrap):
    assert read(wrap(form)) == program(cypher("MATCH (n)\nRETURN n"))


@pytest.mark.parametrize(
    ("text", "rule_id", "line", "column"),
    [
        ("-- note\n+ RETURN 1;\n  - MATCH (n)\n    SET n.x = 1;", "V011", 4, 5),
        ("```\r\n+ RETURN 1; + RETURN nope;\r\n```", "V031", 2, 22),
        ("IF empty THEN { + @api /nope {}; }", "V020", 1, 19),
        ('+ @api /search/concepts {\n  query: "x"};', "V000", 2, 3),
        ("\n@param n: decimal\nRETURN 1", "V000", 2, 11),
        ("IF emty THEN { RETURN 1 }", "V000", 1, 4),
        ("IF empty THEN {\n RETURN 1;", "V000", 1, 15),
        ("RETURN 1; }", "V000", 1, 11),
        ("-- @limit 5\n@api /vocabulary/status;", "V000", 1, 4),
        ("-- @limt 5\nRETURN 1", "V000", 1, 4),
        ("RETURN 1;\n-- @limit 5", "V000", 2, 4),
        ("+ RETURN 'open;\n+ RETURN 2;", "V031", 1, 10),
    ],
)
def test_an_error_points_into_the_users_text(text, rule_id, line, column):
    [found] = validated(text).errors
    assert (found.rule_id, found.line, found.column) == (rule_id, line, column)


PIECES = [
    *strategies.AWKWARD,
    "+ ",
    "IF empty THEN {",
    " ELSE {",
    "RETURN 1",
    "@param a: string",
    " = ",
    "-- @limit 2",
    "@cypher ",
    "1",
    "[",
    "search ",
]


@settings(max_examples=1500)
@given(st.lists(st.sampled_from(PIECES), max_size=10).map("".join))
def test_any_text_gives_a_program_or_an_error(text):
    validation = validated(text)
    assert validation.valid == (validation.errors == [])
    assert validation.max_operations or validation.errors


def test_the_exploration_format_and_stored_records_are_programs():
    explored = {"statements": [{"op": "+", "cypher": "RETURN 1"}, {"op": "-", "cypher": "RETURN 2"}]}
    expected = program(cypher("RETURN 1"), cypher("RETURN 2", "-"))
    assert read(explored) == expected
    assert read({"definition_type": "exploration", "definition": explored}) == expected
    assert read({"name": "Old", "definition_type": "program", "definition": expected}) == expected | {
        "metadata": {"name": "Old"}
    }
    assert (
        "block_diagram" in validated({"definition_type": "block_diagram", "definition": {}}).errors[0].message
    )


@pytest.mark.parametrize(
    ("text", "queries"),
    [
        ("MATCH (a) RETURN a\n= MATCH (b) RETURN b\n- { MATCH (c) RETURN c }", 3),
        ("MATCH (a), (match) WHERE a.id\n= match.id RETURN a, 1\n+ {match: 1}.match", 1),
        ("{ MATCH (a) RETURN a; & MATCH (b) RETURN b }", 2),
    ],
)
def test_replace_and_groups_are_told_from_cypher_that_goes_on(sample, text, queries):
    assert str(sample.convert(text, "json")).count("'cypher'") == queries


def test_a_return_in_a_comment_stays_a_label(sample):
    written = sample.convert("-- @return rows\nRETURN 1", "json")
    assert ("returns" in written, written["statements"][0]["label"]) == (False, "@return rows")
