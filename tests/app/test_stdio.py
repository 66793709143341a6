"""The main job, as an agent meets it: a real client, and the server in a process of its own."""

import sys

import anyio
import psutil
import pytest

from tests.clients import answer, environment, over_stdio, text_of
from tests.programs import ENDLESS, write_graph

AUS = "! MATCH (a:airport {code: 'AUS'}) RETURN a;"
FLY = "MATCH (a)-[:route]->(b) WHERE a.concept_id IN $W_IDS RETURN b;"

# The figures that the data sets' authors publish.
KNOWN_ROWS = [
    ("air", "MATCH (n) RETURN count(n)", [[3749]]),
    ("air", "MATCH ()-[r]->() RETURN count(r)", [[57_645]]),
    ("air", "MATCH (a:airport) RETURN count(a)", [[3504]]),
    ("air", "MATCH ()-[r:route]->() RETURN count(r), round(avg(r.dist), 3)", [[50_637, 1212.918]]),
    (
        "air",
        "MATCH (a {code: 'FRA', type: 'airport'}) RETURN COUNT { (a)-[:route]->() }, size((a)<-[:route]-())",
        [[310, 310]],
    ),
    (
        "air",
        "MATCH (a)-[r:route]->(b) RETURN a.code, b.code, r.dist ORDER BY r.dist DESC, a.code DESC LIMIT 1",
        [["SIN", "JFK", 9526]],
    ),
    ("movies", "MATCH (n) RETURN count(n)", [[171]]),
    ("movies", "MATCH ()-[r]->() RETURN count(r)", [[253]]),
]
KNOWN_SIZES = [
    ("air", "+ MATCH (a:airport) RETURN a; & MATCH (a {country: 'US'}) RETURN a;", (586, 0)),
    ("air", f"{AUS} + MATCH (a)-[r:route]->(b) WHERE a.concept_id IN $W_IDS RETURN a, r, b;", (99, 98)),
    ("air", "+ MATCH (:airport {code: 'AUS'})-[:route]->()-[:route]->(b) RETURN b;", (1044, 0)),
    ("air", f"{AUS} + {FLY} + {FLY}", (1044, 0)),
    ("movies", "+ MATCH (a)-[r]->(b) RETURN a, r, b;", (171, 253)),
]


@pytest.mark.parametrize("mode", ["auto", "legacy"])
async def test_programs_give_every_known_answer(public, mode):
    async with over_stdio(public.settings.home, mode=mode) as client:
        for graph, text, rows in KNOWN_ROWS:
            assert (await answer(client, "execute_program", text=text, graph=graph))["log"][0]["output"][
                "rows"
            ] == rows
        for graph, text, sizes in KNOWN_SIZES:
            totals = (await answer(client, "execute_program", text=text, graph=graph))["totals"]
            assert (totals["nodes"], totals["links"]) == sizes


async def test_a_notarized_program_runs_by_id_after_a_restart(public):
    text = "@param code: string\n! MATCH (:airport {code: $code})-[:route]->(b) RETURN b;"
    async with over_stdio(public.settings.home) as client:
        notarized = await answer(client, "notarize_program", text=text, name="Destinations", graph="air")
    async with over_stdio(public.settings.home) as client:
        [found] = (await answer(client, "list_programs", search="destinations"))["programs"]
        loaded = await answer(client, "load_program", program_id=found["id"])
        run = await answer(client, "execute_program", program_id=found["id"], params={"code": "AUS"})
    assert (loaded["digest"], loaded["program"]) == (notarized["digest"], notarized["program"])
    assert (run["graph"], run["totals"]["nodes"]) == ("air", 98)


async def test_two_servers_share_a_home_and_see_a_new_import_without_a_restart(tmp_path):
    home, text = tmp_path / "home", "MATCH (n) RETURN n LIMIT 2"
    async with over_stdio(home) as one, over_stdio(home) as other:
        notarized = []

        async def notarize(client, number):
            notarized.append(await answer(client, "notarize_program", text=f"RETURN {number}", name="shared"))

        async with anyio.create_task_group() as group:
            for number in range(10):
                group.start_soon(notarize, (one, other)[number % 2], number)
        assert sorted(each["version"] for each in notarized) == list(range(1, 11))
        for node in ("old", "new"):
            file = write_graph(tmp_path / "g.jsonl", {node: ("N", {})})
            await anyio.run_process(
                [sys.executable, "-m", "graphprogram", "import", file, "--graph", "g"], env=environment(home)
            )
            run = await answer(one, "execute_program", text=text)
            again = await answer(other, "read_run", run_id=run["run_id"])
            assert (
                again["result"]
                == run["result"]
                == (await answer(other, "execute_program", text=text))["result"]
            )
            assert run["result"]["nodes"][0]["concept_id"] == node


async def test_cancelling_a_run_stops_its_query_and_nothing_outlives_the_server(tmp_path):
    before = set(psutil.Process().children(recursive=True))
    # With one worker and an hour's deadline, the next call can only be answered if the first was stopped.
    async with over_stdio(tmp_path, max_workers=1, timeout_seconds=3600) as client:
        await answer(client, "execute_program", text="RETURN 1")
        with anyio.move_on_after(1):
            await client.call_tool("execute_program", {"text": ENDLESS})
        with anyio.fail_after(120):
            assert "1" in text_of(await client.call_tool("execute_program", {"text": "RETURN 1"}))
        started = set(psutil.Process().children(recursive=True)) - before
    assert len(started) == 2
    assert psutil.wait_procs(started, timeout=60)[1] == []
