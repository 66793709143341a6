"""Cypher that models write from habit: it runs, or its hint can be pasted."""

import re

import pytest

from graphprogram.validation.equivalents import EQUIVALENTS
from tests.programs import cypher, program

CHEAPEST = [["Bolt"], ["Spoke"]]


@pytest.mark.parametrize(
    "query",
    [
        "MATCH (p) LET cost = p.price, twice = cost * 2 FILTER twice < 5 RETURN p.name ORDER BY cost",
        "MATCH (p) FILTER WHERE p.price < 3 RETURN p.name ORDER BY p.price",
        "LET most=3 MATCH (p) FILTER(p.price<most)RETURN p.name ORDER BY p.price",
        "MATCH (p) WHERE EXISTS { MATCH (a)-->(p) FILTER a.name = 'Wheel' } RETURN p.name ORDER BY p.price",
        "CYPHER 5 MATCH (p) RETURN p.name ORDER BY p.price LIMIT 2.0",
        "cypher 25\nMATCH (p) RETURN p.name ORDER BY p.price SKIP 0.0 LIMIT $n",
        "MATCH (p:Part) USING INDEX p:Part(price) WHERE p.price < 3 RETURN p.name ORDER BY p.price",
        "MATCH (p:Part) USING RANGE INDEX SEEK p:Part(price) USING SCAN p:Part "
        "RETURN p.name ORDER BY p.price LIMIT 2",
        "MATCH (let)<--(filter {name: 'Wheel'}) RETURN let.name ORDER BY let.price",
    ],
)
def test_newer_and_habitual_cypher_runs(shop, query):
    assert (
        shop.execute(program(cypher(query)), params={"n": 2.0} if "$n" in query else {}).log[0].rows
        == CHEAPEST
    )


def test_an_issue_after_let_points_into_the_users_own_text(shop):
    text = "CYPHER 5 MATCH (p) LET cost = p.price FILTER cost > 1 RETURN p.prize"
    assert shop.validate(text).warnings[0].column == text.index("prize") + 1


@pytest.mark.parametrize(
    ("query", "words"),
    [
        ("MATCH (p) -- every part\nRETURN p", "`//`"),
        ("MATCH (p) WHERE p.price > 5 -- five\nRETURN p", "`//`"),
        ("MATCH (p) -- a part's price\nRETURN q", "`//`"),
        ("-- parts\nMATCH (p) RETURN p", "`//`"),
        ("EXPLAIN MATCH (p) RETURN p", '"explain": true'),
        ("PROFILE MATCH (p) RETURN p", "duration_ms"),
        ("MATCH (p) RETURN p NEXT RETURN p.name", "`WITH`"),
        ("MATCH (p) RETURN apoc.coll.toSet(collect(p.price))", "`collect(DISTINCT p.price)`"),
        ("CALL gds.pageRank.stream('g') YIELD score RETURN score", "/graph/rank"),
        ("CALL gds.beta.unheard.of() YIELD score RETURN score", "/graph/groups"),
        ("CALL db.labels()", "describe_graph"),
    ],
)
def test_what_is_refused_says_what_to_write(shop, query, words):
    assert any(words in found.hint for found in shop.validate(program(cypher(query))).errors)


def pasted(service, call):
    hints = [found.hint for found in service.validate(f"RETURN {call}").errors if found.rule_id == "V017"]
    return re.match("Write `(.*?)`\\.", hints[0])[1]


@pytest.mark.parametrize(
    ("call", "expected"),
    [
        ("apoc.coll.toSet([2, 1, 2])", [2, 1]),
        ("apoc.coll.sort([2, 3] + [1])", [1, 2, 3]),
        ("apoc.coll.min([2, 1, 3])", 1),
        ("apoc.coll.max([2, 3, 1])", 3),
        ("apoc.coll.sum([2, 1])", 3),
        ("apoc.coll.avg([2, 1])", 1.5),
        ("apoc.coll.flatten([[1], [2, 3]])", [1, 2, 3]),
        ("apoc.coll.contains([1, 2], 2)", True),
        ("apoc.coll.containsAll([1, 2], [2, 3])", False),
        ("apoc.coll.intersection([1, 2], [2, 3])", [2]),
        ("apoc.coll.subtract([1, 2], [2, 3])", [1]),
        ("apoc.coll.union([1, 2], [2, 3])", [1, 2, 3]),
        ("apoc.coll.unionAll([1, 2], [2])", [1, 2, 2]),
        ("apoc.text.join(['a', 'b'], ', ')", "a, b"),
        ("apoc.text.split('a,b', ',')", ["a", "b"]),
        ("apoc.text.capitalize('ab')", "Ab"),
        ("apoc.math.round(1.26, 1)", 1.3),
        ("apoc.map.values({a: 1, b: 2}, ['b'])", [2]),
    ],
)
def test_the_hint_for_an_apoc_function_gives_its_value(shop, call, expected):
    assert shop.execute(f"RETURN {pasted(shop, call)}").log[0].rows == [[expected]]


@pytest.mark.parametrize("name", EQUIVALENTS)
def test_every_equivalent_is_valid_here(shop, name):
    text = pasted(shop, f"{name}(x, y)")
    if not text.startswith(("+ @api", "MATCH")):
        text = (
            f"MATCH (n) WITH {'n' if 'apoc.node' in name else 'n.unknown'} AS x, n.unknown AS y RETURN {text}"
        )
    params = {key: "a" for key in ("name", "other") if f"${key}" in text}
    assert shop.validate(text, params=params).errors == []
