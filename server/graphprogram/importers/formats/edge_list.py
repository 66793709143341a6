"""An edge a line and no header: two ids, and perhaps a weight or NetworkX's dictionary of attributes."""

import ast
import re
from collections.abc import Iterator, Sequence
from functools import cached_property

from graphprogram.core.values import Properties
from graphprogram.importers.attributes import add_attributed_edge
from graphprogram.importers.draft import Draft
from graphprogram.importers.formats import delimited, matrix_market
from graphprogram.importers.import_warnings import Place, shown
from graphprogram.importers.input_file import InputFile
from graphprogram.importers.names import END_NAMES, NO_VALUE_WORDS, file_stem, folded, telling_names
from graphprogram.importers.tables.ids import floats_are_integers, without_zero
from graphprogram.importers.values import storable_name

_COMMENT = ("#", "%")
_NUMBER = r"-?\d{1,18}(?:\.\d+)?(?:[eE][-+]?\d+)?"
_WITH_ATTRIBUTES = re.compile(r"[^\s,;]+ [^\s,;]+ \{.*\}")
_WITH_WEIGHT = re.compile(rf"[^\s,;]+ [^\s,;]+ {_NUMBER}")
_TWO_NUMBERS = re.compile(r"\d+ +\d+")
_TWO_WORDS = re.compile(r"[^\s,;]+\s+[^\s,;]+")
_TAG = re.compile(r"[#%]\w")
_OWN_EXTENSION = re.compile(r".*\.(?:edgelist|edges|el|ncol)(?:\.(?:gz|bz2|xz))?", re.IGNORECASE)


def recognises(file: InputFile) -> bool:
    """Accept a file only if its name says so, or its first line cannot be a table's header."""
    lines = file.head_text.splitlines()[:200]
    if lines and lines[0].startswith(_COMMENT):
        lines = [line.replace("\t", " ") for line in lines]
    edges = [line.strip() for line in lines if line.strip() and not line.startswith(_COMMENT)]
    edges = edges[:-1] or edges  # The last may be cut.
    shapes = [_WITH_ATTRIBUTES, _WITH_WEIGHT, _TWO_NUMBERS]
    if edges and _TAG.match(edges[0].split()[-1]):
        shapes.append(_TWO_WORDS)
    has_its_shape = bool(edges) and any(all(map(shape.fullmatch, edges)) for shape in shapes)
    return bool(has_its_shape or _OWN_EXTENSION.fullmatch(file.path.name)) and not delimited.has_header(file)


def read(files: Sequence[InputFile], draft: Draft) -> None:
    matrix_market.read([file for file in files if matrix_market.recognises(file)], draft)
    lists = [file for file in files if not matrix_market.recognises(file)]
    names = telling_names([file_stem(file.path.name) for file in lists])
    for file, name in zip(lists, names, strict=True):
        _Reader(file, draft).read(None if draft.options.has_default_type else name)


class _Reader:
    def __init__(self, file: InputFile, draft: Draft) -> None:
        self._file, self._draft = file, draft
        self._delimiter = delimited.given_delimiter(file)
        given = file.options.comments
        self._marks = _COMMENT if given is None else () if given.lower() == "none" else tuple(given)

    def read(self, default_type: str | None) -> None:
        file, draft = self._file, self._draft
        file.notes.append("Edges without a header: start, end, and then a weight or attributes.")
        if default_type:
            file.notes.append(f"The type {shown(default_type)} is from its name.")
        is_first = True
        for number, line in self._lines():
            place = file.line(number)
            if line.startswith(self._marks) and self._is_comment(line, place):
                continue
            self._delimiter = self._delimiter or _delimiter_in(line)
            start, end, rest = _cells(line, self._delimiter)
            if is_first and not rest and (folded(start), folded(end)) in END_NAMES:
                draft.warnings.add(f"{place}: {shown(line)} is taken for a header and not for an edge.")
            elif start in NO_VALUE_WORDS or end in NO_VALUE_WORDS:
                self._add_doubtful(place, start, end, rest, default_type)
            else:
                ends = self._id(start, place), self._id(end, place)
                add_attributed_edge(draft, place, *ends, _attributes(rest, place), default_type)
            is_first = False

    def _add_doubtful(self, place: Place, start: str, end: str, rest: str, default_type: str | None) -> None:
        draft = self._draft
        if not end and self._delimiter == " " and not rest:
            raise place.error(
                "the edge's end is missing.", "Write two ids on each line, or name the --delimiter."
            )
        words_are_ids = draft.options.keep_null
        ends = [
            self._id(id_, place)
            for id_ in (start, end)
            if id_ not in NO_VALUE_WORDS or (id_ and (words_are_ids or id_ in draft.ids))
        ]
        if len(ends) > 1:
            add_attributed_edge(draft, place, ends[0], ends[1], _attributes(rest, place), default_type)
        else:
            draft.add_lone_end(place, storable_name(ends[0], "the edge's end", place) if ends else None)

    def _id(self, text: str, place: Place) -> str:
        if not text.endswith(".0") or not self._floats_are_integers or without_zero(text) == text:
            return text
        self._draft.warnings.count("Ids read without their `.0`", place, text)
        return without_zero(text)

    def _is_comment(self, line: str, place: Place) -> bool:
        """Whether a line that starts with a comment's mark is one. `#rain #snow` may be an edge."""
        if self._file.options.comments is not None or not _TAG.match(line):
            return True
        _, end, rest = _cells(line, self._delimiter or _delimiter_in(line))
        if not end or not (not rest or rest.startswith("{") or re.fullmatch(_NUMBER, rest)):
            return True
        if line[0] in self._marks_in_ids:
            return False
        self._draft.warnings.count(
            "Lines skipped as comments that could be edges",
            place,
            line,
            "To keep them, pass --comments none.",
        )
        return True

    @cached_property
    def _marks_in_ids(self) -> set[str]:
        """The marks that start the second id of some edge, and so may start a first."""
        marks = {end[0] for _, end in self._ends() if _TAG.match(end)}
        for mark in sorted(marks):
            self._file.notes.append(
                f"Some ids start with `{mark}`, so `{mark}a b` is an edge and no comment."
            )
        return marks

    @cached_property
    def _floats_are_integers(self) -> bool:
        return floats_are_integers(set(self._draft.ids), self._ends())

    def _ends(self) -> Iterator[tuple[str, str]]:
        for _, line in self._lines():
            if not line.startswith(self._marks) or _TAG.match(line):
                yield _cells(line, self._delimiter or _delimiter_in(line))[:2]

    def _lines(self) -> Iterator[tuple[int, str]]:
        with self._file.text() as stream:
            yield from ((number, line) for number, line in enumerate(map(str.strip, stream), 1) if line)


def _delimiter_in(line: str) -> str:
    return next((delimiter for delimiter in "\t,;" if delimiter in line.partition("{")[0]), " ")


def _cells(line: str, delimiter: str) -> tuple[str, str, str]:
    cells = [cell.strip().strip('"') for cell in line.split(delimiter.strip(" ") or None, 2)]
    start, end, rest = [*cells, "", ""][:3]
    return start, end, "" if rest.startswith("# ") else rest


def _attributes(text: str, place: Place) -> Properties:
    if not text:
        return {}
    if re.fullmatch(_NUMBER, text):
        return {"weight": int(text) if text.lstrip("-").isdigit() else float(text)}
    try:
        attributes = ast.literal_eval(text) if text.startswith("{") else None
        repr(attributes)  # A number in hexadecimal can have more digits than Python will write.
    except (ValueError, SyntaxError, TypeError, OverflowError, RecursionError, MemoryError):
        attributes = None
    if not isinstance(attributes, dict):
        raise place.error(
            f"{shown(text)} is neither a weight nor a dictionary of attributes.",
            "Add a header such as `source,target,type` and import the file as CSV.",
        )
    return {str(key): value for key, value in attributes.items()}
