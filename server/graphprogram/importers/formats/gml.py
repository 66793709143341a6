"""GML, the Graph Modelling Language, as NetworkX, igraph, Gephi, Cytoscape and yEd write it."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

from graphprogram.core.errors import InputError
from graphprogram.core.values import Properties
from graphprogram.importers.attributes import add_attributed_edge, add_attributed_node
from graphprogram.importers.draft import Draft
from graphprogram.importers.import_warnings import shown
from graphprogram.importers.input_file import InputFile
from graphprogram.importers.text_input import SourceText, unescaped
from graphprogram.importers.values import MAX_NESTING

_GAP = r"(?:\s++|#[^\r\n]*+)*+"
_START = re.compile(rf'{_GAP}(?:(?!graph\b)\w++[ \t]++(?:"[^"]*+"|[^\s\["]++){_GAP})*+graph{_GAP}\[', re.I)
# The end of a list or of the file, or a key and its value: a list's start, a string or a word.
_ENTRY = re.compile(
    rf'{_GAP}(?:(\]|\Z)|([^\W\d][\w.:-]*+){_GAP}(?:(\[)|"([^"]*+)"(?![^\s\]#])|([^\s\[\]"]++)))'
)
_SKIP = re.compile(_GAP)
_INTEGER = re.compile(r"[-+]?[0-9]{1,4000}")
_REAL = re.compile(
    r"[-+]?(?:(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:e[-+]?[0-9]++)?|inf(?:inity)?|nan)", re.I | re.A
)
_LIST_START = "_networkx_list_start"
"""What NetworkX writes first, so that a list of one item stays a list."""
_OPENS = object()


def recognises(file: InputFile) -> bool:
    return bool(_START.match(file.head_text))


def read(files: Sequence[InputFile], draft: Draft) -> None:
    for file in files:
        _Reader(file, draft).read()


class _Reader:
    def __init__(self, file: InputFile, draft: Draft) -> None:
        self._file, self._draft = file, draft
        self._source = SourceText(file)
        self._at = self._key_at = 0

    def read(self) -> None:
        for key, value in self._entries(is_top=True):
            if value is _OPENS and key.lower() == "graph":
                self._read_graph()
            elif value is _OPENS:
                self._record(1)

    def _read_graph(self) -> None:
        settings: Properties = {}
        has_edges = False
        for key, value in self._entries():
            if value is not _OPENS:
                settings[key.lower()] = value
                continue
            place, record = self._source.place(self._key_at), self._record(1)
            if key.lower() == "node":
                id_ = record.pop("id", record.get("label"))
                if isinstance(record.get("label"), int | float):
                    record["label"] = str(record["label"])
                add_attributed_node(self._draft, place, id_, record)
            elif key.lower() == "edge":
                has_edges = True
                start, end = record.pop("source", None), record.pop("target", None)
                if settings.get("multigraph"):
                    record.pop("key", None)
                add_attributed_edge(self._draft, place, start, end, record)
        if has_edges and settings.get("directed") in (None, 0, "0", "false"):
            self._draft.warn_undirected(self._file.name)

    def _record(self, depth: int) -> Properties:
        """The entries of the list that has just opened. A repeated key gives a list of its values."""
        if depth > MAX_NESTING:
            raise self._error(self._at, f"lists are nested more than {MAX_NESTING} deep.")
        found: dict[str, list[Any]] = {}
        for key, value in self._entries():
            found.setdefault(key, []).append(self._record(depth + 1) if value is _OPENS else value)
        return {
            key: values[1:] if values[0] == _LIST_START else values if len(values) > 1 else values[0]
            for key, values in found.items()
        }

    def _entries(self, *, is_top: bool = False) -> Iterator[tuple[str, object]]:
        """The keys and values up to the end of a list. After `_OPENS`, the caller reads the inner list."""
        text, opened_at = self._source.text, self._key_at
        while entry := _ENTRY.match(text, self._at):
            self._at = entry.end()
            end, key, opens, string, word = entry.groups()
            if end is not None:
                if is_top and end:
                    raise self._error(self._at, "this `]` closes nothing.")
                if not is_top and not end:
                    raise self._error(opened_at, "the list that opens here is never closed.")
                return
            self._key_at = entry.start(2)
            yield key, _OPENS if opens else _word(word) if string is None else _string(string)
        position = gap.end() if (gap := _SKIP.match(text, self._at)) else self._at
        found = text[position : position + 80].partition("\n")[0]
        raise self._error(position, f"expected a key and its value, and found {shown(found)}.")

    def _error(self, position: int, cause: str) -> InputError:
        return self._source.place(position).error(
            f"this is not valid GML: {cause}",
            "Write a quote inside a string as `&quot;`, or export the file again if it was cut short.",
        )


def _string(text: str) -> object:
    return [] if text in ("[]", "()") else unescaped(text)


def _word(word: str) -> object:
    return int(word) if _INTEGER.fullmatch(word) else float(word) if _REAL.fullmatch(word) else word
