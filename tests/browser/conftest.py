import itertools

import pytest
from playwright.sync_api import expect

from graphprogram import Service
from graphprogram.library.permissions import Caller
from tests.browser.bench import Bench
from tests.browser.chromium import running_chromium
from tests.browser.graphs import import_graphs
from tests.http_server import serving

_users = (f"user{number}" for number in itertools.count(1))


# For one module only: while Playwright runs, no async test can.
@pytest.fixture(scope="module")
def browser():
    expect.set_options(timeout=30_000)
    with running_chromium() as running:
        yield running


@pytest.fixture
def context(browser):
    """A test fails on a script error, an alert, a breach of the content policy or a request to elsewhere."""
    faults = []
    with browser.new_context(viewport={"width": 1360, "height": 900}) as made:
        made.set_default_timeout(30_000)
        made.on("weberror", lambda failure: faults.append(failure.error))
        made.on("dialog", faults.append)
        made.on("console", lambda line: "Content Security Policy" in line.text and faults.append(line.text))
        local = ("http://127.0.0.1:", "file:", "data:", "blob:")
        made.on("request", lambda request: request.url.startswith(local) or faults.append(request.url))
        yield made
    assert not faults


@pytest.fixture
def page(context):
    return context.new_page()


@pytest.fixture(scope="session")
def operator(tmp_path_factory):
    """The admin's Service on the shared server's home."""
    folder = tmp_path_factory.mktemp("browser")
    with Service(home=folder / "home", graph="town") as service:
        import_graphs(service, folder)
        yield service


@pytest.fixture(scope="session")
def home(operator):
    return operator.settings.home


@pytest.fixture(scope="session")
def server(operator, home):
    """One server for all tests. Each has a user of its own, and so its own library and history."""
    operator.create_token("first")
    with serving(home, "--graph", "town") as running:
        yield running


@pytest.fixture
def new_user(operator):
    """Makes a user, and gives their Service and their token."""

    def make(*, admin=False):
        name = next(_users)
        return operator.calling(caller=Caller(name, admin)), operator.create_token(name, admin=admin)

    return make


@pytest.fixture
def bench(page, server, new_user):
    return Bench(page, server.url, *new_user()).open()


@pytest.fixture
def admin_bench(page, server, new_user):
    return Bench(page, server.url, *new_user(admin=True)).open()
