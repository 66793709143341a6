"""From a path to a Route."""

from abc import ABC
from collections.abc import Iterable, Mapping

from graphprogram.cypher import tree
from graphprogram.cypher.parts import (
    Element,
    atom,
    bare,
    conjuncts,
    entries_of,
    nodes_of,
    repeat_of,
    variables_in,
)
from graphprogram.cypher.shapes import Kind
from graphprogram.sources.embedded.encoding import CONCEPT_ID, engine_name
from graphprogram.sources.embedded.translation.expressions import ExpressionTranslator
from graphprogram.sources.embedded.translation.forms import names_a_list
from graphprogram.sources.embedded.translation.routes import Hop, Route, Stop, standstill


class PatternTranslator(ExpressionTranslator, ABC):
    def route(self, path: tree.Path) -> Route:
        route = Route(self.render(path.variable) if path.variable else "")
        self._extend(route, path)
        route.end_at_a_stop()
        # The engine fills the list of a variable-length relationship backwards when it starts from the
        # right, which it does not do for a path that has a name.
        if names_a_list(path):
            route.name = route.name or self.fresh()
        if route.name and not route.hops:  # The engine's path of one node is null.
            route.hops.append(standstill())
            route.end_at_a_stop()
        return route

    def bound_by(self, paths: Iterable[tree.Path]) -> list[tree.Variable]:
        """The new variables of some paths, without those of the expressions in them."""
        found = []
        for path in paths:
            found.append(path.variable)
            for element in path.elements:
                found += (
                    self.bound_by([element.path]) if isinstance(element, tree.Group) else [element.variable]
                )
        return [each for each in found if each and each in self.analysis.declarations]

    def known_in(self, paths: list[tree.Path]) -> set[str]:
        """The nodes of some paths that were bound before them."""
        new = {each.name for each in self.bound_by(paths)}
        nodes = [each.variable for each in nodes_of(*paths)]
        return {self.render(node) for node in nodes if node and node.name not in new}

    def node_key(self, expression: tree.Expression) -> tuple[tree.Variable, str] | None:
        """The node and the key of `n.key`."""
        match bare(expression):
            case tree.Property(subject=tree.Variable() as node, key=key) if self.kind(node) is Kind.NODE:
                return node, key.text
            case tree.Call(name="elementid", arguments=[tree.Variable() as node]) if (
                self.kind(node) is Kind.NODE
            ):
                return node, "concept_id"
        return None

    def pin_test(self, stops: Iterable[Stop], test: tree.Expression) -> bool:
        """Move `n.key = value` from a WHERE into its node's pattern, if it can stand there."""
        if not (isinstance(test, tree.Chain) and test.operators == ("=",)):
            return False
        if not (found := self.node_key(test.operands[0])):
            return False
        stop = next((stop for stop in stops if stop.name == self.render(found[0])), None)
        return stop is not None and self._pin(stop, found[1], bare(test.operands[1]))

    def start_at(self, stop: Stop) -> None:
        """Ask for the indexes that find a search's first nodes. The engine reads one only under a label."""
        for key in () if CONCEPT_ID in stop.pins else stop.pins:
            if not stop.labels and (label := self.vocabulary.only_label_with(key)):
                stop.labels = f":`{label}`"
            if stop.labels:
                self.lookups += self.vocabulary.lookups(stop.written_labels, key)

    def _pin(self, stop: Stop, key: str, value: tree.Expression) -> bool:
        """In `{key: …}` the engine fails on a key that it has not seen; in WHERE it finds nothing."""
        stored = CONCEPT_ID if key == "concept_id" else self.key(key)
        is_seen = key == "concept_id" or self.vocabulary.engine_has_key(stop.written_labels, key)
        if not is_seen or stored in stop.pins or not _can_be_pinned(stored, value):
            return False
        stop.pins[stored] = self.render(value)
        return True

    def _extend(self, route: Route, path: tree.Path) -> None:
        for element in path.elements:
            if isinstance(element, tree.RelationshipPattern):
                route.hops.append(self._hop(element))
            elif isinstance(element, tree.NodePattern):
                if len(route.stops) > len(route.hops):
                    route.hops.append(standstill())
                route.stops.append(self._stop(element))
            elif element.path.variable:
                hint = "Name the whole path: `p = (a)-->(b)`."
                self.refuse(element, "a path variable inside parentheses", hint)
                route.end_at_a_stop()
            elif element.quantifier:
                self._repeat(route, element, element.quantifier)
            else:
                self._extend(route, element.path)
                last = route.hops[-1] if route.hops else route.stops[-1]
                last.conditions += map(self.condition, conjuncts(element.where))

    def _stop(self, node: tree.NodePattern) -> Stop:
        operator = "|" if _plain_labels(node.labels, "|") else "&"
        labels = _plain_labels(node.labels, operator)
        stop = Stop("", _written(labels, operator), labels)
        rest = None if labels else node.labels
        if node.variable or rest or node.properties or node.where:
            stop.name = self.render(node.variable) if node.variable else self.fresh()
            entries = [each for each in entries_of(node) if not self._pin(stop, each.key.text, each.value)]
            stop.conditions = self._demands(node, stop.name, rest, entries)
        return stop

    def _hop(self, link: tree.RelationshipPattern) -> Hop:
        hop = self._bare_hop(link, repeat_of(link))
        rest, entries = None if hop.types else link.types, entries_of(link)
        if hop.length:
            pinned = [each for each in entries if _can_be_pinned(self.key(each.key.text), each.value)]
            hop.pins = {self.key(each.key.text): self.render(each.value) for each in pinned}
            entries = [each for each in entries if each not in pinned]
        if not (rest or entries or link.where):
            return hop
        hop.name = hop.name or self.fresh()
        if not hop.length:
            hop.conditions += self._demands(link, hop.name, rest, entries)
            return hop
        each = self.fresh()
        if link.quantifier:
            self._one_round(link, {link: each})
        demands = " AND ".join(map(atom, self._demands(link, each, rest, entries)))
        hop.conditions.append(f"all({each} IN {hop.name} WHERE {demands})")
        return hop

    def _bare_hop(self, link: tree.RelationshipPattern, length: tree.Repeat | None) -> Hop:
        name = self.render(link.variable) if link.variable else ""
        hop = Hop(link.direction, name, _written(_plain_labels(link.types, "|"), "|"))
        if length is None:
            return hop
        hop.length = length.low, length.high
        if length.high is not None and length.low > length.high:  # An error to the engine.
            hop.length, hop.conditions = (1, 1), ["false"]
        if link.variable and link.variable not in self.analysis.declarations:
            hop.name = self.fresh()
            hop.conditions.append(f"{hop.name} = {name}")
        return hop

    def _demands(
        self, element: Element, name: str, labels: tree.LabelExpression | None, entries: list[tree.MapEntry]
    ) -> list[str]:
        kind = Kind.NODE if isinstance(element, tree.NodePattern) else Kind.LINK
        return [
            *([self.has_labels(name, kind, labels)] if labels else []),
            *(
                f"{self.read(each, name, kind, each.key.text)} = {atom(self.render(each.value))}"
                for each in entries
            ),
            *map(self.condition, conjuncts(element.where)),
        ]

    def _repeat(self, route: Route, group: tree.Group, length: tree.Repeat) -> None:
        """A repeated single relationship is a variable-length one, with a condition on each of its steps."""
        route.end_at_a_stop()
        if not (step := _single_step(group.path)):
            self.refuse(
                group,
                "a quantifier on a group of anything but one relationship between two nodes",
                "Write the repetitions out, joined by UNION, or use "
                "`-[:A|B*2..6]->` and test the path in WHERE.",
            )
            return
        tail, link, head = step
        route.name = route.name or self.fresh()
        for earlier in route.hops:
            earlier.name = earlier.name or (self.fresh() if earlier.length else "")
        start = " + ".join(["0", *(f"size({hop.name})" if hop.length else "1" for hop in route.hops)])
        hop = self._bare_hop(link, length)
        hop.name = hop.name or self.fresh()
        place, nodes = self.fresh(), f"nodes({route.name})"
        names: dict[Element, str] = {each: self.fresh() for each in step}
        self._one_round(group, names)
        demands = [
            *self._demands(tail, names[tail], tail.labels, entries_of(tail)),
            *self._demands(link, names[link], None if hop.types else link.types, entries_of(link)),
            *self._demands(head, names[head], head.labels, entries_of(head)),
            *map(self.condition, conjuncts(group.where)),
        ]
        if demands:
            test = " AND ".join(map(atom, demands))
            values = (
                f"{nodes}[{start} + {place}]",
                f"{hop.name}[{place}]",
                f"{nodes}[{start} + {place} + 1]",
            )
            for name, value in zip(names.values(), values, strict=True):
                test = f"all({name} IN [{value}] WHERE {test})"
            hop.conditions.append(f"all({place} IN range(0, size({hop.name}) - 1) WHERE {test})")
        for node, first in ((tail, start), (head, f"{start} + 1")):
            if node.variable and self._is_read_outside(node.variable):
                route.lists[node.variable] = f"{nodes}[{first} .. {first} + size({hop.name})]"
            elif node.variable:
                self.unread.add(node.variable)
        route.hops.append(hop)

    def _is_read_outside(self, variable: tree.Variable) -> bool:
        bindings = self.analysis.bindings
        starred = any(projection.star for projection in self.analysis.projections)
        return starred or any(
            use is not variable and its is bindings[variable] for use, its in bindings.items()
        )

    def _one_round(self, repeated: tree.Syntax, names: Mapping[Element, str]) -> None:
        """Within a quantified pattern, its variables stand for the elements of one repetition."""
        for use in variables_in(repeated):
            binding = self.analysis.bindings[use]
            for element, name in names.items():
                if use is not element.variable and element in binding.patterns:
                    self.local_names[binding] = name


def _single_step(
    path: tree.Path,
) -> tuple[tree.NodePattern, tree.RelationshipPattern, tree.NodePattern] | None:
    match path.elements:
        case [
            tree.NodePattern() as tail,
            tree.RelationshipPattern(length=None, quantifier=None) as link,
            tree.NodePattern() as head,
        ] if not (tail.variable and head.variable and tail.variable.name == head.variable.name):
            return tail, link, head
    return None


def _can_be_pinned(stored_key: str, value: tree.Expression) -> bool:
    is_given = isinstance(value, tree.Parameter) or (
        isinstance(value, tree.Constant) and value.value is not None
    )
    return is_given and not stored_key.startswith("`")


def _plain_labels(labels: tree.LabelExpression | None, operator: str) -> tuple[str, ...]:
    """The names in `A&B` or `A|B`, for an expression that is no more than that."""
    if isinstance(labels, tree.LabelOperation) and labels.operator != operator:
        return ()
    operands = labels.operands if isinstance(labels, tree.LabelOperation) else [labels]
    names = [each.name for each in operands if isinstance(each, tree.Label)]
    return tuple(dict.fromkeys(names)) if len(names) == len(operands) else ()


def _written(names: tuple[str, ...], operator: str) -> str:
    joined = ("|" if operator == "|" else ":").join(f"`{engine_name(name)}`" for name in names)
    return joined and f":{joined}"
