"""WITH and RETURN."""

from abc import ABC
from collections.abc import Callable, Sequence
from typing import NamedTuple

from graphprogram.cypher import tree
from graphprogram.cypher.analysis import Column
from graphprogram.cypher.inference import aggregates_in
from graphprogram.cypher.parts import atom, bare, conjuncts, declared_in, free_in, spelling, where
from graphprogram.cypher.shapes import Kind, Shape
from graphprogram.sources.embedded.encoding import CONCEPT_ID, EDGE_ROW
from graphprogram.sources.embedded.translation.forms import needs_clauses
from graphprogram.sources.embedded.translation.matching import MatchTranslator

_CORRECTED = ("stdev", "stdevp", "percentiledisc")


class Output(NamedTuple):
    """A column of a RETURN, as its reader wants it."""

    column: str
    alias: str
    by_id: Shape | None = None
    """The shape of the elements that are to be reduced to their ids."""


class ProjectionTranslator(MatchTranslator, ABC):
    def projection(self, clause: tree.Projection, outputs: Sequence[Output] | None = None) -> str:
        """A WITH; or, with `outputs`, the clauses that end in their RETURN."""
        columns = self.analysis.projections[clause]
        clauses, values = self._values(clause, columns)
        names = {column.name: self.variable(column.name) for column in columns}
        owners: dict[tree.Item | None, str] = {each.item: names[each.name] for each in columns if each.item}
        modifiers = [part for part in (*clause.order, clause.where) if part]
        for part in (each for modifier in modifiers for each in modifier.walk()):
            if isinstance(part, tree.Expression) and (name := owners.get(self.analysis.projected.get(part))):
                self.substitutes[part] = name
        distinct = "DISTINCT " * clause.distinct
        items = [
            value if value == names[name] else f"{value} AS {names[name]}" for name, value in values.items()
        ]
        if any(map(needs_clauses, modifiers)):
            clauses += self._in_stages(clause, f"WITH {distinct}", items, list(names.values()))
        elif outputs and list(names.values()) == [each.alias for each in outputs if not each.by_id]:
            return " ".join([*clauses, f"RETURN {distinct}{', '.join(items)}{self._window(clause)}"])
        elif outputs and not clause.order and clause not in self.analysis.aggregating:
            returned = ", ".join(self._output(values[each.column], each) for each in outputs)
            return " ".join([*clauses, f"RETURN {distinct}{returned}{self._window(clause)}"])
        elif items or clause.order or clause.skip or clause.limit or clause.where:
            tests = where(map(self.condition, conjuncts(clause.where)))
            clauses.append(f"WITH {distinct}{', '.join(items) or '*'}{self._window(clause)}{tests}")
        if outputs:
            clauses.append("RETURN " + ", ".join(self._output(names[each.column], each) for each in outputs))
        return " ".join(clauses)

    def _window(self, clause: tree.Projection) -> str:
        keys = ", ".join(self.render(key.expression) + " DESC" * key.descending for key in clause.order)
        skip, limit = (bound and self.render(bound) for bound in (clause.skip, clause.limit))
        return "".join(
            f" {word} {text}" for word, text in (("ORDER BY", keys), ("SKIP", skip), ("LIMIT", limit)) if text
        )

    def _in_stages(
        self, clause: tree.Projection, start: str, items: list[str], names: list[str]
    ) -> list[str]:
        """For an ORDER BY or WHERE that needs clauses of its own, and may read dropped variables."""
        used = [name for part in (*clause.order, clause.where) if part for name in self._needed_by(part)]
        carried = dict.fromkeys(name for each in used if (name := self.variable(each)) not in names)
        with self.hoisting() as first:
            window = self._window(clause)
        return [
            start + ", ".join([*items, *carried]),
            *first,
            f"WITH *{window}",
            *self.filtered(conjuncts(clause.where)),
            f"WITH {', '.join(names) or '*'}",
        ]

    def _needed_by(self, part: tree.Syntax) -> list[str]:
        """The variables from outside a part that it names, or that a `*` in it passes on."""
        own = {each.name for each in declared_in(self.analysis, part)}
        inner = (self.analysis.projections[each] for each in part.walk() if isinstance(each, tree.Projection))
        starred = [column.name for columns in inner for column in columns if not column.item]
        return [each.name for each in free_in(self.analysis, part)] + [
            name for name in starred if name not in own
        ]

    def _output(self, value: str, output: Output) -> str:
        return f"{self._ids_of(atom(value), output.by_id) if output.by_id else value} AS {output.alias}"

    def _ids_of(self, value: str, shape: Shape) -> str:
        match shape.kind:
            case Kind.NODE:
                return f"{value}.{CONCEPT_ID}"
            case Kind.LINK:
                # As a value, an end node is its title, which holds the concept id.
                return self.let(lambda r: f"[startNode({r}), type({r}), endNode({r}), {r}.{EDGE_ROW}]", value)
            case Kind.PATH:
                nodes, links = Shape(Kind.LIST, Shape(Kind.NODE)), Shape(Kind.LIST, Shape(Kind.LINK))
                return self.let(
                    lambda p: (
                        f"[{self._ids_of(f'nodes({p})', nodes)}, "
                        f"{self._ids_of(f'relationships({p})', links)}]"
                    ),
                    value,
                )
        return self.each(value, lambda item: self._ids_of(item, shape.member))

    def _values(self, clause: tree.Projection, columns: list[Column]) -> tuple[list[str], dict[str, str]]:
        """The clauses that must come first, and then the expression for each column."""
        expressions = [column.item.expression for column in columns if column.item]
        clauses = []
        if any(not _engine_aggregates(each) for each in expressions if aggregates_in(each)):
            clauses = self._grouped(columns)
        with self.hoisting() as first:
            values = {
                column.name: self.render(column.item.expression)
                if column.item
                else self.variable(column.name)
                for column in columns
            }
        return clauses + first, values

    def _grouped(self, columns: list[Column]) -> list[str]:
        """Group in a WITH of its own: the engine finds an aggregate only in some kinds of expression."""
        passed: dict[str, str] = {}
        ready: dict[tree.Syntax, str] = {}
        keys: dict[str, str] = {}
        mixed = []
        with self.hoisting() as first:
            for column in columns:
                if not column.item:
                    passed[self.variable(column.name)] = self.variable(column.name)
                elif aggregates_in(expression := column.item.expression):
                    mixed.append(expression)
                else:
                    value = self.render(expression)
                    name = passed.setdefault(value, value if value in self.spellings else self.fresh())
                    ready[expression] = keys[spelling(self.query.code, expression)] = name
            for expression in mixed:
                self._separate(expression, set(free_in(self.analysis, expression)), keys, passed, ready)
        self.substitutes |= ready
        return [
            *first,
            "WITH " + ", ".join(v if v == name else f"{v} AS {name}" for v, name in passed.items()),
        ]

    def _separate(
        self,
        part: tree.Syntax,
        free: set[tree.Variable],
        keys: dict[str, str],
        passed: dict[str, str],
        ready: dict[tree.Syntax, str],
    ) -> None:
        """Move an expression's aggregates to the grouping, and any variable that it still reads."""
        if isinstance(part, tree.Call) and aggregates_in(part) == [part]:
            ready[part] = self._aggregate(part, lambda text: passed.setdefault(text, self.fresh()))
        elif (
            isinstance(part, tree.Expression)
            and not isinstance(part, tree.Variable)
            and spelling(self.query.code, part) in keys
            and free.issuperset(free_in(self.analysis, part))
        ):
            ready[part] = keys[spelling(self.query.code, part)]
        elif isinstance(part, tree.Variable):
            if part in free:
                passed.setdefault(self.render(part), self.render(part))
        else:
            for child in part.children():
                if not (isinstance(part, tree.Subquery) and aggregates_in(child)):
                    self._separate(child, free, keys, passed, ready)
                else:
                    passed.update(
                        (self.render(each), self.render(each))
                        for each in free_in(self.analysis, part)
                        if each in free
                    )

    def _aggregate(self, call: tree.Call, grouped: Callable[[str], str]) -> str:
        """An aggregate's value after the grouping, to which `grouped` adds one of the engine's."""
        if call.name not in _CORRECTED or not call.arguments:
            return grouped(self.render(call))
        values = f"({'DISTINCT ' * call.distinct}{self.render(call.arguments[0])})"
        if call.name == "percentiledisc":  # The engine's is always a float.
            each, chosen = self.fresh(), grouped(self.render(call))
            return f"head([{each} IN {grouped(f'collect{values}')} WHERE {each} = {chosen}])"
        self.expect_number(call.arguments[0])
        deviation, count = grouped(f"stdev{values}"), grouped(f"count{values}")
        share = f" * sqrt(1 - 1.0 / {count})" if call.name == "stdevp" else ""
        return f"(CASE WHEN {count} < 2 THEN 0.0 ELSE {deviation}{share} END)"


def _engine_aggregates(expression: tree.Expression) -> bool:
    call = bare(expression)
    return isinstance(call, tree.Call) and aggregates_in(call) == [call] and call.name not in _CORRECTED
