"""From an engine's rows, which name nodes by its own ids, to an Answer in concept ids."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass

from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import LimitError
from graphprogram.core.graph import LinkRef, NodeRef, PathRef
from graphprogram.core.settings import Limits, setting_name
from graphprogram.core.values import is_vector
from graphprogram.cypher.analysis import Column
from graphprogram.cypher.shapes import PLAIN
from graphprogram.sources.answers import Reduced, reduce_rows
from graphprogram.sources.source import Answer

_ROWS_BETWEEN_CHECKS = 256
_FEWEST_ROWS = 100_000


def most_rows(limits: Limits) -> int:
    """Enough to fill W with one new element a row, and never few, since a filter's rows may far exceed W."""
    return max(limits.max_nodes + limits.max_links, limits.max_rows, _FEWEST_ROWS)


def too_many_rows(most: int) -> LimitError:
    return LimitError(
        f"The query returns more than {most:,} rows.",
        f"Narrow it, add DISTINCT or a LIMIT, or raise {setting_name('max_links')}.",
    )


@dataclass(frozen=True, slots=True)
class Gathered:
    columns: Sequence[Column]
    reduced: Reduced
    first_rows: list[Sequence[object]]

    def nodes(self) -> Iterator[str]:
        """All that the answer names, the ends of its links too."""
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


def gather(
    rows: Iterable[Sequence[object]], columns: Sequence[Column], shown: int, most: int, deadline: Deadline
) -> Gathered:
    """Of the rows beyond the first `shown`, only the elements are kept."""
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

    return Gathered(columns, reduce_rows(counted(), [column.shape for column in columns], 0), first)
