"""The endpoints' own routes, on the real server."""

import pytest

from graphprogram import Service
from graphprogram.endpoints.catalogue import ENDPOINTS
from tests.http_server import serving
from tests.programs import write_graph
from tests.search.embedding_server import EmbeddingServer

ROUTES = [(path, route) for path, endpoint in ENDPOINTS.items() for route in endpoint.routes]
A, C = ({"field": "concept_id", "op": "=", "value": id_} for id_ in "ac")
A_TO_C = {"from": {"match": A}, "to": {"match": C}, "via": {"weight": {"field": "w"}}}
REQUESTS = {
    "/graph/path": A_TO_C,
    "/graph/rank": {"metric": "pagerank"},
    "/graph/reach": {"from": ["a"]},
    "/graph/paths": {"from": ["a"], "to": "(:Fruit {name: 'cherry'})", "k": 2},
    **{f"/graph/{name}": {"weight": "w"} for name in ("groups", "order", "cycles", "cuts", "spanning-tree")},
}


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    folder, letters = tmp_path_factory.mktemp("endpoint-routes"), EmbeddingServer()
    nodes = {name[0]: ("Fruit", {"name": name}) for name in ("apple", "banana", "cherry")}
    edges = [("a", "TO", "b", {"w": 1}), ("b", "TO", "c", {"w": 2}), ("a", "TO", "c", {"w": 9})]
    try:
        with Service(home=folder / "home", **letters.settings) as service:
            service.import_graph([write_graph(folder / "g.jsonl", nodes, edges)], "g")
            with serving(folder / "home", graph="sample", **letters.settings) as server:
                yield server, service
    finally:
        letters.stop()


@pytest.fixture
def server(served):
    return served[0]


@pytest.mark.parametrize(("path", "route"), ROUTES)
def test_each_route_gives_its_endpoints_native_response(served, path, route):
    server, service = served
    request = REQUESTS.get(path, {"match": A})
    named = {} if "{database}" in route else {"database": "g"}
    response = server.post(route.format(database="g"), **request, **named)
    assert response.status_code == 200, response.text
    assert response.json() == service.call_endpoint(path, request, graph="g").to_json()


def test_the_graph_is_named_by_the_path_a_header_or_the_body(server):
    def posted(route, headers=None, **more):
        return server.http.post(route, json=A_TO_C | more, headers=headers)

    for response in (
        posted("/v1/db/g/dsl/graph/path", database="sample"),
        posted("/v1/dsl/graph/path", {"X-Database": "g"}),
        posted("/v1/dsl/graph/path", database="g"),
    ):
        found = response.json()
        assert found["cost"] == 3
        assert [vertex["fields"]["name"] for vertex in found["path"]] == ["apple", "banana", "cherry"]
    assert posted("/v1/dsl/graph/path").json()["found"] is False
    assert posted("/v1/dsl/graph/path", {"X-Database": "g"}, database="sample").status_code == 400
    assert posted("/v1/db/absent/dsl/graph/path").status_code == 404


def test_a_bad_request_is_a_400_that_names_its_fault(server):
    response = server.post("/v1/db/g/dsl/graph/path", **A_TO_C | {"via": {"edge_filter": "(lenght w)"}})
    assert (response.status_code, "`lenght` is not a function" in response.text) == (400, True)


def test_a_path_query_gives_whole_entities_and_their_paths(server):
    response = server.post("/path/query", graph="g", path='@a -[*]{2}-> type:fruit ~ "yrrehc"')
    [result] = response.json()["results"]
    assert result["entity"]["properties"]["name"] == "cherry"
    assert [step.get("label") or step["edge"] for step in result["path"]] == [
        "apple",
        "TO",
        "banana",
        "TO",
        "cherry",
    ]


def test_a_path_query_that_fails_has_its_code(server):
    nowhere = server.post("/path/query", graph="g", path="@c -[*]-> type:fruit")
    assert (nowhere.status_code, nowhere.json()["metadata"]["error"]) == (200, "no_path_found")
    for path, code in (("@a -[", "parse_error"), ("type:fruit -[*]-> @a", "invalid_entry_point")):
        refused = server.post("/path/query", graph="g", path=path)
        assert (refused.status_code, refused.json()["metadata"]["error"]) == (400, code)
