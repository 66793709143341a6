"""Every screen of the workbench, on the sample graph.

`python -m tests.browser.screens` renews docs/workbench.png. Given a folder, it saves every screen there too:
light and dark, wide and narrow.
"""

import contextlib
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import expect

from graphprogram import Service
from graphprogram.library.permissions import Caller
from tests.browser.bench import Bench
from tests.browser.chromium import running_chromium
from tests.browser.graphs import choose
from tests.http_server import serving

WIDE, NARROW = {"width": 1440, "height": 860}, {"width": 390, "height": 780}
PICTURE = Path(__file__).parents[2] / "docs" / "workbench.png"
PROGRAM = """-- Description: What surrounds a topic, by importance.
@param topic: string = "Distributed consensus"

-- Find the topic
! MATCH (c:Concept {label: $topic}) RETURN c;
-- Add what lies within two hops
+ MATCH p = (c)-[*1..2]-(:Concept)
  WHERE c.concept_id IN $W_IDS RETURN p;
-- Rank them
& @api /graph/rank {"metric": "pagerank",
    "within": "$W_IDS", "direction": "undirected"};
-- Drop the quotes
- MATCH (n:Instance) WHERE n.quote <> '' RETURN n;"""


@contextlib.contextmanager
def furnished(home):
    """A server with a library to show, as the address, the Service and the token of its admin."""
    with Service(home=home) as service:
        admin, token = (
            service.calling(caller=Caller("analyst", admin=True)),
            service.create_token("analyst", admin=True),
        )
        admin.notarize(
            PROGRAM.replace("1..2", "1..1").replace("pagerank", "degree"),
            name="Around a topic",
            graph="sample",
        )
        admin.notarize(PROGRAM, name="Around a topic", graph="sample", as_tool=True)
        with serving(home) as server:
            yield server.url, admin, token


def screens(bench):
    """Visit each screen, and yield its name with the pane that shows it on a narrow screen."""
    page = bench.page
    page.goto(bench.url)
    expect(page.get_by_label("Token")).to_be_visible()
    yield "sign-in", None
    bench.sign_in(bench.token)
    expect(bench(".examples")).to_have_count(2)
    bench.press("(:Concept) 99")
    yield "start", "Result"

    bench.load("Around a topic")
    expect(bench.value("topic")).to_be_visible()
    for _ in range(2):  # The first run's times are those of starting the engine.
        bench.run(says="from sample")
    choose(page, "Distributed consensus")
    yield "run", "Result"
    bench.press("Close the details")
    bench(".steps button").nth(3).click()
    bench.tab("Library")
    yield "step", "Result"
    yield "library", "Browse"
    bench.versions("Around a topic")
    expect(bench(".diff ins")).to_have_count(2)
    yield "versions", None
    bench.press("Close")
    bench.press("Notarize…")
    expect(bench.dialog).to_contain_text("supersede")
    yield "notarize", None
    bench.press("Cancel")

    bench.tab("Nodes")
    bench.press("pagerank")
    bench.tab("Blocks")
    bench.press("Make the panel smaller")
    yield "table", "Result"
    bench(".heading summary").click()
    yield "blocks", "Program"
    bench.tab("Text")
    bench.tab("History")
    bench.run(PROGRAM + "\n! MATCH (n:Concpt) RETURN n;", "Aborted")
    expect(bench("#issues .warning").first).to_be_visible()
    yield "aborted", "Result"
    yield "history", "Browse"
    bench.run("MATCH (c:Concept) DELETE c", "invalid")
    page.keyboard.press("Alt+Shift+P")
    page.keyboard.type(" WHERE c.")
    expect(bench("#completions")).to_be_visible()
    yield "completion", None

    bench.press("New")
    yield "replace", None
    bench.confirm("Replace your program?", "Replace")
    bench.tab("Drafts")
    expect(bench(".row")).to_have_count(1)
    yield "drafts", "Browse"
    bench.press("Read the guide")
    expect(bench(".guide h2")).to_be_visible()
    yield "guide", "Browse"
    bench.drop(places_csv="id,name\np,Paris\nr,Rome\n", roads_csv="source,target\np,r\n")
    yield "import", None
    bench.press("Import")
    expect(bench.button("Done")).to_be_visible()
    yield "imported", None
    bench.press("Done")
    bench.press("Keyboard shortcuts")
    yield "shortcuts", None


def looks(bench, pane):
    """Show the screen in each way, and yield that way's name. It ends as it began: wide and light."""
    for width, size in (("narrow", NARROW), ("wide", WIDE)):
        bench.page.set_viewport_size(size)
        if pane and size is NARROW:
            bench(".panes").get_by_text(pane).dispatch_event("click")
        for scheme in ("dark", "light"):
            bench.page.emulate_media(color_scheme=scheme)
            yield f"{width}-{scheme}"


def main(folder=None):
    expect.set_options(timeout=60_000)
    with (
        tempfile.TemporaryDirectory() as scratch,
        furnished(Path(scratch, "home")) as account,
        running_chromium() as browser,
    ):
        bench = Bench(browser.new_page(viewport=WIDE), *account)
        for name, pane in screens(bench):
            bench.page.mouse.move(0, 0)
            for look in looks(bench, pane) if folder else ():
                bench.page.screenshot(path=Path(folder, f"{name}-{look}.png"))
            if name == "run":
                bench.page.screenshot(path=PICTURE)
                if not folder:
                    return


if __name__ == "__main__":
    main(*sys.argv[1:])
