"""Through the whole product, a query gets Neo4j's answer, an error or a warning."""

import pytest

from tests.differential.engines import compare_in_place, compare_on
from tests.differential.harness import LISTED, REFUSED, RIGHT, WRONG, recorded

pytestmark = pytest.mark.engines


@pytest.fixture(scope="module")
def oracle(neo4j):
    return recorded(neo4j, expressions=300, patterns=60, stored=200)


def checked(server, home, cases, graphs, compare=compare_on):
    """The share of answers that are right, after a check of the others."""
    counts, faults = compare(server, home, cases, graphs)
    assert [(case, answer) for outcome, case, answer in faults if outcome == WRONG] == []
    assert sum(count[LISTED] for count in counts.values()) < 5
    refused = [str(answer) for outcome, _, answer in faults if outcome == REFUSED]
    assert len([answer for answer in refused if "V030" not in answer and "/graph/path" not in answer]) < 15
    return sum(count[RIGHT] for count in counts.values()) / sum(count.total() for count in counts.values())


def test_the_embedded_engine_gives_no_silently_wrong_answer(oracle, tmp_path):
    assert checked(None, tmp_path, *oracle) > 0.96


@pytest.mark.parametrize("engine", ["arcadedb", "postgres"])
def test_a_database_gives_no_silently_wrong_answer(oracle, engine, request, tmp_path):
    """Without the TCK's queries, most of which read no graph and so never reach it."""
    cases, graphs = oracle
    own = [
        case for case in cases if "MATCH" in case.query and case.suite not in ("TCK queries", "text2cypher")
    ]
    assert checked(request.getfixturevalue(engine), tmp_path, own, graphs) > 0.9


@pytest.fixture(scope="module")
def oracle_for_tables(neo4j):
    cases, graphs = recorded(neo4j, expressions=100, patterns=60, stored=100, as_tables=True)
    return [case for case in cases if "MATCH" in case.query], graphs


@pytest.mark.parametrize(("engine", "every"), [("duckdb", 4), ("postgres", 4), ("trino", 20)])
def test_tables_give_no_silently_wrong_answer(oracle_for_tables, request, engine, every, tmp_path):
    cases, graphs = oracle_for_tables
    server = None if engine == "duckdb" else request.getfixturevalue(engine)
    assert checked(server, tmp_path, cases[::every], graphs, compare_in_place) > 0.85
