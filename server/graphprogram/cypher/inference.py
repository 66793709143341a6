"""The analyzer of expressions and patterns, which resolves their variables and infers their shapes."""

from abc import ABC, abstractmethod
from bisect import bisect_left
from collections import ChainMap
from collections.abc import Iterator, Mapping, MutableMapping, Sequence
from dataclasses import dataclass, field
from itertools import islice, pairwise
from typing import cast

from graphprogram.core.cache import cached_property
from graphprogram.core.spelling import nearest
from graphprogram.cypher import tree
from graphprogram.cypher.analysis import Analysis, Binding, Column
from graphprogram.cypher.functions import AGGREGATES, FUNCTIONS, result_shape
from graphprogram.cypher.lexer import Token, TokenKind, tokenize
from graphprogram.cypher.parts import hops_of
from graphprogram.cypher.problems import Fault, Problem
from graphprogram.cypher.shapes import (
    ANY,
    LINK,
    NODE,
    NULL,
    PATH,
    PLAIN,
    Kind,
    Shape,
    either,
    list_of,
    map_of,
)

_MOST_PROBLEMS = 20
_OUT_OF_SCOPE = {
    "WITH": "An earlier WITH left it out: add it there.",
    "RETURN": "After DISTINCT or an aggregate, ORDER BY sees only what RETURN gives: return it too.",
    "CALL": "Pass it in: `CALL ({name}) {{ … }}`.",
    "LIMIT": "SKIP and LIMIT take a number or a parameter.",
}
_NOUNS = {Kind.NODE: "a node", Kind.LINK: "a relationship", Kind.PATH: "a path", Kind.LIST: "a list"}


@dataclass(slots=True)
class Scope:
    names: ChainMap[str, Binding] = field(default_factory=ChainMap)
    dropped: ChainMap[str, str] = field(default_factory=ChainMap)
    """Variables that are no longer visible, each with the clause that hid it."""
    projected: dict[tuple[str, ...], tree.Item] = field(default_factory=dict)
    """The expressions, by spelling, that may be repeated although their variables are hidden."""
    redeclared: frozenset[str] = frozenset()
    """Names that have a new meaning since `projected` was noted."""

    def inner(self) -> "Scope":
        return Scope(self.names.new_child(), self.dropped.new_child(), self.projected, self.redeclared)

    def hide(self, names: Mapping[str, Binding], clause: str) -> None:
        hidden = cast(MutableMapping[str, str], _Hidden(names, clause))
        self.dropped = self.dropped.new_child(hidden).new_child()


@dataclass(frozen=True, slots=True)
class _Hidden(Mapping[str, str]):
    """A view of hidden variables, since a copy for each clause would cost as much as all in scope."""

    names: Mapping[str, Binding]
    clause: str

    def __getitem__(self, name: str) -> str:
        if name not in self.names:
            raise KeyError(name)
        return self.clause

    def __iter__(self) -> Iterator[str]:
        return iter(self.names)

    def __len__(self) -> int:
        return len(self.names)


def aggregates_in(part: tree.Syntax) -> list[tree.Call]:
    """The outermost aggregate calls of an expression. Those in a subquery belong to that subquery."""
    if isinstance(part, tree.Call) and part.name in AGGREGATES:
        return [part]
    if isinstance(part, tree.Subquery):
        return []
    return [call for child in part.children() for call in aggregates_in(child)]


class ExpressionAnalyzer(ABC):
    def __init__(self, text: str, tokens: list[Token] | None = None) -> None:
        self.text = text
        self.analysis = Analysis()
        self.problems: list[Problem] = []
        self._given_tokens = tokens
        self._may_aggregate = True

    @abstractmethod
    def query(self, query: tree.Query, outer: Scope, *, must_return: bool) -> list[Column]: ...

    @abstractmethod
    def clause(self, clause: tree.Clause, scope: Scope) -> None: ...

    def report(self, part: tree.Syntax, message: str, hint: str) -> None:
        self.report_at(part.start, message, hint)

    def report_at(self, offset: int, message: str, hint: str) -> None:
        if self.would_report(message):
            self.problems.append(Problem(Fault.SYNTAX, offset, message, hint))

    def would_report(self, message: str) -> bool:
        """Whether a problem would be kept. Ask before working out a hint that looks at every variable."""
        return len(self.problems) < _MOST_PROBLEMS and all(
            message != known.message for known in self.problems
        )

    def spelling(self, part: tree.Syntax) -> tuple[str, ...]:
        """A key that is equal for parts that differ only in spacing, quoting and the case of functions."""
        first = bisect_left(self._tokens, part.start, key=lambda token: token.start)
        last = bisect_left(self._tokens, part.end, key=lambda token: token.start)
        return self._spelled[first:last]

    @cached_property
    def _tokens(self) -> list[Token]:
        return self._given_tokens or tokenize(self.text)[0]

    @cached_property
    def _spelled(self) -> tuple[str, ...]:
        return tuple(
            token.word
            if token.word == "DISTINCT" or (token.word and following.word == "(")
            else token.kind.name + token.text
            if token.kind in (TokenKind.STRING, TokenKind.PARAMETER)
            else token.text
            for token, following in pairwise(self._tokens)
        )

    def declare(
        self, variable: tree.Variable, binding: Binding, scope: Scope, *, shadows: bool = False
    ) -> None:
        if variable.name in scope.names and not shadows:
            self.report(variable, f"`{variable.name}` is already defined.", "Choose another name.")
        scope.names[variable.name] = self.analysis.bindings[variable] = binding
        self.analysis.declarations.add(variable)

    def condition(self, where: tree.Expression | None, scope: Scope) -> None:
        if where:
            self.scalar(where, scope)

    def scalar(self, expression: tree.Expression, scope: Scope) -> Shape:
        """Analyze an expression in a place where rows are not being grouped."""
        outer, self._may_aggregate = self._may_aggregate, False
        shape = self.expression(expression, scope)
        self._may_aggregate = outer
        return shape

    def expression(self, expression: tree.Expression, scope: Scope) -> Shape:
        if scope.projected and (item := self._repeated_item(expression, scope)):
            self.analysis.projected[expression] = item
            shape = self.analysis.shape(item.expression)
        else:
            shape = self._shape(expression, scope)
        self.analysis.shapes[expression] = shape
        return shape

    def _repeated_item(self, expression: tree.Expression, scope: Scope) -> tree.Item | None:
        if isinstance(expression, tree.Variable) and expression.name in scope.names:
            return None
        spelling = self.spelling(expression)
        item = scope.projected.get(spelling)
        return item if item and scope.redeclared.isdisjoint(spelling) else None

    def _shape(self, expression: tree.Expression, scope: Scope) -> Shape:
        match expression:
            case tree.Variable():
                return self._variable(expression, scope)
            case tree.Property():
                subject = self.expression(expression.subject, scope)
                return subject.fields.get(expression.key.text) or subject.member
            case tree.Constant():
                return NULL if expression.value is None else PLAIN
            case tree.Call():
                return self._call_shape(expression, scope)
            case tree.MapLiteral() | tree.MapProjection():
                return self._map(expression, scope)
            case tree.Case():
                return self._case(expression, scope)
            case tree.Comprehension() | tree.Reduce():
                return self._iteration(expression, scope)
            case tree.PatternExpression() | tree.PatternComprehension():
                return self._pattern_value(expression, scope)
            case tree.Subquery():
                return self._subquery(expression, scope)
        parts = [part for part in expression.children() if isinstance(part, tree.Expression)]
        return _combined(expression, [self.expression(part, scope) for part in parts])

    def _variable(self, variable: tree.Variable, scope: Scope) -> Shape:
        name = variable.name
        if binding := scope.names.get(name):
            self.analysis.bindings[variable] = binding
            return binding.shape
        message = f"The variable `{name}` is not defined here."
        if not self.would_report(message):
            return ANY
        if name in scope.dropped:
            hint = _OUT_OF_SCOPE[scope.dropped[name]].format(name=name)
        elif close := nearest(name, islice(scope.names, 100)):
            hint = f"Did you mean `{close}`?"
        else:
            hint = f"Bind it in a MATCH first. Text is written '{name}', and a parameter ${name}."
        self.report(variable, message, hint)
        return ANY

    def _call_shape(self, call: tree.Call, scope: Scope) -> Shape:
        if call.name not in AGGREGATES:
            shapes = [self.expression(argument, scope) for argument in call.arguments]
            return result_shape(call.name, shapes) if call.name in FUNCTIONS else ANY
        if not self._may_aggregate:
            written = self.text[call.start : call.end][:60]
            self.report(
                call,
                f"The aggregate `{written}` cannot stand here.",
                f"Compute it in a WITH or RETURN first, as `{written} AS total`, and use `total`.",
            )
            return ANY
        if any(isinstance(part, tree.Call) and part.name == "rand" for part in call.walk()):
            self.report(call, "An aggregate cannot take `rand()`.", "Name it first: `WITH rand() AS r`.")
        return result_shape(call.name, [self.scalar(argument, scope) for argument in call.arguments])

    def _map(self, literal: tree.MapLiteral | tree.MapProjection, scope: Scope) -> Shape:
        if isinstance(literal, tree.MapLiteral):
            return map_of(
                [(entry.key.text, self.expression(entry.value, scope)) for entry in literal.entries]
            )
        subject = self.expression(literal.subject, scope)
        fields, selected = [], []
        for item in literal.items:
            if isinstance(item, tree.MapEntry):
                fields.append((item.key.text, self.expression(item.value, scope)))
            elif isinstance(item, tree.Variable):
                fields.append((item.name, self.expression(item, scope)))
            else:
                selected.append(subject.member)
        return map_of(fields, *selected)

    def _case(self, case: tree.Case, scope: Scope) -> Shape:
        for test in (case.subject, *(test for branch in case.branches for test in branch.tests)):
            if test:
                self.expression(test, scope)
        results = (*(branch.result for branch in case.branches), case.default)
        return either([self.expression(result, scope) for result in results if result])

    def _iteration(self, loop: tree.Comprehension | tree.Reduce, scope: Scope) -> Shape:
        item = self.expression(loop.source, scope).member
        inner = scope.inner()
        inner.redeclared |= {loop.variable.name}
        self.declare(loop.variable, Binding(item), inner, shadows=True)
        if isinstance(loop, tree.Reduce):
            initial = self.expression(loop.initial, scope)
            accumulator = Binding(initial)
            inner.redeclared |= {loop.accumulator.name}
            self.declare(loop.accumulator, accumulator, inner, shadows=True)
            if (step := self.scalar(loop.step, inner)).may_hold_elements:
                # Each round feeds the next, so what one pass found about the accumulator does not hold.
                accumulator.shape = ANY
                self.analysis.shapes.update(
                    (part, ANY) for part in self._depending_on(accumulator, loop.step)
                )
            return either([initial, step])
        self.condition(loop.where, inner)
        if loop.kind != "list":
            return PLAIN
        return list_of(self.scalar(loop.result, inner) if loop.result else item)

    def _depending_on(self, binding: Binding, expression: tree.Expression) -> Iterator[tree.Expression]:
        """The uses of a variable, with the chains of `.key` and `[index]` that read from them."""
        for part in expression.walk():
            root = part
            while isinstance(root, tree.Property | tree.Index | tree.Slice):
                root = root.subject
            is_use = isinstance(root, tree.Variable) and self.analysis.bindings.get(root) is binding
            if is_use and isinstance(part, tree.Expression):
                yield part

    def _pattern_value(
        self, value: tree.PatternExpression | tree.PatternComprehension, scope: Scope
    ) -> Shape:
        inner = scope.inner()
        self.patterns([value.path], inner)
        if isinstance(value, tree.PatternComprehension):
            self.condition(value.where, inner)
            return list_of(self.scalar(value.result, inner))
        for name in inner.names.maps[0]:
            self.report(
                value,
                f"A pattern in an expression cannot bring in the new variable `{name}`.",
                "Leave the name out, or wrap the pattern in `EXISTS { … }` or `COUNT { … }`.",
            )
        if value.path.selector == "shortestPath":
            return PATH
        # A bare pattern is a test in some places and a list of paths in others.
        return list_of(PATH) if value.path.selector else ANY

    def _subquery(self, subquery: tree.Subquery, scope: Scope) -> Shape:
        outer, self._may_aggregate = self._may_aggregate, True
        inner, columns = Scope(scope.names.new_child(), scope.dropped.new_child()), []
        if isinstance(subquery.body, tree.Match):
            self.clause(subquery.body, inner)
        else:
            columns = self.query(subquery.body, inner, must_return=False)
        self._may_aggregate = outer
        if subquery.kind != "COLLECT":
            return PLAIN
        if len(columns) != 1:
            self.report(subquery, "COLLECT { … } must return one column.", "End it with `RETURN value`.")
            return ANY
        return list_of(columns[0].shape)

    def patterns(self, paths: Sequence[tree.Path], scope: Scope) -> None:
        """Declare all the variables first: a condition inside one element may read any other."""
        for path in paths:
            self._declare_path(path, scope, repeated=False)
        for path in paths:
            self._conditions(path, scope)
        names = set()
        for variable in (hop.variable for path in paths for hop in hops_of(path) if hop.variable):
            if variable.name in names:
                message = f"`{variable.name}` stands for two relationships, which one pattern keeps apart."
                self.report(variable, message, "Choose another name.")
            names.add(variable.name)

    def _declare_path(self, path: tree.Path, scope: Scope, *, repeated: bool) -> None:
        if path.variable:
            self.declare(path.variable, Binding(list_of(PATH) if repeated else PATH), scope)
        for element in path.elements:
            if isinstance(element, tree.Group):
                self._declare_path(element.path, scope, repeated=repeated or element.quantifier is not None)
            elif element.variable:
                shape = NODE if isinstance(element, tree.NodePattern) else LINK
                many = isinstance(element, tree.RelationshipPattern) and (
                    element.length or element.quantifier
                )
                self._bind(element, element.variable, list_of(shape) if repeated or many else shape, scope)

    def _bind(
        self,
        element: tree.NodePattern | tree.RelationshipPattern,
        variable: tree.Variable,
        shape: Shape,
        scope: Scope,
    ) -> None:
        binding = scope.names.get(variable.name)
        if binding is None:
            binding = Binding(shape)
            self.declare(variable, binding, scope)
        elif binding.shape.kind not in (shape.kind, Kind.ANY, Kind.NULL):
            self.report(
                variable,
                f"`{variable.name}` is {_NOUNS.get(binding.shape.kind, 'a value')}, "
                f"and cannot also be {_NOUNS[shape.kind]}.",
                "Choose another name, or UNWIND a list to match its items.",
            )
        self.analysis.bindings[variable] = binding
        self.analysis.shapes[variable] = shape
        binding.patterns.append(element)

    def _conditions(self, path: tree.Path, scope: Scope) -> None:
        for element in path.elements:
            inner = scope
            if not isinstance(element, tree.NodePattern) and element.quantifier:
                inner = self._one_round(element, scope)
            if isinstance(element, tree.Group):
                self._conditions(element.path, inner)
            else:
                self.condition(element.properties, inner)
            self.condition(element.where, inner)

    def _one_round(self, repeated: tree.Group | tree.RelationshipPattern, scope: Scope) -> Scope:
        """Let each variable of a quantified pattern be one element inside it, and a list outside."""
        inner = scope.inner()
        elements = repeated.path.elements if isinstance(repeated, tree.Group) else [repeated]
        for element in elements:
            if not isinstance(element, tree.Group) and element.variable:
                whole = self.analysis.bindings[element.variable]
                inner.names[element.variable.name] = Binding(whole.shape.member, whole.patterns)
        return inner


def _combined(expression: tree.Expression, parts: list[Shape]) -> Shape:
    match expression:
        case tree.Parenthesized() | tree.Slice():
            return parts[0]
        case tree.Index():
            return parts[0].member
        case tree.ListLiteral():
            return list_of(either(parts))
        case tree.Chain() if expression.operators[0] in ("+", "||") and any(
            p.may_hold_elements for p in parts
        ):
            if not any(part.kind is Kind.LIST for part in parts):
                return ANY
            return list_of(either(part.member if part.kind is Kind.LIST else part for part in parts))
    return PLAIN
