"""The workbench for every user: by axe-core's rules, on a phone, and by keyboard alone."""

import subprocess

import pytest
from playwright.sync_api import expect

from tests.browser.bench import Bench
from tests.browser.graphs import THREE_STEPS, choose, expect_drawn
from tests.browser.screens import NARROW, WIDE, furnished, looks, screens

pytestmark = pytest.mark.browser
AXE = "axe-core@4.14.1"
SERIOUS = """async rules => (await axe.run(rules ? {runOnly: rules} : {})).violations
    .filter(({impact}) => ["serious", "critical"].includes(impact))
    .flatMap(({id, nodes}) => nodes.map(({target}) => `${id}: ${target}`))"""
OUT_OF_BOUNDS = """() => [...document.querySelectorAll("button, input, select, textarea, dialog, #status")]
    .filter(each => each.checkVisibility() && !each.closest(".tabs, .steps, .rows, .version-list"))
    .filter(each => each.getBoundingClientRect().right > innerWidth || each.getBoundingClientRect().left < 0)
    .map(each => `out of bounds: ${each.outerHTML.slice(0, 80)}`)
    .concat(document.documentElement.scrollWidth > innerWidth ? "the page scrolls sideways" : [])"""


@pytest.fixture(scope="module")
def axe(tmp_path_factory):
    folder = tmp_path_factory.mktemp("axe")
    subprocess.run(
        ["npm", "install", "--prefix", folder, "--ignore-scripts", "--no-audit", "--silent", AXE], check=True
    )
    return (folder / "node_modules" / "axe-core" / "axe.min.js").read_text("utf-8")


def test_no_screen_has_a_serious_violation_or_overflows_a_phone(page, axe, tmp_path):
    page.add_init_script(axe)
    page.set_viewport_size(WIDE)
    faults = []
    with furnished(tmp_path / "home") as account:
        bench = Bench(page, *account)
        for name, pane in screens(bench):
            for look in looks(bench, pane):
                found = page.evaluate(SERIOUS, ["color-contrast"] if "dark" in look else None)
                faults += [(name, look, fault) for fault in found + page.evaluate(OUT_OF_BOUNDS)]
    assert faults == []


def test_an_exported_page_has_no_serious_violation(bench, axe, tmp_path):
    bench.run(THREE_STEPS)
    bench.download("page").save_as(tmp_path / "run.html")
    bench.page.add_init_script(axe)
    bench.page.goto((tmp_path / "run.html").as_uri())
    choose(bench.page, "A")
    assert bench.page.evaluate(SERIOUS) == []
    bench.page.evaluate("document.body.append(document.createElement('button'))")
    assert bench.page.evaluate(SERIOUS) == ["button-name: body > button"]


def test_a_program_is_written_run_explored_and_notarized_on_a_phone(bench):
    bench.page.set_viewport_size(NARROW)
    bench.tab("Program")
    bench.run("+ MATCH (p:Person {name: 'B'}) RETURN p;")
    choose(bench.page, "B")
    bench.press("Expand")
    expect_drawn(bench.page, "ABD")
    bench.tab("Program")
    bench.notarize("on the train")
    bench.tab("Browse")
    bench.tab("Library")
    expect(bench.row("on the train")).to_be_in_viewport()


def test_a_program_is_written_run_explored_and_notarized_without_the_tab_key_or_a_pointer(bench):
    keys = bench.page.keyboard
    keys.press("Alt+Shift+P")
    keys.insert_text("+ MATCH (p:Person) WHERE p.age < 22 RETURN p;")
    keys.press("Control+Enter")
    expect_drawn(bench.page, "AB")
    for presses, drawn in ((["Alt+Shift+R", "n", "n", "e"], "ABD"), (["Delete"], "AD")):
        for key in presses:
            keys.press(key)
        expect_drawn(bench.page, drawn)
        expect(bench(".canvas")).to_be_focused()
    keys.press("/")
    keys.type("d\n")
    expect(bench(".details h3")).to_have_text("D")
    keys.press("Control+s")
    keys.type("by keys\n")
    bench.says("Notarized by keys")
    keys.press("Alt+Shift+L")
    expect(bench.page.get_by_label("Search programs")).to_be_focused()


def test_tab_goes_once_round_a_full_page_in_few_stops_and_in_reading_order(bench):
    bench.use("city")
    bench.run("MATCH (a)-[r:NEXT]->(b) RETURN a, r, b LIMIT 100;" + "+ MATCH (n {number: 50}) RETURN n;" * 9)
    choose(bench.page, "No. 60")
    bench("#graph").focus()
    parts = []
    while not parts or parts[-1] != "panels":
        parts.append(bench.page.evaluate("document.activeElement.closest('.top, .bench > *').className"))
        bench.page.keyboard.press("Tab")
    assert list(dict.fromkeys(parts)) == ["top", "editor", "result", "panels"]
    assert len(parts) <= 20
