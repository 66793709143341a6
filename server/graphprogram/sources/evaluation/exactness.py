"""The base of the tests of whether an engine computes a part of a query exactly as Neo4j does.

Each lists what is known to agree, by the static types of the operands. Anything else goes to our evaluator.
"""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator, Mapping
from itertools import pairwise
from typing import ClassVar

from graphprogram.cypher import tree
from graphprogram.cypher.inference import aggregates_in
from graphprogram.cypher.parts import Element, entries_of
from graphprogram.cypher.query import ParsedQuery
from graphprogram.cypher.signatures import ELEMENT, KEYED, NUMBER, SIGNATURES, Kinds
from graphprogram.cypher.types import ARITHMETIC, COMPARISONS, LOGIC, Type, Types, combined, union

SIMPLE = NUMBER | {"string", "boolean"}
IDENTITIES = ELEMENT | {"path"}
BOOLEAN, INTEGER, FLOAT, STRING, LIST, DATE = (
    frozenset({kind}) for kind in ("boolean", "integer", "float", "string", "list", "date")
)


def within(given: Type) -> Iterator[Type]:
    """A type and those of the values inside it. Where those are unknown, the last has every kind."""
    yield given
    if given.kinds & {"list", "map"} and given.inner is None:
        yield given.member
    elif given.inner:
        yield from within(given.inner)


def deep_kinds(given: Type) -> Kinds:
    return frozenset().union(*(each.kinds for each in within(given)))


def is_literal(part: tree.Expression, cls: type) -> bool:
    """Whether it is a literal of the class. No integer literal is negative, and the string is not empty."""
    return isinstance(part, tree.Constant) and type(part.value) is cls and part.value != ""


def is_count(part: tree.Expression) -> bool:
    """Whether it is an integer literal that fits in 32 bits."""
    return isinstance(part, tree.Constant) and type(part.value) is int and part.value < 2**31


class Exactness(ABC):
    """The test for one query. `constants` are the expressions that the engine gets as parameters."""

    fields: ClassVar[Mapping[str, Collection[str]]] = {}
    """For each kind of date or point, the parts that the engine reads rightly, in lower case."""

    def __init__(self, query: ParsedQuery, types: Types, constants: Collection[tree.Expression] = ()) -> None:
        self.query, self.analysis, self.types, self.constants = query, query.analysis, types, constants

    def holds(self, part: tree.Syntax) -> bool:
        if part in self.constants or part in self.analysis.projected:
            return True
        return (
            self.has(getattr(part, "where", None), BOOLEAN)
            and self.own(part)
            and all(map(self.holds, part.children()))
        )

    def has(self, part: tree.Expression | None, kinds: Kinds) -> bool:
        """Whether an expression, if there is one, gives only null or values of these kinds."""
        return part is None or self.types[part].kinds <= kinds

    @abstractmethod
    def sorts(self, key: tree.Expression) -> bool: ...

    @abstractmethod
    def groups(self, given: Type) -> bool:
        """Whether the engine takes the same values of a type for one as Neo4j does."""

    @abstractmethod
    def compares(self, left: tree.Expression, sign: str, right: tree.Expression) -> bool: ...

    @abstractmethod
    def computes(self, chain: tree.Chain, left: Kinds, sign: str, right: Kinds) -> bool:
        """Whether one step of an arithmetic chain agrees."""

    @abstractmethod
    def tests(self, first: tree.Expression, word: str, second: tree.Expression) -> bool:
        """Whether IN, `=~` or a test of a string agrees."""

    @abstractmethod
    def matches(self, element: Element, entry: tree.MapEntry) -> bool:
        """Whether an entry in a pattern's map agrees."""

    @abstractmethod
    def calls(self, call: tree.Call) -> bool:
        """Whether a built-in function agrees. It has a number of arguments that it takes."""

    def own(self, part: tree.Syntax) -> bool:
        """Whether a part agrees if its children do."""
        match part:
            case tree.Chain():
                return self._chain(part)
            case tree.Call():
                return self._call(part)
            case tree.Unary():
                is_minus_zero = isinstance(part.operand, tree.Constant) and repr(part.operand.value) == "0.0"
                return not is_minus_zero and self.has(
                    part.operand, BOOLEAN if part.operator == "NOT" else NUMBER
                )
            case tree.Property():
                kinds = self.types[part.subject].kinds - KEYED
                return all(part.key.text.lower() in self.fields.get(kind, ()) for kind in kinds)
            case tree.Index():
                is_item = self.has(part.subject, LIST) and self.has(part.index, INTEGER)
                return is_item or (self.has(part.subject, KEYED) and self.has(part.index, STRING))
            case tree.Slice():
                return (
                    self.has(part.subject, LIST)
                    and self.has(part.low, INTEGER)
                    and self.has(part.high, INTEGER)
                )
            case tree.MapProjection():
                return self.has(part.subject, KEYED)
            case tree.LabelTest():
                return self.has(part.subject, ELEMENT)
            case tree.Comprehension() | tree.Reduce() | tree.Unwind():
                return self.has(part.source, LIST)
            case tree.Case():
                tests = [test for branch in part.branches for test in branch.tests]
                subject = part.subject
                return all(
                    self.compares(subject, "=", each) if subject else self.has(each, BOOLEAN)
                    for each in tests
                )
            case tree.NodePattern() | tree.RelationshipPattern():
                kind = "node" if isinstance(part, tree.NodePattern) else "relationship"
                return self.has(part.variable, frozenset({kind, "list"})) and all(
                    self.matches(part, entry) for entry in entries_of(part)
                )
            case tree.Projection():
                return self._projection(part)
            case tree.Query() if len(part.branches) > 1 and not part.union_all:
                return self._unites(part)
        return True

    def _projection(self, projection: tree.Projection) -> bool:
        if projection.distinct or projection in self.analysis.aggregating:
            for column in self.analysis.projections[projection]:
                is_key = projection.distinct or not (column.item and aggregates_in(column.item))
                if is_key and not self.groups(self.types.of_column(column)):
                    return False
        counts = self.has(projection.skip, INTEGER) and self.has(projection.limit, INTEGER)
        return counts and all(self.sorts(key.expression) for key in projection.order)

    def _unites(self, query: tree.Query) -> bool:
        lasts = [each.clauses[-1] for each in query.branches]
        columns = [
            c for last in lasts if isinstance(last, tree.Projection) for c in self.analysis.projections[last]
        ]
        alike = ([c for c in columns if c.name == name] for name in {each.name for each in columns})
        return all(self.groups(union(map(self.types.of_column, each))) for each in alike)

    def _chain(self, chain: tree.Chain) -> bool:
        word, left = chain.operators[0], self.types[chain.operands[0]]
        if word in LOGIC:
            return all(self.has(operand, BOOLEAN) for operand in chain.operands)
        if word in COMPARISONS:
            pairs = zip(chain.operators, pairwise(chain.operands), strict=True)
            return all(self.compares(a, sign, b) for sign, (a, b) in pairs)
        if word in ARITHMETIC:
            for sign, operand in zip(chain.operators, chain.operands[1:], strict=True):
                if not self.computes(chain, left.kinds, sign, self.types[operand].kinds):
                    return False
                left = combined(sign, left, self.types[operand])
            return True
        return len(chain.operands) == 2 and self.tests(chain.operands[0], word, chain.operands[1])

    def _call(self, call: tree.Call) -> bool:
        if call.distinct and not (call.arguments and self.groups(self.types[call.arguments[0]])):
            return False
        if call.name == "coalesce" or call.name not in SIGNATURES:
            return True
        signature = SIGNATURES[call.name]
        return signature.required <= len(call.arguments) <= len(signature.arguments) and self.calls(call)
