"""`make demo`: a real MCP client asks the real server one question about the sample graph."""

import asyncio
import os
import sys
import tempfile
import textwrap
from typing import Any

from mcp import Client, StdioServerParameters
from mcp.types import TextContent

QUESTION = """\
"People here are afraid to admit mistakes. Which ideas bear on that, leaving out the discredited ones?"
That takes a search by meaning, PageRank and a filter, so one Cypher query cannot answer it."""
PROGRAM = """\
@return nodes
! @api /search/concepts {"query": "people are afraid to admit mistakes", "limit": 2};
= @api /graph/rank {"metric": "pagerank", "seeds": "$W_IDS", "within": "(:Concept)",
                    "direction": "undirected", "top_k": 5};
- MATCH (c:Concept) WHERE c.grounding_strength < 0 RETURN c;
"""
AS_A_TOOL = "@param problem: string\n" + PROGRAM.replace("people are afraid to admit mistakes", "$problem")
NEXT_PROBLEM = "one failing service takes down the others"


async def reply_of(client: Client, tool: str, **arguments: Any) -> str:
    """Call a tool and give the text of its reply. A failure ends the demo."""
    reply = await client.call_tool(tool, arguments)
    text = "\n".join(part.text for part in reply.content if isinstance(part, TextContent))
    if reply.is_error or reply.structured_content.get("aborted"):
        sys.exit(text)
    return text


def show(heading: str, text: str) -> None:
    print(f"\n{heading}\n{textwrap.indent(text.strip(), '    ')}", flush=True)


async def main(home: str) -> None:
    inherited = {
        name: value
        for name, value in os.environ.items()
        if name not in ("GRAPHPROGRAM_STORE", "GRAPHPROGRAM_GRAPH")
    }
    server = StdioServerParameters(
        command=sys.executable,
        args=["-m", "graphprogram", "serve", "--graph", "sample"],
        env=inherited | {"GRAPHPROGRAM_HOME": home},
    )
    async with Client(server) as client:
        print(QUESTION)
        show("The agent sends one program:", PROGRAM)
        show("The server replies:", await reply_of(client, "execute_program", text=PROGRAM))
        await reply_of(client, "notarize_program", text=AS_A_TOOL, name="ideas", as_tool=True)
        show(
            f'Notarized with a parameter, it is a tool. run_ideas(problem="{NEXT_PROBLEM}"):',
            await reply_of(client, "run_ideas", problem=NEXT_PROBLEM),
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        asyncio.run(main(folder))
