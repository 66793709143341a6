"""Taking an aggregating projection apart, for translations that group in one step and compute in the next."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain

from graphprogram.cypher import tree
from graphprogram.cypher.analysis import Column
from graphprogram.cypher.inference import aggregates_in
from graphprogram.cypher.parts import bare, free_in, spelling
from graphprogram.cypher.query import ParsedQuery


@dataclass(frozen=True, slots=True)
class Grouping:
    keys: list[Column]
    aggregates: list[tree.Call]
    variables: dict[str, str]
    """The variables that are keys, each with its column's name."""
    repeats: dict[tree.Expression, str]
    """The expressions beside an aggregate that repeat a key, each with that column's name."""


def grouping(query: ParsedQuery, projection: tree.Projection) -> Grouping:
    def repeats(part: tree.Syntax, free: set[tree.Variable]) -> Iterator[tuple[tree.Expression, str]]:
        """A comprehension's own variable may be spelt like a key's, so `free` are those from outside."""
        if (
            isinstance(part, tree.Property | tree.Call | tree.Index)
            and (name := written.get(spelling(query.code, part)))
            and free.issuperset(free_in(query.analysis, part))
        ):
            yield part, name
        elif part not in aggregates:
            for child in part.children():
                yield from repeats(child, free)

    columns = query.analysis.projections[projection]
    keys = [column for column in columns if not (column.item and aggregates_in(column.item))]
    computed = [column.item for column in columns if column.item and column not in keys]
    aggregates = [call for item in computed for call in aggregates_in(item)]
    written = {spelling(query.code, bare(key.item.expression)): key.name for key in keys if key.item}
    variables = {name: key.name for key in keys if (name := passed_on(key))}
    repeated = (repeats(item.expression, set(free_in(query.analysis, item.expression))) for item in computed)
    return Grouping(keys, aggregates, variables, dict(chain.from_iterable(repeated)))


def passed_on(column: Column) -> str | None:
    """The variable's name, if the column is no more than a variable."""
    if column.item is None:
        return column.name
    inner = bare(column.item.expression)
    return inner.name if isinstance(inner, tree.Variable) else None


def repeated_items(query: ParsedQuery, projection: tree.Projection) -> Iterator[tuple[tree.Expression, str]]:
    """The expressions after DISTINCT or an aggregate that stand for a column, each with its name."""
    names = {column.item: column.name for column in query.analysis.projections[projection]}
    return (
        (expression, names[item]) for expression, item in query.analysis.projected.items() if item in names
    )
