"""The Python SDK's client over stdio, streamable HTTP and SSE, in both eras of the protocol."""

import contextlib
from functools import partial

import anyio
import pytest
from mcp.types import ToolListChangedNotification

from graphprogram import Service
from tests.clients import answer, in_process, over_stdio, refusal
from tests.http_server import serving
from tests.programs import ENDLESS

TEXT = (
    "-- Description: Some concepts.\n@param n: number = 2 -- How many\n@param s: "
    "string\nMATCH (c:Concept) RETURN c, $s LIMIT $n"
)


@pytest.fixture(scope="module", params=["stdio", "http", "sse"])
def served(request, tmp_path_factory):
    """With one worker and an hour's deadline, a call after a runaway query ends only if that was stopped."""
    home, settings = (
        tmp_path_factory.mktemp("transports") / "home",
        {"max_workers": 1, "timeout_seconds": 3600},
    )
    with Service(home=home) as service:
        if request.param == "stdio":
            yield service, partial(over_stdio, home, **settings)
        else:
            token = service.create_token("local")
            with serving(home, transport=request.param, **settings) as server:
                yield service, partial(server.client, token)


@pytest.mark.parametrize("mode", ["auto", "legacy"])
async def test_a_program_that_another_process_notarized_is_announced_and_runs_as_a_typed_tool(served, mode):
    other_process, connect = served
    announced = anyio.Event()

    async def on_message(message):
        if isinstance(message, ToolListChangedNotification):
            announced.set()

    async with connect(mode=mode, message_handler=on_message) as client, contextlib.AsyncExitStack() as stack:
        assert client.server_capabilities.tools.list_changed
        listens = client.protocol_version >= "2026"
        events = await stack.enter_async_context(client.listen(tools_list_changed=True)) if listens else None
        await answer(client, "list_programs")
        name = other_process.notarize(TEXT, name=f"Some {mode}", as_tool=True).tool
        with anyio.fail_after(60):
            await (anext(aiter(events)) if listens else announced.wait())
        [tool] = [tool for tool in (await client.list_tools()).tools if tool.name == name]
        assert tool.description.startswith("Some concepts.")
        assert tool.input_schema["properties"]["n"] == {
            "type": "number",
            "default": 2,
            "description": "How many",
        }
        assert (await answer(client, name, n="3", s="x"))["totals"]["nodes"] == 3
        assert "`s` has no value" in await refusal(client, name)

        with anyio.move_on_after(1):
            await client.call_tool("execute_program", {"text": ENDLESS})
        with anyio.fail_after(60):
            assert (await answer(client, name, s="x"))["totals"]["nodes"] == 2


async def test_a_long_tool_list_is_paged(service):
    made = [service.notarize("RETURN 1", name=f"p{number:03}", as_tool=True).tool for number in range(120)]
    async with in_process(service) as client:
        pages = [await client.list_tools()]
        while pages[-1].next_cursor:
            pages.append(await client.list_tools(cursor=pages[-1].next_cursor))
    assert len(pages) == 3
    assert [tool.name for page in pages for tool in page.tools if tool.name.startswith("run_")] == made
