"""Static types: what each expression of a query can hold, and the mismatches that follow from that."""

import datetime as dt
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from itertools import chain as concatenated

from graphprogram.cypher import tree
from graphprogram.cypher.analysis import Binding, Column
from graphprogram.cypher.parts import bare, returned_by
from graphprogram.cypher.query import ParsedQuery
from graphprogram.cypher.shapes import Kind, Shape
from graphprogram.cypher.signatures import (
    ELEMENT,
    EVERY,
    NUMBER,
    SIGNATURES,
    TEMPORAL,
    Kinds,
    result_kind,
)

_MOST_FIELDS = 100
_DEEPEST = 4
_MOST_REPEATS = 50
LOGIC = ("AND", "OR", "XOR")
COMPARISONS = ("=", "<>", "<", "<=", ">", ">=")
ARITHMETIC = ("+", "-", "*", "/", "%", "^", "||")


@dataclass(frozen=True, slots=True)
class Type:
    """The kinds of value that an expression can have besides null. With no kind, it is always null."""

    kinds: Kinds = frozenset()
    inner: "Type | None" = None
    """The type of a list's items or a map's values. None when they can be anything."""
    fields: tuple[tuple[str, "Type"], ...] | None = None
    """The keys of a map that is written out."""

    @property
    def member(self) -> "Type":
        return (self.inner or UNKNOWN) if self.kinds & {"list", "map"} else NOTHING

    def cut(self, depth: int = _DEEPEST) -> "Type":
        """The type without its detail past a few levels or many keys, since a value can have any number."""
        if not (self.inner and depth):
            return Type(self.kinds)
        fields = None
        if self.fields is not None and depth > 1 and len(self.fields) <= _MOST_FIELDS:
            fields = tuple((key, each.cut(1)) for key, each in self.fields)
        return Type(self.kinds, self.inner.cut(depth - 1), fields)


def of(*kinds: str) -> Type:
    return Type(frozenset(kinds))


NOTHING, UNKNOWN = Type(), Type(EVERY)
BOOLEAN, INTEGER, FLOAT, STRING = map(of, ("boolean", "integer", "float", "string"))
PropertyTypes = Callable[[tree.Syntax, str, str], Type]
"""The type of a property, from its owner's expression or pattern, `node` or `relationship`, and its key."""


def list_of(item: Type) -> Type:
    return Type(frozenset({"list"}), item).cut()


def union(types: Iterable[Type]) -> Type:
    found = [each for each in dict.fromkeys(types) if each.kinds]
    if len(found) < 2:
        return found[0] if found else NOTHING
    inners = [each.inner for each in found if each.kinds & {"list", "map"}]
    inner = union(filter(None, inners)) if inners and None not in inners else None
    return Type(frozenset().union(*(each.kinds for each in found)), inner)


_OF_CLASS = {bool: BOOLEAN, int: INTEGER, float: FLOAT, str: STRING, type(None): NOTHING, dt.date: of("date")}


def type_of(*values: object, depth: int = _DEEPEST) -> Type:
    """The type that covers these values of parameters."""
    found = []
    for cls in set(map(type, values)):
        alike: list = [] if cls in _OF_CLASS else [each for each in values if type(each) is cls]  # type: ignore[type-arg]
        if cls in _OF_CLASS:
            found.append(_OF_CLASS[cls])
        elif issubclass(cls, dt.datetime | dt.time):
            found.append(of(*{"local" * (each.tzinfo is None) + cls.__name__ for each in alike}))
        elif issubclass(cls, list | tuple | dict):
            items = concatenated.from_iterable(map(dict.values, alike) if cls is dict else alike)
            inner = type_of(*items, depth=depth - 1) if depth else None
            found.append(Type(frozenset({"map" if cls is dict else "list"}), inner))
        else:
            found.append(STRING if issubclass(cls, str) else UNKNOWN)
    return union(found)


def _of_shape(shape: Shape) -> Type:
    if shape.kind is Kind.LIST:
        return list_of(_of_shape(shape.member))
    names = {Kind.NODE: "node", Kind.LINK: "relationship", Kind.PATH: "path", Kind.MAP: "map"}
    return of(names[shape.kind]) if shape.kind in names else NOTHING if shape.kind is Kind.NULL else UNKNOWN


_LIST_ITEMS = {
    **dict.fromkeys(("labels", "keys", "split", "tostringlist"), STRING),
    "range": INTEGER,
    "tointegerlist": INTEGER,
    "tofloatlist": FLOAT,
    "tobooleanlist": BOOLEAN,
    "nodes": of("node"),
    "relationships": of("relationship"),
}


def combined(operator: str, left: Type, right: Type) -> Type:
    """The type of an arithmetic operator's result."""
    kinds = frozenset(filter(None, (result_kind(operator, a, b) for a in left.kinds for b in right.kinds)))
    if "list" not in kinds:
        return Type(kinds)
    items = (each.member if each.kinds == {"list"} else union([each, each.member]) for each in (left, right))
    return Type(kinds, union(items)).cut()


class Types:
    """The type of each expression of a valid query."""

    def __init__(
        self,
        query: ParsedQuery,
        parameters: Mapping[str, Type],
        properties: PropertyTypes = lambda owner, kind, key: UNKNOWN,
    ) -> None:
        self._analysis, self._parameters, self._properties = query.analysis, parameters, properties
        self._types: dict[tree.Syntax, Type] = {}
        self._variables: dict[Binding | None, Type] = {}
        self._repeats = 0
        self._visit(query.tree)

    def __getitem__(self, expression: tree.Expression) -> Type:
        return self._types.get(expression, UNKNOWN)

    def of_column(self, column: Column) -> Type:
        return self[column.item.expression] if column.item else self._of_variable(column.binding)

    def stored(self, pattern: tree.NodePattern | tree.RelationshipPattern, key: str) -> Type:
        """The type of a property of what a pattern matches."""
        if isinstance(pattern, tree.RelationshipPattern):
            return self._properties(pattern, "relationship", key)
        return STRING if key == "concept_id" else self._properties(pattern, "node", key)

    def _of_variable(self, binding: Binding | None) -> Type:
        return self._variables.get(binding) or (_of_shape(binding.shape) if binding else UNKNOWN)

    def _visit(self, part: tree.Syntax) -> Type:
        if isinstance(part, tree.Expression):
            item = self._analysis.projected.get(part)
            self._types[part] = found = self[item.expression] if item else self._infer(part)
            return found
        if isinstance(part, tree.Unwind):
            source = self._visit(part.source)
            own = Type(source.kinds - {"list"}, source.inner if "map" in source.kinds else None)
            self._declare(part.variable, union([source.member if "list" in source.kinds else NOTHING, own]))
        elif isinstance(part, tree.Item) and part.alias:
            self._declare(part.alias, self._visit(part.expression))
        elif isinstance(part, tree.CallSubquery) and len(part.body.branches) > 1:
            self._visit(part.body)
            lasts = [
                last for each in part.body.branches if isinstance(last := each.clauses[-1], tree.Projection)
            ]
            columns = [column for last in lasts for column in self._analysis.projections[last]]
            for name, binding in self._analysis.united[part].items():
                self._variables[binding] = union(
                    self.of_column(each) for each in columns if each.name == name
                )
        else:
            for child in part.children():
                self._visit(child)
        return NOTHING

    def _declare(self, variable: tree.Variable, given: Type) -> None:
        self._types[variable] = self._variables[self._analysis.bindings.get(variable)] = given

    def _infer(self, part: tree.Expression) -> Type:
        if isinstance(part, tree.Comprehension | tree.Reduce):
            return self._loop(part)
        for child in part.children():
            self._visit(child)
        match part:
            case tree.Constant():
                return _OF_CLASS[type(part.value)]
            case tree.Parameter():
                return self._parameters.get(part.name, UNKNOWN)
            case tree.Variable():
                return self._of_variable(self._analysis.bindings.get(part))
            case tree.Parenthesized():
                return self[part.inner]
            case tree.Property():
                return self.field(part.subject, part.key.text)
            case tree.Index():
                index, subject = bare(part.index), self[part.subject]
                if isinstance(index, tree.Constant) and isinstance(index.value, str):
                    return self.field(part.subject, index.value)
                return subject.member if subject.kinds <= {"list", "map"} else UNKNOWN
            case tree.Slice():
                subject = self[part.subject]
                return subject if subject.kinds <= {"list"} else of("list")
            case tree.Unary() if part.operator != "NOT":
                return Type(self[part.operand].kinds & NUMBER)
            case tree.Chain() if part.operators[0] in ARITHMETIC:
                result = self[part.operands[0]]
                for operator, operand in zip(part.operators, part.operands[1:], strict=True):
                    result = combined(operator, result, self[operand])
                return result
        return self._of_structure(part)

    def _of_structure(self, part: tree.Expression) -> Type:
        match part:
            case tree.ListLiteral():
                return list_of(union(self[item] for item in part.items))
            case tree.MapLiteral():
                fields = {entry.key.text: self[entry.value] for entry in part.entries}
                return Type(frozenset({"map"}), union(fields.values()), tuple(fields.items())).cut()
            case tree.MapProjection():
                return self._projected_map(part)
            case tree.Call():
                return self._call(part)
            case tree.Case():
                return union(
                    self[each] for each in (*(b.result for b in part.branches), part.default) if each
                )
            case tree.PatternExpression():
                is_path = part.path.selector == "shortestPath"
                return of("path") if is_path else list_of(of("path")) if part.path.selector else BOOLEAN
            case tree.PatternComprehension():
                return list_of(self[part.result])
            case tree.Subquery(kind="COLLECT", body=tree.Query() as body):
                [column] = returned_by(self._analysis, body)
                return list_of(UNKNOWN if body.branches[1:] else self.of_column(column))
            case tree.Subquery(kind="COUNT"):
                return INTEGER
        return BOOLEAN

    def field(self, owner: tree.Expression, key: str) -> Type:
        """The type of `owner.key`."""
        subject, found = self[owner], []
        for kind in subject.kinds & ELEMENT:
            is_id = kind == "node" and key == "concept_id"
            found.append(STRING if is_id else self._properties(owner, kind, key))
        if "map" in subject.kinds:
            found.append(subject.member if subject.fields is None else dict(subject.fields).get(key, NOTHING))
        if subject.kinds & TEMPORAL:
            found.append(STRING if key.lower() in ("timezone", "offset") else INTEGER)
        if "point" in subject.kinds:
            found.append({"crs": STRING, "srid": INTEGER}.get(key.lower(), FLOAT))
        return union(found)

    def _projected_map(self, part: tree.MapProjection) -> Type:
        fields = {}
        for item in part.items:
            if isinstance(item, tree.MapEntry):
                fields[item.key.text] = self[item.value]
            elif isinstance(item, tree.Variable):
                fields[item.name] = self[item]
            elif item.key:
                fields[item.key.text] = self.field(part.subject, item.key.text)
            else:
                return of("map")
        return Type(frozenset({"map"}), union(fields.values()), tuple(fields.items())).cut()

    def _call(self, call: tree.Call) -> Type:
        first = self[call.arguments[0]] if call.arguments else NOTHING
        match call.name:
            case "coalesce":
                return union(self[each] for each in call.arguments)
            case "collect":
                return list_of(first)
            case "head" | "last":
                return first.member
            case "min" | "max" | "nullif":
                return first
            case "tail" | "reverse" | "abs" | "percentiledisc":
                return Type(first.kinds & SIGNATURES[call.name].result, first.inner)
            case "sum":
                return Type(first.kinds & SIGNATURES["sum"].result or INTEGER.kinds)
            case "avg":
                return of("float", *first.kinds & {"duration"})
            case name if name in _LIST_ITEMS:
                return list_of(_LIST_ITEMS[name])
        return Type(SIGNATURES[call.name].result) if call.name in SIGNATURES else UNKNOWN

    def _loop(self, loop: tree.Comprehension | tree.Reduce) -> Type:
        source = self._visit(loop.source)
        item = source.member if source.kinds <= {"list"} else UNKNOWN
        self._declare(loop.variable, item)
        if isinstance(loop, tree.Comprehension):
            for part in filter(None, (loop.where, loop.result)):
                self._visit(part)
            return list_of(self[loop.result] if loop.result else item) if loop.kind == "list" else BOOLEAN
        total = self._visit(loop.initial)
        while True:
            # Each round feeds the next. The rounds are counted, since those of nested loops multiply.
            self._repeats += 1
            total = total if self._repeats < _MOST_REPEATS else UNKNOWN
            self._declare(loop.accumulator, total)
            if (wider := union([total, self._visit(loop.step)])) == total:
                return total
            total = wider
