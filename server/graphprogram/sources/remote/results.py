"""The results of a query: an engine's rows as an Answer in concept ids, within limits and with no vectors."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass

from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import LimitError
from graphprogram.core.graph import LinkRef, NodeRef, PathRef
from graphprogram.core.settings import Limits, setting_name
from graphprogram.core.values import is_vector
from graphprogram.cypher import tree
from graphprogram.cypher.analysis import Column
from graphprogram.cypher.problems import Fault, Problem
from graphprogram.cypher.query import ParsedQuery
from graphprogram.cypher.shapes import PLAIN, Kind
from graphprogram.sources.answers import Answer, Reduced, reduce_rows

_ROWS_BETWEEN_CHECKS = 256
_FEWEST_ROWS = 100_000
_PASS_ON = ("collect", "coalesce", "min", "max", "reverse", "tail", "tofloatlist")


def most_rows(limits: Limits) -> int:
    """The row limit: enough to fill W, and never low, since a filter's rows may far exceed W."""
    return max(limits.max_nodes + limits.max_links, limits.max_rows, _FEWEST_ROWS)


def too_many_rows(most: int) -> LimitError:
    return LimitError(
        f"The query returns more than {most:,} rows.",
        f"Narrow it, add DISTINCT or a LIMIT, or raise {setting_name('max_links')}.",
    )


@dataclass(frozen=True, slots=True)
class EngineResult:
    columns: Sequence[Column]
    reduced: Reduced
    first_rows: list[Sequence[object]]

    def nodes(self) -> Iterator[str]:
        """The nodes that the answer names, the ends of its links too."""
        yield from self.reduced.nodes
        for source, _, target, _ in self.reduced.links:
            yield source
            yield target

    def answer(self, name: Callable[[str], str], vector_keys: Collection[str]) -> Answer:
        def renamed(value: object) -> object:
            match value:
                case NodeRef():
                    return NodeRef(name(value.concept_id))
                case LinkRef():
                    return renamed_link(value, name)
                case PathRef():
                    links = tuple(renamed_link(link, name) for link in value.links)
                    return PathRef(tuple(map(name, value.nodes)), links)
                case list():
                    return list(map(renamed, value))
                case dict():
                    return {
                        key: renamed(item)
                        for key, item in value.items()
                        if not (key in vector_keys and is_vector(key, item))
                    }
            return value

        nodes, links, rows, count = self.reduced
        if rows is not None:
            first = (list(map(renamed, row)) for row in self.first_rows)
            rows = reduce_rows(first, [PLAIN] * len(self.columns), len(self.first_rows)).rows
        links = [(name(source), type_, name(target), handle) for source, type_, target, handle in links]
        return Reduced(list(map(name, nodes)), links, rows, count).answer(each.name for each in self.columns)


def renamed_link(link: LinkRef, name: Callable[[str], str]) -> LinkRef:
    return LinkRef(name(link.from_id), link.relationship_type, name(link.to_id), link.handle)


def read_result(
    rows: Iterable[Sequence[object]], columns: Sequence[Column], shown: int, most: int, deadline: Deadline
) -> EngineResult:
    """Read all rows. Of those beyond the first `shown`, only the elements are kept."""
    first: list[Sequence[object]] = []

    def counted() -> Iterator[Sequence[object]]:
        for count, row in enumerate(rows):
            if count < shown:
                first.append(row)
            elif count >= most:
                raise too_many_rows(most)
            if not count % _ROWS_BETWEEN_CHECKS:
                deadline.check()
            yield row

    return EngineResult(columns, reduce_rows(counted(), [column.shape for column in columns], 0), first)


def returned_vectors(query: ParsedQuery, keys: Collection[str]) -> Iterator[Problem]:
    """A problem for each vector that a query projects. It may compute with one."""
    if not keys:
        return
    for projection in query.analysis.projections:
        for item in projection.items:
            for name in _projected_keys(query, item.expression):
                if name.text in keys:
                    yield Problem(
                        Fault.UNSUPPORTED,
                        name.start,
                        f"`{name.text}` holds vectors, which a query cannot return.",
                        "Search them with an `api` statement such as `/search/concepts`.",
                    )


def _projected_keys(query: ParsedQuery, part: tree.Syntax) -> Iterator[tree.Name]:
    match part:
        case tree.Property():
            if query.analysis.shape(part.subject).kind in (Kind.NODE, Kind.LINK, Kind.ANY):
                yield part.key
        case tree.Index(index=tree.Constant(value=str() as key)):
            yield tree.Name(part.start, part.end, key)
        case tree.Selector(key=tree.Name() as name):
            yield name
        case tree.Call() if part.name not in _PASS_ON:
            pass
        case (
            tree.Comprehension(result=tree.Expression() as result) | tree.PatternComprehension(result=result)
        ):
            yield from _projected_keys(query, result)
        case tree.Test() | tree.Index() | tree.Slice() | tree.Reduce() | tree.Subquery():
            pass
        case _:
            for child in part.children():
                yield from _projected_keys(query, child)
