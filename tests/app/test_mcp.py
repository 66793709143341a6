import json

import anyio
import jsonschema
import pytest
from mcp.shared.exceptions import MCPError

from tests.clients import answer, in_process, over_stdio, refusal, text_of
from tests.programs import cypher, program

ONE = "MATCH (c:Concept {label: 'Machine Learning'}) RETURN c"


async def test_the_tools_have_what_real_clients_need(sample):
    async with in_process(sample) as client:
        tools = (await client.list_tools()).tools
        assert len(client.instructions) <= 2000
    assert (
        sum(len(json.dumps([tool.name, tool.description, tool.input_schema]).encode()) for tool in tools)
        <= 14_000
    )
    for tool in tools:
        assert len(tool.description) <= 2000
        assert not any(word in json.dumps(tool.input_schema) for word in ("$ref", "anyOf", "oneOf", "allOf"))
        assert tool.input_schema["type"] == tool.output_schema["type"] == "object"
        jsonschema.Draft202012Validator.check_schema(tool.input_schema)
        jsonschema.Draft202012Validator.check_schema(tool.output_schema)
    assert {tool.name for tool in tools if not tool.annotations.read_only_hint} == {
        "notarize_program",
        "manage_program",
    }
    outline = next(tool for tool in tools if tool.name == "execute_program").input_schema["properties"][
        "program"
    ]
    assert "operation" in outline["properties"]["statements"]["items"]["properties"]


async def test_objects_and_numbers_may_come_as_strings(service):
    given = program(cypher("MATCH (c:Concept) RETURN c LIMIT $n"), params=[{"name": "n", "type": "number"}])
    async with in_process(service) as client:
        notarized = await answer(client, "notarize_program", program=json.dumps(given), name="", graph=None)
        run = await answer(
            client, "execute_program", program_id=str(notarized["id"]), params='{"n": "2"}', max_chars="9000"
        )
        deck = await answer(
            client,
            "execute_program",
            deck=json.dumps([{"program_id": str(notarized["id"]), "params": {"n": 3}}]),
        )
    assert (run["totals"]["nodes"], deck["totals"]["nodes"]) == (2, 3)


@pytest.mark.parametrize(
    ("tool", "arguments", "words"),
    [
        ("execute_program", {"text": ONE, "parms": {}}, "Did you mean `params`?"),
        ("execute_program", {}, "exactly one way"),
        ("execute_program", {"text": ONE, "program_id": 1}, "exactly one way"),
        ("execute_program", {"text": ONE, "params": "{oops"}, "valid JSON"),
        ("execute_program", {"text": ONE, "graph": "sampel"}, "Did you mean `sample`?"),
        ("execute_program", {"program_id": 10**30}, "no program"),
        ("load_program", {"name": "contested claim"}, "Did you mean `Contested claims`?"),
        ("list_programs", {"limit": 0}, "`limit`"),
        ("read_run", {}, "`run_id` is missing"),
        ("describe_graph", {"label": "concept"}, "Did you mean `Concept`?"),
        ("describe_language", {"topic": "/search/concept"}, "Did you mean `/search/concepts`?"),
    ],
)
async def test_a_wrong_argument_is_a_tool_error_that_names_the_fix(sample, tool, arguments, words):
    async with in_process(sample) as client:
        assert words in await refusal(client, tool, **arguments)


async def test_an_invalid_program_is_an_error_only_where_it_had_to_be_valid(sample):
    text = "MATCH (n:Concpt) DELETE n; RETURN nope"
    async with in_process(sample) as client:
        validation = await answer(client, "validate_program", text=text)
        assert [found["rule_id"] for found in validation["errors"] + validation["warnings"]] == [
            "V012",
            "V031",
            "V050",
        ]
        for tool in ("notarize_program", "execute_program"):
            reply = await client.call_tool(tool, {"text": text})
            assert (reply.is_error, reply.structured_content) == (True, validation)
            assert all(found["hint"] in text_of(reply) for found in validation["errors"])
        aborted = await answer(client, "execute_program", text="! MATCH (n:Concpt) RETURN n LIMIT 1")
    assert (aborted["aborted"]["statement"], aborted["warnings"][0]["rule_id"]) == (0, "V050")


@pytest.mark.parametrize("mode", ["auto", "legacy"])
async def test_a_run_reports_progress_for_each_statement(sample, mode):
    seen = []

    async def note(done, total, message):
        seen.append((done, total, message))

    async with over_stdio(sample.settings.home, mode=mode) as client:
        await client.call_tool(
            "execute_program", {"text": f"{ONE};\n-- Second\n{ONE}"}, progress_callback=note
        )
        with anyio.fail_after(30):
            while len(seen) < 2:
                await anyio.sleep(0.01)
    assert seen == [(1, 2, "Statement 0"), (2, 2, "Second")]


async def test_resources_serve_the_schemas_the_guide_programs_and_graphs(sample):
    async with in_process(sample) as client:
        listed = [str(resource.uri) for resource in (await client.list_resources()).resources]
        texts = {
            uri: (await client.read_resource(uri)).contents[0].text
            for uri in [*listed, "graphprogram://programs/1"]
        }
        with pytest.raises(MCPError, match="no resource"):
            await client.read_resource("graphprogram://schema/../../pyproject")
    assert json.loads(texts["graphprogram://schema/program"])["title"] == "GraphProgram"
    assert json.loads(texts["graphprogram://endpoints/search-concepts"])["required"] == ["query"]
    assert json.loads(texts["graphprogram://programs/1"])["owner_id"] is None
    assert json.loads(texts["graphprogram://graphs/sample"])["labels"]
    assert texts["graphprogram://guide"].startswith("# Writing")


async def test_prompts_are_filled_with_the_schema_the_issues_and_the_run(sample):
    async with in_process(sample) as client:

        async def prompt(name, **arguments):
            return (await client.get_prompt(name, arguments)).messages[0].content.text

        assert len((await client.list_prompts()).prompts) == 3
        written = await prompt("write_program", question="Why {{guide}}?")
        repaired = await prompt("repair_program", program="MATCH (c:Concpt) RETURN c")
        general = await prompt("generalize_run", run_id=sample.execute(ONE).run_id)
        assert "grounding_strength < $below" in await prompt("repair_program", program="Contested claims")
        with pytest.raises(MCPError, match="`question` is missing"):
            await prompt("write_program")
    assert "Why {{guide}}?" in written
    assert "(:Concept)-[:APPEARS]->(:Source)" in written
    assert "Did you mean `Concept`?" in repaired
    assert ONE in general


async def test_graph_and_program_names_are_completed(sample):
    from mcp.types import PromptReference, ResourceTemplateReference

    async with in_process(sample) as client:
        graphs = await client.complete(
            ResourceTemplateReference(uri="graphprogram://graphs/{name}"), {"name": "name", "value": "s"}
        )
        programs = await client.complete(
            PromptReference(name="repair_program"), {"name": "program", "value": "conte"}
        )
    assert (graphs.completion.values, programs.completion.values) == (["sample"], ["Contested claims"])
