"""The pieces of a long text, each short enough for a model to read whole."""

import re
from collections.abc import Iterator

CHUNK_BYTES = 800
"""About 170 tokens of English. Counted in UTF-8, so that Chinese, at a token a character, fits too."""

_OVERLAP_BYTES = 200
_AFTER_SENTENCE = re.compile(r"(?<=[.!?]\s)|(?<=[。！？\n])")
_AFTER_WORD = re.compile(r"(?<=\s)")
_MOST_BYTES_PER_CHARACTER = 4


def chunks(text: str) -> list[str]:
    """Cut a text into whole sentences where they fit. Each chunk repeats the end of the one before."""
    text = text.encode(errors="replace").decode()
    if _size(text) <= CHUNK_BYTES:
        return [text]
    found: list[str] = []
    pieces: list[str] = []
    size = 0
    for piece in _pieces(text):
        if size + _size(piece) > CHUNK_BYTES:
            found.append("".join(pieces).strip())
            while size > min(_OVERLAP_BYTES, CHUNK_BYTES - _size(piece)):
                size -= _size(pieces.pop(0))
        pieces.append(piece)
        size += _size(piece)
    return list(dict.fromkeys(filter(None, [*found, "".join(pieces).strip()])))


def _pieces(text: str) -> Iterator[str]:
    step = CHUNK_BYTES // _MOST_BYTES_PER_CHARACTER
    for sentence in _AFTER_SENTENCE.split(text):
        if _size(sentence) <= CHUNK_BYTES:
            yield sentence
        else:
            for word in _AFTER_WORD.split(sentence):
                yield from (word[start : start + step] for start in range(0, len(word), step))


def _size(text: str) -> int:
    return len(text.encode())
