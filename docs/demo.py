"""`make demo`: a real MCP client takes the real server through its main tools, on the sample graph."""

import asyncio
import json
import os
import sys
import tempfile
import textwrap
from typing import Any

from mcp import Client, StdioServerParameters
from mcp.types import TextContent

MISSPELT = "+ MATCH (c:Concept {lable: 'Machine Learning'})-[*]->(n) RETURN n;"
PROGRAM = """\
-- Description: The well-grounded concepts that a topic leads to.
@param topic: string

-- Step 1: Find the topic
! MATCH (c:Concept {label: $topic}) RETURN c;
-- Step 2: Follow its links
+ MATCH (c)-[r]->(n:Concept) WHERE c.concept_id IN $W_IDS RETURN c, r, n;
-- Step 3: Drop the weakly grounded
- MATCH (n:Concept) WHERE n.grounding_strength < 0.2 RETURN n;
"""
SEARCH = '! @api /search/concepts {"query": "how replicas agree on one value", "limit": 3};'


async def call(client: Client, tool: str, **arguments: Any) -> Any:
    print(f"\n→ {tool}")
    for name, value in arguments.items():
        print(textwrap.indent(value.strip() if name == "text" else f"{name}: {json.dumps(value)}", "    "))
    reply = await client.call_tool(tool, arguments)
    text = "\n".join(part.text for part in reply.content if isinstance(part, TextContent))
    print("←", textwrap.indent(text, "  ").lstrip())
    if reply.is_error or reply.structured_content.get("aborted"):
        sys.exit(1)
    return reply.structured_content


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
        await call(client, "validate_program", text=MISSPELT)
        notarized = await call(client, "notarize_program", text=PROGRAM, name="Sound consequences")
        await call(client, "list_programs", search="what a topic leads to", limit=2)
        await call(client, "load_program", program_id=notarized["id"], format="text")
        await call(
            client,
            "execute_program",
            program_id=notarized["id"],
            params={"topic": "Machine Learning"},
            fields=[],
        )
        await call(client, "execute_program", text=SEARCH, fields=["description"])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        asyncio.run(main(folder))
