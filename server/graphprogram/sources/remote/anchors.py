"""Where a match had best start, for the engines that must be told."""

from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import dataclass

from graphprogram.cypher import tree
from graphprogram.cypher.parts import bare, conjuncts, entries_of, hops_of, names_in, nodes_of
from graphprogram.sources.remote.id_tests import IdTest

_BOUND, _BY_ID, _BY_VALUE, _FILTERED, _LABELLED = 5, 4, 3, 2, 1


@dataclass(frozen=True, slots=True)
class Chain:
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


def in_matching_order(
    paths: Sequence[tree.Path],
    where: tree.Expression | None,
    bound: Container[str],
    tests: Mapping[tree.Syntax, IdTest],
) -> Iterator[Chain]:
    """The narrowest first. The caller adds each one's variables to `bound` before it takes the next."""
    waiting = {path: nodes_of(path) for path in paths}
    while waiting:
        starts = ((path, node) for path, nodes in waiting.items() for node in nodes)
        path, node = max(starts, key=lambda start: _narrowness(start[1], where, bound, tests))
        nodes = waiting.pop(path)
        yield Chain(path, nodes, hops_of(path), nodes.index(node))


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
    """Higher for a node that fewer nodes are likely to match."""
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
