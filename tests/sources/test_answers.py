import datetime as dt
import math

import pytest

from graphprogram.core.graph import LinkRef, NodeRef
from graphprogram.cypher.shapes import ANY, LINK, NODE, PLAIN, list_of, map_of
from graphprogram.cypher.temporal.durations import Duration
from graphprogram.sources.answers import reduce_rows


@pytest.mark.parametrize(
    ("shape", "values", "rows"),
    [
        (NODE, [None], None),
        (list_of(NODE), [[]], None),
        (PLAIN, [], []),
        (map_of([("n", NODE)]), [{"n": NodeRef("a")}], [[{"n": "a"}]]),
        (ANY, [NodeRef("a"), None, [NodeRef("b")]], None),
        (ANY, [NodeRef("a"), 1], [["a"], [1]]),
        (ANY, [None], [[None]]),
    ],
)
def test_rows_are_kept_only_for_what_is_not_an_element(shape, values, rows):
    assert reduce_rows([[value] for value in values], [shape], 10).rows == rows


def test_the_first_of_parallel_edges_stays():
    rows = [[LinkRef("a", "T", "b", 7)], [LinkRef("a", "T", "b", 3)], [LinkRef("b", "T", "a", 1)]]
    assert reduce_rows(rows, [LINK], 10).answer(["r"]).links == [rows[0][0], rows[2][0]]


@pytest.mark.parametrize(
    ("value", "shown"),
    [
        (Duration(), "PT0S"),
        (Duration(days=1), "P1D"),
        (Duration(seconds=10), "PT10S"),
        (Duration(14, 3, 14706, 500_000_000), "P1Y2M3DT4H5M6.5S"),
        (Duration(-14, -1, -2, 500_000_000), "P-1Y-2M-1DT-1.5S"),
        ([math.nan, {"on": dt.date(2020, 1, 2)}], ["NaN", {"on": "2020-01-02"}]),
    ],
)
def test_values_are_strict_json(value, shown):
    assert reduce_rows([[value]], [PLAIN], 1).rows == [[shown]]
