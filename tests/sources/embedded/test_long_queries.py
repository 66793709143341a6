import pytest

from graphprogram.core.errors import LimitError
from tests.sources.graphs import ask
from tests.sources.long_queries import long_queries

QUERIES = long_queries(520)


@pytest.mark.parametrize("name", QUERIES)
def test_a_long_chain_is_answered(snapshot, name):
    text, rows = QUERIES[name]
    assert ask(snapshot, text).rows == rows


def test_a_value_too_deep_to_return_is_an_error_that_says_so(snapshot):
    with pytest.raises(LimitError, match="nested too deep"):
        ask(snapshot, f"WITH 1 AS x {'WITH [x] AS x ' * 1200}RETURN x")
