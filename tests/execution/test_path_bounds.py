"""What a program is told when a path has no bound, or has the highest that is allowed."""

import re

import pytest

from graphprogram import Service
from tests.programs import cypher, ids, program, write_graph

LENGTH = 300


@pytest.fixture(scope="module")
def chain(tmp_path_factory):
    folder = tmp_path_factory.mktemp("chain")
    nodes = {f"p{at}": ("Package", {"name": f"p{at}", "at": at}) for at in range(LENGTH)}
    edges = [(f"p{at}", "NEEDS", f"p{at + 1}", {"hard": at < 100}) for at in range(LENGTH - 1)]
    with Service(home=folder / "home", graph="chain") as service:
        service.import_graph(
            [write_graph(folder / "chain.jsonl", nodes, [*edges, ("p9", "LIKES", "p9")])], "chain"
        )
        yield service


def offered(text):
    return "@param name: string = 'p10'\n".replace("'", '"') + " ".join(re.findall(r"`([-+&] .*?;)`", text))


@pytest.mark.parametrize(
    ("query", "found"),
    [
        ("MATCH (a:Package {name: 'p0'})-[:NEEDS*]->(b) RETURN b", range(1, 300)),
        ("MATCH (b:Package)-[:NEEDS*0..]->(:Package {name: $name}) RETURN b", range(11)),
        (
            "MATCH (a)<-[:NEEDS|LIKES*..20]-(b) WHERE a.at = 50 AND (b.at < 35 OR b.at > 48) RETURN b",
            [*range(30, 35), 49],
        ),
        ("MATCH (a {at: 90}) MATCH (a)-[:NEEDS* {hard: true}]->(b) RETURN b", range(91, 101)),
        ("MATCH (a {at: 290})((x)-[:NEEDS]->(y))+(b) RETURN b", range(291, 300)),
        ("MATCH p = shortestPath((a {at: 30})-[*]-(b {name: $name})) RETURN p", range(10, 31)),
        ("MATCH (a)-[*]->(a) RETURN a", [9]),
    ],
)
def test_the_hint_for_a_long_path_is_the_statement_that_answers_it(chain, query, found):
    [error] = chain.validate(f'@param name: string = "p10"\n+ {query};').errors
    run = chain.execute(offered(error.hint))
    assert (error.rule_id, run.aborted) == ("V030", None)
    assert set(ids(run)) == {f"p{at}" for at in found}


@pytest.mark.parametrize(
    "query", ["MATCH (a)-[r:!LIKES*]->(b) RETURN b", "MATCH (a) WHERE (a)-[:!LIKES*]->() RETURN a"]
)
def test_a_path_from_anywhere_is_told_to_start_from_w(chain, query):
    [error] = chain.validate(query).errors
    assert '`+ @api /graph/reach {"from": "$W_IDS"};`' in error.hint
    assert "other conditions" in error.hint


def warnings(service, query, op="+"):
    run = service.execute(program(cypher("MATCH (n {at: 2}) RETURN n"), cypher(query, op)))
    assert not run.aborted
    return " ".join(run.log[1].warnings or [])


@pytest.mark.parametrize(
    ("query", "op"),
    [
        ("MATCH (a {at: 0})-[:NEEDS*1..6]->(b) RETURN count(b)", "+"),
        ("MATCH (a {at: 292})-[:NEEDS*..6]->(b) RETURN b", "+"),
        ("MATCH (a:Package)-[:NEEDS]->{1,6}(b) RETURN a, count(b)", "+"),
        ("MATCH (a)-[*1..6]->(b {at: 20}) RETURN a", "-"),
        ("MATCH p = shortestPath((a {at: 0})-[*..6]->(b {at: 40})) RETURN p", "+"),
    ],
)
def test_a_path_at_the_limit_that_could_go_further_gets_a_warning(chain, query, op):
    assert re.search(r"stops at 6 hops.*graph goes further.*/graph/(reach|paths)", warnings(chain, query, op))


@pytest.mark.parametrize(
    "query",
    [
        "MATCH (a {at: 0})-[:NEEDS*1..5]->(b) RETURN b",
        "MATCH (a {at: 0})-[:NEEDS*6]->(b) RETURN b",
        "MATCH (a {at: 293})-[:NEEDS*1..6]->(b) RETURN b",
        "MATCH (a {at: 9})-[:LIKES*1..6]->(b) RETURN b",
        "MATCH p = (a {at: 0})-[*1..6]->(b {at: 3}) RETURN p",
    ],
)
def test_a_path_that_loses_nothing_or_was_meant_to_be_short_gets_none(chain, query):
    assert warnings(chain, query) == ""


def test_the_warning_does_not_fail_a_strict_run(chain):
    run = chain.execute("MATCH (a {at: 0})-[:NEEDS*1..6]->(b) RETURN b")
    assert (len(run.log[0].warnings), run.has_warnings) == (1, False)
