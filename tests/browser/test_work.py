"""The workbench never loses work."""

import json

import pytest
from playwright.sync_api import expect

from tests.browser.bench import Bench
from tests.browser.graphs import BY_NAME, choose, expect_drawn
from tests.programs import cypher, program

pytestmark = pytest.mark.browser
COMMENTED = "-- A remark of my own\n\n+   MATCH (p:Person {name: 'B'})\n    RETURN p; -- and another\n"


def test_a_reload_and_a_new_tab_bring_back_the_draft_the_graph_and_the_parameters(bench, context):
    bench.use("village")
    bench.source.fill(BY_NAME)
    bench.value("who").fill("B2")
    bench.page.reload()
    for each in (bench, Bench(context.new_page(), bench.url, token=bench.token).open()):
        expect(each.source).to_have_value(BY_NAME)
        expect(each("#graph")).to_have_value("village")
        expect(each.value("who")).to_have_value("B2")


def test_two_tabs_do_not_write_over_each_others_draft(bench, context):
    bench.source.fill("RETURN 'first'")
    other = Bench(context.new_page(), bench.url, token=bench.token).open()
    other.source.fill("RETURN 'from the other tab'")
    other.page.close()
    bench.page.reload()
    expect(bench.source).to_have_value("RETURN 'first'")
    bench.tab("Drafts")
    expect(bench(".row")).to_contain_text(["from the other tab"])


def test_a_run_has_an_address_that_survives_a_reload_and_opens_in_another_browser(bench, browser):
    bench.source.fill(BY_NAME)
    bench.value("who").fill("C")
    bench.run(says="1 node")
    address = f"#run={bench.user.list_runs()[0].run_id}"
    expect(bench.page).to_have_url(f"{bench.url}/{address}")
    bench.source.fill("RETURN 'edited since'")
    bench.page.reload()
    expect_drawn(bench.page, "C")
    expect(bench.source).to_have_value("RETURN 'edited since'")
    with browser.new_context() as elsewhere:
        other = Bench(elsewhere.new_page(), bench.url, token=bench.token).open(address)
        expect(other.value("who")).to_have_value("C")
        expect_drawn(other.page, "C")


def test_the_back_button_shows_the_run_before(bench):
    bench.run(BY_NAME)
    bench.run(COMMENTED)
    bench.page.go_back()
    expect_drawn(bench.page, "A")
    expect(bench("#standing")).to_contain_text("An earlier run on town, with $who = A.")
    expect(bench.source).to_have_value(COMMENTED)


def test_a_stored_program_has_an_address_which_keeps_later_edits(bench):
    stored = bench.user.notarize(COMMENTED, name="mine")
    bench.open(f"#program={stored.id}")
    expect(bench.source).to_have_value(COMMENTED)
    bench.source.fill("RETURN 'edited'")
    bench.page.reload()
    expect(bench(".program-title")).to_have_text("minev1edited")
    expect(bench.page).to_have_url(f"{bench.url}/#program={stored.id}")


def test_undo_and_redo_step_through_typing_and_the_edits_of_buttons(bench):
    bench.run(COMMENTED)
    choose(bench.page, "B")
    bench.press("Expand")
    expect_drawn(bench.page, "ABD")
    expanded = bench.source.input_value()
    bench.source.press("Control+End")
    bench.page.keyboard.insert_text("-- typed")
    steps = [expanded + "-- typed", expanded, COMMENTED, ""]
    for text in steps[1:]:
        bench.page.keyboard.press("Control+z")
        expect(bench.source).to_have_value(text)
    for text in reversed(steps[:-1]):
        bench.press("Redo")
        expect(bench.source).to_have_value(text)


def test_loading_asks_before_it_replaces_unsaved_text_and_keeps_that_as_a_draft(bench):
    bench.user.notarize(BY_NAME, name="stored")
    bench.source.fill(COMMENTED)
    bench.load("stored")
    bench.confirm("Replace your program?", "Cancel")
    expect(bench.source).to_have_value(COMMENTED)
    bench.load("stored")
    bench.confirm("Replace your program?", "Replace")
    expect(bench.source).to_have_value(BY_NAME)
    bench.page.reload()
    bench.tab("Drafts")
    bench(".row button").first.click()
    expect(bench.source).to_have_value(COMMENTED)


def test_comments_survive_the_text_tab_and_an_edit_in_another_form(bench):
    bench.source.fill(COMMENTED)
    for form in ("Text", "JSON", "Blocks", "Text"):
        bench.tab(form)
    expect(bench.source).to_have_value(COMMENTED)
    bench.tab("Blocks")
    bench(".blocks").get_by_label("Query").last.fill("MATCH (p:Person) RETURN p")
    bench.tab("Text")
    expect(bench.source).to_have_value(
        "-- A remark of my own\n-- and another\n\n+ MATCH (p:Person) RETURN p;\n"
    )


@pytest.mark.parametrize("form", ["Text", "Blocks"])
def test_comments_survive_notarizing(bench, form):
    bench.source.fill(COMMENTED)
    bench.tab(form)
    bench.notarize("remarked")
    bench.press("New")
    expect(bench.source).to_have_value("")
    bench.load("remarked")
    expect(bench.source).to_have_value(COMMENTED)


def test_expand_adds_to_a_pasted_json_program(bench):
    bench.run(json.dumps(program(cypher("MATCH (p:Person {name: 'B'}) RETURN p"))))
    choose(bench.page, "B")
    bench.press("Expand")
    expect_drawn(bench.page, "ABD")
    assert json.loads(bench.source.input_value())["statements"][1]["label"] == "Expand B"


def test_work_is_kept_and_the_cause_named_while_the_server_is_away(bench):
    bench.page.route("**/programs/**", lambda route: route.abort())
    bench.source.fill(BY_NAME)
    bench.press("Run")
    bench.says("The server cannot be reached. Your work is kept")
    bench.page.unroute("**/programs/**")
    bench.page.reload()
    bench.run(says="1 node")
