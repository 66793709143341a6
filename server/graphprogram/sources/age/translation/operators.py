"""Operators, with openCypher's nulls where AGE's own would give true or false."""

import re
from abc import ABC
from collections.abc import Callable
from itertools import pairwise

from graphprogram.core.errors import QueryError
from graphprogram.core.values import INT64, Json
from graphprogram.cypher import tree
from graphprogram.cypher.parts import conjuncts
from graphprogram.cypher.shapes import Kind
from graphprogram.sources.age.layout import encoded
from graphprogram.sources.age.translation.base import Translator
from graphprogram.sources.age.translation.rows import Scope
from graphprogram.sources.age.translation.terms import (
    NULL,
    Form,
    Term,
    are_comparable,
    as_node,
    is_number,
    is_string,
    items_of,
    list_of,
    truth,
    unless_null,
)
from graphprogram.sources.remote.anchors import is_known, known_value

_LOGICAL = {"AND": "AND", "OR": "OR", "XOR": "<>"}
_EXACT = 2**53
"""The size from which AGE takes a float for equal to several integers."""
_ORDERINGS = ("<", "<=", ">", ">=")
_TEXT_TESTS = {
    "STARTS WITH": "starts_with({0}::text, {1}::text)",
    "ENDS WITH": "right({0}::text, length({1}::text)) = {1}::text",
    "CONTAINS": "strpos({0}::text, {1}::text) > 0",
}
_TYPE_TESTS: dict[Form, Callable[[str], str]] = {Form.NUMBER: is_number, Form.STRING: is_string}
_FLAGS = re.compile(r"\(\?([isu]+)\)")
_PIECE = re.compile(r"\\Q(?P<quoted>.*?)(?:\\E|\Z)|\\.|\[\^?\]?(?:\\.|[^\]\\])*\]|.", re.DOTALL)
_RENAMED = {r"\b": r"\y", r"\B": r"\Y", r"\z": r"\Z"}
_FOREIGN = re.compile(r"\\[pPhHRvVXGk]")


class OperatorTranslator(Translator, ABC):
    def conditions(self, condition: tree.Expression | None, scope: Scope) -> list[str]:
        """The conjuncts of a filter, apart so that the planner places each. Here false will do for null."""
        return [
            self.chain(each, scope, filters=True).truth
            if isinstance(each, tree.Chain)
            and each not in self.substitutes
            and each not in self.analysis.projected
            else self.term(each, scope).truth
            for each in conjuncts(condition)
        ]

    def chain(self, chain: tree.Chain, scope: Scope, *, filters: bool = False) -> Term:
        test = self.id_tests.get(chain)
        if test and isinstance(test.node, tree.Variable) and test.node.name in scope:
            return self.passes(chain, as_node(scope[test.node.name]))
        first = chain.operators[0]
        if first in ("=", "<>", *_ORDERINGS):
            pairs = pairwise(self.element(operand, scope) for operand in chain.operands)
            tests = [
                self.compared(sign, *pair, filters) for sign, pair in zip(chain.operators, pairs, strict=True)
            ]
            return truth(" AND ".join(tests))
        result = self.term(chain.operands[0], scope)
        for operator, operand in zip(chain.operators, chain.operands[1:], strict=True):
            if operator == "IN":
                result = self._membership(result, operand, scope, filters and len(chain.operators) == 1)
            elif operator == "=~":
                result = self._matches(result, operand)
            else:
                result = self._combined(operator, result, self.term(operand, scope))
        return result

    def compared(self, sign: str, left: Term, right: Term, filters: bool = False) -> str:
        if left.form is right.form and left.form is not Form.VALUE:
            return f"({left.sql} {sign} {right.sql})"
        if sign not in _ORDERINGS:
            return f"({left.value} {sign} {right.value})"

        def guarded(a: str, b: str) -> str:
            guard = are_comparable(a, b)
            for known, other in ((left, b), (right, a)):
                if known.form in _TYPE_TESTS:
                    guard = _TYPE_TESTS[known.form](other)
            return f"{a} {sign} {b} AND {guard}" if filters else f"CASE WHEN {guard} THEN {a} {sign} {b} END"

        return self.let(guarded, left.value, right.value)

    def _combined(self, operator: str, left: Term, right: Term) -> Term:
        if operator in _LOGICAL:
            return truth(f"{left.truth} {_LOGICAL[operator]} {right.truth}")
        if operator in _TEXT_TESTS:

            def test(a: str, b: str) -> str:
                outcome = _TEXT_TESTS[operator].format(a, b)
                return f"CASE WHEN {is_string(a)} AND {is_string(b)} THEN {outcome} END"

            return truth(self.let(test, left.value, right.value))
        if operator not in ("+", "||"):
            return Term(f"({left.value} {operator} {right.value})", Form.NUMBER)
        is_plain = left.form is right.form and left.form in _TYPE_TESTS
        return Term(f"({left.value} + {right.value})", left.form if is_plain else Form.VALUE)

    def _membership(self, item: Term, operand: tree.Expression, scope: Scope, filters: bool) -> Term:
        if is_known(operand):
            members = self.bound(
                operand, lambda request: _members(known_value(operand, request.params)), "agtype[]"
            )
            return truth(f"{item.value} = ANY({members})")
        items, each = self.term(operand, scope).value, self.alias()
        if filters and item.form is Form.NODE and self.analysis.shape(operand).member.kind is Kind.NODE:
            return truth(f"{item.sql} IS NOT NULL AND {items} @> {list_of([item.value])}")

        def test(x: str) -> str:
            members = f"ARRAY(SELECT nullif({each}.item, 'null') FROM {items_of(x)} AS {each}(item))"
            return unless_null(x, f"{item.value} = ANY({members})")

        return truth(self.let(test, items))

    def _matches(self, text: Term, operand: tree.Expression) -> Term:
        if not is_known(operand):
            self.refusals.add(
                operand, "a regular expression that is computed", "Write it as a string or a parameter."
            )
            return NULL
        pattern = self.bound(
            operand, lambda request: for_postgres(known_value(operand, request.params)), "text"
        )
        collation = self.layout.collation
        return truth(
            self.let(
                lambda x: f"CASE WHEN {is_string(x)} THEN {x}::text{collation} ~ {pattern} END", text.value
            )
        )


def _members(value: Json) -> list[str | None] | None:
    """The items of `IN`. A whole number goes in as both types, since in a hashed list 1 is not 1.0."""
    if value is None:
        return None
    if not isinstance(value, list | tuple):
        raise QueryError("`IN` needs a list.", "Give a list, or compare with `=`.")
    floats = [float(item) for item in value if type(item) is int and abs(item) < _EXACT]
    whole = [int(item) for item in value if type(item) is float and item.is_integer() and int(item) in INT64]
    return [encoded(item) for item in (*value, *floats, *whole)]


def for_postgres(pattern: object) -> str | None:
    if not isinstance(pattern, str):
        return None
    found = _FLAGS.match(pattern)
    flags = found[1] if found else ""

    def piece(each: re.Match[str]) -> str:
        if each["quoted"] is not None:
            return re.escape(each["quoted"])
        is_class = each[0].startswith("[")
        if _FOREIGN.search(each[0].replace("\\\\", "")) or (
            is_class and re.search(r"&&|(?<!\\)\[", each[0][1:])
        ):
            raise QueryError(
                f"Apache AGE's regular expressions have no `{each[0][:40]}`.",
                "List the characters in one pair of brackets.",
            )
        return r"[^\n\r]" if each[0] == "." and "s" not in flags else _RENAMED.get(each[0], each[0])

    body = _PIECE.sub(piece, pattern[found.end() if found else 0 :])
    return f"{'(?i)' * ('i' in flags)}^(?:{body})$"
