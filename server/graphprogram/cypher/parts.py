"""Taking a query's expressions apart, and joining conditions again."""

import re
from collections.abc import Iterable, Iterator

from graphprogram.cypher import tree

_ATOM = re.compile(r"[$\w.]+")
_EVERY_PATH = (None, "ALL", "ALL PATH", "ALL PATHS")


def selects(path: tree.Path) -> bool:
    """Whether only some of a pattern's paths are wanted."""
    return path.selector not in _EVERY_PATH


def variables_in(part: tree.Syntax) -> Iterator[tree.Variable]:
    return (each for each in part.walk() if isinstance(each, tree.Variable))


def names_in(*parts: tree.Syntax) -> set[str]:
    return {each.name for part in parts for each in variables_in(part)}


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
    """A variable gets no brackets, in which an engine might take it for a node pattern."""
    return text if _ATOM.fullmatch(text) else f"({text})"


def where(conditions: Iterable[str]) -> str:
    joined = " AND ".join(map(atom, conditions))
    return f" WHERE {joined}" if joined else ""
