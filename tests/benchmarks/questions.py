"""What an agent reads to answer 30 model-written questions, here and through KGLite's own MCP server.

It counts the calls and the characters of a real MCP client over stdio, and fails on a wrong answer of ours.
"""

import contextlib
import json
import re
import sys
import tempfile
import tomllib
from collections import Counter, defaultdict
from pathlib import Path

import anyio
import kglite
from mcp import Client, StdioServerParameters
from mcp.client.stdio import stdio_client

from graphprogram import Service
from graphprogram.cypher.literals import quote_name
from tests.clients import over_stdio, text_of
from tests.public_data import public_file

QUESTIONS = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))["question"]
GRAPHS = {
    "air": ["air-routes/nodes.csv", "air-routes/edges.csv"],
    "movies": ["movies/movies.jsonl"],
    "dulce": ["graphrag-dulce"],
}
WAYS = ("Program", "One query a step", "One query", "KGLite")
PEER_ROWS = 15
"""KGLite's server shows no more unless the query ends with FORMAT CSV."""


def one_query(question):
    """The one Cypher query that answers it, if there is one."""
    return question.get("single") or (
        None if "@api" in question["program"] else question["program"].strip("+ ;\n")
    )


class Agent:
    """One way of answering one question, with what it has cost."""

    def __init__(self, client, question):
        self._client, self._question = client, question
        self.cost = Counter()

    async def by_program(self):
        returns = self._question.get("returns")
        columns, rows = await self._run(f"@return {returns}\n" * bool(returns) + self._question["program"])
        if column := self._question.get("column", "label" if returns == "nodes" else None):
            having = columns.index(self._question.get("having", column))
            return [[row[columns.index(column)]] for row in rows if row[having] is not None]
        return rows

    async def by_one_query(self):
        if not (query := one_query(self._question)):
            return None
        # A query that returns nodes is asked for them as a table, as its program is.
        return (await self._run(query))[1] if "single" in self._question else await self.by_program()

    async def by_steps(self):
        if "steps" not in self._question:
            return await (self.by_one_query() if "single" in self._question else self.by_program())
        held = []
        for step in self._question["steps"]:
            op, text = step[0], step[2:].replace("$KEYS", json.dumps([row[0] for row in held]))
            is_call = text.startswith("@api")
            found = (await self._run("@return nodes\n" * is_call + text))[1]
            found = [row[1:2] for row in found] if is_call else found
            held = {"=": found, "+": held + found, "-": [row for row in held if row not in found]}[op]
        return held

    async def by_peer(self):
        """Where it needs FORMAT CSV or a full response, it is not charged for a first, cut reply."""
        if not (query := one_query(self._question)):
            return None
        is_long = len(self._question["expected"]) > PEER_ROWS
        query += " FORMAT CSV" * is_long
        reply = await self._call("cypher_query", query=query)
        if not (reply.is_error or is_long or "rows" in reply.structured_content):
            self.cost.clear()
            reply = await self._call("cypher_query", query=query, _response={"mode": "full"})
        self.cost["without footer"] += len(re.sub(r"\s*— active graph:.*", "", text_of(reply)))
        if reply.is_error:
            return []
        if is_long:
            return [[line] for line in text_of(reply).partition("\n\n")[0].splitlines()[1:]]
        rows = reply.structured_content["rows"]
        if len(rows) == 1 and isinstance(path := rows[0][0], dict):
            return [[node["properties"].get("name") or node["properties"]["title"]] for node in path["nodes"]]
        return rows

    async def _run(self, text):
        reply = await self._call("execute_program", text=text)
        page = reply.structured_content
        assert not reply.is_error and page.keys().isdisjoint({"aborted", "next_cursor"}), text_of(reply)
        table = page.get("answer") or page["log"][-1]["output"]
        assert not table.get("truncated"), text_of(reply)
        return table["columns"], table["rows"]

    async def _call(self, tool, **arguments):
        reply = await self._client.call_tool(tool, arguments)
        self.cost.update(
            calls=1,
            read=len(text_of(reply)),
            written=len(json.dumps(arguments)),
            structured=len(json.dumps(reply.structured_content, ensure_ascii=False)),
        )
        return reply


def is_right(question, rows):
    expected = [each if isinstance(each, list) else [each] for each in question["expected"]]
    return sorted(row[: question.get("columns")] for row in rows) == sorted(expected)


def save_for_peer(service, name, file):
    """The graph as we imported it, with its own labels, types and properties, in KGLite's format."""
    whole = service.execute("MATCH (n) RETURN n; MATCH p = ()-->() RETURN p", graph=name).result
    numbers = {node.concept_id: number for number, node in enumerate(whole.nodes)}
    nodes, links, graph = defaultdict(list), defaultdict(list), kglite.KnowledgeGraph()
    for node in whole.nodes:
        nodes[next(iter(node.labels), "Unlabelled")].append(
            {"id": numbers[node.concept_id], "own": node.properties}
        )
    for link in whole.links:
        ends = {"a": numbers[link.from_id], "b": numbers[link.to_id]}
        links[link.relationship_type].append(ends | {"own": link.properties})
    for label, rows in nodes.items():
        keys = dict.fromkeys(key for row in rows for key in row["own"] if key != "id")
        stored = "".join(f", {key}: row.own.{key}" for key in map(quote_name, keys))
        graph.cypher(
            f"UNWIND $rows AS row CREATE (:{quote_name(label)} {{id: row.id{stored}}})", params={"rows": rows}
        )
    for kind, rows in links.items():
        create = f"CREATE (a)-[r:{quote_name(kind)}]->(b) SET r += row.own"
        graph.cypher(
            f"UNWIND $rows AS row MATCH (a {{id: row.a}}) MATCH (b {{id: row.b}}) {create}",
            params={"rows": rows},
        )
    graph.save(str(file))


@contextlib.asynccontextmanager
async def peer(file):
    command = str(Path(sys.executable).with_name("kglite-mcp-server"))
    server = StdioServerParameters(command=command, args=["--graph", file.name], cwd=file.parent)
    with file.with_suffix(".log").open("w") as log:
        async with Client(stdio_client(server, errlog=log), mode="legacy") as client:
            yield client


async def _ask(number, question, ours, theirs, faults):
    """The cost of each way that there is. A wrong answer of the peer is reported, and its cost counts."""
    ways = Agent.by_program, Agent.by_steps, Agent.by_one_query, Agent.by_peer
    costs = {}
    for name, way in zip(WAYS, ways, strict=True):
        agent = Agent(theirs if name == "KGLite" else ours, question)
        if (rows := await way(agent)) is not None:
            costs[name] = agent.cost
            if not is_right(question, rows):
                faults[name].append(f"Question {number}, by {name}: {rows} is not {question['expected']}.")
    return costs


async def _ask_all(home):
    totals, faults = defaultdict(Counter), defaultdict(list)
    print(f"| | Question | {' | '.join(WAYS)} |\n{'|---' * 6}|")
    for graph in GRAPHS:
        async with over_stdio(home, "--graph", graph) as ours, peer(home / f"{graph}.kgl") as theirs:
            for number, question in enumerate(QUESTIONS, 1):
                if question["graph"] != graph:
                    continue
                costs = await _ask(number, question, ours, theirs, faults)
                groups = {
                    "All": WAYS[:2],
                    "With several steps": WAYS[:2] * (costs[WAYS[1]]["calls"] > 1),
                    "With one query": (WAYS[0], *WAYS[2:]) * ("KGLite" in costs),
                }
                for group, names in groups.items():
                    for name in names:
                        totals[group, name].update(costs[name], questions=1)
                cells = [
                    f"{costs[name]['calls']} / {costs[name]['read']:,}" if name in costs else "none"
                    for name in WAYS
                ]
                print(f"| {number} | {question['text']} | {' | '.join(cells)} |", flush=True)
    print()
    for (group, name), total in sorted(totals.items()):
        print(f"{group}, by {name}: {', '.join(f'{count:,} {what}' for what, count in total.items())}")
    print(*faults.pop("KGLite", ()), sep="\n")
    return [fault for listed in faults.values() for fault in listed]


def main():
    with tempfile.TemporaryDirectory() as folder:
        with Service(home=Path(folder)) as service:
            for name, files in GRAPHS.items():
                service.import_graph(list(map(public_file, files)), name)
                save_for_peer(service, name, Path(folder) / f"{name}.kgl")
        sys.exit("\n".join(anyio.run(_ask_all, Path(folder))) or None)


if __name__ == "__main__":
    main()
