"""Paths. The engine gets plain nodes and arrows, and everything else in a pattern becomes a condition."""

from abc import ABC
from dataclasses import dataclass, field, replace

from graphprogram.cypher import tree
from graphprogram.cypher.shapes import Kind
from graphprogram.sources.embedded.encoding import engine_name
from graphprogram.sources.embedded.translation.base import atom, conjuncts, variables_in
from graphprogram.sources.embedded.translation.expressions import ExpressionTranslator

_OPPOSITE = {"right": "left", "left": "right", "either": "either"}


@dataclass(slots=True)
class Stop:
    """A node of a path."""

    name: str = ""
    labels: str = ""
    conditions: list[str] = field(default_factory=list)

    def __str__(self) -> str:
        return f"({self.name}{self.labels})"


@dataclass(slots=True)
class Hop:
    direction: str
    name: str = ""
    types: str = ""
    length: tree.Repeat | None = None
    inline: str = ""
    """Constant properties, by which the engine prunes a long walk."""
    conditions: list[str] = field(default_factory=list)

    def __str__(self) -> str:
        length = self.length and f"*{self.length.low}..{'' if self.length.high is None else self.length.high}"
        inside = f"-[{self.name}{self.types}{length or ''}{self.inline}]-"
        return "<" * (self.direction == "left") + inside + ">" * (self.direction == "right")


@dataclass(slots=True)
class Route:
    """A path as the engine reads it: one more stop than hops."""

    name: str = ""
    stops: list[Stop] = field(default_factory=list)
    hops: list[Hop] = field(default_factory=list)
    lists: dict[tree.Variable, str] = field(default_factory=dict)
    """The node variables of quantified groups, each with the expression for its list."""

    @property
    def conditions(self) -> list[str]:
        return [condition for part in (*self.stops, *self.hops) for condition in part.conditions]

    @property
    def walk(self) -> str:
        return str(self.stops[0]) + "".join(
            f"{hop}{stop}" for hop, stop in zip(self.hops, self.stops[1:], strict=True)
        )

    def __str__(self) -> str:
        return f"{self.name} = {self.walk}" if self.name else self.walk

    def starting_at(self, place: int) -> list["Route"]:
        """The same matches, as one or two routes that lead away from a stop."""
        back = [replace(hop, direction=_OPPOSITE[hop.direction]) for hop in reversed(self.hops[:place])]
        halves = [Route("", self.stops[place::-1], back), Route("", self.stops[place:], self.hops[place:])]
        return [half for half in halves if half.hops]


class PatternTranslator(ExpressionTranslator, ABC):
    def route(self, path: tree.Path) -> Route:
        route = Route(self.render(path.variable) if path.variable else "")
        self._extend(route, path)
        if len(route.stops) == len(route.hops):
            route.stops.append(Stop())
        # The engine fills the list of a variable-length relationship backwards when it starts from the
        # right, which it does not do for a path that has a name.
        if any(hop.length and hop.name for hop in route.hops) and self._names_a_list(path):
            route.name = route.name or self.fresh()
        return route

    def _names_a_list(self, path: tree.Path) -> bool:
        for element in path.elements:
            if isinstance(element, tree.Group) and (element.quantifier or self._names_a_list(element.path)):
                return True
            if isinstance(element, tree.RelationshipPattern) and element.variable:
                if self.kind(element.variable) is Kind.LIST:
                    return True
        return False

    def _extend(self, route: Route, path: tree.Path) -> None:
        for element in path.elements:
            if isinstance(element, tree.RelationshipPattern):
                route.hops.append(self._hop(element))
            elif isinstance(element, tree.NodePattern):
                if len(route.stops) > len(route.hops):
                    # Two nodes side by side are one node.
                    route.hops.append(Hop("right", length=tree.Repeat(0, 0, 0, 0)))
                route.stops.append(self._stop(element))
            elif element.path.variable:
                self.refuse(
                    element, "a path variable inside parentheses", "Name the whole path: `p = (a)-->(b)`."
                )
            elif element.quantifier:
                self._repeat(route, element)
            else:
                self._extend(route, element.path)
                if route.hops:
                    route.hops[-1].conditions += map(self.condition, conjuncts(element.where))
                else:
                    route.stops[-1].conditions += map(self.condition, conjuncts(element.where))

    def _stop(self, node: tree.NodePattern) -> Stop:
        labels = _plain_labels(node.labels, "&") or _plain_labels(node.labels, "|")
        rest = None if labels else node.labels
        if not (node.variable or rest or node.properties or node.where):
            return Stop("", labels)
        name = self.render(node.variable) if node.variable else self.fresh()
        return Stop(name, labels, self._demands(node, name, rest))

    def _hop(self, link: tree.RelationshipPattern, length: tree.Repeat | None = None) -> Hop:
        """With `length`, the caller sees to the relationship's own WHERE and properties."""
        hop = Hop(
            link.direction, "", _plain_labels(link.types, "|"), length or link.length or link.quantifier
        )
        rest = None if hop.types else link.types
        if link.variable:
            hop.name = self.render(link.variable)
            if hop.length and link.variable not in self.analysis.declarations:
                return self._bound_list(link, hop)
        if length or not (rest or link.properties or link.where):
            return hop
        if hop.length and not (rest or link.where) and (inline := self._constants(link.properties)):
            return replace(hop, inline=inline)
        hop.name = hop.name or self.fresh()
        if not hop.length:
            hop.conditions = self._demands(link, hop.name, rest)
            return hop
        each = self.fresh()
        if link.quantifier:
            self._one_round(link, {link: each})
        demands = " AND ".join(map(atom, self._demands(link, each, rest))) or "true"
        hop.conditions = [f"all({each} IN {hop.name} WHERE {demands})"]
        return hop

    def _bound_list(self, link: tree.RelationshipPattern, hop: Hop) -> Hop:
        hint = "Give it a new name and compare the two lists in WHERE."
        self.refuse(link, "a variable-length relationship whose variable is already bound", hint)
        return hop

    def _constants(self, properties: tree.MapLiteral | tree.Parameter | None) -> str:
        entries = properties.entries if isinstance(properties, tree.MapLiteral) else []
        for entry in entries:
            value = entry.value.value if isinstance(entry.value, tree.Constant) else None
            plain = isinstance(value, int) or (isinstance(value, str) and value.isascii() and value.isalnum())
            if not plain or self.key(entry.key.text).startswith("`"):
                return ""
        return f" {self.render(properties)}" if properties and entries else ""

    def _demands(
        self,
        element: tree.NodePattern | tree.RelationshipPattern,
        name: str,
        labels: tree.LabelExpression | None,
    ) -> list[str]:
        """In `{key: …}` the engine fails on a key that it has not seen; in WHERE it finds nothing."""
        kind = Kind.NODE if isinstance(element, tree.NodePattern) else Kind.LINK
        demands = [self.let(lambda x: self.has_labels(x, kind, labels), name, named=True)] if labels else []
        if isinstance(element.properties, tree.MapLiteral):
            demands += [
                f"{self.read(entry, name, kind, entry.key.text)} = {atom(self.render(entry.value))}"
                for entry in element.properties.entries
            ]
        return demands + [self.condition(each) for each in conjuncts(element.where)]

    def _repeat(self, route: Route, group: tree.Group) -> None:
        """A repeated single relationship is a variable-length one, with a condition on each of its steps."""
        match group.path.elements:
            case [
                tree.NodePattern() as tail,
                tree.RelationshipPattern() as link,
                tree.NodePattern() as head,
            ] if not (
                link.length
                or link.quantifier
                or (tail.variable and head.variable and tail.variable.name == head.variable.name)
            ):
                pass
            case _:
                self.refuse(
                    group,
                    "a quantifier on a group of anything but one relationship between two nodes",
                    "Write the repetitions out, joined by UNION, or use `-[:A|B*2..6]->` and test the path in WHERE.",
                )
                route.stops += [Stop()] * (len(route.stops) == len(route.hops))
                return
        if len(route.stops) == len(route.hops):
            route.stops.append(Stop())
        route.name = route.name or self.fresh()
        for earlier in route.hops:
            earlier.name = earlier.name or (self.fresh() if earlier.length else "")
        start = " + ".join(["0", *(f"size({hop.name})" if hop.length else "1" for hop in route.hops)])
        hop = self._hop(link, group.quantifier)
        hop.name = hop.name or self.fresh()
        step, nodes = self.fresh(), f"nodes({route.name})"
        names: dict[tree.NodePattern | tree.RelationshipPattern, str] = {
            each: self.fresh() for each in (tail, link, head)
        }
        self._one_round(group, names)
        demands = [
            *self._demands(tail, names[tail], tail.labels),
            *self._demands(link, names[link], None if hop.types else link.types),
            *self._demands(head, names[head], head.labels),
            *map(self.condition, conjuncts(group.where)),
        ]
        if demands:
            test = " AND ".join(map(atom, demands))
            values = (f"{nodes}[{start} + {step}]", f"{hop.name}[{step}]", f"{nodes}[{start} + {step} + 1]")
            for name, value in zip(names.values(), values, strict=True):
                test = f"all({name} IN [{value}] WHERE {test})"
            hop.conditions.append(f"all({step} IN range(0, size({hop.name}) - 1) WHERE {test})")
        for node, first in ((tail, start), (head, f"{start} + 1")):
            if node.variable:
                route.lists[node.variable] = f"{nodes}[{first} .. {first} + size({hop.name})]"
        route.hops.append(hop)

    def _one_round(
        self, repeated: tree.Syntax, names: dict[tree.NodePattern | tree.RelationshipPattern, str]
    ) -> None:
        """Within a quantified pattern, its variables stand for the elements of one repetition."""
        for use in variables_in(repeated):
            for element, name in names.items():
                if (
                    element.variable
                    and use is not element.variable
                    and element in self.analysis.bindings[use].patterns
                ):
                    self.substitutes[use] = name


def _plain_labels(labels: tree.LabelExpression | None, operator: str) -> str:
    """`:A:B` or `:A|B` for an expression that is no more than that, and otherwise nothing."""
    if isinstance(labels, tree.LabelOperation) and labels.operator != operator:
        return ""
    operands = labels.operands if isinstance(labels, tree.LabelOperation) else [labels]
    names = [f"`{engine_name(each.name)}`" for each in operands if isinstance(each, tree.Label)]
    if len(names) < len(operands):
        return ""
    return ":" + ("|" if operator == "|" else ":").join(dict.fromkeys(names))
