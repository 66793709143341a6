"""The parts that the readers of DOT and GML share: line numbers, and character references."""

import html.entities
import re
import sys

from graphprogram.importers.import_warnings import Place
from graphprogram.importers.input_file import InputFile

_REFERENCE = re.compile(r"&(?:#([0-9]{1,7});|#[xX]([0-9a-fA-F]{1,6});|(\w{1,32};))")


class SourceText:
    """A file's whole text, with `\\n` for every line end."""

    def __init__(self, file: InputFile) -> None:
        with file.text() as stream:
            self.text = stream.read().replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
        self._file, self._position, self._line = file, 0, 1

    def place(self, position: int) -> Place:
        """The line of a position. It counts from the position asked for last, so ask in order."""
        self._line += self.text.count("\n", self._position, position)
        self._line -= self.text.count("\n", position, self._position)
        self._position = position
        return self._file.line(self._line)


def unescaped(text: str) -> str:
    """The text with `&amp;` and `&#233;` as characters. `R&D` and `?a=1&copy=2` stay as they are."""
    return _REFERENCE.sub(_character, text) if "&" in text else text


def _character(found: re.Match[str]) -> str:
    if found[3]:
        return html.entities.html5.get(found[3], found[0])
    code = int(found[1]) if found[1] else int(found[2], 16)
    return chr(code) if code <= sys.maxunicode else found[0]
