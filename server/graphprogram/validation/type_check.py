"""The check that each operator and function of a query gets values of the types that it takes."""

from collections.abc import Iterator, Mapping
from itertools import pairwise

from graphprogram.cypher import tree
from graphprogram.cypher.parts import bare
from graphprogram.cypher.query import ParsedQuery
from graphprogram.cypher.signatures import (
    DATED,
    ELEMENT,
    HAS_FIELDS,
    KEYED,
    MOMENT,
    NUMBER,
    SIGNATURES,
    TEMPORAL,
    Kinds,
    conversion_hint,
    in_words,
    operator_hint,
)
from graphprogram.cypher.temporal.constructors import iso_hint, read_iso
from graphprogram.cypher.temporal.moments import Moment
from graphprogram.cypher.types import ARITHMETIC, COMPARISONS, LOGIC, Types, combined
from graphprogram.validation.schema_check import Finding

_BOOLEAN, _LIST, _INTEGER, _STRING = (frozenset({kind}) for kind in ("boolean", "list", "integer", "string"))
_ERROR, _ODD_COMPARISON = "V033", "V054"


class TypeCheck:
    """The mismatches in one query. A value is at fault only if no type that it can have would do."""

    def __init__(self, query: ParsedQuery, types: Types, values: Mapping[str, object]) -> None:
        self._query, self._types, self._values = query, types, values

    def findings(self, *, in_branches: bool) -> Iterator[Finding]:
        """Without `in_branches`, the results of a CASE are passed over, since a test may guard them."""
        pending: list[tree.Syntax] = [self._query.tree]
        while pending:
            part = pending.pop()
            yield from self._own(part)
            children = part.children()
            if isinstance(part, tree.Case) and not in_branches:
                children = [*filter(None, [part.subject]), *part.branches[0].tests]
            if part not in self._query.analysis.projected:
                pending += reversed(children)

    def _written(self, part: tree.Syntax) -> str:
        text = " ".join(self._query.code[part.start : part.end].split())
        return text if len(text) <= 60 else text[:59] + "…"

    def _expect(
        self, part: tree.Expression | None, wanted: Kinds, user: str, hint: str = ""
    ) -> Iterator[Finding]:
        if part and (given := self._types[part].kinds) and not given & wanted:
            written = self._written(part)
            message = f"{user} needs {in_words(wanted)}, but `{written}` is {in_words(given)}."
            yield Finding(_ERROR, part.start, message, hint or conversion_hint(wanted, given, written))

    def _own(self, part: tree.Syntax) -> Iterator[Finding]:
        if part in self._query.analysis.projected:
            return
        yield from self._expect(getattr(part, "where", None), _BOOLEAN, "WHERE")
        match part:
            case tree.Chain():
                yield from self._chain(part)
            case tree.Call():
                yield from self._call(part)
            case tree.Unary(operator="NOT"):
                yield from self._expect(part.operand, _BOOLEAN, "NOT")
            case tree.Unary():
                yield from self._expect(part.operand, NUMBER, f"`{part.operator}`")
            case tree.Case(subject=None):
                for branch in part.branches:
                    yield from self._expect(branch.tests[0], _BOOLEAN, "WHEN")
            case tree.Property() | tree.MapProjection() | tree.LabelTest() | tree.Index() | tree.Slice():
                yield from self._lookup(part)
            case _:
                yield from self._clause(part)

    def _lookup(self, part: tree.Expression) -> Iterator[Finding]:
        match part:
            case tree.Property():
                key, kinds = part.key.text[:40], self._types[part.subject].kinds
                hint = f"Read it from each item: `[x IN list | x.{key}]`." if kinds == _LIST else ""
                yield from self._expect(part.subject, HAS_FIELDS, f"`.{key}`", hint)
            case tree.MapProjection():
                yield from self._expect(part.subject, KEYED, "A map projection")
            case tree.LabelTest():
                yield from self._expect(part.subject, ELEMENT, "A test of labels")
            case tree.Index():
                yield from self._index(part)
            case tree.Slice():
                yield from self._expect(part.subject, _LIST, "`[..]`", "Cut a string with `substring`.")
                for bound in (part.low, part.high):
                    yield from self._expect(bound, _INTEGER, "`[..]`")

    def _clause(self, part: tree.Syntax) -> Iterator[Finding]:
        match part:
            case tree.Comprehension() | tree.Reduce():
                yield from self._expect(part.source, _LIST, "IN")
            case tree.Item() if isinstance(value := bare(part.expression), tree.PatternExpression):
                if not value.path.selector:
                    written = self._written(value)
                    hint = (
                        f"Write `EXISTS {{ {written} }}` for a test, or `[p = {written} | p]` for the paths."
                    )
                    yield Finding(_ERROR, value.start, "A pattern by itself is not a value.", hint)
            case tree.Projection():
                yield from self._row_count(part.skip, "SKIP")
                yield from self._row_count(part.limit, "LIMIT")
            case tree.NodePattern() | tree.RelationshipPattern() if isinstance(
                part.properties, tree.MapLiteral
            ):
                for entry in part.properties.entries:
                    yield from self._date_text(self._types.stored(part, entry.key.text).kinds, entry.value)

    def _index(self, part: tree.Index) -> Iterator[Finding]:
        kinds = self._types[part.subject].kinds
        if self._types[part.index].kinds:
            yield from self._expect(
                part.subject, KEYED | _LIST, "`[…]`", "Cut a string with `substring`." * (kinds == _STRING)
            )
        if kinds == _LIST:
            yield from self._expect(part.index, _INTEGER, "A list's index")
        elif kinds and kinds <= KEYED:
            yield from self._expect(part.index, _STRING, "A key in `[…]`")

    def _row_count(self, count: tree.Expression | None, word: str) -> Iterator[Finding]:
        if count is None:
            return
        value = self._value(count)
        if isinstance(value, int | float) and value < 0:
            message = f"{word} cannot be negative, but `{self._written(count)}` is {value}."
            yield Finding(_ERROR, count.start, message, "Give 0 or more.")
        elif not (isinstance(count, tree.Parameter) and isinstance(value, float) and value.is_integer()):
            yield from self._expect(count, _INTEGER, word)

    def _value(self, part: tree.Expression) -> object:
        match bare(part):
            case tree.Constant(value=value):
                return value
            case tree.Parameter(name=name):
                return self._values.get(name)
            case tree.Unary(operator="-", operand=tree.Constant(value=int() | float() as number)):
                return -number
            case tree.ListLiteral(items=items):
                return list(map(self._value, items))
        return None

    def _call(self, call: tree.Call) -> Iterator[Finding]:
        signature, name = SIGNATURES.get(call.name), f"`{call.function.text}`"
        if signature is None:
            return
        first, count = bare(call.arguments[0]) if call.arguments else None, len(call.arguments)
        most = count if call.name == "coalesce" else len(signature.arguments)
        if not signature.required <= count <= most:
            wanted = " to ".join(map(str, sorted({signature.required, max(most, signature.required)})))
            message = f"{name} takes {wanted} argument{'s' * (wanted != '1')}, but is given {count}."
            takes = ", then ".join(
                "any value" if len(each) > 12 else in_words(each) for each in signature.arguments
            )
            yield Finding(_ERROR, call.start, message, f"Give {takes or 'none'}.")
        elif not (call.name == "size" and isinstance(first, tree.PatternExpression)):
            for argument, kinds in zip(call.arguments, signature.arguments, strict=False):
                yield from self._expect(argument, kinds, name)

    def _chain(self, chain: tree.Chain) -> Iterator[Finding]:
        word = chain.operators[0]
        if word in LOGIC:
            hint = self._list_hint(chain)
            for operand in chain.operands:
                yield from self._expect(operand, _BOOLEAN, word, hint)
        elif word in ARITHMETIC:
            yield from self._arithmetic(chain)
        elif word in COMPARISONS or chain.operators == ("IN",):
            for left, right in pairwise(chain.operands):
                yield from self._comparison(left, right, word)
        elif chain.operators == ("=~",):
            yield from self._expect(chain.operands[1], _STRING, "`=~`")

    def _list_hint(self, chain: tree.Chain) -> str:
        """The hint for `x = 1 OR 2`, which is how one says it in English."""
        first, *others = map(bare, chain.operands)
        if not (isinstance(first, tree.Chain) and first.operators in (("=",), ("<>",))):
            return ""
        if any("boolean" in self._types[each].kinds for each in others) or chain.operators[0] == "XOR":
            return ""
        subject, value = first.operands
        test = f"{self._written(subject)} IN [{', '.join(map(self._written, [value, *others][:10]))}]"
        return f"Write `{'NOT ' * (first.operators == ('<>',))}{test}`."

    def _arithmetic(self, chain: tree.Chain) -> Iterator[Finding]:
        first = chain.operands[0]
        left = self._types[first]
        for place, (sign, operand) in enumerate(zip(chain.operators, chain.operands[1:], strict=True)):
            right = self._types[operand]
            result = combined(sign, left, right)
            for each in [] if sign in ("+", "||") else [operand] if place else [first, operand]:
                if not self._types[each].kinds & TEMPORAL and (
                    faults := [*self._expect(each, NUMBER, f"`{sign}`")]
                ):
                    yield faults[0]
                    return
            # Neo4j joins a string with any single value, but only where it cannot tell the types before.
            is_join = sign == "+" and _STRING in (left.kinds, right.kinds) and not self._reads_rows(chain)
            is_odd_join = is_join and not (left.kinds | right.kinds) & (NUMBER | _LIST) and left != right
            if left.kinds and right.kinds and (is_odd_join or not result.kinds):
                message = f"`{sign}` cannot take {in_words(left.kinds)} and {in_words(right.kinds)}."
                yield Finding(_ERROR, operand.start, message, operator_hint(sign, left.kinds, right.kinds))
            left = result

    def _reads_rows(self, part: tree.Syntax) -> bool:
        return any(isinstance(each, tree.Variable | tree.Parameter) for each in part.walk())

    def _comparison(self, left: tree.Expression, right: tree.Expression, word: str) -> Iterator[Finding]:
        ours, theirs = self._types[left].kinds, self._types[right].kinds
        if word == "IN":
            yield from self._expect(
                right, _LIST, "IN", "Search a string with CONTAINS." * (theirs == _STRING)
            )
            theirs = self._types[right].member.kinds
        if isinstance(bare(left), tree.Property):
            yield from self._date_text(ours, right)
        if isinstance(bare(right), tree.Property):
            yield from self._date_text(theirs, left)
        if ours and theirs and ours | theirs <= DATED and not ours & theirs:
            message = f"This compares {in_words(ours)} with {in_words(theirs)}, which Neo4j never matches."
            hint = (
                "Make them one type with `date(…)` or `datetime(…)`. "
                "Where one is a property of an imported graph, the date counts as its midnight in UTC."
            )
            yield Finding(_ODD_COMPARISON, left.start, message, hint)

    def _date_text(self, kinds: Kinds, other: tree.Expression) -> Iterator[Finding]:
        """Report a string that stands for a date of these kinds, and is not in ISO 8601."""
        value = self._value(other) if kinds and kinds <= MOMENT else None
        for text in value if isinstance(value, list) else [value]:
            if isinstance(text, str) and text and read_iso(text, Moment(min(kinds))) is None:
                message = f"{text[:40]!r} is compared with {in_words(kinds)}, but is not one in ISO 8601."
                yield Finding(_ERROR, other.start, message, iso_hint(min(kinds)))
                return
