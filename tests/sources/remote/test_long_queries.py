import pytest

from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import GraphProgramError
from tests.sources.graphs import ask
from tests.sources.long_queries import long_queries

QUERIES = long_queries(520)
STATED_LIMITS = {("arcadedb", "+"): "maximum allowed depth of 200"}


@pytest.mark.parametrize("name", QUERIES)
def test_a_long_chain_is_answered_or_refused_by_a_stated_limit(source, engine, name):
    text, rows = QUERIES[name]
    with source.snapshot(Deadline()) as snapshot:
        if limit := STATED_LIMITS.get((engine, name)):
            with pytest.raises(GraphProgramError, match=limit):
                ask(snapshot, text)
        else:
            assert ask(snapshot, text).rows == rows
