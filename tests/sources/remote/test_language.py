"""Answers, scores, groups, typed parameters, selectors and follow-ups, on each server."""

import pytest

from graphprogram import Service
from tests.execution.shop import NEEDS, PARTS, needs
from tests.servers.loading import load, with_concept_ids

AROUND = """+ @api /graph/subgraph {"from": "(:Part {name: 'Bike'})",
    "expand": {"depth": 2, "direction": "out"}};"""


@pytest.fixture(scope="module")
def served(server, tmp_path_factory):
    nodes = [
        (id_, ("Part",), {"name": name, "price": price, "description": text})
        for id_, (name, price, text) in PARTS.items()
    ]
    edges = [(start, "NEEDS", end, {"days": days}) for days, (start, end) in enumerate(NEEDS, 1)]
    with Service(home=tmp_path_factory.mktemp("served-shop")) as service:
        service.add_graph("shop", load(server, with_concept_ids(nodes), edges)[0])
        yield service


@pytest.mark.parametrize(
    "text",
    [
        AROUND + "= MATCH (p) WHERE $W_SCORES[p.concept_id].hops > 0 "
        "RETURN p ORDER BY $W_SCORES[p.concept_id].hops DESC, p.name",
        AROUND + "- {" + needs("Wheel") + needs("Frame", "-") + "};",
        '@param names: string[] = ["Bolt", "Bike"]\n@param dear: boolean = false\n@param since?: date\n'
        "MATCH (p) WHERE p.name IN $names AND (p.price > 100) = $dear AND $since IS NULL RETURN p",
        "CYPHER 25 MATCH (p:Part) USING INDEX p:Part(price) LET twice = p.price * 2 FILTER twice < 90 "
        "RETURN p ORDER BY twice LIMIT 3.0",
    ],
)
def test_a_program_gives_the_embedded_engines_answer(shop, served, text):
    expected = shop.execute(text, returns="nodes", fields=["price"])
    assert expected.answer.rows
    assert served.execute(text, returns="nodes", fields=["price"]).answer == expected.answer


@pytest.mark.parametrize("graph", ["shop", "served"])
def test_a_searchs_scores_order_and_filter_a_later_query(shop, served, graph):
    service = shop if graph == "shop" else served
    search = '+ @api /search/concepts {"query": "stops a bicycle", "min_similarity": -1};'
    ranked = [(label, score) for _, label, score in service.execute(search, returns="nodes").answer.rows]
    step = """MATCH (p) WHERE $W_SCORES[p.concept_id].similarity > $least
        RETURN p.name ORDER BY $W_SCORES[p.concept_id].similarity"""
    run = service.execute(search + step, params={"least": ranked[3][1]}, returns="rows")
    assert (ranked[0][0], run.answer.rows) == ("Brake", [[label] for label, _ in reversed(ranked[:3])])


def test_a_follow_up_has_its_runs_links_and_rows_show_labels(served):
    first = served.execute(AROUND)
    later = served.execute("MATCH (p {name: 'Bolt'}) RETURN p, 1", from_run=first.run_id)
    assert (later.result, later.labelled_rows["0"]) == (first.result, [["Bolt", 1]])


def test_a_link_counts_its_parallel_edges(server, tmp_path):
    nodes = with_concept_ids([(name, ("Firm",), {}) for name in "ab"])
    with Service(home=tmp_path) as service:
        service.add_graph("g", load(server, nodes, [("a", "PAID", "b", {"amount": n}) for n in (10, 25)])[0])
        run = service.execute("MATCH (a:Firm)-[r:PAID]->(b) RETURN a, r, b LIMIT 9")
    assert ([link.count for link in run.result.links], "r.amount" in run.log[0].warnings[0]) == ([2], True)
