"""Real MCP clients of the server."""

import os
import sys

from mcp import Client, StdioServerParameters

from graphprogram.app.mcp.server import build_server


def environment(home, **settings):
    named = {f"GRAPHPROGRAM_{name.upper()}": str(value) for name, value in {"home": home, **settings}.items()}
    return os.environ | named


def over_stdio(home, *options, mode="auto", message_handler=None, **settings):
    arguments = ["-m", "graphprogram", "serve", *map(str, options)]
    server = StdioServerParameters(command=sys.executable, args=arguments, env=environment(home, **settings))
    return Client(server, mode=mode, message_handler=message_handler)


def in_process(service, **options):
    return Client(build_server(service), **options)


def text_of(reply):
    return reply.content[0].text


async def answer(client, tool, **arguments):
    reply = await client.call_tool(tool, arguments)
    assert not reply.is_error, text_of(reply)
    return reply.structured_content


async def refusal(client, tool, **arguments):
    reply = await client.call_tool(tool, arguments)
    assert reply.is_error, text_of(reply)
    return text_of(reply)
