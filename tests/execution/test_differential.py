"""The planner must never change an answer: random programs, run with it and without it."""

from collections import Counter

import pytest

from graphprogram import InvalidProgramError, Service
from graphprogram.execution import operations
from graphprogram.storage.graph_folder import GraphFolder
from tests.execution.random_programs import EDGES, NODES, random_program
from tests.servers.loading import load, with_concept_ids
from tests.sources.graphs import write

FEATURES = ("OPTIONAL MATCH", "WITH", "UNION", "UNWIND", "= (", "nodes(", "[[", "null", "*1..", "EXISTS")


@pytest.fixture
def probed(monkeypatch):
    """The queries that probes answered, and those whose probes failed. Either way the real ones run."""
    answered, failed = [], []
    answer, find = operations._answer, operations._members_found
    current = []

    def remembering(planned, *arguments):
        current[:] = [planned.query.text]
        return answer(planned, *arguments)

    def watched(*arguments):
        failed.append(current[0])
        found = find(*arguments)
        answered.append((failed.pop(), len(found.nodes), len(arguments[3].nodes)))
        return found

    monkeypatch.setattr(operations, "_answer", remembering)
    monkeypatch.setattr(operations, "_members_found", watched)
    return answered, failed


def observed(service, program):
    """All that a caller can see of a run, but for its id and its times."""
    run = service.execute(program)
    seen = run.to_json()
    for entry in seen["log"]:
        del entry["duration_ms"]
    return {key: seen.get(key) for key in ("result", "log", "aborted", "warnings", "totals")}


def compare(home, graph, count):
    with Service(home=home, graph=graph) as on, Service(home=home, graph=graph, planner=False) as off:
        seed = compared = 0
        while compared < count:
            program, seed = random_program(seed), seed + 1
            try:
                expected = observed(off, program)
            except InvalidProgramError:
                assert seed < 2 * count, "most of the programs are refused"
                continue
            assert observed(on, program) == expected, (seed - 1, program)
            compared += 1


def test_two_thousand_programs_give_the_same_with_the_planner_on_and_off(tmp_path, probed):
    write(GraphFolder(tmp_path, "g"), NODES, EDGES)
    compare(tmp_path, "g", 2000)

    answered, failed = probed
    assert failed == []
    assert len(answered) > 1000
    assert sum(0 < found < members for _, found, members in answered) > 300
    uses = Counter(feature for text, _, _ in answered for feature in FEATURES if feature in text)
    assert all(uses[feature] >= 10 for feature in FEATURES), uses


def test_a_smaller_set_gives_the_same_on_age(tmp_path, postgres, probed):
    url, _ = load(postgres, with_concept_ids(NODES), EDGES)
    compare(tmp_path, url, 100)

    answered, failed = probed
    assert failed == []
    assert len(answered) > 50
