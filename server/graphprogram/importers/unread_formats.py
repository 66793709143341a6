"""The formats that are recognised but not read, each with a way to convert it."""

import codecs
import re

from graphprogram.core.errors import InputError
from graphprogram.importers.input_file import InputFile

_TO_TURTLE = (
    "Convert it with `robot convert --input FILE --output graph.ttl`, or save it from Protégé as Turtle."
)
_FROM_NEO4J = (
    "and then export it with `CALL apoc.export.json.all('graph.jsonl')` and import that, "
    "or query the server itself through its `bolt://` URL."
)
_COMMENTS = r"(?:\s++|(?://|--|#|!|%%|```)[^\r\n]*+|/\*.*?\*/;?)*+"
_BEGIN = rf"(?::?begin(?: transaction)?\b;?{_COMMENTS})?"
_NAME = r"[^\s(,]++"

# What it is, how it starts, and what to do. The first that fits is named.
_FORMATS = (
    ("an OBO ontology", rf"{_COMMENTS}(?:format-version: |\[(?:Term|Typedef)\]\s++id:)", _TO_TURTLE),
    (
        "an ontology in OWL/XML",
        r"(?:\s++|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^\[>]*+(?:\[.*?\])?\s*+>)*+<(?:\w+:)?Ontology[\s>]",
        _TO_TURTLE,
    ),
    (
        "an ontology in OWL's functional or Manchester syntax",
        rf"{_COMMENTS}(?:Prefix(?:\(|: )\s*+[\w-]*+:|Ontology(?:\(|: )\s*+<)",
        _TO_TURTLE,
    ),
    (
        "a Cypher script",
        rf"{_COMMENTS}{_BEGIN}(?:(?:create|merge|match)\s*+(?:\w++\s*+=\s*+)?\(\s*+\w*+\s*+"
        r"(?:[:{]|\)\s*+[-<;])|unwind\s++[\[$]"
        r"|load csv (?:with|from)|:param\s|:use\s|call db\.|create constraint\s[^;]{0,200}?(?:for|on)\s*+\("
        r"|create (?:\w++ )?index\s[^;(]{0,200}?(?:for\s*+\(|on\s*+:))",
        f"Run it in Neo4j with `cypher-shell --file FILE`, {_FROM_NEO4J}",
    ),
    (
        "a SQL dump",
        r"\s*+(?:--\s++)*+(?:PostgreSQL database|MySQL|MariaDB|phpMyAdmin SQL) dump"
        rf"|{_COMMENTS}{_BEGIN}(?:pragma \w++\s*+=|(?:set|use) [^;\r\n,]++;\s*?\n"
        rf"|insert into {_NAME}\s*+(?:\(|values)"
        rf"|(?:create|drop) (?:table|database|schema|extension) (?:if (?:not )?exists )?"
        r"(?:\"[^\"]*+\"|[^\s(,;]++)"
        r"(?:\s*+[(;]| cascade))",
        "Load it into a database and import that: `sqlite3 data.sqlite < FILE` gives a file, and "
        "`psql --file FILE` fills the database of a `postgresql://` URL. "
        "From MySQL, export the tables as CSV.",
    ),
    (
        "a PostgreSQL archive",
        r"PGDMP",
        "Restore it with `pg_restore --dbname NAME FILE`, and import the `postgresql://` URL.",
    ),
    ("a Neo4j dump", r"D[ZG]V1", f"Load it with `neo4j-admin database load`, {_FROM_NEO4J}"),
    (
        "a Mermaid diagram",
        rf"{_COMMENTS}(?:graph|flowchart) (?:TD|TB|BT|LR|RL)[ \t]*+[;\r\n](?!\s*+\{{)",
        "Write its arrows as the rows of a CSV file with the header `source,target`.",
    ),
    (
        "compressed with 7-Zip, RAR or Zstandard",
        r"7z\xbc\xaf|Rar!\x1a|\(\xb5/\xfd",
        "Unpack it first. ZIP, tar, gzip, bzip2 and xz are read as they are.",
    ),
)


def refuse_unread_format(file: InputFile) -> None:
    """Raise an error if the file is in one of these formats, so that it is not taken for a faulty table."""
    is_wide = file.head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    start = file.head_text if is_wide else file.head.removeprefix(codecs.BOM_UTF8).decode("latin-1")
    for what, pattern, hint in _FORMATS:
        if re.match(pattern, start, re.IGNORECASE | re.DOTALL):
            raise InputError(f"{file.name} is {what}, which cannot be imported as it is.", hint)
