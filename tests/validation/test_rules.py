import pytest

from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import CancelledError
from graphprogram.core.settings import Limits
from graphprogram.service.checker import Checker
from graphprogram.validation.subject import Use
from tests.programs import api, conditional, cypher, program
from tests.validation.validating import errors, validated, warnings

ONE = cypher("MATCH (n) RETURN n LIMIT 1")
NUMBER = [{"name": "n", "type": "number"}]
TEXT = [{"name": "s", "type": "string"}]


def nested(depth):
    return conditional("empty", [nested(depth - 1)]) if depth else ONE


def deep(depth):
    return [deep(depth - 1)] if depth else 1


@pytest.mark.parametrize(
    ("given", "rule_id", "field"),
    [
        ({"statements": [ONE]}, "V000", "version"),
        (program(ONE, version=2), "V000", "version"),
        (program(ONE, version=True), "V000", "version"),
        (program(), "V000", "statements"),
        (program({**ONE, "op": "*"}), "V000", "op"),
        (program({"op": "+", "operation": {"type": "sql"}}), "V000", "operation.type"),
        (program("MATCH (n) RETURN n"), "V000", None),
        (program(cypher("")), "V000", "operation.query"),
        (program(cypher("RETURN 1", limit=0)), "V000", "operation.limit"),
        (program(conditional("empty", [])), "V000", "operation.then"),
        (program(conditional("count_gte", [ONE])), "V000", "operation.condition.value"),
        (program(conditional("full", [ONE])), "V000", "operation.condition.test"),
        (program(ONE, params=[{"name": "a b", "type": "string"}]), "V000", "params.0.name"),
        (program(api("/search/concepts", query=float("nan"))), "V000", None),
        ('{"version": 1,', "V000", None),
        ('{"version": 1, "version": 1}', "V000", None),
        ("[]", "V000", None),
        (program(ONE, params=NUMBER * 2), "V004", "params.1"),
        (program(ONE, params=[{"name": "W_IDS", "type": "string"}]), "V004", "params.0"),
        (program(*[ONE] * 101), "V006", "statements"),
        (program(nested(4)), "V007", "operation"),
        (program(cypher("RETURN '" + "é" * 33_000 + "'")), "V008", "operation.query"),
        (program(cypher("RETURN " + "[" * 65 + "]" * 65)), "V008", "operation.query"),
        (program(ONE, metadata={"description": "x" * 2**20}), "V008", None),
        (program(api("/concepts/batch", concept_ids=deep(70))), "V008", None),
        ("[" * 100_000, "V008", None),
        ("IF empty THEN {" * 5000, "V008", None),
        (program(api("/admin/reset")), "V020", "operation.endpoint"),
        (program(api("/search/concepts")), "V021", "operation.params.query"),
        (program(api("/search/concepts", query="x", limit="5")), "V023", "operation.params.limit"),
        (program(api("/search/concepts", query="x", limit=True)), "V023", "operation.params.limit"),
        (
            program(api("/concepts/related", concept_id="x", max_depth=7)),
            "V023",
            "operation.params.max_depth",
        ),
        (
            program(api("/search/concepts", query="x", limit="$s"), params=TEXT),
            "V023",
            "operation.params.limit",
        ),
        (program(api("/search/concepts", query="$n"), params=NUMBER), "V023", "operation.params.query"),
        (program(api("/search/concepts", query="$W_IDS")), "V023", "operation.params.query"),
        (program(cypher("MATCH (n)")), "V031", "operation.query"),
        (program(cypher("MATCH (n) RETURN m")), "V031", "operation.query"),
        (program(cypher("RETURN $x")), "V040", "operation.query"),
        (program(api("/search/concepts", query="x", limit="$x")), "V040", "operation.params.limit"),
        (program(ONE, params=[{"name": "n", "type": "number", "default": "5"}]), "V041", "params.0.default"),
    ],
    ids=lambda value: str(value)[:40],
)
def test_a_fault_gives_its_rule_and_field_with_a_hint(given, rule_id, field):
    [found] = validated(given).errors
    assert (found.rule_id, found.field) == (rule_id, field)
    assert found.hint


@pytest.mark.parametrize(
    "given",
    [
        program(*[ONE] * 100),
        program(nested(3)),
        program(conditional("empty", [ONE] * 100, [ONE] * 100)),
        program(cypher("MATCH (n) WHERE n.concept_id IN $W_IDS RETURN '$x' // $y")),
        program(api("/search/concepts", query="costs $5, $$s or $other", limit="$n"), params=NUMBER),
        program(api("/search/concepts", query="x", mode="$s"), params=TEXT),
        program(api("/concepts/batch", concept_ids="$W_IDS")),
    ],
)
def test_a_program_at_the_edge_of_a_rule_is_valid(given):
    assert errors(given) == []


@pytest.mark.parametrize(
    ("pattern", "bounded"),
    [
        *(
            (f"(a)-[{length}]->(b)", False)
            for length in ("*", "r*", ":T*2..", "*..", "*7", "*1..7", "* 1 .. /**/ 99", "*3..2")
        ),
        *((f"(a)-->{quantifier}(b)", False) for quantifier in ("+", "*", "{2,}", "{7}", "{,7}")),
        ("(a) ((x)-->(y))+ (b)", False),
        ("(a) ((x)-->(y)-->(z)){1,4} (b)", False),
        ("(a) ((x)-[*1..3]->(y)){3} (b)", False),
        ("p = shortestPath((a)-[*]-(b))", False),
        ("(a) WHERE size([(a)-[*]->(b) | b]) > 1", False),
        ("(a) WHERE EXISTS { (a)-[*2..]->() }", False),
        *((f"(a)-[{length}]->(b)", True) for length in ("*6", "*..6", "*0..6", "{note: '*'}")),
        ("(a) ((x)-->(y)-->(z)){1,3} (b)", True),
    ],
)
def test_a_path_needs_an_upper_bound_of_at_most_six(pattern, bounded):
    assert errors(program(cypher(f"MATCH {pattern} RETURN a"))) == ([] if bounded else ["V030"])


def test_faults_of_shape_do_not_hide_the_other_faults():
    given = program(
        {**cypher("MATCH (n) SET n.x = $y"), "op": "x"},
        {"op": "+"},
        conditional("nope", [api("/nope")]),
        version=3,
    )
    found = [(each.rule_id, each.path or each.statement) for each in validated(given).errors]
    assert found == [
        ("V000", None),
        ("V000", 0),
        ("V011", 0),
        ("V040", 0),
        ("V000", 1),
        ("V000", 2),
        ("V020", "2.then.0"),
    ]


def test_the_operation_count_takes_the_longer_branch():
    assert validated(program(ONE, conditional("empty", [ONE], [ONE, nested(2), ONE]))).max_operations == 4


def test_a_limit_is_a_setting_that_its_error_names():
    [found] = validated(program(ONE, ONE), max_operations=1).errors
    assert "GRAPHPROGRAM_MAX_OPERATIONS" in found.message


@pytest.mark.parametrize(
    ("params", "expected"),
    [
        ({"n": 3, "s": "x"}, []),
        ({"n": "3", "s": "x"}, []),
        ({"n": 3}, ["V040"]),
        ({"s": "x"}, ["V041"]),
        ({"n": 3, "s": "x", "m": 1}, ["V041"]),
        ({"n": 3, "s": "x", "W_IDS": "a"}, ["V041"]),
        *(({"n": wrong, "s": "x"}, ["V041"]) for wrong in ("three", True, [3], float("inf"), 2**63)),
        ({"n": 3, "s": {"a": 1}}, ["V041"]),
        ({"n": 7, "s": "x"}, ["V023"]),
        ({"n": 2.5, "s": "x"}, ["V023"]),
    ],
)
def test_values_are_checked_before_a_run_starts(params, expected):
    given = program(
        cypher("RETURN $s"), api("/concepts/related", concept_id="x", max_depth="$n"), params=NUMBER
    )
    assert errors(given, params=params, runs=True) == expected


@pytest.mark.parametrize(
    ("given", "rule_id", "hint"),
    [
        (program(ONE, metdata={}), "V003", "`metadata`"),
        (program(cypher("MATCH (n) RETURN n LIMIT 1", limt=5)), "V003", "`limit`"),
        (program(conditional("empty", [{**ONE, "lable": "x"}])), "V003", "`label`"),
        (program(api("/search/concepts", query="x", min_similarty=0.5)), "V022", "`min_similarity`"),
        (program(ONE, cypher("MATCH (a)-->(film) RETURN film.title", "&")), "V060", "RETURN film"),
        (program(ONE, cypher("MATCH (a)-[r]->() RETURN r", "-")), "V060", "RETURN a"),
        (program(cypher("MATCH (a {x: 1}) RETURN count(a)", "!")), "V060", "RETURN a"),
        (program(cypher("MATCH (n:A)-->(m) RETURN m")), "V061", "LIMIT"),
        (program(cypher("MATCH (n) RETURN n", "&")), "V062", "`+`"),
        (program(cypher("RETURN 1"), cypher("MATCH (n) RETURN n", "-")), "V062", "`+`"),
        (program(ONE, conditional("empty", [cypher("MATCH (n) RETURN n", "-")])), "V062", "`+`"),
    ],
)
def test_a_likely_mistake_is_a_warning_that_names_the_fix(given, rule_id, hint):
    validation = validated(given)
    [found] = validation.warnings
    assert (validation.valid, found.rule_id) == (True, rule_id)
    assert hint in found.hint


@pytest.mark.parametrize(
    "given",
    [
        program(cypher("MATCH (n) RETURN count(n)")),
        program(cypher("MATCH (n) RETURN n", limit=5)),
        program(ONE, cypher("MATCH p = ()-->() RETURN {paths: collect(p)}", "&")),
        program(conditional("empty", [ONE], op="&"), cypher("MATCH (n) RETURN n", "-")),
    ],
)
def test_a_sound_program_gets_no_warning(given):
    assert warnings(given) == []


def test_validation_stops_when_its_caller_has_gone():
    deadline = Deadline()
    deadline.cancel()
    with pytest.raises(CancelledError):
        Checker(Limits()).check("RETURN 1", Use(), None, None, deadline)
