"""The part of Java's regular expressions that every database reads alike, once it is spelt out."""

import re

from graphprogram.sources.tables.translation.terms import InexactError

_CLASSES = {r"\d": "0-9", r"\w": "0-9A-Z_a-z", r"\s": r" \t\n\x0B\f\r"}
_LITERAL = r"[^\\\[\](){}|*+?^$.]|\\[^0-9A-Za-z]"
_PIECE = re.compile(
    rf"(?P<atom>(?:{_LITERAL})|\\[dwsDWS]|\.|\)|\[\^?(?:[^\\\[\]&]|\\[^0-9A-Za-z]|\\[dws])+\])"
    r"(?P<count>(?:[*+?]|\{\d\d?(?:,\d?\d?)?\})\??)?|(?P<sign>\((?:\?:)?(?!\?)|\|)",
    re.DOTALL,
)


def portable_regex(pattern: str) -> str:
    """An expression that matches the same whole texts, with no flags and no named classes."""
    ignores_case = pattern.startswith("(?i)")
    body = re.sub(r"\A\^|(?<!\\)\$\Z", "", pattern.removeprefix("(?i)"))
    pieces = list(_PIECE.finditer(body))
    if sum(len(each[0]) for each in pieces) != len(body):
        raise InexactError
    try:
        re.compile(body)
    except re.error:
        raise InexactError from None
    return "".join(
        each["sign"] or _atom(each["atom"], ignores_case) + (each["count"] or "") for each in pieces
    )


def _atom(atom: str, ignores_case: bool) -> str:
    if atom == ".":
        return r"[^\n\r]"
    if atom.lower() in _CLASSES:
        return f"[{'^' * atom[1].isupper()}{_CLASSES[atom.lower()]}]"
    if atom.startswith("["):
        if ignores_case and re.search(r"(?<!\\)[A-Za-z]|-", atom):
            raise InexactError
        return re.sub(r"(?s)\\.", lambda found: _CLASSES.get(found[0], found[0]), atom)
    return f"[{atom.lower()}{atom.upper()}]" if ignores_case and atom.isascii() and atom.isalpha() else atom
