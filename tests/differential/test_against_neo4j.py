"""Through the whole product, a query gets Neo4j's answer, an error or a warning."""

import pytest

from tests.differential.engines import compare_on
from tests.differential.harness import LISTED, REFUSED, RIGHT, WRONG, recorded

pytestmark = pytest.mark.engines


@pytest.fixture(scope="module")
def oracle(neo4j):
    return recorded(neo4j, expressions=600, patterns=100, stored=300)


def total(counts, outcome):
    return sum(count[outcome] for count in counts.values())


def test_the_embedded_engine_gives_no_silently_wrong_answer(oracle, tmp_path):
    counts, faults = compare_on(None, tmp_path, *oracle)
    assert [(case, answer) for outcome, case, answer in faults if outcome == WRONG] == []
    assert total(counts, RIGHT) > 3150
    assert total(counts, LISTED) < 40
    refused = [answer for outcome, _, answer in faults if outcome == REFUSED]
    assert len([answer for answer in refused if "V030" not in str(answer)]) < 15


def test_age_gives_no_silently_wrong_answer_to_the_tck(oracle, postgres, tmp_path):
    cases, graphs = oracle
    published = [case for case in cases if case.suite == "TCK scenarios"]
    counts, faults = compare_on(postgres, tmp_path, published, graphs)
    assert [(case, answer) for outcome, case, answer in faults if outcome == WRONG] == []
    assert total(counts, RIGHT) > 60
