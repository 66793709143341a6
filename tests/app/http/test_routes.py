import json
import re

import pytest

from graphprogram import Service
from graphprogram.app.http.addresses import Addresses
from graphprogram.app.http.application import serve_http
from graphprogram.core.errors import RefusedError
from tests.http_server import serving
from tests.programs import cypher, program

ONE = program(cypher("MATCH (c:Concept) RETURN c LIMIT 1"))


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("routes") / "home") as running:
        yield running


def test_the_specifications_routes_have_its_bodies_and_statuses(server):
    bad = program(cypher("CREATE (n)"))
    checked, refused = server.post("/programs/validate", program=bad), server.post("/programs", program=bad)
    assert (checked.status_code, refused.status_code, refused.json()["detail"]["validation"]) == (
        200,
        400,
        checked.json(),
    )
    assert server.post("/programs/execute", program=bad).status_code == 400
    created = server.post("/programs", name="One", program=ONE)
    assert created.status_code == 201
    assert created.json().keys() >= {"id", "name", "program", "valid", "created_at", "updated_at"}
    [listed] = server.get("/programs?search=one&limit=1").json()
    assert listed.keys() >= {"id", "name", "description", "statement_count", "created_at"}
    assert server.get(f"/programs/{listed['id']}").json()["owner_id"] == "local"
    assert len(server.post("/programs/execute", program_id=listed["id"]).json()["result"]["nodes"]) == 1
    aborted = server.post("/programs/execute", deck=[{"program": ONE}, {"text": "! RETURN 1"}])
    assert (aborted.status_code, aborted.json()["aborted"]["program"], len(aborted.json()["programs"])) == (
        200,
        1,
        2,
    )


def test_an_endpoints_route_gives_its_native_response(server):
    related = server.post("/concepts/related", concept_id="machine-learning", max_depth=1)
    assert (related.status_code, "neural-networks" in related.text) == (200, True)
    assert (
        "`max_depth`"
        in server.post("/concepts/related", concept_id="$x", max_dept=1).json()["detail"]["error"]
    )


@pytest.mark.parametrize(
    ("request_", "status", "words"),
    [
        ({"url": "/programs?limit=101", "method": "GET"}, 422, "`limit`"),
        ({"url": "/programs/99999999999999999999", "method": "GET"}, 404, "no program"),
        ({"url": "/programs/execute", "json": {"programm": ONE}}, 422, "`program`"),
        ({"url": "/programs/execute", "json": [1]}, 422, "object"),
        ({"url": "/programs/execute", "content": b"{"}, 400, "JSON"),
        ({"url": "/programs/execute", "content": b"[" * 100_000}, 400, "nested"),
        (
            {"url": "/programs/execute", "content": b'{"text": "RETURN 1", "graph": "\\ud800"}'},
            404,
            "no graph",
        ),
        ({"url": "/programs/execute", "content": b" " * (2**20 + 1)}, 413, "GRAPHPROGRAM_MAX_PROGRAM_BYTES"),
        ({"url": "/mcp", "content": iter([b" " * 2**19] * 3)}, 413, "GRAPHPROGRAM_MAX_PROGRAM_BYTES"),
        ({"url": "/programs", "headers": {"Host": "other.example"}}, 421, "GRAPHPROGRAM_ALLOWED_HOSTS"),
        (
            {"url": "/mcp", "headers": {"Origin": "https://other.example"}},
            403,
            "GRAPHPROGRAM_ALLOWED_ORIGINS",
        ),
        ({"url": "/programs", "headers": {"Origin": "null"}}, 403, "Origin"),
        ({"url": "/nope"}, 404, "no route"),
    ],
)
def test_a_bad_request_gets_its_status_and_its_cause(server, request_, status, words):
    response = server.http.request(**{"method": "POST", **request_})
    assert (response.status_code, words in response.json()["detail"]["error"]) == (status, True), (
        response.text
    )


def test_the_openapi_document_describes_the_routes_and_resolves(server):
    document = server.get("/openapi.json").json()
    assert {"/programs/execute", "/programs/{id}", "/search/concepts"} <= document["paths"].keys()
    assert (
        set(re.findall(r'#/components/schemas/([^"]+)', json.dumps(document)))
        <= document["components"]["schemas"].keys()
    )


def test_a_public_server_takes_its_own_names_and_addresses_only(tmp_path):
    with Service(
        home=tmp_path, public_url="https://graph.example/base", allowed_origins="https://app.example"
    ) as service:
        addresses = Addresses(service.settings, "0.0.0.0")
    hosts = ("graph.example:443", "192.0.2.7:8000", "other.example", "graph.example@other.example", "")
    assert list(map(addresses.allows_host, hosts)) == [True, True, False, False, False]
    origins = ("https://graph.example", "https://app.example", "https://other.example", "http://localhost")
    assert [addresses.allows_origin(origin, "graph.example") for origin in origins] == [
        True,
        True,
        False,
        False,
    ]


def test_without_a_token_the_server_does_not_leave_loopback(service):
    with pytest.raises(RefusedError, match="tokens create"):
        serve_http(service, "http", "0.0.0.0", 0)


def test_the_first_token_closes_a_running_server_for_good_and_no_token_is_logged(service):
    with serving(service.settings.home) as server:
        assert server.get("/programs").status_code == 200
        token = service.create_token("ann")
        assert [server.get("/programs", given).status_code for given in (None, token)] == [401, 200]
        server.get(f"/programs/{token}?token={token}", token)
        service.revoke_token(1)
        assert [server.get("/programs", given).status_code for given in (None, token)] == [401, 401]
    entries = [json.loads(line) for line in server.log.read_text().splitlines()]
    assert [entry["user"] for entry in entries if entry.get("status") == 200] == ["local", "ann"]
    assert (token in str(entries), server.process.returncode) == (False, 0)


def test_a_run_gives_the_answer_that_is_asked_for_and_can_be_followed_up(server):
    first = server.post("/programs/execute", program=ONE, returns="count").json()
    assert (first["answer"]["rows"], first["log"]) == ([[1, 0]], [])
    given = {"text": "RETURN 1", "from_run": first["run_id"], "returns": "nodes", "fields": ["ontology"]}
    later = server.post("/programs/execute", **given).json()["answer"]
    [node] = server.get(f"/runs/{first['run_id']}").json()["result"]["nodes"]
    assert later["rows"] == [[node["concept_id"], node["label"], node["ontology"]]]
