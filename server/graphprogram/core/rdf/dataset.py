"""A dataset in two layers: as its files wrote it, and as it is asked about.

RDF 1.2 says things of a triple through a reifier: `_:r rdf:reifies <<( s p o )>> . _:r ex:source ex:x`.
In the asked layer the triple stands in its reifier's place, so that all that is said of one fact meets
in one term. The written layer is what an export gives back.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from itertools import product

from graphprogram.core.errors import LimitError
from graphprogram.core.rdf.terms import REIFIES, Term, triple

Quad = tuple[Term, Term, Term, Term]
"""Subject, predicate, object, graph."""

ASKED, WRITTEN = 1, 2
MAX_DEPTH = 20
"""Quoted triples within quoted triples. Each is three levels of JSON at most, which fits the usual limit."""
_MOST_PARTS = 1000
_COPIES_IN_ANY_DATASET, _COPIES_A_QUAD = 10_000, 10


@dataclass(frozen=True, slots=True)
class Dataset:
    """The terms and quads of one RDF graph."""

    quads: dict[Quad, int]
    """Each with the layers that it is in, as bits."""
    prefixes: dict[str, str]
    base: str

    def layer(self, bit: int) -> list[Quad]:
        return [quad for quad, layers in self.quads.items() if layers & bit]


def layered(written: Iterable[Quad]) -> dict[Quad, int]:
    quads = dict.fromkeys(written, WRITTEN)
    folding = _Folding(quads)
    for quad in list(quads):
        for asked in folding.asked(quad):
            quads[asked] = quads.get(asked, 0) | ASKED
    return quads


class _Folding:
    def __init__(self, written: Collection[Quad]) -> None:
        self._reified: defaultdict[Term, dict[Term, None]] = defaultdict(dict)
        for subject, predicate, object_, _ in written:
            if predicate == REIFIES and object_.parts:
                self._reified[subject][object_] = None
        self._parts = 0
        self._copies_left = _COPIES_IN_ANY_DATASET + _COPIES_A_QUAD * len(written)

    def asked(self, quad: Quad) -> Iterable[Quad]:
        subject, predicate, object_, graph = quad
        if predicate == REIFIES and object_.parts:
            # A reifier with a name stays in sight, so that it can be asked about by that name.
            return [] if subject.kind == "b" else [(subject, predicate, self._whole(object_, subject), graph)]
        if not (subject.parts or object_.parts or subject in self._reified or object_ in self._reified):
            return [quad]
        subjects, objects = self._meant(subject), self._meant(object_)
        self._copies_left -= len(subjects) * len(objects)
        if self._copies_left < 0:
            reifier = subject if len(subjects) > len(objects) else object_
            raise LimitError(
                f"Reifiers such as {reifier.concept_id[:100]} stand for so many triples that saying of each "
                f"what is said of its reifier would make the dataset over {_COPIES_A_QUAD} times as large.",
                "Give each triple a reifier of its own, and link that to what they share.",
            )
        return [(one, predicate, other, graph) for one, other in product(subjects, objects)]

    def _meant(self, term: Term) -> list[Term]:
        return [self._whole(fact, term) for fact in self._reified.get(term, (term,))]

    def _whole(self, fact: Term, reifier: Term) -> Term:
        self._parts = 0
        return self._folded(fact, (reifier,), 0)

    def _folded(self, term: Term, within: tuple[Term, ...], depth: int) -> Term:
        """Replace a reifier inside a triple by its one triple, unless that triple contains the reifier."""
        self._parts += 1
        if depth > MAX_DEPTH or self._parts > _MOST_PARTS:
            raise LimitError(
                f"A quoted triple is nested more than {MAX_DEPTH} deep, "
                f"or has more than {_MOST_PARTS:,} parts.",
                "Give the inner statements IRIs of their own, without rdf:reifies.",
            )
        if depth and len(facts := self._reified.get(term, ())) == 1 and term not in within:
            within, term = (*within, term), next(iter(facts))
        return triple(*(self._folded(part, within, depth + 1) for part in term.parts)) if term.parts else term
