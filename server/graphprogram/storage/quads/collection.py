"""The reader of one collection of quads."""

import json
from collections.abc import Callable, Iterator, Sequence, Sized
from dataclasses import dataclass
from functools import lru_cache

from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import UnavailableError
from graphprogram.core.rdf.dataset import ASKED, MAX_DEPTH, WRITTEN, Dataset, Quad
from graphprogram.core.rdf.literals import value_of
from graphprogram.core.rdf.terms import ANY, DEFAULT_GRAPH, REIFIES, Term, from_json
from graphprogram.storage.database import Row
from graphprogram.storage.quads.rows import term_hash

_ORDERS = ("spog", "posg", "ospg", "gspo", "gpos", "gosp")
_FIRST_PAGE, _LARGEST_PAGE = 128, 8192
_TERMS_AT_ONCE = 4000
# A float has 24 bits, and the index holds doubles: what is this close is left to the exact comparison.
_SLACK = 2**-22

Select = Callable[[str, Sequence[object]], list[Row]]
_Sql = tuple[str, list[object]]


@dataclass(frozen=True, slots=True)
class Near:
    """A filter for the objects that could compare so with a literal. The exact test is the caller's."""

    op: str
    literal: Term


class Collection:
    def __init__(self, select: Select, number: int, namespaces: str) -> None:
        self._select = select
        self._number = number
        known = json.loads(namespaces)
        self.prefixes: dict[str, str] = known["prefixes"]
        self.base: str = known["base"]

    def id_of(self, term: Term) -> int | None:
        text = term.canonical()
        rows = self._select(
            "SELECT id, term FROM rdf_terms WHERE collection = ? AND hash = ?",
            [self._number, term_hash(text)],
        )
        return next((int(term_id) for term_id, stored in rows if stored == text), None)

    def layer_for(self, pattern: Quad) -> int:
        """The layer to search: the quads as written, if the pattern names a reifier or rdf:reifies."""
        subject, predicate, object_, _ = pattern
        if predicate == REIFIES:
            return WRITTEN
        named = [term for term in (subject, object_) if term.kind in ("i", "b")]
        if not named or not (reifies := self.id_of(REIFIES)):
            return ASKED
        reifier = "SELECT 1 FROM rdf_quads WHERE collection = ? AND s = ? AND p = ? LIMIT 1"
        found = (self._select(reifier, [self._number, self.id_of(term) or 0, reifies]) for term in named)
        return WRITTEN if any(found) else ASKED

    def matches(
        self, pattern: Quad, layer: int, near: Near | None, deadline: Deadline
    ) -> Iterator[tuple[Quad, int]]:
        """The matching quads and their layers, in the order of the index that starts with the given terms."""
        given = {column: term for column, term in zip("spog", pattern, strict=True) if term != ANY}
        fixed = {column for column, term in given.items() if not _has_wildcard(term)}
        order = next(
            order
            for order in _ORDERS
            if set(order[: len(fixed)]) == fixed and (order[0] == "g") == ("g" in fixed)
        )
        free = order[len(fixed) :]
        tests: list[_Sql] = [
            ("collection = ?", [self._number]),
            ("(layers & ?) > 0", [layer]),
            *map(self._test, given, given.values()),
        ]
        tests += [self._near(near)] if near else []
        columns, after, size = ", ".join(free), list[_Sql](), _FIRST_PAGE
        while True:
            deadline.check()
            where, values = _all_of([*tests, *after])
            rows = self._select(
                f"SELECT s, p, o, g, layers FROM rdf_quads WHERE {where} ORDER BY "
                f"{', '.join(order)} LIMIT {size}",
                values,
            )
            terms = self._terms({term_id for row in rows for term_id in row[:4]})
            yield from (((terms[s], terms[p], terms[o], terms[g]), layers) for s, p, o, g, layers in rows)
            if len(rows) < size:
                return
            last = [rows[-1]["spog".index(column)] for column in free]
            after = [(f"({columns}) > ({_marks(free)})", last)]
            size = min(size * 4, _LARGEST_PAGE)

    def dataset(self, deadline: Deadline) -> Dataset:
        quads = dict(self.matches((ANY, ANY, ANY, ANY), ASKED | WRITTEN, None, deadline))
        self.check_whole()
        return Dataset(quads, self.prefixes, self.base)

    def check_whole(self) -> None:
        """Check, after reading, that nothing was missed. A collection's row is deleted before its quads."""
        if not self._select("SELECT 1 FROM rdf_collections WHERE number = ?", [self._number]):
            raise replaced()

    def _test(self, column: str, term: Term) -> _Sql:
        if not _has_wildcard(term):
            return f"{column} = ?", [self.id_of(term) or 0]
        parts = [
            self._test(inner, part) for inner, part in zip("spo", term.parts, strict=True) if part != ANY
        ]
        where, values = _all_of([("collection = ?", [self._number]), *(parts or [("p IS NOT NULL", [])])])
        return f"{column} IN (SELECT id FROM rdf_terms WHERE {where})", values

    def _near(self, near: Near) -> _Sql:
        value = value_of(near.literal)
        if near.op == "!=" or value is None:
            return ("TRUE", []) if near.op == "!=" else self._test("o", near.literal)
        tests: list[_Sql] = [
            ("t.collection = rdf_quads.collection AND t.id = rdf_quads.o AND t.family = ?", [value.family])
        ]
        if (size := value.magnitude) is not None and abs(size) < 1e38:
            slack = abs(size) * _SLACK + 1e-37
            tests += [("t.magnitude >= ?", [size - slack])] if near.op[0] != "<" else []
            tests += [("t.magnitude <= ?", [size + slack])] if near.op[0] != ">" else []
        where, values = _all_of(tests)
        return f"EXISTS (SELECT 1 FROM rdf_terms t WHERE {where})", values

    def _terms(self, wanted: set[int]) -> dict[int, Term]:
        ids, terms = list(wanted), dict[int, Term]()
        for start in range(0, len(ids), _TERMS_AT_ONCE):
            batch = ids[start : start + _TERMS_AT_ONCE]
            sql = f"SELECT id, term FROM rdf_terms WHERE collection = ? AND id IN ({_marks(batch)})"
            terms.update((each, _read(text)) for each, text in self._select(sql, [self._number, *batch]))
        if len(terms) < len(ids):
            raise replaced()
        return terms


def replaced() -> UnavailableError:
    return UnavailableError(
        "The graph was replaced or removed while its quads were being read.", "Try again."
    )


@lru_cache(maxsize=4096)
def _read(text: str) -> Term:
    return DEFAULT_GRAPH if text == DEFAULT_GRAPH.canonical() else from_json(json.loads(text), MAX_DEPTH + 1)


def _has_wildcard(term: Term) -> bool:
    return term == ANY or any(map(_has_wildcard, term.parts))


def _all_of(tests: Sequence[_Sql]) -> _Sql:
    return " AND ".join(test for test, _ in tests), [value for _, values in tests for value in values]


def _marks(values: Sized) -> str:
    return ", ".join("?" * len(values))
