import pytest

from graphprogram import Service
from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import GraphProgramError
from tests.servers.loading import load, with_concept_ids
from tests.servers.neo4j import running_neo4j
from tests.sources.graphs import TANGLE, ask
from tests.sources.long_queries import long_queries

QUERIES = long_queries(520)
STATED_LIMITS = {("arcadedb", "+"): "maximum allowed depth of 200"}
SLOW_FOR_NEO4J = ("UNION", "XOR", "+", "CASE", "list", "WITH")


@pytest.mark.parametrize("name", QUERIES)
def test_a_long_chain_is_answered_or_refused_by_a_stated_limit(source, engine, name):
    if engine == "neo4j" and name in SLOW_FOR_NEO4J:
        pytest.skip("The next test has it, on a server that no other test needs.")
    text, rows = QUERIES[name]
    with source.snapshot(Deadline()) as snapshot:
        if limit := STATED_LIMITS.get((engine, name)):
            with pytest.raises(GraphProgramError, match=limit):
                ask(snapshot, text)
        else:
            assert ask(snapshot, text).rows == rows


@pytest.mark.engines
def test_what_neo4j_plans_slowly_is_answered_or_ends_at_the_deadline(tmp_path):
    with running_neo4j() as server, Service(home=tmp_path, timeout_seconds=5) as service:
        service.add_graph("g", load(server, with_concept_ids(TANGLE[0]), TANGLE[1])[0])
        for text, rows in map(QUERIES.get, SLOW_FOR_NEO4J):
            run = service.execute(text)
            assert (
                "GRAPHPROGRAM_TIMEOUT_SECONDS" in run.aborted.hint if run.aborted else run.log[0].rows == rows
            )
