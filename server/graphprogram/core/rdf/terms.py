"""Terms, and their JSON form."""

import hashlib
import json
from typing import NamedTuple

from graphprogram.core.values import Json

RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
RDFS = "http://www.w3.org/2000/01/rdf-schema#"
XSD = "http://www.w3.org/2001/XMLSchema#"
STANDARD_PREFIXES = {"rdf": RDF, "rdfs": RDFS, "xsd": XSD}

BASE = "file:///"
"""What a relative IRI is resolved against when its file names no base."""

_IMPLIED_DATATYPES = (f"{XSD}string", f"{RDF}langString", f"{RDF}dirLangString")


class Term(NamedTuple):
    """An IRI, a blank node, a literal or a triple."""

    kind: str
    """`i` for an IRI, `b` for a blank node, `l` for a literal and `t` for a quoted triple."""
    value: str = ""
    datatype: str = ""
    """Empty for a string, with a language or without."""
    language: str = ""
    parts: tuple["Term", ...] = ()

    def to_json(self) -> dict[str, Json]:
        if self.kind == "t":
            return {
                "type": "t",
                "triple": {key: part.to_json() for key, part in zip("spo", self.parts, strict=True)},
            }
        if self.kind != "l":
            return {"type": self.kind, "iri" if self.kind == "i" else "id": self.value}
        marks = {"datatype": self.datatype, "language": self.language}
        return {"type": "l", "value": self.value} | {key: mark for key, mark in marks.items() if mark}

    def canonical(self) -> str:
        """The term's canonical text, on which stored terms and the ids of facts depend."""
        return json.dumps(self.to_json(), separators=(",", ":"))

    @property
    def concept_id(self) -> str:
        """The id of the node for any term but a literal."""
        return (
            f"fact:{hashlib.sha256(self.canonical().encode()).hexdigest()[:24]}" if self.parts else self.value
        )


def iri(value: str) -> Term:
    return Term("i", value)


def literal(value: str, datatype: str = "", language: str = "") -> Term:
    prefix, _, local = datatype.partition(":")
    datatype = STANDARD_PREFIXES[prefix] + local if prefix in STANDARD_PREFIXES else datatype
    return Term("l", value, "" if datatype in _IMPLIED_DATATYPES else datatype, language.lower())


def triple(subject: Term, predicate: Term, object_: Term) -> Term:
    return Term("t", parts=(subject, predicate, object_))


TYPE, REIFIES, LABEL = iri(f"{RDF}type"), iri(f"{RDF}reifies"), iri(f"{RDFS}label")
DEFAULT_GRAPH = Term("i")
ANY = Term("?")
"""In a pattern."""


def from_json(document: Json, depth: int, *, wildcards: bool = False) -> Term:
    """Read a term, or raise ValueError. `depth` is how many triples may still be nested."""
    if document is None and wildcards:
        return ANY
    kind = document.get("type") if isinstance(document, dict) else None
    if kind not in ("i", "b", "l", "t"):
        raise ValueError('a term is an object whose `type` is "i", "b", "l" or "t"')
    if kind == "t":
        if not isinstance(inner := document.get("triple"), dict) or not depth:
            raise ValueError("a quoted triple needs `triple` with `s`, `p` and `o`, not nested too deep")
        return triple(*(from_json(inner.get(key), depth - 1, wildcards=wildcards) for key in "spo"))
    key = {"i": "iri", "b": "id", "l": "value"}[kind]
    text, datatype, language = (
        document.get(key),
        document.get("datatype") or "",
        document.get("language") or "",
    )
    if not all(isinstance(part, str) for part in (text, datatype, language)) or not (text or kind == "l"):
        raise ValueError(f'a term of type "{kind}" needs `{key}` as text')
    if kind != "l":
        return Term(kind, text if kind == "i" else f"_:{text.removeprefix('_:')}")
    if (term := literal(text, datatype, language)).datatype and language:
        raise ValueError("a literal has a datatype or a language, and not both")
    return term


def quad_json(quad: tuple[Term, Term, Term, Term]) -> dict[str, Json]:
    """A quad as JSON. `g` is a graph's name, and null for the default graph."""
    return {
        "s": quad[0].to_json(),
        "p": quad[1].to_json(),
        "o": quad[2].to_json(),
        "g": quad[3].value or None,
    }
