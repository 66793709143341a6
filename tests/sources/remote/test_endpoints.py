"""Each endpoint's example finds on a server's copy of the sample graph what it finds on the original."""

import pytest

from graphprogram import Service
from graphprogram.endpoints.catalogue import ENDPOINTS
from tests.search.embedding_server import EmbeddingServer
from tests.search.homes import api, cypher, ids, links, run
from tests.servers.loading import load


@pytest.fixture(scope="module")
def service(server, tmp_path_factory):
    letters = EmbeddingServer()
    with Service(home=tmp_path_factory.mktemp("endpoints"), **letters.settings) as made:
        everything = run(
            made, cypher("MATCH (n) OPTIONAL MATCH (n)-[r]->() RETURN n, r"), graph="sample"
        ).result
        nodes = [
            (node.concept_id, node.labels, {**node.properties, "concept_id": node.concept_id})
            for node in everything.nodes
        ]
        edges = [
            (link.from_id, link.relationship_type, link.to_id, link.properties) for link in everything.links
        ]
        made.add_graph("copy", load(server, nodes, edges)[0])
        yield made
    letters.stop()


@pytest.mark.parametrize("path", [path for path in ENDPOINTS if path != "/quads/match"])
def test_an_endpoint_gives_the_same_w(service, path):
    original, copy = (
        run(service, api(path, **ENDPOINTS[path].example), graph=name) for name in ("sample", "copy")
    )
    assert (original.aborted, copy.aborted) == (None, None)
    assert (set(ids(copy)), links(copy)) == (set(ids(original)), links(original))
    assert copy.log[0].output


def test_quads_are_refused_since_a_database_has_none(service):
    refused = run(service, api("/quads/match", **ENDPOINTS["/quads/match"].example), graph="copy")
    assert "The graph `copy` has no quads. Import RDF" in refused.aborted.reason
