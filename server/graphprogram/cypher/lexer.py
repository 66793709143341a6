"""The lexer, which splits a query into tokens."""

import re
from enum import Enum, auto
from typing import NamedTuple

from graphprogram.cypher.problems import ParseError


class TokenKind(Enum):
    NAME = auto()
    QUOTED_NAME = auto()
    STRING = auto()
    NUMBER = auto()
    PARAMETER = auto()
    SYMBOL = auto()
    END = auto()


class Token(NamedTuple):
    kind: TokenKind
    text: str
    """The content, without quotes, escapes or `$`."""
    word: str
    """What keywords and symbols are compared with: a plain name in upper case, or the symbol. Else empty."""
    start: int
    end: int


STRING_PATTERN = r"""'(?:[^'\\]++|\\.)*+'|"(?:[^"\\]++|\\.)*+\""""
QUOTED_NAME_PATTERN = r"`(?:[^`]++|``)*+`"
COMMENT_PATTERN = r"//[^\n\r]*+|/\*.*?\*/"

_DIGITS = r"[0-9]++(?:_[0-9]++)*+"
_DECIMAL = rf"(?:{_DIGITS}(?:\.{_DIGITS})?|\.{_DIGITS})(?:[eE][+-]?[0-9]++)?"
_TOKEN = re.compile(
    rf"""\s*+(?:
      (?P<name>[^\W\d]\w*+)
    | (?P<comment>{COMMENT_PATTERN})
    | (?P<number>(?:0[xX][0-9a-fA-F]++|0o[0-7]++|{_DECIMAL})(?!\w))
    | (?P<symbol>\.\.|<=|>=|<>|!=|=~|\+=|\|\||::|/(?!\*)|[-+*%^=<>()\[\]{{}},.:;|&!])
    | (?P<string>{STRING_PATTERN})
    | (?P<quoted>{QUOTED_NAME_PATTERN})
    | (?P<parameter>\$(?:\w++|{QUOTED_NAME_PATTERN}))
    | (?P<other>.)
    | \Z)""",
    re.VERBOSE | re.DOTALL,
)
_ESCAPE = re.compile(r"\\(u[0-9a-fA-F]{4}|U[0-9a-fA-F]{8}|.)", re.DOTALL)
_ESCAPED = {"n": "\n", "t": "\t", "r": "\r", "b": "\b", "f": "\f", "'": "'", '"': '"', "\\": "\\"}
_UNCLOSED = {"'": "string", '"': "string", "`": "name in backticks", "/": "comment"}


def tokenize(text: str) -> tuple[list[Token], str]:
    """The tokens, ending with END, and the text with its comments blanked out."""
    tokens: list[Token] = []
    code: list[str] = []
    copied = 0
    for found in _TOKEN.finditer(text):
        group = found.lastgroup
        if group is None:
            break
        written, (start, end) = found[group], found.span(group)
        if group == "name":
            tokens.append(Token(TokenKind.NAME, written, written.upper(), start, end))
        elif group == "symbol":
            tokens.append(Token(TokenKind.SYMBOL, written, written, start, end))
        elif group == "comment":
            code += text[copied:start], " " * (end - start)
            copied = end
        else:
            tokens.append(Token(*_read(group, written, start), "", start, end))
    last = tokens[-1].end if tokens else 0
    tokens.append(Token(TokenKind.END, "", "", last, last))
    return tokens, "".join(code) + text[copied:]


def _read(group: str, written: str, start: int) -> tuple[TokenKind, str]:
    match group:
        case "number":
            return TokenKind.NUMBER, written
        case "string":
            return TokenKind.STRING, _unescaped(written[1:-1], start)
        case "quoted":
            return TokenKind.QUOTED_NAME, _unquoted(written)
        case "parameter":
            return TokenKind.PARAMETER, _unquoted(written[1:]) if written[1] == "`" else written[1:]
    raise _stray(written, start)


def _unquoted(written: str) -> str:
    return written[1:-1].replace("``", "`")


def _unescaped(body: str, start: int) -> str:
    if "\\" not in body:
        return body

    def character(escape: re.Match[str]) -> str:
        # An unknown escape keeps its backslash, as in Neo4j, so that '\d' works in a regular expression.
        return chr(int(escape[1][1:], 16)) if len(escape[1]) > 1 else _ESCAPED.get(escape[1], escape[0])

    try:
        return _ESCAPE.sub(character, body).encode("utf-16", "surrogatepass").decode("utf-16")
    except (ValueError, OverflowError):
        raise ParseError(
            start, "This string has a \\u escape that is not a character.", "Write the character itself."
        ) from None


def _stray(character: str, start: int) -> ParseError:
    if character in _UNCLOSED:
        return ParseError(
            start,
            f"This {_UNCLOSED[character]} is never closed.",
            "Close it. Inside a string, write a quote as \\'.",
        )
    if character in "0123456789":
        return ParseError(
            start, "A number runs into a name.", "Put a name that starts with a digit in backticks."
        )
    if character == "$":
        return ParseError(
            start, "`$` must be followed by a parameter's name.", "A parameter holds a value: $name."
        )
    hint = "Use straight quotes: ' or \"." if character in "‘’“”" else "Remove it, or put it in a string."
    return ParseError(start, f"Unexpected character {character!r}.", hint)
