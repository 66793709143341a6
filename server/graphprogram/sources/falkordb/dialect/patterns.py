"""FalkorDB's rewrite of MATCH: one step a clause, outward from the node that fewest match.

Given a whole pattern, FalkorDB lets one edge match twice, takes parallel edges for one, binds a
repeated step's variable to a path in either order, and crashes on some, such as `(:A)-[*2]->(:A:B)`.
"""

from dataclasses import dataclass

from graphprogram.cypher import tree
from graphprogram.cypher.parts import (
    Element,
    conjuncts,
    elements_of,
    entries_of,
    names_in,
    repeat_of,
    variables_in,
    where,
)
from graphprogram.cypher.shapes import Kind
from graphprogram.sources.falkordb.dialect.expressions import PATH_KEY, declare, has_labels
from graphprogram.sources.remote.anchors import CONCEPT_ID, AnchoredPath, id_test_of, id_tests, match_order
from graphprogram.sources.remote.rewrites import has_concept_id, id_lookup
from graphprogram.sources.translation.rewrites import plain_labels
from graphprogram.sources.translation.writer import Writer

WITH_PATTERNS = (tree.Subquery, tree.PatternExpression, tree.PatternComprehension)


@dataclass(frozen=True, slots=True)
class _Step:
    pattern: tree.RelationshipPattern
    far: str
    nodes: str
    """The list of the nodes after the step's left end, in the path's order."""
    links: str


def add_match(writer: Writer, match: tree.Match) -> None:
    """Add the clauses that find a MATCH's rows."""
    if all(map(writer.refusals.allows, match.paths)):
        _Match(writer, match).add_clauses()
    else:
        writer.scope |= dict.fromkeys(names_in(*match.paths) - writer.scope.keys(), "null")


class _Match:
    """One MATCH while its steps are being written."""

    def __init__(self, writer: Writer, match: tree.Match) -> None:
        self.writer, self.match = writer, match
        elements = elements_of(*match.paths)
        self.waiting: dict[tree.Syntax, Element | None] = dict.fromkeys(conjuncts(match.where))
        """The conditions that are not written yet, each with the element in which it stands."""
        for element in elements:
            self.waiting |= dict.fromkeys((*entries_of(element), *conjuncts(element.where)), element)
        self.named = {part.variable.name for part in (*match.paths, *elements) if part.variable}
        self.values: dict[Element, str] = {}
        self.steps: list[_Step] = []

    def add_clauses(self) -> None:
        writer = self.writer
        for path in match_order(self.match.paths, self.match.where, writer.scope, id_tests(writer.query)):
            self._path(path)
        for test, element in self.waiting.items():
            condition = self._test(test, element)
            writer.clauses.append(f"WITH * WHERE {condition}")

    def _path(self, path: AnchoredPath) -> None:
        nodes = {path.first: self._start(path.nodes[path.first])}
        steps: dict[int, _Step] = {}
        for place, near, far in path.outward():
            walk = self._repeated if repeat_of(path.hops[place]) else self._single
            steps[place] = walk(path.hops[place], nodes[near], path.nodes[far], near < far)
            nodes[far] = steps[place].far
            self.steps.append(steps[place])
        if variable := path.path.variable:
            ordered = [steps[place] for place in range(len(steps))]
            every_node = " + ".join([f"[{nodes[0]}]", *(step.nodes for step in ordered)])
            every_link = " + ".join(step.links for step in ordered) or "[]"
            value = f"{{`{PATH_KEY}`: [{every_node}, {every_link}]}}"
            self.writer.clauses.append(f"WITH *, {value} AS {declare(self.writer, variable)}")

    def _start(self, node: tree.NodePattern) -> str:
        if known := self._known(node):
            self._add("WITH *", [f"{known} IS NOT NULL", *self._reached(node, known)])
            return known
        name = self._fresh(node, "a node")
        if test := id_test_of(node, self.match.where, id_tests(self.writer.query)):
            self.waiting.pop(test, None)
            self.writer.clauses.append(id_lookup(self.writer, test, name))
            self._add("WITH *", self._reached(node, name))
        else:
            label = self._label(node)
            self._add(f"MATCH ({name}{label})", self._reached(node, name, labelled=bool(label)))
        return name

    def _single(
        self, hop: tree.RelationshipPattern, near: str, node: tree.NodePattern, forward: bool
    ) -> _Step:
        link, known = self._fresh(hop, "a relationship"), self._known(node)
        far = known if known and known != near else self._fresh(node, "a node")
        label = "" if known else self._label(node)
        step = _Step(hop, far, f"[{far if forward else near}]", f"[{link}]")
        # Reading the edge is what makes parallel ones count.
        conditions = [f"id({link}) >= 0", *self._followed(step, link)]
        conditions += self._reached(node, far, labelled=bool(label))
        self._add(f"MATCH ({near}){self._arrow(hop, link, forward)}({far}{label})", conditions)
        return step

    def _repeated(
        self, hop: tree.RelationshipPattern, near: str, node: tree.NodePattern, forward: bool
    ) -> _Step:
        path, nodes = self.writer.fresh(), self.writer.fresh()
        links, far = self._fresh(hop, "a list"), self._fresh(node, "a node")
        # The step's variable is a path from `near`. One named by `p =` has a cycle's edges in reverse.
        walked = f"MATCH ({near}){self._arrow(hop, path, forward)}({far})"
        in_order = ("{}" if forward else "reverse({})").format
        lists = f"{in_order(f'nodes({path})')}[1..] AS {nodes}, "
        lists += f"{in_order(f'relationships({path})')} AS {links}"
        if hop.direction == "either":  # The engine follows a loop once in each direction.
            self._append(f"CALL {{ WITH {near} {walked} RETURN DISTINCT {far}, {lists} }}")
        else:
            self._append(f"{walked} WITH *, {lists}")
        step, repeat = _Step(hop, far, nodes, links), repeat_of(hop)
        conditions = [f"size({links}) >= {repeat.low}"] if repeat and repeat.high == 1 else []
        self._add("WITH *", [*conditions, *self._followed(step, links), *self._reached(node, far)])
        return step

    def _add(self, clause: str, conditions: list[str]) -> None:
        """Add a clause with the conditions that can be tested by now. Those with a pattern come last."""
        for test, element in list(self.waiting.items()):
            needed = names_in(test) & (self.named - self.writer.scope.keys())
            has_pattern = any(isinstance(part, WITH_PATTERNS) for part in test.walk())
            if not (needed or has_pattern) and (element is None or element in self.values):
                del self.waiting[test]
                conditions.append(self._test(test, element))
        if conditions or clause != "WITH *":
            self._append(f"{clause}{where(conditions)}")

    def _append(self, clause: str) -> None:
        clauses = self.writer.clauses
        if clause.startswith("MATCH") and clauses and not clauses[-1].startswith("WITH"):
            clauses.append("WITH *")
        clauses.append(self.writer.charged(clause))

    def _fresh(self, element: Element, otherwise: str) -> str:
        return self.writer.fresh(element.variable.name if element.variable else otherwise)

    def _known(self, element: Element) -> str | None:
        return self.writer.scope.get(element.variable.name) if element.variable else None

    def _bind(self, element: Element, value: str) -> list[str]:
        """Name the element, or else give the condition that it is the one already so named."""
        known, self.values[element] = self._known(element), value
        if element.variable and not known:
            self.writer.scope[element.variable.name] = value
        return [f"{value} = {known}"] if known and known != value else []

    def _label(self, node: tree.NodePattern) -> str:
        """A node's lone label, which lets the engine use an index. Other expressions become conditions."""
        return f":{self.writer.render(node.labels)}" if isinstance(node.labels, tree.Label) else ""

    def _reached(self, node: tree.NodePattern, name: str, *, labelled: bool = False) -> list[str]:
        labels = [has_labels(name, Kind.NODE, node.labels)] if node.labels and not labelled else []
        return self._bind(node, name) + labels

    def _followed(self, step: _Step, value: str) -> list[str]:
        hop, each = step.pattern, self.writer.fresh()
        conditions = self._bind(hop, value)
        if hop.types and not plain_labels(hop.types, "|"):
            conditions.append(f"all({each} IN {step.links} WHERE {has_labels(each, Kind.LINK, hop.types)})")
        ours = {label.name for label in plain_labels(hop.types, "|")}
        for earlier in self.steps:
            theirs = {label.name for label in plain_labels(earlier.pattern.types, "|")}
            if ours & theirs or not (ours and theirs):
                each = self.writer.fresh()
                conditions.append(f"none({each} IN {step.links} WHERE {each} IN {earlier.links})")
        return conditions

    def _arrow(self, hop: tree.RelationshipPattern, name: str, forward: bool) -> str:
        types = "|".join(dict.fromkeys(map(self.writer.render, plain_labels(hop.types, "|"))))
        length = ""
        if repeat := repeat_of(hop):  # `*1..1` would bind an edge and not a path.
            length = f"*{0 if repeat.high == 1 else repeat.low}..{'' if repeat.high is None else repeat.high}"
        line = f"-[{name}{':' * bool(types)}{types}{length}]-"
        if hop.direction == "either":
            return line
        return f"{line}>" if (hop.direction == "right") == forward else f"<{line}"

    def _test(self, test: tree.Syntax, element: Element | None) -> str:
        writer = self.writer
        if element is None:
            return writer.render(test)
        if not repeat_of(element):
            return self._test_of(self.values[element], element, test)
        each, name = self._fresh(element, "a value"), element.variable and element.variable.name
        with writer.locally([]):
            uses = (use for use in variables_in(test) if use.name == name)
            writer.local_names |= {writer.analysis.bindings[use]: each for use in uses}
            holds = self._test_of(each, element, test)
        return f"all({each} IN {self.values[element]} WHERE coalesce({holds}, false))"

    def _test_of(self, name: str, element: Element, test: tree.Syntax) -> str:
        if not isinstance(test, tree.MapEntry):
            return self.writer.render(test)
        if test.key.text == CONCEPT_ID and isinstance(element, tree.NodePattern):
            return has_concept_id(self.writer, test, name)
        return f"{name}.{self.writer.render(test.key)} = ({self.writer.render(test.value)})"
