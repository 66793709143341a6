"""What each target starts from: the project's examples, and the strings in its docs and tests."""

import ast
import gzip
import json
import re
from functools import cache
from pathlib import Path

from graphprogram.core.settings import Limits
from graphprogram.language.forms import in_form, read_program
from tests.fuzz.sample_files import OTHER_FILES, RDF_FILES

_ROOT = Path(__file__).parents[2]
_LONGEST = 2000
_TERMS = [
    '<< <urn:a> a <<( _:b ? "x\\u00e9\\n"@en--ltr )>> >>',
    '"2024-01-15T24:00:00+01:00"^^xsd:dateTime',
    "'1e40'^^xsd:float",
    "$n^^<$name>",
    "-.5E3",
    '{"type": "t", "triple": {"s": {"type": "b", "id": "x"}, "p": {"type": "i", "iri": "urn:p"}}}',
    '{"type": "l", "value": "1.0", "datatype": "xsd:decimal", "language": null}',
]


def _strings(pattern, *places):
    """Those that match, among Python's strings and Markdown's code."""
    found = []
    for file in (file for place in places for file in sorted(_ROOT.glob(place))):
        text = file.read_text("utf-8")
        if file.suffix == ".py":
            found += (part.value for part in ast.walk(ast.parse(text)) if isinstance(part, ast.Constant))
        else:
            found += (
                block or span for block, span in re.findall(r"(?s)```\w*[^\n]*\n(.*?)```|`(.*?)`", text)
            )
    return [text for text in found if isinstance(text, str) and re.search(pattern, text)]


@cache
def _texts():
    examples = [file.read_text("utf-8") for file in sorted(_ROOT.glob("prompts/examples/**/*.gp"))]
    places = "docs/**/*.md", "prompts/guide.md", "tests/language/test_text.py"
    return examples + _strings(r"(?m)^(?:[-+&?!] (?:MATCH|@api)|IF |@param |-- )", *places)


def _documents():
    programs = [draft.program for text in _texts() if (draft := read_program(text, Limits())).program]
    explored = {"statements": [{"op": "+", "cypher": "MATCH (n) RETURN n"}]}
    blocks = _strings(r'^\{"blocks"', "docs/forms.md")
    return [
        *(json.dumps(in_form(each, form)) for each in programs for form in ("json", "blocks")),
        *blocks,
        *(json.dumps(read_program(each, Limits()).program.to_json()) for each in blocks),
        json.dumps({"definition_type": "exploration", "name": "Explored", "definition": explored}),
    ]


def _files():
    table = OTHER_FILES[-1]
    encoded = [table.encode("utf-16"), gzip.compress(table.encode(), mtime=0), "id\nZoë\n".encode("cp1252")]
    return [*RDF_FILES.values(), *OTHER_FILES, *encoded]


_SOURCES = {
    "cypher": lambda: _strings(
        r"^(?:MATCH|UNWIND|RETURN|WITH|CALL|CREATE|MERGE|LOAD|FOREACH) ",
        "tests/cypher/*.py",
        "tests/validation/*.py",
    ),
    "text": _texts,
    "json": _documents,
    "path": lambda: _strings(
        r'^(?:"|@|type:)', "docs/endpoints/paths.md", "tests/endpoints/paths/test_parser.py"
    ),
    "formula": lambda: _strings(
        r"^\(", "docs/endpoints/analytics.md", "tests/endpoints/analytics/test_expr*.py"
    ),
    "term": lambda: _TERMS + _strings(r'^(?:[<"]|ex:|_:)', "docs/rdf.md", "tests/endpoints/quads/*.py"),
    "detection": _files,
    "importing": _files,
}


def seeds(target):
    found = (
        seed.encode(errors="surrogatepass") if isinstance(seed, str) else seed for seed in _SOURCES[target]()
    )
    return [seed for seed in dict.fromkeys(found) if len(seed) <= _LONGEST]
