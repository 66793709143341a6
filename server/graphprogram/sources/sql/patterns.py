"""Patterns as joins. The database orders them, except that a step with a length runs outward."""

from collections.abc import Container, Mapping, Sequence
from functools import partial
from itertools import combinations
from typing import TYPE_CHECKING, Generic

from graphprogram.cypher import tree
from graphprogram.cypher.parts import Element, conjuncts, elements_of, entries_of, free_in, hops_of, repeat_of
from graphprogram.sources.remote.anchors import AnchoredPath, id_tests, match_order
from graphprogram.sources.sql.rows import Rows, T, oldest_alias
from graphprogram.sources.sql.target import Joins

if TYPE_CHECKING:
    from graphprogram.sources.sql.compiler import Compiler

_Test = tuple[Element | None, tree.MapEntry | tree.Expression]
"""One condition on a match: an entry of an element's map, or a conjunct of a WHERE."""


class Match(Generic[T]):
    """The paths and the WHERE of one MATCH."""

    def __init__(
        self, compiler: "Compiler[T]", paths: Sequence[tree.Path], where: tree.Expression | None
    ) -> None:
        self._compiler, self._values, self._paths, self._where = compiler, compiler.values, paths, where
        elements = elements_of(*paths)
        self._names = dict.fromkeys(each.variable.name for each in (*elements, *paths) if each.variable)
        self._tests: list[_Test] = [
            *(test for each in elements if not repeat_of(each) for test in _tests_of(each)),
            *((None, each) for each in conjuncts(where)),
        ]

    def add_to(self, rows: Rows[T]) -> None:
        is_allowed = all(map(self._compiler.refusals.allows, self._paths))
        variants = self._compiler.storage.variants(self._paths, self._where, rows.scope) if is_allowed else []
        if len(variants) > 1:
            self._unite(rows, variants)
        elif variants:
            self._filter(rows, self._tests, self._join(rows, variants[0]))
        else:
            names = (each.name for path in self._paths for each in path.walk() if type(each) is tree.Variable)
            rows.scope = dict.fromkeys(names, self._values.null) | rows.scope
            rows.conditions.append("false")

    def _unite(self, rows: Rows[T], variants: Sequence[Joins[T]]) -> None:
        """Join the rows with a UNION ALL. Each branch gets the conditions that it can test by itself."""
        compiler, first = self._compiler, self._compiler.aliases
        # Without LATERAL, a branch matches the bound variables anew, and they are compared afterwards.
        hidden = [name for name in self._names if name in rows.scope and not compiler.syntax.has_lateral]
        late = [test for test in self._tests if not self._is_local(test, rows.scope)]
        branches = []
        for joins in variants:
            branch = Rows({name: term for name, term in rows.scope.items() if name not in hidden})
            elements = self._join(branch, joins)
            self._filter(branch, [each for each in self._tests if each not in late], elements)
            branches.append((branch, elements))
        tested = {f"\0{element.start}": element for element, test in late if element and _is_entry(test)}
        for branch, elements in branches:
            new = {
                name: branch.scope[name] for name in self._names if name in hidden or name not in rows.scope
            }
            branch.scope = new | {name: elements[element] for name, element in tested.items()}
        possible = [branch for branch, _ in branches if "false" not in branch.conditions]
        table, alias, found = compiler.union(possible or [branches[0][0]])
        is_lateral = oldest_alias(table) < first
        if is_lateral and not compiler.syntax.has_lateral:
            hint = "Give each of its nodes a label, and test other variables in the WHERE."
            compiler.refusals.add(self._paths[0], "this pattern, which reads an earlier variable", hint)
        rows.join(f"{'LATERAL ' * is_lateral}{table}", alias)
        rows.conditions += [self._values.same(rows.scope[name], found[name]) for name in hidden]
        rows.scope |= {name: found[name] for name in self._names if name in found}
        self._filter(rows, late, {element: found[name] for name, element in tested.items()})

    def _is_local(self, test: _Test, bound: Container[str]) -> bool:
        read = {each.name for each in free_in(self._compiler.analysis, test[1])} - self._names.keys()
        return self._compiler.syntax.has_lateral or not any(name in bound for name in read)

    def _join(self, rows: Rows[T], joins: Joins[T]) -> dict[Element, T]:
        """Join the tables and bind the variables. The conditions wait until all are bound."""
        elements: dict[Element, T] = {}
        for chain in match_order(self._paths, self._where, rows.scope, id_tests(self._compiler.query)):
            self._chain(rows, joins, chain, elements)
        for pair in combinations([hop for path in self._paths for hop in hops_of(path)], 2):
            rows.conditions += joins.distinct(*pair)
        return elements

    def _chain(self, rows: Rows[T], joins: Joins[T], chain: AnchoredPath, elements: dict[Element, T]) -> None:
        def node(place: int, reached: T | None) -> T:
            pattern = chain.nodes[place]
            name = pattern.variable.name if pattern.variable else ""
            elements[pattern], tip = joins.node(rows, pattern, rows.scope.get(name), reached)
            if name:
                rows.scope.setdefault(name, elements[pattern])
            return tip

        tips = {chain.first: node(chain.first, None)}
        # The longer side comes first. In a cycle the other is then only a test, and no product of the two
        # is made by a database that joins in the order given.
        is_left_longer = 2 * chain.first > len(chain.hops)
        for place, near, far in sorted(chain.outward(), key=lambda hop: (hop[1] < hop[2]) == is_left_longer):
            hop = chain.hops[place]
            step = joins.step(rows, hop, tips[near], near < far, partial(self._filter_link, hop))
            elements[hop] = step.value
            if hop.variable and hop.variable.name in rows.scope:
                rows.conditions.append(self._values.same(step.value, rows.scope[hop.variable.name]))
            elif hop.variable:
                rows.scope[hop.variable.name] = step.value
            tips[far] = node(far, step.far)
        if chain.path.variable:
            rows.scope[chain.path.variable.name] = joins.path(tips[0], chain.hops)

    def _filter_link(self, hop: tree.RelationshipPattern, rows: Rows[T], link: T) -> None:
        """Test one link of a step with a length. In its conditions, the variable is that link."""
        own = Rows(
            rows.scope | ({hop.variable.name: link} if hop.variable else {}), conditions=rows.conditions
        )
        self._filter(own, _tests_of(hop), {hop: link})

    def _filter(self, rows: Rows[T], tests: Sequence[_Test], elements: Mapping[Element, T]) -> None:
        for element, test in tests:
            if isinstance(test, tree.Expression):
                self._values.filter(rows, test, rows.scope)
            elif element:
                self._values.filter_entry(rows, test, elements[element])


def _tests_of(element: Element) -> list[_Test]:
    return [
        *((element, each) for each in entries_of(element)),
        *((element, c) for c in conjuncts(element.where)),
    ]


def _is_entry(test: tree.Syntax) -> bool:
    return isinstance(test, tree.MapEntry)
