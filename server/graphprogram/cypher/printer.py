"""The printer, which makes a query of a tree that mixes another query's parts with new ones.

A part that has a span keeps its text, and its children may have been replaced by others with the same
spans. A new part has the span `NEW, NEW`. Nothing is parsed: each part gets its span as it is printed.
"""

from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from graphprogram.cypher import tree
from graphprogram.cypher.literals import quote_name, readable_name
from graphprogram.cypher.problems import Fault, ParseError, Problem
from graphprogram.cypher.query import ParsedQuery
from graphprogram.cypher.scopes import QueryAnalyzer

NEW = -1

_S = TypeVar("_S", bound=tree.Syntax)
_Piece = str | tree.Syntax
_EXPRESSION_WORDS = frozenset("true false null nan inf infinity not case distinct".split())
_MATCH = "MATCH ", "OPTIONAL MATCH "
_APPENDED: dict[type, str] = {tree.Projection: " LIMIT ", tree.Item: " AS "}
"""The parts that can be given a new last child, each with the word before it."""


def assemble(source: ParsedQuery, whole: tree.Query) -> ParsedQuery:
    """The query for a tree whose spans are those of `source`."""
    texts: list[str] = []
    parameters: set[str] = set()
    length = 0

    def placed(part: _S) -> _S:
        nonlocal length
        start, children = length, []
        for piece in _NEW_PARTS[type(part)](part) if part.start == NEW else _written(source.code, part):
            if isinstance(piece, str):
                texts.append(piece)
                length += len(piece)
            else:
                children.append(placed(piece))
        if isinstance(part, tree.Parameter):
            parameters.add(part.name)
        children.reverse()
        result = part.with_children(lambda _: children.pop())
        result.start, result.end = start, length
        return result

    try:
        whole, text = placed(whole), "".join(texts)
        analyzer = QueryAnalyzer(text)
        analyzer.run(whole)
    except (ParseError, RecursionError):
        problem = Problem(Fault.TOO_DEEP, 0, "The query is nested too deeply.", "Write it in simpler steps.")
        return ParsedQuery(source.text, source.code, source.tree, (problem,))
    return ParsedQuery(text, text, whole, tuple(analyzer.problems), analyzer.analysis, frozenset(parameters))


def variable(name: str) -> tree.Variable:
    return tree.Variable(NEW, NEW, name)


def query_of(*clauses: tree.Clause) -> tree.Query:
    return tree.Query(NEW, NEW, [tree.Branch(NEW, NEW, list(clauses))], False)


def returning(names: Iterable[str], *, distinct: bool = False, limit: int | None = None) -> tree.Projection:
    items = [tree.Item(NEW, NEW, variable(name), None) for name in names]
    most = None if limit is None else tree.Constant(NEW, NEW, limit)
    return tree.Projection(NEW, NEW, "RETURN", distinct, False, items, [], None, most, None)


def _written(code: str, part: tree.Syntax) -> list[_Piece]:
    """The text and children of a part that has a span. A variable may have been renamed."""
    if isinstance(part, tree.Variable):
        text = code[part.start : part.end]
        return [text if text == part.name or text == quote_name(part.name) else _name(part.name)]
    pieces: list[_Piece] = []
    start = part.start
    for child in part.children():
        if child.start == NEW:
            return [*pieces, code[start : part.end], _APPENDED[type(part)], child]
        pieces += [code[start : child.start], child]
        start = child.end
    return [*pieces, code[start : part.end]]


def _tests_in(element: tree.NodePattern | tree.RelationshipPattern) -> list[_Piece]:
    return [*_after(" ", element.properties), *_after(" WHERE ", element.where)]


def _after(text: str, part: tree.Syntax | None) -> list[_Piece]:
    return [text, part] if part else []


def _joined(separator: str, parts: Iterable[_Piece]) -> list[_Piece]:
    return [piece for part in parts for piece in (separator, part)][1:]


def _name(name: str) -> str:
    return quote_name(name) if name.lower() in _EXPRESSION_WORDS else readable_name(name)


def _projection(part: tree.Projection) -> list[_Piece]:
    items = _joined(", ", [*(["*"] if part.star else []), *part.items])
    ending = [*_after(" LIMIT ", part.limit), *_after(" WHERE ", part.where)]
    return [part.keyword + " DISTINCT" * part.distinct + " ", *items, *ending]


def _relationship(part: tree.RelationshipPattern) -> list[_Piece]:
    inside = [*_after("", part.variable), *_after(":", part.types), *_after("", part.length)]
    left, right = "<" * (part.direction == "left"), ">" * (part.direction == "right")
    return [f"{left}-[", *inside, *_tests_in(part), f"]-{right}", *_after("", part.quantifier)]


_NEW_PARTS: dict[type, Callable[[Any], list[_Piece]]] = {
    tree.Query: lambda p: p.branches,
    tree.Branch: lambda p: _joined(" ", p.clauses),
    tree.Match: lambda p: [_MATCH[p.optional], *_joined(", ", p.paths), *_after(" WHERE ", p.where)],
    tree.Unwind: lambda p: ["UNWIND ", p.source, " AS ", p.variable],
    tree.CallSubquery: lambda p: ["CALL { ", p.body, " }"],
    tree.Projection: _projection,
    tree.Item: lambda p: [p.expression, *_after(" AS ", p.alias)],
    tree.Path: lambda p: [p.variable, " = ", *p.elements] if p.variable else p.elements,
    tree.NodePattern: lambda p: ["(", *_after("", p.variable), *_after(":", p.labels), *_tests_in(p), ")"],
    tree.RelationshipPattern: _relationship,
    tree.Repeat: lambda p: [f"*{p.low}..{'' if p.high is None else p.high}"],
    tree.Variable: lambda p: [_name(p.name)],
    tree.Name: lambda p: [_name(p.text)],
    tree.Parameter: lambda p: [f"${_name(p.name)}"],
    tree.Constant: lambda p: [f"{p.value:d}"],
    tree.Property: lambda p: [p.subject, ".", p.key],
    tree.Parenthesized: lambda p: ["(", p.inner, ")"],
    tree.Chain: lambda p: _joined(f" {p.operators[0]} ", p.operands),
    tree.Subquery: lambda p: [f"{p.kind} {{ ", p.body, " }"],
}
"""The text and children of each kind of part that can be new."""
