import pytest
from hypothesis import given, settings

from graphprogram.core.settings import Limits
from graphprogram.language.blocks.decompiler import to_blocks
from graphprogram.language.forms import read_program
from graphprogram.language.program import Program
from graphprogram.language.text.writer import to_text
from tests.language import strategies
from tests.programs import cypher, ids, program, write_graph
from tests.validation.validating import errors, validated


def compiled(document):
    return read_program(document, Limits()).program


def block(kind, **params):
    return {"blockType": kind, "params": params}


@settings(max_examples=300)
@given(strategies.block_lists)
def test_blocks_compile_to_a_valid_program_and_come_back_unchanged(blocks):
    ast = compiled({"blocks": blocks})
    assert errors(ast) == []
    assert to_blocks(ast) == to_blocks(compiled(to_text(ast))) == {"blocks": blocks}


@settings(max_examples=200)
@given(strategies.programs)
def test_any_program_survives_the_block_form(document):
    ast = Program.model_validate(document)
    assert compiled(to_blocks(ast)) == ast


def test_an_edited_statement_stands_until_its_block_is_changed():
    edited = cypher("MATCH (n {x: 1}) RETURN n") | {"block": block("selectConcept", conceptId="a")}
    [shown] = to_blocks(compiled(program(edited)))["blocks"]
    assert shown["blockType"] == "selectConcept"
    assert compiled({"blocks": [shown]}).to_json() == program(edited)
    assert (
        "'b'" in compiled({"blocks": [shown | {"params": {"conceptId": "b"}}]}).statements[0].operation.query
    )


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    from graphprogram import Service

    folder = tmp_path_factory.mktemp("blocks")
    nodes = {
        "a": ("Person", {"name": "Ann's \\ $x", "ontology": "One", "confidence": 0.9}),
        "b": ("Person", {"name": "Bob", "ontology": "Two", "confidence": 0.2}),
        "c": ("Film", {"title": "Bobsleigh", "ontology": "One"}),
        "d": ("Film", {"title": "Dawn"}),
    }
    with Service(home=folder) as service:
        service.import_graph(
            [write_graph(folder / "g.jsonl", nodes, [("a", "KNOWS", "b"), ("b", "IN `it`", "c")])], "g"
        )
        yield service


ALL = block("cypher", query="MATCH (n) RETURN n ORDER BY n.concept_id LIMIT 9")
B = block("selectConcept", conceptId="b")


@pytest.mark.parametrize(
    ("blocks", "expected"),
    [
        ([block("search", query="BOB")], "bc"),
        ([block("search", query="n's \\ $x")], "a"),
        ([block("search", query="') OR true OR ('")], ""),
        ([B, block("neighborhood")], "abc"),
        ([B, block("neighborhood", direction="incoming")], "ab"),
        ([B, block("neighborhood", relationshipTypes=["IN `it`"])], "bc"),
        (
            [block("selectConcept", conceptId="a"), block("neighborhood", depth=2, direction="outgoing")],
            "abc",
        ),
        ([block("selectConcept", conceptId="a"), block("pathTo", targetQuery="sleigh")], "abc"),
        ([block("selectConcept", conceptId="a"), block("pathTo", targetConceptId="c", maxHops=1)], "a"),
        ([ALL, block("filterOntology", ontologies=["One"])], "ac"),
        ([ALL, block("filterEdge", relationshipTypes=["KNOWS"])], "ab"),
        ([ALL, block("filterNode", nodeLabels=["Film"], minConfidence=0)], "cd"),
        ([ALL, block("filterNode", minConfidence=0.5)], "a"),
        ([ALL, block("not", excludePattern="bob")], "ad"),
        ([ALL, block("not", excludePattern="one", excludeProperty="ontology")], "bd"),
        ([B, block("and"), block("search", query="bob")], "b"),
        ([B, block("or"), block("search", query="dawn")], "bd"),
        ([block("cypher", query="MATCH (n) RETURN n ORDER BY n.concept_id"), block("limit", count=2)], "ab"),
        ([ALL, block("epistemicFilter", includeStatuses=["INSUFFICIENT_DATA"])], "abc"),
        ([ALL, block("epistemicFilter", excludeStatuses=["INSUFFICIENT_DATA"])], ""),
        ([B, block("enrich")], "b"),
    ],
)
def test_a_block_does_what_it_says_with_the_graphs_own_properties(small, blocks, expected):
    run = small.execute({"blocks": blocks})
    assert (run.aborted, run.warnings, sorted(ids(run))) == (None, [], list(expected))


def test_a_search_blocks_text_is_never_a_placeholder():
    [statement] = compiled(
        {"blocks": [block("vectorSearch", query="$W_IDS", similarity=0.5), block("limit", count=2)]}
    ).statements
    assert statement.operation.params == {"query": "$$W_IDS", "min_similarity": 0.5, "limit": 2}


@pytest.mark.parametrize(
    ("blocks", "field"),
    [
        ([], "blocks"),
        ([block("serch")], "blocks.0.blockType"),
        ([block("search")], "blocks.0.params.query"),
        ([block("neighborhood", depth="1]-() DELETE n //")], "blocks.0.params.depth"),
        ([block("pathTo")], "blocks.0.params"),
        ([B, block("and")], "blocks.1"),
        ([block("limit", count=1)], "blocks.0"),
        ([block("enrich"), block("limit", count=1)], "blocks.1"),
    ],
)
def test_a_block_that_cannot_compile_is_named(blocks, field):
    assert [found.field for found in validated({"blocks": blocks}).errors] == [field]
