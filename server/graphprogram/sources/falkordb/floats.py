"""The way that floats reach our evaluator with all their digits, although a reply has only 15.

Beside each the engine gives what is left when it is rounded to 26 bits. The rounded part can be told from
15 digits, and the sum of the two is the float itself.
"""

import math
from collections.abc import Sequence

_BITS = 26
_SPLITTER = 2.0 ** (53 - _BITS) + 1


def remainder(value: str) -> str:
    """The expression for that rest, by Veltkamp's splitting."""
    return f"{value} - ({value} * {_SPLITTER} - ({value} * {_SPLITTER} - {value}))"


def restored(places: Sequence[int], row: Sequence[object]) -> Sequence[object]:
    """A row whose last cells are the remainders of those at some places, with these made whole."""
    cells = list(row[: -len(places)])
    for place, rest in zip(places, row[-len(places) :], strict=True):
        if type(rough := cells[place]) is float and type(rest) is float and math.isfinite(rest) and rough:
            fraction, exponent = math.frexp(rough - rest)
            cells[place] = math.ldexp(round(math.ldexp(fraction, _BITS)), exponent - _BITS) + rest
    return cells
