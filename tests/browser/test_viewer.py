"""The viewer outside the workbench: as an MCP App, and as a file."""

import contextlib
import subprocess
import sys
from pathlib import Path

import pytest
from anyio.from_thread import start_blocking_portal
from mcp.client import advertise
from mcp.server.apps import APP_MIME_TYPE, EXTENSION_ID
from playwright.sync_api import expect

from graphprogram import Service
from tests.browser.graphs import MARKUP, THREE_STEPS, choose, expect_drawn
from tests.clients import environment, in_process
from tests.public_data import public_file

pytestmark = pytest.mark.browser
PROGRAM = THREE_STEPS + "+ MATCH (a)-[r]->(b) WHERE b.big > 0 RETURN a, r, b;"


@contextlib.contextmanager
def hosted(page, home, tool, arguments, *, declared):
    """The app in a host page, after a real client has called the tool."""
    extensions = [advertise(EXTENSION_ID, {"mimeTypes": [APP_MIME_TYPE]})] if declared else []
    with (
        Service(home=home, graph="town") as service,
        start_blocking_portal() as portal,
        portal.wrap_async_context_manager(in_process(service, extensions=extensions)) as client,
    ):
        service.notarize(PROGRAM, name="three", as_tool=True)

        def sent(call, *given):
            return portal.call(call, *given).model_dump(mode="json", by_alias=True, exclude_none=True)

        listed = next(each for each in sent(client.list_tools)["tools"] if each["name"] == tool)
        [app] = sent(client.read_resource, listed["_meta"]["ui"]["resourceUri"])["contents"]
        assert app["mimeType"] == APP_MIME_TYPE
        page.expose_function("readResource", lambda uri: sent(client.read_resource, uri))
        page.goto((Path(__file__).parent / "host.html").as_uri())
        result = sent(client.call_tool, tool, arguments)
        page.evaluate("show", {"html": app["text"], "input": arguments, "result": result})
        yield page.frame_locator("iframe")


@pytest.mark.parametrize("declared", [True, False])
@pytest.mark.parametrize(("tool", "arguments"), [("execute_program", {"text": PROGRAM}), ("run_three", {})])
def test_the_app_draws_the_result_that_its_host_hands_over(page, home, tool, arguments, declared):
    with hosted(page, home, tool, arguments, declared=declared) as app:
        expect_drawn(app, ["A", "B", MARKUP])
        expect(app.locator("body")).to_have_css("background-color", "rgb(22, 27, 34)")
        page.wait_for_function("frame.height > 400")
        choose(app, MARKUP)
        expect(app.locator(".details dl")).to_contain_text(str(2**62 + 1))
        app.get_by_role("button", name="Narrow").click()
        expect_drawn(app, "C", ".removed")
        assert ("resources/read" in page.evaluate("heard")) != declared


def test_the_app_shows_why_a_program_did_not_run(page, home):
    with hosted(page, home, "execute_program", {"text": "MATCH (n) DELETE n"}, declared=True) as app:
        expect(app.locator("pre")).to_contain_text("V012")


def written(home, folder, program, form, graph="town"):
    command = [sys.executable, "-m", "graphprogram", "execute", "-", "--format", form, "--graph", graph]
    done = subprocess.run(
        command, input=program.encode(), env=environment(home), capture_output=True, check=True
    )
    (folder / f"run.{form}").write_bytes(done.stdout)
    return (folder / f"run.{form}").as_uri()


def test_the_html_file_stands_alone_and_keeps_markup_as_text(page, home, tmp_path):
    page.goto(written(home, tmp_path, PROGRAM, "html"))
    expect_drawn(page, ["A", "B", MARKUP])
    choose(page, MARKUP)
    expect(page.locator(".details h3")).to_have_text(MARKUP)
    expect(page.locator("img")).to_have_count(0)


def test_the_svg_file_shows_the_final_w(page, home, tmp_path):
    page.goto(written(home, tmp_path, PROGRAM, "svg"))
    texts = set(page.locator("text").all_text_contents())
    assert {"A", "B", "KNOWS", MARKUP} <= texts
    assert "C" not in texts


def test_a_large_result_says_what_is_left_out_and_no_two_captions_overlap(page, tmp_path):
    with Service(home=tmp_path / "home") as service:
        service.import_graph(
            [public_file("air-routes/nodes.csv"), public_file("air-routes/edges.csv")], "air"
        )
    program = "MATCH p = (:airport {code: 'AUS'})-[:route*1..2]->() RETURN p"
    page.goto(written(tmp_path / "home", tmp_path, program, "html", "air"))
    expect(page.locator(".legend")).to_contain_text("Drawn: 300 of 1,044 nodes")
    page.get_by_role("button", name="Fit").click()
    boxes = page.locator(".node text:not(.crowded)").evaluate_all(
        "all => all.map(e => e.getBoundingClientRect().toJSON())"
    )
    assert len(boxes) > 150
    # A box is the font's full height, which is a little more than its capitals take.
    assert not [
        (one, other)
        for index, one in enumerate(boxes)
        for other in boxes[:index]
        if one["left"] < other["right"] and other["left"] < one["right"] and abs(one["y"] - other["y"]) < 12
    ]


def test_a_node_with_a_higher_score_is_drawn_larger(page, home):
    ranked = {"text": '+ @api /graph/rank {"metric": "degree"}; + @api /graph/groups {};'}
    with hosted(page, home, "execute_program", ranked, declared=True) as app:
        expect(app.locator(".legend")).to_contain_text("group 0larger: higher degree")
        radii = [app.locator(f'.node[aria-label="{name}"] circle').get_attribute("r") for name in "ABC"]
        assert float(radii[0]) > float(radii[1]) > float(radii[2])
