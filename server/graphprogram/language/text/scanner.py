"""A position in the text form, and the small things that are read at one."""

import json
import re
from collections.abc import Collection
from typing import NoReturn

from graphprogram.core.settings import Limits
from graphprogram.core.spelling import suggestion
from graphprogram.core.values import Json
from graphprogram.language.issues import UnreadableError, issue
from graphprogram.language.json_limits import decode_at
from graphprogram.language.text.queries import line_end

_SPACE = re.compile(r"\s*+")
_SPACE_IN_LINE = re.compile(r"[^\S\n]*+")
_WORD = re.compile(r"\w++")
_SINGLE_QUOTED = re.compile(r"'((?:[^'\\\n]++|\\.)*+)'")
_BARE = re.compile(r"[^\s;{}]++")
_JSON_SCALAR = re.compile(r"true|false|null|-?(?:0|[1-9][0-9]*+)(?:\.[0-9]++)?(?:[eE][+-]?[0-9]++)?")


def plain_or_quoted(written: str) -> str:
    """The rest of a line: as it stands, unless it is exactly one JSON string."""
    if written.startswith('"'):
        try:
            return str(json.loads(written))
        except ValueError:
            pass
    return written


class Scanner:
    """A cursor over the text form."""

    def __init__(self, text: str, limits: Limits) -> None:
        self.text = text
        self.limits = limits
        self.position = 0

    def fail(self, message: str, hint: str, at: int | None = None) -> NoReturn:
        raise UnreadableError(issue("V000", message, hint).at(self.text, self.position if at is None else at))

    def take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        if found := pattern.match(self.text, self.position):
            self.position = found.end()
        return found

    def skip_space(self, *, lines: bool = True) -> str:
        found = self.take(_SPACE if lines else _SPACE_IN_LINE)
        return found[0] if found else ""

    def sees(self, symbol: str) -> bool:
        return self.text.startswith(symbol, self.position)

    def accept(self, symbol: str) -> bool:
        seen = self.sees(symbol)
        self.position += len(symbol) * seen
        return seen

    def accept_keyword(self, keyword: str) -> bool:
        """Take a keyword in any letter case, after any space."""
        start = self.position
        self.skip_space()
        if (word := self.take(_WORD)) and word[0].upper() == keyword:
            return True
        self.position = start
        return False

    def at_line_end(self) -> bool:
        self.skip_space(lines=False)
        return self.position == len(self.text) or self.sees("\n")

    def rest_of_line(self) -> str:
        start, self.position = self.position, line_end(self.text, self.position)
        return self.text[start : self.position].strip()

    def word(self, expected: str, hint: str) -> str:
        self.skip_space(lines=False)
        found = self.take(_WORD)
        return found[0] if found else self.fail(f"Expected {expected}.", hint)

    def choice(self, expected: str, choices: Collection[str], pattern: re.Pattern[str] = _WORD) -> str:
        self.skip_space(lines=False)
        found = self.take(pattern) or self.fail(f"Expected {expected}.", suggestion("", choices))
        word = found[0]
        if word not in choices:
            self.fail(
                f"`{word[:60]}` is not {expected}.", suggestion(word, choices), self.position - len(word)
            )
        return word

    def json(self) -> Json:
        value, self.position = decode_at(self.text, self.position, self.limits)
        return value

    def value(self, expected: str, hint: str) -> Json:
        """Read JSON, a string in single quotes, or a bare word."""
        self.skip_space(lines=False)
        if self.sees('"') or self.sees("[") or self.sees("{"):
            return self.json()
        if quoted := self.take(_SINGLE_QUOTED):
            return re.sub(r"\\(['\\])", r"\1", quoted[1])
        bare = _BARE.match(self.text, self.position)
        if not bare or self.sees("'"):
            self.fail(f"Expected {expected}.", hint)
        if _JSON_SCALAR.fullmatch(bare[0]):
            return self.json()
        self.position = bare.end()
        return bare[0]
