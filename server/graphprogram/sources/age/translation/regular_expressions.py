"""Cypher's regular expressions are Java's and match the whole string. PostgreSQL's differ in a few signs."""

import re

from graphprogram.core.errors import QueryError

_FLAGS = re.compile(r"\(\?([isu]+)\)")
_PIECE = re.compile(r"\\Q(?P<quoted>.*?)(?:\\E|\Z)|\\.|\[\^?\]?(?:\\.|[^\]\\])*\]|.", re.DOTALL)
_RENAMED = {r"\b": r"\y", r"\B": r"\Y", r"\z": r"\Z"}
_FOREIGN = re.compile(r"\\[pPhHRvVXGk]")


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
