"""Functions that take a query's patterns and expressions apart, and join conditions again."""

import re
from collections.abc import Iterable, Iterator

from graphprogram.cypher import tree
from graphprogram.cypher.analysis import Analysis, Column

Element = tree.NodePattern | tree.RelationshipPattern

_ATOM = re.compile(r"[$\w.]+")
_EVERY_PATH = (None, "ALL", "ALL PATH", "ALL PATHS")


def selects(path: tree.Path) -> bool:
    """Whether only some of a pattern's paths are wanted."""
    return path.selector not in _EVERY_PATH


def elements_of(*paths: tree.Path) -> list[Element]:
    """The nodes and relationships that stand in no group."""
    return [each for path in paths for each in path.elements if not isinstance(each, tree.Group)]


def nodes_of(*paths: tree.Path) -> list[tree.NodePattern]:
    return [each for each in elements_of(*paths) if isinstance(each, tree.NodePattern)]


def hops_of(path: tree.Path) -> list[tree.RelationshipPattern]:
    return [each for each in path.elements if isinstance(each, tree.RelationshipPattern)]


def entries_of(element: Element) -> list[tree.MapEntry]:
    return element.properties.entries if isinstance(element.properties, tree.MapLiteral) else []


def repeat_of(element: Element) -> tree.Repeat | None:
    """A relationship's repetition, in either spelling: `-[*1..3]->` or `-->{1,3}`."""
    return element.length or element.quantifier if isinstance(element, tree.RelationshipPattern) else None


def returned_by(analysis: Analysis, query: tree.Query) -> list[Column]:
    """The columns that a query returns. Empty for a subquery that has no RETURN."""
    last = query.branches[0].clauses[-1]
    return (
        analysis.projections[last] if isinstance(last, tree.Projection) and last.keyword == "RETURN" else []
    )


def has_star(part: tree.Syntax) -> bool:
    return any(isinstance(each, tree.Projection) and each.star for each in part.walk())


def variables_in(part: tree.Syntax) -> Iterator[tree.Variable]:
    return (each for each in part.walk() if isinstance(each, tree.Variable))


def names_in(*parts: tree.Syntax) -> set[str]:
    return {each.name for part in parts for each in variables_in(part)}


def declared_in(analysis: Analysis, part: tree.Syntax) -> list[tree.Variable]:
    return [each for each in variables_in(part) if each in analysis.declarations]


def free_in(analysis: Analysis, part: tree.Syntax) -> list[tree.Variable]:
    """The uses of variables that come from outside the part."""
    bindings = analysis.bindings
    own = {(each.name, bindings[each]) for each in declared_in(analysis, part)}
    return [
        each for each in variables_in(part) if each in bindings and (each.name, bindings[each]) not in own
    ]


def spelling(code: str, part: tree.Syntax) -> str:
    """A text that is equal for parts that differ only in the spaces between their words."""
    if isinstance(part, tree.Constant | tree.Name | tree.Variable | tree.Label):
        return code[part.start : part.end]
    pieces, start = [], part.start
    for child in part.children():
        pieces += [*code[start : child.start].split(), spelling(code, child)]
        start = child.end
    return " ".join([*pieces, *code[start : part.end].split()])


def bare(expression: tree.Expression) -> tree.Expression:
    while isinstance(expression, tree.Parenthesized):
        expression = expression.inner
    return expression


def conjuncts(condition: tree.Expression | None) -> list[tree.Expression]:
    if condition is None:
        return []
    inner = bare(condition)
    if isinstance(inner, tree.Chain) and inner.operators[0] == "AND":
        return [each for operand in inner.operands for each in conjuncts(operand)]
    return [inner]


def atom(text: str) -> str:
    """A text in brackets, unless it is one word. An engine might take `(n)` for a node pattern."""
    return text if _ATOM.fullmatch(text) else f"({text})"


def where(conditions: Iterable[str]) -> str:
    joined = " AND ".join(map(atom, conditions))
    return f" WHERE {joined}" if joined else ""
