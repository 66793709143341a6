import json
import re
import subprocess
import sys
from typing import get_args

import pytest
from playwright.sync_api import expect

from graphprogram import Service
from graphprogram.language.program import BlockType
from tests.browser.graphs import MARKUP, THREE_STEPS, choose, expect_drawn
from tests.clients import environment
from tests.http_server import serving
from tests.programs import ENDLESS
from tests.servers.processes import end

pytestmark = pytest.mark.browser


@pytest.fixture(scope="module")
def server(home):
    with serving(home) as running:
        yield running


@pytest.fixture
def bench(page, server):
    page.goto(server.url)
    expect(page.locator("#panel")).to_contain_text("(:Person)")
    return page


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def switch(page, form):
    press(page, form)
    expect(page.get_by_role("button", name=form, exact=True)).to_have_attribute("aria-pressed", "true")


def run(page, text, summary):
    page.fill("#source", text)
    press(page, "Run")
    expect(page.locator("#status")).to_contain_text(summary)


def test_issues_show_at_their_place_while_typing_and_go_when_fixed(bench):
    bench.fill("#source", "-- 😀\n+ MATCH (a:Persn {name: '😀'})-[:KNOWS*]->(b)\n  RETURN a, b;")
    expect(bench.locator("#marks mark")).to_have_text(["Persn", "*"])
    expect(bench.locator("#issues")).to_contain_text("Did you mean `Person`?")
    bench.locator("#issues button.error").click()
    bench.keyboard.press("ArrowRight")
    bench.keyboard.type("1..2")
    expect(bench.locator("#marks mark")).to_have_text(["Persn"])
    bench.fill("#source", "+ MATCH (a:Person {name: 'A'})-[:KNOWS*1..2]->(b) RETURN a, b;")
    expect(bench.locator("#issues")).to_have_text("Valid.")
    bench.keyboard.press("Control+Enter")
    expect_drawn(bench, "ABCD")


def test_each_step_shows_what_it_added_and_removed_by_keyboard(bench):
    run(bench, THREE_STEPS, "2 nodes and 1 link")
    expect_drawn(bench, "AB")
    bench.locator(".steps button").first.focus()
    bench.keyboard.press("Enter")
    expect_drawn(bench, "A", ".added")
    bench.keyboard.press("ArrowDown")
    expect_drawn(bench, "BC", ".added")
    expect(bench.locator(".link.added")).to_have_count(2)
    bench.keyboard.press("ArrowDown")
    expect_drawn(bench, "C", ".removed")
    expect(bench.locator(".link.removed")).to_have_count(1)
    bench.get_by_role("button", name="C", exact=True).press("Enter")
    expect(bench.locator(".details p")).to_have_text(["Added by step 1: Widen", "Removed by step 2: Narrow"])
    expect(bench.locator(".details dl")).to_contain_text("age22")


def test_the_drawing_zooms_and_pans(bench):
    run(bench, THREE_STEPS, "2 nodes")

    def places():
        return [dot.bounding_box()["x"] for dot in bench.locator(".node.present circle").all()]

    press(bench, "Fit")
    one, other = places()
    bench.locator(".canvas").press("ArrowLeft")
    assert places() == pytest.approx([one + 60, other + 60], abs=0.1)
    press(bench, "Zoom in")
    assert places()[0] - places()[1] == pytest.approx((one - other) * 1.4, abs=0.5)


def test_parameters_have_a_form_and_rows_a_table_beside_the_branch_taken(bench):
    bench.fill(
        "#source",
        "@param least: number = 20\n"
        "IF empty THEN { + MATCH (p:Person) WHERE p.age >= $least RETURN p.name AS name ORDER BY name; };",
    )
    bench.get_by_label("$least").fill("22")
    press(bench, "Run")
    expect(bench.locator(".rows td")).to_have_text(["C", "D"])
    expect(bench.locator(".steps")).to_contain_text("took then")


def test_an_exploration_is_recorded_notarized_and_loaded_again(bench, server):
    run(bench, "+ MATCH (p:Person {name: 'B'}) RETURN p;", "1 node")
    for name, action, left in [
        ("B", "Expand", "ABD"),
        ("D", "Remove", "AB"),
        ("A", "Expand", [*"ABC", MARKUP]),
        (MARKUP, "Remove", "ABC"),
    ]:
        choose(bench, name)
        press(bench, action)
        expect_drawn(bench, left)
    written = bench.input_value("#source")
    bench.fill("#name", "Around B")
    bench.check("#as-tool")
    press(bench, "Notarize")
    expect(bench.locator("#status")).to_contain_text("as the tool run_around_b")
    stored = server.post("/programs/execute", name="Around B").json()
    assert sorted(node["label"] for node in stored["result"]["nodes"]) == [*"ABC"]

    bench.reload()
    press(bench, "Library")
    bench.get_by_label("Search programs").fill("Around B")
    entry = bench.locator("article", has_text="Around B")
    entry.get_by_role("button", name="Share").click()
    expect(entry).to_contain_text("local, shared")
    entry.get_by_role("button", name="Publish", exact=True).click()
    expect(bench.locator("#status")).to_have_text("Around B is shared and published.")
    entry.get_by_role("button", name="Load").click()
    expect(bench.locator("#status")).to_contain_text("Loaded Around B")
    before, after = (
        server.post("/programs/convert", text=text, to="json").json()["program"]["statements"]
        for text in (written, bench.input_value("#source"))
    )
    assert before == after
    press(bench, "History")
    bench.locator("button.run", has_text="Around B").click()
    expect_drawn(bench, "ABC")


def test_markup_in_a_graph_or_a_program_is_shown_as_text(bench):
    query = "MATCH (a)-[r]->(b) WHERE b.big > 0 RETURN a, r, b, b.name"
    run(bench, f"-- @label {json.dumps(MARKUP)}\n+ {query};", "2 nodes")
    choose(bench, MARKUP)
    for part in (".details h3", ".details dl", ".legend", ".steps", ".rows", ".canvas .type", "#panel"):
        expect(bench.locator(part)).to_contain_text(MARKUP)
    expect(bench.locator(".details dl")).to_contain_text(str(2**62 + 1))
    expect(bench.locator("img")).to_have_count(0)


BLOCKS = {
    "search": {"query": "a"},
    "limit": {"count": 7},
    "and": {},
    "selectConcept": {"conceptId": MARKUP},
    "or": {},
    "vectorSearch": {"query": "people", "similarity": 0.5},
    "sourceSearch": {"query": "people"},
    "neighborhood": {"depth": 2, "direction": "outgoing", "relationshipTypes": ["KNOWS"]},
    "pathTo": {"targetQuery": "d"},
    "filterOntology": {"ontologies": ["x", "y"]},
    "filterEdge": {"relationshipTypes": ["KNOWS"]},
    "filterNode": {"nodeLabels": ["Person"]},
    "not": {"excludePattern": "c"},
    "epistemicFilter": {"includeStatuses": ["CONTRADICTED"]},
    "enrich": {"fetchGrounding": False},
}


def enter(card, name, value):
    field = card.get_by_label(name, exact=True)
    text = (
        "\n".join(value)
        if isinstance(value, list)
        else value
        if isinstance(value, str)
        else json.dumps(value)
    )
    (field.select_option if field.evaluate("e => e.tagName") == "SELECT" else field.fill)(text)


def test_all_blocks_are_added_edited_reordered_and_removed_and_survive_the_other_forms(bench, server):
    assert set(BLOCKS) == set(get_args(BlockType))
    bench.fill("#source", "")
    switch(bench, "Blocks")
    cards = bench.locator("fieldset")
    for kind, params in [*BLOCKS.items(), ("search", {"query": "unwanted"})]:
        bench.get_by_label("Kind of block").select_option(kind)
        press(bench, "Add block")
        for name, value in params.items():
            enter(cards.last, name, value)
    cards.last.get_by_role("button", name="Remove").click()
    cards.last.get_by_role("button", name="Up").click()
    cards.nth(8).get_by_role("button", name="Down").click()
    blocks = [{"blockType": kind, "params": params} for kind, params in BLOCKS.items()]
    blocks[8:10], blocks[13:] = blocks[9:7:-1], blocks[:12:-1]
    expect(cards.locator("legend")).to_have_text([block["blockType"] for block in blocks])
    expected = server.post("/programs/convert", program={"blocks": blocks}, to="json", graph="town").json()

    for form in ("Text", "Blocks", "JSON"):
        switch(bench, form)
    assert json.loads(bench.input_value("#source")) == expected["program"]
    switch(bench, "Blocks")
    expect(cards.locator("legend")).to_have_text([block["blockType"] for block in blocks])


def test_a_run_can_be_cancelled(bench, server):
    bench.fill(
        "#source",
        ENDLESS,
    )
    with bench.expect_request("**/execute"):
        press(bench, "Run")
    bench.wait_for_timeout(1000)
    press(bench, "Cancel")
    expect(bench.locator("#status")).to_have_text("Cancelled.")
    for _ in range(300):
        if outcomes := {each["outcome"] for each in server.get("/runs").json()["runs"]} - {"completed"}:
            break
        bench.wait_for_timeout(100)
    assert outcomes == {"cancelled"}


def test_it_follows_the_colour_scheme_and_fits_a_phone(bench):
    bench.set_viewport_size({"width": 360, "height": 740})
    run(bench, THREE_STEPS, "2 nodes")
    for form in ("Text", "Blocks"):
        switch(bench, form)
        assert bench.evaluate("document.documentElement.scrollWidth") <= 360
    for scheme, paper in (("dark", "rgb(22, 27, 34)"), ("light", "rgb(255, 255, 255)")):
        bench.emulate_media(color_scheme=scheme)
        expect(bench.locator("body")).to_have_css("background-color", paper)


def test_the_ui_command_opens_a_page_that_asks_for_a_token(page, tmp_path):
    with Service(home=tmp_path) as service:
        token = service.create_token("ann")
    told = environment(tmp_path) | {"BROWSER": "echo opened %s"}
    process = subprocess.Popen(
        [sys.executable, "-m", "graphprogram", "ui"], env=told, stdout=subprocess.PIPE, text=True
    )
    try:
        page.goto(next(line for line in process.stdout if line.startswith("opened")).split()[1])
        for given, status in (("gp_wrong", re.compile("not valid")), (token, "")):
            page.get_by_label("Token").fill(given)
            press(page, "Sign in")
            expect(page.locator("#status")).to_have_text(status)
        expect(page.locator("#panel")).to_contain_text("(:Concept)")
        press(page, "Run")
        expect(page.locator("#status")).to_contain_text("from sample")
    finally:
        end(process)
