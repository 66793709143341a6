"""The writer that keeps an earlier text's comments and layout, which the AST does not hold."""

import re
from bisect import bisect_left
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from difflib import SequenceMatcher
from itertools import pairwise, zip_longest

from graphprogram.core.settings import Limits
from graphprogram.language.ast_builder import to_ast
from graphprogram.language.issues import UnreadableError
from graphprogram.language.program import Program
from graphprogram.language.text.reader import TextReader
from graphprogram.language.text.writer import heading_text, statement_text, to_text

_MOST_MATCHED = 300
"""Matching statements takes quadratic time, or worse. A longer program has all its comments at its top."""


@dataclass(frozen=True, slots=True)
class _Piece:
    """The heading of a text, or one of its top-level statements with the lines above it."""

    text: str
    comments: list[str]
    """Those that are no part of the program."""


def to_text_like(program: Program, earlier: str, limits: Limits) -> str:
    """Write a program as an edit of an earlier text.

    What is unchanged stays as it was typed, and the comments of the rest go above what takes its place.
    """
    reader = TextReader(earlier, limits)
    if (before := _program(reader)) is None:
        return to_text(program)
    if _same(before, program):
        return earlier
    pieces = _pieces(reader)
    if max(len(before.statements), len(program.statements)) <= _MOST_MATCHED:
        # A piece may not stand alone: it may lack its `;`, or hold a parameter that the heading now declares.
        text = _joined(_merged(program, before, pieces))
        if (written := _program(TextReader(text, limits))) and _same(written, program):
            return text
    return _joined([*map(_remarks, pieces), to_text(program).strip()])


def _pieces(reader: TextReader) -> list[_Piece]:
    """Cut a text that has been read into its heading, its statements and what follows them."""
    starts = sorted(reader.comments)
    return [
        _Piece(
            reader.text[start:end].strip(),
            [reader.comments[at] for at in starts[bisect_left(starts, start) : bisect_left(starts, end)]],
        )
        for start, end in pairwise([0, reader.heading_end, *reader.ends, len(reader.text)])
    ]


def _merged(program: Program, before: Program, pieces: list[_Piece]) -> Iterator[str]:
    heading, *statements, ending = pieces
    if heading_text(before) == heading_text(program):
        yield heading.text
    else:
        yield from (_remarks(heading), heading_text(program))
    old, new = ([each.model_dump_json() for each in side.statements] for side in (before, program))
    for change, start, end, first, last in SequenceMatcher(None, old, new, autojunk=False).get_opcodes():
        if change == "equal":
            yield from (
                _renumbered(statements[at].text, at + 1, at + 1 + first - start) for at in range(start, end)
            )
            continue
        for piece, index in zip_longest(statements[start:end], range(first, last)):
            if piece:
                yield _remarks(piece)
            if index is not None:
                yield statement_text(program.statements[index], index + 1)
    yield ending.text


def _renumbered(text: str, old: int, new: int) -> str:
    return re.sub(rf"(?m)^([ \t]*+-- Step ){old}(?=[.:])", rf"\g<1>{new}", text)


def _remarks(piece: _Piece) -> str:
    """A piece's comments. One that would be read as a header or a directive there is marked twice."""
    return "\n".join(
        f"-- -- {text}" if text.startswith("@") or TextReader.is_header(text) else f"-- {text}".rstrip()
        for text in piece.comments
    )


def _joined(parts: Iterable[str]) -> str:
    """Join parts by blank lines, which keep a comment from becoming the next statement's label."""
    return "\n\n".join(filter(None, parts)) + "\n"


def _program(reader: TextReader) -> Program | None:
    try:
        program, issues = to_ast(reader.program())
    except UnreadableError:
        return None
    return None if any(found.severity == "error" for found in issues) else program


def _same(one: Program, other: Program) -> bool:
    """Compare as text, which tells 2 from 2.0 and ignores the space around a query."""
    return to_text(one) == to_text(other)
