"""Matrix Market, in which each entry of a matrix is an edge from its row to its column."""

import itertools
from collections.abc import Iterator, Sequence

from graphprogram.core.values import Properties
from graphprogram.importers.draft import Draft
from graphprogram.importers.import_warnings import Place, shown
from graphprogram.importers.input_file import InputFile

_VALUES = {"pattern": 0, "integer": 1, "unsigned-integer": 1, "real": 1, "double": 1, "complex": 2}
_SYMMETRIES = ("general", "symmetric", "skew-symmetric", "hermitian")


def recognises(file: InputFile) -> bool:
    # Network Repository's files have one percent sign.
    return file.head_text[:20].lower().lstrip("% ").startswith("matrixmarket") and file.head_text[0] == "%"


def read(files: Sequence[InputFile], draft: Draft) -> None:
    for file in files:
        _Matrix(file, draft).read()


class _Matrix:
    def __init__(self, file: InputFile, draft: Draft) -> None:
        self._file, self._draft = file, draft
        words = file.head_text[:200].lower().lstrip("% ").splitlines()[:1]
        _, object_, self._layout, self._field, self._symmetry = [*"".join(words).split(), *[""] * 5][:5]
        self._symmetry = self._symmetry or "general"
        is_known = self._field in _VALUES and self._symmetry in _SYMMETRIES
        if object_ != "matrix" or self._layout not in ("coordinate", "array") or not is_known:
            raise file.line(1).error(
                "this is not the first line of a Matrix Market matrix.",
                "Write one such as `%%MatrixMarket matrix coordinate real general`.",
            )

    def read(self) -> None:
        lines, is_sparse = self._lines(), self._layout == "coordinate"
        top, words = next(lines, (self._file.line(1), []))
        if len(words) != 2 + is_sparse or not all(word.isdecimal() and len(word) < 19 for word in words):
            raise top.error(
                "the size line is missing or wrong.",
                "Give the numbers of rows and columns, and for `coordinate` the number of entries.",
            )
        rows, columns, *count = map(int, words)
        if rows != columns and self._symmetry != "general":
            raise top.error(f"a {self._symmetry} matrix must be square.", "Correct the size line.")
        row_prefix, column_prefix = self._add_nodes(rows, columns, top)
        positions, found = self._positions(rows, columns), 0
        for found, (place, words) in enumerate(lines, 1):  # noqa: B007
            row, column = _position(words[:2], place) if is_sparse else next(positions, (0, 0))
            if not (0 < row <= rows and 0 < column <= columns):
                raise place.error(
                    f"the entry lies outside the matrix of {rows:,} by {columns:,}.",
                    "Correct the size line. Rows and columns count from 1.",
                )
            properties = self._properties(words[2:] if is_sparse else words, place)
            if is_sparse or any(properties.values()):
                self._draft.add_edge(
                    place, f"{row_prefix}{row}", None, f"{column_prefix}{column}", properties
                )
        if (count and found != count[0]) or (not is_sparse and next(positions, None)):
            raise top.error(
                f"the size line does not fit the {found:,} entries below it.",
                "Copy the file again if it was cut short, or correct the line.",
            )
        if self._symmetry != "general" and found:
            self._draft.warn_undirected(self._file.name)

    def _add_nodes(self, rows: int, columns: int, place: Place) -> tuple[str, str]:
        """Add the nodes, and give what stands before the number of a row and of a column in their ids."""
        self._file.check_implied(rows if rows == columns else rows + columns)
        if rows == columns:
            self._file.notes.append("A node for each row, and an edge from row to column for each entry.")
            for number in range(1, rows + 1):
                self._draft.add_node(place, str(number), (), {})
            return "", ""
        self._file.notes.append("The matrix is not square, so its rows and columns are different nodes.")
        for label, count in (("Row", rows), ("Column", columns)):
            for number in range(1, count + 1):
                self._draft.add_node(place, f"{label}:{number}", (label,), {})
        return "Row:", "Column:"

    def _positions(self, rows: int, columns: int) -> Iterator[tuple[int, int]]:
        """Where the values of an `array` go: down each column, from the diagonal if it is symmetric."""
        for column in range(1, columns + 1):
            top = {"general": 1, "skew-symmetric": column + 1}.get(self._symmetry, column)
            yield from zip(range(top, rows + 1), itertools.repeat(column))

    def _properties(self, words: list[str], place: Place) -> Properties:
        try:
            if len(words) != _VALUES[self._field]:
                raise ValueError(words)
            convert = int if self._field.endswith("integer") else float
            # Fortran writes an exponent with a `D`.
            values = [convert(word.lower().replace("d", "e")) for word in words]
        except ValueError as error:
            raise place.error(
                f"{shown(' '.join(words))} is not the value of an entry in a `{self._field}` matrix.",
                "Correct the entry, or the type in the first line.",
            ) from error
        return dict(zip(("weight", "imaginary"), values, strict=False))

    def _lines(self) -> Iterator[tuple[Place, list[str]]]:
        with self._file.text() as stream:
            for number, line in enumerate(stream, 1):
                if (words := line.rstrip("\x1a").split()) and not words[0].startswith("%"):
                    yield self._file.line(number), words


def _position(words: list[str], place: Place) -> tuple[int, int]:
    try:
        row, column = map(int, words)
    except ValueError as error:
        raise place.error(
            f"{shown(' '.join(words))} is not a row and a column.", "Write both as whole numbers."
        ) from error
    return row, column
