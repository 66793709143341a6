"""A graph's dataset as it was written, a line at a time."""

import json
import re
from collections.abc import Iterable, Iterator
from typing import Literal

from graphprogram.core.rdf.dataset import Quad
from graphprogram.core.rdf.terms import BASE, DEFAULT_GRAPH, REIFIES, Term, quad_json

RdfFormat = Literal["nquads", "jsonl"]

_UNSAFE_IN_IRI = re.compile(r'[\x00-\x20<>"{}|^`\\]')
_SCHEME = re.compile("[A-Za-z][A-Za-z0-9+.-]*:")


def dataset_lines(quads: Iterable[Quad], form: RdfFormat) -> Iterator[str]:
    if form == "jsonl":
        yield from (json.dumps(quad_json(quad), ensure_ascii=False) + "\n" for quad in quads)
        return
    writer = _NQuads()
    for quad in quads:
        yield from writer.lines(quad)


class _NQuads:
    """The N-Quads writer. A triple as a subject, which RDF 1.2 does not have, gets a blank reifier."""

    def __init__(self) -> None:
        self._reifiers: dict[tuple[Term, Term], str] = {}
        self._waiting: list[str] = []

    def lines(self, quad: Quad) -> list[str]:
        line = self._line(self._statement(quad[:3], quad[3]), quad[3])
        written, self._waiting = [*self._waiting, line], []
        return written

    def _line(self, statement: str, graph: Term) -> str:
        return f"{statement} .\n" if graph == DEFAULT_GRAPH else f"{statement} {self._term(graph, graph)} .\n"

    def _statement(self, parts: tuple[Term, ...], graph: Term) -> str:
        subject = self._reifier(parts[0], graph) if parts[0].parts else self._term(parts[0], graph)
        return f"{subject} {self._term(parts[1], graph)} {self._term(parts[2], graph)}"

    def _reifier(self, fact: Term, graph: Term) -> str:
        if (fact, graph) not in self._reifiers:
            self._reifiers[fact, graph] = label = f"_:r{len(self._reifiers) + 1}"
            self._waiting.append(self._line(f"{label} <{REIFIES.value}> {self._term(fact, graph)}", graph))
        return self._reifiers[fact, graph]

    def _term(self, term: Term, graph: Term) -> str:
        if term.parts:
            return f"<<( {self._statement(term.parts, graph)} )>>"
        if term.kind != "l":
            return term.value if term.kind == "b" else _iri(term.value)
        mark = f"@{term.language}" if term.language else term.datatype and f"^^{_iri(term.datatype)}"
        return json.dumps(term.value, ensure_ascii=False) + mark


def _iri(value: str) -> str:
    absolute = value if _SCHEME.match(value) else BASE + value
    return f"<{_UNSAFE_IN_IRI.sub(lambda found: f'%{ord(found[0]):02X}', absolute)}>"
