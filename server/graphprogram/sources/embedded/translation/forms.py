"""Which patterns and subqueries the engine can take as an expression."""

from graphprogram.cypher import tree
from graphprogram.cypher.parts import repeat_of, selects


def needs_clauses(part: tree.Syntax) -> bool:
    """Whether anything in it is beyond an expression of the engine's, and must be hoisted."""
    return any(map(_is_beyond, part.walk()))


def _is_beyond(part: tree.Syntax) -> bool:
    match part:
        case tree.Subquery():
            return one_match(part) is None
        case tree.PatternExpression(path=path) | tree.PatternComprehension(path=path):
            return selects(path) or len(path.elements) == 1 or _has_group(path)
    return False


def one_match(subquery: tree.Subquery) -> tree.Match | None:
    """The MATCH whose rows are all that an EXISTS or COUNT asks about, if it fits the engine's braces."""
    body = subquery.body
    if subquery.kind == "COLLECT" or (isinstance(body, tree.Query) and len(body.branches) > 1):
        return None
    match [body] if isinstance(body, tree.Match) else body.branches[0].clauses:
        case [tree.Match(optional=False) as first, *rest] if all(map(_keeps_rows, rest)) and len(rest) < 2:
            return first if all(map(fits_braces, first.paths)) else None
    return None


def _keeps_rows(clause: tree.Clause) -> bool:
    if not isinstance(clause, tree.Projection) or clause.skip or clause.limit or clause.where:
        return False
    return not clause.distinct and not any(isinstance(part, tree.Call) for part in clause.walk())


def fits_braces(path: tree.Path) -> bool:
    """In `EXISTS { … }` the engine takes no path variable, and a group or a named list needs one."""
    return not (path.variable or selects(path) or _has_group(path) or names_a_list(path))


def names_a_list(path: tree.Path) -> bool:
    """Whether a variable in it stands for the relationships of several steps."""
    return any(
        names_a_list(element.path)
        if isinstance(element, tree.Group)
        else element.variable and repeat_of(element)
        for element in path.elements
    )


def _has_group(path: tree.Path) -> bool:
    return any(isinstance(element, tree.Group) for element in path.elements)
