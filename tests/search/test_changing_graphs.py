"""A remote graph's data can change while its version stays the same."""

import contextlib

import pytest

from graphprogram.core.deadline import Deadline
from graphprogram.core.settings import Settings
from graphprogram.endpoints.catalogue import ENDPOINTS
from graphprogram.endpoints.endpoint import Context
from graphprogram.search.indexer import build_index
from graphprogram.search.indexes.index import remove_index
from graphprogram.sources.embedded.pool import WorkerPool
from graphprogram.sources.embedded.source import EmbeddedSource
from graphprogram.sources.source import Capabilities
from graphprogram.storage.graph_folder import GraphFolder
from graphprogram.storage.resources import Resources
from graphprogram.storage.stores import open_store
from tests.search.homes import concept


class Unversioned:
    """The latest import, through the Snapshot protocol alone and under one version."""

    name, version, capabilities = "g", "always", Capabilities()

    def __init__(self, home, settings):
        workers = home.enter_context(contextlib.closing(WorkerPool(settings)))
        source = EmbeddedSource(GraphFolder(home.path, "g"), settings.for_graph("g"), workers)
        self._home, self._source = home, home.enter_context(contextlib.closing(source))

    def __getattr__(self, name):
        return getattr(self._home.enter_context(self._source.snapshot(Deadline())), name)


@pytest.fixture
def connect(home, letters):
    home.write([concept("a"), concept("b")], [("a", "OLD", "b")])

    def connected(**chosen):
        settings = Settings(home=home.path, **letters.settings, **chosen)
        resources = home.enter_context(contextlib.closing(Resources(settings, open_store(settings))))
        return Context(Unversioned(home, settings), resources, Deadline())

    return connected


def call(context, path, **written):
    endpoint = ENDPOINTS[path]
    params = endpoint.params(**written)
    endpoint.prepare(params, context)
    return endpoint.found(endpoint.respond(params, context), context)


@pytest.mark.parametrize(
    ("seconds", "concepts", "types"), [(600, [], ["vocab:OLD"]), (0, ["c"], ["vocab:NEW"])]
)
def test_changes_are_seen_after_recheck_seconds(home, connect, seconds, concepts, types):
    context = connect(recheck_seconds=seconds)
    call(context, "/search/concepts", query="c")
    call(context, "/vocabulary/status")
    home.write(map(concept, "abc"), [("a", "NEW", "c")])
    assert call(context, "/search/concepts", query="c").nodes == concepts
    assert call(context, "/vocabulary/status").nodes == types


def test_a_deleted_match_is_left_out_and_has_the_graph_read_again(home, connect):
    context = connect()
    call(context, "/search/concepts", query="a")
    home.write([concept("aa")])
    first, second = (call(context, "/search/concepts", query="a") for _ in range(2))
    assert (first.nodes, second.nodes, second.incomplete) == ([], ["aa"], None)
    assert "lost 1 match" in first.incomplete


def test_indexing_reads_the_graph_again_for_every_server(home, connect):
    context, other = connect(), connect()
    call(context, "/search/concepts", query="c")
    home.write(map(concept, "abc"))
    assert build_index(other.graph, other.resources, Deadline()).embedded == 1
    assert call(context, "/search/concepts", query="c").nodes == ["c"]
    remove_index("g", other.resources)
    assert not home.indexes.exists()
