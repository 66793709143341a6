"""The parser of a term as a pattern gives it: JSON, a number, or a string in Turtle's style."""

import json
import re
from collections.abc import Mapping
from typing import NoReturn

from graphprogram.core.rdf import terms
from graphprogram.core.rdf.dataset import MAX_DEPTH
from graphprogram.core.rdf.terms import ANY, TYPE, Term
from graphprogram.core.values import Json
from graphprogram.language.program import PARAMETER_NAME
from graphprogram.validation.endpoint_params import LanguageError

PREFIXED = "p"
"""The kind of a name such as `ex:a`, until the graph and so its prefixes are known."""

_ESCAPES = {"n": "\n", "t": "\t", "r": "\r", "b": "\b", "f": "\f"}
_HINT = (
    'Write <http://…>, ex:a, "text", "2024-01-15"^^xsd:date, 0.5, _:b1, or << s p o >> with ? for any part.'
)
_VALUE = rf"\$({PARAMETER_NAME})"
_SPACE = re.compile(r"\s*+")
_IRI = re.compile(rf"<{_VALUE}>|<([^<>\s]++)>")
_STRING = re.compile(r'"((?:[^"\\]++|\\.)*+)"|\'((?:[^\'\\]++|\\.)*+)\'', re.DOTALL)
_LANGUAGE = re.compile(r"@([A-Za-z]++(?:--?[A-Za-z0-9]++)*+)")
_BARE = re.compile(r"(?:[^\s<>\"()]|\)(?!>>)|\()++")
_NUMBER = re.compile(
    r"[+-]?(?:[0-9]++(?P<point>\.[0-9]*+)?|(?P<fraction>\.[0-9]++))(?P<exponent>[eE][+-]?[0-9]++)?"
)


def parse_term(given: Json, values: Mapping[str, Json]) -> Term:
    """Parse a term, or raise ValueError. A parameter that is the whole string is read as a term."""
    if isinstance(given, str) and (whole := re.fullmatch(_VALUE, given)) and whole[1] in values:
        given, values = values[whole[1]], {}
    if isinstance(given, bool | int | float):
        given = json.dumps(given)
    if not isinstance(given, str):
        return terms.from_json(given, MAX_DEPTH, wildcards=True)
    reader = _Reader(given, values)
    term = reader.term(0)
    if reader.position < len(given):
        reader.fail("Something follows the term.")
    return term


class _Reader:
    def __init__(self, text: str, values: Mapping[str, Json]) -> None:
        self._text, self._values = text, values
        self.position = 0

    def fail(self, message: str, *, too_deep: bool = False) -> NoReturn:
        raise LanguageError(message, _HINT, self._text, self.position, too_deep=too_deep)

    def _take(self, pattern: re.Pattern[str] | str) -> re.Match[str] | None:
        if found := re.compile(pattern).match(self._text, self.position):
            self.position = found.end()
        return found

    def term(self, depth: int) -> Term:
        self._take(_SPACE)
        term = self._quoted_triple(depth) or self._literal() or self._name() or self._bare()
        self._take(_SPACE)
        return term

    def _quoted_triple(self, depth: int) -> Term | None:
        if not (opening := self._take(r"<<(\(?)")):
            return None
        if depth == MAX_DEPTH:
            self.fail(f"Quoted triples are nested more than {MAX_DEPTH} deep.", too_deep=True)
        parts = [self.term(depth + 1) for _ in "spo"]
        if not self._take(r"\)>>" if opening[1] else ">>"):
            self.fail("A quoted triple has three parts, and then `>>`.")
        return terms.triple(*parts)

    def _value(self, name: str) -> Json:
        if not isinstance(self._values.get(name), str | int | float):
            self.fail(f"`${name}` is not a string or a number.")
        return self._values[name]

    def _literal(self) -> Term | None:
        if quoted := self._take(_STRING):
            text = self._unescaped(quoted[1] or quoted[2] or "")
        elif parameter := self._take(_VALUE):
            text = self._value(parameter[1])
        else:
            return None
        if language := self._take(_LANGUAGE):
            return terms.literal(str(text), language=language[1])
        if not self._take(r"\^\^"):
            return terms.literal(text) if isinstance(text, str) else parse_term(text, {})
        datatype = self._name() or self._bare()
        if datatype.kind not in ("i", PREFIXED):
            self.fail("A datatype is an IRI.")
        return terms.literal(str(text), datatype.value)

    def _unescaped(self, body: str) -> str:
        def character(escape: re.Match[str]) -> str:
            return chr(int(escape[1][1:], 16)) if len(escape[1]) > 1 else _ESCAPES.get(escape[1], escape[1])

        try:
            text = re.sub(r"\\(u[0-9A-Fa-f]{4}|U[0-9A-Fa-f]{8}|.)", character, body, flags=re.DOTALL)
            return text.encode("utf-16", "surrogatepass").decode("utf-16")
        except (ValueError, OverflowError):
            self.fail("An escape in this string is not a character.")

    def _name(self) -> Term | None:
        found = self._take(_IRI)
        return terms.iri(found[2] or str(self._value(found[1]))) if found else None

    def _bare(self) -> Term:
        start, found = self.position, self._take(_BARE)
        word = found[0] if found else ""
        if number := _NUMBER.fullmatch(word):
            kind = (
                "double"
                if number["exponent"]
                else "decimal"
                if number["point"] or number["fraction"]
                else "integer"
            )
            return terms.literal(word, f"xsd:{kind}")
        if word in ("true", "false"):
            return terms.literal(word, "xsd:boolean")
        if word in ("?", "a"):
            return ANY if word == "?" else TYPE
        if ":" not in word:
            self.position = start
            self.fail("This is not a term. Text needs quotes of its own.")
        return Term("b" if word.startswith("_:") else PREFIXED, word)
