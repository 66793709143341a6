"""An edge a line and no header: two ids, and perhaps a weight or NetworkX's dictionary of attributes."""

import ast
import re
from collections.abc import Sequence

from graphprogram.core.values import Properties
from graphprogram.importers.attributes import add_attributed_edge
from graphprogram.importers.draft import Draft
from graphprogram.importers.formats import delimited
from graphprogram.importers.import_warnings import Place, shown
from graphprogram.importers.input_file import InputFile

_COMMENT = ("#", "%")
_NUMBER = r"-?\d{1,18}(?:\.\d+)?(?:[eE][-+]?\d+)?"
_WITH_ATTRIBUTES = re.compile(r"[^\s,;]+ [^\s,;]+ \{.*\}")
_WITH_WEIGHT = re.compile(rf"[^\s,;]+ [^\s,;]+ {_NUMBER}")
_TWO_NUMBERS = re.compile(r"\d+ +\d+")


def recognises(file: InputFile) -> bool:
    """Accept a file only if its first line cannot be a header, and it cannot be part of a table."""
    lines = file.head_text.splitlines()[:200]
    if lines and lines[0].startswith(_COMMENT):
        lines = [line.replace("\t", " ") for line in lines]
    edges = [line.strip() for line in lines[:-1] or lines if line.strip() and not line.startswith(_COMMENT)]
    shapes = (_WITH_ATTRIBUTES, _WITH_WEIGHT, _TWO_NUMBERS)
    return (
        bool(edges)
        and any(all(map(shape.fullmatch, edges)) for shape in shapes)
        and not delimited.has_header(file)
    )


def read(files: Sequence[InputFile], draft: Draft) -> None:
    for file in files:
        file.notes.append("Edges without a header: start, end, and then a weight or attributes.")
        delimiter = delimited.given_delimiter(file)
        with file.text() as stream:
            for number, line in enumerate(map(str.strip, stream), 1):
                if not line or line.startswith(_COMMENT):
                    continue
                delimiter = delimiter or next((d for d in "\t,;" if d in line.partition("{")[0]), " ")
                place = file.line(number)
                cells = [cell.strip().strip('"') for cell in line.split(delimiter.strip(" ") or None, 2)]
                start, end, rest = [*cells, "", ""][:3]
                add_attributed_edge(draft, place, start, end, _attributes(rest, place))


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
