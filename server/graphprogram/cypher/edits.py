"""Queries that are made from a user's own: with a limit, and from a selector's node pattern."""

from dataclasses import replace

from graphprogram.core.cache import query_cache
from graphprogram.cypher import tree
from graphprogram.cypher.literals import readable_name
from graphprogram.cypher.printer import NEW, assemble, query_of, returning, variable
from graphprogram.cypher.problems import Fault, Problem
from graphprogram.cypher.query import ParsedQuery, parse


@query_cache
def with_limit(query: ParsedQuery, limit: int) -> ParsedQuery:
    """The valid query cut to `limit` rows, unless its RETURN has a LIMIT. A UNION is bounded as a whole."""
    returns = {last for each in query.tree.branches if isinstance(last := each.clauses[-1], tree.Projection)}
    if query.problems or (len(returns) == 1 and any(last.limit for last in returns)):
        return query

    def edited(part: tree.Syntax) -> tree.Syntax:
        if not (isinstance(part, tree.Projection) and part in returns):
            return part.with_children(edited) if isinstance(part, tree.Branch) else part
        if len(returns) == 1:
            return replace(part, limit=tree.Constant(NEW, NEW, limit))
        columns = query.analysis.projections[part]
        return replace(part, items=[_aliased(each.item, each.name) for each in columns if each.item])

    whole = query.tree.with_children(edited)
    if len(returns) > 1:
        limited = returning((column.name for column in query.analysis.columns), limit=limit)
        whole = query_of(tree.CallSubquery(NEW, NEW, False, None, False, whole), limited)
    return assemble(query, whole)


def _aliased(item: tree.Item, name: str) -> tree.Item:
    is_named = item.alias or isinstance(item.expression, tree.Variable)
    return item if is_named else replace(item, alias=variable(name))


@query_cache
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
        return replace(draft, problems=(problem,))
    if node.variable:
        return parse(text[:-1] + readable_name(node.variable.name), max_nesting)
    name = "node"
    while name in pattern:
        name += "_"
    gap = "" if draft.code[node.start + 1] in ":)" else " "
    return parse(f"{text[: node.start + 1]}{name}{gap}{text[node.start + 1 : -1]}{name}", max_nesting)
