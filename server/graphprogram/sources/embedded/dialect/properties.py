"""The rewrites that read properties, keys and labels through the encoding."""

from collections.abc import Mapping

from graphprogram.cypher import tree
from graphprogram.cypher.literals import quote_string
from graphprogram.cypher.parts import atom, bare
from graphprogram.cypher.shapes import Kind
from graphprogram.sources.embedded.dialect.writer import EmbeddedWriter, is_a
from graphprogram.sources.embedded.encoding import (
    CONCEPT_ID,
    EDGE_ROW,
    KEY_PREFIX,
    NO_LABEL,
    NODE_ROW,
    OPTIONAL_KEYS,
    engine_name,
)
from graphprogram.sources.translation.analysis import never_null
from graphprogram.sources.translation.rewrites import label_condition
from graphprogram.sources.translation.writer import rewrite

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
"""The parts of dates, times, durations and points, which the engine knows without the prefix."""
_IDS = {
    "id": (f"{{0}}.{NODE_ROW} - 1", f"{{0}}.{EDGE_ROW} - 1"),
    "elementid": (f"{{0}}.{CONCEPT_ID}", f"toString({{0}}.{EDGE_ROW} - 1)"),
}
"""The formulas for a node and for a relationship."""
_ON_ELEMENTS = (*_IDS, "keys", "properties", "labels", "type", "startnode", "endnode", "isempty")


@rewrite(tree.Property)
def read_property(writer: EmbeddedWriter, part: tree.Property) -> str:
    return read(writer, part, element(writer, part.subject), writer.kind(part.subject), part.key.text)


def element(writer: EmbeddedWriter, expression: tree.Expression) -> str:
    """A value that is only looked into, which is all that the engine's `startNode(r)` is good for."""
    inner = bare(expression)
    is_end = isinstance(inner, tree.Call) and inner.name in ("startnode", "endnode")
    if is_end and not {inner, expression} & writer.substitutes.keys():
        return writer.default(inner)
    return atom(writer.render(expression))


def read(writer: EmbeddedWriter, place: tree.Syntax, subject: str, kind: Kind, key: str) -> str:
    """Write `subject.key`."""
    stored = writer.key(key)
    if key in writer.vocabulary.vector_keys and kind in (Kind.NODE, Kind.ANY):
        hint = "Vectors are kept apart for search: use an `api` statement such as `/search/concepts`."
        return writer.refuse(place, f"a query on `{key}`, which holds vectors", hint)
    if key == "concept_id" and kind is Kind.NODE:
        return f"{subject}.{CONCEPT_ID}"
    if kind is Kind.LIST:
        hint = f"Read it from each item: `[x IN list | x.{key}]`."
        return writer.refuse(place, f"`.{key}` on a list, which has no properties", hint)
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

    return writer.let(either, subject)


@rewrite(tree.Index)
def read_index(writer: EmbeddedWriter, part: tree.Index) -> str:
    subject, kind, index = element(writer, part.subject), writer.kind(part.subject), bare(part.index)
    if isinstance(index, tree.Constant) and isinstance(index.value, str) and kind is not Kind.LIST:
        return read(writer, part, subject, kind, index.value)
    if isinstance(index, tree.Constant | tree.Unary) or kind is Kind.LIST:
        return f"{subject}[{writer.render(index)}]"

    def lookup(x: str, key: str) -> str:
        identity = f"WHEN {key} = 'concept_id' AND {is_a(x, 'NODE')} THEN {x}.{CONCEPT_ID}"
        return (
            f"CASE {identity} WHEN {is_a(key, 'STRING')} THEN {x}['{KEY_PREFIX}' + {key}] ELSE {x}[{key}] END"
        )

    return writer.let(lookup, subject, writer.render(index))


def stored_keys(writer: EmbeddedWriter, subject: str) -> str:
    """The user's keys of an element or map, still with their prefix."""
    key = writer.fresh()
    is_present = f"{{0}}[{key}] IS NOT NULL OR NOT {key} IN coalesce({{0}}.{OPTIONAL_KEYS}, [])"
    formula = f"[{key} IN keys({{0}}) WHERE {key} STARTS WITH '{KEY_PREFIX}' AND ({is_present})]"
    return writer.let(formula.format, subject)


def properties(
    writer: EmbeddedWriter, subject: str, kind: Kind, more: Mapping[str, str] | None = None
) -> str:
    """Write `properties(x)` key by key: the engine's own map holds its identity, and cannot be extended."""

    def of_any(x: str) -> str:
        node, link = (properties(writer, x, each) for each in (Kind.NODE, Kind.LINK))
        cases = f"WHEN {is_a(x, 'NODE')} THEN {node} WHEN {is_a(x, 'REL')} THEN {link}"
        return f"CASE {cases} ELSE properties({x}) END"

    more = more or {}
    known = {Kind.NODE: writer.vocabulary.node_keys, Kind.LINK: writer.vocabulary.link_keys}.get(kind)
    if known is None:
        return writer.let(of_any, subject) if kind is Kind.ANY else f"properties({subject})"
    optional = [key for key in known if key not in more]

    def written(x: str) -> str:
        values = {key: f"{x}.{writer.key(key)}" for key in optional} | dict(more)
        absent = f"{OPTIONAL_KEYS}: [{', '.join(quote_string(KEY_PREFIX + key) for key in optional)}]"
        return f"CASE WHEN {x} IS NOT NULL THEN {_map(writer, values, absent)} END"

    return writer.let(written, subject)


@rewrite(tree.MapLiteral)
def prefix_map_keys(writer: EmbeddedWriter, part: tree.MapLiteral) -> str:
    return _map(writer, {entry.key.text: writer.render(entry.value) for entry in part.entries})


def _map(writer: EmbeddedWriter, values: Mapping[str, str], *more: str) -> str:
    return "{" + ", ".join([*(f"{writer.key(key)}: {value}" for key, value in values.items()), *more]) + "}"


@rewrite(tree.MapProjection)
def expand_map_projection(writer: EmbeddedWriter, part: tree.MapProjection) -> str:
    """Write `n {…}` as a map. The engine's gives null for anything but a node that was just matched."""
    subject, kind = element(writer, part.subject), writer.kind(part.subject)
    values: dict[str, str] = {}
    everything = False
    for item in part.items:
        if isinstance(item, tree.MapEntry):
            values[item.key.text] = writer.render(item.value)
        elif isinstance(item, tree.Variable):
            values[item.name] = writer.render(item)
        elif item.key:
            values[item.key.text] = read(writer, item, subject, kind, item.key.text)
        else:
            everything = True
    if not everything:
        return f"CASE WHEN {subject} IS NOT NULL THEN {_map(writer, values)} END"
    if values and kind not in (Kind.NODE, Kind.LINK):
        hint = "Name the keys, as in `m{.a, .b, c: 1}`, or nest the map: `{all: m, c: 1}`."
        return writer.refuse(part, "`.*` with further keys on anything but a node or relationship", hint)
    return properties(writer, subject, kind, values)


def _unescaped(writer: EmbeddedWriter, name: str, escaped: Mapping[str, str]) -> str:
    cases = " ".join(f"WHEN '{ours}' THEN {quote_string(theirs)}" for ours, theirs in escaped.items())
    return writer.let(lambda x: f"CASE {x} {cases} ELSE {x} END", name) if escaped else name


@rewrite(tree.LabelTest)
def label_test(writer: EmbeddedWriter, test: tree.LabelTest) -> str:
    """Test a null and a relationship apart, since to the engine neither has labels."""
    kind = writer.kind(test.subject)

    def tested(x: str) -> str:
        outcome = has_labels(x, kind, test.labels)
        if bare(test.subject) in never_null(writer.query):
            return outcome
        of_link = f"WHEN {is_a(x, 'REL')} THEN {has_labels(x, Kind.LINK, test.labels)} "
        return f"CASE {of_link * (kind is Kind.ANY)}WHEN {x} IS NOT NULL THEN {outcome} END"

    return writer.let(tested, writer.render(test.subject), named=True)


def has_labels(variable: str, kind: Kind, labels: tree.LabelExpression) -> str:
    """A label expression as a condition on a node, or on a relationship's type."""

    def has(label: str | None) -> str:
        if label is None:
            return f"NOT {variable}:{NO_LABEL}"
        name = engine_name(label)
        return f"type({variable}) = '{name}'" if kind is Kind.LINK else f"{variable}:`{name}`"

    return label_condition(labels, has)


@rewrite(tree.Call)
def element_functions(writer: EmbeddedWriter, call: tree.Call) -> str | None:
    """Write the functions that would show the encoding of an element's keys, labels or ids."""
    if call.name not in _ON_ELEMENTS or len(call.arguments) != 1:
        return None
    (argument,), names = call.arguments, writer.vocabulary
    subject, kind = element(writer, argument), writer.kind(argument)
    match call.name:
        case "keys":
            return writer.each(stored_keys(writer, subject), f"substring({{}}, {len(KEY_PREFIX)})".format)
        case "properties":
            return properties(writer, subject, kind)
        case "labels" if names.has_unlabelled or names.escaped_labels:
            label = writer.fresh()
            shown = _unescaped(writer, label, names.escaped_labels)
            return f"[{label} IN labels({subject}) WHERE {label} <> '{NO_LABEL}' | {shown}]"
        case "labels":
            return f"labels({subject})"
        case "type":
            return _unescaped(writer, f"type({subject})", names.escaped_types)
        case "isempty":
            size = "size(CASE WHEN {} THEN {} ELSE {} END) = 0".format
            return writer.let(lambda x: size(is_a(x, "MAP"), stored_keys(writer, x), x), subject)
        case "startnode" | "endnode":
            # The engine's value would be returned as a bare id; a path of no length makes it a node.
            as_node = "head([({{0}})-[*0..0]->({0}) | {0}])".format(writer.fresh())
            return writer.let(as_node.format, f"{call.name}({subject})", named=True)
    on_node, on_link = _IDS[call.name]
    either = f"CASE WHEN {is_a('{0}', 'NODE')} THEN {on_node} ELSE {on_link} END"
    return writer.let({Kind.NODE: on_node, Kind.LINK: on_link}.get(kind, either).format, subject)
