"""What FalkorDB is sent, where no server is needed to tell."""

import pytest

from graphprogram.cypher.query import parse
from graphprogram.sources.falkordb.dialect import FALKORDB
from graphprogram.sources.translation.writer import translate


@pytest.mark.parametrize("function", ["rand", "RAND", "randomUUID", "RANDOMUUID"])
def test_a_random_value_that_a_formula_repeats_is_drawn_once(function):
    translation = translate(parse(f"RETURN nullIf({function}(), 1)"), FALKORDB, None)
    assert translation.text.count(f"{function}()") == 1


def test_a_path_whose_conditions_grow_as_the_square_of_its_length_is_refused():
    [problem] = translate(parse(f"MATCH (n){'-->()' * 1000} RETURN n"), FALKORDB, None).problems
    assert "nested this deeply" in problem.message
