"""A naive openCypher evaluator that tries every match: the oracle for what an engine answers.

It shares only the parser with the product. What it does not know, or what is an error in Cypher,
raises Unknown.
"""

import math
import operator
import re
from dataclasses import dataclass
from itertools import pairwise

from graphprogram.core.values import to_json
from graphprogram.cypher import tree
from graphprogram.cypher.functions import AGGREGATES
from graphprogram.cypher.inference import aggregates_in


class Unknown(Exception):
    pass


@dataclass(eq=False)
class Vertex:
    id: str
    labels: tuple
    properties: dict


@dataclass(eq=False)
class Edge:
    source: Vertex
    type: str
    target: Vertex
    properties: dict


@dataclass(frozen=True)
class Walk:
    nodes: tuple
    edges: tuple


def is_number(value):
    return type(value) in (int, float)


def every(values):
    values = list(values)
    if not all(value is None or type(value) is bool for value in values):
        raise Unknown
    return False if False in values else None if None in values else True


def negated(value):
    return None if every([value]) is None else not value


def some(values):
    return negated(every(map(negated, values)))


def equal(a, b):
    if a is None or b is None:
        return None
    if type(a) is type(b) is list:
        return len(a) == len(b) and every(map(equal, a, b))
    if type(a) is type(b) is dict:
        return a.keys() == b.keys() and every(equal(a[key], b[key]) for key in a)
    return (type(a) is type(b) or (is_number(a) and is_number(b))) and a == b


def rank(value):
    """Equal for values that group together, and ordered as ORDER BY orders them."""
    match value:
        case None:
            return (9,)
        case bool():
            return 6, value
        case int() | float():
            return (8,) if math.isnan(value) else (7, value)
        case str():
            return 5, value
        case list():
            return 3, tuple(map(rank, value))
        case dict():
            return 0, tuple((key, rank(value[key])) for key in sorted(value))
        case Walk():
            return 4, tuple(map(id, (*value.nodes, *value.edges)))
    return 1 + isinstance(value, Edge), id(value)


def ordering(test):
    def compare(a, b):
        if type(a) is type(b) is list:
            raise Unknown
        alike = (is_number(a) and is_number(b)) or (type(a) is type(b) and type(a) in (str, bool))
        return test(a, b) if alike else None

    return compare


def arithmetic(function):
    def apply(a, b):
        if a is None or b is None:
            return None
        if not (is_number(a) and is_number(b)):
            raise Unknown
        return function(a, b)

    return apply


def add(a, b):
    if a is not None and b is not None and list in (type(a), type(b)):
        return (a if type(a) is list else [a]) + (b if type(b) is list else [b])
    return a + b if type(a) is type(b) is str else arithmetic(operator.add)(a, b)


def divide(a, b):
    if type(a) is type(b) is int:
        return abs(a) // abs(b) * (1 if a * b >= 0 else -1)
    return a / b if b else a * math.inf


def on_text(test):
    return lambda a, b: test(a, b) if type(a) is type(b) is str else None


OPERATORS = {
    "AND": lambda a, b: every([a, b]),
    "OR": lambda a, b: some([a, b]),
    "XOR": lambda a, b: negated(equal(every([a]), every([b]))),
    "+": add,
    "-": arithmetic(operator.sub),
    "*": arithmetic(operator.mul),
    "/": arithmetic(divide),
    "%": arithmetic(lambda a, b: type(a + b)(math.fmod(a, b))),
    "^": arithmetic(math.pow),
    "IN": lambda a, b: None if b is None else some(equal(a, item) for item in as_list(b)),
    "STARTS WITH": on_text(str.startswith),
    "ENDS WITH": on_text(str.endswith),
    "CONTAINS": on_text(operator.contains),
    "=~": on_text(lambda a, b: bool(re.fullmatch(b, a))),
}
COMPARISONS = {
    "=": equal,
    "<>": lambda a, b: negated(equal(a, b)),
    "<": ordering(operator.lt),
    "<=": ordering(operator.le),
    ">": ordering(operator.gt),
    ">=": ordering(operator.ge),
}


def as_list(value):
    if type(value) is not list:
        raise Unknown
    return value


def properties(value):
    return value if type(value) is dict else value.properties


def read(value, key):
    if isinstance(value, Vertex) and key == "concept_id":
        return value.id
    return None if value is None else properties(value).get(key)


FUNCTIONS = {
    "size": len,
    "length": lambda path: len(path.edges),
    "nodes": lambda path: list(path.nodes),
    "relationships": lambda path: list(path.edges),
    "labels": lambda node: sorted(node.labels),
    "type": lambda edge: edge.type,
    "startnode": lambda edge: edge.source,
    "endnode": lambda edge: edge.target,
    "elementid": lambda node: node.id,
    "properties": properties,
    "keys": lambda value: sorted(properties(value)),
    "head": lambda items: next(iter(as_list(items)), None),
    "last": lambda items: next(reversed(as_list(items)), None),
    "tail": lambda items: as_list(items)[1:],
    "reverse": lambda items: items[::-1],
    "range": lambda low, high, step=1: list(range(low, high + (1 if step > 0 else -1), step)),
    "abs": abs,
    "tolower": str.lower,
    "toupper": str.upper,
    "split": str.split,
    "tofloat": float,
}
TOTALS = {
    "count": len,
    "collect": list,
    "sum": sum,
    "avg": lambda values: sum(values) / len(values) if values else None,
    "min": lambda values: min(values, key=rank, default=None),
    "max": lambda values: max(values, key=rank, default=None),
}


def has(names, labels):
    match labels:
        case None:
            return True
        case tree.Label():
            return labels.name in names
        case tree.AnyLabel():
            return bool(names)
    found = [has(names, operand) for operand in labels.operands]
    return any(found) if labels.operator == "|" else all(found) != (labels.operator == "!")


def distinct(items, key):
    return list({rank(key(item)): item for item in items}.values())


def shown(value):
    """As in an Answer's rows."""
    match value:
        case Vertex():
            return value.id
        case Edge():
            return {"from_id": value.source.id, "relationship_type": value.type, "to_id": value.target.id}
        case Walk():
            return {"nodes": shown(list(value.nodes)), "links": shown(list(value.edges))}
        case list():
            return [shown(item) for item in value]
        case dict():
            return {key: shown(item) for key, item in value.items()}
    return to_json(value)


class Reference:
    def __init__(self, nodes, edges):
        self.nodes = {node[0]: Vertex(*node) for node in nodes}
        self.edges = [Edge(self.nodes[a], kind, self.nodes[b], stored) for a, kind, b, stored in edges]

    def rows(self, query, params=None):
        self.analysis, self.params = query.analysis, params or {}
        try:
            rows = self.query(query.tree, {})
        except (TypeError, AttributeError, KeyError, ValueError, ArithmeticError) as error:
            raise Unknown from error
        return [[shown(row[column.name]) for column in query.analysis.columns] for row in rows]

    def query(self, query, outer, imported=None):
        found = []
        for branch in query.branches:
            rows = [outer if imported is None else imported]
            for clause in branch.clauses:
                if isinstance(clause, tree.Projection):
                    rows = self.project(clause, rows, {} if clause.keyword == "RETURN" else outer)
                else:
                    rows = [new for row in rows for new in self.clause(clause, row)]
            found += rows
        return found if query.union_all or len(query.branches) == 1 else distinct(found, dict)

    def clause(self, clause, row):
        if isinstance(clause, tree.Unwind):
            items = self.value(clause.source, row)
            return [row | {clause.variable.name: item} for item in as_list([] if items is None else items)]
        if isinstance(clause, tree.Match):
            rows = [
                new
                for new in self.paths(clause.paths, row, (), clause.where)
                if self.holds(clause.where, new)
            ]
            new = [
                part.name for path in clause.paths for part in path.walk() if isinstance(part, tree.Variable)
            ]
        else:
            kept = {each.name: row[each.name] for each in clause.imports or ()}
            rows = [row | new for new in self.query(clause.body, row if clause.imports_all else kept, row)]
            new = [column.name for column in self.analysis.projections[clause.body.branches[0].clauses[-1]]]
        return rows or [dict.fromkeys(new) | row] * clause.optional

    def project(self, clause, rows, outer):
        columns = self.analysis.projections[clause]

        def cell(column, row):
            return self.value(column.item.expression, row) if column.item else row[column.name]

        if clause in self.analysis.aggregating:
            keys = [each for each in columns if not (each.item and aggregates_in(each.item.expression))]
            groups = {} if keys else {rank([]): []}
            for row in rows:
                groups.setdefault(rank([cell(key, row) for key in keys]), []).append(row)
            rows = [(group[0] if group else outer) | {" group": group} for group in groups.values()]
        pairs = [({column.name: cell(column, row) for column in columns}, row) for row in rows]
        if clause.distinct:
            pairs = distinct(pairs, operator.itemgetter(0))
        for key in reversed(clause.order):
            pairs.sort(key=lambda p: rank(self.value(key.expression, p[1] | p[0])), reverse=key.descending)
        pairs = pairs[self.value(clause.skip, {}) :][: self.value(clause.limit, {})]
        return [outer | new for new, old in pairs if self.holds(clause.where, old | new)]

    def paths(self, paths, row, used, where=None):
        if not paths:
            yield row
            return
        path = paths[0]
        found = list(self.steps(path.elements, row, None, used))
        if path.selector:
            if path.selector not in ("allShortestPaths", "ALL SHORTEST"):
                raise Unknown
            if path.selector == "allShortestPaths":  # The older spelling searches with the WHERE in mind.
                found = [
                    (new, w)
                    for new, w in found
                    if (w.nodes[0] is not w.nodes[-1] or path.elements[1].length.low != 1)
                    and self.holds(where, new | {path.variable.name: w})
                ]
            least = {}
            for _, walk in sorted(found, key=lambda each: len(each[1].edges)):
                least.setdefault((walk.nodes[0], walk.nodes[-1]), len(walk.edges))
            found = [(new, w) for new, w in found if len(w.edges) == least[w.nodes[0], w.nodes[-1]]]
        for new, walk in found:
            named = new | {path.variable.name: walk} if path.variable else new
            yield from self.paths(paths[1:], named, used + walk.edges)

    def steps(self, elements, row, walk, used):
        if not elements:
            yield row, walk
            return
        first, rest = elements[0], elements[1:]
        if isinstance(first, tree.Group):
            raise Unknown
        if isinstance(first, tree.NodePattern):
            for node in [walk.nodes[-1]] if walk else self.nodes.values():
                if (new := self.bind(first, node, row)) is not None and self.fits(first, node, new):
                    yield from self.steps(rest, new, walk or Walk((node,), ()), used)
            return
        length = first.length or first.quantifier
        low, high = (length.low, length.high) if length else (1, 1)
        for longer in self.onwards(first, row, walk, used, 99 if high is None else high):
            taken = list(longer.edges[len(walk.edges) :])
            if (
                len(taken) >= low
                and (new := self.bind(first, taken if length else taken[0], row)) is not None
            ):
                yield from self.steps(rest, new, longer, used)

    def onwards(self, pattern, row, walk, used, most):
        yield walk
        here = walk.nodes[-1]
        for edge in self.edges if most else ():
            forwards = edge.source is here and pattern.direction != "left"
            if not (forwards or (edge.target is here and pattern.direction != "right")):
                continue
            inner = row | {pattern.variable.name: edge} if pattern.variable else row
            if edge not in used + walk.edges and self.fits(pattern, edge, inner):
                longer = Walk((*walk.nodes, edge.target if forwards else edge.source), (*walk.edges, edge))
                yield from self.onwards(pattern, row, longer, used, most - 1)

    def bind(self, pattern, value, row):
        if not pattern.variable:
            return row
        name = pattern.variable.name
        if pattern.variable not in self.analysis.declarations and row[name] != value:
            return None
        return row | {name: value}

    def fits(self, pattern, element, row):
        is_node = isinstance(element, Vertex)
        entries = pattern.properties.entries if pattern.properties else []
        return (
            (has(element.labels, pattern.labels) if is_node else has([element.type], pattern.types))
            and all(equal(read(element, e.key.text), self.value(e.value, row)) for e in entries)
            and self.holds(pattern.where, row)
        )

    def holds(self, condition, row):
        return condition is None or self.truth(condition, row)

    def truth(self, condition, row):
        while isinstance(condition, tree.Parenthesized):
            condition = condition.inner
        value = self.value(condition, row)
        return bool(value) if isinstance(condition, tree.PatternExpression) else every([value])

    def value(self, part, row):
        if part in self.analysis.projected:
            part = self.analysis.projected[part].expression
        return None if part is None else getattr(self, type(part).__name__.lower())(part, row)

    def constant(self, part, row):
        return part.value

    def parameter(self, part, row):
        return self.params[part.name]

    def variable(self, part, row):
        return row[part.name]

    def parenthesized(self, part, row):
        return self.value(part.inner, row)

    def property(self, part, row):
        return read(self.value(part.subject, row), part.key.text)

    def index(self, part, row):
        subject, index = self.value(part.subject, row), self.value(part.index, row)
        if subject is None or index is None:
            return None
        if type(index) is str:
            return read(subject, index)
        return subject[index] if -len(as_list(subject)) <= index < len(subject) else None

    def slice(self, part, row):
        given = [self.value(each, row) for each in part.children()]
        return (
            None
            if None in given
            else as_list(given[0])[self.value(part.low, row) : self.value(part.high, row)]
        )

    def unary(self, part, row):
        if part.operator == "NOT":
            return negated(self.truth(part.operand, row))
        return OPERATORS["*"](self.value(part.operand, row), -1 if part.operator == "-" else 1)

    def chain(self, part, row):
        evaluate = self.truth if part.operators[0] in ("AND", "OR", "XOR") else self.value
        values = [evaluate(operand, row) for operand in part.operands]
        if part.operators[0] in COMPARISONS:
            return every(
                COMPARISONS[op](*pair) for op, pair in zip(part.operators, pairwise(values), strict=True)
            )
        result = values[0]
        for name, value in zip(part.operators, values[1:], strict=True):
            result = OPERATORS[name](result, value)
        return result

    def test(self, part, row):
        if part.kind != "null":
            raise Unknown
        return (self.value(part.subject, row) is None) != part.negated

    def labeltest(self, part, row):
        element = self.value(part.subject, row)
        return element and has([element.type] if isinstance(element, Edge) else element.labels, part.labels)

    def listliteral(self, part, row):
        return [self.value(item, row) for item in part.items]

    def mapliteral(self, part, row):
        return {entry.key.text: self.value(entry.value, row) for entry in part.entries}

    def mapprojection(self, part, row):
        subject, found = self.value(part.subject, row), {}
        for item in part.items if subject is not None else ():
            if isinstance(item, tree.Selector):
                found = (
                    found | {item.key.text: read(subject, item.key.text)}
                    if item.key
                    else properties(subject) | found
                )
            elif isinstance(item, tree.MapEntry):
                found[item.key.text] = self.value(item.value, row)
            else:
                found[item.name] = row[item.name]
        return None if subject is None else found

    def call(self, part, row):
        if part.name in AGGREGATES:
            if not part.arguments:
                return len(row[" group"])
            values = [v for each in row[" group"] if (v := self.value(part.arguments[0], each)) is not None]
            return TOTALS[part.name](distinct(values, lambda v: v) if part.distinct else values)
        arguments = [self.value(argument, row) for argument in part.arguments]
        if part.name == "coalesce":
            return next((argument for argument in arguments if argument is not None), None)
        if part.name == "exists":
            return (
                bool(arguments[0])
                if isinstance(part.arguments[0], tree.PatternExpression)
                else arguments[0] is not None
            )
        function = FUNCTIONS[part.name]
        return None if None in arguments else function(*arguments)

    def case(self, part, row):
        subject = self.value(part.subject, row)
        for branch in part.branches:
            if any(
                equal(subject, self.value(t, row)) if part.subject else self.truth(t, row)
                for t in branch.tests
            ):
                return self.value(branch.result, row)
        return self.value(part.default, row)

    def comprehension(self, part, row):
        if (items := self.value(part.source, row)) is None:
            return None
        rows = [row | {part.variable.name: item} for item in as_list(items)]
        if part.kind == "list":
            return [
                self.value(part.result or part.variable, each)
                for each in rows
                if self.holds(part.where, each)
            ]
        tests = [self.truth(part.where, each) for each in rows]
        single = False if tests.count(True) > 1 else None if None in tests else True in tests
        return {"all": every(tests), "any": some(tests), "none": negated(some(tests)), "single": single}[
            part.kind
        ]

    def reduce(self, part, row):
        total, items = self.value(part.initial, row), self.value(part.source, row)
        for item in items or ():
            total = self.value(part.step, row | {part.accumulator.name: total, part.variable.name: item})
        return None if items is None else total

    def patternexpression(self, part, row):
        if part.path.selector:
            raise Unknown
        return [walk for _, walk in self.steps(part.path.elements, row, None, ())]

    def patterncomprehension(self, part, row):
        return [
            self.value(part.result, new)
            for new in self.paths([part.path], row, ())
            if self.holds(part.where, new)
        ]

    def subquery(self, part, row):
        rows = (self.clause if isinstance(part.body, tree.Match) else self.query)(part.body, row)
        if part.kind == "COLLECT":
            return [next(iter(each.values())) for each in rows]
        return len(rows) if part.kind == "COUNT" else bool(rows)
