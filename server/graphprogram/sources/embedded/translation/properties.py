"""Reading properties, keys and labels through the encoding."""

from collections.abc import Iterable, Mapping

from graphprogram.cypher import tree
from graphprogram.cypher.literals import quote_string
from graphprogram.cypher.parts import atom, bare
from graphprogram.cypher.shapes import Kind
from graphprogram.sources.embedded.encoding import (
    CONCEPT_ID,
    KEY_PREFIX,
    NO_LABEL,
    OPTIONAL_KEYS,
    engine_name,
)
from graphprogram.sources.embedded.translation.base import Translator, is_a

_PARTS = {
    part.lower(): part
    for part in """
    year quarter month week weekYear day ordinalDay dayOfWeek dayOfQuarter hour minute second millisecond
    microsecond nanosecond timezone offset offsetMinutes offsetSeconds epochSeconds epochMillis
    years quarters months weeks days hours minutes seconds milliseconds microseconds nanoseconds
    quartersOfYear monthsOfYear monthsOfQuarter daysOfWeek minutesOfHour secondsOfMinute
    millisecondsOfSecond microsecondsOfSecond nanosecondsOfSecond latitude longitude x y crs srid
    """.split()
} | {"weekday": "dayOfWeek", "quarterday": "dayOfQuarter"}
"""What dates, times, durations and points answer to. The engine knows these without the prefix."""


class PropertyTranslator(Translator):
    def element(self, expression: tree.Expression) -> str:
        """A value that is only looked into, which is all that the engine's `startNode(r)` is good for."""
        inner = bare(expression)
        is_end = isinstance(inner, tree.Call) and inner.name in ("startnode", "endnode")
        if is_end and not {inner, expression} & self.substitutes.keys():
            return self.splice(inner)
        return atom(self.render(expression))

    def read(self, place: tree.Syntax, subject: str, kind: Kind, key: str) -> str:
        """`subject.key`"""
        stored = self.key(key)
        if key in self.vocabulary.vector_keys and kind in (Kind.NODE, Kind.ANY):
            return self.refuse(
                place,
                f"a query on `{key}`, which holds vectors",
                "Vectors are kept apart for search: use an `api` statement such as `/search/concepts`.",
            )
        if key == "concept_id" and kind is Kind.NODE:
            return f"{subject}.{CONCEPT_ID}"
        if kind is Kind.LIST:
            hint = f"Read it from each item: `[x IN list | x.{key}]`."
            return self.refuse(place, f"`.{key}` on a list, which has no properties", hint)
        if kind not in (Kind.PLAIN, Kind.ANY):
            return f"{subject}.{stored}"
        # To the engine, `x.key` is `x` itself when that is a string, a number or a point.
        looked_up = f"[{quote_string(KEY_PREFIX + key)}]"
        if key == "concept_id":
            types, own = ["NODE"], CONCEPT_ID
        elif key.lower() in _PARTS:
            types, own = ["DATE", "ZONED", "LOCAL", "DURATION", "POINT"], _PARTS[key.lower()]
        else:
            return subject + looked_up

        def either(x: str) -> str:
            test = " OR ".join(is_a(x, name) for name in types)
            return f"CASE WHEN {test} THEN {x}.{own} ELSE {x}{looked_up} END"

        return self.let(either, subject)

    def expect_number(self, expression: tree.Expression) -> None:
        """The engine gives null or 0 for arithmetic on text, where Cypher fails."""
        if isinstance(read := bare(expression), tree.Property):
            key = read.key.text
            if key in self.vocabulary.text_keys.get(self.kind(read.subject), ()):
                hint = f"Convert it first: `toFloat({self.query.text[read.start : read.end]})`."
                self.refuse(read, f"arithmetic on `{key}`, which holds text", hint)

    def index(self, part: tree.Index) -> str:
        subject, kind, index = self.element(part.subject), self.kind(part.subject), bare(part.index)
        if isinstance(index, tree.Constant) and isinstance(index.value, str) and kind is not Kind.LIST:
            return self.read(part, subject, kind, index.value)
        if isinstance(index, tree.Constant | tree.Unary) or kind is Kind.LIST:
            return f"{subject}[{self.render(index)}]"

        def lookup(x: str, key: str) -> str:
            identity = f"WHEN {key} = 'concept_id' AND {is_a(x, 'NODE')} THEN {x}.{CONCEPT_ID}"
            return (
                f"CASE {identity} WHEN {is_a(key, 'STRING')} THEN "
                f"{x}['{KEY_PREFIX}' + {key}] ELSE {x}[{key}] END"
            )

        return self.let(lookup, subject, self.render(index))

    def stored_keys(self, subject: str) -> str:
        """The user's keys of an element or map, still with their prefix."""
        key = self.fresh()
        return self.let(
            lambda x: (
                f"[{key} IN keys({x}) WHERE {key} STARTS WITH '{KEY_PREFIX}' AND "
                f"({x}[{key}] IS NOT NULL OR NOT {key} IN coalesce({x}.{OPTIONAL_KEYS}, []))]"
            ),
            subject,
        )

    def keys(self, subject: str) -> str:
        return self.each(self.stored_keys(subject), lambda key: f"substring({key}, {len(KEY_PREFIX)})")

    def properties(self, subject: str, kind: Kind, more: Mapping[str, str] | None = None) -> str:
        """Written out key by key: the engine's own map holds its identity, and it cannot extend one."""
        more = more or {}
        known = {Kind.NODE: self.vocabulary.node_keys, Kind.LINK: self.vocabulary.link_keys}.get(kind)
        if known is None:
            return self.let(self._any_properties, subject) if kind is Kind.ANY else f"properties({subject})"
        optional = [key for key in known if key not in more]

        def written(x: str) -> str:
            entries = self.entries([*((key, f"{x}.{self.key(key)}") for key in optional), *more.items()])
            absent = f"{OPTIONAL_KEYS}: [{', '.join(quote_string(KEY_PREFIX + key) for key in optional)}]"
            return f"CASE WHEN {x} IS NOT NULL THEN {{{', '.join([*entries, absent])}}} END"

        return self.let(written, subject)

    def _any_properties(self, x: str) -> str:
        node, link = self.properties(x, Kind.NODE), self.properties(x, Kind.LINK)
        return (
            f"CASE WHEN {is_a(x, 'NODE')} THEN {node} WHEN {is_a(x, 'REL')} "
            f"THEN {link} ELSE properties({x}) END"
        )

    def entries(self, values: Iterable[tuple[str, str]]) -> list[str]:
        return [f"{self.key(key)}: {value}" for key, value in dict(values).items()]

    def map_projection(self, part: tree.MapProjection) -> str:
        """The engine's own gives null for anything but a node that a pattern has just bound."""
        subject, kind = self.element(part.subject), self.kind(part.subject)
        values: dict[str, str] = {}
        everything = False
        for item in part.items:
            if isinstance(item, tree.MapEntry):
                values[item.key.text] = self.render(item.value)
            elif isinstance(item, tree.Variable):
                values[item.name] = self.render(item)
            elif item.key:
                values[item.key.text] = self.read(item, subject, kind, item.key.text)
            else:
                everything = True
        if not everything:
            return f"CASE WHEN {subject} IS NOT NULL THEN {{{', '.join(self.entries(values.items()))}}} END"
        if values and kind not in (Kind.NODE, Kind.LINK):
            hint = "Name the keys, as in `m{.a, .b, c: 1}`, or nest the map: `{all: m, c: 1}`."
            return self.refuse(part, "`.*` with further keys on anything but a node or relationship", hint)
        return self.properties(subject, kind, values)

    def labels(self, node: str) -> str:
        if not (self.vocabulary.has_unlabelled or self.vocabulary.escaped_labels):
            return f"labels({node})"
        label = self.fresh()
        shown = self._unescaped(label, self.vocabulary.escaped_labels)
        return f"[{label} IN labels({node}) WHERE {label} <> '{NO_LABEL}' | {shown}]"

    def type_of(self, link: str) -> str:
        return self._unescaped(f"type({link})", self.vocabulary.escaped_types)

    def _unescaped(self, name: str, escaped: Mapping[str, str]) -> str:
        cases = " ".join(f"WHEN '{ours}' THEN {quote_string(theirs)}" for ours, theirs in escaped.items())
        return self.let(lambda x: f"CASE {x} {cases} ELSE {x} END", name) if escaped else name

    def has_labels(self, variable: str, kind: Kind, labels: tree.LabelExpression) -> str:
        """A label expression as a condition on a node, or on a relationship's type."""
        if isinstance(labels, tree.Label):
            name = engine_name(labels.name)
            return f"type({variable}) = '{name}'" if kind is Kind.LINK else f"{variable}:`{name}`"
        if isinstance(labels, tree.AnyLabel):
            return f"NOT {variable}:{NO_LABEL}"
        operands = [f"({self.has_labels(variable, kind, operand)})" for operand in labels.operands]
        if labels.operator == "!":
            return f"NOT {operands[0]}"
        return (" OR " if labels.operator == "|" else " AND ").join(operands)
