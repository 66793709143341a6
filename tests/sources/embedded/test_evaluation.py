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
    found, split = [], source.split

    def recorded(*arguments):
        splits = split(*arguments)
        found.extend(each.head and each.head.text for each in splits or ())
        return splits

    monkeypatch.setattr(source, "split", recorded)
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
    assert heads == ["MATCH (n:D) WHERE (n.n > 1) RETURN `n`, `n`.`day`"]


def test_the_engine_stops_at_a_limit_before_an_inexact_column(days, heads):
    assert ask(days, "MATCH (n:D) RETURN toString(n.n * 1e7) ORDER BY n.n DESC LIMIT 1").rows == [["3.0E7"]]
    assert "LIMIT 1" in heads[0]


def test_the_evaluator_stops_at_the_deadline(days):
    with pytest.raises(DeadlineError):
        ask(days, f"RETURN '{'a' * 60}!' =~ '(a|aa)+'", seconds=0.3)
    assert ask(days, "RETURN duration({days: 1, hours: 2}) / 2").rows == [["PT13H"]]
