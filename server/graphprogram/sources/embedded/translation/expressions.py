"""Operators, literals, CASE and comprehensions."""

from abc import ABC, abstractmethod
from functools import cached_property
from itertools import pairwise

from graphprogram.cypher import tree
from graphprogram.cypher.analysis import Binding
from graphprogram.cypher.literals import quote_string
from graphprogram.cypher.parts import atom, bare
from graphprogram.cypher.shapes import Kind
from graphprogram.sources.embedded.translation.base import Bound, is_a
from graphprogram.sources.embedded.translation.formulas import INFINITY, NAN
from graphprogram.sources.embedded.translation.functions import FunctionTranslator
from graphprogram.sources.translation.analysis import never_null

_COMPARISONS = ("=", "<>", "<", "<=", ">", ">=")
_LOGIC = ("AND", "OR", "XOR")
_TYPE_NAMES = {
    name: name for name in "BOOLEAN STRING INTEGER FLOAT DATE DURATION POINT NODE MAP PATH".split()
} | {
    "BOOL": "BOOLEAN",
    "VARCHAR": "STRING",
    "INT": "INTEGER",
    "SIGNED INTEGER": "INTEGER",
    "RELATIONSHIP": "RELATIONSHIP",
    "EDGE": "RELATIONSHIP",
    "VERTEX": "NODE",
    "LOCAL TIME": "LOCAL TIME",
    "ZONED TIME": "ZONED TIME",
    "LOCAL DATETIME": "LOCAL DATETIME",
    "ZONED DATETIME": "ZONED DATETIME",
    "LIST<ANY>": "LIST",
    "ANY": "",
}


class ExpressionTranslator(FunctionTranslator, ABC):
    @abstractmethod
    def pattern_value(
        self, part: tree.PatternExpression | tree.PatternComprehension | tree.Subquery
    ) -> str: ...

    @abstractmethod
    def pattern_test(self, keyword: str, part: tree.PatternExpression) -> str:
        """`EXISTS` or `COUNT` of a bare pattern."""

    def render(self, part: tree.Syntax) -> str:
        return self.counted(self.substitutes.get(part) or self._written(part))

    def _written(self, part: tree.Syntax) -> str:
        match part:
            case tree.Variable():
                binding = self.analysis.bindings.get(part)
                return (binding and self.local_names.get(binding)) or self.variable(part.name)
            case tree.Parameter():
                return self.parameter(Bound(part.name))
            case tree.Constant(value=value):
                return (
                    quote_string(value)
                    if isinstance(value, str)
                    else "null"
                    if value is None
                    else repr(value).lower()
                )
            case tree.Parenthesized():
                return atom(self.render(part.inner))
            case tree.Property():
                return self.read(part, self.element(part.subject), self.kind(part.subject), part.key.text)
            case tree.Call():
                return self._call(part)
            case tree.PatternExpression() | tree.PatternComprehension() | tree.Subquery():
                return self.pattern_value(part)
            case tree.Chain():
                return self._chain(part)
            case tree.Unary(operator="NOT"):
                return f"NOT {atom(self.condition(part.operand))}"
            case tree.Unary():
                return part.operator.strip("+") + atom(self.render(part.operand))
            case tree.Test():
                return self._test(part)
        return self._composite(part)

    def _composite(self, part: tree.Syntax) -> str:
        match part:
            case tree.Index():
                return self.index(part)
            case tree.Slice():
                return self._slice(part)
            case tree.LabelTest():
                return self._label_test(part)
            case tree.MapLiteral():
                return (
                    "{"
                    + ", ".join(self.entries((e.key.text, self.render(e.value)) for e in part.entries))
                    + "}"
                )
            case tree.MapProjection():
                return self.map_projection(part)
            case tree.Case():
                return self._case(part)
            case tree.Comprehension() | tree.Reduce():
                return self._loop(part)
        return self.splice(part)

    def condition(self, expression: tree.Expression) -> str:
        """An expression in a place that wants a boolean, where a pattern asks whether it has a match."""
        inner = bare(expression)
        if isinstance(inner, tree.PatternExpression) and not {inner, expression} & self.substitutes.keys():
            return self.pattern_test("EXISTS", inner)
        return self.render(expression)

    def _call(self, call: tree.Call) -> str:
        if len(call.arguments) == 1:
            argument = bare(call.arguments[0])
            if (
                isinstance(argument, tree.PatternExpression)
                and not argument.path.selector
                and call.name in ("size", "exists")
            ):
                return self.pattern_test("COUNT" if call.name == "size" else "EXISTS", argument)
            if call.name == "exists":
                return f"({atom(self.render(argument))} IS NOT NULL)"
        return self.call(call)

    def _chain(self, chain: tree.Chain) -> str:
        if chain.operators[0] in _LOGIC:
            return f" {chain.operators[0]} ".join(atom(self.condition(operand)) for operand in chain.operands)
        if chain.operators[0] in _COMPARISONS:
            pairs = zip(chain.operators, pairwise(chain.operands), strict=True)
            tests = [self.comparison(left, operator, right) for operator, (left, right) in pairs]
            return tests[0] if len(tests) == 1 else " AND ".join(map(atom, tests))
        return self._operations(chain)

    def _operations(self, chain: tree.Chain) -> str:
        for operator, pair in zip(chain.operators, pairwise(chain.operands), strict=True):
            for operand in pair if operator in ("-", "*", "/", "%", "^") else ():
                self.expect_number(operand)
        text, has_list = atom(self.render(chain.operands[0])), Kind.LIST in map(self.kind, chain.operands)
        for place, (operator, operand) in enumerate(zip(chain.operators, chain.operands[1:], strict=True)):
            right, divisor = atom(self.render(operand)), bare(operand)
            if operator in ("/", "%") and not (isinstance(divisor, tree.Constant) and divisor.value):
                text = self._division(text, operator, right)
            elif operator == "IN" and self._is_open_map(chain.operands[0]):
                hint = "Write `any(m IN list WHERE m = properties(n))`."
                text = self.refuse(chain, "IN on the map of all of an element's properties", hint)
            elif operator in ("+", "||") and has_list:
                # The engine would append a null.
                text = self.let(
                    "CASE WHEN {0} IS NOT NULL AND {1} IS NOT NULL THEN {0} + {1} END".format, text, right
                )
            elif operator[0].isalpha() or operator == "=~":
                text = f"{atom(text) if place else text} {operator} {right}"
            else:
                text = f"{text} {operator.replace('||', '+')} {right}"
        return text

    def _division(self, dividend: str, operator: str, divisor: str) -> str:
        """The engine gives null for a float divided by zero."""
        by_zero = f"{{0}} * {INFINITY if operator == '/' else NAN}"
        formula = f"coalesce({{0}} {operator} {{1}}, CASE WHEN {{1}} = 0 THEN {by_zero} END)"
        return self.let(formula.format, dividend, divisor)

    def comparison(self, left: tree.Expression, operator: str, right: tree.Expression) -> str:
        a, b = atom(self.render(left)), atom(self.render(right))
        if operator not in ("=", "<>") or not (self._is_open_map(left) or self._is_open_map(right)):
            return f"{a} {operator} {b}"

        def equal(x: str, y: str) -> str:
            key, ours, theirs = self.fresh(), self.stored_keys(x), self.stored_keys(y)
            same = (
                f"size({ours}) = size({theirs}) AND all({key} IN {ours} WHERE {key} "
                f"IN {theirs} AND {x}[{key}] = {y}[{key}])"
            )
            return f"CASE WHEN {is_a(x, 'MAP')} AND {is_a(y, 'MAP')} THEN {same} ELSE {x} = {y} END"

        return "NOT " * (operator == "<>") + self.let(equal, a, b, named=True)

    def _is_open_map(self, expression: tree.Expression) -> bool:
        """Whether this is `properties(x)` or `x{.*}`, whose absent keys the engine would compare as nulls."""
        match inner := bare(expression):
            case tree.Call():
                return inner.name == "properties"
            case tree.MapProjection():
                return any(isinstance(item, tree.Selector) and not item.key for item in inner.items)
            case tree.Variable() if self.kind(inner) not in (Kind.NODE, Kind.LINK):
                defined = self._definitions.get(self.analysis.bindings.get(inner))
                return defined is not None and self._is_open_map(defined)
        return False

    @cached_property
    def _definitions(self) -> dict[Binding | None, tree.Expression]:
        return {
            self.analysis.bindings[item.alias]: item.expression
            for columns in self.analysis.projections.values()
            for column in columns
            if (item := column.item) and item.alias and not isinstance(item.expression, tree.Variable)
        }

    def _test(self, test: tree.Test) -> str:
        subject = atom(self.render(test.subject))
        if test.kind == "null":
            return f"{subject} IS {'NOT ' * test.negated}NULL"
        if test.kind == "normalized":
            return self.refuse(
                test, "IS NORMALIZED", "Normalize the text before you import it or pass it in."
            )
        written = [
            " ".join(each.split()).replace(" <", "<").replace("< ", "<").replace(" >", ">")
            for each in test.detail.split("|")
        ]
        names = [_TYPE_NAMES.get(each.removesuffix("NOT NULL").removesuffix("!").strip()) for each in written]
        if None in names:
            return self.refuse(
                test, f"a test for the type {test.detail}", "Compare `valueType(x)` with a string."
            )
        takes_null = str(not written[0].endswith(("NOT NULL", "!"))).lower()

        def typed(x: str) -> str:
            tests = " OR ".join(is_a(x, name) for name in names if name is not None)
            return f"CASE WHEN {x} IS NULL THEN {takes_null} ELSE {tests} END"

        return "NOT " * test.negated + self.let(typed, subject)

    def _label_test(self, test: tree.LabelTest) -> str:
        """To the engine, a null has no labels, and neither has a relationship."""
        kind = self.kind(test.subject)

        def tested(x: str) -> str:
            outcome = self.has_labels(x, kind, test.labels)
            if bare(test.subject) in never_null(self.query):
                return outcome
            of_link = f"WHEN {is_a(x, 'REL')} THEN {self.has_labels(x, Kind.LINK, test.labels)} "
            return f"CASE {of_link * (kind is Kind.ANY)}WHEN {x} IS NOT NULL THEN {outcome} END"

        return self.let(tested, self.render(test.subject), named=True)

    def _slice(self, part: tree.Slice) -> str:
        """A null bound makes the slice null, where the engine fails."""
        bounds = [bound for bound in (part.low, part.high) if bound]

        def sliced(items: str, *values: str) -> str:
            low, high = values[0] if part.low else "", values[-1] if part.high else ""
            given = " AND ".join(f"{value} IS NOT NULL" for value in (items, *values))
            return f"CASE WHEN {given} THEN {items}[{low} .. {high}] END"

        return self.let(sliced, self.render(part.subject), *map(self.render, bounds))

    def _case(self, case: tree.Case) -> str:
        test = self.render if case.subject else self.condition
        pieces = ["CASE", atom(self.render(case.subject))] if case.subject else ["CASE"]
        for branch in case.branches:
            result = self.render(branch.result)
            pieces += [f"WHEN {test(each)} THEN {result}" for each in branch.tests]
        if case.default:
            pieces.append(f"ELSE {self.render(case.default)}")
        return " ".join([*pieces, "END"])

    def _loop(self, loop: tree.Comprehension | tree.Reduce) -> str:
        outside = [loop.source, loop.initial] if isinstance(loop, tree.Reduce) else [loop.source]
        own = [loop.variable, loop.accumulator] if isinstance(loop, tree.Reduce) else [loop.variable]
        ready = {part: atom(self.render(part)) for part in outside}
        with self.locally(own):
            if isinstance(loop, tree.Comprehension) and loop.where:
                ready[loop.where] = f"({self.condition(loop.where)})"
            outer, self.substitutes = self.substitutes, self.substitutes | ready
            text = self.splice(loop)
            self.substitutes = outer
        return text
