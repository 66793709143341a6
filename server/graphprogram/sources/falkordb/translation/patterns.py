"""MATCH, with all that FalkorDB leaves out spelt out.

It lets one edge match twice, takes parallel edges for one unless they are read, and binds the
variable of a repeated step to a path, in the order in which it happened to search.
"""

from abc import ABC
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import combinations

from graphprogram.cypher import tree
from graphprogram.cypher.shapes import Kind
from graphprogram.sources.embedded.translation.base import conjuncts, names_in, where as filtering
from graphprogram.sources.embedded.translation.forms import selects
from graphprogram.sources.falkordb.translation.expressions import WITH_PATTERNS, ExpressionTranslator
from graphprogram.sources.remote.anchors import id_test_of
from graphprogram.sources.remote.id_tests import CONCEPT_ID

_Element = tree.NodePattern | tree.RelationshipPattern


@dataclass(slots=True)
class _Pattern:
    names: dict[_Element, str] = field(default_factory=dict)
    conditions: list[str] = field(default_factory=list)
    lists: list[str] = field(default_factory=list)
    """The items of a WITH that give each repeated step's variable its list."""
    later: list[str] = field(default_factory=list)
    """Conditions that need those lists."""


class PatternTranslator(ExpressionTranslator, ABC):
    def match(self, paths: Sequence[tree.Path], where: tree.Expression | None) -> None:
        if not all([self._is_supported(path) for path in paths]):
            return
        self.clauses += ["WITH *"] if self.clauses else []
        pattern, looked_up = _Pattern(), set()
        for path in paths:
            looked_up |= self._lookup(path, where, pattern)
        known = set(self.scope)
        written = [self._path(path, pattern) for path in paths]
        pattern.conditions += self._distinct_edges(pattern)
        lists = {each.variable.name for each in pattern.names if _repeat(each) and each.variable} - known
        tests = [(None, each) for each in conjuncts(where)] + list(self._own_tests(pattern))
        waiting = []
        for element, test in tests:
            if test in looked_up:
                continue
            if names_in(test) & lists or any(isinstance(part, WITH_PATTERNS) for part in test.walk()):
                waiting.append((element, test))
            else:
                pattern.conditions.append(self._test(element, test, pattern))
        self.clauses.append(f"MATCH {', '.join(written)}{filtering(pattern.conditions)}")
        self.clauses += [f"WITH *, {', '.join(pattern.lists)}"] if pattern.lists else []
        if later := pattern.later + [self._test(*each, pattern) for each in waiting]:
            self.clauses.append(f"WITH *{filtering(later)}")

    def _is_supported(self, path: tree.Path) -> bool:
        group = next((element for element in path.elements if isinstance(element, tree.Group)), None)
        if selects(path):
            self.refusals.shortest_path(path)
        elif group:
            self.refusals.group(group)
        else:
            return True
        self.scope |= dict.fromkeys(names_in(path), "null")
        return False

    def _lookup(self, path: tree.Path, where: tree.Expression | None, pattern: _Pattern) -> set[tree.Syntax]:
        """Finds a path's first node by its id, unless it has a node to start from. Gives the test so met."""
        nodes = [each for each in path.elements if isinstance(each, tree.NodePattern)]
        if any(node.variable and node.variable.name in self.scope for node in nodes):
            return set()
        for node in nodes:
            if test := id_test_of(node, where, self.id_tests):
                pattern.names[node] = self.declared(node.variable) if node.variable else self.fresh()
                self.clauses.append(f"{self.lookup(test, pattern.names[node])} WITH *")
                return {test}
        return set()

    def _path(self, path: tree.Path, pattern: _Pattern) -> str:
        steps = [each for each in path.elements if isinstance(each, tree.RelationshipPattern)]
        name = self.declared(path.variable) if path.variable else None
        if not name and any(step.variable and _repeat(step) for step in steps):
            name = self.fresh()
        written = "".join(
            self._node(each, pattern)
            if isinstance(each, tree.NodePattern)
            else self._step(each, name, pattern)
            for each in path.elements
            if not isinstance(each, tree.Group)
        )
        return f"{name} = {written}" if name else written

    def _node(self, node: tree.NodePattern, pattern: _Pattern) -> str:
        if node.variable and node.variable.name in self.scope:
            name = self.scope[node.variable.name]
            pattern.conditions.append(f"{name} IS NOT NULL")
        else:
            name = pattern.names.get(node) or (
                self.declared(node.variable) if node.variable else self.fresh()
            )
        pattern.names[node] = name
        labels = _plain(node.labels, "&")
        if labels is None and node.labels:
            pattern.conditions.append(self.has_labels(name, Kind.NODE, node.labels))
        return f"({name}{''.join(f':{self.render(label)}' for label in labels or ())})"

    def _step(self, step: tree.RelationshipPattern, path: str | None, pattern: _Pattern) -> str:
        name = pattern.names[step] = self.fresh(step.variable.name if step.variable else "a relationship")
        known = step.variable and self.scope.get(step.variable.name)
        types, length = _plain(step.types, "|"), ""
        if repeat := _repeat(step):
            length = f"*{repeat.low}..{'' if repeat.high is None else repeat.high}"
            if step.variable:
                each = self.fresh()
                in_order = f"[{each} IN relationships({path}) WHERE id({each}) IN {self._ids(step, name)}]"
                if known:
                    pattern.later.append(f"{known} = {in_order}")
                else:
                    pattern.lists.append(f"{in_order} AS {self.declared(step.variable)}")
        else:
            pattern.conditions.append(f"id({name}) = id({known})" if known else f"id({name}) >= 0")
            if step.variable and not known:
                self.scope[step.variable.name] = name
        if types is None and step.types:
            each = self.fresh() if repeat else name
            pattern.conditions.append(
                _for_all(step, name, each, self.has_labels(each, Kind.LINK, step.types))
            )
        names = dict.fromkeys(map(self.render, types or ()))
        inside = f"[{name}{':' * bool(names)}{'|'.join(names)}{length}]"
        return f"{'<' * (step.direction == 'left')}-{inside}-{'>' * (step.direction == 'right')}"

    def _ids(self, step: tree.RelationshipPattern, name: str) -> str:
        each = self.fresh()
        return f"[{each} IN {_edges(step, name)} | id({each})]" if _repeat(step) else f"[id({name})]"

    def _distinct_edges(self, pattern: _Pattern) -> Iterator[str]:
        steps = [
            (each, name) for each, name in pattern.names.items() if isinstance(each, tree.RelationshipPattern)
        ]
        for (first, a), (second, b) in combinations(steps, 2):
            types = [{label.name for label in _plain(step.types, "|") or ()} for step in (first, second)]
            if all(types) and not types[0] & types[1]:
                continue
            if _repeat(first) or _repeat(second):
                each = self.fresh()
                yield f"none({each} IN {self._ids(first, a)} WHERE {each} IN {self._ids(second, b)})"
            else:
                yield f"id({a}) <> id({b})"

    def _own_tests(self, pattern: _Pattern) -> Iterator[tuple[_Element | None, tree.Syntax]]:
        for element in pattern.names:
            entries = element.properties.entries if isinstance(element.properties, tree.MapLiteral) else []
            yield from ((element, test) for test in (*entries, *conjuncts(element.where)))

    def _test(self, element: _Element | None, test: tree.Syntax, pattern: _Pattern) -> str:
        if element is None:
            return self.render(test)
        if not _repeat(element):
            return self._test_of(pattern.names[element], element, test)
        with self.locally([element.variable] if element.variable else []) as names:
            each = names[0] if names else self.fresh()
            return _for_all(element, pattern.names[element], each, self._test_of(each, element, test))

    def _test_of(self, name: str, element: _Element, test: tree.Syntax) -> str:
        if not isinstance(test, tree.MapEntry):
            return self.render(test)
        if test.key.text == CONCEPT_ID and isinstance(element, tree.NodePattern):
            return self.has_concept_id(test, name)
        return f"{name}.{self.render(test.key)} = ({self.render(test.value)})"


def _repeat(element: _Element) -> tree.Repeat | None:
    return element.length or element.quantifier if isinstance(element, tree.RelationshipPattern) else None


def _edges(step: _Element, name: str) -> str:
    """The engine takes `*1..1` for a single step."""
    repeat = _repeat(step)
    return f"[{name}]" if repeat and repeat.low == repeat.high == 1 else f"relationships({name})"


def _for_all(step: _Element, name: str, each: str, test: str) -> str:
    return f"all({each} IN {_edges(step, name)} WHERE coalesce({test}, false))" if _repeat(step) else test


def _plain(labels: tree.LabelExpression | None, operator: str) -> list[tree.Label] | None:
    """The labels, if the expression does no more than join them with the operator."""
    if isinstance(labels, tree.LabelOperation) and labels.operator == operator:
        plain = [each for each in labels.operands if isinstance(each, tree.Label)]
        return plain if len(plain) == len(labels.operands) else None
    return [labels] if isinstance(labels, tree.Label) else None
