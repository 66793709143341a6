"""A result in the workbench: its drawing, its tables, and taking them away."""

import csv
import json
from xml.etree import ElementTree

import pytest
from playwright.sync_api import expect

from tests.browser.graphs import BY_NAME, MARKUP, THREE_STEPS, choose, expect_drawn

pytestmark = pytest.mark.browser
EVERYTHING = "MATCH (a)-[r]->(b) RETURN a, r, b"
MIDDLE_OF_PATH = """path => DOMPoint.fromPoint(path.getPointAtLength(path.getTotalLength() / 2))
    .matrixTransform(path.getScreenCTM()).toJSON()"""


def test_each_step_shows_what_it_added_and_removed(bench):
    bench.run(THREE_STEPS, "2 nodes and 1 link")
    expect_drawn(bench.page, "AB")
    bench(".steps button").first.click()
    expect_drawn(bench.page, "A", ".added")
    bench.page.keyboard.press("ArrowDown")
    expect_drawn(bench.page, "BC", ".added")
    expect(bench(".link.added")).to_have_count(2)
    bench.page.keyboard.press("ArrowDown")
    expect_drawn(bench.page, "C", ".removed")
    expect(bench(".link.removed")).to_have_count(1)
    choose(bench.page, "C")
    expect(bench(".event")).to_have_text(["Added by step 2: Widen", "Removed by step 3: Narrow"])
    expect(bench(".details dl")).to_contain_text("age22")


def test_the_drawing_zooms_and_pans(bench):
    def places():
        return [
            dot.bounding_box()["x"] + dot.bounding_box()["width"] / 2
            for dot in bench(".present circle").all()
        ]

    bench.run(THREE_STEPS)
    bench.press("Fit")
    one, other = places()
    bench(".canvas").press("ArrowLeft")
    assert places() == pytest.approx([one + 60, other + 60], abs=0.1)
    bench.press("Zoom in")
    assert places()[0] - places()[1] == pytest.approx((one - other) * 1.4, abs=0.5)


def test_the_drawing_limit_spares_the_links_of_the_result_and_says_what_it_left_out(bench):
    bench.use("city")
    bench.run(
        "+ MATCH (a)-[r:SEES]->(b) RETURN a, r, b; = MATCH (a)-[r:NEXT]->(b) RETURN a, r, b;", "289 links"
    )
    expect(bench(".link.present")).to_have_count(289)
    expect(bench(".legend")).to_have_text("House")
    bench(".steps button").first.click()
    expect(bench(".legend")).to_contain_text("Drawn: 50 of 50 nodes, 1,211 of 2,450 links")


def test_parallel_links_are_drawn_apart_or_counted_and_each_can_be_selected(bench):
    bench.use("village")
    bench.run("MATCH (a)-[r]->(b:Person) RETURN a, r, b")
    for caption, shown in (("PAID ×2", "It stands for 2 edges"), ("KNOWS", "since1999")):
        middle = bench(".link", has_text=caption).locator(".line").evaluate(MIDDLE_OF_PATH)
        bench.page.mouse.click(middle["x"], middle["y"])
        expect(bench(".details")).to_contain_text(shown)
        expect(bench(".link.selected text")).to_have_text(caption)


def test_a_label_has_the_same_colour_in_every_run(bench):
    def colour(query, name):
        bench.run(query)
        return bench(f'.node[aria-label="{name}"] circle').evaluate("dot => getComputedStyle(dot).fill")

    bench.use("village")
    among_pets = colour(EVERYTHING, "A2")
    assert among_pets == colour("MATCH (n) WHERE n:Person OR n.name = 'X' RETURN n", "A2")
    assert among_pets != colour("MATCH (n:Pet) RETURN n", "X")


def test_the_answer_comes_first_and_shows_nodes_by_their_labels(bench):
    bench.run(
        "@return rows\n+ MATCH (p:Person) RETURN p;"
        "MATCH (a)-[:KNOWS]->(b) RETURN a, count(b) AS n ORDER BY n",
        "2 rows",
    )
    expect(bench(".viewer [role=tab]").first).to_have_text("Answer 2")
    expect(bench(".rows td")).to_have_text(["B", "1", "A", "2"])


def test_a_table_pages_past_two_hundred_rows_and_sorts_and_filters_all_of_them(bench):
    bench.use("city")
    bench.run("MATCH (n) RETURN n")
    bench.tab("Nodes")
    for _ in range(3):
        bench.press("Next page")
    expect(bench(".count")).to_have_text("301–340 of 340 rows")
    for first in ("No. 0", "No. 339"):
        bench.press("number")
        expect(bench.column(2).first).to_have_text(first)
    bench(".finder").fill("no. 33")
    expect(bench.column(2)).to_have_text([f"No. {number}" for number in (*range(339, 329, -1), 33)])


def test_a_table_that_the_run_cut_says_so_on_the_page_and_in_its_files_name(bench):
    bench.run("UNWIND range(1, 1200) AS n RETURN n")
    expect(bench(".count")).to_contain_text("Only the first 1,000 of 1,200 were kept.")
    assert "first-1000" in bench.download("CSV").suggested_filename


def test_a_table_is_copied_and_downloaded_with_its_text_kept_as_text(bench, context):
    texts = ["=1+1", " @SUM(A1)", "＝1", "-2", 'a,"b"\nc', "Zoë"]
    bench.run(f"UNWIND {json.dumps(texts)} AS t RETURN t AS `=head`, -2 AS n, {2**62 + 1} AS big")
    expected = [["'=head", "n", "big"]]
    expected += [["'" * (at < 4) + text, "-2", str(2**62 + 1)] for at, text in enumerate(texts)]
    with bench.download("CSV").path().open(encoding="utf-8-sig", newline="") as file:
        assert list(csv.reader(file)) == expected
    assert json.loads(bench.download("JSON").path().read_text())["rows"][0] == ["=1+1", -2, 2**62 + 1]
    context.grant_permissions(["clipboard-read"])
    bench.press("Copy rows")
    expect(bench(".count")).to_have_text("Copied 6 rows.")
    copied = bench.page.evaluate("navigator.clipboard.readText()")
    assert list(csv.reader(copied.splitlines(keepends=True), delimiter="\t")) == expected


def test_a_node_is_found_by_its_name_also_when_it_is_not_drawn(bench):
    bench.use("city")
    bench.run("MATCH (n) RETURN n ORDER BY n.number")
    bench(".finder").fill("no. 27")
    expect(bench(".node.found")).to_have_count(11)
    bench(".finder").press("Enter")
    expect(bench(".details h3")).to_have_text("No. 27")
    bench(".finder").fill("no. 339")
    bench.press("Search all nodes")
    expect(bench.column(2)).to_have_text(["No. 339"])


def test_the_picture_is_downloaded_as_svg_and_png(bench):
    bench.run(EVERYTHING)
    texts = {each.text for each in ElementTree.parse(bench.download("SVG").path()).iterfind(".//{*}text")}
    assert {"A", "KNOWS", "Person", MARKUP} <= texts
    assert bench.download("PNG").path().read_bytes().startswith(b"\x89PNG")


def test_an_exported_page_has_its_title_and_parameters(bench, tmp_path):
    bench.user.notarize(f"-- Description: One person.\n{BY_NAME}", name=MARKUP)
    bench.load(MARKUP)
    bench.value("who").fill("C")
    bench.run()
    bench.download("page").save_as(tmp_path / "run.html")
    bench.page.goto((tmp_path / "run.html").as_uri())
    expect(bench.page).to_have_title(MARKUP)
    expect(bench(".run-heading")).to_have_text(f"{MARKUP}One person.$whoC")
    expect_drawn(bench.page, "C")


@pytest.mark.parametrize("size", [(1280, 640), (390, 740)])
def test_the_node_panel_and_the_status_stay_in_sight_under_many_steps(bench, size):
    bench.source.fill("+ MATCH (p:Person {name: 'A'}) RETURN p;\n" * 40)
    bench.run()
    bench.page.set_viewport_size(dict(zip(("width", "height"), size, strict=True)))
    choose(bench.page, "A")
    for part in (bench(".details h3"), bench.button("Expand"), bench.status, bench(".node.selected")):
        expect(part).to_be_in_viewport(ratio=0.99)


def test_markup_in_a_graph_or_a_program_is_shown_as_text(bench):
    query = "MATCH (a)-[r]->(b) WHERE b.big > 0 RETURN a, r, b, b.name"
    bench.run(f"-- @label {json.dumps(MARKUP)}\n+ {query};", "2 nodes")
    choose(bench.page, MARKUP)
    for part in (".details h3", ".details dl", ".legend", ".steps", ".canvas .type", "#panel"):
        expect(bench(part)).to_contain_text(MARKUP)
    expect(bench(".details dl")).to_contain_text(str(2**62 + 1))
    for tab, part in (("Links", ".rows"), ("History", "#panel")):
        bench.tab(tab)
        expect(bench(part)).to_contain_text(MARKUP)
    expect(bench("img")).to_have_count(0)
