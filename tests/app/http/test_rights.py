"""Every tool, resource and route, for a caller with no token, the owner, another user and an admin."""

import contextlib
from types import SimpleNamespace

import pytest
from mcp.shared.exceptions import MCPError
from mcp.types import PromptReference, ResourceTemplateReference

from graphprogram import Service
from graphprogram.app.http.endpoint_routes import ENDPOINT_OPERATIONS
from graphprogram.app.http.routes import OPERATIONS
from graphprogram.app.mcp.resources import TEMPLATES
from graphprogram.endpoints.catalogue import ENDPOINTS
from graphprogram.library.permissions import Caller
from graphprogram_tools.catalogue import TOOLS
from tests.http_server import serving
from tests.programs import write_graph

TEXT = "MATCH (n) RETURN n LIMIT 1"
USERS = ("owner", "other", "admin")


@pytest.fixture(scope="module")
def world(tmp_path_factory):
    """The graph, the program and the run that `hush` names are the owner's alone."""
    folder = tmp_path_factory.mktemp("rights")
    with Service(home=folder / "home") as service:
        service.import_graph([write_graph(folder / "g.jsonl", {"a": ("N", {})})], "hush-graph")
        service.limit_graph("hush-graph", ["owner"])
        owner = service.calling(caller=Caller("owner"))
        program = owner.notarize(TEXT, name="hush program", graph="hush-graph", as_tool=True).id
        shared = owner.notarize(TEXT, name="open program", graph="sample", visibility="shared").id
        run = owner.execute(program_id=program).run_id
        tokens = {user: service.create_token(user, admin=user == "admin") for user in USERS}
    with serving(folder / "home") as server:
        yield SimpleNamespace(server=server, tokens=tokens, program=program, shared=shared, run=run)


def route_table(world):
    """The route, the request, and the status for the owner, another user and an admin."""
    on_graph = {"text": TEXT, "graph": "hush-graph"}
    upload = {"graph": "sent", "files": [{"name": "edges.csv", "content": "ZnJvbSx0bwphLGIK"}]}
    return [
        ("POST /programs/validate", "/programs/validate", on_graph, (200, 404, 200)),
        ("POST /programs/execute", "/programs/execute", on_graph, (200, 404, 200)),
        ("POST /programs/execute", "/programs/execute", {"program_id": world.program}, (200, 404, 200)),
        (
            "POST /programs/execute",
            "/programs/execute",
            {"deck": [{"program_id": world.program}]},
            (200, 404, 200),
        ),
        ("POST /programs/execute", "/programs/execute", {"name": "owner/open program"}, (200, 200, 200)),
        (
            "POST /programs/execute",
            "/programs/execute",
            {"program_id": world.shared, "graph": "hush-graph"},
            (200, 404, 200),
        ),
        ("POST /programs", "/programs", on_graph, (201, 404, 201)),
        ("GET /programs", "/programs?search=program", None, (200, 200, 200)),
        ("GET /programs/{id}", f"/programs/{world.program}", None, (200, 404, 200)),
        ("GET /programs/{id}", "/programs/1", None, (200, 200, 200)),
        ("POST /programs/{id}/{action}", f"/programs/{world.shared}/share", {}, (200, 403, 200)),
        ("POST /programs/{id}/{action}", f"/programs/{world.shared}/pin", {}, (200, 200, 200)),
        ("POST /programs/{id}/{action}", "/programs/1/publish", {}, (403, 403, 200)),
        ("POST /programs/{id}/{action}", "/programs/2/retire", {}, (403, 403, 200)),
        ("POST /programs/{id}/{action}", f"/programs/{world.program}/pin", {}, (200, 404, 200)),
        ("GET /runs", f"/runs?program_id={world.program}", None, (200, 200, 200)),
        ("GET /runs/{run_id}", f"/runs/{world.run}", None, (200, 404, 200)),
        ("GET /runs/{run_id}/picture", f"/runs/{world.run}/picture", None, (200, 404, 200)),
        ("POST /programs/convert", "/programs/convert", on_graph | {"to": "blocks"}, (200, 404, 200)),
        ("GET /blocks", "/blocks", None, (200, 200, 200)),
        ("GET /me", "/me", None, (200, 200, 200)),
        ("GET /guide", "/guide", None, (200, 200, 200)),
        ("GET /endpoints", "/endpoints", None, (200, 200, 200)),
        ("GET /versions", f"/versions?program_id={world.program}", None, (200, 404, 200)),
        ("GET /versions", "/versions?name=owner/open program", None, (200, 200, 200)),
        ("GET /runs/{run_id}/programs", f"/runs/{world.run}/programs", None, (200, 404, 200)),
        ("GET /runs/{run_id}/tables/{table}", f"/runs/{world.run}/tables/nodes", None, (200, 404, 200)),
        ("GET /runs/{run_id}/picture/{format}", f"/runs/{world.run}/picture/html", None, (200, 404, 200)),
        ("GET /graphs/{name}/examples", "/graphs/hush-graph/examples", None, (200, 404, 200)),
        ("POST /graphs", "/graphs", upload, (403, 403, 201)),
        ("GET /graphs", "/graphs", None, (200, 200, 200)),
        ("GET /graphs/{name}", "/graphs/hush-graph", None, (200, 404, 200)),
        ("GET /graphs/{name}", "/graphs/hush-grap", None, (404, 404, 404)),
    ]


def leaks(answer, request):
    return any(
        secret in answer and secret not in request for secret in ("hush-graph", "hush program", "run_hush")
    )


def test_every_route_gives_each_caller_what_is_theirs(world):
    table = route_table(world)
    assert {route for route, *_ in table} == {f"{each.method} {each.path}" for each in OPERATIONS}
    for _, path, body, expected in table:
        answers = [
            world.server.get(path, token) if body is None else world.server.post(path, token, **body)
            for token in (None, "gp_wrong", *world.tokens.values())
        ]
        assert [answer.status_code for answer in answers] == [401, 401, *expected], (path, body)
        assert not leaks(answers[3].text, f"{path} {body}")


@pytest.mark.parametrize("route", [each.path for each in ENDPOINT_OPERATIONS])
def test_an_endpoints_route_is_closed_to_those_who_may_not_use_its_graph(world, route):
    path = route.replace("{database}", "hush-graph")
    statuses = [
        world.server.post(path, token, graph="hush-graph", unknown=1).status_code
        for token in (None, *world.tokens.values())
    ]
    # Only a caller who gets past the graph is told that the parameters are wrong.
    assert statuses == [401, 400, 404, 400]
    assert any(route in (endpoint.path, *endpoint.routes) for endpoint in ENDPOINTS.values())


def test_only_the_page_the_health_check_and_the_metadata_are_open(world):
    paths = ("/", "/healthz", "/.well-known/oauth-protected-resource/mcp", "/openapi.json", "/mcp", "/nope")
    assert [world.server.get(path).status_code for path in paths] == [200, 200, 200, 401, 401, 401]
    for method in (
        "initialize",
        "tools/list",
        "tools/call",
        "resources/read",
        "prompts/get",
        "completion/complete",
    ):
        assert world.server.post("/mcp", jsonrpc="2.0", id=1, method=method).status_code == 401


@pytest.mark.parametrize("user", USERS)
async def test_every_tool_resource_and_prompt_gives_each_caller_what_is_theirs(world, user):
    on_graph = {"text": TEXT, "graph": "hush-graph"}
    private_calls = {
        "validate_program": on_graph,
        "notarize_program": on_graph,
        "execute_program": {"name": "owner/hush program"},
        "load_program": {"program_id": world.program},
        "manage_program": {"program_id": world.program, "action": "pin"},
        "read_run": {"run_id": world.run, "node": "a"},
        "describe_graph": {"graph": "hush-graph"},
    }
    lists = {"list_programs": {"search": "hush"}, "list_runs": {"program_id": world.program}}
    private_resources = {
        "programs/{id}": f"programs/{world.program}",
        "graphs/{name}": "graphs/hush-graph",
        "pictures/{run_id}": f"pictures/{world.run}",
    }
    assert {*private_calls, *lists, "describe_language"} == TOOLS.keys()
    assert {*private_resources, "endpoints/{name}"} == {
        each.uri_template.partition("//")[2] for each in TEMPLATES
    }

    async def succeeds(request):
        with contextlib.suppress(MCPError):
            return not getattr(await request, "is_error", False)
        return False

    async with world.server.client(world.tokens[user]) as client:
        allowed = {
            tool: await succeeds(client.call_tool(tool, arguments))
            for tool, arguments in private_calls.items()
        }
        allowed |= {
            uri: await succeeds(client.read_resource(f"graphprogram://{uri}"))
            for uri in private_resources.values()
        }
        allowed["tool"] = await succeeds(client.call_tool("run_hush_program", {}))
        allowed["write"] = await succeeds(
            client.get_prompt("write_program", {"question": "?", "graph": "hush-graph"})
        )
        allowed["generalize"] = await succeeds(client.get_prompt("generalize_run", {"run_id": world.run}))
        listings = [
            *[await client.call_tool(tool, arguments) for tool, arguments in lists.items()],
            await client.list_tools(),
            await client.list_resources(),
            await client.complete(
                PromptReference(name="repair_program"), {"name": "program", "value": "hush"}
            ),
            await client.complete(
                ResourceTemplateReference(uri="graphprogram://graphs/{name}"), {"name": "name", "value": ""}
            ),
        ]
        for uri in ("guide", "schema/program", "endpoints/search-concepts"):
            assert await succeeds(client.read_resource(f"graphprogram://{uri}"))
        assert await succeeds(client.call_tool("describe_language", {}))
    assert allowed == dict.fromkeys(allowed, user != "other")
    assert [leaks(listing.model_dump_json(), "") for listing in listings] == [user != "other"] * len(listings)
