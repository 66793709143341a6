import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from graphprogram.endpoints.analytics.expressions.functions import FUNCTIONS, Kind
from graphprogram.endpoints.analytics.expressions.reader import Scope, read
from graphprogram.endpoints.analytics.expressions.tree import Fault
from graphprogram.validation.endpoint_params import LanguageError
from tests.endpoints.analytics.graphs import among, between, ids_of, plain
from tests.programs import api, program

FIELDS = {"n": 4, "zero": 0, "name": "Ann", "tags": ["x", 1], "yes": True, "two words": 2, "huge": 10**400}


def value_of(text, kind):
    expression = read(text, Scope(kind), {"p": 7, "W_IDS": ["Ann"]}, 64)
    return expression.function()(*map(FIELDS.get, expression.inputs))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("(+ 1 2 n)", 7),
        ("(- n)", -4),
        ("(- 10 n 1)", 5),
        ("(/ (* n 3) 8)", 1.5),
        ("(% 7 n)", 3),
        ("(max (min n 2) -1e1 .5)", 2),
        ("(+ (pow 2 n) (sqrt n) (abs -1) (floor 1.5) (ceil 1.5))", 22),
        ("(+ (ln (exp 2)) (log2 n) (log10 100))", 6),
        ("(+ 1u32 0.5f64 `two words` $p)", 10.5),
        ("(+ (size name) (size tags))", 5),
        ("(+ 1 absent)", None),
        ("(coalesce absent nil 3)", 3),
        ("(if (= zero 0) 1 (/ 1 zero))", 1),
    ],
)
def test_arithmetic(text, expected):
    assert value_of(text, Kind.NUMBER) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("(< 1 n 5)", True),
        ("(<= 1 n 3)", False),
        ("(= n 4.0)", True),
        ("(= yes 1)", False),
        ('(> name "Al")', True),
        ("(> name 1)", False),
        ("(!= absent 1)", False),
        ("(not (= absent 1))", True),
        ("(and yes (is_null absent) (is_not_null n))", True),
        ("(or yes (> (/ 1 zero) 1))", True),
        ('(and (contains tags 1) (contains name "nn") (in "x" tags) (in name $W_IDS) (in n 3 4))', True),
        ("(in absent null)", False),
        ('(and (starts_with (lower name) "an") (ends_with name "\\u006e"))', True),
        ('(= "$p" "$p")', True),
    ],
)
def test_truth(text, expected):
    assert value_of(text, Kind.TRUTH) is expected


@pytest.mark.parametrize(
    "text", ["(/ 1 zero)", "(ln zero)", "(+ 1 name)", "(+ 1 yes)", "(pow 9 (pow 9 9))", "(+ huge 1)"]
)
def test_what_has_no_value_is_a_fault(text):
    assert isinstance(value_of(text, Kind.NUMBER), Fault)


ATOMS = st.sampled_from([*FIELDS, "absent", "null", "-1", "1e308", '"s"', "$p", "(", ")", '"', "`", "degree"])
TEXTS = st.recursive(
    ATOMS,
    lambda inner: st.builds(
        lambda f, parts: f"({f} {' '.join(parts)})",
        st.sampled_from(list(FUNCTIONS)),
        st.lists(inner, max_size=3),
    ),
)


@given(TEXTS, st.sampled_from([Kind.NUMBER, Kind.TRUTH]))
def test_any_text_is_refused_at_a_place_or_has_a_value(text, kind):
    try:
        value = value_of(text, kind)
    except LanguageError as error:
        assert 0 <= error.offset <= len(text)
    else:
        assert isinstance(value, Fault | int | float | str | list | None)


@pytest.mark.parametrize(
    ("via", "rule", "column", "said"),
    [
        ({"edge_filter": "(> dist 5"}, "V023", 10, "ends too soon"),
        ({"edge_filter": "dist > 5"}, "V023", 6, "should have ended"),
        ({"edge_filter": "(+ dist 5)"}, "V023", 1, "true or false is needed"),
        ({"edge_filter": "(> (degree T) 5)"}, "V023", 5, "An edge has no `degree`"),
        ({"vertex_filter": "(__import__ os)"}, "V023", 2, "not a function"),
        ({"vertex_filter": "(= name 'Ann')"}, "V023", 9, "double quotes"),
        ({"vertex_filter": "(not a b)"}, "V023", 2, "takes 1 argument"),
        ({"weight": {"expr": '(* "dist" 2)'}}, "V023", 4, "needs a number"),
        ({"weight": {"formula": "(sqr edge_weight)"}}, "V023", 2, "`sqrt`"),
        ({"weight": {"formula": "(+ edge_wieght 1)"}}, "V023", 4, "`edge_weight`"),
        ({"weight": {"formula": "(degree T outt)"}}, "V023", 11, "`out`"),
        ({"vertex_filter": "(not " * 65 + "a" + ")" * 65}, "V008", 321, "MAX_NESTING"),
        ({"vertex_filter": "(or" + " a" * 3000 + ")"}, "V008", 4001, "4,000 characters"),
    ],
)
def test_a_wrong_expression_is_one_issue_with_a_caret(sample, via, rule, column, said):
    [error] = sample.validate(program(api("/graph/mst", via=via))).errors
    assert (error.rule_id, error.column) == (rule, column)
    assert said in f"{error.message} {error.hint}"


def test_a_parameter_is_a_value_and_never_syntax(imported):
    sly = '") true) (or "'
    graph = imported(
        [("a", (), {}), ("b", (), {"name": sly}), ("c", (), {"name": "c"})],
        plain(("a", "b", 1), ("a", "c", 1))[1],
    )
    statement = api("/graph/subgraph", match=among("a"), expand={"vertex_filter": "(= name $name)"})
    assert ids_of(graph.run(statement, params={"name": sly}).log[0].output["vertices"]) == ["a", "b"]
    assert ids_of(graph.run(statement, params={"name": "c"}).log[0].output["vertices"]) == ["a", "c"]


@pytest.mark.parametrize(
    ("weight", "cost"),
    [
        ({"lookup": {"field": "w", "map": {"1": 10, "2": 20}}}, 30),
        (
            {
                "lookup": {"field": "w", "map": {"1": 10}, "default": 5},
                "field": "w",
                "formula": "(* lookup_weight edge_weight)",
            },
            20,
        ),
        (
            {"schema": {"T": 4}, "field": "w", "expr": "(+ w 1)", "formula": "(+ schema_weight edge_weight)"},
            13,
        ),
        ({"source_expr": "(degree T in)", "formula": "source_vertex_weight"}, 1),
        ({"formula": "(ln (degree T))"}, math.log(2)),
    ],
)
def test_each_input_of_a_formula(imported, weight, cost):
    graph = imported(*plain(("a", "b", 1), ("b", "c", 2.0)))
    assert graph.ask("path", between("a", "c", weight=weight))["cost"] == pytest.approx(cost)
