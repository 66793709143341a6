"""The results of a query: an engine's rows as an Answer in concept ids, within limits and with no vectors."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence

from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import LimitError
from graphprogram.core.graph import LinkRef, NodeId
from graphprogram.core.settings import Limits, setting_name
from graphprogram.core.values import Json, is_vector
from graphprogram.cypher import tree
from graphprogram.cypher.problems import Fault, Problem
from graphprogram.cypher.query import ParsedQuery
from graphprogram.cypher.shapes import Kind
from graphprogram.sources.answers import Reduced, reduce_rows
from graphprogram.sources.spool import SpooledRows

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


def read_result(
    rows: Iterable[Sequence[object]], query: ParsedQuery, shown: int, most: int, deadline: Deadline
) -> Reduced:
    """Read all rows, in the engine's ids. Of those beyond the first `shown`, only the elements are kept."""
    return reduce_rows(counted(rows, most, deadline), [each.shape for each in query.analysis.columns], shown)


def counted(rows: Iterable[Sequence[object]], most: int, deadline: Deadline) -> Iterator[Sequence[object]]:
    for count, row in enumerate(rows):
        if count >= most:
            raise too_many_rows(most)
        if not count % _ROWS_BETWEEN_CHECKS:
            deadline.check()
        yield row


def in_concept_ids(result: Reduced, name: Callable[[str], str], vector_keys: Collection[str]) -> Reduced:
    """A result with each engine id replaced by what `name` gives, and no vectors in its maps."""

    def renamed(value: Json) -> Json:
        if isinstance(value, dict):
            return {k: renamed(v) for k, v in value.items() if not (k in vector_keys and is_vector(k, v))}
        if isinstance(value, list):
            return list(map(renamed, value))
        return NodeId(name(value)) if type(value) is NodeId else value

    links, parallel = (
        [(name(source), type_, name(target), handle) for source, type_, target, handle in edges]
        for edges in (result.links, result.parallel)
    )
    rows = result.rows.convert(renamed) if isinstance(result.rows, SpooledRows) else renamed(result.rows)
    nodes = list(map(name, result.nodes))
    return result._replace(nodes=nodes, links=links, rows=rows, parallel=parallel)


def renamed_link(link: LinkRef, name: Callable[[str], str]) -> LinkRef:
    return LinkRef(name(link.from_id), link.relationship_type, name(link.to_id), link.handle)


def returned_vectors(query: ParsedQuery, keys: Collection[str]) -> Iterator[Problem]:
    """A problem for each vector that a query projects. It may compute with one."""
    items = (item for projection in query.analysis.projections for item in projection.items if keys)
    for name in (name for item in items for name in _projected_keys(query, item.expression)):
        if name.text in keys:
            message = f"`{name.text}` holds vectors, which a query cannot return."
            hint = "Search them with an `api` statement such as `/search/concepts`."
            yield Problem(Fault.UNSUPPORTED, name.start, message, hint)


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
        case tree.Comprehension() | tree.PatternComprehension() if part.result:
            yield from _projected_keys(query, part.result)
        case tree.Test() | tree.Index() | tree.Slice() | tree.Reduce() | tree.Subquery():
            pass
        case _:
            for child in part.children():
                yield from _projected_keys(query, child)
