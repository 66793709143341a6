"""Running a program: what runs, on what, and what the page then says."""

import pytest
from playwright.sync_api import expect

from tests.browser.bench import Bench
from tests.browser.graphs import BY_NAME, MARKUP, THREE_STEPS, choose, expect_drawn
from tests.http_server import serving
from tests.programs import ENDLESS
from tests.stores import sql

pytestmark = pytest.mark.browser
ABORTING = "+ MATCH (p:Person {name: 'A'}) RETURN p;\n! MATCH (p:Person) WHERE p.age > 99 RETURN p;"


def test_an_aborted_run_says_so_in_the_status_the_result_the_steps_and_the_history(bench):
    bench.run(ABORTING, "Aborted at step 2: assertion failed")
    expect(bench.status).to_have_class("bad")
    expect(bench(".notes .bad")).to_contain_text("This is W as it was before that step.")
    expect(bench(".steps .failed .step-number")).to_have_text("2")
    bench.tab("History")
    expect(bench(".row .badge")).to_have_text("aborted")


def test_a_new_run_leaves_no_message_and_no_picture_of_the_one_before(bench):
    bench.run(ABORTING, "Aborted")
    bench.run("@param n: integer\nMATCH (p:Person) RETURN p LIMIT $n", "invalid")
    expect(bench(".viewer")).to_have_count(0)
    expect(bench(".outcome .cause")).to_contain_text("The parameter n has no value")
    bench.value("n").fill("1")
    bench.run()
    expect(bench.status).to_have_text("1 node and 0 links from town.")
    expect(bench("#issues")).to_have_text("Valid.")
    expect(bench(".error:visible, .bad:visible, .banner:visible")).to_have_count(0)


def test_a_result_says_when_the_program_has_changed_since(bench):
    bench.run(BY_NAME)
    bench.value("who").fill("B")
    expect(bench("#standing")).to_contain_text("have changed since this run")
    bench.press("Run again")
    expect_drawn(bench.page, "B")
    expect(bench("#standing")).to_be_hidden()


def test_expand_acts_on_the_graph_of_the_picture_after_the_picker_has_changed(bench):
    bench.run("+ MATCH (p:Person {name: 'B'}) RETURN p;")
    bench.use("village")
    expect(bench("#standing")).to_contain_text("This result is from town.")
    choose(bench.page, "B")
    bench.press("Expand")
    expect_drawn(bench.page, "ABD")
    expect(bench("#graph")).to_have_value("town")


def test_a_loaded_program_brings_its_own_graph_and_none_of_the_last_ones_values(bench):
    bench.user.notarize(BY_NAME.replace('"A"', '"A2"'), name="villager", graph="village")
    bench.source.fill(BY_NAME)
    bench.value("who").fill("C")
    bench.load("villager")
    bench.confirm("Replace your program?", "Replace")
    bench.says("Loaded villager")
    bench.run(says="from village")
    expect_drawn(bench.page, ["A2"])
    bench.use("town")
    expect(bench(".cautions")).to_contain_text("It was notarized for village, and will run on town.")


def test_a_program_whose_graph_is_not_open_says_where_it_will_run(bench, operator, tmp_path):
    (tmp_path / "edges.csv").write_text("from,to\na,b\n")
    operator.import_graph([tmp_path / "edges.csv"], "gone")
    bench.user.notarize("MATCH (n) RETURN n", name="orphan", graph="gone")
    operator.remove_graph("gone")
    bench.load("orphan")
    expect(bench(".cautions")).to_have_text("It was notarized for gone, and will run on town.")


def test_a_stored_program_runs_as_itself_on_a_server_that_runs_nothing_else(page, home, new_user):
    user, token = new_user()
    stored = user.notarize(BY_NAME, name="approved", graph="town")
    with serving(home, "--notarized-only", "--graph", "town") as strict:
        bench = Bench(page, strict.url, user, token).open()
        bench(".examples button", has_text="approved").click()
        expect_drawn(page, "A")
        bench.tab("Blocks")
        bench.value("who").fill("D")
        bench.run()
        expect_drawn(page, "D")
        assert [run.programs[0].program_id for run in user.list_runs()] == [stored.id] * 2
        bench.tab("Text")
        bench.source.fill("RETURN 1")
        expect(bench(".cautions")).to_contain_text("runs only notarized programs, and this one is not")


def test_a_retired_program_does_not_run(bench):
    stored = bench.user.notarize(BY_NAME, name="old")
    bench.load("old")
    bench.says("Loaded old")
    bench.user.manage(stored.id, "retire")
    bench.run(says="was retired")
    assert bench.user.list_runs() == []


def test_a_double_click_on_run_expand_or_remove_acts_once(bench):
    def slow_double_click(name):
        """Its second click comes after the run has ended, as a person's does on a fast server."""
        box = bench.button(name).bounding_box()
        bench.page.mouse.move(box["x"] + 9, box["y"] + 9)
        for count in (1, 2):
            bench.page.mouse.down(click_count=count)
            bench.page.mouse.up(click_count=count)
            yield

    bench.source.fill("+ MATCH (p:Person {name: 'B'}) RETURN p;")
    for _ in slow_double_click("Run"):
        expect_drawn(bench.page, "B")
    choose(bench.page, "B")
    for _ in slow_double_click("Expand"):
        expect_drawn(bench.page, "ABD")
    choose(bench.page, "D")
    bench.button("Remove").dblclick()
    expect_drawn(bench.page, "AB")
    assert (len(bench.user.list_runs()), bench.source.input_value().count(";")) == (3, 3)


def test_steps_count_from_one_in_the_text_the_blocks_the_issues_and_the_result(bench):
    bench.run(THREE_STEPS)
    expect(bench(".steps .step-number")).to_have_text(["1", "2", "3", "W"])
    choose(bench.page, "B")
    expect(bench(".event")).to_have_text("Added by step 2: Widen")
    bench.tab("Blocks")
    expect(bench(".blocks .step-number")).to_have_text(["1", "2", "3"])
    bench(".blocks textarea").first.fill("MATCH (a:Persn) RETURN a")
    expect(bench("#issues")).to_contain_text("Step 1: The graph has no label")


def test_a_run_can_be_cancelled(bench):
    bench.source.fill(ENDLESS)
    with bench.page.expect_request("**/execute"):
        bench.press("Run")
    bench.page.wait_for_timeout(1500)
    bench.press("Cancel")
    expect(bench.status).to_have_text("Cancelled.")
    for _ in range(300):
        if runs := bench.user.list_runs():
            break
        bench.page.wait_for_timeout(100)
    assert [run.outcome for run in runs] == ["cancelled"]


def test_an_exploration_is_a_program_that_gives_the_same_nodes_when_stored(bench):
    bench.run("+ MATCH (p:Person {name: 'B'}) RETURN p")
    steps = [
        ("B", "Expand", "ABD"),
        ("D", "Remove", "AB"),
        ("A", "Expand", [*"ABC", MARKUP]),
        (MARKUP, "Remove", "ABC"),
    ]
    for name, action, left in steps:
        choose(bench.page, name)
        bench.press(action)
        expect_drawn(bench.page, left)
    bench.notarize("Around B")
    assert sorted(node.label for node in bench.user.execute(name="Around B").result.nodes) == [*"ABC"]


def test_the_history_restores_a_runs_program_graph_and_parameters(bench):
    bench.user.execute(BY_NAME, graph="village", params={"who": "B2"})
    bench.tab("History")
    bench.press("Restore")
    expect(bench.value("who")).to_have_value("B2")
    expect(bench("#graph")).to_have_value("village")
    bench.run(says="from village")
    expect_drawn(bench.page, ["B2"])


def test_expand_on_an_earlier_run_goes_on_from_that_run(bench):
    bench.user.execute(BY_NAME, params={"who": "B"})
    bench.tab("History")
    bench(".row button").first.click()
    choose(bench.page, "B")
    bench.press("Expand")
    expect_drawn(bench.page, "ABD")


def test_the_history_pages_past_fifty_runs(bench):
    for number in range(53):
        bench.user.execute("RETURN $n", params={"n": number})
    bench.tab("History")
    expect(bench(".row")).to_have_count(50)
    bench.press("Show more")
    expect(bench(".row")).to_have_count(53)
    expect(bench.button("Show more")).to_have_count(0)
    bench(".row").nth(51).get_by_role("button", name="Restore").click()
    expect(bench.value("n")).to_have_value("1")
    bench.run()
    assert bench.user.list_runs(limit=1)[0].programs[0].params == {"n": 1}


def test_a_run_from_this_browser_is_restored_with_its_comments_after_its_result_has_expired(bench, operator):
    text = f"-- A remark\n\n{BY_NAME}"
    bench.user.execute("RETURN 'from elsewhere'")
    bench.run(text)
    sql(operator, "DELETE FROM results")
    bench.press("New")
    bench.confirm("Replace your program?", "Replace")
    bench.tab("History")
    bench.button("Restore").last.click()
    bench.says("That run's result has expired, and its program with it.")
    bench.button("Restore").first.click()
    expect(bench.source).to_have_value(text)
