"""The check of a query's names and arrows against a graph's schema."""

from collections.abc import Iterator
from dataclasses import dataclass

from graphprogram.core.graph import LABEL_PROPERTIES
from graphprogram.core.spelling import nearest, suggestion
from graphprogram.cypher import tree
from graphprogram.cypher.literals import readable_name
from graphprogram.cypher.query import ParsedQuery
from graphprogram.cypher.shapes import Kind
from graphprogram.validation.schema_index import Names, Owners, SchemaIndex, names_bound, names_of

_DERIVED = ("ontology", "grounding_strength")
_MOST_FINDINGS = 20


@dataclass(frozen=True, slots=True)
class Finding:
    """One name or arrow that does not fit the graph."""

    rule_id: str
    start: int
    message: str
    hint: str


@dataclass(frozen=True, slots=True)
class Element:
    """What a query says of a node or a relationship."""

    is_node: bool
    names: Names


@dataclass(frozen=True, slots=True)
class Hop:
    """One relationship of a pattern, read in the direction of its arrow."""

    pattern: tree.RelationshipPattern
    sources: Names
    types: Names
    targets: Names


class SchemaCheck:
    """The comparison of one query with one schema."""

    def __init__(self, query: ParsedQuery, schema: SchemaIndex) -> None:
        self._query = query
        self._schema = schema
        self._graph = "The sampled part of the graph" if schema.sampled else "The graph"

    def findings(self) -> list[Finding]:
        """Everything that does not fit, once each and in the order of the text."""
        found: dict[str, Finding] = {}
        for finding in self._all():
            found.setdefault(finding.message, finding)
            if len(found) == _MOST_FINDINGS:
                break
        return sorted(found.values(), key=lambda finding: finding.start)

    def _all(self) -> Iterator[Finding]:
        alternatives: set[tree.Expression] = set()
        for part in self._query.parts:
            match part:
                case tree.NodePattern() | tree.RelationshipPattern():
                    yield from self._pattern(part)
                case tree.LabelTest():
                    yield from self._names(part.labels, self._query.analysis.shape(part.subject).kind)
                case tree.Call() if part.name == "coalesce":
                    reads = [argument for argument in part.arguments if isinstance(argument, tree.Property)]
                    if not all(self._property(self.element(read.subject), read.key) for read in reads):
                        alternatives.update(reads)
                case tree.Property() if part not in alternatives:
                    yield from self._property(self.element(part.subject), part.key)
                case tree.MapProjection():
                    for item in part.items:
                        if isinstance(item, tree.Selector) and item.key:
                            yield from self._property(self.element(part.subject), item.key)
        yield from self._reversed_arrows()

    def element(
        self, subject: tree.Expression | tree.NodePattern | tree.RelationshipPattern
    ) -> Element | None:
        """What the query says of a variable or pattern, or None if it is no node or relationship."""
        analysis = self._query.analysis
        if isinstance(subject, tree.Expression):
            kind = analysis.shape(subject).kind
            binding = analysis.bindings.get(subject) if isinstance(subject, tree.Variable) else None
            names = names_bound(binding) if binding else None
            return Element(kind is Kind.NODE, names) if kind in (Kind.NODE, Kind.LINK) else None
        binding = analysis.bindings.get(subject.variable) if subject.variable else None
        names = names_of(subject) or (names_bound(binding) if binding else None)
        return Element(isinstance(subject, tree.NodePattern), names)

    def owners(self, element: Element) -> Owners:
        return self._schema.nodes if element.is_node else self._schema.links

    def _pattern(self, pattern: tree.NodePattern | tree.RelationshipPattern) -> Iterator[Finding]:
        if isinstance(pattern, tree.NodePattern):
            yield from self._names(pattern.labels, Kind.NODE)
        else:
            yield from self._names(pattern.types, Kind.LINK)
        if isinstance(pattern.properties, tree.MapLiteral):
            for entry in pattern.properties.entries:
                yield from self._property(self.element(pattern), entry.key)

    def _names(self, expression: tree.LabelExpression | None, kind: Kind) -> Iterator[Finding]:
        own, other = self._schema.nodes, self._schema.links
        rule_id, noun, other_noun = "V050", "label", "relationship type"
        if kind is Kind.LINK:
            own, other, rule_id, noun, other_noun = other, own, "V051", other_noun, noun
        for label in expression.walk() if expression else ():
            if not isinstance(label, tree.Label) or own.knows([label.name]):
                continue
            hint = suggestion(label.name, own.names)
            if other.knows([label.name]):
                if kind not in (Kind.NODE, Kind.LINK):
                    continue
                hint = f"It is a {other_noun}. {hint}"
            yield Finding(rule_id, label.start, f"{self._graph} has no {noun} `{label.name[:60]}`.", hint)

    def _property(self, element: Element | None, name: tree.Name) -> list[Finding]:
        key = name.text
        if element is None or (element.is_node and key == "concept_id"):
            return []
        owners = self.owners(element)
        names = element.names if owners.knows(element.names) else None
        types = owners.types(names, key)
        if types == {"vector"}:
            message = f"`{key}` holds vectors, which a query can neither read nor return."
            return [Finding("V052", name.start, message, "Search by meaning with `/search/concepts`.")]
        if types:
            return []
        kind = ("`" + "` or `".join(dict.fromkeys(names)) + "` " if names else "") + (
            "node" if element.is_node else "relationship"
        )
        message = f"{self._graph} has no {kind} with the property `{key[:60]}`."
        if element.is_node and key in ("label", *_DERIVED) and not owners.having(key):
            message += " In results it is only derived, so a query reads null."
        return [Finding("V052", name.start, message, self._property_hint(element, key, owners.keys(names)))]

    def _property_hint(self, element: Element, key: str, keys: list[str]) -> str:
        naming = [known for known in LABEL_PROPERTIES if known in keys]
        if element.is_node and key in LABEL_PROPERTIES and naming:
            return f"Did you mean `{naming[0]}`?"
        close = nearest(key, [*keys, "concept_id"] if element.is_node else keys)
        if element.is_node and key == "id" and not close:
            close = "concept_id"
        elsewhere = [f"(:{readable_name(label)})" for label in self._schema.nodes.having(key)]
        elsewhere += [f"[:{readable_name(kind)}]" for kind in self._schema.links.having(key)]
        offer = f"Did you mean `{close}`?" if close else suggestion(key, keys)
        if elsewhere and element.is_node and not close and self._schema.links.having(key):
            offer = f"Name that relationship, and read `r.{readable_name(key)}`."
        return f"It is a property of {', '.join(elsewhere[:3])}. {offer}" if elsewhere else offer

    def hops(self) -> Iterator[Hop]:
        """The relationships whose names the graph knows, and which cannot have length zero."""
        for path in self._query.parts:
            elements = path.elements if isinstance(path, tree.Path) else []
            for left, link, right in zip(elements, elements[1:], elements[2:], strict=False):
                if (
                    not isinstance(link, tree.RelationshipPattern)
                    or isinstance(left, tree.Group)
                    or isinstance(right, tree.Group)
                ):
                    continue
                sources, types, targets = (
                    found.names if (found := self.element(part)) else None for part in (left, link, right)
                )
                repeat = link.length or link.quantifier
                known = self._schema.links.knows(types) and all(
                    map(self._schema.nodes.knows, (sources, targets))
                )
                if known and not (repeat and repeat.low == 0):
                    yield (
                        Hop(link, targets, types, sources)
                        if link.direction == "left"
                        else Hop(link, sources, types, targets)
                    )

    def exists(self, hop: Hop, *, reverse: bool = False) -> bool:
        sources, targets = (hop.targets, hop.sources) if reverse else (hop.sources, hop.targets)
        patterns = self._schema.patterns
        if hop.pattern.length or hop.pattern.quantifier:
            return bool(patterns(sources, hop.types, None) and patterns(None, hop.types, targets))
        return bool(patterns(sources, hop.types, targets))

    def examples(self, sources: Names, types: Names, targets: Names) -> str:
        """A few of the graph's own patterns, as Cypher."""
        written = [
            f"({_named(source)})-[{_named(kind)}]->({_named(target)})"
            for source, kind, target in self._schema.patterns(sources, types, targets)[:3]
        ]
        return ", ".join(written)

    def _reversed_arrows(self) -> Iterator[Finding]:
        for hop in self.hops():
            if hop.pattern.direction != "either" and not self.exists(hop) and self.exists(hop, reverse=True):
                arrow = self._query.text[hop.pattern.start : hop.pattern.end][:80]
                real = self.examples(hop.targets, hop.types, hop.sources) or self.examples(
                    hop.targets, hop.types, None
                )
                message = f"{self._graph} has `{arrow}` only in the other direction."
                yield Finding("V053", hop.pattern.start, message, f"Reverse the arrow: the graph has {real}.")


def _named(name: str) -> str:
    return f":{readable_name(name)}" if name else ""
