"""Where a node or relationship may be null, which engines and our own short cuts tend to get wrong."""

from functools import lru_cache

from graphprogram.cypher import tree
from graphprogram.cypher.analysis import Binding
from graphprogram.cypher.parts import elements_of, variables_in
from graphprogram.cypher.query import ParsedQuery


@lru_cache(maxsize=256)
def never_null(query: ParsedQuery) -> frozenset[tree.Variable]:
    """The places where a variable surely holds what a pattern has matched."""
    bindings, declarations = query.analysis.bindings, query.analysis.declarations
    parts = list(query.tree.walk())
    always: set[Binding | None] = set()
    places: set[tree.Variable] = set()
    for part in parts:
        if not isinstance(part, tree.Match | tree.PatternComprehension):
            continue
        elements = elements_of(*(part.paths if isinstance(part, tree.Match) else [part.path]))
        named = [element.variable for element in elements if element.variable]
        new = [each for each in named if each in declarations]
        matched = {bindings[each] for each in named}
        tests = [test for test in (part.where, *(element.where for element in elements)) if test]
        places.update(
            new, (use for test in tests for use in variables_in(test) if bindings.get(use) in matched)
        )
        if not (isinstance(part, tree.Match) and part.optional):
            always.update(bindings[each] for each in new)
    if not any(map(_may_return_null, parts)):
        places.update(use for use, binding in bindings.items() if binding in always)
    return frozenset(places)


def _may_return_null(part: tree.Syntax) -> bool:
    """Whether it can give null for a variable that a plain MATCH inside it has bound."""
    return isinstance(part, tree.CallSubquery) and (part.optional or len(part.body.branches) > 1)
