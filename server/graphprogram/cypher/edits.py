"""Edits to a query's text. They splice at spans, so what is not edited stays exactly as it was written."""

import dataclasses
from functools import lru_cache

from graphprogram.cypher import tree
from graphprogram.cypher.literals import quote_name, readable_name
from graphprogram.cypher.problems import Fault, Problem
from graphprogram.cypher.query import Edit, ParsedQuery, parse, spliced

__all__ = ["REWRITTEN_NESTING", "Edit", "Rewriter", "node_query", "spliced", "with_limit"]

REWRITTEN_NESTING = 128
"""For parsing our own edits of a query that has already met the user's limit."""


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


@lru_cache(maxsize=256)
def node_query(pattern: str, max_nesting: int) -> ParsedQuery:
    """The query for the nodes that fit one node pattern. Any other text gives a query with a problem."""
    text = f"MATCH {pattern}\nRETURN 1"
    draft = parse(text, max_nesting)
    if draft.problems:
        return draft
    [first, *_] = draft.tree.branches[0].clauses
    node = first.paths[0].elements[0] if isinstance(first, tree.Match) else first
    if not isinstance(node, tree.NodePattern) or draft.code[node.end :].split() != ["RETURN", "1"]:
        hint = "Write one node, such as `(n:Label WHERE …)`, or select in a query and give `$W_IDS`."
        problem = Problem(Fault.SYNTAX, node.end, "A selector is a single node pattern.", hint)
        return dataclasses.replace(draft, problems=(problem,))
    if node.variable:
        return parse(text[:-1] + readable_name(node.variable.name), max_nesting)
    name = "node"
    while name in pattern:
        name += "_"
    gap = "" if draft.code[node.start + 1] in ":)" else " "
    return parse(f"{text[: node.start + 1]}{name}{gap}{text[node.start + 1 : -1]}{name}", max_nesting)
