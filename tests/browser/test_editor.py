"""Starting, and writing a program as text or as blocks."""

import json
from typing import get_args

import pytest
from playwright.sync_api import expect

from graphprogram.language.program import BlockType, ParamType
from tests.browser.graphs import BY_NAME, MARKUP, expect_drawn

pytestmark = pytest.mark.browser


def test_the_first_screen_has_examples_that_run_on_the_chosen_graph(bench):
    bench.use("village")
    expect(bench(".start h2")).to_have_text("Ask village a question")
    for title in (
        "A first look",
        "Around one node",
        "What is in it",
        "The most central nodes",
        "Communities",
    ):
        bench(".examples button", has_text=title).click()
        bench.says("from village")
        bench.press("New")


def test_the_guide_is_at_hand_and_its_examples_run(bench):
    bench.press("Read the guide")
    expect(bench(".guide")).to_contain_text("/graph/rank (database, within")
    bench.button("Run on sample").first.click()
    bench.says("3 rows from sample")


def test_issues_show_at_their_place_while_typing_and_go_when_fixed(bench):
    bench.source.fill("-- 😀\n+ MATCH (a:Persn {name: '😀'})-[:KNOWS*]->(b)\n  RETURN a, b;")
    expect(bench("#marks mark")).to_have_text(["Persn", "*"])
    expect(bench("#issues")).to_contain_text("Did you mean Person?")
    bench("#issues button.error").click()
    bench.page.keyboard.press("ArrowRight")
    bench.page.keyboard.type("1..2")
    expect(bench("#marks mark")).to_have_text(["Persn"])
    bench.source.fill("+ MATCH (a:Person {name: 'A'})-[:KNOWS*1..2]->(b) RETURN a, b;")
    expect(bench("#issues")).to_have_text("Valid.")


def test_the_line_being_typed_stays_in_sight_when_issues_take_room(bench):
    bench.source.fill("RETURN 1;\n" * 60)
    bench.source.press("Control+End")
    bench.page.keyboard.type("\n\nMATCH (a:Persn) DELETE a")
    expect(bench("#issues .error")).to_contain_text("DELETE")
    expect(bench("#marks > div").last).to_be_in_viewport(ratio=1)
    assert bench.source.evaluate("area => area.scrollTop") == 0


def test_labels_types_properties_and_endpoints_are_completed(bench):
    for typed, key in [
        ("MATCH (a:Pe", "Enter"),
        (")-[:kn", "Tab"),
        ("]->(b) WHERE a.ag", "Enter"),
        (" > 20 RETURN a;\n& @api /graph/ran", "Enter"),
        (' {"met', "Enter"),
        ('": "pager', "Enter"),
    ]:
        bench.source.press_sequentially(typed)
        expect(bench("#completions [role=option]")).to_have_count(1)
        bench.page.keyboard.press(key)
    bench.page.keyboard.type('"};')
    expect(bench.source).to_have_value(
        "MATCH (a:Person)-[:KNOWS]->(b) WHERE a.age > 20 RETURN a;\n"
        '& @api /graph/rank {"metric": "pagerank"};'
    )


def test_a_completed_name_is_quoted_and_a_whole_word_or_a_comment_is_left_alone(bench):
    bench.source.press_sequentially("-- see (a:Pe\nMATCH (a:Person\n), (b:scr")
    bench.page.keyboard.press("Enter")
    expect(bench.source).to_have_value(f"-- see (a:Pe\nMATCH (a:Person\n), (b:`{MARKUP}`")


def add_block(bench, title, within=None):
    adder = (within or bench(".blocks")).locator(".adder").last
    adder.get_by_label("Kind of block").select_option(title)
    adder.get_by_role("button", name="Add block").click()
    return adder.locator("xpath=preceding-sibling::fieldset[1]")


def enter(card, **values):
    for name, value in values.items():
        field = card.locator(f"[name={name}]").first
        is_lines = isinstance(value, list) and isinstance(value[0], str)
        text = "\n".join(value) if is_lines else value if isinstance(value, str) else json.dumps(value)
        (field.select_option if field.evaluate("e => e.tagName") == "SELECT" else field.fill)(text)


BLOCKS = {
    "search": ("Search by label", {"query": "a"}),
    "limit": ("Limit", {"count": 7}),
    "and": ("And", {}),
    "selectConcept": ("One node", {"conceptId": MARKUP}),
    "or": ("Or", {}),
    "vectorSearch": ("Search by meaning", {"query": "people", "similarity": 0.5}),
    "sourceSearch": ("Search the sources", {"query": "people"}),
    "neighborhood": ("Neighbourhood", {"depth": 2, "direction": "outgoing", "relationshipTypes": ["KNOWS"]}),
    "pathTo": ("Paths to a target", {"targetQuery": "d"}),
    "filterOntology": ("Filter by ontology", {"ontologies": ["x", "y"]}),
    "filterEdge": ("Filter by relationship", {"relationshipTypes": ["KNOWS"]}),
    "filterNode": ("Filter by label", {"nodeLabels": ["Person"]}),
    "not": ("Exclude by text", {"excludePattern": "c"}),
    "epistemicFilter": ("Filter by status", {"includeStatuses": ["CONTRADICTED"]}),
    "enrich": ("Enrich", {"fetchGrounding": False}),
}


def test_all_blocks_are_added_edited_reordered_and_removed_and_survive_the_other_forms(bench):
    assert set(BLOCKS) == set(get_args(BlockType))
    bench.tab("Blocks")
    cards = bench(".block-list fieldset")
    for title, params in [*BLOCKS.values(), ("Search by label", {"query": "unwanted"})]:
        enter(add_block(bench, title), **params)
    cards.last.get_by_role("button", name="Remove").click()
    cards.last.get_by_role("button", name="Move up").click()
    cards.nth(8).get_by_role("button", name="Move down").click()
    kinds = list(BLOCKS)
    kinds[8:10], kinds[13:] = kinds[9:7:-1], kinds[:12:-1]
    blocks = [{"blockType": kind, "params": BLOCKS[kind][1]} for kind in kinds]
    for form in ("Text", "Blocks", "JSON"):
        bench.tab(form)
    assert json.loads(bench.source.input_value()) == bench.user.convert(
        {"blocks": blocks}, "json", graph="town"
    )
    bench.tab("Blocks")
    expect(cards.locator("b")).to_have_text([BLOCKS[kind][0] for kind in kinds])


def test_a_limit_after_a_filter_by_relationship_counts_nodes(bench):
    bench.use("city")
    bench.source.fill("MATCH (n) RETURN n")
    bench.tab("Blocks")
    enter(add_block(bench, "Filter by relationship"), relationshipTypes=["SEES"])
    enter(add_block(bench, "Limit"), count=5)
    bench.run(says="5 nodes")


def test_a_block_shows_the_statement_that_runs_and_not_the_values_it_was_made_from(bench):
    bench.tab("Blocks")
    enter(add_block(bench, "One node"), conceptId="a")
    bench.tab("Text")
    bench.source.fill(bench.source.input_value().replace("= 'a'", "= 'b'"))
    bench.tab("Blocks")
    expect(bench(".block-list [name=query]")).to_have_value("MATCH (n) WHERE n.concept_id = 'b' RETURN n")
    expect(bench("[name=conceptId]")).to_have_count(0)


def test_undo_brings_back_a_removed_block_with_its_values(bench):
    bench.tab("Blocks")
    enter(add_block(bench, "One node"), conceptId="b")
    bench.press("Remove the block")
    bench.page.keyboard.press("Control+z")
    expect(bench("[name=conceptId]")).to_have_value("b")
    bench.page.reload()
    bench.run()
    expect_drawn(bench.page, "B")


def test_algorithms_groups_replace_and_conditions_are_blocks(bench):
    bench.tab("Blocks")
    enter(add_block(bench, "Rank"), metric="degree", within="(:Person)", top_k=2)
    enter(add_block(bench, "Replace W"), query="MATCH (n)-->(m:Person) WHERE n.concept_id IN $W_IDS RETURN m")
    add_block(bench, "Group").get_by_label("Operator").select_option("-")
    enter(add_block(bench, "One node", bench("fieldset[aria-label=Group]")), conceptId="c")
    enter(add_block(bench, "If"), test="count_gte", value=2)
    enter(add_block(bench, "Reach", bench("fieldset[aria-label=If] .branch").first), **{"from": '["d"]'})
    bench.run()
    expect_drawn(bench.page, "BD")
    expect(bench(".steps .step-number")).to_have_text(["1", "2", "3.1", "3", "4.1", "4", "W"])


VALUES = {
    "string": ("7", "7"),
    "number": ("2.5", 2.5),
    "integer": ("3", 3),
    "boolean": ("false", False),
    "date": ("2024-06-30", "2024-06-30"),
    "datetime": ("2024-06-30T14:00:00", "2024-06-30T14:00:00"),
    "string[]": ("a, b c", ["a", "b c"]),
    "number[]": ("1, 2.5", [1, 2.5]),
}


def test_a_parameter_of_every_type_is_declared_in_blocks_and_given_in_the_form(bench):
    assert set(VALUES) == set(get_args(ParamType))
    names = [f"value{number}" for number in range(1, len(VALUES) + 1)]
    bench.source.fill(f"RETURN {', '.join(f'${name}' for name in names)}")
    bench.tab("Blocks")
    bench(".heading summary").click()
    for type_ in VALUES:
        bench.press("Add a parameter")
        enter(bench(".heading fieldset").last, type=type_)
    expect(bench("#params label > .faint")).to_have_text(list(VALUES))
    enter(bench("#params"), **{name: typed for name, (typed, _) in zip(names, VALUES.values(), strict=True)})
    bench.run(says="1 row")
    assert list(bench.user.list_runs()[0].programs[0].params.values()) == [
        value for _, value in VALUES.values()
    ]


def test_the_parameter_form_follows_the_program_and_sends_no_value_that_it_does_not_show(bench):
    bench.source.fill(BY_NAME)
    bench.value("who").fill("B")
    bench.run("@param least: integer = 23\nMATCH (p:Person) WHERE p.age >= $least RETURN p", "1 node")
    expect(bench("#params code")).to_have_text(["$least"])
    assert bench.user.list_runs()[0].programs[0].params == {"least": 23}
