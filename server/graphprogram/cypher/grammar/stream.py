"""The stream of a query's tokens."""

from collections.abc import Callable, Iterator
from typing import TypeVar

from graphprogram.core.settings import setting_name
from graphprogram.cypher import tree
from graphprogram.cypher.lexer import Token, TokenKind
from graphprogram.cypher.problems import Fault, ParseError

_T = TypeVar("_T")
_CLOSING = {"(": ")", "[": "]", "{": "}"}
NAMES = (TokenKind.NAME, TokenKind.QUOTED_NAME)


def too_deep(start: int, max_nesting: int) -> ParseError:
    return ParseError(
        start,
        f"The query is nested more than {max_nesting} deep ({setting_name('max_nesting')}).",
        "Name the inner parts with WITH.",
        Fault.TOO_DEEP,
    )


class TokenStream:
    """A position in the tokens. Brackets are paired beforehand, so the parser never backtracks."""

    def __init__(self, tokens: list[Token], max_nesting: int) -> None:
        self.tokens = tokens
        self.position = 0
        self.token = tokens[0]
        self.end = 0
        """Where the last token taken ends."""
        self.declared: set[str] = set()
        """Every variable named so far. Only these may be spelled like a keyword."""
        self._max_nesting = max_nesting
        self._depth = 0
        self._partners = self._pair_brackets()

    def _pair_brackets(self) -> dict[int, int]:
        partners: dict[int, int] = {}
        opened: list[int] = []
        for index, token in enumerate(self.tokens):
            if token.word in _CLOSING:
                opened.append(index)
                if len(opened) > self._max_nesting:
                    raise too_deep(token.start, self._max_nesting)
            elif opened and token.word == _CLOSING[self.tokens[opened[-1]].word]:
                partners[opened.pop()] = index
        return partners

    def closing(self, opening: int) -> int:
        """The position of the bracket that closes this one, or of the end when none does."""
        return self._partners.get(opening, len(self.tokens) - 1)

    def directly_inside(self, opening: int) -> Iterator[int]:
        """The positions between a pair of brackets, leaving out those in inner brackets."""
        index, end = opening + 1, self.closing(opening)
        while index < end:
            yield index
            index = self._partners.get(index, index) + 1

    def token_at(self, position: int) -> Token:
        return self.tokens[min(position, len(self.tokens) - 1)]

    def peek(self, ahead: int = 1) -> Token:
        return self.token_at(self.position + ahead)

    def take(self) -> Token:
        taken = self.token
        if taken.kind is not TokenKind.END:
            self.position += 1
            self.token = self.tokens[self.position]
            self.end = taken.end
        return taken

    def accept(self, word: str) -> bool:
        if self.token.word != word:
            return False
        self.take()
        return True

    def expect(self, word: str) -> Token:
        if self.token.word != word:
            raise self.unexpected(f"`{word}`")
        return self.take()

    def separated(self, item: Callable[[], _T]) -> list[_T]:
        items = [item()]
        while self.accept(","):
            items.append(item())
        return items

    def until(self, closing: str, item: Callable[[], _T]) -> list[_T]:
        """Items separated by commas, perhaps none, and the closing bracket."""
        items = [] if self.token.word == closing else self.separated(item)
        if not self.accept(closing):
            raise self.unexpected(f"`,` or `{closing}`")
        return items

    def nested(self, part: Callable[[], _T]) -> _T:
        """Parse something that nests without brackets."""
        self._depth += 1
        if self._depth > self._max_nesting:
            raise too_deep(self.token.start, self._max_nesting)
        parsed = part()
        self._depth -= 1
        return parsed

    def name(self, expected: str = "a name") -> tree.Name:
        if self.token.kind not in NAMES:
            raise self.unexpected(expected)
        token = self.take()
        return tree.Name(token.start, token.end, token.text)

    def dotted_name(self) -> tree.Name:
        parts = [self.name()]
        while self.accept("."):
            parts.append(self.name())
        return tree.Name(parts[0].start, self.end, ".".join(part.text for part in parts))

    def variable(self) -> tree.Variable:
        name = self.name("a variable")
        self.declared.add(name.text)
        return tree.Variable(name.start, name.end, name.text)

    def unexpected(self, expected: str, hint: str | None = None) -> ParseError:
        token = self.token
        if token.kind is TokenKind.END:
            return ParseError(
                token.start, f"Expected {expected}, but the query ends.", hint or f"Add {expected}."
            )
        if token.kind is TokenKind.STRING and self.position and self.peek(-1).kind is TokenKind.STRING:
            hint = "Inside a string, write a quote as \\' and not as two quotes."
        shown = "a string" if token.kind is TokenKind.STRING else f"`{token.text[:40]}`"
        return ParseError(
            token.start,
            f"Expected {expected}, but found {shown}.",
            hint or f"Write {expected} at this place.",
        )
