"""Endpoints and the bundled programs find on a server's copy of the sample what they find on the original."""

import pytest

from graphprogram import Service
from graphprogram.endpoints.catalogue import ENDPOINTS
from graphprogram.service.package_data import example_programs
from tests.search.embedding_server import EmbeddingServer
from tests.search.homes import api, cypher, ids, links, run
from tests.servers.loading import load

METRICS = (
    "degree",
    "pagerank",
    "betweenness",
    "closeness",
    "eccentricity",
    "core",
    "triangles",
    "clustering",
)
CONCEPTS = {"within": "(:Concept)"}
ENDS = {"from": "(:Concept {label: 'Loss function'})", "to": "(:Concept {label: 'Overfitting'})"}
ALGORITHMS = [
    *(("/graph/rank", {"metric": metric, **CONCEPTS}) for metric in METRICS),
    ("/graph/rank", {"metric": "pagerank", "seeds": ENDS["from"], "weight": "confidence"}),
    *(("/graph/groups", {"method": method}) for method in ("weak", "strong", "louvain")),
    ("/graph/reach", {"from": ENDS["from"], "direction": "undirected", "max_depth": 2}),
    ("/graph/paths", {**ENDS, "k": 3, "direction": "undirected"}),
    ("/graph/order", {"edges": ["APPEARS"]}),
    ("/graph/cycles", CONCEPTS),
    *(("/graph/cuts", {"kind": kind, **CONCEPTS}) for kind in ("nodes", "edges")),
    ("/graph/cuts", {**ENDS, **CONCEPTS, "kind": "edges", "direction": "undirected"}),
    ("/graph/spanning-tree", {"weight": "confidence", **CONCEPTS}),
]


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


@pytest.mark.parametrize("program", list(example_programs()), ids=lambda program: program.metadata.name)
def test_a_bundled_program_gives_the_same_w(service, program):
    original, copy = (service.execute(program, graph=name) for name in ("sample", "copy"))
    assert (original.aborted, copy.aborted) == (None, None)
    assert (set(ids(copy)), links(copy)) == (set(ids(original)), links(original))
    assert ids(copy) or copy.totals.rows or copy.answer.rows


@pytest.mark.parametrize(("path", "params"), ALGORITHMS)
def test_an_algorithm_gives_the_same_order_and_table(service, path, params):
    original, copy = (run(service, api(path, **params), graph=name) for name in ("sample", "copy"))
    assert (original.aborted, copy.aborted) == (None, None)
    assert (ids(copy), links(copy), copy.log[0].output) == (
        ids(original),
        links(original),
        original.log[0].output,
    )
    assert ids(copy)


def test_quads_are_refused_since_a_database_has_none(service):
    refused = run(service, api("/quads/match", **ENDPOINTS["/quads/match"].example), graph="copy")
    assert "The graph `copy` has no quads. Import RDF" in refused.aborted.reason
