"""The scanner that finds where a Cypher query ends inside the text form."""

import re

from graphprogram.cypher.lexer import COMMENT_PATTERN, QUOTED_NAME_PATTERN, STRING_PATTERN

_PIECE = re.compile(
    rf"(?P<space>\s++)|(?P<comment>{COMMENT_PATTERN})|{STRING_PATTERN}|{QUOTED_NAME_PATTERN}"
    r"|(?P<unclosed>['\"`]|/\*)|\$?\w++|.",
    re.DOTALL,
)
_CLAUSE = r"(?i:MATCH|OPTIONAL|WITH|UNWIND|CALL|RETURN|IF)\b"
_PREFIXED_STATEMENT = re.compile(rf"[-+&?!][ \t]++(?:{_CLAUSE}|@)|@(?:api|param|cypher)\b")
_GROUP_START = rf"\{{\s*+(?:[-+&=?!]\s|@|{_CLAUSE}(?!\s*+:))"
GROUP = re.compile(_GROUP_START)
"""What tells a group's `{` from that of a map or of JSON."""
# Before its RETURN, a query may well go on with `= match.id` or `+ {…}`.
_STATEMENT_AFTER_RETURN = re.compile(rf"=[ \t]++(?:{_CLAUSE}\s*+[(\w]|@)|[-+&=?!][ \t]*+{_GROUP_START}")
_BARE_STATEMENT = re.compile(_CLAUSE)
_ARROW = re.compile(r"--\s*+[(>]")


def line_end(text: str, position: int) -> int:
    end = text.find("\n", position)
    return len(text) if end < 0 else end


def read_query(text: str, start: int) -> tuple[str, int]:
    """The query that starts here, and where it ends.

    It ends at `;` or at the `}` of a branch. Where the `;` was forgotten, it ends before a line that can
    only start a statement. Comment lines within it become spaces, so that every place keeps its offset.
    """
    pieces: list[str] = []
    position = end = start
    braces, kept, line_breaks, previous, returned = 0, 0, 0, "", False
    while found := _PIECE.match(text, position):
        piece = found[0]
        if found["space"]:
            line_breaks = max(line_breaks, piece.count("\n"))
        elif found["unclosed"]:
            return "".join(pieces) + text[position:].rstrip(), len(text)
        elif piece == ";" or (piece == "}" and not braces):
            break
        elif (
            line_breaks and text.startswith("--", position) and not _continues_arrow(text, position, previous)
        ):
            piece = " " * (line_end(text, position) - position)
        elif line_breaks and not braces and _starts_statement(text, position, returned, line_breaks):
            break
        else:
            if not found["comment"]:
                braces += (piece == "{") - (piece == "}")
                if not braces and previous not in (".", ":") and piece.upper() in ("RETURN", "UNION"):
                    returned = piece.upper() == "RETURN"
                previous = piece
            line_breaks, kept, end = 0, len(pieces) + 1, found.end()
        pieces.append(piece)
        position += len(piece)
    return "".join(pieces[:kept]), end


def _continues_arrow(text: str, position: int, previous: str) -> bool:
    return previous in (")", "<") and bool(_ARROW.match(text, position))


def _starts_statement(text: str, position: int, returned: bool, line_breaks: int) -> bool:
    return bool(
        _PREFIXED_STATEMENT.match(text, position)
        or (returned and _STATEMENT_AFTER_RETURN.match(text, position))
        or (returned and line_breaks > 1 and _BARE_STATEMENT.match(text, position))
    )
