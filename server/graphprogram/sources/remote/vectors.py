"""Keeping a graph's embeddings out of answers, where each would fill a page."""

from collections.abc import Collection, Iterator

from graphprogram.cypher import tree
from graphprogram.cypher.problems import Fault, Problem
from graphprogram.cypher.query import ParsedQuery
from graphprogram.cypher.shapes import Kind

_PASS_ON = ("collect", "coalesce", "min", "max", "reverse", "tail", "tofloatlist")


def returned_vectors(query: ParsedQuery, keys: Collection[str]) -> Iterator[Problem]:
    """A query may compute with a vector, and may not project one."""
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
