"""The marks that LightRAG and nano-graphrag leave in their GraphML: quotes around names, and `<SEP>`."""

from collections.abc import Collection, Iterable

from graphprogram.core.values import Properties

_SEPARATOR = "<SEP>"
_LISTS = frozenset({"source_id", "file_path"})
_JOINERS = {"keywords": ", ", "entity_type": ";"}


def has_its_keys(names: Collection[str]) -> bool:
    return "source_id" in names and ("entity_type" in names or "description" in names)


class Marks:
    """What one file's marks mean, from a first look at each id (None for an edge) and its texts."""

    def __init__(self, elements: Iterable[tuple[str | None, Iterable[str]]]) -> None:
        self._ids: set[str] = set()
        self.found = False
        for id_, texts in elements:
            self._ids.add(id_ or "")
            self.found = self.found or _unquoted(id_ or "") != (id_ or "") or _SEPARATOR in "".join(texts)

    def id(self, written: str | None) -> str | None:
        """An id without its quotes, unless another node is called that."""
        return written if written is None or (bare := _unquoted(written)) in self._ids else bare or written

    def attributes(self, written: Properties) -> Properties:
        return {
            key: _value(key, value) if isinstance(value, str) else value for key, value in written.items()
        }


def _value(key: str, text: str) -> object:
    parts = list(filter(None, map(_unquoted, text.split(_SEPARATOR))))
    return parts if key in _LISTS else _JOINERS.get(key, "\n").join(parts)


def _unquoted(text: str) -> str:
    """The text inside a pair of quotes. `"Oak" and "Elm"` is no such pair, as its first quote closes."""
    bare = text.strip()
    if len(bare) < 2 or bare[0] != '"' or bare[-1] != '"':
        return text
    inner = bare[1:-1]
    before, quote, _ = inner.partition('"')
    return text if quote and before[-1:].isalnum() else inner
