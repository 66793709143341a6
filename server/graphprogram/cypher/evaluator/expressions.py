"""The compiler of expressions, which makes each into a function of a row."""

import unicodedata
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache
from itertools import pairwise
from operator import itemgetter

from graphprogram.core.errors import QueryError
from graphprogram.cypher import tree
from graphprogram.cypher.evaluator import operators
from graphprogram.cypher.evaluator.departures import depart
from graphprogram.cypher.evaluator.functions import AGGREGATES, FUNCTIONS, TAKE_NULL, function_named
from graphprogram.cypher.evaluator.operators import BINARY, LIST, read
from graphprogram.cypher.evaluator.values import (
    Row,
    Value,
    all_of,
    any_of,
    equal,
    expect,
    group_key,
    imported,
    negated,
)
from graphprogram.cypher.parts import bare
from graphprogram.cypher.query import ParsedQuery
from graphprogram.cypher.signatures import ELEMENT, KEYED, SIGNATURES
from graphprogram.cypher.types import COMPARISONS, LOGIC

Compiled = Callable[[Row], Value]
GROUP = "\0group"
"""The key under which a row that stands for a group holds that group's rows."""

_BOOLEAN = frozenset({"boolean"})
_TRIMS = {"LEADING": "ltrim", "TRAILING": "rtrim", "BOTH": "btrim"}


def has_labels(names: Sequence[str], labels: tree.LabelExpression) -> bool:
    if not isinstance(labels, tree.LabelOperation):
        return labels.name in names if isinstance(labels, tree.Label) else bool(names)
    found = (has_labels(names, operand) for operand in labels.operands)
    return any(found) if labels.operator == "|" else all(found) != (labels.operator == "!")


def is_constant(part: tree.Syntax) -> bool:
    """Whether an expression has one value throughout a run."""
    if isinstance(part, tree.Call) and (part.name in AGGREGATES or part.name.startswith("rand")):
        return False
    return not isinstance(part, tree.Variable | tree.Path | tree.Subquery) and all(
        map(is_constant, part.children())
    )


class Expressions(ABC):
    def __init__(self, query: ParsedQuery, params: Mapping[str, object], now: int) -> None:
        self.query, self.analysis, self._params, self._now = query, query.analysis, params, now
        self._compiled: dict[tree.Expression, Compiled] = {}

    @abstractmethod
    def matches(self, paths: Sequence[tree.Path], where: tree.Expression | None, row: Row) -> Iterator[Row]:
        """The row with each match of the patterns."""

    @abstractmethod
    def subquery(self, body: tree.Query, row: Row) -> Iterator[Row]: ...

    def compiled(self, part: tree.Expression) -> Compiled:
        if part not in self._compiled:
            if item := self.analysis.projected.get(part):
                name = item.alias.name if item.alias else self.column_of(item)
                self._compiled[part] = lambda row: row[name]
            elif not isinstance(part, tree.Constant) and is_constant(part):
                once, computed = cache(lambda: computed({})), self._compile(part)
                self._compiled[part] = lambda row: once()
            else:
                self._compiled[part] = self._compile(part)
        return self._compiled[part]

    def given(self, parts: Sequence[tree.Expression]) -> str:
        """Read some expressions' one value from the row, under the key that this returns."""
        key = f"\0given {parts[0].start}"
        self._compiled.update(dict.fromkeys(parts, itemgetter(key)))
        return key

    def column_of(self, item: tree.Item) -> str:
        every = (column for columns in self.analysis.projections.values() for column in columns)
        return next(column.name for column in every if column.item is item)

    def truth(self, part: tree.Expression, what: str = "A condition") -> Callable[[Row], bool | None]:
        value = self.compiled(part)

        def truth(row: Row) -> bool | None:
            found = value(row)
            return found if found is True or found is False else expect(found, _BOOLEAN, what)

        return truth

    def _compile(self, part: tree.Expression) -> Compiled:
        match part:
            case tree.Constant(value=constant):
                return lambda row: constant
            case tree.Parameter(name=name):
                return lambda row: imported(self._params[name])
            case tree.Variable(name=name):
                return lambda row: row[name]
            case tree.Parenthesized():
                return self.compiled(part.inner)
            case tree.Property(key=tree.Name(text=key)):
                subject = self.compiled(part.subject)
                return lambda row: read(subject(row), key)
            case tree.Index():
                subject, index = self.compiled(part.subject), self.compiled(part.index)
                return lambda row: operators.item_at(subject(row), index(row))
            case tree.Slice():
                subject = self.compiled(part.subject)
                low = self.compiled(part.low) if part.low else lambda row: 0
                high = self.compiled(part.high) if part.high else lambda row: 2**31 - 1
                return lambda row: operators.sliced(subject(row), low(row), high(row))
            case tree.Unary(operator="NOT"):
                test = self.truth(part.operand, "NOT")
                return lambda row: negated(test(row))
            case tree.Unary(operator=sign):
                operand = self.compiled(part.operand)
                return lambda row: operators.signed(sign, operand(row))
            case tree.ListLiteral():
                items = list(map(self.compiled, part.items))
                return lambda row: [item(row) for item in items]
            case tree.MapLiteral():
                entries = {entry.key.text: self.compiled(entry.value) for entry in part.entries}
                return lambda row: {key: value(row) for key, value in entries.items()}
        compile_kind: Callable[[tree.Expression], Compiled] = getattr(self, _METHODS[type(part)])
        return compile_kind(part)

    def _chain(self, chain: tree.Chain) -> Compiled:
        if (word := chain.operators[0]) in LOGIC:
            tests = [self.truth(operand, word) for operand in chain.operands]
            combine = {"AND": all_of, "OR": any_of, "XOR": _odd}[word]
            return lambda row: combine(test(row) for test in tests)
        first, *others = operands = list(map(self.compiled, chain.operands))
        steps = list(zip(map(BINARY.__getitem__, chain.operators), others, strict=True))
        if word == "IN" and len(others) == 1 and is_constant(chain.operands[1]):
            return _member_of_constant(*operands)
        if len(steps) == 1:
            [(apply, second)] = steps
            return lambda row: apply(first(row), second(row))

        def compared(row: Row) -> bool | None:
            pairs = pairwise(operand(row) for operand in operands)
            return all_of(test(*pair) for (test, _), pair in zip(steps, pairs, strict=True))

        def folded(row: Row) -> Value:
            result = first(row)
            for step, operand in steps:
                result = step(result, operand(row))
            return result

        return compared if word in COMPARISONS else folded

    def _test(self, test: tree.Test) -> Compiled:
        subject = self.compiled(test.subject)
        if test.kind == "null":
            return lambda row: (subject(row) is None) != test.negated
        holds = operators.has_type if test.kind == "type" else operators.is_normalized
        return lambda row: (
            None if (found := holds(subject(row), test.detail)) is None else found != test.negated
        )

    def _label_test(self, test: tree.LabelTest) -> Compiled:
        subject = self.compiled(test.subject)

        def tested(row: Row) -> bool | None:
            element = expect(subject(row), ELEMENT, "A test of labels")
            return None if element is None else has_labels(element.labels, test.labels)

        return tested

    def _map_projection(self, part: tree.MapProjection) -> Compiled:
        def projected(row: Row) -> Value:
            if (subject := expect(self.compiled(part.subject)(row), KEYED, "A map projection")) is None:
                return None
            found: dict[str, Value] = {}
            for item in part.items:
                if isinstance(item, tree.MapEntry):
                    found[item.key.text] = self.compiled(item.value)(row)
                elif isinstance(item, tree.Variable):
                    found[item.name] = self.compiled(item)(row)
                elif item.key:
                    found[item.key.text] = subject.get(item.key.text)
                else:
                    found = FUNCTIONS["properties"](subject) | found
            return found

        return projected

    def _call(self, call: tree.Call) -> Compiled:
        name, inner = call.name, bare(call.arguments[0]) if call.arguments else None
        if (
            isinstance(inner, tree.PatternExpression)
            and not inner.path.selector
            and name in ("exists", "size")
        ):
            if name == "exists":
                return self.compiled(inner)
            return lambda row: sum(1 for _ in self.matches([inner.path], None, row))
        arguments = list(map(self.compiled, call.arguments))
        if name == "coalesce":
            return lambda row: next((found for each in arguments if (found := each(row)) is not None), None)
        if name == "trim" and call.keyword:
            name, arguments = _TRIMS[call.keyword], arguments[::-1]
        signature, what = SIGNATURES.get(name), f"`{call.function.text[:60]}`"
        if signature is None or not signature.required <= len(arguments) <= len(signature.arguments):
            raise QueryError(
                f"There is no function {what} of {len(arguments)} arguments.", "Correct the call."
            )
        if name in AGGREGATES:
            return self._aggregate(call, arguments)
        form: Value = call.keyword or "NFC"
        function = (
            (lambda text: unicodedata.normalize(form, text))
            if name == "normalize"
            else function_named(name, self._now)
        )
        typed, takes_null = list(zip(arguments, signature.arguments, strict=False)), name in TAKE_NULL

        def called(row: Row) -> Value:
            values = [expect(argument(row), kinds, what) for argument, kinds in typed]
            for value in () if takes_null else values:
                if value is None:
                    if name == "range" or name.endswith(".truncate"):
                        depart(f"{what} was given null, on which Neo4j 5 fails. Test for null first.")
                    return None
            return function(*values)

        return called

    def _aggregate(self, call: tree.Call, arguments: list[Compiled]) -> Compiled:
        kinds, what = SIGNATURES[call.name].arguments, f"`{call.function.text}`"

        def total(row: Row) -> Value:
            rows = row[GROUP]
            if not arguments:
                return len(rows)
            values = [expect(found, kinds[0], what) for found in map(arguments[0], rows) if found is not None]
            share = [expect(each(rows[0]), kinds[1], what) for each in arguments[1:] if rows]
            return AGGREGATES[call.name](list(distinct(values)) if call.distinct else values, *share)

        return total

    def _case(self, case: tree.Case) -> Compiled:
        subject = self.compiled(case.subject) if case.subject else lambda row: True
        branches = [
            (self.compiled(test) if case.subject else self.truth(test, "WHEN"), self.compiled(branch.result))
            for branch in case.branches
            for test in branch.tests
        ]
        default = self.compiled(case.default) if case.default else lambda row: None

        def chosen(row: Row) -> Value:
            value = subject(row)
            return next((result for test, result in branches if equal(value, test(row))), default)(row)

        return chosen

    def _comprehension(self, loop: tree.Comprehension) -> Compiled:
        source, name = self.compiled(loop.source), loop.variable.name
        test = self.truth(loop.where) if loop.where else lambda row: True
        result = self.compiled(loop.result) if loop.result else lambda row: row[name]

        def looped(row: Row) -> Value:
            if (items := expect(source(row), LIST, "IN")) is None:
                return None
            rows = (row | {name: item} for item in items)
            if loop.kind == "list":
                return [result(each) for each in rows if test(each)]
            return _QUANTIFIERS[loop.kind](map(test, rows))

        return looped

    def _reduce(self, loop: tree.Reduce) -> Compiled:
        initial, source, step = map(self.compiled, (loop.initial, loop.source, loop.step))

        def reduced(row: Row) -> Value:
            total, items = initial(row), expect(source(row), LIST, "IN")
            for item in items or ():
                total = step(row | {loop.accumulator.name: total, loop.variable.name: item})
            return None if items is None else total

        return reduced

    def _pattern(self, part: tree.PatternExpression) -> Compiled:
        path = part.path
        if not path.selector:
            return lambda row: next(self.matches([path], None, row), None) is not None
        named = tree.Path(path.start, path.end, tree.Variable(0, 0, GROUP), path.selector, path.elements)

        def shortest(row: Row) -> Value:
            found = [each[GROUP] for each in self.matches([named], None, row)]
            return next(iter(found), None) if path.selector == "shortestPath" else found

        return shortest

    def _pattern_comprehension(self, part: tree.PatternComprehension) -> Compiled:
        result = self.compiled(part.result)
        return lambda row: list(map(result, self.matches([part.path], part.where, row)))

    def _subquery(self, part: tree.Subquery) -> Compiled:
        def value(row: Row) -> Value:
            body = part.body
            rows = (
                self.matches(body.paths, body.where, row)
                if isinstance(body, tree.Match)
                else self.subquery(body, row)
            )
            if part.kind == "COLLECT":
                return [cell for each in rows for cell in each.values()]
            return sum(1 for _ in rows) if part.kind == "COUNT" else next(rows, None) is not None

        return value


def distinct(
    values: Sequence[Value] | Iterator[Value], key: Callable[[Value], Value] = group_key
) -> Iterator[Value]:
    seen = set()
    for value in values:
        if (found := key(value)) not in seen:
            seen.add(found)
            yield value


def _member_of_constant(item: Compiled, items: Compiled) -> Compiled:
    """`item IN items`, by a set where the list holds only strings, as `$W_IDS` does."""

    @cache
    def strings() -> frozenset[str] | None:
        found = items({})
        return frozenset(found) if type(found) is list and all(type(each) is str for each in found) else None

    def is_member(row: Row) -> Value:
        value = item(row)
        return (
            value in known if type(value) is str and (known := strings()) else BINARY["IN"](value, items(row))
        )

    return is_member


def _odd(truths: Iterator[bool | None]) -> bool | None:
    found = list(truths)
    return None if None in found else found.count(True) % 2 == 1


def _single(truths: Iterator[bool | None]) -> bool | None:
    found = list(truths)
    return False if found.count(True) > 1 else None if None in found else True in found


_QUANTIFIERS: dict[str, Callable[[Iterator[bool | None]], bool | None]] = {
    "all": all_of,
    "any": any_of,
    "none": lambda truths: negated(any_of(truths)),
    "single": _single,
}
_METHODS: dict[type, str] = {
    tree.Chain: "_chain",
    tree.Test: "_test",
    tree.LabelTest: "_label_test",
    tree.MapProjection: "_map_projection",
    tree.Call: "_call",
    tree.Case: "_case",
    tree.Comprehension: "_comprehension",
    tree.Reduce: "_reduce",
    tree.PatternExpression: "_pattern",
    tree.PatternComprehension: "_pattern_comprehension",
    tree.Subquery: "_subquery",
}
