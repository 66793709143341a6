"""The reader of one collection of quads, whichever database holds it."""

import json
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache

from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import UnavailableError
from graphprogram.core.rdf.dataset import ASKED, MAX_DEPTH, WRITTEN, Dataset, Quad
from graphprogram.core.rdf.literals import value_of
from graphprogram.core.rdf.terms import ANY, DEFAULT_GRAPH, REIFIES, Term, from_json

ORDERS = ("spog", "posg", "ospg", "gspo", "gpos", "gosp")
FIRST_PAGE, LARGEST_PAGE = 128, 8192
# A float has 24 bits, and the index holds doubles: what is this close is left to the exact comparison.
_SLACK = 2**-22


@dataclass(frozen=True, slots=True)
class Near:
    """A filter for the objects that could compare so with a literal. The exact test is the caller's."""

    op: str
    literal: Term

    def magnitudes(self) -> tuple[float | None, float | None]:
        """The least and the greatest magnitude of such an object, where there is a bound."""
        value = value_of(self.literal)
        if not value or (size := value.magnitude) is None or abs(size) >= 1e38:
            return None, None
        slack = abs(size) * _SLACK + 1e-37
        return None if self.op[0] == "<" else size - slack, None if self.op[0] == ">" else size + slack


class Collection(ABC):
    """One version of a dataset. Every database numbers its terms alike, so all give quads in one order."""

    def __init__(self, namespaces: str) -> None:
        known = json.loads(namespaces)
        self.prefixes: dict[str, str] = known["prefixes"]
        self.base: str = known["base"]

    @abstractmethod
    def id_of(self, term: Term) -> int | None: ...

    @abstractmethod
    def is_reifier(self, term_id: int, reifies: int) -> bool:
        """Whether a term is the subject of rdf:reifies, given the ids of both."""

    @abstractmethod
    def matches(
        self, pattern: Quad, layer: int, near: Near | None, deadline: Deadline
    ) -> Iterator[tuple[Quad, int]]:
        """The matching quads and their layers, in the order of the index that starts with the given terms."""

    @abstractmethod
    def check_whole(self) -> None:
        """Check, after reading, that nothing was missed. A collection is withdrawn before its quads go."""

    def layer_for(self, pattern: Quad) -> int:
        """The layer to search: the quads as written, if the pattern names a reifier or rdf:reifies."""
        subject, predicate, object_, _ = pattern
        if predicate == REIFIES:
            return WRITTEN
        named = [term for term in (subject, object_) if term.kind in ("i", "b")]
        if not named or not (reifies := self.id_of(REIFIES)):
            return ASKED
        return WRITTEN if any(self.is_reifier(self.id_of(term) or 0, reifies) for term in named) else ASKED

    def dataset(self, deadline: Deadline) -> Dataset:
        quads = dict(self.matches((ANY, ANY, ANY, ANY), ASKED | WRITTEN, None, deadline))
        self.check_whole()
        return Dataset(quads, self.prefixes, self.base)


def index_for(pattern: Quad) -> tuple[str, int]:
    """The index that starts with a pattern's whole terms, and how many those are."""
    fixed = {column for column, term in zip("spog", pattern, strict=True) if not has_wildcard(term)}
    return index_starting_with(fixed), len(fixed)


def index_starting_with(columns: Iterable[str]) -> str:
    fixed = set(columns)
    return next(
        order for order in ORDERS if set(order[: len(fixed)]) == fixed and (order[0] == "g") == ("g" in fixed)
    )


def replaced() -> UnavailableError:
    return UnavailableError(
        "The graph was replaced or removed while its quads were being read.", "Try again."
    )


@lru_cache(maxsize=4096)
def read_term(text: str) -> Term:
    return DEFAULT_GRAPH if text == DEFAULT_GRAPH.canonical() else from_json(json.loads(text), MAX_DEPTH + 1)


def has_wildcard(term: Term) -> bool:
    return term == ANY or any(map(has_wildcard, term.parts))
