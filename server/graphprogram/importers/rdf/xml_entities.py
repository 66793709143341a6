"""The expansion of the internal entities with which Protégé shortens IRIs in RDF/XML."""

import re
from xml.parsers import expat
from xml.sax.saxutils import escape

from graphprogram.importers.compression import check_expansion
from graphprogram.importers.import_warnings import shown
from graphprogram.importers.input_file import InputFile

_LONGEST_ENTITY = 10_000
_GROWTH_OF_ANY_FILE, _GROWTH_FACTOR = 1_000_000, 20
_BEFORE_DOCTYPE = re.compile(r"(?:\s++|<\?.*?\?>|<!--.*?-->)*+(?=<!DOCTYPE)", re.DOTALL)
_REFERENCE = re.compile(r"<!--.*?(?:-->|\Z)|<!\[CDATA\[.*?(?:\]\]>|\Z)|&([^\s&;#<]++);", re.DOTALL)
_PREDEFINED = frozenset({"amp", "lt", "gt", "quot", "apos"})
_QUOTES = str.maketrans({'"': "&quot;", "'": "&apos;"})


class _DoctypeEnded(Exception):
    """Stops the XML parser before it expands anything in the document."""


def without_entities(text: str, file: InputFile) -> str:
    """The document with its entities written out and no DOCTYPE, which the RDF parser would obey uncapped."""
    before = _BEFORE_DOCTYPE.match(text)
    if not before:
        return _expanded(text, {}) if "<![CDATA[" in text else text
    entities, doctype = _declarations(text[before.end() :], file, text.count("\n", 0, before.end()))
    body = text[before.end() + len(doctype) :]
    size = len(text) + sum(len(entities.get(found[1], "")) for found in _REFERENCE.finditer(body))
    check_expansion(file.name, size, file.options.max_expanded_mb)
    if size > _GROWTH_OF_ANY_FILE + _GROWTH_FACTOR * len(text):
        raise file.line(1).error(
            f"XML entities make the file more than {_GROWTH_FACTOR} times as long.", "Write their text out."
        )
    return before[0] + "\n" * doctype.count("\n") + _expanded(body, entities)


def _expanded(text: str, entities: dict[str, str]) -> str:
    """The text with entities written out, and CDATA too, which the RDF parser does not read."""

    def written_out(found: re.Match[str]) -> str:
        is_data = found[0].startswith("<![CDATA[") and found[0].endswith("]]>")
        return (
            escape(found[0][len("<![CDATA[") : -len("]]>")]) if is_data else entities.get(found[1], found[0])
        )

    return _REFERENCE.sub(written_out, text)


def _declarations(text: str, file: InputFile, lines_above: int) -> tuple[dict[str, str], str]:
    """The text of each entity, and the DOCTYPE as it is written."""
    entities: dict[str, str] = {}
    parser, content = expat.ParserCreate("utf-8"), text.encode(errors="replace")

    def refuse(cause: str) -> None:
        raise file.line(lines_above + parser.CurrentLineNumber).error(
            cause, "Write the entities' text out, or save the ontology as Turtle."
        )

    def start(name: str, system_id: str | None, *_: object) -> None:
        if system_id is not None:
            refuse("external XML entities and DTDs are refused.")

    def declare(name: str, is_parameter: int, value: str | None, *_: object) -> None:
        if value is None or is_parameter:
            return refuse("external XML entities and parameter entities are refused.")
        used = [found[1] for found in _REFERENCE.finditer(value) if found[1] not in (None, *_PREDEFINED)]
        if not entities.keys() >= set(used):
            refuse(f"the XML entity {shown(name)} uses one that is not declared above it.")
        if len(value) + sum(len(entities[each]) for each in used) > _LONGEST_ENTITY:
            refuse(f"the XML entity {shown(name)} expands to more than {_LONGEST_ENTITY:,} characters.")
        if "<" in value:
            refuse(f"the XML entity {shown(name)} holds markup.")
        entities[name] = _expanded(value, entities).translate(_QUOTES)
        return None

    def end() -> None:
        raise _DoctypeEnded(parser.CurrentByteIndex)

    parser.StartDoctypeDeclHandler, parser.EntityDeclHandler = start, declare
    parser.AttlistDeclHandler = lambda *_: refuse(
        "the DOCTYPE declares attributes, and only entities are read."
    )
    parser.EndDoctypeDeclHandler = end
    try:
        parser.Parse(content, True)
    except _DoctypeEnded as ended:
        return entities, content[: ended.args[0] + 1].decode()
    except expat.ExpatError as error:
        refuse(f"the DOCTYPE is not well-formed XML: {expat.ErrorString(error.code)}.")
    return entities, ""
