"""Pajek's networks (`.net`) and projects (`.paj`)."""

import itertools
import re
from collections.abc import Iterator, Sequence

from graphprogram.core.values import Properties
from graphprogram.importers.attributes import add_attributed_edge, add_attributed_node
from graphprogram.importers.draft import Draft
from graphprogram.importers.import_warnings import Place, shown
from graphprogram.importers.input_file import InputFile
from graphprogram.importers.names import file_stem

_START = re.compile(r"(?:\s++|[%#][^\r\n]*+)*+\*(?:network\b|vertices\s)", re.IGNORECASE)
_WORD = re.compile(r'"([^"]*+|.{0,300}?)"(?=\s|$)|(\[[\d\s,*-]*+\]|\S+)')
_NUMBER = re.compile(r"[-+]?(?:\d++\.?\d*+|\.\d++)(?:e[-+]?\d++)?", re.IGNORECASE | re.ASCII)
_COUNT = re.compile(r"[0-9]{1,18}")
_TIMES = re.compile(r"\[[\d\s,*-]*+\]")
_EDGE_SECTIONS = ("arcs", "edges", "arcslist", "edgeslist", "matrix")
_VALUE_SECTIONS = ("partition", "vector")
_DEFAULT_WEIGHT = 1.0

Line = tuple[Place, list[str]]


def recognises(file: InputFile) -> bool:
    return bool(_START.match(file.head_text))


def read(files: Sequence[InputFile], draft: Draft) -> None:
    for file in files:
        _Network(file, draft).read()


class _Network:
    def __init__(self, file: InputFile, draft: Draft) -> None:
        self._file, self._draft = file, draft
        self._nodes: dict[str, tuple[Place, Properties]] = {}
        self._first_mode = 0
        """In a two-mode network, how many vertices are of the first kind."""
        self._relations: dict[str, str] = {}

    def read(self) -> None:
        values: list[str] | None = None  # The heading of the partition or vector that has begun.
        for (place, heading), lines in _sections(self._file):
            kind = heading[0]
            if kind == "network" or kind in _VALUE_SECTIONS:
                values = None if kind == "network" else heading
            elif kind == "vertices" and values:
                self._read_values(place, values, lines)
            elif kind == "vertices":
                self._read_vertices(place, heading, lines)
            elif kind in _EDGE_SECTIONS:
                self._read_edges(place, heading, lines)
            else:
                raise place.error(
                    f"the section {shown('*' + kind)} cannot be read.", "Save the network alone, as `.net`."
                )
            for stray, _ in lines:
                raise stray.error("this line is in no section of data.", "Put `*Vertices` above it.")
        for id_, (place, attributes) in self._nodes.items():
            add_attributed_node(self._draft, place, id_, attributes)

    def _read_vertices(self, top: Place, heading: list[str], lines: Iterator[Line]) -> None:
        if self._nodes:
            raise top.error("a second network begins here.", "Save each network in a file of its own.")
        count = _count(heading[1] if heading[1:] else "", top)
        self._first_mode = _count(heading[2], top) if heading[2:] else 0
        self._file.check_implied(count)
        for place, (number, *words) in lines:
            if (id_ := str(_count(number, place))) in self._nodes:
                raise place.error(f"the vertex {id_} is listed twice.", "Give each its own number.")
            self._nodes[id_] = place, _vertex(words, place)
        # A vertex needs no line of its own.
        unlisted = (id_ for id_ in map(str, itertools.count(1)) if id_ not in self._nodes)
        for id_ in itertools.islice(unlisted, max(count - len(self._nodes), 0)):
            self._nodes[id_] = top, {}
        for id_, (_, attributes) in self._nodes.items() if self._first_mode else ():
            attributes["mode"] = 1 if int(id_) <= self._first_mode else 2

    def _read_values(self, top: Place, heading: list[str], lines: Iterator[Line]) -> None:
        name = file_stem(" ".join(heading[1:])) or heading[0]
        values = [_number(word, place) for place, words in lines for word in words]
        if len(values) != len(self._nodes):
            raise top.error(f"{shown(name)} does not have a value for each vertex.", "Correct or remove it.")
        for id_, value in zip(sorted(self._nodes, key=int), values, strict=True):
            is_class = heading[0] == "partition" and value.is_integer()
            self._nodes[id_][1][name] = int(value) if is_class else value

    def _read_edges(self, top: Place, heading: list[str], lines: Iterator[Line]) -> None:
        kind, type_ = heading[0], None
        if named := re.fullmatch(r": ?(\d+) ?(.*)", " ".join(heading[1:])):
            type_ = self._relations[named[1]] = named[2] or self._relations.get(named[1], named[1])
        edges = self._matrix(top, lines) if kind == "matrix" else self._listed(lines, kind.endswith("list"))
        for place, relation, start, end, attributes in edges:
            if "weight" not in attributes and self._file.remember(_has_weights):
                attributes["weight"] = _DEFAULT_WEIGHT
            if kind.startswith("edges"):
                self._draft.warn_undirected(self._file.name)
            if named_type := self._relations.get(relation, relation) or type_:
                self._draft.add_edge(place, start, named_type, end, attributes)
            else:
                add_attributed_edge(self._draft, place, start, end, attributes)

    def _listed(
        self, lines: Iterator[Line], is_list: bool
    ) -> Iterator[tuple[Place, str, str, str, Properties]]:
        for place, words in lines:
            relation, (start, *rest) = _relation(words)
            if is_list:
                yield from ((place, relation, _id(start), _id(end), {}) for end in rest)
                continue
            if not rest:
                raise place.error("the edge's end is missing.", "Write two vertices' numbers on each line.")
            end, *rest = rest
            weight = {"weight": float(rest.pop(0))} if rest and _NUMBER.fullmatch(rest[0]) else {}
            attributes = weight | _pairs(rest, place)
            if "l" in attributes:
                attributes.setdefault("label", attributes.pop("l"))
            yield place, relation, _id(start), _id(end), attributes

    def _matrix(self, top: Place, lines: Iterator[Line]) -> Iterator[tuple[Place, str, str, str, Properties]]:
        height, width = self._first_mode or len(self._nodes), len(self._nodes) - self._first_mode
        cells = 0
        for place, words in lines:
            for word in words:
                if (weight := _number(word, place)) and cells < height * width:
                    row, column = divmod(cells, width)
                    yield place, "", str(row + 1), str(self._first_mode + column + 1), {"weight": weight}
                cells += 1
        if cells != height * width:
            raise top.error(
                f"the matrix has {cells:,} values, and not {height:,} by {width:,}.",
                "Copy the file again if it was cut short, or correct `*Vertices`.",
            )


def _sections(file: InputFile) -> Iterator[tuple[Line, Iterator[Line]]]:
    """Each heading, with its first word in lower case and without the star, and the lines under it."""
    for (number, *heading), group in itertools.groupby(_lines(file), key=lambda pair: pair[0]):
        if not heading:
            raise file.line(1).error("this is not a Pajek file.", "Begin it with `*Vertices`.")
        yield (file.line(int(number)), heading), (line for _, line in group if line[1])


def _lines(file: InputFile) -> Iterator[tuple[tuple[str, ...], Line]]:
    """Each line's words, after the number and words of its heading. A heading's own line has no words."""
    heading: tuple[str, ...] = ("0",)
    with file.text() as stream:
        for number, line in enumerate(stream, 1):
            text = line.strip().rstrip("\x1a")
            if not text or text.startswith(("%", "#")):
                continue
            words = text.split()
            if '"' in text or "[" in text:
                words = [quoted or bare for quoted, bare in _WORD.findall(text)]
            if text.startswith("*"):
                heading, words = (str(number), words[0][1:].lower(), *words[1:]), []
            yield heading, (file.line(number), words)


def _has_weights(file: InputFile) -> bool:
    for (_, heading), lines in _sections(file):
        thirds = ("".join(_relation(words)[1][2:3]) for _, words in lines)
        if heading[0] == "matrix" or (
            heading[0] in ("arcs", "edges") and any(map(_NUMBER.fullmatch, thirds))
        ):
            return True
    return False


def _relation(words: list[str]) -> tuple[str, list[str]]:
    """The `2` of `2: 1 5`, if an edge begins so, and the other words."""
    return (words[0][:-1], words[1:]) if words[0].endswith(":") and words[1:] else ("", words)


def _vertex(words: list[str], place: Place) -> Properties:
    """A vertex's caption, up to three coordinates, perhaps a shape, and then pairs of name and value."""
    found: Properties = {"label": words[0]} if words else {}
    coordinates = list(itertools.takewhile(_NUMBER.fullmatch, words[1:4]))
    found |= dict(zip("xyz", map(float, coordinates), strict=False))
    rest = words[1 + len(coordinates) :]
    if sum(not _TIMES.fullmatch(word) for word in rest) % 2 and not _TIMES.fullmatch(rest[0]):
        found["shape"] = rest.pop(0)
    return found | _pairs(rest, place)


def _pairs(words: list[str], place: Place) -> Properties:
    found: Properties = {}
    remaining = iter(words)
    for name in remaining:
        if _TIMES.fullmatch(name):
            found["times"] = name
        elif (value := next(remaining, None)) is None:
            raise place.error(
                f"{shown(name)} has no value.",
                "Put quotes around a text with spaces, and write `1.5` with a point.",
            )
        else:
            found[name] = value
    return found


def _id(word: str) -> str:
    return (word.lstrip("0") or "0") if word.isdecimal() else word


def _count(word: str, place: Place) -> int:
    if not _COUNT.fullmatch(word):
        raise place.error(f"expected a whole number and found {shown(word)}.", "Correct the line.")
    return int(word)


def _number(word: str, place: Place) -> float:
    if not _NUMBER.fullmatch(word):
        raise place.error(f"expected a number and found {shown(word)}.", "Correct the line.")
    return float(word)
