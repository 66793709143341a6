"""The test of whether the engine computes a part of a query exactly as Neo4j does.

It lists what is known to agree, by the static types of the operands. Anything else goes to our evaluator.
"""

import re
from collections.abc import Callable, Collection, Iterator
from itertools import pairwise

from graphprogram.cypher import tree
from graphprogram.cypher.inference import aggregates_in
from graphprogram.cypher.parts import bare, entries_of
from graphprogram.cypher.query import ParsedQuery
from graphprogram.cypher.shapes import Kind
from graphprogram.cypher.signatures import DATED, ELEMENT, KEYED, MOMENT, NUMBER, SIGNATURES, Kinds
from graphprogram.cypher.types import ARITHMETIC, COMPARISONS, LOGIC, NOTHING, Type, Types, combined, union

KeyTest = Callable[[str, str], bool]
"""A fact about the values that nodes, or relationships, have under a key."""

_SIMPLE = NUMBER | {"string", "boolean"}
_IDENTITIES = ELEMENT | {"path"}
_ZONED = frozenset({"datetime", "time"})
_BOOLEAN, _INTEGER, _STRING, _LIST, _DATE = (
    frozenset({kind}) for kind in ("boolean", "integer", "string", "list", "date")
)
_AS_SIGNED = frozenset(
    """
    count collect stdev stdevp percentiledisc exists isempty char_length character_length size
    length elementid id startnode endnode type labels keys properties nodes relationships head last tail
    reverse range abs sign isnan e pi rand ceil floor exp log log10 sqrt acos asin atan atan2 cos sin tan
    degrees radians lower tolower toupper upper btrim ltrim rtrim trim randomuuid round
    vector.similarity.cosine vector.similarity.euclidean
    """.split()
)
"""The functions that agree on all the types of their signature."""
_NARROWER: dict[str, tuple[Kinds, ...]] = {
    **dict.fromkeys(("sum", "avg", "tofloat"), (NUMBER,)),
    "percentilecont": (frozenset({"float"}), NUMBER),
    "tointeger": (NUMBER | _BOOLEAN,),
    "toboolean": (_BOOLEAN | _INTEGER,),
    "tostring": (_INTEGER | _STRING | _BOOLEAN | _DATE,),
    **dict.fromkeys(("duration.between", "duration.indays", "duration.inmonths"), (_DATE, _DATE)),
    "point.distance": (frozenset({"point"}),) * 2,
}
"""The functions that agree on some types."""
_OF_DATES = {"year", "quarter", "month", "day", "dayofweek"}
_FIELDS = {
    "date": _OF_DATES | {"week", "weekyear"},
    "datetime": _OF_DATES | {"hour", "minute"},
    "localdatetime": _OF_DATES | {"hour", "minute"},
    "duration": {"years", "months", "days"},
    "point": {"latitude", "longitude"},
}
_WHOLE_DAYS = {"years", "months", "weeks", "days"}
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_JAVA_ONLY = re.compile(r"\(\?<?[=!]|\(\?>|\\[1-9Q]|[*+?}]\+")


def _within(given: Type) -> Iterator[Type]:
    """A type and those of the values inside it. Where those are unknown, the last has every kind."""
    yield given
    if given.kinds & {"list", "map"} and given.inner is None:
        yield given.member
    elif given.inner:
        yield from _within(given.inner)


def _deep(given: Type) -> Kinds:
    return frozenset().union(*(each.kinds for each in _within(given)))


class Exactness:
    """The test for one query. `constants` are the expressions that the engine gets as parameters."""

    def __init__(
        self,
        query: ParsedQuery,
        types: Types,
        constants: Collection[tree.Expression],
        holds_json_lists: KeyTest,
        converts: Callable[[str, str, str], bool],
    ) -> None:
        self._analysis, self._types, self._constants = query.analysis, types, constants
        self._holds_json_lists, self._converts = holds_json_lists, converts

    def holds(self, part: tree.Syntax) -> bool:
        if part in self._constants or part in self._analysis.projected:
            return True
        return (
            self._is(getattr(part, "where", None), _BOOLEAN)
            and self._own(part)
            and all(map(self.holds, part.children()))
        )

    def sorts(self, key: tree.Expression) -> bool:
        kinds = self._types[key].kinds
        return kinds <= NUMBER or (len(kinds) == 1 and kinds <= _SIMPLE | DATED | ELEMENT | {"localtime"})

    def is_condition(self, part: tree.Expression) -> bool:
        return self._is(part, _BOOLEAN)

    def _is(self, part: tree.Expression | None, kinds: Kinds) -> bool:
        return part is None or self._types[part].kinds <= kinds

    def _own(self, part: tree.Syntax) -> bool:
        match part:
            case tree.Chain():
                return self._chain(part)
            case tree.Call():
                return self._call(part)
            case tree.Unary():
                return self._is(part.operand, _BOOLEAN if part.operator == "NOT" else NUMBER)
            case tree.Property():
                kinds = self._types[part.subject].kinds - KEYED
                return all(part.key.text.lower() in _FIELDS.get(kind, ()) for kind in kinds)
            case tree.Index():
                is_item = self._is(part.subject, _LIST) and self._is(part.index, _INTEGER)
                return is_item or (self._is(part.subject, KEYED) and self._is(part.index, _STRING))
            case tree.Slice():
                return (
                    self._is(part.subject, _LIST)
                    and self._is(part.low, _INTEGER)
                    and self._is(part.high, _INTEGER)
                )
            case tree.MapProjection():
                return self._is(part.subject, KEYED)
            case tree.LabelTest():
                return self._is(part.subject, ELEMENT)
            case tree.Comprehension() | tree.Reduce() | tree.Unwind():
                return self._is(part.source, _LIST)
            case tree.Case():
                tests = [test for branch in part.branches for test in branch.tests]
                subject = part.subject
                return all(
                    self._compares(subject, "=", each) if subject else self._is(each, _BOOLEAN)
                    for each in tests
                )
            case tree.NodePattern() | tree.RelationshipPattern():
                return self._element(part)
            case tree.Projection():
                return self._projection(part)
            case tree.Query() if len(part.branches) > 1 and not part.union_all:
                return self._unites(part)
        return True

    def _element(self, element: tree.NodePattern | tree.RelationshipPattern) -> bool:
        kind = "node" if isinstance(element, tree.NodePattern) else "relationship"
        if element.variable and not self._is(element.variable, frozenset({kind, "list"})):
            return False
        for entry in entries_of(element):
            stored = self._types.stored(element, entry.key.text)
            if stored.kinds == _DATE and self._is_iso_date(entry.value):
                continue
            if not self._equates(stored, self._types[entry.value]) or self._reads_json_lists(entry.value):
                return False
            if (
                "string" in stored.kinds
                and entry.key.text != "concept_id"
                and self._holds_json_lists(kind, entry.key.text)
            ):
                return False
        return True

    def _projection(self, projection: tree.Projection) -> bool:
        if projection.distinct or projection in self._analysis.aggregating:
            for column in self._analysis.projections[projection]:
                is_key = projection.distinct or not (column.item and aggregates_in(column.item))
                if is_key and not self._groups(self._types.of_column(column)):
                    return False
        counts = self._is(projection.skip, _INTEGER) and self._is(projection.limit, _INTEGER)
        return counts and all(self.sorts(key.expression) for key in projection.order)

    def _unites(self, query: tree.Query) -> bool:
        lasts = [each.clauses[-1] for each in query.branches]
        columns = [
            c for last in lasts if isinstance(last, tree.Projection) for c in self._analysis.projections[last]
        ]
        alike = ([c for c in columns if c.name == name] for name in {each.name for each in columns})
        return all(self._groups(union(map(self._types.of_column, each))) for each in alike)

    def _groups(self, given: Type) -> bool:
        """Whether the engine takes the same values of a type for one. To it, 1 is not 1.0."""
        if given.fields is not None:
            return all(self._groups(each) for _, each in given.fields)
        return not any(each.kinds >= NUMBER or each.kinds & _ZONED for each in _within(given))

    def _chain(self, chain: tree.Chain) -> bool:
        word, left = chain.operators[0], self._types[chain.operands[0]]
        if word in LOGIC:
            return all(self._is(operand, _BOOLEAN) for operand in chain.operands)
        if word in COMPARISONS:
            pairs = zip(chain.operators, pairwise(chain.operands), strict=True)
            return all(self._compares(a, sign, b) for sign, (a, b) in pairs)
        if word in ARITHMETIC:
            # Only a list that the translation can see is joined with null rightly.
            has_list = any(self._analysis.shape(each).kind is Kind.LIST for each in chain.operands)
            for sign, operand in zip(chain.operators, chain.operands[1:], strict=True):
                right = self._types[operand].kinds
                if not _computes(left.kinds, sign, right) or ("list" in left.kinds | right and not has_list):
                    return False
                left = combined(sign, left, self._types[operand])
            return True
        if len(chain.operands) > 2:
            return False
        first, second = chain.operands
        if word == "IN":
            is_plain = self._is(second, _LIST) and not self._reads_json_lists(first, second)
            return is_plain and self._equates(left, self._types[second].member)
        is_java_only = (
            word == "=~" and isinstance(second, tree.Constant) and _JAVA_ONLY.search(str(second.value))
        )
        return self._is(first, _STRING) and self._is(second, _STRING) and not is_java_only

    def _compares(self, left: tree.Expression, sign: str, right: tree.Expression) -> bool:
        a, b = self._types[left], self._types[right]
        for read, other in ((left, right), (right, left)):
            if isinstance(bare(read), tree.Property) and self._is(read, DATED) and self._types[read].kinds:
                if other in self._constants and self._is(other, _STRING):
                    return True
                if self._is(other, DATED) and not a.kinds & b.kinds:
                    return True
        if sign in ("=", "<>"):
            return self._equates(a, b) and not self._reads_json_lists(left, right)
        kinds = a.kinds | b.kinds
        return kinds <= _SIMPLE or (len(kinds) == 1 and kinds <= DATED)

    def _equates(self, a: Type, b: Type) -> bool:
        kinds = _deep(a) | _deep(b)
        if not (a.kinds and b.kinds) or kinds <= _SIMPLE | _IDENTITIES | {"list", "map"}:
            return True
        return len(kinds - _LIST) == 1 and not kinds & (_ZONED | {"duration", "point"})

    def _is_iso_date(self, part: tree.Expression) -> bool:
        return isinstance(part, tree.Constant) and bool(_ISO_DATE.fullmatch(str(part.value)))

    def _stored_keys(self, part: tree.Syntax) -> list[tuple[str, str]]:
        """The kind of element and the key, if a part reads a string from a property."""
        if not isinstance(part, tree.Property) or "string" not in self._types[part].kinds:
            return []
        kinds = self._types[part.subject].kinds & ELEMENT
        return [(kind, part.key.text) for kind in kinds if part.key.text != "concept_id"]

    def _reads_json_lists(self, *operands: tree.Expression) -> bool:
        """Whether a string such as '["a"]' may take part, which the engine finds equal to 'a'."""
        return any(
            (isinstance(part, tree.Constant) and str(part.value).startswith('["'))
            or any(self._holds_json_lists(*each) for each in self._stored_keys(part))
            for operand in operands
            for part in operand.walk()
        )

    def _call(self, call: tree.Call) -> bool:
        name, arguments = call.name, call.arguments
        first = bare(arguments[0]) if arguments else None
        given = self._types[first] if first else NOTHING
        if call.distinct and not self._groups(given):
            return False
        if (
            name == "coalesce"
            or name not in SIGNATURES
            or (name == "size" and isinstance(first, tree.PatternExpression))
        ):
            return True
        signed = SIGNATURES[name].arguments
        if not SIGNATURES[name].required <= len(arguments) <= len(signed):
            return False
        match name, first:
            case ("min" | "max", tree.Expression()):
                return self.sorts(arguments[0]) and self._is(first, _SIMPLE | MOMENT)
            case ("nullif", _):
                return self._compares(arguments[0], "=", arguments[1])
            case ("left" | "right" | "substring", _):
                return given.kinds <= _STRING and all(_is_constant(each, int) for each in arguments[1:])
            case ("split" | "replace", _):
                has_text = _is_constant(arguments[1], str) and self._is(arguments[-1], _STRING)
                return given.kinds <= _STRING and has_text
            case ("round", _) if len(arguments) > 1 and not _is_constant(arguments[1], int):
                return False
            case ("date" | "tofloat" | "tointeger", tree.Property()) if given.kinds == _STRING:
                keys = self._stored_keys(first)
                return bool(keys) and all(self._converts(name, *each) for each in keys)
            case ("date", tree.Expression()):
                return given.kinds <= DATED
            case ("duration", tree.MapLiteral(entries=entries)):
                return all(
                    e.key.text in _WHOLE_DAYS
                    and self._types[e.value].kinds == _INTEGER
                    and not isinstance(e.value, tree.Property)
                    for e in entries
                )
            case ("point", tree.MapLiteral(entries=entries)):
                return {e.key.text for e in entries} == _FIELDS["point"] and given.member.kinds <= NUMBER
        kinds = signed if name in _AS_SIGNED else _NARROWER.get(name)
        return kinds is not None and all(map(self._is, arguments, kinds))


def _is_constant(part: tree.Expression, cls: type) -> bool:
    """Whether it is a literal of the class. No integer literal is negative, and the string is not empty."""
    return isinstance(part, tree.Constant) and type(part.value) is cls and part.value != ""


def _computes(left: Kinds, sign: str, right: Kinds) -> bool:
    kinds = left | right
    if sign != "||" and kinds <= NUMBER:
        return True
    if sign in ("+", "||") and (kinds in (_LIST, _STRING)):
        return True
    if sign == "+" and (_LIST in (left, right) or (_STRING in (left, right) and kinds <= _STRING | _INTEGER)):
        return "string" not in kinds or "list" not in kinds
    return sign in ("+", "-") and left == _DATE and right == {"duration"}
