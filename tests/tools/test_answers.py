"""Lean replies, and what a client is told of the tools."""

import json
import re

import jsonschema
import pytest

from graphprogram import Service
from graphprogram.service import package_data
from graphprogram_tools.catalogue import TOOLS
from tests.clients import answer, in_process, refusal, text_of
from tests.execution.shop import needs, write_shop
from tests.programs import write_graph
from tests.tools.test_run_text import call


def lines(service, text, **arguments):
    return call(service, "execute_program", text=text, **arguments).text.splitlines()


def test_a_difference_of_two_sets_is_counted_in_a_few_characters(public):
    reach = "MATCH (:airport {{code: '{}'}})-[:route*1..2]->(b) RETURN b"
    text = f"@return count\n+ {reach.format('AUS')};\n- {reach.format('BOI')};"
    reply = call(public, "execute_program", text=text, graph="air")
    assert reply.structured["answer"]["rows"] == [[542, 0]]
    assert (len(reply.text) < 150, len(json.dumps(reply.structured)) < 600) == (True, True)


def test_a_lone_query_of_values_is_its_table_and_keeps_its_log(shop):
    reply = call(
        shop, "execute_program", text="MATCH (p) WHERE p.price < 3 RETURN p.name, p.price ORDER BY p.name"
    )
    assert reply.text.splitlines()[1:] == ["p.name | p.price", "Bolt | 1", "Spoke | 2"]
    assert ("answer" not in reply.structured, reply.structured["log"][0]["output"]["rows"][0]) == (
        True,
        ["Bolt", 1],
    )


@pytest.mark.parametrize(
    "text", ["12", "", " a", "a | b", "null", "a\nb", "[1]", "next_cursor: x", "ABORTED at 0"]
)
def test_text_that_could_be_taken_for_something_else_is_quoted(shop, text):
    assert lines(shop, "RETURN $x AS x", params={"x": text})[2:] == [json.dumps(text)]


def test_a_row_has_labels_in_the_text_and_ids_in_the_structure_also_when_read_again(shop):
    text = "MATCH p = (a {name: 'Frame'})-[r]->(b)<--(c) RETURN a, r, [b] AS l, p, 1 AS n"
    reply = call(shop, "execute_program", text=text, returns="rows")
    row = 'Frame | Frame -[NEEDS]-> Bolt | ["Bolt"] | Frame -[NEEDS]-> Bolt <-[NEEDS]- Wheel | 1'
    assert (reply.text.splitlines()[-1], reply.structured["answer"]["rows"][0][0]) == (row, "frame")
    with Service(shop.settings) as other:
        assert row in call(other, "read_run", run_id=reply.structured["run_id"]).text


@pytest.mark.parametrize(
    "text",
    [
        "MATCH p = ({name: 'Bike'})-->()-->({name: 'Spoke'}) RETURN p",
        '+ @api /graph/path {"from": ["bike"], "to": ["spoke"]}',
    ],
)
def test_each_node_of_a_path_is_named_once(shop, text):
    said = "\n".join(lines(shop, text))
    assert [said.count(each) for each in ("Bike", "Wheel", "Spoke", "-[NEEDS]->")] == [1, 1, 1, 2]


def test_a_long_answer_says_how_much_was_cut_and_its_pages_are_all_of_it(shop):
    reply = call(
        shop, "execute_program", text="UNWIND range(1, 900) AS n RETURN n", returns="rows", max_chars=1500
    )
    pages, first = [reply.structured], reply.structured["answer"]
    assert f"truncated: {len(first['rows'])} of 900 rows" in reply.text
    assert (first["truncated"], first["total_rows"]) == (True, 900)
    while "next_cursor" in pages[-1]:
        reply = call(
            shop, "read_run", run_id=pages[0]["run_id"], cursor=pages[-1]["next_cursor"], max_chars=1500
        )
        assert max(len(reply.text), len(json.dumps(reply.structured))) <= 1500
        pages.append(reply.structured)
    assert [n for page in pages for [n] in page["answer"]["rows"]] == list(range(1, 901))
    assert "Cut" not in reply.text


def test_a_row_larger_than_a_page_is_marked_as_shortened(shop):
    reply = call(
        shop, "execute_program", text="RETURN $x", params={"x": "a" * 5000}, returns="rows", max_chars=1000
    )
    assert ("chars]" in reply.text, "read_run" in reply.structured["note"]) == (True, True)


def test_rows_beyond_the_limit_are_counted(shop):
    assert "first 1,000 of 1,200 rows" in lines(shop, "UNWIND range(1, 1200) AS n RETURN n")[1]


def test_the_text_speaks_of_no_cut_when_only_repeated_scores_are_left_out(service, tmp_path):
    nodes = {f"n{n}": ("N", {}) for n in range(400)}
    service.import_graph([write_graph(tmp_path / "g.jsonl", nodes, [("n0", "TO", n) for n in nodes])], "g")
    text = '+ @api /graph/activation {"from": ["n0"]}; & MATCH (n {concept_id: "n7"}) RETURN n;'
    reply = call(service, "execute_program", text=text, max_chars=3000)
    assert not re.search("Cut|cursor|more", reply.text)
    assert "of 399 output rows" in reply.structured["truncated"]


async def test_a_notarized_tool_has_typed_parameters_its_own_answer_and_the_reply_controls(service, tmp_path):
    service.import_graph([write_shop(tmp_path)], "shop")
    text = """
        @param names: string[]
        @param dear: boolean
        @param since?: date
        @param fields?: string
        @return nodes
        MATCH (p) WHERE p.name IN $names AND (p.price > 100) = $dear AND coalesce($since.year, 0) < 2030
        RETURN p"""
    service.notarize(text, name="parts", as_tool=True)
    given = {"names": ["Bike", "Bolt"], "dear": "false"}
    async with in_process(service) as client:
        schema = (await client.list_tools()).tools[-1].input_schema
        assert (await answer(client, "run_parts", **given))["answer"]["rows"] == [["bolt", "Bolt"]]
        later = await answer(client, "run_parts", **given, since="2031-01-01", returns="count", fields="own")
        assert later["answer"]["rows"] == [[0, 0]]
        assert "`since` should be a date" in await refusal(client, "run_parts", **given, since="June")
        assert "max_chars" in await refusal(client, "run_parts", **given, max_chars=5)
    assert schema["required"] == ["names", "dear"]
    assert {name: each["type"] for name, each in schema["properties"].items()} == {
        "names": "array",
        "dear": "boolean",
        "since": "string",
        "fields": "string",
        "returns": "string",
        "max_chars": "integer",
    }


def test_the_bundled_programs_are_listed_only_with_their_graph_and_always_run(shop):
    [example, *_] = call(shop, "list_programs", graph="sample").structured["programs"]
    assert call(shop, "list_programs").structured["programs"] == []
    assert call(shop, "execute_program", name=example["name"]).structured["graph"] == "sample"


def keywords(schema):
    yield from schema
    for inner in (*schema.get("properties", {}).values(), *schema.get("anyOf", ()), schema.get("items", {})):
        yield from keywords(inner) if inner else ()


async def test_the_tools_are_described_in_plain_json_schema_and_within_what_clients_take(service):
    service.notarize('@param a?: string[] enum ["x"]\nRETURN $a', name="plain", as_tool=True)
    async with in_process(service) as client:
        tools = (await client.list_tools()).tools
        said = [text_of(await client.call_tool(name, {})) for name in ("describe_graph", "list_programs")]
    known = {*jsonschema.Draft202012Validator.VALIDATORS, "description", "default"}
    for tool in tools:
        assert {*keywords(tool.input_schema), *keywords(tool.output_schema)} <= known, tool.name
        assert len(tool.description) <= 2000
    listed = [tool.name + tool.description + json.dumps(tool.input_schema) for tool in tools]
    assert len("".join(listed[: len(TOOLS)]).encode()) <= 14_000
    assert not re.search(r"\bNone\b", "".join(listed + said))


def examples():
    """The lines of Cypher and statements in the tool's description and the server's instructions."""
    texts = TOOLS["execute_program"].description, package_data.prompt("instructions")
    return [
        each
        for text in texts
        for each in re.findall(r"(?:^ *(?:@return|[-+&=!] (?:MATCH|@api)|MATCH).*\n)+", text, re.M)
    ]


@pytest.mark.parametrize("text", examples())
def test_an_example_in_the_servers_own_words_finds_something(service, tmp_path, text):
    names = ["Frame", "Wheel", "Bolt", "Brake"]
    nodes = {
        name: ("Part", {"name": name, "price": 9, "description": f"The {name} of a bicycle"})
        for name in names
    }
    edges = [("Frame", "NEEDS", "Bolt", {"days": 1}), ("Wheel", "NEEDS", "Brake", {"days": 2})]
    edges += [(name, "MADE_BY", "s", {"days": 1}) for name in names]
    graph = write_graph(tmp_path / "parts.jsonl", nodes | {"s": ("Supplier", {"name": "Works"})}, edges)
    service.import_graph([graph], "parts")
    run = service.execute(text, returns="graph")
    assert (run.aborted, run.has_warnings, run.totals.nodes + run.totals.rows > 0) == (None, False, True)


def test_a_table_of_nodes_has_a_line_for_each(shop):
    assert lines(shop, "@return nodes\n" + needs("Frame"))[1:] == ["id | label", "bolt | Bolt"]
