"""Our evaluator, alone and after the engine's clauses."""

import datetime as dt

import pytest

from graphprogram import Service
from graphprogram.core.errors import DeadlineError
from graphprogram.sources.embedded import source
from graphprogram.storage.graph_folder import GraphFolder
from tests.differential.harness import RIGHT, Case, literal, verdict
from tests.differential.scenarios import scenarios
from tests.sources.comparison import both_answers
from tests.sources.graphs import TANGLE, ask, write
from tests.sources.random_queries import RandomQuery
from tests.sources.reference import Reference

DAYS = [
    (
        f"d{n}",
        ("D",),
        {"day": dt.date(2024, n, 28), "text": f"2024-0{n}-28", "n": n, "tags": ["a"], "count": f"{n}"},
    )
    for n in range(1, 4)
]


def test_the_tck_scenarios_on_an_empty_graph_get_their_results_and_errors(tmp_path):
    write(GraphFolder(tmp_path, "empty"), [], [])
    cases = [
        Case(
            "",
            "empty",
            each.query,
            {k: literal(v) for k, v in each.params.items()},
            each.rows and [list(map(literal, row)) for row in each.rows],
        )
        for each in scenarios()
        if not each.setup
    ]
    with Service(home=tmp_path) as service:
        assert [case for case in cases if verdict(service, case)[0] != RIGHT] == []
    assert len(cases) > 550


@pytest.mark.parametrize(
    "start", ["UNWIND toStringList([1]) AS text", "MATCH (first:C) WHERE toString(0.5 * first.num) <> ''"]
)
def test_random_patterns_after_an_inexact_clause_get_the_references_answer(tangle, start):
    reference = Reference(*TANGLE)
    for seed in range(150):
        text = RandomQuery(seed).text()
        expected = both_answers(tangle, reference, text, ids=["a", "d"])[1]
        assert both_answers(_After(tangle, start), reference, text, ids=["a", "d"])[0] == expected, text


class _After:
    """A snapshot that runs each query after a clause that gives one row, and that the engine cannot run."""

    def __init__(self, snapshot, start):
        self._snapshot, self._start = snapshot, start

    def query(self, query, params, deadline, *, max_rows):
        return ask(self._snapshot, f"{self._start} {query.text}", **params)


@pytest.fixture(scope="module")
def days(snapshot_of):
    return snapshot_of(DAYS)


@pytest.fixture
def heads(monkeypatch):
    """The engine's clauses of each query that was split."""
    found, plan_of = [], source.plan_of

    def recorded(*arguments, **options):
        plan = plan_of(*arguments, **options)
        found.extend(each.head and each.head.text for each in plan.splits or ())
        return plan

    monkeypatch.setattr(source, "plan_of", recorded)
    return found


@pytest.mark.parametrize(
    ("clauses", "rows"),
    [
        ("WHERE n.day > date('2024-01-28') + duration({months: 1}) RETURN n.n", [[3]]),
        ("WHERE date(n.text) + duration({days: 1}) = date('2024-02-29') RETURN n.n", [[2]]),
        ("RETURN max(duration.inDays(date('2024-01-01'), n.day).days), sum(toInteger(n.count))", [[87, 6]]),
        ("UNWIND n.tags AS tag RETURN toUpper(tag), count(*)", [["A", 3]]),
    ],
)
def test_ordinary_work_with_dates_and_lists_stays_on_the_engine(days, heads, clauses, rows):
    assert ask(days, f"MATCH (n:D) {clauses}").rows == rows
    assert heads == []


def test_the_engine_still_applies_the_conditions_that_it_computes_exactly(days, heads):
    noon = "datetime({date: n.day, hour: 12, timezone: 'Europe/Berlin'})"
    answer = ask(days, f"MATCH (n:D) WHERE n.n > 1 AND {noon}.month < 3 RETURN {noon} + duration('P2M') / 2")
    assert answer.rows == [["2024-03-28T12:00:00+01:00"]]
    assert heads == ["MATCH (n:D) WHERE (n.n > 1) RETURN `n` AS `column 0`, `n`.`day` AS `column 1`"]


def test_the_engine_stops_at_a_limit_before_an_inexact_column(days, heads):
    assert ask(days, "MATCH (n:D) RETURN toString(n.n * 1e7) ORDER BY n.n DESC LIMIT 1").rows == [["3.0E7"]]
    assert "LIMIT 1" in heads[0]


def test_the_engine_groups_and_takes_the_top_groups_before_an_inexact_column(days, heads):
    text = "MATCH (n:D) RETURN n.n % 2 AS odd, toString(avg(n.n)), count(*) AS c ORDER BY c DESC LIMIT 1"
    assert ask(days, text).rows == [[1, "2.0", 2]]
    assert heads[0].endswith("count(*) AS `column 2` ORDER BY `column 2` DESC LIMIT 1")


@pytest.mark.parametrize("start", ["MATCH (n:D {n: 1})", "MATCH (n:D {n: 1}), (m:D {n: 2})"])
@pytest.mark.parametrize(
    ("value", "expected", "note"),
    [
        ("1.5 / (n.n - 1)", "Infinity", "divided by the integer 0"),
        ("n.absent / (n.n - 1)", None, "divided by the integer 0"),
        ("round(n.n * 1e20)", 1e20, "beyond 64 bits"),
        ("n.tags[..n.n * 3000000000]", ["a"], "beyond 32 bits"),
        ("range(3, n.n, 7)", [], "steps away from its end"),
        ("range(0, size(n.absent))", None, "was given null"),
        ("date.truncate('month', n.absent)", None, "was given null"),
        ("split(n.count + '😀', '')", ["1", "😀"], "cuts in two"),
        ("-0.0 < n.n - 1", False, "-0.0"),
        ("count(DISTINCT sqrt(-n.n))", 1, "NaN"),
    ],
)
def test_a_value_that_neo4j_would_not_give_comes_with_a_note(days, start, value, expected, note):
    answer = ask(days, f"{start} RETURN {value}")
    assert answer.rows == [[expected]]
    assert [note in each for each in answer.advice] == [True]


@pytest.mark.parametrize("start", ["MATCH (n:D)", "MATCH (n:D), (m:D {n: 2})"])
def test_a_divisor_that_is_tested_first_gets_no_note(days, start):
    for clauses in (
        "RETURN max(CASE WHEN n.n > 1 THEN 1.0 / (n.n - 1) END)",
        "WHERE n.n > 1 AND 1.0 / (n.n - 1) = 1 RETURN 1.0",
    ):
        answer = ask(days, f"{start} {clauses}")
        assert (answer.rows, list(answer.advice)) == ([[1.0]], [])


def test_a_function_of_nan_is_nan_and_one_of_null_is_null(days):
    names = "log log10 sqrt exp abs ceil floor round sin acos degrees".split()
    for value, expected in (("(n.n - 1) / 0.0", "NaN"), ("n.absent", None)):
        calls = ", ".join(f"{name}(x)" for name in names)
        rows = ask(days, f"MATCH (n:D {{n: 1}}) WITH {value} AS x RETURN {calls}").rows
        assert dict(zip(names, rows[0], strict=True)) == dict.fromkeys(names, expected)


def test_a_regular_expressions_classes_are_those_of_ascii_as_in_java(snapshot_of):
    names = snapshot_of([("a", ("N",), {"name": "é"}), ("b", ("N",), {"name": "e"})])
    for pattern in ("'\\\\w'", "'(?i)[ÉE]'", "$pattern"):
        assert ask(names, f"MATCH (n:N) WHERE n.name =~ {pattern} RETURN n", pattern="\\w").nodes == ["b"]


def test_a_stored_time_with_no_zone_meets_one_with_a_zone_with_a_note(snapshot_of):
    times = snapshot_of([("a", ("T",), {"at": dt.datetime(2024, 1, 1)})])
    answer = ask(times, "MATCH (n:T) WHERE n.at < datetime('2024-02-01T00:00Z') RETURN n")
    assert (answer.nodes, ["no zone" in each for each in answer.advice]) == (["a"], [True])
    assert not ask(times, "MATCH (n:T) WHERE n.at < localdatetime('2024-02-01T00:00') RETURN n").advice


def test_the_evaluator_stops_at_the_deadline(days):
    with pytest.raises(DeadlineError):
        ask(days, f"RETURN '{'a' * 60}!' =~ '(a|aa)+'", seconds=0.3)
    assert ask(days, "RETURN duration({days: 1, hours: 2}) / 2").rows == [["PT13H"]]
