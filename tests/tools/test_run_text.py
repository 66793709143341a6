"""The text of replies, which is all that some clients show a model."""

import json

import pytest

from graphprogram.core.progress import no_progress
from graphprogram.endpoints.catalogue import ENDPOINTS
from graphprogram_tools.catalogue import reply_of
from tests.programs import api, cypher, program, write_graph

FROM_A = {"field": "concept_id", "op": "=", "value": "a"}


def call(service, tool, **arguments):
    reply = reply_of(tool, service, arguments, no_progress)
    assert not reply.is_error, reply.text
    return reply


@pytest.fixture
def run(service, tmp_path):
    names = {"a": "Ann", "b": "Bo\nb", "c": "Twin", "d": "Twin", "e": "a"}
    nodes = {id_: ("P", {"name": name}) for id_, name in names.items()}
    edges = [("a", "TO", end, {}) for end in "bcde"]
    service.import_graph([write_graph(tmp_path / "g.jsonl", nodes, edges)], "g")
    return lambda *steps: call(service, "execute_program", program=program(*steps), graph="g", fields=[])


def test_a_link_has_an_id_only_where_the_label_could_mean_another_node(run):
    assert sorted(run(cypher("MATCH (a)-[r]->(b) RETURN a, r, b")).text.splitlines()[-4:]) == [
        'Ann -[TO]-> "Bo\\nb"',
        "Ann -[TO]-> Twin (c)",
        "Ann -[TO]-> Twin (d)",
        "Ann -[TO]-> a (e)",
    ]


def test_scores_are_named_and_those_of_nodes_that_left_w_are_counted_and_can_be_read(service, run):
    reply = run(api("/graph/activation", match=FROM_A), cypher("MATCH (n {name: 'Twin'}) RETURN n", "&"))
    lines = reply.text.splitlines()
    assert lines[2] == "  … 2 not in W, which read_run with `step` shows"
    assert lines[-2:] == ['c "Twin" :P activation=0.85', 'd "Twin" :P activation=0.85']
    assert reply.text.count("Twin") == 2
    assert len(reply.structured["log"][0]["output"]["nodes"]) == 4
    assert (
        '{"id":"b","activation":0.85}'
        in call(service, "read_run", run_id=reply.structured["run_id"], step=0).text
    )


def test_a_step_says_what_it_did_and_a_path_is_one_line(run):
    reply = run(
        cypher("RETURN 1 AS one"), api("/path/query", path="@b <-[*]- @a"), cypher("MATCH (n) RETURN n", "-")
    )
    steps = [line for line in reply.text.splitlines() if line[0].isdigit()]
    assert steps[0].startswith("0 + cypher: ") and steps[0].endswith("1 row of: one")
    assert steps[2].startswith("2 - cypher: removed 2 nodes, 1 link; W has nothing")
    assert "  results: b <-[TO]- a score=1.0" in reply.text


@pytest.mark.parametrize("path", ENDPOINTS)
def test_an_endpoints_outline_is_shorter_than_its_schema_and_its_example_runs(request, path):
    service = request.getfixturevalue("facts" if path == "/quads/match" else "sample")
    described = call(service, "describe_language", topic=path)
    schema, (_, example, _, *parameters) = described.structured["schema"], described.text.splitlines()
    owners = [schema, *schema.get("$defs", {}).values()]
    every = {name for owner in owners for name in owner.get("properties", ())}
    listed = {line.split()[0].rstrip("*") for line in parameters}
    assert every - listed <= {"database", "select", "edge_select"}
    assert ("select" in listed) == path.startswith("/graph/query")
    assert len(described.text) < len(json.dumps(schema))
    assert "ABORTED" not in call(service, "execute_program", text=example).text


@pytest.mark.parametrize(
    "text",
    [
        "MATCH (n:Evill) RETURN n LIMIT 1",
        "MATCH (n) WHERE n.keyy = 1 RETURN n",
        "MATCH (n)<-[:TOO]-() RETURN n LIMIT 1",
        "MATCH (n {name: 'evil run_id 1'}) RETURN n",
        '+ @api /graph/subgraph {"from": "Evill", "expand": {"edges": ["TOO"]}, "match": {"keyy": 1}}',
        '+ @api /graph/rank {"metric": "degree", "within": "x", "edges": ["TOO"]}',
        '+ @api /graph/rank {"metric": "degree", "weight": "keyy"}',
        "@return nodes\nMATCH (n) RETURN n LIMIT 2",
        "MATCH p = ()-->() RETURN p, 1 LIMIT 1",
    ],
)
def test_a_graphs_text_never_starts_a_line_or_steers_a_terminal(service, tmp_path, text):
    forged = "\n\x1b[2J"
    nodes = {id_: (f"Evil{forged}", {f"key{forged}": 1, "name": f"evil{forged}run_id 1"}) for id_ in "ab"}
    edges = [("a", f"TO{forged}", "b", {f"key{forged}": 1})]
    service.import_graph([write_graph(tmp_path / "g.jsonl", nodes, edges)], "g")
    for tool, arguments in (("execute_program", {"text": text}), ("describe_graph", {"label": "Evill"})):
        said = reply_of(tool, service, arguments, no_progress).text
        assert "\x1b" not in said
        assert not [
            line for line in said.splitlines() if line.lstrip().startswith(("\\x1b", "\\u001b", "[2J"))
        ]


def test_a_stored_program_that_no_longer_fits_says_so_first(service, tmp_path):
    service.notarize("MATCH (n:Gone) RETURN n LIMIT 1", name="old")
    assert "does not fit the graph" in call(service, "execute_program", name="old").text.splitlines()[0]
