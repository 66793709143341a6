"""The endpoint call that follows a Cypher pattern's variable-length path to any depth."""

import json
from dataclasses import dataclass
from typing import Literal

from graphprogram.core.values import Json
from graphprogram.cypher import tree
from graphprogram.cypher.literals import readable_name
from graphprogram.cypher.query import ParsedQuery
from graphprogram.language.program import W_IDS

_Heading = Literal["out", "in", "undirected"]
_FORWARD: dict[str, _Heading] = {"right": "out", "left": "in", "either": "undirected"}
_BACKWARD: dict[str, _Heading] = {"right": "in", "left": "out", "either": "undirected"}


@dataclass(frozen=True, slots=True)
class End:
    """One end of a path, with what the query says of that node alone."""

    pattern: str
    """A node pattern that can serve as a selector."""
    name: str
    is_labelled: bool
    is_anchored: bool
    """Whether a property or a condition picks it out."""


@dataclass(frozen=True, slots=True)
class PathCall:
    """A variable-length relationship, read from its anchored end."""

    start: End
    goal: End
    types: list[str]
    direction: _Heading
    edge_filter: str | None
    is_whole: bool
    """Whether the types and the filter say all that the pattern says of its relationships."""
    low: int
    is_shortest: bool
    wants_paths: bool
    """Whether the query names the path or asks for the shortest, rather than only for its end."""
    is_cycle: bool

    def advice(self, op: str, max_depth: int | None = None) -> str:
        """Write the sentences that offer the statement."""
        start = self.start.pattern if self.start.is_anchored else f"${W_IDS}"
        params: dict[str, Json]
        if self.is_cycle:
            endpoint, params = "cycles", {"through": start} if self.start.is_anchored else {}
        elif self.goal.is_anchored and self.wants_paths:
            endpoint, params = "paths", {"from": start, "to": self.goal.pattern}
        else:
            endpoint, params = "reach", {"from": start}
        optional = {
            "edges": self.types,
            "direction": self.direction != "out" and self.direction,
            "edge_filter": self.edge_filter,
            "max_length" if self.is_cycle else "max_depth": max_depth,
            "include_start": endpoint == "reach" and self.low == 0,
        }
        params |= {name: value for name, value in optional.items() if value}
        statement = f"@api /graph/{endpoint} {json.dumps(params, ensure_ascii=False)};"
        lead = "For any depth" if max_depth is None else "For that depth"
        if not self.start.is_anchored and not self.is_cycle:
            lead += ", put the path's first nodes in W and"
        after = ""
        if endpoint == "reach" and (self.goal.is_anchored or self.goal.is_labelled):
            after = (
                f", and keep the ends that fit with `& MATCH {self.goal.pattern} RETURN {self.goal.name};`"
            )
        if not self.is_whole:
            after += ". The path's other conditions belong in `edges`, `edge_filter` or `within`"
        return f"{lead} write `{op} {statement}`{after}."


def repeat_of(part: tree.RelationshipPattern | tree.Group) -> tree.Repeat | None:
    """Find how often a relationship or group is repeated, if it is."""
    return part.quantifier or (part.length if isinstance(part, tree.RelationshipPattern) else None)


def path_call(query: ParsedQuery, part: tree.RelationshipPattern | tree.Group) -> PathCall:
    """Read a repeated relationship or group of the query."""
    path = next(each for each in query.parts if isinstance(each, tree.Path) and part in each.elements)
    place = path.elements.index(part)
    sides = path.elements[:place][-1:], path.elements[place + 1 :][:1]
    left, right = (side[0] if side and isinstance(side[0], tree.NodePattern) else None for side in sides)
    start, goal = _end(query, left), _end(query, right)
    inner = [each for each in part.walk() if isinstance(each, tree.RelationshipPattern)]
    edge = inner[0] if inner else tree.RelationshipPattern(0, 0, "either", None, None, None, None, None, None)
    headings = _FORWARD
    if goal.is_anchored and not start.is_anchored:
        start, goal, headings = goal, start, _BACKWARD
    types, tests = _types(edge.types), _equalities(edge.properties)
    is_plain = edge is part or (len(inner) == 1 and not any(map(_restricts, part.walk())))
    repeat = repeat_of(part)
    return PathCall(
        start=start,
        goal=goal,
        types=types or [],
        direction=headings[edge.direction],
        edge_filter=(tests[0] if len(tests) == 1 else f"(and {' '.join(tests)})") if tests else None,
        is_whole=is_plain and types is not None and tests is not None and not edge.where,
        low=repeat.low if repeat else 1,
        is_shortest=bool(path.selector),
        wants_paths=bool(path.variable or path.selector or (edge is part and edge.variable)),
        is_cycle=bool(left and right and left.variable and right.variable and start.name == goal.name),
    )


def _restricts(part: tree.Syntax) -> bool:
    if isinstance(part, tree.NodePattern):
        return bool(part.labels or part.properties or part.where)
    return isinstance(part, tree.Group) and bool(part.where)


def _end(query: ParsedQuery, node: tree.NodePattern | None) -> End:
    def text(part: tree.Syntax) -> str:
        return query.code[part.start : part.end]

    name = readable_name(node.variable.name) if node and node.variable else "n"
    binding = query.analysis.bindings.get(node.variable) if node and node.variable else None

    def is_about_it_alone(part: tree.Syntax) -> bool:
        if any(isinstance(each, tree.Repeat) for each in part.walk()):
            return False  # It may be the very path that is to be replaced.
        used = [each for each in part.walk() if isinstance(each, tree.Variable)]
        return all(query.analysis.bindings.get(each) is binding and each.name == name for each in used)

    patterns = [
        each for each in (binding.patterns if binding else [node]) if isinstance(each, tree.NodePattern)
    ]
    labels = next((f":{text(each.labels)}" for each in patterns if each.labels), "")
    maps = (each.properties for each in patterns if each.properties)
    properties = next((f" {text(each)}" for each in maps if is_about_it_alone(each)), "")
    matches = [each for each in query.parts if isinstance(each, tree.Match)] if binding else []
    named = set(patterns)
    wheres = [
        *(each.where for each in patterns),
        *(
            match.where
            for match in matches
            if any(not named.isdisjoint(path.elements) for path in match.paths)
        ),
    ]
    conditions = [
        text(each)
        for where in wheres
        for each in _conjuncts(where)
        if is_about_it_alone(each) and any(isinstance(part, tree.Variable) for part in each.walk())
    ]
    conditions = [f"({each})" for each in conditions] if len(conditions) > 1 else conditions
    where = f" WHERE {' AND '.join(conditions)}" if conditions else ""
    return End(f"({name}{labels}{properties}{where})", name, bool(labels), bool(properties or where))


def _conjuncts(expression: tree.Expression | None) -> list[tree.Expression]:
    if isinstance(expression, tree.Chain) and set(expression.operators) == {"AND"}:
        return expression.operands
    return [expression] if expression else []


def _types(expression: tree.LabelExpression | None) -> list[str] | None:
    """List the types that an expression allows, or give None if it is more than a list."""
    if isinstance(expression, tree.Label):
        return [expression.name]
    if isinstance(expression, tree.LabelOperation):
        parts = list(map(_types, expression.operands)) if expression.operator in ("|", "()") else [None]
        return [name for part in parts for name in part or ()] if all(parts) else None
    return []


def _equalities(properties: tree.MapLiteral | tree.Parameter | None) -> list[str] | None:
    """Write a relationship's properties as tests of `edge_filter`, or give None if they cannot be."""
    if not isinstance(properties, tree.MapLiteral):
        return None if properties else []
    tests = []
    for entry in properties.entries:
        if isinstance(entry.value, tree.Constant):
            tests.append(f"(= {_field(entry.key.text)} {json.dumps(entry.value.value, ensure_ascii=False)})")
        elif isinstance(entry.value, tree.Parameter):
            tests.append(f"(= {_field(entry.key.text)} ${entry.value.name})")
        else:
            return None
    return tests


def _field(key: str) -> str:
    """Write a property's name. In backticks, `id` and `schema` are properties like any other."""
    return f"`{key}`" if key in ("id", "schema") else readable_name(key)
