import pytest
from playwright.sync_api import expect

from graphprogram import Service
from tests.browser.chromium import running_chromium
from tests.browser.graphs import MARKUP
from tests.programs import write_graph


# For one module only: while Playwright runs, no async test can.
@pytest.fixture(scope="module")
def browser():
    expect.set_options(timeout=60_000)
    with running_chromium() as running:
        yield running


@pytest.fixture
def page(browser):
    """A test fails on a script error, a dialog, a breach of the content policy or a request to elsewhere."""
    faults = []
    with browser.new_context(viewport={"width": 1360, "height": 900}) as context:
        context.set_default_timeout(60_000)
        opened = context.new_page()
        opened.on("pageerror", faults.append)
        opened.on("dialog", faults.append)
        opened.on("console", lambda line: "Content Security Policy" in line.text and faults.append(line.text))
        local = ("http://127.0.0.1:", "file:", "data:")
        opened.on("request", lambda request: request.url.startswith(local) or faults.append(request.url))
        yield opened
    assert not faults


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    """With the graph `town`: a knows b and c, b knows d, and a likes one whose every text is markup."""
    folder = tmp_path_factory.mktemp("browser")
    nodes = {name: ("Person", {"name": name.upper(), "age": age}) for age, name in enumerate("abcd", 20)}
    nodes[MARKUP] = (MARKUP, {"name": MARKUP, MARKUP: MARKUP, "big": 2**62 + 1})
    links = [("a", "KNOWS", "b"), ("a", "KNOWS", "c"), ("b", "KNOWS", "d"), ("a", MARKUP, MARKUP)]
    with Service(home=folder / "home") as service:
        service.import_graph([write_graph(folder / "town.jsonl", nodes, links)], "town")
    return folder / "home"
