"""A graph whose editions differ in every node and link, and calls whose right answer in each is known."""

import json

from tests.clients import answer
from tests.http_server import bearer
from tests.programs import write_graph

GRAPH = "editions"
NODES = 1000
MOST_EDITIONS = 900
PROGRAM = """
@param word: string
@param id: string
+ @api /search/concepts {"query": "$word", "mode": "fulltext"};
+ MATCH (a:Concept)-[r:NEXT]->(b) WHERE a.concept_id IN $W_IDS RETURN a, r, b;
+ @api /concepts/related {"concept_id": "$id", "max_depth": 1};
+ MATCH (n:Concept) RETURN min(n.edition), max(n.edition), count(n);
& MATCH (n:Concept) WHERE n.stamp = n.edition + n.number RETURN n;
"""


def size(edition):
    return NODES + edition % 50


def following(number, edition, steps=1):
    return (number + steps * (1 + edition)) % size(edition)


def with_word(word, edition):
    return (word - edition) % size(edition)


def write_edition(path, edition):
    numbers = range(size(edition))
    nodes = {
        f"n{number}": (
            "Concept",
            {
                "label": f"word{(number + edition) % size(edition)} edition{edition}",
                "number": number,
                "edition": edition,
                "stamp": edition + number,
                f"only_in_{edition}": True,
            },
        )
        for number in numbers
    }
    edges = [(f"n{n}", "NEXT", f"n{following(n, edition)}", {"edition": edition}) for n in numbers]
    return write_graph(path, nodes, edges)


def edition_of_run(run, word, start):
    """Fails unless the whole result of PROGRAM is that of one edition."""
    assert not run.get("aborted") and not run.get("unrecorded") and not run.get("next_cursor"), run
    [[edition, highest, count]] = run["log"][3]["output"]["rows"]
    assert (highest, count) == (edition, size(edition)), run
    around = {following(start, edition, steps) for steps in (-1, 0, 1)}
    sources = {with_word(word, edition), *(each for each in around if following(each, edition) in around)}
    expected = {(f"n{number}", f"n{following(number, edition)}") for number in sources}
    nodes, links = run["result"]["nodes"], run["result"]["links"]
    assert sorted((link["from_id"], link["to_id"]) for link in links) == sorted(expected), run
    assert sorted(node["concept_id"] for node in nodes) == sorted(
        {end for pair in expected for end in pair}
    ), run
    assert all(node["label"].endswith(f" edition{edition}") for node in nodes), run
    assert {each["properties"]["edition"] for each in (*nodes, *links)} == {edition}, run
    return edition


class Caller:
    """One client. Each kind of call checks its answer, and gives the edition and version that it saw."""

    def __init__(self, user, token, draw, http, mcp):
        self.user, self._draw, self._http, self._mcp, self._headers = user, draw, http, mcp, bearer(token)
        self.notarized = {}
        self._last_run = None

    async def _route(self, path, body=None):
        response = await self._http.request(
            "GET" if body is None else "POST", path, json=body, headers=self._headers
        )
        assert response.is_success, f"{response.status_code} {response.text}"
        return response.json()

    async def _either(self, tool, path, body=None, **arguments):
        if self._mcp:
            return await answer(self._mcp, tool, **(body or {}), **arguments)
        return await self._route(path, body)

    async def execute(self, **program):
        word, start = self._draw.randrange(NODES), self._draw.randrange(NODES)
        body = (program or {"text": PROGRAM}) | {"params": {"word": f"word{word}", "id": f"n{start}"}}
        run = await self._either("execute_program", "/programs/execute", body, fields=["edition"])
        edition = edition_of_run(run, word, start)
        self._last_run = run["run_id"], word, start, edition
        return edition, run["graph_version"]

    async def execute_notarized(self):
        return await self.execute(name="admin/walk")

    async def read_run(self):
        if not self._last_run:
            await self.execute()
        run_id, word, start, edition = self._last_run
        run = await self._either("read_run", f"/runs/{run_id}", run_id=run_id, fields=["edition"])
        assert edition_of_run(run, word, start) == edition, run

    async def search(self):
        word = self._draw.randrange(MOST_EDITIONS, NODES)
        found = await self._route("/search/concepts", {"query": f"word{word}", "mode": "fulltext"})
        [hit] = found["nodes"]
        return word - int(hit["id"].removeprefix("n")), None

    async def analytics(self):
        start = self._draw.randrange(NODES)
        request = {
            "match": {"field": "number", "op": "=", "value": start},
            "expand": {"depth": 2, "direction": "out"},
        }
        text = f"+ @api /graph/subgraph {json.dumps(request)};"
        run = await self._either("execute_program", "/programs/execute", {"text": text}, fields=["edition"])
        [edition] = {node["properties"]["edition"] for node in run["result"]["nodes"]}
        expected = {f"n{following(start, edition, steps)}" for steps in range(3)}
        assert {node["concept_id"] for node in run["result"]["nodes"]} == expected, run
        return edition, run["graph_version"]

    async def describe(self):
        described = await self._either("describe_graph", f"/graphs/{GRAPH}")
        [label] = described["labels"]
        [only] = [key["name"] for key in label["properties"] if key["name"].startswith("only_in_")]
        edition = int(only.removeprefix("only_in_"))
        assert described["nodes"] == label["count"] == size(edition), described
        return edition, described["graph_version"]

    async def validate(self):
        text = "MATCH (n:Concept) WHERE n.only_in_ RETURN n"
        checked = await self._either("validate_program", "/programs/validate", {"text": text})
        [warning] = checked["warnings"]
        assert checked["valid"], checked
        return int(warning["hint"].partition("`only_in_")[2].partition("`")[0]), checked["graph_version"]

    async def notarize(self):
        number = self._draw.getrandbits(60)
        body = {"text": f"RETURN {number}", "name": f"{self.user}-{number % 10}"}
        self.notarized[(await self._either("notarize_program", "/programs", body))["id"]] = number

    async def list_programs(self):
        listed = await self._either("list_programs", "/programs")
        owners = {program.get("owner_id") for program in (listed["programs"] if self._mcp else listed)}
        assert owners and owners <= {None, "admin", self.user}, listed


SHARES = {
    Caller.execute: 25,
    Caller.execute_notarized: 15,
    Caller.analytics: 10,
    Caller.search: 10,
    Caller.read_run: 10,
    Caller.validate: 10,
    Caller.describe: 10,
    Caller.list_programs: 5,
    Caller.notarize: 5,
}
