"""The printer, which makes a query of a tree that mixes another query's parts with new ones.

A part that has a span keeps its text, and its children may have been replaced by others with the same
spans. A new part has the span `NEW, NEW`. Nothing is parsed: each part gets its span as it is printed.
"""

from collections.abc import Iterable
from typing import TypeVar

from graphprogram.cypher import tree
from graphprogram.cypher.literals import quote_name, readable_name
from graphprogram.cypher.problems import Fault, ParseError, Problem
from graphprogram.cypher.query import ParsedQuery
from graphprogram.cypher.scopes import QueryAnalyzer

NEW = -1

_S = TypeVar("_S", bound=tree.Syntax)
_Piece = str | tree.Syntax
_EXPRESSION_WORDS = frozenset("true false null nan inf infinity not case distinct".split())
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
        for piece in _new(part) if part.start == NEW else _written(source.code, part):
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
        return [text] if text == part.name or text == quote_name(part.name) else _new_expression(part)
    pieces: list[_Piece] = []
    start = part.start
    for child in part.children():
        if child.start == NEW:
            return [*pieces, code[start : part.end], _APPENDED[type(part)], child]
        pieces += [code[start : child.start], child]
        start = child.end
    return [*pieces, code[start : part.end]]


def _new(part: tree.Syntax) -> list[_Piece]:
    """The text and children of a new clause, or of any other new part."""
    match part:
        case tree.Query() | tree.Branch():
            return _joined(" ", part.children())
        case tree.Match():
            opening = "OPTIONAL " * part.optional + "MATCH "
            return [opening, *_joined(", ", part.paths), *_after(" WHERE ", part.where)]
        case tree.Unwind():
            return ["UNWIND ", part.source, " AS ", part.variable]
        case tree.CallSubquery():
            return ["CALL { ", part.body, " }"]
        case tree.Projection():
            items = _joined(", ", [*(["*"] if part.star else []), *part.items])
            ending = [*_after(" LIMIT ", part.limit), *_after(" WHERE ", part.where)]
            return [part.keyword + " DISTINCT" * part.distinct + " ", *items, *ending]
        case tree.Item():
            return [part.expression, *_after(" AS ", part.alias)]
        case tree.Path():
            return [part.variable, " = ", *part.elements] if part.variable else [*part.elements]
        case tree.NodePattern():
            return ["(", *_after("", part.variable), *_after(":", part.labels), *_tests_in(part), ")"]
        case tree.RelationshipPattern():
            inside = [*_after("", part.variable), *_after(":", part.types), *_after("", part.length)]
            left, right = "<" * (part.direction == "left"), ">" * (part.direction == "right")
            return [f"{left}-[", *inside, *_tests_in(part), f"]-{right}", *_after("", part.quantifier)]
        case tree.Repeat():
            return [f"*{part.low}..{'' if part.high is None else part.high}"]
    return _new_expression(part)


def _new_expression(part: tree.Syntax) -> list[_Piece]:
    match part:
        case tree.Variable(name=name) | tree.Name(text=name):
            return [quote_name(name) if name.lower() in _EXPRESSION_WORDS else readable_name(name)]
        case tree.Parameter():
            return [f"${readable_name(part.name)}"]
        case tree.Constant(value=int()):
            return [str(part.value)]
        case tree.Property():
            return [part.subject, ".", part.key]
        case tree.Parenthesized():
            return ["(", part.inner, ")"]
        case tree.Chain():
            return _joined(f" {part.operators[0]} ", part.operands)
    assert isinstance(part, tree.Subquery)
    return [f"{part.kind} {{ ", part.body, " }"]


def _tests_in(element: tree.NodePattern | tree.RelationshipPattern) -> list[_Piece]:
    return [*_after(" ", element.properties), *_after(" WHERE ", element.where)]


def _after(text: str, part: tree.Syntax | None) -> list[_Piece]:
    return [text, part] if part else []


def _joined(separator: str, parts: Iterable[_Piece]) -> list[_Piece]:
    return [piece for part in parts for piece in (separator, part)][1:]
