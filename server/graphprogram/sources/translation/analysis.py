"""Facts about a query that translations need: where nulls can be, and how a projection groups."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from graphprogram.core.cache import query_cache
from graphprogram.cypher import tree
from graphprogram.cypher.analysis import Binding, Column
from graphprogram.cypher.inference import aggregates_in
from graphprogram.cypher.parts import bare, elements_of, free_in, spelling, variables_in
from graphprogram.cypher.query import ParsedQuery


@query_cache
def never_null(query: ParsedQuery) -> frozenset[tree.Variable]:
    """The places where a variable surely holds what a pattern has matched."""
    bindings, declarations = query.analysis.bindings, query.analysis.declarations
    parts = query.parts
    always: set[Binding | None] = set()
    places: set[tree.Variable] = set()
    for part in parts:
        if not isinstance(part, tree.Match | tree.PatternComprehension):
            continue
        elements = elements_of(*(part.paths if isinstance(part, tree.Match) else [part.path]))
        named = [element.variable for element in elements if element.variable]
        new = [each for each in named if each in declarations]
        matched = {bindings[each] for each in named}
        tests = [test for test in (part.where, *(element.where for element in elements)) if test]
        places.update(
            new, (use for test in tests for use in variables_in(test) if bindings.get(use) in matched)
        )
        if not (isinstance(part, tree.Match) and part.optional):
            always.update(bindings[each] for each in new)
    if not any(map(_may_return_null, parts)):
        places.update(use for use, binding in bindings.items() if binding in always)
    return frozenset(places)


def _may_return_null(part: tree.Syntax) -> bool:
    """Whether it can give null for a variable that a plain MATCH inside it has bound."""
    return isinstance(part, tree.CallSubquery) and (part.optional or len(part.body.branches) > 1)


@dataclass(frozen=True, slots=True)
class Grouping:
    keys: list[Column]
    aggregates: list[tree.Call]
    variables: dict[str, str]
    """The variables that are keys, each with its column's name."""
    repeats: dict[tree.Expression, str]
    """The expressions beside an aggregate that repeat a key, each with that column's name."""
    ungrouped: list[tree.Variable]
    """The other variables that are read beside an aggregate."""

    def key_values(self, names: Mapping[str, str]) -> dict[tree.Syntax, str]:
        """For each expression that is or repeats a key, what `names` has for that key's column."""
        own = {key.item.expression: key.name for key in self.keys if key.item}
        return {part: names[column] for part, column in (own | self.repeats).items()}


def grouping(
    query: ParsedQuery,
    projection: tree.Projection,
    repeatable: tuple[type[tree.Expression], ...] = (tree.Property, tree.Call, tree.Index),
) -> Grouping:
    """Take an aggregating projection apart, to group in one step and compute in the next."""

    def sort(part: tree.Syntax, free: set[tree.Variable]) -> None:
        """`free` tells outer variables from a comprehension's own, which may be spelt like a key's."""
        if isinstance(part, tree.Variable):
            found.ungrouped.extend(free & {part})
        elif (
            isinstance(part, repeatable)
            and (name := written.get(spelling(query.code, part)))
            and free.issuperset(free_in(query.analysis, part))
        ):
            found.repeats[part] = name
        elif part not in aggregates:
            for child in part.children():
                sort(child, free)

    columns = query.analysis.projections[projection]
    keys = [column for column in columns if not (column.item and aggregates_in(column.item))]
    computed = [column.item for column in columns if column.item and aggregates_in(column.item)]
    written = {spelling(query.code, bare(key.item.expression)): key.name for key in keys if key.item}
    variables = {name: key.name for key in keys if (name := passed_on(key))}
    aggregates = dict.fromkeys(call for item in computed for call in aggregates_in(item))
    found = Grouping(keys, list(aggregates), variables, {}, [])
    for item in computed:
        sort(item.expression, set(free_in(query.analysis, item.expression)))
    return found


def passed_on(column: Column) -> str | None:
    """The variable's name, if the column is no more than a variable."""
    if column.item is None:
        return column.name
    inner = bare(column.item.expression)
    return inner.name if isinstance(inner, tree.Variable) else None


def repeated_items(query: ParsedQuery, projection: tree.Projection) -> Iterator[tuple[tree.Expression, str]]:
    """The expressions after DISTINCT or an aggregate that stand for a column, each with its name."""
    columns = query.analysis.projections[projection]
    names: dict[tree.Item | None, str] = {column.item: column.name for column in columns if column.item}
    for modifier in filter(None, (*projection.order, projection.where)):
        for part in modifier.walk():
            if isinstance(part, tree.Expression) and (name := names.get(query.analysis.projected.get(part))):
                yield part, name
