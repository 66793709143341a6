"""What KGLite computes exactly as Neo4j does."""

import re
from collections.abc import Callable, Collection
from functools import cached_property
from itertools import pairwise

from graphprogram.cypher import tree
from graphprogram.cypher.evaluator.departures import NO_ZONE
from graphprogram.cypher.parts import Element, bare
from graphprogram.cypher.query import ParsedQuery
from graphprogram.cypher.shapes import Kind
from graphprogram.cypher.signatures import DATED, ELEMENT, MOMENT, NUMBER, SIGNATURES, Kinds
from graphprogram.cypher.types import COMPARISONS, NOTHING, Type, Types
from graphprogram.sources.embedded.dialect.guards import is_guarded, open_divisors
from graphprogram.sources.evaluation.exactness import (
    BOOLEAN,
    DATE,
    IDENTITIES,
    INTEGER,
    LIST,
    SIMPLE,
    STRING,
    Exactness,
    deep_kinds,
    is_count,
    is_literal,
    within,
)

KeyTest = Callable[[str, str], bool]
"""A fact about the values that nodes, or relationships, have under a key."""

_ZONED = frozenset({"datetime", "time"})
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
    "tointeger": (NUMBER | BOOLEAN,),
    "toboolean": (BOOLEAN | INTEGER,),
    "tostring": (INTEGER | STRING | BOOLEAN | DATE,),
    **dict.fromkeys(("duration.between", "duration.indays", "duration.inmonths"), (DATE, DATE)),
    "point.distance": (frozenset({"point"}),) * 2,
}
"""The functions that agree on some types."""
_MAY_GIVE_NAN = frozenset("sqrt exp log log10 acos asin".split())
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
_UNLIKE_JAVA = re.compile(r"\(\?<?[=!]|\(\?>|\\[1-9QwWdDsSbB]|[*+?}]\+|\(\?[a-z]*i.*[^\x00-\x7f]", re.DOTALL)
"""What the engine's regular expressions lack, or read beyond ASCII where Java's do not."""


class EmbeddedExactness(Exactness):
    fields = _FIELDS

    def __init__(
        self,
        query: ParsedQuery,
        types: Types,
        constants: Collection[tree.Expression],
        holds_json_lists: KeyTest,
        converts: Callable[[str, str, str], bool],
        *,
        is_cautious: bool,
    ) -> None:
        """With `is_cautious`, the engine gets nothing that its dialect guards."""
        super().__init__(query, types, constants)
        self._holds_json_lists, self._converts = holds_json_lists, converts
        self._is_cautious = is_cautious

    def own(self, part: tree.Syntax) -> bool:
        return super().own(part) and not (self._is_cautious and is_guarded(part))

    def notes(self) -> list[str]:
        """Where the engine compares times that Neo4j would not."""
        chains = (part for part in self.query.parts if isinstance(part, tree.Chain))
        pairs = (
            pair for each in chains if each.operators[0] in COMPARISONS for pair in pairwise(each.operands)
        )
        kinds = ({self.types[a].kinds, self.types[b].kinds} for a, b in pairs if self.compares(a, "<", b))
        return [NO_ZONE] * ({frozenset({"datetime"}), frozenset({"localdatetime"})} in kinds)

    @cached_property
    def _may_make_nan(self) -> bool:
        return any(
            (isinstance(part, tree.Call) and part.name in _MAY_GIVE_NAN)
            or (isinstance(part, tree.Chain) and "^" in part.operators)
            or any("float" in self.types[each].kinds for each in open_divisors(part))
            for part in self.query.parts
        )

    def sorts(self, key: tree.Expression) -> bool:
        kinds = self.types[key].kinds
        return kinds <= NUMBER or (len(kinds) == 1 and kinds <= SIMPLE | DATED | ELEMENT | {"localtime"})

    def matches(self, element: Element, entry: tree.MapEntry) -> bool:
        kind, key = "node" if isinstance(element, tree.NodePattern) else "relationship", entry.key.text
        stored = self.types.stored(element, key)
        if stored.kinds == DATE and self._is_iso_date(entry.value):
            return True
        if not self._equates(stored, self.types[entry.value]) or self._reads_json_lists(entry.value):
            return False
        return not ("string" in stored.kinds and key != "concept_id" and self._holds_json_lists(kind, key))

    def groups(self, given: Type) -> bool:
        """To the engine, 1 is not 1.0."""
        if given.fields is not None:
            return all(self.groups(each) for _, each in given.fields)
        if self._may_make_nan and "float" in deep_kinds(given):
            return False
        return not any(each.kinds >= NUMBER or each.kinds & _ZONED for each in within(given))

    def computes(self, chain: tree.Chain, left: Kinds, sign: str, right: Kinds) -> bool:
        # Only a list that the translation can see is joined with null rightly.
        has_list = any(self.analysis.shape(each).kind is Kind.LIST for each in chain.operands)
        return _computes(left, sign, right) and (has_list or "list" not in left | right)

    def tests(self, first: tree.Expression, word: str, second: tree.Expression) -> bool:
        if word == "IN":
            is_plain = self.has(second, LIST) and not self._reads_json_lists(first, second)
            return is_plain and self._equates(self.types[first], self.types[second].member)
        if word == "=~" and (not isinstance(second, tree.Constant) or _UNLIKE_JAVA.search(str(second.value))):
            return False
        return self.has(first, STRING) and self.has(second, STRING)

    def compares(self, left: tree.Expression, sign: str, right: tree.Expression) -> bool:
        a, b = self.types[left], self.types[right]
        for read, other in ((left, right), (right, left)):
            if isinstance(bare(read), tree.Property) and self.has(read, DATED) and self.types[read].kinds:
                if other in self.constants and self.has(other, STRING):
                    return True
                if self.has(other, DATED) and not a.kinds & b.kinds:
                    return True
        if sign in ("=", "<>"):
            return self._equates(a, b) and not self._reads_json_lists(left, right)
        kinds = a.kinds | b.kinds
        return kinds <= SIMPLE or (len(kinds) == 1 and kinds <= DATED)

    def _equates(self, a: Type, b: Type) -> bool:
        kinds = deep_kinds(a) | deep_kinds(b)
        if not (a.kinds and b.kinds) or kinds <= SIMPLE | IDENTITIES | {"list", "map"}:
            return True
        return len(kinds - LIST) == 1 and not kinds & (_ZONED | {"duration", "point"})

    def _is_iso_date(self, part: tree.Expression) -> bool:
        return isinstance(part, tree.Constant) and bool(_ISO_DATE.fullmatch(str(part.value)))

    def _stored_keys(self, part: tree.Syntax) -> list[tuple[str, str]]:
        """The kind of element and the key, if a part reads a string from a property."""
        if not isinstance(part, tree.Property) or "string" not in self.types[part].kinds:
            return []
        kinds = self.types[part.subject].kinds & ELEMENT
        return [(kind, part.key.text) for kind in kinds if part.key.text != "concept_id"]

    def _reads_json_lists(self, *operands: tree.Expression) -> bool:
        """Whether a string such as '["a"]' may take part, which the engine finds equal to 'a'."""
        return any(
            (isinstance(part, tree.Constant) and str(part.value).startswith('["'))
            or any(self._holds_json_lists(*each) for each in self._stored_keys(part))
            for operand in operands
            for part in operand.walk()
        )

    def calls(self, call: tree.Call) -> bool:
        name, arguments = call.name, call.arguments
        first = bare(arguments[0]) if arguments else None
        given = self.types[first] if first else NOTHING
        if name == "size" and isinstance(first, tree.PatternExpression):
            return True
        match name, first:
            case ("min" | "max", tree.Expression()):
                return self.sorts(arguments[0]) and self.has(first, SIMPLE | MOMENT)
            case ("percentilecont" | "percentiledisc", _) if self._may_make_nan:
                return False
            case ("range", _) if len(arguments) > 2:
                # The evaluator notes a bound that is null, and a step that leads away from the end.
                numbers = [each.value for each in arguments if isinstance(each, tree.Constant)]
                return [*map(type, numbers)] == [int] * 3 and sorted(numbers[:2]) == numbers[:2]  # type: ignore[type-var]
            case ("nullif", _):
                return self.compares(arguments[0], "=", arguments[1])
            case ("left" | "right" | "substring", _):
                return given.kinds <= STRING and all(map(is_count, arguments[1:]))
            case ("split" | "replace", _):
                has_text = is_literal(arguments[1], str) and self.has(arguments[-1], STRING)
                return given.kinds <= STRING and has_text
            case ("round", _) if len(arguments) > 1 and not is_literal(arguments[1], int):
                return False
            case ("date" | "tofloat" | "tointeger", tree.Property()) if given.kinds == STRING:
                keys = self._stored_keys(first)
                return bool(keys) and all(self._converts(name, *each) for each in keys)
            case ("date", tree.Expression()):
                return given.kinds <= DATED
            case ("duration", tree.MapLiteral(entries=entries)):
                return all(
                    e.key.text in _WHOLE_DAYS
                    and self.types[e.value].kinds == INTEGER
                    and not isinstance(e.value, tree.Property)
                    for e in entries
                )
            case ("point", tree.MapLiteral(entries=entries)):
                return {e.key.text for e in entries} == _FIELDS["point"] and given.member.kinds <= NUMBER
        kinds = SIGNATURES[name].arguments if name in _AS_SIGNED else _NARROWER.get(name)
        return kinds is not None and all(map(self.has, arguments, kinds))


def _computes(left: Kinds, sign: str, right: Kinds) -> bool:
    kinds = left | right
    if sign != "||" and kinds <= NUMBER:
        return True
    if sign in ("+", "||") and (kinds in (LIST, STRING)):
        return True
    if sign == "+" and (LIST in (left, right) or (STRING in (left, right) and kinds <= STRING | INTEGER)):
        return "string" not in kinds or "list" not in kinds
    return sign in ("+", "-") and left == DATE and right == {"duration"}
