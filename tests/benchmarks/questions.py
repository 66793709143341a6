"""What an agent reads to answer 30 model-written questions: by one program, and by one query for each step.

It counts the calls and the characters of a real MCP client over stdio, and fails on a wrong answer.
"""

import json
import sys
import tempfile
import tomllib
from collections import Counter
from pathlib import Path

import anyio

from graphprogram import Service
from tests.clients import over_stdio, text_of
from tests.public_data import public_file

QUESTIONS = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))["question"]
GRAPHS = {
    "air": ["air-routes/nodes.csv", "air-routes/edges.csv"],
    "movies": ["movies/movies.jsonl"],
    "dulce": ["graphrag-dulce"],
}


class Agent:
    """One way of answering one question, with what it has cost."""

    def __init__(self, client, question):
        self._client, self._question = client, question
        self.cost = Counter()

    async def by_program(self):
        pages = await self._run(self._question["program"])
        return _read(pages, self._question.get("answer", "rows"), self._question.get("only"))

    async def by_one_query(self):
        return _read(await self._run(f"+ {self._question['single']};"), "rows")

    async def by_steps(self):
        if "steps" not in self._question:
            return await (self.by_one_query() if "single" in self._question else self.by_program())
        held = []
        for step in self._question["steps"]:
            op, text = step[0], step[2:].replace("$KEYS", json.dumps([row[0] for row in held]))
            found = _read(await self._run(f"+ {text};"), "nodes" if text.startswith("@api") else "rows")
            held = {"=": found, "+": held + found, "-": [row for row in held if row not in found]}[op]
        return held

    async def _run(self, text):
        pages = [await self._call("execute_program", text=text, graph=self._question["graph"], fields=[])]
        while cursor := pages[-1].get("next_cursor"):
            pages.append(await self._call("read_run", run_id=pages[0]["run_id"], cursor=cursor))
        return pages

    async def _call(self, tool, **arguments):
        reply = await self._client.call_tool(tool, arguments)
        page = reply.structured_content
        assert not reply.is_error and "aborted" not in page, text_of(reply)
        assert not any(step.get("output", {}).get("truncated") for step in page["log"]), text_of(reply)
        self.cost.update(
            calls=1,
            read=len(text_of(reply)),
            written=len(json.dumps(arguments)),
            structured=len(json.dumps(page, ensure_ascii=False)),
        )
        return page


def _read(pages, where, only=None):
    """As rows."""
    nodes = [node for page in pages for node in page["result"]["nodes"]]
    if where == "nodes":
        return [[node["label"]] for node in nodes if only in (None, *node["labels"])]
    key, *inner = where.split(".")
    found = [step["output"][key] for page in pages for step in page["log"] if key in step.get("output", {})]
    items = [item for part in found for item in (part if isinstance(part, list) else [part])]
    for name in inner:
        items = [item[name] for item in items]
    if where.endswith("_id"):
        items = map({node["concept_id"]: node["label"] for node in nodes}.get, items)
    return [item if isinstance(item, list) else [item] for item in items]


def is_right(question, rows):
    expected = [each if isinstance(each, list) else [each] for each in question["expected"]]
    return sorted(row[: question.get("columns")] for row in rows) == sorted(expected)


async def _ask_all(home):
    totals, wrong = {}, []
    print("| | Question | Program | One query a step | One query |\n|---|---|---|---|---|")
    async with over_stdio(home) as client:
        for number, question in enumerate(QUESTIONS, 1):
            ways = {"program": Agent.by_program, "steps": Agent.by_steps}
            if "single" in question:
                ways["single"] = Agent.by_one_query
            elif "@api" not in question["program"]:
                ways["single"] = Agent.by_program
            costs = {}
            for name, way in ways.items():
                agent = Agent(client, question)
                if not is_right(question, rows := await way(agent)):
                    wrong.append(f"Question {number}, by {name}: {rows} is not {question['expected']}.")
                costs[name] = agent.cost
            groups = {
                "All": True,
                "With several steps": costs["steps"]["calls"] > 1,
                "With one query": "single" in costs,
            }
            for group in filter(groups.get, groups):
                for name in ("program", "single" if group == "With one query" else "steps"):
                    totals.setdefault((group, name), Counter()).update(costs[name], questions=1)
            cells = [f"{cost['calls']} / {cost['read']:,}" for cost in costs.values()]
            print(f"| {number} | {question['text']} | {' | '.join([*cells, 'none'][:3])} |", flush=True)
    print()
    for (group, name), total in totals.items():
        print(f"{group}, by {name}: {', '.join(f'{count:,} {what}' for what, count in total.items())}")
    return wrong


def main():
    with tempfile.TemporaryDirectory() as folder:
        with Service(home=Path(folder)) as service:
            for name, files in GRAPHS.items():
                service.import_graph(list(map(public_file, files)), name)
        sys.exit("\n".join(anyio.run(_ask_all, Path(folder))) or None)


if __name__ == "__main__":
    main()
