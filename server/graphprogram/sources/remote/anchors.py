"""Where a match had best start, for the engines that must be told."""

from collections.abc import Container, Mapping

from graphprogram.cypher import tree
from graphprogram.sources.embedded.translation.base import bare, conjuncts, names_in
from graphprogram.sources.remote.id_tests import IdTest

BOUND, BY_ID, BY_VALUE, FILTERED, LABELLED = 5, 4, 3, 2, 1


def id_test_of(
    node: tree.NodePattern, where: tree.Expression | None, tests: Mapping[tree.Syntax, IdTest]
) -> tree.Syntax | None:
    """A test of the node's concept id that every match must pass."""
    for entry in node.properties.entries if isinstance(node.properties, tree.MapLiteral) else ():
        if entry in tests:
            return entry
    for condition in (*conjuncts(node.where), *conjuncts(where)):
        tested = tests[condition].node if condition in tests else None
        if node.variable and isinstance(tested, tree.Variable) and tested.name == node.variable.name:
            return condition
    return None


def narrowness(
    node: tree.NodePattern,
    where: tree.Expression | None,
    bound: Container[str],
    tests: Mapping[tree.Syntax, IdTest],
) -> int:
    """Higher for a node that fewer nodes are likely to match."""
    name = node.variable.name if node.variable else None
    if name in bound:
        return BOUND
    if id_test_of(node, where, tests):
        return BY_ID
    own = [each for each in (*conjuncts(node.where), *conjuncts(where)) if name in names_in(each)]
    if node.properties or any(_fixes(each, name) for each in own):
        return BY_VALUE
    return FILTERED if any(names_in(each) == {name} for each in own) else LABELLED * bool(node.labels)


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
