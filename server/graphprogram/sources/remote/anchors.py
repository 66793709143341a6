"""The anchors of a match: the tests of `concept_id` that become id lookups, and where a path starts."""

from collections import defaultdict
from collections.abc import Container, Iterator, Mapping, Sequence, ValuesView
from dataclasses import dataclass

from graphprogram.core.cache import query_cache
from graphprogram.core.errors import QueryError
from graphprogram.core.values import Json
from graphprogram.cypher import tree
from graphprogram.cypher.analysis import Binding
from graphprogram.cypher.parts import bare, conjuncts, entries_of, hops_of, names_in, nodes_of
from graphprogram.cypher.query import ParsedQuery
from graphprogram.cypher.shapes import Kind
from graphprogram.sources.translation.analysis import never_null

CONCEPT_ID = "concept_id"
_BOUND, _BY_ID, _BY_VALUE, _FILTERED, _LABELLED = 5, 4, 3, 2, 1


@dataclass(frozen=True, slots=True)
class IdTest:
    node: tree.Variable | tree.NodePattern
    operand: tree.Expression
    is_membership: bool

    def values(self, params: Mapping[str, Json]) -> list[Json]:
        value = known_value(self.operand, params)
        if not self.is_membership or value is None:
            return [value]
        if not isinstance(value, list | tuple):
            raise QueryError("`concept_id IN` needs a list.", "Give a list, or compare with `=`.")
        return list(value)


@query_cache
def id_tests(query: ParsedQuery) -> Mapping[tree.Syntax, IdTest]:
    """The query's tests of `concept_id` against known values, by their comparison or map entry."""
    return {part: test for part, test in _all_id_tests(query) if is_known(test.operand)}


@query_cache
def row_id_tests(query: ParsedQuery) -> Mapping[tree.Syntax, IdTest]:
    """The tests of `concept_id` against a value that each row takes from known ones, as after an UNWIND."""
    return {
        part: test
        for part, test in _all_id_tests(query)
        if not is_known(test.operand) and possible_values(query, test.operand, {}) is not None
    }


def possible_values(
    query: ParsedQuery, expression: tree.Expression, params: Mapping[str, Json]
) -> list[Json] | None:
    """A list with every value that an expression can have, or None if they depend on the graph."""
    if is_known(inner := bare(expression)):
        return [known_value(inner, defaultdict(lambda: None, params))]
    match inner:
        case tree.Variable() if origin := _origins(query).get(query.analysis.bindings.get(inner)):
            source, takes_members = origin
        case tree.Property() | tree.Index() | tree.Slice():
            source, takes_members = inner.subject, not isinstance(inner, tree.Slice)
        case _:
            return None
    values = possible_values(query, source, params)
    if values is None or not takes_members:
        return values
    if isinstance(inner, tree.Property):
        return [value.get(inner.key.text) for value in values if isinstance(value, dict)]
    members = (
        value.values() if isinstance(value, dict) and isinstance(inner, tree.Index) else value
        for value in values
    )
    return [
        item for each in members for item in (each if isinstance(each, list | tuple | ValuesView) else [each])
    ]


@query_cache
def _origins(query: ParsedQuery) -> Mapping[Binding | None, tuple[tree.Expression, bool]]:
    """For a variable, the expression that gives it, and whether it takes that one's members in turn."""
    origins: dict[Binding | None, tuple[tree.Expression, bool]] = {}
    bindings = query.analysis.bindings
    for part in query.parts:
        match part:
            case tree.Unwind() | tree.Comprehension():
                origins[bindings[part.variable]] = part.source, True
            case tree.Item(alias=tree.Variable() as alias) if not isinstance(
                bare(part.expression), tree.Variable
            ):
                origins[bindings.get(alias)] = part.expression, False
            case tree.CallSubquery() if len(part.body.branches) > 1:
                return {}  # Its variables have a value from any branch.
    origins.pop(None, None)
    return origins


def _all_id_tests(query: ParsedQuery) -> Iterator[tuple[tree.Syntax, IdTest]]:
    for part in query.parts:
        if isinstance(part, tree.NodePattern):
            for entry in entries_of(part):
                if entry.key.text == CONCEPT_ID:
                    yield entry, IdTest(part, entry.value, is_membership=False)
        elif isinstance(part, tree.Chain) and part.operators in (("IN",), ("=",)):
            is_membership = part.operators == ("IN",)
            for read, operand in (part.operands, *([] if is_membership else [part.operands[::-1]])):
                if node := _node_of(query, read):
                    yield part, IdTest(node, operand, is_membership)


def _node_of(query: ParsedQuery, expression: tree.Expression) -> tree.Variable | None:
    """The `n` of `n.concept_id`, unless it may be null, for which a lookup would wrongly give false."""
    match bare(expression):
        case tree.Property(subject=tree.Variable() as node, key=key) if key.text == CONCEPT_ID:
            return (
                node if query.analysis.shape(node).kind is Kind.NODE and node in never_null(query) else None
            )
    return None


def is_known(expression: tree.Expression) -> bool:
    """Whether its value needs only the query's parameters."""
    inner = bare(expression)
    if isinstance(inner, tree.ListLiteral):
        return all(map(is_known, inner.items))
    return isinstance(inner, tree.Constant | tree.Parameter)


def known_value(expression: tree.Expression, params: Mapping[str, Json]) -> Json:
    match bare(expression):
        case tree.ListLiteral(items=items):
            return [known_value(item, params) for item in items]
        case tree.Parameter(name=name):
            return params[name]
        case tree.Constant(value=value):
            return value


@dataclass(frozen=True, slots=True)
class AnchoredPath:
    """A path without groups, and the place of the node to start from."""

    path: tree.Path
    nodes: list[tree.NodePattern]
    hops: list[tree.RelationshipPattern]
    first: int

    def outward(self) -> Iterator[tuple[int, int, int]]:
        """Each hop's place, with those of the node that it leaves and of the node that it reaches."""
        for place in range(self.first, len(self.hops)):
            yield place, place, place + 1
        for place in reversed(range(self.first)):
            yield place, place + 1, place


def match_order(
    paths: Sequence[tree.Path],
    where: tree.Expression | None,
    bound: Container[str],
    tests: Mapping[tree.Syntax, IdTest],
) -> Iterator[AnchoredPath]:
    """The paths, the narrowest first. The caller adds each one's variables to `bound` before the next."""
    waiting = {path: nodes_of(path) for path in paths}
    while waiting:
        starts = ((path, node) for path, nodes in waiting.items() for node in nodes)
        path, node = max(starts, key=lambda start: _narrowness(start[1], where, bound, tests))
        nodes = waiting.pop(path)
        yield AnchoredPath(path, nodes, hops_of(path), nodes.index(node))


def id_test_of(
    node: tree.NodePattern, where: tree.Expression | None, tests: Mapping[tree.Syntax, IdTest]
) -> tree.Syntax | None:
    """A test of the node's concept id that every match must pass."""
    for entry in entries_of(node):
        if entry in tests:
            return entry
    for condition in (*conjuncts(node.where), *conjuncts(where)):
        tested = tests[condition].node if condition in tests else None
        if node.variable and isinstance(tested, tree.Variable) and tested.name == node.variable.name:
            return condition
    return None


def _narrowness(
    node: tree.NodePattern,
    where: tree.Expression | None,
    bound: Container[str],
    tests: Mapping[tree.Syntax, IdTest],
) -> int:
    """A score that is higher for a node that fewer nodes are likely to match."""
    name = node.variable.name if node.variable else None
    if name in bound:
        return _BOUND
    if id_test_of(node, where, tests):
        return _BY_ID
    own = [each for each in (*conjuncts(node.where), *conjuncts(where)) if name in names_in(each)]
    if node.properties or any(_fixes(each, name) for each in own):
        return _BY_VALUE
    return _FILTERED if any(names_in(each) == {name} for each in own) else _LABELLED * bool(node.labels)


def _fixes(condition: tree.Expression, name: str | None) -> bool:
    if not isinstance(condition, tree.Chain) or condition.operators not in (("=",), ("IN",)):
        return False
    left, right = map(bare, condition.operands)
    return any(
        isinstance(read, tree.Property | tree.Call)
        and names_in(read) == {name}
        and name not in names_in(other)
        for read, other in ((left, right), (right, left))
    )
