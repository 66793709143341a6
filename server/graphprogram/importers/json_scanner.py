"""The scanner of JSON text, which holds a part of a file at a time and moves a graph's long lists to disk."""

import json
import re
import tempfile
import weakref
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TextIO

from graphprogram.core.errors import InputError
from graphprogram.importers.import_warnings import Place, shown
from graphprogram.importers.input_file import InputFile
from graphprogram.importers.spool import Spool

BUFFER_CHARS = 1024 * 1024
_CUT_TOKEN_CHARS = 16
"""How far before the buffer's end a cut number, word or escape can seem to end or to be wrong."""
_SPACE = re.compile(r"[\s\ufeff]*")
_USUAL_STARTS = frozenset("{[,")
_GROUPS = frozenset({"elements", "bulk", "result"})
_LISTS = frozenset(
    "nodes links edges relationships rels adjacency elements entities relations"
    " concepts sources instances evidence".split()
)


class LongList:
    """A JSON list that waits in a file. It has a length, and can be iterated any number of times."""

    def __init__(self, items: Iterator[Any]) -> None:
        self._spool = Spool[tuple[Any]](Path(tempfile.gettempdir()))
        weakref.finalize(self, self._spool.close)
        for item in items:
            self._spool.append((item,))

    def __len__(self) -> int:
        return len(self._spool)

    def __iter__(self) -> Iterator[Any]:
        for (item,) in self._spool:
            yield item


class JsonScanner:
    """The values of one file, in order."""

    def __init__(self, file: InputFile, stream: TextIO) -> None:
        self._file, self._stream = file, stream
        self._text, self._at, self._is_whole = "", 0, False
        self._line_end = "\r" if "\r" in file.head_text and "\n" not in file.head_text else "\n"
        self._line, self._counted_to, self._columns_dropped = 1, 0, 0
        self._start = file.line(1)

    def values(self) -> Iterator[tuple[Place, Any]]:
        """Each value with its line. Only the first can be a whole graph, and so hold a LongList."""
        is_first = True
        while self._next_character():
            self._start = self._place(self._at)
            try:
                value = self._value("[{" if is_first else "", _GROUPS)
            except RecursionError as error:
                raise self._start.error(
                    "the JSON is nested too deeply.", "Flatten it, or store it as text."
                ) from error
            yield self._start, value
            is_first = False

    def _value(self, divisible: str = "", groups: frozenset[str] = frozenset()) -> Any:
        """The next value. One that outgrows the buffer is read in parts if `divisible` has its bracket."""
        while True:
            first = self._next_character()
            try:
                value, end = _DECODER.raw_decode(self._text, self._at)
            except json.JSONDecodeError as error:
                is_cut = error.msg.startswith("Unterminated") or self._is_near_the_end(error.pos)
                if self._is_whole or not is_cut:
                    raise self._invalid(error.msg.removesuffix(" at"), error.pos) from error
            except KeyError as error:
                raise self._repeated(error.args[0]) from error
            except ValueError as error:
                raise self._start.error("a number has thousands of digits.", "Put it in quotes.") from error
            else:
                if self._is_whole or not self._is_near_the_end(end):
                    self._at = end
                    return value
            if first in divisible:
                return (
                    LongList(self._value() for _ in self._parts("]"))
                    if first == "["
                    else self._object(groups)
                )
            self._read_more()

    def _object(self, groups: frozenset[str]) -> dict[str, Any]:
        members: dict[str, Any] = {}
        for _ in self._parts("}"):
            if self._next_character() != '"':
                raise self._invalid("Expecting property name enclosed in double quotes", self._at)
            if (key := self._value()) in members:
                raise self._repeated(key)
            self._take(":")
            members[key] = self._value("[" * (key in _LISTS) + "{" * (key in groups))
        return members

    def _parts(self, closing: str) -> Iterator[None]:
        """Pause before each item of the list or object that starts here."""
        self._at += 1
        if self._next_character() == closing:
            self._at += 1
            return
        yield
        while self._take("," + closing) == ",":
            yield

    def _take(self, expected: str) -> str:
        found = self._next_character()
        if not found or found not in expected:
            raise self._invalid(f"Expecting '{expected[0]}' delimiter", self._at)
        self._at += 1
        return found

    def _next_character(self) -> str:
        """Pass over space, and give the character after it, or nothing at the end of the file."""
        while True:
            if (found := self._text[self._at : self._at + 1]) in _USUAL_STARTS:
                return found
            if space := _SPACE.match(self._text, self._at):
                self._at = space.end()
            if self._at < len(self._text) or self._is_whole:
                return self._text[self._at : self._at + 1]
            self._read_more()

    def _is_near_the_end(self, position: int) -> bool:
        return position + _CUT_TOKEN_CHARS >= len(self._text)

    def _read_more(self) -> None:
        """Drop what has been read. The buffer doubles for one huge value, which keeps the work linear."""
        self._place(self._at)
        self._columns_dropped = self._column(self._at) - 1
        rest = self._text[self._at :]
        more = self._stream.read(wanted := max(BUFFER_CHARS, len(rest)))
        self._text, self._at, self._counted_to, self._is_whole = rest + more, 0, 0, len(more) < wanted

    def _place(self, position: int) -> Place:
        self._line += self._text.count(self._line_end, self._counted_to, position)
        self._counted_to = position
        return self._file.line(self._line)

    def _column(self, position: int) -> int:
        line_end = self._text.rfind(self._line_end, 0, position)
        return position - line_end + (self._columns_dropped if line_end < 0 else 0)

    def _invalid(self, cause: str, position: int) -> InputError:
        stop = self._place(position)
        begun = "" if stop == self._start else f", in the value that starts on line {self._start.number}"
        return stop.error(
            f"this is not valid JSON: {cause} at column {self._column(position)}{begun}.",
            "Export the file again if it was cut short. JSON has no comments or trailing commas.",
        )

    def _repeated(self, key: str) -> InputError:
        return self._place(self._at).error(f"an object has the key {shown(key)} twice.", "Remove one.")


def _with_unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) < len(pairs):
        raise KeyError(Counter(key for key, _ in pairs).most_common(1)[0][0])
    return members


_DECODER = json.JSONDecoder(object_pairs_hook=_with_unique_keys)
