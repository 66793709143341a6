"""The rewrites of WITH and RETURN."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from graphprogram.cypher import tree
from graphprogram.cypher.analysis import Column
from graphprogram.cypher.inference import aggregates_in
from graphprogram.cypher.parts import atom, bare, conjuncts, declared_in, free_in, where
from graphprogram.cypher.shapes import Shape
from graphprogram.sources.embedded.dialect.match import filtered
from graphprogram.sources.embedded.dialect.patterns import needs_clauses
from graphprogram.sources.embedded.dialect.writer import EmbeddedWriter
from graphprogram.sources.translation.analysis import grouping, repeated_items
from graphprogram.sources.translation.element_ids import ids_of
from graphprogram.sources.translation.rewrites import window
from graphprogram.sources.translation.writer import rewrite

_CORRECTED = ("stdev", "stdevp", "percentiledisc")


class Output(NamedTuple):
    """A column of a RETURN, as its reader wants it."""

    column: str
    alias: str
    by_id: Shape | None = None
    """The shape of the elements that are to be reduced to their ids."""


@rewrite(tree.Projection)
def with_in_stages(writer: EmbeddedWriter, clause: tree.Projection) -> str:
    return projection(writer, clause)


def projection(
    writer: EmbeddedWriter, clause: tree.Projection, outputs: Sequence[Output] | None = None
) -> str:
    """A WITH; or, with `outputs`, the clauses that end in their RETURN."""
    columns = writer.analysis.projections[clause]
    is_plain = all(_engine_aggregates(item.expression) for item in clause.items if aggregates_in(item))
    clauses = [] if is_plain else _grouped(writer, clause)
    with writer.hoisting() as first:
        values = {column.name: _value(writer, column) for column in columns}
    clauses += first
    names = {column.name: writer.variable(column.name) for column in columns}
    modifiers = [part for part in (*clause.order, clause.where) if part]
    writer.substitutes.update((part, names[name]) for part, name in repeated_items(writer.query, clause))
    distinct = "DISTINCT " * clause.distinct
    items = [value if value == names[name] else f"{value} AS {names[name]}" for name, value in values.items()]
    if any(map(needs_clauses, modifiers)):
        clauses += _in_stages(writer, clause, f"WITH {distinct}", items, list(names.values()))
    elif outputs and list(names.values()) == [each.alias for each in outputs if not each.by_id]:
        return " ".join([*clauses, f"RETURN {distinct}{', '.join(items)}{_window(writer, clause)}"])
    elif outputs and not clause.order and clause not in writer.analysis.aggregating:
        returned = ", ".join(_output(writer, values[each.column], each) for each in outputs)
        return " ".join([*clauses, f"RETURN {distinct}{returned}{_window(writer, clause)}"])
    elif items or clause.order or clause.skip or clause.limit or clause.where:
        tests = where(map(writer.render, conjuncts(clause.where)))
        clauses.append(f"WITH {distinct}{', '.join(items) or '*'}{_window(writer, clause)}{tests}")
    if outputs:
        clauses.append("RETURN " + ", ".join(_output(writer, names[each.column], each) for each in outputs))
    return " ".join(clauses)


def _window(writer: EmbeddedWriter, clause: tree.Projection) -> str:
    return window(writer, clause, [writer.render(key.expression) for key in clause.order])


def _in_stages(
    writer: EmbeddedWriter, clause: tree.Projection, start: str, items: list[str], names: list[str]
) -> list[str]:
    """The clauses for an ORDER BY or WHERE that needs its own, and may read dropped variables."""
    used = [name for part in (*clause.order, clause.where) if part for name in _needed_by(writer, part)]
    carried = dict.fromkeys(name for each in used if (name := writer.variable(each)) not in names)
    with writer.hoisting() as first:
        modifiers = _window(writer, clause)
    staged = [*first, f"WITH *{modifiers}", *filtered(writer, conjuncts(clause.where))]
    return [start + ", ".join([*items, *carried]), *staged, f"WITH {', '.join(names) or '*'}"]


def _needed_by(writer: EmbeddedWriter, part: tree.Syntax) -> list[str]:
    """The variables from outside a part that it names, or that a `*` in it passes on."""
    own = {each.name for each in declared_in(writer.analysis, part)}
    inner = (writer.analysis.projections[each] for each in part.walk() if isinstance(each, tree.Projection))
    starred = [column.name for columns in inner for column in columns if not column.item]
    free = [each.name for each in free_in(writer.analysis, part)]
    return free + [name for name in starred if name not in own]


def _output(writer: EmbeddedWriter, value: str, output: Output) -> str:
    return f"{ids_of(writer, atom(value), output.by_id) if output.by_id else value} AS {output.alias}"


def _grouped(writer: EmbeddedWriter, clause: tree.Projection) -> list[str]:
    """Group in a WITH of its own: the engine finds an aggregate only in some kinds of expression."""
    parts = grouping(writer.query, clause, repeatable=(tree.Expression,))
    passed: dict[str, str] = {}

    def column(value: str) -> str:
        return passed.setdefault(value, value if value in writer.spellings else writer.fresh())

    with writer.hoisting() as first:
        keys = {key.name: column(_value(writer, key)) for key in parts.keys}
        totals = {call: _aggregate(writer, call, column) for call in parts.aggregates}
    passed |= {name: name for name in map(writer.render, parts.ungrouped)}
    writer.substitutes.update([*totals.items(), *parts.key_values(keys).items()])
    return [*first, "WITH " + ", ".join(v if v == name else f"{v} AS {name}" for v, name in passed.items())]


def _value(writer: EmbeddedWriter, column: Column) -> str:
    return writer.render(column.item.expression) if column.item else writer.variable(column.name)


def _aggregate(writer: EmbeddedWriter, call: tree.Call, grouped: Callable[[str], str]) -> str:
    """An aggregate's value after the grouping, to which `grouped` adds one of the engine's."""
    if call.name not in _CORRECTED or not call.arguments:
        return grouped(writer.render(call))
    values = f"({'DISTINCT ' * call.distinct}{writer.render(call.arguments[0])})"
    if call.name == "percentiledisc":  # The engine's is always a float.
        each, chosen = writer.fresh(), grouped(writer.render(call))
        return f"head([{each} IN {grouped(f'collect{values}')} WHERE {each} = {chosen}])"
    deviation, count = grouped(f"stdev{values}"), grouped(f"count{values}")
    share = f" * sqrt(1 - 1.0 / {count})" if call.name == "stdevp" else ""
    return f"(CASE WHEN {count} = 1 THEN 0.0 WHEN {count} > 1 THEN {deviation}{share} END)"


def _engine_aggregates(expression: tree.Expression) -> bool:
    call = bare(expression)
    return isinstance(call, tree.Call) and aggregates_in(call) == [call] and call.name not in _CORRECTED
