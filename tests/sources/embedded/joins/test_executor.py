"""The join executor gives the naive evaluator's answers. Set JOIN_SEEDS to try more queries."""

import os
import random
from collections import Counter, defaultdict
from datetime import date

import pytest

from graphprogram.cypher.query import parse
from graphprogram.sources.embedded.joins import path_search, vectors
from graphprogram.sources.embedded.joins.eligibility import has_joins
from tests.public_data import tck_queries, text2cypher_queries
from tests.sources.comparison import both_answers
from tests.sources.embedded.joins.in_process import DeclinedError
from tests.sources.graphs import TANGLE, ask, movies
from tests.sources.random_queries import RandomQuery, counting_query
from tests.sources.reference import Reference, Unknown

SEEDS = int(os.environ.get("JOIN_SEEDS", "150"))


@pytest.fixture(params=["usual batches", "tiny batches"])
def batch_size(request, monkeypatch):
    """Tiny batches and no tables take a small graph down the ways that only a large one would go."""
    if request.param == "tiny batches":
        monkeypatch.setattr(vectors, "_FIRST_BATCH_ROWS", 1)
        monkeypatch.setattr(vectors, "BATCH_ROWS", 5)
        monkeypatch.setattr(path_search, "_MOST_CELLS", 1)
        monkeypatch.setattr(path_search, "_FEW", 2)
        for name in ("graph._FILTERED_FROM", "matcher._FEWEST_MERGED", "projections.BATCH_ROWS"):
            monkeypatch.setattr(f"graphprogram.sources.embedded.joins.{name}", 2)


def random_graph(seed):
    """Sparse enough to list its paths, with loops, parallel edges and absent properties."""
    chance = random.Random(seed)

    def stored():
        return chance.choice([{"num": 1}, {"num": 1}, {"num": 2}, {"num": 3}, {}])

    names = "abcdefg"
    nodes = [(name, chance.choice([("A",), ("B",), ("A", "B"), ()]), stored()) for name in names]
    return nodes, [
        (chance.choice(names), chance.choice("TTR"), chance.choice(names), stored()) for _ in range(9)
    ]


def random_hop(pick, name="", lengths=("*1..2", "*1..4", "*0..3", "*2..4", "*3", "*", "*0..", "*2..")):
    return pick(["-{}->", "<-{}-", "-{}-"]).format(f"[{name}{pick(['', ':T', ':T|R'])}{pick(lengths)}]")


def random_node(pick, name):
    return f"({name}{pick(['', '', '', ':A', ' {num: 1}', ' {concept_id: ' + repr(pick('abc')) + '}'])})"


def random_path_test(pick):
    return pick(
        [
            "true",
            "all(x IN relationships(p) WHERE x.num < 3)",
            "all(x IN r WHERE x.num <= a.num)",
            "none(x IN r WHERE x.num = 2) AND a <> b",
            "NOT any(x IN nodes(p) WHERE x.num = 3)",
            "all(x IN nodes(p)[1..-1] WHERE x:A)",
            "all(x IN tail(nodes(p)) WHERE x.num < 3)",
            "all(x IN nodes(p)[..-1] WHERE x.num < 3)",
            "all(x IN nodes(p) WHERE x = a OR x = b OR x.num = 1)",
            "any(x IN nodes(p) WHERE x.num = 2)",
            "length(p) > 2",
            "length(p) < 3",
            "length(p) = 2",
        ]
    )


def reaching_query(seed):
    pick = random.Random(seed).choice
    a, b, c = (random_node(pick, name) for name in "abc")
    other = random_hop(pick, lengths=("", "", "*1..2", "*0..3"))
    fixed = random_hop(pick, lengths=[""])
    match = pick(
        [
            f"{a}{random_hop(pick)}{b}",
            f"{a}{random_hop(pick)}(a), {b}",
            f"{a}{random_hop(pick)}{b}{other}{c}",
            f"{a}{other}{b}, (a){random_hop(pick)}(b)",
            f"{a}{other}{c} MATCH (c){random_hop(pick)}{b}",
            f"{a} OPTIONAL MATCH (a){random_hop(pick)}{b}",
            f"{a}, {b} WHERE {pick(['', 'NOT '])}(a){random_hop(pick)}(b)",
            f"p = {a}{random_hop(pick, 'r')}{b} WHERE {random_path_test(pick)}",
            f"{a}{fixed}(){fixed}(){fixed}{b}",
            f"{a}{fixed}(:A){fixed}(:A){fixed}(m:A){fixed}{b}{other}{c}",
        ]
    )
    ending = pick(
        [
            "DISTINCT a.concept_id, b.concept_id",
            "a.concept_id, count(DISTINCT b)",
            "b.num, count(*)",
            "count(DISTINCT b)",
            "count(DISTINCT a)",
        ]
    )
    if seed % 8 == 0:
        match = f"p = {a}{random_hop(pick, 'r')}{b} WHERE {random_path_test(pick)}"
        ending = "a.num, b.concept_id, min(length(p))"
    return f"MATCH {match} RETURN {ending}"


def agreed(joins, reference, texts):
    """The share of the queries that the executor answers. It must answer them rightly."""
    answered = Counter()
    for text in texts:
        try:
            actual, expected = both_answers(joins, reference, text, ids=["a", "d", "c", "a", "unknown"])
        except DeclinedError:
            answered[False] += 1
        except Unknown:
            continue
        else:
            assert actual == expected, text
            answered[True] += 1
    return answered[True] / answered.total()


@pytest.mark.parametrize(
    "write", [lambda seed: RandomQuery(seed).text(), counting_query], ids=["any", "counting"]
)
def test_random_queries_get_the_references_answer(joins_on, batch_size, write):
    assert agreed(joins_on(*TANGLE), Reference(*TANGLE), map(write, range(SEEDS))) > 0.95


def test_reach_is_exact_although_no_path_may_use_a_relationship_twice(joins_on, batch_size):
    for first in range(0, SEEDS, 25):
        graph = random_graph(first)
        assert agreed(joins_on(*graph), Reference(*graph), map(reaching_query, range(first, first + 25))) == 1


def test_a_condition_on_the_path_of_one_bound_node_is_tested(joins_on):
    tests = ("p IS NULL", "length(p) = 0", "all(x IN nodes(p) WHERE x.num = 1)")
    forms = (
        "MATCH (n) WHERE EXISTS {{ MATCH p = (n) WHERE {} }}",
        "MATCH (n) OPTIONAL MATCH p = (n) WHERE {}",
    )
    texts = [f"{form.format(test)} RETURN n, count(*)" for form in forms for test in tests]
    assert agreed(joins_on(*TANGLE), Reference(*TANGLE), texts) == 1


def test_a_query_that_returns_only_nodes_gives_all_of_them(joins_on):
    for first in range(0, SEEDS, 25):
        joins, reference = joins_on(*(graph := random_graph(first))), Reference(*graph)
        for seed in range(first, first + 25):
            text = reaching_query(seed).partition(" RETURN ")[0] + " RETURN b"
            assert set(ask(joins, text).nodes) == {row[0] for row in reference.rows(parse(text))} - {None}, (
                text
            )


def selecting_query(seed):
    """A query with a selector, one for all the paths that it selects from, and how many lengths or paths."""
    pick = random.Random(seed).choice
    a, b, test = random_node(pick, "a"), random_node(pick, "b"), random_path_test(pick)
    ending = "RETURN a.concept_id, b.concept_id, length(p), [x IN r | [startNode(x), x.num, endNode(x)]]"
    if seed % 2:
        path, function = (
            f"{a}{random_hop(pick, 'r', ['*', '*..3', '*0..4'])}{b}",
            pick(["shortestPath", "allShortestPaths"]),
        )
        every = f"MATCH p = {path} WHERE ({test}) AND (a <> b OR {'*0' in path}) {ending}"
        return f"MATCH p = {function}({path}) WHERE {test} {ending}", every, 1, function != "shortestPath"
    count, ties = pick([1, 2, 3, 5]), pick([False, False, True])
    path = (
        a
        + pick(["-[r{}]->", "-[r{}]-"]).format(pick(["", ":T", " WHERE r.num < 3"]))
        + pick(["{1,4}", "+", "{2,5}", "*"])
        + b
    )
    return (
        f"MATCH p = SHORTEST {count}{' GROUPS' * ties} {path} {ending}",
        f"MATCH p = {path} {ending}",
        count,
        ties,
    )


def test_a_selector_keeps_the_shortest_of_all_the_paths_that_meet_its_conditions(joins_on, batch_size):
    def by_ends(rows):
        groups = defaultdict(list)
        for a, b, length, links in rows:
            groups[a, b].append((length, str(links)))
        return groups

    for first in range(0, SEEDS, 25):
        joins, reference = joins_on(*(graph := random_graph(first))), Reference(*graph)
        for text, every, count, ties in map(selecting_query, range(first, first + 25)):
            actual, possible = by_ends(ask(joins, text).rows), by_ends(reference.rows(parse(every)))
            assert actual.keys() == possible.keys(), text
            for ends, paths in possible.items():
                lengths = sorted(length for length, _ in paths)
                wanted = (
                    [n for n in lengths if n in sorted(set(lengths))[:count]] if ties else lengths[:count]
                )
                assert sorted(length for length, _ in actual[ends]) == wanted, text
                assert Counter(actual[ends]) <= Counter(paths), text


@pytest.mark.parametrize(
    ("graph", "texts"),
    [(movies, lambda: text2cypher_queries("movies")), (lambda: TANGLE, tck_queries)],
    ids=["text2cypher", "tck"],
)
def test_other_peoples_joins_get_the_references_answer(joins_on, graph, texts):
    def is_judged(query):
        is_open = "LIMIT" in query.text or "SKIP" in query.text or "*]" in query.text
        return not (query.problems or query.parameters or is_open) and has_joins(query)

    judged = [text for text in texts() if is_judged(parse(text))]
    assert agreed(joins_on(*graph()), Reference(*graph()), judged) > 0.85


@pytest.fixture(scope="module")
def dense(joins_on):
    """Sixty nodes that all lead to each other, with far too many paths of five hops to list."""
    nodes = [(str(n), ("N",), {"num": n}) for n in range(60)]
    return joins_on(
        nodes, [(str(a), "T", str(b), {"gap": abs(a - b)}) for a in range(60) for b in range(60) if a != b]
    )


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("MATCH (a)-->()-->()-->()-->()-->()-->(b) WITH a, b LIMIT 10 RETURN count(*)", [[10]]),
        ("MATCH (a)-[*6]->(b) WITH a, b SKIP 5 LIMIT 10 RETURN count(*)", [[10]]),
        ("MATCH ({num: 0})-[*]-(b) RETURN count(DISTINCT b)", [[60]]),
        ("MATCH ({num: 0})-[*5..6]->(b)-->(c) RETURN count(DISTINCT c)", [[60]]),
        ("MATCH ({num: 0})-->()-->()-->()-->()-->()-->(b) RETURN count(DISTINCT b)", [[60]]),
        ("MATCH (a) WHERE (a)-->()-->()-->()-->()-->()-->() RETURN count(a)", [[60]]),
        (
            "MATCH (a), (b), (c), (d), (e), (f) WHERE a.num = b.num "
            "AND b.num = c.num AND c.num = d.num AND d.num = e.num AND e = f RETURN count(*)",
            [[60]],
        ),
        (
            "MATCH p = shortestPath(({num: 0})-[*]->({num: 59})) "
            "WHERE all(r IN relationships(p) WHERE r.gap < 7) RETURN length(p)",
            [[10]],
        ),
        ("MATCH p = SHORTEST 3 ({num: 0})-->+({num: 59}) RETURN length(p)", [[1], [2], [2]]),
        (
            "MATCH p = ANY SHORTEST ({num: 0})((x)-->(y) WHERE y.num - x.num < 7)+({num: 59}) "
            "RETURN length(p)",
            [[10]],
        ),
        ("MATCH p = ({num: 0})-[*..6]->(b) WITH b, min(length(p)) AS hops RETURN sum(hops)", [[59 + 2]]),
        ("MATCH (a)-->(b)-->(c)-->(a) RETURN count(*)", [[60 * 59 * 58]]),
    ],
)
def test_it_answers_without_listing_every_path(dense, text, rows):
    assert ask(dense, text).rows == rows


def test_later_clauses_keep_the_order_that_an_earlier_one_gave(dense):
    text = (
        "MATCH (a) WITH a ORDER BY a.num DESC LIMIT 4 "
        "OPTIONAL MATCH (a)-[*1..2 {gap: 58}]->(b) RETURN collect(DISTINCT a.num)"
    )
    assert ask(dense, text).rows == [[[59, 58, 57, 56]]]


@pytest.mark.parametrize(
    "test",
    [
        "a.day IN [date('2020-01-01'), date('2020-01-02'), '2020-01-01']",
        "a.num IN [1, 1.0, 2, 2, null]",
        "a.concept_id IN ['1', '2', '1', 7]",
    ],
)
def test_a_node_that_several_items_of_a_list_find_is_matched_once(joins_on, test):
    nodes = [(str(n), ("N",), {"num": n, "day": date(2020, 1, n)}) for n in range(1, 9)]
    ring = joins_on(nodes, [(str(n), "T", str(n % 8 + 1), {}) for n in range(1, 9)])
    assert ask(ring, f"MATCH (a)-->()-->(b) WHERE {test} RETURN b.num ORDER BY b.num").rows == [[3], [4]]


def test_a_query_that_fails_is_declined(dense):
    with pytest.raises(DeclinedError):
        ask(dense, "MATCH (a)-->(b)-->(c) RETURN sum(a.num / b.num)")
