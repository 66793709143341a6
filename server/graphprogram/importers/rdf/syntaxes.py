"""The readers of RDF's syntaxes. Nothing that a file points to is fetched."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

from graphprogram.core.errors import InputError
from graphprogram.core.rdf import terms
from graphprogram.core.rdf.dataset import MAX_DEPTH, Dataset, Quad, layered
from graphprogram.core.rdf.terms import BASE, DEFAULT_GRAPH, Term
from graphprogram.importers.import_warnings import Place, shown
from graphprogram.importers.input_file import InputFile
from graphprogram.importers.json_input import first_object, json_records
from graphprogram.importers.rdf.depth import check_json_ld, check_quoting
from graphprogram.importers.rdf.xml_entities import without_entities
from graphprogram.importers.values import storable_name
from graphprogram.importers.xml_input import root_tag, xml_elements

_SKIPPED = r"(?:\s++|#[^\r\n]*+)*+"
_NAMED = r"(?:<[^<>\s]*+>|_:[^\s<]++)"
_TURTLE = re.compile(
    rf"{_SKIPPED}(?:@prefix\s|@base\s|@version\s|(?i:PREFIX\s++[\w.-]*+:|BASE\s*+<|VERSION\s++\"|GRAPH\s++<)|<<"
    rf"|(?:{_NAMED}\s*+)?\{{\s*+{_NAMED}|(?:{_NAMED}|\[\s*+\]?)\s*+(?:a\s|<[^<>\s:]*+:[^<>\s]*+>|<[^<>\s]*+>\s++[<\"_\[(\w][^\n]*\s[.;,]\s))"
)


def syntax_of(file: InputFile) -> str | None:
    """A file's syntax. `text` is Turtle, TriG, N-Triples or N-Quads, which only a parser tells apart."""
    if _TURTLE.match(file.head_text) and not file.head_text.startswith(("<?", "<!")):
        return "text"
    if (root_tag(file) or "").rpartition(":")[2] == "RDF":
        return "xml"
    first = first_object(file)
    if first.keys() & {"@context", "@graph", "@id"}:
        return "json-ld"
    return "terms" if all(isinstance(first.get(key), dict) for key in "spo") else None


def read_dataset(files: Sequence[InputFile]) -> Dataset:
    reader = _Reader()
    quads = layered(quad for file in files for quad in reader.quads(file))
    return Dataset(quads, reader.prefixes, reader.base or BASE)


class _Reader:
    def __init__(self) -> None:
        self.prefixes: dict[str, str] = {}
        self.base: str | None = None
        self._blanks = 0
        self._terms: dict[object, Term] = {}
        """Those of the present file, so that each is made once and its blank nodes are its own."""

    def quads(self, file: InputFile) -> Iterator[Quad]:
        self._terms = {}
        syntax = syntax_of(file) or "text"
        yield from self._term_lines(file) if syntax == "terms" else self._parsed(file, syntax)

    def _blank(self) -> Term:
        self._blanks += 1
        return Term("b", f"_:b{self._blanks}")

    def _term_lines(self, file: InputFile) -> Iterator[Quad]:
        for place, record in json_records(file):
            graph = record.get("g")
            try:
                named = graph and terms.from_json(
                    {"type": "b", "id": graph}
                    if str(graph).startswith("_:")
                    else {"type": "i", "iri": graph},
                    0,
                )
                subject, predicate, object_ = (
                    self._own(terms.from_json(record.get(key), MAX_DEPTH)) for key in "spo"
                )
                _check_positions(terms.triple(subject, predicate, object_))
            except ValueError as error:
                raise place.error(
                    f"{error}.", 'A line is {"s": TERM, "p": TERM, "o": TERM, "g": IRI}.'
                ) from None
            quad = subject, predicate, object_, self._own(named) if named else DEFAULT_GRAPH
            for term in quad:
                _check_texts(term, place)
            yield quad

    def _own(self, term: Term) -> Term:
        if term.kind == "b" and term not in self._terms:
            self._terms[term] = self._blank()
        return terms.triple(*map(self._own, term.parts)) if term.parts else self._terms.get(term, term)

    def _parsed(self, file: InputFile, syntax: str) -> list[Quad]:
        import pyoxigraph as ox

        with file.text() as stream:
            text = stream.read()
        if syntax == "xml":
            text = without_entities(text, file)
            for _ in xml_elements(file, (), text):  # It limits the depth, which the RDF parser does not.
                pass
            text = re.sub(r"\A\s*<\?xml[^>]*\?>", lambda declaration: "\n" * declaration[0].count("\n"), text)
        elif syntax == "text":
            check_quoting(text, file)
        else:
            check_json_ld(file)
        formats = {"xml": [ox.RdfFormat.RDF_XML], "json-ld": [ox.RdfFormat.JSON_LD]}
        errors = []
        for format_ in formats.get(syntax, [ox.RdfFormat.TRIG, ox.RdfFormat.N_QUADS]):
            parser = ox.parse(text, format_, base_iri=BASE)
            try:
                parsed = list(parser)
            except SyntaxError as error:
                errors.append(error)
                continue
            file.notes.append(f"Read as {format_.name}.")
            self._note_namespaces(parser.prefixes, parser.base_iri, file)
            term = self._term
            return [(term(q.subject), term(q.predicate), term(q.object), term(q.graph_name)) for q in parsed]
        furthest = max(errors, key=lambda error: (error.lineno or 0, error.offset or 0))
        cause, hint = furthest.msg, "Correct it and import again."
        if syntax == "json-ld" and "remote context" in cause.lower():
            cause = "its @context is in another document"
            hint = "A remote @context is never fetched: paste it into the file."
        raise InputError(
            f"{file.name}{f', line {furthest.lineno}' if furthest.lineno else ''}: {cause}.", hint
        )

    def _note_namespaces(self, prefixes: dict[str, str], base: str | None, file: InputFile) -> None:
        self.base = self.base or base
        for prefix, namespace in prefixes.items():
            if self.prefixes.setdefault(prefix, namespace) != namespace:
                file.warnings.add(
                    f"{file.name} gives `{prefix}:` another meaning. "
                    f"In queries it is <{self.prefixes[prefix]}>."
                )

    def _term(self, parsed: Any) -> Term:
        if (term := self._terms.get(parsed)) is None:
            self._terms[parsed] = term = self._converted(parsed)
        return term

    def _converted(self, parsed: Any) -> Term:
        match type(parsed).__name__:
            case "NamedNode":
                return terms.iri(parsed.value)
            case "BlankNode":
                return self._blank()
            case "Literal":
                direction = f"--{parsed.direction}" if parsed.direction else ""
                return terms.literal(parsed.value, parsed.datatype.value, (parsed.language or "") + direction)
            case "Triple":
                return terms.triple(*map(self._term, parsed))
        return DEFAULT_GRAPH


def _check_texts(term: Term, place: Place) -> None:
    """Check a term's texts. A literal's value may hold a NUL, as it may in the other syntaxes."""
    if (
        text := (term.value.replace("\0", "") if term.kind == "l" else term.value)
        + term.datatype
        + term.language
    ):
        storable_name(text, "the literal" if term.kind == "l" else "the IRI", place)
    if term.language and not _is_language(term.language):
        raise place.error(
            f"{shown(term.language)} is not a language tag.", "Write one such as `fr` or `pt-BR`."
        )
    for part in term.parts:
        _check_texts(part, place)


def _is_language(tag: str) -> bool:
    import pyoxigraph as ox

    try:
        ox.Literal("", language=re.sub(r"--(?:ltr|rtl)\Z", "", tag))
    except ValueError:
        return False
    return True


def _check_positions(statement: Term) -> None:
    subject, predicate, _ = statement.parts
    if subject.kind == "l" or predicate.kind != "i":
        raise ValueError("a subject cannot be a literal, and a predicate must be an IRI")
    for part in statement.parts:
        if part.parts:
            _check_positions(part)
