"""The engine's traps and gaps, each held to the reference evaluator or to Cypher's manual."""

import math
import re

import pytest

from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import QueryError
from graphprogram.cypher.problems import Fault
from graphprogram.cypher.query import parse
from tests.sources.comparison import both_answers
from tests.sources.graphs import TANGLE, ask
from tests.sources.random_queries import RandomQuery, counting_query
from tests.sources.reference import Reference

REFERENCE = Reference(*TANGLE)
SEEDS = 800
FROM_A = "MATCH (a {concept_id: 'a'})"

AS_THE_REFERENCE = {
    "invented node properties": "MATCH (n) RETURN n.id, n.label, n.name, n.title, n.type, n.n",
    "invented link properties": "MATCH ()-[r]->() RETURN r.id, r.type, r.name, r.e",
    "keys and labels": "MATCH (n) RETURN keys(n), keys(properties(n)), labels(n), elementId(n)",
    "computed keys": "MATCH (n) UNWIND ['name', 'id', 'concept_id'] AS k RETURN n[k], {id: 1}[k]",
    "node projections": "MATCH (n) WITH n, 1 AS y RETURN n{.*}, n{.*, num: 0, z: null}, n{y, .name}",
    "link projections": "MATCH ()-[r]->() RETURN r{.*, kind: type(r)}, r{.num}",
    "projections after UNWIND": "MATCH (n) WITH collect(n) AS all UNWIND all AS m RETURN m{.name}",
    "distinct properties": "MATCH ()-[r]->() RETURN DISTINCT properties(r)",
    "equal properties": "MATCH ()-[r]->() WITH properties(r) AS p WHERE p = {num: 1} RETURN count(*)",
    "maps like the engine's": "RETURN {months: 1, days: 2, seconds: 3}, {start: 1}, {year: 3}.year",
    "values of any kind": (
        "MATCH (a)-[r:KNOWS]->() UNWIND [a, r, {num: 4}] AS x RETURN x, x.num, x.concept_id"
    ),
    "labels of null": "MATCH (n) OPTIONAL MATCH (n)-[:R]->(m) RETURN n, m:A, NOT m:A, m:!A, m:%",
    "unknown key in a pattern": "MATCH (n:A {nothing: 1}) RETURN n",
    "key known under a second label": "MATCH (n:A {id: 7}) RETURN n UNION MATCH (n:B {tags: ['x']}) RETURN n",
    "list of steps from the right": "MATCH (a)-[r*2]->({name: 'Dee'}) RETURN a, r",
    "list of steps to a bound node": "MATCH (c:C) MATCH (a)-[r*2..3]->(c) RETURN r",
    "bound list of steps": "MATCH ()-[r:R]->()-[s]->() WITH [r, s] AS rs MATCH (x)-[rs*2]->(y) RETURN x, y",
    "empty range of steps": "MATCH (a)-[*2..1]->(b) RETURN b",
    "path of one node": "MATCH p = (:B) RETURN p, length(p)",
    "ends of a link": "MATCH ()-[r]->() RETURN startNode(r), {end: endNode(r)}, endNode(r).name",
    "label expressions": "MATCH (n:!A&%) WHERE n:B|C RETURN n, n:!C",
    "inline WHERE": "MATCH (n IS (A|C)&!B WHERE n.num > 0)-[r:!R WHERE r.num > 1]->() RETURN n",
    "old spellings": "MATCH (a)<-->(b)-[:T|:R]->() WHERE exists(a.num) RETURN count(*)",
    "quantified relationship": "MATCH (a)-[r:T WHERE r.num = 1]->{1,3}(b) RETURN a, b, size(r)",
    "patterns as values": "MATCH (a) WHERE size((a)--()) > 1 RETURN a, exists((a)-[:R]->())",
    "EXISTS with a bound middle": "MATCH (a), (b) WHERE EXISTS { (a)--(b)--() } RETURN a, b",
    "EXISTS with a bound far end": "MATCH (a), (b) WHERE EXISTS { (a)-[*2]-(b) } RETURN a, b",
    "EXISTS with UNION": (
        "MATCH (a) RETURN a, EXISTS { MATCH (a)-[:R]->(b) RETURN b UNION MATCH (a:C) RETURN a AS b }"
    ),
    "COUNT with WITH": "MATCH (a) WHERE COUNT { MATCH (a)-->(b) WITH DISTINCT b RETURN b } > 1 RETURN a",
    "COLLECT keeps nulls": "MATCH (a) RETURN a, COLLECT { MATCH (a)-->(b) RETURN b.num ORDER BY b.num }",
    "subquery as sort key": (
        "MATCH (a) RETURN a.name ORDER BY COUNT { MATCH (a)-->(b) RETURN DISTINCT b } DESC LIMIT 1"
    ),
    "`*` in a subquery after a variable is dropped": (
        "MATCH (a)-->(b) WITH a WHERE EXISTS { MATCH (a)-[:R]->(c) WITH * WHERE c.num > 0 } RETURN a"
    ),
    "EXISTS takes no relationship twice": "MATCH (a) RETURN a, EXISTS { (a)-[:KNOWS]-()-[:KNOWS|X]-() }",
    "EXISTS from the middle of a path": (
        "MATCH (b) RETURN b, EXISTS { (a:A)-[r]->(b)-[s]-(c)--(a) WHERE r.num < s.num AND a.num <> c.num }"
    ),
    "OPTIONAL CALL": "MATCH (a) OPTIONAL CALL (a) { MATCH (a)-[:R]->(b) RETURN b } RETURN a, b",
    "WITH that imports nothing": "MATCH (a:C) CALL { WITH 1 AS x RETURN x } RETURN a, x",
    "import after an empty top-k": (
        "MATCH (a) CALL (a) { MATCH (a)-[:NO]->() RETURN a.num AS y ORDER BY y LIMIT 2 } "
        "CALL (y) { RETURN y AS z } RETURN count(z)"
    ),
    "ORDER BY a projected aggregate": (
        "MATCH (a)-[r]->() RETURN a.name AS x, count(r) ORDER BY count(r) DESC LIMIT 1"
    ),
    "aggregates in expressions": (
        "MATCH (a)-[r]->() RETURN a.num, a.num + count(r), CASE WHEN count(r) > 1 THEN 1 END"
    ),
    "grouping by an optional node": "MATCH (a) OPTIONAL MATCH (a)-->(b) RETURN b, count(*)",
    "counting loops": "MATCH (n)-[:T|R {num: 1}]->(n) WITH n, count(n) AS loops RETURN n, loops",
    "reaching the start": "MATCH (a)-[:T*1..3]-(b) RETURN DISTINCT a, b",
    "steps of a shortest path": "MATCH p = allShortestPaths((a)-[r*..3]->(b)) RETURN r",
    "condition on a shortest path": (
        "MATCH p = allShortestPaths((a)-[r*..4]-(b)) WHERE all(x IN r WHERE x.num = 1) RETURN p"
    ),
    "shortest cycles": "MATCH p = ALL SHORTEST (a)-[:T]->{1,4}(b) RETURN p",
    "columns of a UNION by name": "MATCH (a) RETURN a.name AS n, a.num AS m UNION RETURN 1 AS m, 'x' AS n",
    "keywords as names": "MATCH (match) /* c */ WITH match AS order, 1 AS `a ``b` RETURN order.name, `a ``b`",
    "shadowed variables": "WITH [[1]] AS x RETURN [x IN x | [x IN x | x + 1]], CASE(1)WHEN(2),1 THEN(x)END",
}


@pytest.mark.parametrize("text", AS_THE_REFERENCE.values(), ids=AS_THE_REFERENCE)
def test_the_answer_is_the_references(tangle, text):
    actual, expected = both_answers(tangle, REFERENCE, text)
    assert actual == expected


@pytest.mark.parametrize(
    "write", [lambda seed: RandomQuery(seed).text(), counting_query], ids=["any", "counting"]
)
def test_random_queries_get_the_references_answer(tangle, write):
    for text in map(write, range(SEEDS)):
        actual, expected = both_answers(tangle, REFERENCE, text, ids=["a", "d", "c", "a", "unknown"])
        assert actual == expected, text


def test_a_limit_with_no_order_keeps_as_many_rows_as_it_can(tangle):
    matches = [re.split(" RETURN | WITH ", counting_query(seed))[0] for seed in range(SEEDS)]
    for number, match in enumerate(["MATCH (a)<-[:R {num: 1}]-(a)--(b)", *matches]):
        text = f"{match} RETURN {'DISTINCT ' * (number % 2)}b"
        total, limit = len(REFERENCE.rows(parse(text))), 2 + number % 3
        assert ask(tangle, f"{text} LIMIT {limit}").row_count == min(total, limit), text


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        (
            f"{FROM_A} ((x)-[r:T]->(y) WHERE y.num > 1 AND r.num = 1){{1,3}} "
            f"(b) RETURN x, y, size(r) ORDER BY size(r)",
            [[["a"], ["b"], 1], [["a", "b"], ["b", "c"], 2]],
        ),
        (
            "MATCH (:!%)-->() ((x:B)<-[:R]-()){1,2} (:A) RETURN x, 0 ORDER BY size(x)",
            [[["d"], 0], [["d", "c"], 0]],
        ),
        (
            f"{FROM_A} MATCH p = ANY SHORTEST (a)-[:T]->{{1,4}}(b) RETURN b, length(p) AS n ORDER BY n",
            [["b", 1], ["c", 2], ["a", 3]],
        ),
        (
            f"{FROM_A} MATCH p = SHORTEST 3 (a)-->{{1,4}}({{num: 2.5}}) RETURN length(p) AS n ORDER BY n",
            [[2], [2], [3]],
        ),
        (f"{FROM_A}, (f:C) RETURN length(shortestPath((a)-[*..6]-(f)))", [[3]]),
        (
            "MATCH (a:C)<--(b) WITH a, a{.name, n: count(b)} AS m RETURN m, id(a)",
            [[{"name": "Fay", "n": 1}, 5]],
        ),
        (
            "UNWIND [1, 2, 3, 4] AS x RETURN percentileCont(x, 0.5), toString(percentileDisc(x, 0.5))",
            [[2.5, "2"]],
        ),
        ("UNWIND [2, 4, 4, 4, 5, 5, 7, 9] AS x RETURN round(stDevP(x), 9)", [[2.0]]),
        ("UNWIND [1] AS x RETURN stDev(x)", [[0.0]]),
        ("MATCH (n)-[r:KNOWS]->() UNWIND [r, n] AS x RETURN x:KNOWS, x:B", [[True, False], [False, True]]),
        ("OPTIONAL CALL () { MATCH (m:Nothing) RETURN m } RETURN m:A", [[None]]),
    ],
)
def test_patterns_and_aggregates_beyond_the_reference(tangle, text, rows):
    assert ask(tangle, text).rows == rows


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        ("[0.0 / 0.0, 1.0 / 0, -1 / 0.0, 5.0 % 0]", ["NaN", "Infinity", "-Infinity", "NaN"]),
        ("[sqrt(-1), log(0), isNaN(0.0 / 0), isNaN(1), e()]", ["NaN", "-Infinity", True, False, math.e]),
        (
            "[1 < 2 < 3, 1 < 3 < 2, +1, 'a' || 'b', [1] + null, [1, 2][null..]]",
            [True, False, 1, "ab", None, None],
        ),
        (
            "[isEmpty([]), isEmpty(''), isEmpty({a: 1}), nullIf(1, 1), nullIf(1, 2)]",
            [True, True, False, None, 1],
        ),
        ("[toIntegerOrNull([1]), toBoolean(0), toStringList([1, [2]])]", [None, False, ["1", None]]),
        ("[round(-2.5), round(1.005, 2), round(2.5, 0, 'HALF_EVEN')]", [-2, 1.01, 2]),
        ("[trim(BOTH 'x' FROM 'xax'), ltrim('xax', 'x'), btrim('xx', 'x')]", ["a", "ax", ""]),
        ("[reverse('[1,2]'), 'a\\b\\u00e9\\'']", ["]2,1[", "a\bé'"]),
        (
            "[1 IS :: INTEGER, null IS :: INTEGER NOT NULL, 'a' IS NOT :: INTEGER | FLOAT]",
            [True, False, True],
        ),
        ("[d IN [date({year: 2020, month: 2, day: 3})] | [d, d.year]]", [["2020-02-03", 2020]]),
        ("duration.between(date('1984-10-11'), date('1985-11-25'))", "P1Y1M14D"),
        ("datetime({epochSeconds: 1})", "1970-01-01T00:00:01Z"),
        ("[p IN [point({latitude: 1, longitude: 2})] | p.longitude]", [2.0]),
        (
            "round(point.distance(point({latitude: 55.672874, longitude: 12.56459}),"
            " point({latitude: 55.611784, longitude: 12.994341})))",
            27842,
        ),
        (
            "[vector.similarity.cosine([1, 0], [0, 1]), vector.similarity.euclidean([1, 0], [0, 0])]",
            [0.5, 0.5],
        ),
    ],
)
@pytest.mark.parametrize("start", ["", FROM_A], ids=["evaluator", "engine"])
def test_expressions_have_their_documented_value(tangle, start, expression, value):
    assert ask(tangle, f"{start} RETURN {expression}").rows == [[value]]


@pytest.mark.parametrize(
    ("text", "place", "hint"),
    [
        ("MATCH (a) ((b)-->()-->(c)){1,2} (d) RETURN d", "((b)", "UNION"),
        ("MATCH (p = (a)-->(b)) RETURN p", "(p =", "whole path"),
        ("CALL db.labels() YIELD label RETURN label", "CALL", "describe_graph"),
    ],
)
def test_what_cannot_be_exact_is_refused_with_what_to_write(tangle, text, place, hint):
    [problem] = tangle.unsupported(parse(text))
    assert (problem.fault, problem.start) == (Fault.UNSUPPORTED, text.index(place))
    with pytest.raises(QueryError, match=re.escape(hint)):
        ask(tangle, text)


def test_a_query_whose_translation_would_multiply_itself_goes_to_the_evaluator(tangle):
    text = f"{FROM_A} RETURN {'CASE 1 WHEN 1, 2, 3, 4 THEN ' * 10}1{' END' * 10}"
    assert ask(tangle, text).rows == [[1]]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("MATCH (n) RETURN n.num / 0", "division by zero"),
        ("MATCH (n) UNWIND n.tags AS tag RETURN tag.name", "`.name` needs a value that has properties"),
        ("MATCH (n) RETURN size(n)", "needs a list or a string"),
        ("MATCH (n) RETURN [x IN {a: n} | x]", "needs a list"),
        ("MATCH (n) WHERE n.name =~ '(a' RETURN n", "Invalid regular expression"),
        ("MATCH (n) WHERE n.concept_id IN $text RETURN n", "IN needs a list, but got a string"),
        ("MATCH (n) RETURN $half", "surrogate"),
    ],
)
def test_errors_speak_of_the_users_query(tangle, text, words):
    with pytest.raises(QueryError, match=re.escape(words)) as raised:
        tangle.query(parse(text), {"text": "a", "half": "\ud800"}, Deadline(), max_rows=1)
    assert not re.search(r"\b[pvx]_|Cypher \w+ error|Int64", str(raised.value))
