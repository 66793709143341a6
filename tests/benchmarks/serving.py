"""The MCP server over stdio, with a real client, against a bare server of the same SDK."""

import itertools
import statistics
import sys
import time

import anyio
from mcp import Client, StdioServerParameters

from tests.benchmarks import graphs
from tests.benchmarks.measuring import Row, apart, medians
from tests.clients import answer, over_stdio
from tests.programs import ENDLESS

BARE = """
from mcp.server import MCPServer

server = MCPServer("bare")

@server.tool()
async def empty() -> str:
    return ""

server.run()
"""
LOOKUP = "@param name: string\nMATCH (c:Concept {name: $name}) RETURN c"
CALLS = 200
_numbers = itertools.count()


def lookup(home, edges):
    graphs.service_with(home, edges).close()
    times, peak = apart(anyio.run, _lookups, home, edges)
    work = "A warm one-statement lookup through MCP, history included"
    yield Row(work, "an empty tool on a bare SDK server", *times, peak, at_most=4)


def spawn(home, edges):
    graphs.service_with(home, edges).close()
    times, peak = apart(_spawns, home, edges)
    yield Row("Spawn to `tools/list`", "a bare SDK server", *times, peak, at_most=1.25)


def runaway(home, edges):
    graphs.service_with(home, edges).close()
    times, peak = apart(anyio.run, _beside_a_runaway, home, edges)
    work = "A lookup while another caller's query runs away"
    yield Row(work, "the same lookup on an idle server", *times, peak, at_most=5)


def _ours(home, edges):
    return over_stdio(home, graph=f"skewed-{edges}", max_workers=2)


def _bare():
    return Client(StdioServerParameters(command=sys.executable, args=["-c", BARE]))


async def _look_up(client):
    """Of another node each time, so that no answer can come from a cache."""
    found = await answer(client, "execute_program", text=LOOKUP, params={"name": f"Concept {next(_numbers)}"})
    assert found["totals"]["nodes"] == 1


async def _times(call, *arguments, count=CALLS):
    times = []
    for _ in range(count):
        start = time.perf_counter()
        await call(*arguments)
        times.append(time.perf_counter() - start)
    return times


async def _lookups(home, edges):
    async with _ours(home, edges) as ours, _bare() as bare:
        looking, empty = [], []
        for _ in range(5):
            looking += await _times(_look_up, ours, count=CALLS // 4)
            empty += await _times(bare.call_tool, "empty", {}, count=CALLS // 4)
    return [statistics.median(times[-CALLS:]) for times in (looking, empty)]


def _spawns(home, edges):
    async def to_the_list(client):
        start = time.perf_counter()
        async with client:
            await client.list_tools()
            return time.perf_counter() - start

    return medians(
        15, lambda: anyio.run(to_the_list, _ours(home, edges)), lambda: anyio.run(to_the_list, _bare())
    )


async def _beside_a_runaway(home, edges):
    async with _ours(home, edges) as client, anyio.create_task_group() as group:
        idle = await _times(_look_up, client)
        ended = anyio.Event()

        async def run_away():
            await client.call_tool("execute_program", {"text": ENDLESS})
            ended.set()

        group.start_soon(run_away)
        await anyio.sleep(0.5)
        busy = await _times(_look_up, client)
        assert not ended.is_set()
        group.cancel_scope.cancel()
    return statistics.median(busy), statistics.median(idle)
