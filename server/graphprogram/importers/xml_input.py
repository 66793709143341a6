"""The reader of XML, one element at a time, with line numbers and without entities."""

import io
import json
import re
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field
from xml.sax import ContentHandler, SAXParseException
from xml.sax.xmlreader import AttributesImpl

from graphprogram.importers.import_warnings import Place, shown
from graphprogram.importers.input_file import InputFile

_MAX_DEPTH = 200
_CHUNK = 256 * 1024
_COMMENT = re.compile(r"<!--.*?(?:-->|\Z)", re.DOTALL)
_FIRST_TAG = re.compile(r"<(?:[\w.-]+:)?([\w.-]+)[\s/>]")
_ITEM = {
    mark: re.compile(
        rf"""[{mark}]\s*+(?:("(?:[^"\\]|\\.)*+"|'(?:[^'\\]|\\.)*+')\s*+(?=[{mark}]|\Z)|([^{mark}]*+))""",
        re.DOTALL,
    )
    for mark in ",|"
}
_ESCAPE = re.compile(r"""\\([\\'"nrt])""")
_ESCAPED = {"n": "\n", "r": "\r", "t": "\t"}
_TRUTH = {"true": True, "1": True, "false": False, "0": False}
_CONVERTERS: dict[str, Callable[[str], object]] = {
    **dict.fromkeys(("int", "integer", "long", "short", "byte", "biginteger"), int),
    **dict.fromkeys(("float", "double", "bigdecimal"), float),
    "boolean": lambda text: _TRUTH[text.strip().lower()],
}


@dataclass(slots=True)
class Element:
    """One XML element. `tag` has no namespace prefix."""

    tag: str
    attributes: dict[str, str]
    place: Place
    parent: "Element | None"
    children: list["Element"] = field(default_factory=list)
    pieces: list[str] = field(default_factory=list)

    @property
    def text(self) -> str:
        return "".join(self.pieces)

    def below(self, *tags: str) -> Iterator["Element"]:
        """The elements with these tags, at any depth."""
        for child in self.children:
            if child.tag in tags:
                yield child
            yield from child.below(*tags)

    def ancestor(self, tag: str) -> "Element | None":
        above = self.parent
        while above and above.tag != tag:
            above = above.parent
        return above


def root_tag(file: InputFile) -> str | None:
    match = file.head_text.startswith("<") and _FIRST_TAG.search(_COMMENT.sub("", file.head_text))
    return match[1] if match else None


def xml_elements(
    file: InputFile, wanted: Collection[tuple[str, str]], text: str | None = None
) -> Iterator[Element]:
    """Each element whose (parent's tag, tag) is wanted, once it is whole. Its parent does not keep it.

    `text` stands in for the file's own.
    """
    from defusedxml import DefusedXmlException
    from defusedxml.expatreader import create_parser

    parser = create_parser()
    blank_lines = 0

    def here() -> Place:
        return file.line(blank_lines + (parser.getLineNumber() or 1))

    builder = _Builder(wanted, here)
    parser.setContentHandler(builder)
    try:
        with file.text() if text is None else io.StringIO(text) as stream:
            start = stream.read(_CHUNK)
            chunk = start.lstrip()
            blank_lines = start.count("\n", 0, len(start) - len(chunk))
            while chunk:
                parser.feed(chunk)
                yield from builder.take()
                # Growing chunks keep one huge value from being scanned again and again.
                chunk = stream.read(len(chunk) * 2 if builder.stalled else _CHUNK)
                builder.stalled = True
        parser.close()
        yield from builder.take()
    except DefusedXmlException as error:
        raise here().error(
            "XML entities and external DTDs are refused.",
            "Remove the DOCTYPE and write the entities' text out.",
        ) from error
    except SAXParseException as error:
        raise file.line(blank_lines + (error.getLineNumber() or 1)).error(
            f"this is not well-formed XML: {error.getMessage()}.",
            "Write `&` as `&amp;` and `<` as `&lt;`, or export the file again if it was cut short.",
        ) from error


def typed_value(text: str, type_: str, name: str, place: Place) -> object:
    """The value of an attribute in GraphML or GEXF. An empty number is no value."""
    convert = _CONVERTERS.get(type_.lower())
    if convert is None:
        return text
    try:
        return convert(text) if text.strip() else None
    except (ValueError, KeyError) as error:
        raise place.error(
            f"{shown(text)} in the attribute {shown(name)} is not a valid {type_}.",
            "Correct the value, or declare the attribute as a string.",
        ) from error


def typed_list(text: str, type_: str, name: str, place: Place) -> list[object]:
    """A list written as JSON, as `[a, 'b, c']`, or as `a|b`."""
    try:
        items = json.loads(text)
    except (ValueError, RecursionError):
        items = None
    if not isinstance(items, list):
        inner = text.strip().removeprefix("[").removesuffix("]")
        items = _list_items(inner) if inner else []
    return [typed_value(item, type_, name, place) if isinstance(item, str) else item for item in items]


def _list_items(text: str) -> list[str]:
    """The items between commas or bars. Quotes around an item protect both, and a backslash a quote."""
    by_commas = _ITEM[","].findall("," + text)
    has_bars = any("|" in bare for *_, bare in by_commas) or re.search(r"""['"]\s*\|\s*['"]""", text)
    return [
        _ESCAPE.sub(lambda found: _ESCAPED.get(found[1], found[1]), quoted[1:-1]) if quoted else bare.strip()
        for quoted, bare in (_ITEM["|"].findall("|" + text) if has_bars else by_commas)
    ]


class _Builder(ContentHandler):
    def __init__(self, wanted: Collection[tuple[str, str]], here: Callable[[], Place]) -> None:
        super().__init__()
        self._wanted, self._here = wanted, here
        self._open: list[Element] = []
        self._whole: list[Element] = []
        self.stalled = False

    def take(self) -> list[Element]:
        whole, self._whole = self._whole, []
        return whole

    def startElement(self, name: str, attrs: AttributesImpl) -> None:
        if len(self._open) >= _MAX_DEPTH:
            raise self._here().error(f"elements are nested more than {_MAX_DEPTH} deep.", "Flatten the file.")
        parent = self._open[-1] if self._open else None
        self._open.append(Element(name.rpartition(":")[2], dict(attrs.items()), self._here(), parent))

    def endElement(self, name: str) -> None:
        element = self._open.pop()
        self.stalled = False
        if parent := element.parent:
            if (parent.tag, element.tag) in self._wanted:
                self._whole.append(element)
                parent.pieces.clear()
            else:
                parent.children.append(element)

    def characters(self, content: str) -> None:
        self._open[-1].pieces.append(content)
