"""MATCH, one step a clause, outward from the node that fewest match.

Given a whole pattern, FalkorDB lets one edge match twice, takes parallel edges for one, binds a
repeated step's variable to a path in either order, and crashes on some, such as `(:A)-[*2]->(:A:B)`.
"""

from abc import ABC
from collections.abc import Sequence
from dataclasses import dataclass, field

from graphprogram.cypher import tree
from graphprogram.cypher.parts import Element, conjuncts, elements_of, entries_of, names_in, repeat_of
from graphprogram.cypher.parts import where as filtering
from graphprogram.cypher.shapes import Kind
from graphprogram.sources.falkordb.translation.expressions import WITH_PATTERNS, ExpressionTranslator
from graphprogram.sources.falkordb.values import PATH_KEY
from graphprogram.sources.remote.anchors import Chain, id_test_of, in_matching_order
from graphprogram.sources.remote.id_tests import CONCEPT_ID


@dataclass(frozen=True, slots=True)
class _Step:
    pattern: tree.RelationshipPattern
    far: str
    nodes: str
    """As lists in the path's order: the nodes after the step's left end, and its edges."""
    links: str


@dataclass(slots=True)
class _Matching:
    waiting: list[tuple[tree.Syntax, Element | None]]
    """The conditions that are not written yet, each with the element in which it stands."""
    unbound: set[str]
    values: dict[Element, str] = field(default_factory=dict)
    steps: list[_Step] = field(default_factory=list)


class PatternTranslator(ExpressionTranslator, ABC):
    def match(self, paths: Sequence[tree.Path], where: tree.Expression | None) -> None:
        if not all(map(self.refusals.allows, paths)):
            self.scope |= dict.fromkeys(names_in(*paths) - self.scope.keys(), "null")
            return
        elements = elements_of(*paths)
        waiting: list[tuple[tree.Syntax, Element | None]] = [(each, None) for each in conjuncts(where)]
        for element in elements:
            waiting += [(test, element) for test in (*entries_of(element), *conjuncts(element.where))]
        named = {part.variable.name for part in (*paths, *elements) if part.variable}
        matching = _Matching(waiting, named - self.scope.keys())
        for chain in in_matching_order(paths, where, self.scope, self.id_tests):
            self._chain(chain, where, matching)
        for test, place in matching.waiting:
            condition = self._test(test, place, matching)
            self.clauses.append(f"WITH * WHERE {condition}")

    def _chain(self, chain: Chain, where: tree.Expression | None, matching: _Matching) -> None:
        nodes = {chain.first: self._start(chain.nodes[chain.first], where, matching)}
        steps: dict[int, _Step] = {}
        for place, near, far in chain.outward():
            walk = self._repeated if repeat_of(chain.hops[place]) else self._single
            steps[place] = walk(chain.hops[place], nodes[near], chain.nodes[far], near < far, matching)
            nodes[far] = steps[place].far
            matching.steps.append(steps[place])
        if variable := chain.path.variable:
            ordered = [steps[place] for place in range(len(steps))]
            every_node = " + ".join([f"[{nodes[0]}]", *(step.nodes for step in ordered)])
            every_link = " + ".join(step.links for step in ordered) or "[]"
            self.clauses.append(
                f"WITH *, {{`{PATH_KEY}`: [{every_node}, {every_link}]}} AS {self.declared(variable)}"
            )

    def _start(self, node: tree.NodePattern, where: tree.Expression | None, matching: _Matching) -> str:
        if known := self._known(node):
            self._add("WITH *", [f"{known} IS NOT NULL", *self._reached(node, known, matching)], matching)
            return known
        name = self.fresh(node.variable.name if node.variable else "a node")
        if test := id_test_of(node, where, self.id_tests):
            matching.waiting = [each for each in matching.waiting if each[0] is not test]
            self.clauses.append(self.lookup(test, name))
            self._add("WITH *", self._reached(node, name, matching), matching)
        else:
            label = self._label(node)
            self._add(
                f"MATCH ({name}{label})", self._reached(node, name, matching, labelled=bool(label)), matching
            )
        return name

    def _single(
        self,
        hop: tree.RelationshipPattern,
        near: str,
        node: tree.NodePattern,
        forward: bool,
        matching: _Matching,
    ) -> _Step:
        link, known = self.fresh(hop.variable.name if hop.variable else "a relationship"), self._known(node)
        far = (
            known
            if known and known != near
            else self.fresh(node.variable.name if node.variable else "a node")
        )
        label = "" if known else self._label(node)
        step = _Step(hop, far, f"[{far if forward else near}]", f"[{link}]")
        # Reading the edge is what makes parallel ones count.
        conditions = [f"id({link}) >= 0", *self._followed(step, link, matching)]
        conditions += self._reached(node, far, matching, labelled=bool(label))
        self._add(f"MATCH ({near}){self._arrow(hop, link, forward)}({far}{label})", conditions, matching)
        return step

    def _repeated(
        self,
        hop: tree.RelationshipPattern,
        near: str,
        node: tree.NodePattern,
        forward: bool,
        matching: _Matching,
    ) -> _Step:
        path, nodes, links = (
            self.fresh(),
            self.fresh(),
            self.fresh(hop.variable.name if hop.variable else "a list"),
        )
        far = self.fresh(node.variable.name if node.variable else "a node")
        # The step's variable is a path from `near`. One named by `p =` has a cycle's edges in reverse.
        walked = f"MATCH ({near}){self._arrow(hop, path, forward)}({far})"
        in_order = "{}" if forward else "reverse({})"
        walked_nodes, walked_links = (
            in_order.format(f"{part}({path})") for part in ("nodes", "relationships")
        )
        lists = f"{walked_nodes}[1..] AS {nodes}, {walked_links} AS {links}"
        if hop.direction == "either":
            # The engine follows a loop once in each direction.
            self._add(f"CALL {{ WITH {near} {walked} RETURN DISTINCT {far}, {lists} }}", [], None)
        else:
            self._add(f"{walked} WITH *, {lists}", [], None)
        step = _Step(hop, far, nodes, links)
        repeat = repeat_of(hop)
        conditions = [f"size({links}) >= {repeat.low}"] if repeat and repeat.high == 1 else []
        conditions += [*self._followed(step, links, matching), *self._reached(node, far, matching)]
        self._add("WITH *", conditions, matching)
        return step

    def _add(self, clause: str, conditions: list[str], matching: _Matching | None) -> None:
        """With the conditions that can be tested by now. Those with a pattern in them wait for the end."""
        for test, element in list(matching.waiting) if matching else ():
            assert matching
            needed = names_in(test) & (matching.unbound - self.scope.keys())
            has_pattern = any(isinstance(part, WITH_PATTERNS) for part in test.walk())
            if not (needed or has_pattern) and (element is None or element in matching.values):
                matching.waiting.remove((test, element))
                conditions.append(self._test(test, element, matching))
        if clause.startswith("MATCH") and self.clauses and not self.clauses[-1].startswith("WITH"):
            self.clauses.append("WITH *")
        if conditions or clause != "WITH *":
            self.clauses.append(f"{clause}{filtering(conditions)}")

    def _known(self, element: Element) -> str | None:
        return self.scope.get(element.variable.name) if element.variable else None

    def _bind(self, element: Element, value: str, matching: _Matching) -> list[str]:
        """Names the element, or else gives the condition that it is the one already so named."""
        known, matching.values[element] = self._known(element), value
        if element.variable and not known:
            self.scope[element.variable.name] = value
        return [f"{value} = {known}"] if known and known != value else []

    def _label(self, node: tree.NodePattern) -> str:
        """For an index or a label's scan to be used. Any other label expression becomes a condition."""
        return f":{self.render(node.labels)}" if isinstance(node.labels, tree.Label) else ""

    def _reached(
        self, node: tree.NodePattern, name: str, matching: _Matching, *, labelled: bool = False
    ) -> list[str]:
        labels = [self.has_labels(name, Kind.NODE, node.labels)] if node.labels and not labelled else []
        return self._bind(node, name, matching) + labels

    def _followed(self, step: _Step, value: str, matching: _Matching) -> list[str]:
        hop, each = step.pattern, self.fresh()
        conditions = self._bind(hop, value, matching)
        if hop.types and not _types(hop):
            conditions.append(
                f"all({each} IN {step.links} WHERE {self.has_labels(each, Kind.LINK, hop.types)})"
            )
        for earlier in matching.steps:
            ours, theirs = ({label.name for label in _types(part)} for part in (hop, earlier.pattern))
            if ours & theirs or not (ours and theirs):
                each = self.fresh()
                conditions.append(f"none({each} IN {step.links} WHERE {each} IN {earlier.links})")
        return conditions

    def _arrow(self, hop: tree.RelationshipPattern, name: str, forward: bool) -> str:
        types = "|".join(dict.fromkeys(map(self.render, _types(hop))))
        repeat = repeat_of(hop)
        # `*1..1` would bind an edge and not a path.
        length = (
            f"*{0 if repeat.high == 1 else repeat.low}..{'' if repeat.high is None else repeat.high}"
            if repeat
            else ""
        )
        line = f"-[{name}{':' * bool(types)}{types}{length}]-"
        if hop.direction == "either":
            return line
        return f"{line}>" if (hop.direction == "right") == forward else f"<{line}"

    def _test(self, test: tree.Syntax, element: Element | None, matching: _Matching) -> str:
        if element is None:
            return self.render(test)
        if not repeat_of(element):
            return self._test_of(matching.values[element], element, test)
        with self.locally([element.variable] if element.variable else []) as names:
            each = names[0] if names else self.fresh()
            holds = self._test_of(each, element, test)
            return f"all({each} IN {matching.values[element]} WHERE coalesce({holds}, false))"

    def _test_of(self, name: str, element: Element, test: tree.Syntax) -> str:
        if not isinstance(test, tree.MapEntry):
            return self.render(test)
        if test.key.text == CONCEPT_ID and isinstance(element, tree.NodePattern):
            return self.has_concept_id(test, name)
        return f"{name}.{self.render(test.key)} = ({self.render(test.value)})"


def _types(hop: tree.RelationshipPattern) -> list[tree.Label]:
    """Empty unless the expression does no more than list them."""
    is_choice = isinstance(hop.types, tree.LabelOperation) and hop.types.operator == "|"
    operands = hop.types.operands if is_choice and isinstance(hop.types, tree.LabelOperation) else [hop.types]
    plain = [each for each in operands if isinstance(each, tree.Label)]
    return plain if len(plain) == len(operands) else []
