"""The reader of a collection in SQL tables, which are the same in a graph file and in the store."""

from collections.abc import Callable, Iterator, Sequence, Sized

from graphprogram.core.deadline import Deadline
from graphprogram.core.rdf.dataset import Quad
from graphprogram.core.rdf.literals import value_of
from graphprogram.core.rdf.terms import ANY, Term
from graphprogram.storage.database import Row
from graphprogram.storage.quads.collection import (
    FIRST_PAGE,
    LARGEST_PAGE,
    Collection,
    Near,
    has_wildcard,
    index_for,
    read_term,
    replaced,
)
from graphprogram.storage.quads.rows import term_hash

_TERMS_AT_ONCE = 4000

Select = Callable[[str, Sequence[object]], list[Row]]
_Sql = tuple[str, list[object]]


class SqlCollection(Collection):
    def __init__(self, select: Select, number: int, namespaces: str) -> None:
        super().__init__(namespaces)
        self._select = select
        self._number = number

    def id_of(self, term: Term) -> int | None:
        text = term.canonical()
        rows = self._select(
            "SELECT id, term FROM rdf_terms WHERE collection = ? AND hash = ?",
            [self._number, term_hash(text)],
        )
        return next((int(term_id) for term_id, stored in rows if stored == text), None)

    def is_reifier(self, term_id: int, reifies: int) -> bool:
        reifier = "SELECT 1 FROM rdf_quads WHERE collection = ? AND s = ? AND p = ? LIMIT 1"
        return bool(self._select(reifier, [self._number, term_id, reifies]))

    def matches(
        self, pattern: Quad, layer: int, near: Near | None, deadline: Deadline
    ) -> Iterator[tuple[Quad, int]]:
        given = {column: term for column, term in zip("spog", pattern, strict=True) if term != ANY}
        order, fixed = index_for(pattern)
        free = order[fixed:]
        tests: list[_Sql] = [
            ("collection = ?", [self._number]),
            ("(layers & ?) > 0", [layer]),
            *map(self._test, given, given.values()),
        ]
        tests += [self._near(near)] if near else []
        columns, after, size = ", ".join(free), list[_Sql](), FIRST_PAGE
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
            size = min(size * 4, LARGEST_PAGE)

    def check_whole(self) -> None:
        if not self._select("SELECT 1 FROM rdf_collections WHERE number = ?", [self._number]):
            raise replaced()

    def _test(self, column: str, term: Term) -> _Sql:
        if not has_wildcard(term):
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
        least, most = near.magnitudes()
        tests += [("t.magnitude >= ?", [least])] if least is not None else []
        tests += [("t.magnitude <= ?", [most])] if most is not None else []
        where, values = _all_of(tests)
        return f"EXISTS (SELECT 1 FROM rdf_terms t WHERE {where})", values

    def _terms(self, wanted: set[int]) -> dict[int, Term]:
        ids, terms = list(wanted), dict[int, Term]()
        for start in range(0, len(ids), _TERMS_AT_ONCE):
            batch = ids[start : start + _TERMS_AT_ONCE]
            sql = f"SELECT id, term FROM rdf_terms WHERE collection = ? AND id IN ({_marks(batch)})"
            terms.update((each, read_term(text)) for each, text in self._select(sql, [self._number, *batch]))
        if len(terms) < len(ids):
            raise replaced()
        return terms


def _all_of(tests: Sequence[_Sql]) -> _Sql:
    return " AND ".join(test for test, _ in tests), [value for _, values in tests for value in values]


def _marks(values: Sized) -> str:
    return ", ".join("?" * len(values))
