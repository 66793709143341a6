"""One field of many elements. Equal values are stored once, so a test or formula runs once for each."""

from array import array
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from graphprogram.algorithms.walk import Numbers
from graphprogram.core.deadline import Deadline
from graphprogram.endpoints.values import Value, identity

_BETWEEN_CHECKS = 1024


@dataclass(frozen=True)
class Column:
    """The values of one field, as a code for each element and a list of the distinct values."""

    codes: Numbers
    """For each element, the place of its value."""
    values: Sequence[Value]
    types: frozenset[str] = frozenset()
    """The field's types in an imported graph's schema, by which a date is told from its text."""

    @classmethod
    def of(cls, values: Iterable[Value]) -> "Column":
        places: dict[Hashable, int] = {}
        distinct: list[Value] = []
        codes = array("q")
        for value in values:
            # Text and fractions are their own keys. Others are spelt out, so that 1, 1.0 and true stay apart.
            is_key = type(value) is str or (type(value) is float and value % 1 > 0)
            code = places.setdefault(value if is_key else (repr(value),), len(distinct))
            if code == len(distinct):
                distinct.append(value)
            codes.append(code)
        return cls(np.array(codes, np.intp), distinct)

    def at(self, rows: Numbers) -> "Column":
        return Column(self.codes[rows], self.values, self.types)

    def tolist(self) -> list[Value]:
        return list(map(self.values.__getitem__, self.codes.tolist()))

    def holds(self, test: Callable[[Value], bool], deadline: Deadline) -> NDArray[np.bool_]:
        verdicts = combined(test, [self], len(self.codes), deadline)
        return np.array(verdicts.values, dtype=bool)[verdicts.codes]

    def is_absent(self) -> NDArray[np.bool_]:
        if len(self.codes) < len(self.values):
            return np.array([value is None for value in self.tolist()], dtype=bool)
        return np.array([value is None for value in self.values], dtype=bool).take(self.codes)

    def rows_with(self, values: Iterable[Value]) -> Numbers:
        """The elements that have any of the values."""
        wanted = [code for value in values for code in self._codes_by_value.get(identity(value), ())]
        return np.flatnonzero(self.codes == wanted[0] if len(wanted) == 1 else np.isin(self.codes, wanted))

    @cached_property
    def _codes_by_value(self) -> dict[Hashable, list[int]]:
        codes = defaultdict(list)
        for code, value in enumerate(self.values):
            if value is not None:
                codes[identity(value)].append(code)
        return codes


def combined(
    function: Callable[..., Value], columns: Sequence[Column], length: int, deadline: Deadline
) -> Column:
    """Apply a function to each element's values, calling it once for each combination that occurs."""
    codes, first = np.zeros(length, np.intp), np.arange(min(length, 1))
    for column in columns:
        pairs = codes * len(column.values) + column.codes
        _, first, codes = np.unique(pairs, return_index=True, return_inverse=True)
    results: list[Value] = []
    for start in range(0, len(first), _BETWEEN_CHECKS):
        deadline.check()
        rows = first[start : start + _BETWEEN_CHECKS]
        results += (
            map(function, *(column.at(rows).tolist() for column in columns)) if columns else [function()]
        )
    return Column(codes, results)
