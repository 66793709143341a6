"""The parser of expressions, which refuses whatever can be seen to be wrong without a graph."""

import json
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from graphprogram.core.graph import Direction
from graphprogram.core.settings import setting_name
from graphprogram.core.spelling import counted, suggestion
from graphprogram.core.values import Json
from graphprogram.endpoints.analytics.expressions.functions import FUNCTIONS, Kind, choice_set, kind_of
from graphprogram.endpoints.analytics.expressions.tree import Call, Constant, Degree, Expression, Term, Weight
from graphprogram.endpoints.values import Own, as_id, key_of
from graphprogram.validation.endpoint_params import LanguageError

MOST_CHARACTERS = 4000

_TOKEN = re.compile(r'[()]|"(?:[^"\\]|\\.)*+"?|`[^`]*+`?|[^\s()"`]++', re.DOTALL)
_NUMBER = re.compile(
    r"([+-]?(?:\d++\.?\d*+|\.\d++)(?:[eE][+-]?\d++)?)(?:[iu](?:8|16|32|64)|f32|f64)?", re.ASCII
)
_NAME = re.compile(r"[^\W\d][\w-]*|`[^`]+`")
_WORDS = {"true": True, "false": False, "null": None, "nil": None}
_DIRECTIONS: dict[str, Direction] = {"out": "outgoing", "in": "incoming", "undirected": "both", "any": "both"}
_PREFIX = "A function comes first, in parentheses with its arguments: `(> dist 500)`."


@dataclass(frozen=True, slots=True)
class Scope:
    """What an expression in some place may name, and what it must give."""

    gives: Kind
    fields: bool = True
    degree: bool = False
    weights: Mapping[str, Weight] = field(default_factory=dict)


class _Token(NamedTuple):
    text: str
    offset: int


def read(text: str, scope: Scope, values: Mapping[str, Json], max_nesting: int) -> Expression:
    """Parse an expression, or raise LanguageError. `values` are what `$name` may stand for."""
    return _Reader(text, scope, values, max_nesting).whole()


class _Reader:
    def __init__(self, text: str, scope: Scope, values: Mapping[str, Json], max_nesting: int) -> None:
        self._text, self._scope, self._values, self._max_nesting = text, scope, values, max_nesting
        if len(text) > MOST_CHARACTERS:
            message = f"An expression has at most {MOST_CHARACTERS:,} characters."
            raise LanguageError(message, "Shorten it.", text, MOST_CHARACTERS, too_deep=True)
        found = [_Token(token[0], token.start()) for token in _TOKEN.finditer(text)]
        self._tokens = [_Token("", len(text)), *reversed(found)]
        self._choices: dict[tuple[str, bool], Constant] = {}

    def whole(self) -> Expression:
        start = self._next
        term, kind = self._term(0)
        if self._next.text:
            raise self._error(self._next, "The expression should have ended before this.", _PREFIX)
        if kind not in (Kind.ANY, self._scope.gives):
            message = f"This gives {kind.value}, where {self._scope.gives.value} is needed."
            example = "(> dist 500)" if self._scope.gives is Kind.TRUTH else "(* dist 0.5)"
            raise self._error(start, message, f"Write something like `{example}`.")
        return Expression(term)

    @property
    def _next(self) -> _Token:
        return self._tokens[-1]

    def _take(self) -> _Token:
        if not self._next.text:
            raise self._error(self._next, "The expression ends too soon.", "Check that every `(` is closed.")
        return self._tokens.pop()

    def _term(self, depth: int) -> tuple[Term, Kind]:
        token = self._take()
        if token.text != "(":
            return self._atom(token)
        if depth >= self._max_nesting:
            message = f"The expression is nested more than {depth} deep ({setting_name('max_nesting')})."
            raise LanguageError(message, "Flatten it.", self._text, token.offset, too_deep=True)
        name = self._take()
        return (self._degree(name), Kind.NUMBER) if name.text == "degree" else self._call(name, depth + 1)

    def _call(self, name: _Token, depth: int) -> tuple[Term, Kind]:
        function = FUNCTIONS.get(name.text)
        if function is None:
            hint = suggestion(name.text, [*FUNCTIONS, "degree"], most=len(FUNCTIONS) + 1)
            raise self._error(name, f"`{name.text[:60]}` is not a function.", f"{_PREFIX} {hint}")
        arguments: list[Term] = []
        while (start := self._next).text != ")":
            term, kind = self._term(depth)
            wanted = function.takes_at(len(arguments))
            if Kind.ANY not in (kind, wanted) and kind is not wanted:
                message = f"`{name.text}` needs {wanted.value} here, and this is {kind.value}."
                raise self._error(
                    start, message, "A field's name has no quotes, and a string has double ones."
                )
            if name.text == "in" and arguments and isinstance(term, Constant):
                term = self._choice(start, term, of_ids=arguments[0] is Own.ID)
            arguments.append(term)
        self._take()
        if not function.fewest <= len(arguments) <= function.most:
            wants = counted(function.fewest, "argument") + (" or more" if function.most == math.inf else "")
            raise self._error(name, f"`{name.text}` takes {wants}, and has {len(arguments)}.", _PREFIX)
        if name.text in ("=", "!=") and any(each is Own.ID for each in arguments):
            arguments = [
                Constant(as_id(each.value)) if isinstance(each, Constant) else each for each in arguments
            ]
        return Call(name.text, tuple(arguments)), function.gives

    def _choice(self, start: _Token, constant: Constant, *, of_ids: bool) -> Constant:
        """Make an argument of `in` once, since a short name such as `$W_IDS` can stand for a long list."""
        if (key := (start.text, of_ids)) not in self._choices:
            self._choices[key] = Constant(choice_set(as_id(constant.value) if of_ids else constant.value))
        return self._choices[key]

    def _degree(self, name: _Token) -> Degree:
        if not self._scope.degree:
            hint = "It is a vertex's: use it in `formula`, `source_expr` or `vertex_filter`."
            raise self._error(name, "An edge has no `degree`.", hint)
        usage = "Write `(degree TYPE)` or `(degree TYPE DIRECTION)`."
        type_ = self._word(usage)
        token = self._next
        direction = "any" if token.text == ")" else self._word(usage)
        if direction not in _DIRECTIONS:
            raise self._error(
                token, f"`{direction[:60]}` is not a direction.", suggestion(direction, _DIRECTIONS)
            )
        if (end := self._take()).text != ")":
            raise self._error(end, "`degree` takes at most 2 arguments.", usage)
        return Degree(type_, _DIRECTIONS[direction])

    def _word(self, usage: str) -> str:
        token = self._take()
        if _NAME.fullmatch(token.text):
            return token.text.strip("`")
        if token.text[0] in '"$' and isinstance(value := self._constant(token), str):
            return value
        raise self._error(token, "A name is needed here.", usage)

    def _atom(self, token: _Token) -> tuple[Term, Kind]:
        text, scope = token.text, self._scope
        if text in _WORDS or not _NAME.fullmatch(text):
            value = self._constant(token)
            return Constant(value), kind_of(value)
        if text in scope.weights:
            return scope.weights[text], Kind.NUMBER
        if not scope.fields:
            hint = f"Fields are read by `field`, `expr` and `source_expr`. {suggestion(text, scope.weights)}"
            raise self._error(token, f"`{text[:60]}` is not an input of a formula.", hint)
        return key_of(text), Kind.ANY

    def _constant(self, token: _Token) -> Json:
        text = token.text
        if text in _WORDS:
            return _WORDS[text]
        if text[0] == "$":
            if text[1:] not in self._values:
                raise self._error(
                    token, f"`{text[:60]}` has no value.", "Declare it in the program's `params`."
                )
            return self._values[text[1:]]
        if text[0] == '"':
            try:
                return json.loads(text, strict=False).encode().decode()  # Refuses half a surrogate pair.
            except ValueError:
                hint = "End it with a double quote, and escape whole characters as in JSON."
                raise self._error(token, "This string cannot be read.", hint) from None
        if (number := _NUMBER.fullmatch(text)) and math.isfinite(float(number[1])):
            return int(number[1]) if number[1].lstrip("+-").isdigit() else float(number[1])
        hint = f"{_PREFIX} A string is in double quotes, and an unusual field name in backticks."
        raise self._error(token, f"`{text[:60]}` is not a value or a field.", hint)

    def _error(self, token: _Token, message: str, hint: str) -> LanguageError:
        return LanguageError(message, hint, self._text, token.offset)
