"""The tokens of a path query. No pattern here backtracks, so reading takes linear time."""

import re
from collections.abc import Mapping

from graphprogram.core.input_errors import shown
from graphprogram.core.spelling import suggestion
from graphprogram.core.values import Json
from graphprogram.endpoints.paths.query import PathError, Refusal
from graphprogram.language.program import PARAMETER_NAME

_SPACE = re.compile(r"\s*+")
# A hyphen belongs to a name unless an edge starts with it.
_NAME = re.compile(r"(?:[\w:]|-(?![\[>]))++")
_WORD = re.compile(r"(?:\w|-(?![\[>]))++")
_QUOTED = re.compile(r'"((?:[^"\\]++|\\.)*+)"', re.DOTALL)
_ESCAPE = re.compile(r'\\(["\\])')
_NUMBER = re.compile(r"-?[0-9]{1,100}+(\.[0-9]++)?+([eE][-+]?[0-9]++)?+")
_PARAMETER = re.compile(rf"\$({PARAMETER_NAME})")
_NEXT = re.compile(r"\S{1,20}")


class Scanner:
    """A cursor that stands at a token or at the end. A method that finds no token of its kind gives None."""

    def __init__(self, text: str, values: Mapping[str, Json]) -> None:
        self._text, self._values = text, values
        self._move(0)

    @property
    def at_end(self) -> bool:
        return self.offset == len(self._text)

    def sees(self, *symbols: str) -> bool:
        return self._text.startswith(symbols, self.offset)

    def take(self, symbol: str) -> bool:
        """Take a token if it is next, in any letter case."""
        end = self.offset + len(symbol)
        found = self._text[self.offset : end].lower() == symbol
        if found:
            self._move(end)
        return found

    def expect(self, symbol: str, hint: str) -> None:
        if not self.take(symbol):
            raise self.expected(f"`{symbol}`", hint)

    def keyword(self, word: str) -> bool:
        found = _WORD.match(self._text, self.offset)
        return found is not None and found[0].lower() == word and self.take(word)

    def word(self, *, colons: bool = False) -> str | None:
        found = self._match(_NAME if colons else _WORD)
        return found[0] if found else None

    def number(self) -> int | float | None:
        if found := self._match(_NUMBER):
            return float(found[0]) if found[1] or found[2] else int(found[0])
        return None

    def quoted(self) -> str | None:
        if found := self._match(_QUOTED):
            return _ESCAPE.sub(r"\1", found[1])
        if self.sees('"'):
            raise self.error("This text has no closing quote.", 'End it with `"`; within it, write `\\"`.')
        return None

    def parameter(self, wanted: str, *types: type) -> Json:
        start = self.offset
        found = self._match(_PARAMETER)
        if found is None:
            return None
        name = found[1]
        if name not in self._values:
            hint = suggestion(name, self._values) if self._values else "Only a program has parameters."
            raise self.error(f"`${name[:60]}` has no value.", hint, start)
        if type(self._values[name]) not in types:
            hint = "Give it a value of that type. A list of ids is written `@$W_IDS`."
            raise self.error(f"`${name[:60]}` should be {wanted} here.", hint, start)
        return self._values[name]

    def expected(self, what: str, hint: str) -> PathError:
        ahead = _NEXT.match(self._text, self.offset)
        found = f"found {shown(ahead[0])}" if ahead else "the query ends"
        return self.error(f"Expected {what}, but {found}.", hint)

    def error(
        self, message: str, hint: str, offset: int | None = None, code: Refusal = "parse_error"
    ) -> PathError:
        return PathError(code, message, hint, self._text, self.offset if offset is None else offset)

    def _match(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        if found := pattern.match(self._text, self.offset):
            self._move(found.end())
        return found

    def _move(self, offset: int) -> None:
        space = _SPACE.match(self._text, offset)
        self.offset: int = space.end() if space else offset
