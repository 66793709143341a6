"""Groups of rows, and the five aggregates."""

import math
from collections import defaultdict
from collections.abc import Hashable

from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import InputError
from graphprogram.core.input_errors import shown
from graphprogram.endpoints.adjacency import Column, combined
from graphprogram.endpoints.analytics.requests.predicates import path_of
from graphprogram.endpoints.analytics.requests.query import Aggregate, QueryParams
from graphprogram.endpoints.analytics.rows.joins import Bindings
from graphprogram.endpoints.values import Value, identity, is_number, rank


class Groups:
    """The groups, in the order of their first rows. With no `group_by` there is one, even of no rows."""

    def __init__(self, rows: Bindings, params: QueryParams, deadline: Deadline, warnings: list[str]) -> None:
        self._rows, self._deadline, self._warnings = rows, deadline, warnings
        self._aggregates = {each.name: each for each in params.aggregate or ()}
        columns = [rows.column(path_of(name)) for name in params.group_by or ()]
        keys = combined(lambda *values: identity(list(values)), columns, len(rows), deadline)
        members: defaultdict[Hashable, list[int]] = defaultdict(list)
        for row, key in enumerate(keys.tolist()):
            members[key].append(row)
        self._members = list(members.values()) or ([] if columns else [[]])

    def __len__(self) -> int:
        return len(self._members)

    def column(self, name: str) -> Column:
        """An aggregate, or a field's value in each group's first row."""
        if aggregate := self._aggregates.get(name):
            if aggregate.field is None:
                return Column.of(map(len, self._members))
            return Column.of(_aggregated(aggregate, values) for values in self._values(aggregate.field))
        groups = self._values(name)
        if any(len(set(map(identity, values))) > 1 for values in groups):
            self._warnings.append(
                f"`{name}` differs within a group, and its first row's value stands for it. "
                "Add it to `group_by`, or aggregate it."
            )
        return Column.of(values[0] if values else None for values in groups)

    def _values(self, name: str) -> list[list[Value]]:
        self._deadline.check()
        values = self._rows.column(path_of(name)).tolist()
        return [[values[row] for row in rows] for rows in self._members]


def _aggregated(aggregate: Aggregate, values: list[Value]) -> Value:
    present = [value for value in values if value is not None]
    if aggregate.fn == "count":
        return len(present)
    if aggregate.fn in ("min", "max"):
        return (min if aggregate.fn == "min" else max)(present, key=rank, default=None)
    for value in present:
        if not is_number(value):
            raise InputError(
                f"`{aggregate.fn}` needs numbers, and `{aggregate.field}` has the value {shown(value)}.",
                "Choose another field, or leave such rows out with `where`.",
            )
    if aggregate.fn == "sum":
        return _total(present)
    return _total(present) / len(present) if present else None


def _total(numbers: list[Value]) -> Value:
    """Sum numbers: exactly for integers, and for floats to the same result in any order."""
    if all(type(number) is int for number in numbers):
        return sum(numbers)
    try:
        return math.fsum(numbers)
    except (OverflowError, ValueError):
        return sum(numbers)
