"""The syntax tree of a query. Every part knows its span, and is equal only to itself.

Fields are declared in the order in which they are written, which `children` relies on.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields
from functools import cache
from typing import Literal, Self, TypeVar, dataclass_transform

from graphprogram.core.deadline import check_ambient

_T = TypeVar("_T")


@dataclass_transform(eq_default=False)
def _part(cls: type[_T]) -> type[_T]:
    return dataclass(slots=True, eq=False)(cls)


@_part
class Syntax:
    start: int
    end: int

    def children(self) -> list[Syntax]:
        found: list[Syntax] = []
        for name in _field_names(type(self)):  # type: ignore[arg-type]
            value = getattr(self, name)
            if isinstance(value, Syntax):
                found.append(value)
            elif type(value) is list:
                found.extend(value)
        return found

    def with_children(self, replaced: Callable[[Syntax], Syntax]) -> Self:
        """A copy in which each child is replaced, in the order of the text."""
        values = [getattr(self, name) for name in _field_names(type(self))]  # type: ignore[arg-type]
        for place, value in enumerate(values):
            if isinstance(value, Syntax):
                values[place] = replaced(value)
            elif type(value) is list:
                values[place] = list(map(replaced, value))
        return type(self)(self.start, self.end, *values)

    def walk(self) -> Iterator[Syntax]:
        """This part and all within it, in the order of the text."""
        check_ambient()
        pending = [self]
        while pending:
            part = pending.pop()
            yield part
            pending.extend(reversed(part.children()))


@cache
def _field_names(cls: type[Syntax]) -> tuple[str, ...]:
    return tuple(field.name for field in fields(cls))[2:]


@_part
class Name(Syntax):
    """A key, or the dotted name of a function or procedure, without backticks."""

    text: str


# Labels and relationship types


@_part
class Label(Syntax):
    name: str


@_part
class AnyLabel(Syntax):
    """The label expression `%`."""


@_part
class LabelOperation(Syntax):
    """Labels joined by an operator; `:A:B` is `A&B`. A whole expression's span omits its `:` or `IS`."""

    operator: Literal["&", "|", "!", "()"]
    operands: list[LabelExpression]


LabelExpression = Label | AnyLabel | LabelOperation


# Expressions


@_part
class Expression(Syntax):
    pass


@_part
class Constant(Expression):
    value: str | int | float | bool | None


@_part
class Parameter(Expression):
    name: str


@_part
class Variable(Expression):
    """A use of a variable, or the place that declares it."""

    name: str


@_part
class Parenthesized(Expression):
    inner: Expression


@_part
class Property(Expression):
    subject: Expression
    key: Name


@_part
class Index(Expression):
    subject: Expression
    index: Expression


@_part
class Slice(Expression):
    subject: Expression
    low: Expression | None
    high: Expression | None


@_part
class Unary(Expression):
    operator: str
    """`NOT`, `-` or `+`."""
    operand: Expression


@_part
class Chain(Expression):
    """Operands joined by operators of one precedence, kept flat so that a long sum is not a deep tree.

    Operators are in upper case, such as `AND` or `STARTS WITH`; `!=` is given as `<>`.
    """

    operators: tuple[str, ...]
    operands: list[Expression]


@_part
class Test(Expression):
    """`IS NULL`, `IS :: TYPE` or `IS NORMALIZED`, or their negation."""

    subject: Expression
    kind: Literal["null", "type", "normalized"]
    negated: bool
    detail: str = ""
    """The type or the normal form, in upper case."""


@_part
class LabelTest(Expression):
    subject: Expression
    labels: LabelExpression


@_part
class ListLiteral(Expression):
    items: list[Expression]


@_part
class MapEntry(Syntax):
    key: Name
    value: Expression


@_part
class MapLiteral(Expression):
    entries: list[MapEntry]


@_part
class Selector(Syntax):
    """`.key` in a map projection, or `.*` when it has no key."""

    key: Name | None


@_part
class MapProjection(Expression):
    subject: Variable
    items: list[MapEntry | Selector | Variable]


@_part
class Call(Expression):
    """A function call. `count(*)` has no arguments."""

    function: Name
    arguments: list[Expression]
    distinct: bool = False
    keyword: str | None = None
    """The side of `trim(LEADING 'x' FROM text)`, or the form of `normalize(text, NFC)`."""

    @property
    def name(self) -> str:
        return self.function.text.lower()


@_part
class When(Syntax):
    tests: list[Expression]
    result: Expression


@_part
class Case(Expression):
    subject: Expression | None
    branches: list[When]
    default: Expression | None


@_part
class Comprehension(Expression):
    """`[x IN list WHERE … | …]`, or the same inside `all`, `any`, `none` or `single`."""

    kind: str
    """`list`, or the name of the predicate."""
    variable: Variable
    source: Expression
    where: Expression | None
    result: Expression | None


@_part
class Reduce(Expression):
    accumulator: Variable
    initial: Expression
    variable: Variable
    source: Expression
    step: Expression


@_part
class PatternExpression(Expression):
    """A pattern as a predicate or a value, as in `size((a)--())` or `RETURN shortestPath(…)`."""

    path: Path


@_part
class PatternComprehension(Expression):
    path: Path
    where: Expression | None
    result: Expression


@_part
class Subquery(Expression):
    kind: str
    """`EXISTS`, `COUNT` or `COLLECT`."""
    body: Query | Match
    """A Match when the braces hold only patterns and perhaps a WHERE; its span then has no keyword."""


# Patterns


@_part
class Repeat(Syntax):
    """`*1..3` inside a relationship, or a quantifier (`{1,3}`, `+`, `*`) after one or after a group."""

    low: int
    high: int | None


@_part
class NodePattern(Syntax):
    variable: Variable | None
    labels: LabelExpression | None
    properties: MapLiteral | Parameter | None
    where: Expression | None


@_part
class RelationshipPattern(Syntax):
    """A relationship of a pattern. Its span covers the arrow and any quantifier."""

    direction: Literal["right", "left", "either"]
    variable: Variable | None
    types: LabelExpression | None
    length: Repeat | None
    properties: MapLiteral | Parameter | None
    where: Expression | None
    quantifier: Repeat | None


@_part
class Group(Syntax):
    """A path in parentheses, such as `((a)-->(b) WHERE …){1,3}`."""

    path: Path
    where: Expression | None
    quantifier: Repeat | None


@_part
class Path(Syntax):
    variable: Variable | None
    selector: str | None
    """`shortestPath`, `allShortestPaths`, or words in upper case such as `ANY SHORTEST` or `SHORTEST 2`."""
    elements: list[NodePattern | RelationshipPattern | Group]


# Clauses


@_part
class Clause(Syntax):
    pass


@_part
class Match(Clause):
    optional: bool
    paths: list[Path]
    where: Expression | None


@_part
class Unwind(Clause):
    source: Expression
    variable: Variable


@_part
class Item(Syntax):
    expression: Expression
    alias: Variable | None


@_part
class SortKey(Syntax):
    expression: Expression
    descending: bool


@_part
class Projection(Clause):
    keyword: str
    """`WITH` or `RETURN`."""
    distinct: bool
    star: bool
    items: list[Item]
    order: list[SortKey]
    skip: Expression | None
    limit: Expression | None
    where: Expression | None


@_part
class CallSubquery(Clause):
    optional: bool
    imports: list[Variable] | None
    """The variables of `CALL (a, b) {…}`. None when there are no parentheses."""
    imports_all: bool
    body: Query


@_part
class CallProcedure(Clause):
    procedure: Name
    arguments: list[Expression]
    yields: list[Item]
    """The YIELD items. Each one's expression is a Variable that names a field of the procedure."""
    where: Expression | None


@_part
class Forbidden(Clause):
    """A clause that is never run. Its parts are kept so that their faults are reported in the same pass."""

    parts: list[Syntax]


@_part
class Branch(Syntax):
    """One side of a UNION, or the whole of a query that has none."""

    clauses: list[Clause]


@_part
class Query(Syntax):
    branches: list[Branch]
    union_all: bool
