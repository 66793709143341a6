import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from graphprogram.cypher import tree
from graphprogram.cypher.edits import with_limit
from graphprogram.cypher.literals import quote_name, quote_string
from graphprogram.cypher.problems import Fault
from graphprogram.cypher.query import parse
from graphprogram.cypher.shapes import Kind
from tests.cypher.rewriter import Rewriter
from tests.public_data import tck_queries, text2cypher_queries

NEO4J_5 = [
    "MATCH (a) WHERE EXISTS { (a)-->(b) WHERE b.x > 1 } AND NOT exists{(:A)-->(a)} RETURN a",
    "MATCH (a) WHERE COUNT { MATCH (a)-->(b) WITH DISTINCT b RETURN b } > 1 RETURN a",
    "MATCH (a) RETURN COLLECT { MATCH (a)-->(b) RETURN b.name ORDER BY b.name }",
    "MATCH (a) CALL { WITH a MATCH (a)-->(b) RETURN count(b) AS n } RETURN a, n",
    "MATCH (a) OPTIONAL CALL (a) { MATCH (a)-->(b) WITH b RETURN b, a.x AS x } RETURN *",
    "MATCH (n:(A|B)&!C)-[r:!T|:U]->(m IS %) WHERE n:A|B AND m IS A RETURN n",
    "MATCH (a) ((x)-[r:T]->(y) WHERE x.n < y.n){1,3} (b)-[s WHERE s.w > 1]->{,2}(c) RETURN x, s",
    "MATCH p = ANY SHORTEST (a WHERE a.x = 1)--{1,4}(b) RETURN p",
    "MATCH (n) WITH n, 1 AS y RETURN n {.a, .*, y, z: [(n)-->(m) WHERE m:A | m.name]}",
    "MATCH (a) RETURN size((a)--()), [x IN labels(a) WHERE x <> 'A' | x], reduce(s = 0, x IN [1] | s + x)",
    "MATCH (a), (b) RETURN shortestPath((a)-[*..3]-(b)), (a.x)-(b.x), (a.x)<-(b.x), -a.x ^ 2",
    "RETURN 1 IS :: INTEGER NOT NULL, 'a' IS NOT NFC NORMALIZED, trim(BOTH 'x' FROM 'xax'), 0x1F, .5e3",
    "MATCH (u) RETURN u.size, u.set, CASE u.x WHEN 1, 2 THEN 'few' ELSE 'many' END AS end;",
]


@pytest.mark.parametrize("query", NEO4J_5)
def test_what_models_write_for_neo4j_5_is_understood(query):
    assert parse(query).problems == ()


def test_every_tck_query_is_understood_and_spliced_back_unchanged():
    queries = tck_queries()
    assert len(queries) == 901
    for parsed in map(parse, queries + NEO4J_5):
        assert parsed.problems == (), parsed.text
        assert Rewriter(parsed).render(parsed.tree) == parsed.code[parsed.tree.start : parsed.tree.end]
        for part in parsed.tree.walk():
            edges = [
                part.start,
                *(edge for child in part.children() for edge in (child.start, child.end)),
                part.end,
            ]
            assert edges == sorted(edges), parsed.text


def test_nearly_all_model_written_queries_that_ran_on_neo4j_parse():
    queries = text2cypher_queries()
    assert sum(parse(query).parsed for query in queries) >= 0.995 * len(queries)


class Bracketing(Rewriter):
    def render(self, part):
        return (
            f"[{self.splice(part)}]"
            if isinstance(part, tree.Chain | tree.Unary | tree.Test)
            else self.splice(part)
        )


@pytest.mark.parametrize(
    ("written", "grouped"),
    [
        ("1 + 2 * 3 ^ 4", "[1 + [2 * [3 ^ 4]]]"),
        ("-2 ^ 2", "[[-2] ^ 2]"),
        ("true OR false XOR true AND NOT 1 = 2", "[true OR [false XOR [true AND [NOT [1 = 2]]]]]"),
        ("(true OR false) AND true", "[([true OR false]) AND true]"),
        ("1 + 1 IN [2] = true", "[[[1 + 1] IN [2]] = true]"),
        ("NOT 1 + 1 IS NULL", "[NOT [[1 + 1] IS NULL]]"),
        ("1 < 2 < 3", "[1 < 2 < 3]"),
    ],
)
def test_operators_bind_as_in_opencypher(written, grouped):
    parsed = parse(f"RETURN {written}")
    assert Bracketing(parsed).render(parsed.tree) == f"RETURN {grouped}"


@pytest.mark.parametrize(
    ("query", "at", "words"),
    [
        ("MATCH (n RETURN n", "RETURN", "Expected `)`"),
        ("MATCH (n) WHERE RETURN n", "RETURN", "Expected an expression"),
        ("MATCH (n) RETRUN n", "RETRUN", "Did you mean RETURN?"),
        ("MATCH (n) RETURN n.x, count(*) GROUP BY n.x", "GROUP", "no GROUP BY"),
        ("MATCH (n) WHERE n.x NOT IN [1] RETURN n", "NOT", "NOT x IN"),
        ("RETURN 'it''s'", "'s'", "\\'"),
        ("RETURN 'open", "'open", "never closed"),
        ("RETURN 9223372036854775808", "9", "too large"),
        ("MATCH (n:$label) RETURN n", "$label", "labels(n)"),
        ("MATCH (a)-->(b) WITH a RETURN b.name", "b.name", "WITH left it out"),
        ("MATCH (person) RETURN persn", "persn", "Did you mean `person`?"),
        ("MATCH (a)-[r]->() RETURN a ORDER BY count(r)", "count", "AS total"),
        ("MATCH (a) RETURN DISTINCT a.x ORDER BY a.y", "a.y", "return it too"),
        ("MATCH (a) CALL { MATCH (b) WHERE b.x = a.x RETURN b } RETURN b", "a.x", "CALL (a)"),
        ("MATCH (a) WHERE (a)-->(b) RETURN a", "(a)-->", "EXISTS"),
        ("MATCH (a)-[a]->() RETURN a", "a]", "cannot also be a relationship"),
        ("RETURN 1 AS a UNION RETURN 2 AS b", "RETURN 2", "different columns"),
        ("MATCH (a) WITH a.x RETURN 1", "a.x", "needs a name"),
    ],
)
def test_a_mistake_is_reported_at_its_place_with_its_fix(query, at, words):
    [problem] = parse(query).problems
    assert (problem.fault, problem.start) == (Fault.SYNTAX, query.index(at))
    assert words in f"{problem.message} {problem.hint}"


@pytest.mark.parametrize(
    "nest",
    [
        lambda n: "(" * n + "1" + ")" * n,
        lambda n: "[1 + " * n + "1" + "]" * n,
        lambda n: "NOT " * n + "true",
        lambda n: "-" * n + "1",
        lambda n: "CASE WHEN true THEN " * n + "1" + " END" * n,
        lambda n: "$p" + ".a" * n,
    ],
)
def test_nesting_is_accepted_up_to_the_limit_and_refused_far_beyond_it(nest):
    assert parse(f"RETURN {nest(64)}").problems == ()
    assert [problem.fault for problem in parse(f"RETURN {nest(3000)}").problems] == [Fault.TOO_DEEP]


def test_a_long_flat_expression_is_not_nesting():
    assert parse("RETURN " + " OR ".join(["1 = 2"] * 5000)).problems == ()


def test_columns_have_the_users_names_and_known_shapes():
    columns = parse(
        "MATCH p = (b)-[r*1..2]->(a) RETURN *, a.x  +  1, head(nodes(p)) AS first, {k: r}.k[0] AS link"
    ).analysis.columns
    assert [(column.name, column.shape.kind) for column in columns] == [
        ("a", Kind.NODE),
        ("b", Kind.NODE),
        ("p", Kind.PATH),
        ("r", Kind.LIST),
        ("a.x  +  1", Kind.PLAIN),
        ("first", Kind.NODE),
        ("link", Kind.LINK),
    ]


@pytest.mark.parametrize(
    ("query", "limited"),
    [
        ("MATCH (n) RETURN n // LIMIT 9", "MATCH (n) RETURN n LIMIT 3"),
        ("MATCH (n) WITH n LIMIT 9 RETURN n;", "MATCH (n) WITH n LIMIT 9 RETURN n LIMIT 3"),
        ("MATCH (n) RETURN n LIMIT 9", "MATCH (n) RETURN n LIMIT 9"),
        (
            "RETURN 1 UNION RETURN 1 LIMIT 9",
            "CALL { RETURN 1 AS `1` UNION RETURN 1 AS `1` LIMIT 9 } RETURN `1` LIMIT 3",
        ),
    ],
)
def test_a_limit_bounds_the_final_return_or_the_whole_union(query, limited):
    assert with_limit(parse(query), 3).text == limited


@given(st.text(), st.text(min_size=1))
def test_quoted_text_reads_back_as_itself(text, name):
    [item] = parse(f"RETURN {quote_string(text)} AS {quote_name(name)}").tree.branches[0].clauses[0].items
    assert (item.expression.value, item.alias.name) == (text, name)


@settings(max_examples=1500)
@given(st.sampled_from(NEO4J_5), st.sampled_from(NEO4J_5), st.integers(0, 100), st.integers(0, 100))
def test_any_splice_of_two_queries_gives_a_tree_or_a_placed_problem(first, second, cut, resume):
    parsed = parse(first[:cut] + second[resume:])
    assert parsed.parsed or parsed.problems
    assert all(0 <= problem.start <= len(parsed.text) and problem.hint for problem in parsed.problems)
