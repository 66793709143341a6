"""Edits to a query's text. They splice at spans, so what is not edited stays exactly as it was written."""

from collections.abc import Iterable
from functools import lru_cache

from graphprogram.cypher import tree
from graphprogram.cypher.literals import quote_name
from graphprogram.cypher.query import ParsedQuery, parse

Edit = tuple[int, int, str]
"""Start, end, and the text that takes their place."""

REWRITTEN_NESTING = 128
"""For parsing our own edits of a query that has already met the user's limit."""


def spliced(code: str, start: int, end: int, edits: Iterable[Edit]) -> str:
    """`code[start:end]` with edits that are in order and do not overlap."""
    pieces = []
    for edit_start, edit_end, text in edits:
        pieces += [code[start:edit_start], text]
        start = edit_end
    return "".join(pieces) + code[start:end]


class Rewriter:
    """Override `render` for the parts that change, and call `splice` for the rest. Comments are dropped."""

    def __init__(self, query: ParsedQuery) -> None:
        self.query = query

    def render(self, part: tree.Syntax) -> str:
        return self.splice(part)

    def splice(self, part: tree.Syntax) -> str:
        """The part as it was written, with each of its children rendered."""
        edits = [(child.start, child.end, self.render(child)) for child in part.children()]
        return spliced(self.query.code, part.start, part.end, edits)


@lru_cache(maxsize=256)
def with_limit(query: ParsedQuery, limit: int) -> ParsedQuery:
    """The valid query cut to `limit` rows, unless its RETURN has a LIMIT. A UNION is bounded as a whole."""
    whole = query.tree
    returns = [last for branch in whole.branches if isinstance(last := branch.clauses[-1], tree.Projection)]
    if len(returns) == 1:
        return (
            query
            if returns[0].limit
            else parse(f"{query.code[: whole.end]} LIMIT {limit}", REWRITTEN_NESTING)
        )
    aliases = [
        (column.item.end, column.item.end, f" AS {quote_name(column.name)}")
        for projection in returns
        for column in query.analysis.projections[projection]
        if column.item and not column.item.alias and not isinstance(column.item.expression, tree.Variable)
    ]
    body = spliced(query.code, whole.start, whole.end, aliases)
    columns = ", ".join(quote_name(column.name) for column in query.analysis.columns)
    return parse(f"CALL {{ {body} }} RETURN {columns} LIMIT {limit}", REWRITTEN_NESTING)
