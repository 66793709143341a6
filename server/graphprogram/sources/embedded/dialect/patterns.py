"""The conversion of a query's paths to the engine's patterns, and the tests of which ones it can take."""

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
    selects,
    variables_in,
)
from graphprogram.cypher.shapes import Kind
from graphprogram.sources.embedded.dialect.pattern_model import Hop, Node, Pattern, zero_hop
from graphprogram.sources.embedded.dialect.properties import has_labels, read
from graphprogram.sources.embedded.dialect.writer import EmbeddedWriter
from graphprogram.sources.embedded.encoding import CONCEPT_ID, engine_name
from graphprogram.sources.translation.rewrites import plain_labels

_Labels = tree.LabelExpression | None
_Step = tuple[tree.NodePattern, tree.RelationshipPattern, tree.NodePattern]


def pattern_of(writer: EmbeddedWriter, path: tree.Path) -> Pattern:
    pattern = Pattern(writer.render(path.variable) if path.variable else "")
    _extend(writer, pattern, path)
    pattern.end_at_a_node()
    # The engine fills the list of a variable-length relationship backwards when it starts from the
    # right, which it does not do for a path that has a name.
    if names_a_list(path):
        pattern.name = pattern.name or writer.fresh()
    if pattern.name and not pattern.hops:  # The engine's path of one node is null.
        pattern.hops.append(zero_hop())
        pattern.end_at_a_node()
    return pattern


def bound_by(writer: EmbeddedWriter, paths: Iterable[tree.Path]) -> list[tree.Variable]:
    """The new variables of some paths, without those of the expressions in them."""
    found = []
    for path in paths:
        found.append(path.variable)
        for each in path.elements:
            found += bound_by(writer, [each.path]) if isinstance(each, tree.Group) else [each.variable]
    return [each for each in found if each and each in writer.analysis.declarations]


def known_in(writer: EmbeddedWriter, paths: list[tree.Path]) -> set[str]:
    """The nodes of some paths that were bound before them."""
    new = {each.name for each in bound_by(writer, paths)}
    nodes = [each.variable for each in nodes_of(*paths)]
    return {writer.render(node) for node in nodes if node and node.name not in new}


def node_key(writer: EmbeddedWriter, expression: tree.Expression) -> tuple[tree.Variable, str] | None:
    """The node and the key of `n.key`."""
    match bare(expression):
        case tree.Property(subject=tree.Variable() as node, key=tree.Name(text=key)):
            return (node, key) if writer.kind(node) is Kind.NODE else None
        case tree.Call(name="elementid", arguments=[tree.Variable() as node]):
            return (node, "concept_id") if writer.kind(node) is Kind.NODE else None
    return None


def inline_test(writer: EmbeddedWriter, nodes: Iterable[Node], test: tree.Expression) -> bool:
    """Move `n.key = value` from a WHERE into its node's pattern, if it can stand there."""
    if not (isinstance(test, tree.Chain) and test.operators == ("=",)):
        return False
    if not (found := node_key(writer, test.operands[0])):
        return False
    node = next((node for node in nodes if node.name == writer.render(found[0])), None)
    return node is not None and _inline(writer, node, found[1], bare(test.operands[1]))


def start_at(writer: EmbeddedWriter, node: Node) -> None:
    """Ask for the indexes that find a search's first nodes. The engine reads one only under a label."""
    for key in () if CONCEPT_ID in node.inline else node.inline:
        if not node.labels and (label := writer.vocabulary.only_label_with(key)):
            node.labels = f":`{label}`"
        if node.labels:
            writer.indexes += writer.vocabulary.indexes(node.written_labels, key)


def _inline(writer: EmbeddedWriter, node: Node, key: str, value: tree.Expression) -> bool:
    """Put `key: value` in a node, unless the engine has not seen the key, on which it would then fail."""
    stored = CONCEPT_ID if key == "concept_id" else writer.key(key)
    is_seen = key == "concept_id" or writer.vocabulary.engine_has_key(node.written_labels, key)
    if not is_seen or stored in node.inline or not _can_be_inline(stored, value):
        return False
    node.inline[stored] = writer.render(value)
    return True


def _extend(writer: EmbeddedWriter, pattern: Pattern, path: tree.Path) -> None:
    for element in path.elements:
        if isinstance(element, tree.RelationshipPattern):
            pattern.hops.append(_hop(writer, element))
        elif isinstance(element, tree.NodePattern):
            if len(pattern.nodes) > len(pattern.hops):
                pattern.hops.append(zero_hop())
            pattern.nodes.append(_node(writer, element))
        elif element.path.variable:
            hint = "Name the whole path: `p = (a)-->(b)`."
            writer.refuse(element, "a path variable inside parentheses", hint)
            pattern.end_at_a_node()
        elif element.quantifier:
            _repeat(writer, pattern, element, element.quantifier)
        else:
            _extend(writer, pattern, element.path)
            last = pattern.hops[-1] if pattern.hops else pattern.nodes[-1]
            last.conditions += map(writer.render, conjuncts(element.where))


def _node(writer: EmbeddedWriter, element: tree.NodePattern) -> Node:
    operator = "|" if _plain_labels(element.labels, "|") else "&"
    labels = _plain_labels(element.labels, operator)
    node = Node("", _written(labels, operator), labels)
    rest = None if labels else element.labels
    if element.variable or rest or element.properties or element.where:
        node.name = writer.render(element.variable) if element.variable else writer.fresh()
        entries = [e for e in entries_of(element) if not _inline(writer, node, e.key.text, e.value)]
        node.conditions = _conditions_of(writer, element, node.name, rest, entries)
    return node


def _hop(writer: EmbeddedWriter, link: tree.RelationshipPattern) -> Hop:
    hop = _bare_hop(writer, link, repeat_of(link))
    rest, entries = None if hop.types else link.types, entries_of(link)
    if hop.length:
        inlined = [each for each in entries if _can_be_inline(writer.key(each.key.text), each.value)]
        hop.inline = {writer.key(each.key.text): writer.render(each.value) for each in inlined}
        entries = [each for each in entries if each not in inlined]
    if not (rest or entries or link.where):
        return hop
    hop.name = hop.name or writer.fresh()
    if not hop.length:
        hop.conditions += _conditions_of(writer, link, hop.name, rest, entries)
        return hop
    each = writer.fresh()
    if link.quantifier:
        _name_repetition(writer, link, {link: each})
    conditions = " AND ".join(map(atom, _conditions_of(writer, link, each, rest, entries)))
    hop.conditions.append(f"all({each} IN {hop.name} WHERE {conditions})")
    return hop


def _bare_hop(writer: EmbeddedWriter, link: tree.RelationshipPattern, length: tree.Repeat | None) -> Hop:
    name = writer.render(link.variable) if link.variable else ""
    hop = Hop(link.direction, name, _written(_plain_labels(link.types, "|"), "|"))
    if length is None:
        return hop
    hop.length = length.low, length.high
    if length.high is not None and length.low > length.high:  # An error to the engine.
        hop.length, hop.conditions = (1, 1), ["false"]
    if link.variable and link.variable not in writer.analysis.declarations:
        hop.name = writer.fresh()
        hop.conditions.append(f"{hop.name} = {name}")
    return hop


def _conditions_of(
    writer: EmbeddedWriter, element: Element, name: str, labels: _Labels, entries: list[tree.MapEntry]
) -> list[str]:
    kind = Kind.NODE if isinstance(element, tree.NodePattern) else Kind.LINK
    return [
        *([has_labels(name, kind, labels)] if labels else []),
        *(
            f"{read(writer, each, name, kind, each.key.text)} = {atom(writer.render(each.value))}"
            for each in entries
        ),
        *map(writer.render, conjuncts(element.where)),
    ]


def _repeat(writer: EmbeddedWriter, pattern: Pattern, group: tree.Group, length: tree.Repeat) -> None:
    """Add a repeated relationship as a variable-length one, with a condition on each of its steps."""
    pattern.end_at_a_node()
    if not (step := _single_step(group.path)):
        writer.refuse(
            group,
            "a quantifier on a group of anything but one relationship between two nodes",
            "Write the repetitions out, joined by UNION, or use `-[:A|B*2..6]->` and test the path in WHERE.",
        )
        return
    tail, link, head = step
    pattern.name = pattern.name or writer.fresh()
    for earlier in pattern.hops:
        earlier.name = earlier.name or (writer.fresh() if earlier.length else "")
    start = " + ".join(["0", *(f"size({hop.name})" if hop.length else "1" for hop in pattern.hops)])
    hop = _bare_hop(writer, link, length)
    hop.name = hop.name or writer.fresh()
    place, nodes = writer.fresh(), f"nodes({pattern.name})"
    names: dict[Element, str] = {each: writer.fresh() for each in step}
    _name_repetition(writer, group, names)
    conditions = [
        *_conditions_of(writer, tail, names[tail], tail.labels, entries_of(tail)),
        *_conditions_of(writer, link, names[link], None if hop.types else link.types, entries_of(link)),
        *_conditions_of(writer, head, names[head], head.labels, entries_of(head)),
        *map(writer.render, conjuncts(group.where)),
    ]
    if conditions:
        test = " AND ".join(map(atom, conditions))
        values = f"{nodes}[{start} + {place}]", f"{hop.name}[{place}]", f"{nodes}[{start} + {place} + 1]"
        for name, value in zip(names.values(), values, strict=True):
            test = f"all({name} IN [{value}] WHERE {test})"
        hop.conditions.append(f"all({place} IN range(0, size({hop.name}) - 1) WHERE {test})")
    for node, first in ((tail, start), (head, f"{start} + 1")):
        if node.variable and _is_read_outside(writer, node.variable):
            pattern.lists[node.variable] = f"{nodes}[{first} .. {first} + size({hop.name})]"
        elif node.variable:
            writer.unread.add(node.variable)
    pattern.hops.append(hop)


def _is_read_outside(writer: EmbeddedWriter, variable: tree.Variable) -> bool:
    bindings = writer.analysis.bindings
    starred = any(projection.star for projection in writer.analysis.projections)
    return starred or any(use is not variable and its is bindings[variable] for use, its in bindings.items())


def _name_repetition(writer: EmbeddedWriter, repeated: tree.Syntax, names: Mapping[Element, str]) -> None:
    """Let the variables within a quantified pattern stand for the elements of one repetition."""
    for use in variables_in(repeated):
        binding = writer.analysis.bindings[use]
        for element, name in names.items():
            if use is not element.variable and element in binding.patterns:
                writer.local_names[binding] = name


def _single_step(path: tree.Path) -> _Step | None:
    match path.elements:
        case [
            tree.NodePattern() as tail,
            tree.RelationshipPattern(length=None, quantifier=None) as link,
            tree.NodePattern() as head,
        ] if not (tail.variable and head.variable and tail.variable.name == head.variable.name):
            return tail, link, head
    return None


def _can_be_inline(stored_key: str, value: tree.Expression) -> bool:
    is_given = value.value is not None if isinstance(value, tree.Constant) else type(value) is tree.Parameter
    return is_given and not stored_key.startswith("`")


def _plain_labels(labels: tree.LabelExpression | None, operator: str) -> tuple[str, ...]:
    return tuple(dict.fromkeys(label.name for label in plain_labels(labels, operator)))


def _written(names: tuple[str, ...], operator: str) -> str:
    joined = ("|" if operator == "|" else ":").join(f"`{engine_name(name)}`" for name in names)
    return joined and f":{joined}"


def needs_clauses(part: tree.Syntax) -> bool:
    """Whether anything in it is beyond an expression of the engine's, and must be hoisted."""
    return any(map(_is_beyond, part.walk()))


def _is_beyond(part: tree.Syntax) -> bool:
    match part:
        case tree.Subquery():
            return one_match(part) is None
        case tree.PatternExpression(path=path) | tree.PatternComprehension(path=path):
            return selects(path) or len(path.elements) == 1 or _has_group(path)
    return False


def one_match(subquery: tree.Subquery) -> tree.Match | None:
    """The MATCH whose rows are all that an EXISTS or COUNT asks about, if it fits the engine's braces."""
    body = subquery.body
    if subquery.kind == "COLLECT" or (isinstance(body, tree.Query) and len(body.branches) > 1):
        return None
    match [body] if isinstance(body, tree.Match) else body.branches[0].clauses:
        case [tree.Match(optional=False) as first, *rest] if all(map(_keeps_rows, rest)) and len(rest) < 2:
            return first if all(map(fits_braces, first.paths)) else None
    return None


def _keeps_rows(clause: tree.Clause) -> bool:
    if not isinstance(clause, tree.Projection) or clause.skip or clause.limit or clause.where:
        return False
    return not clause.distinct and not any(isinstance(part, tree.Call) for part in clause.walk())


def fits_braces(path: tree.Path) -> bool:
    """Whether `EXISTS { … }` takes it. That has no path variable, which a group or a named list needs."""
    return not (path.variable or selects(path) or _has_group(path) or names_a_list(path))


def names_a_list(path: tree.Path) -> bool:
    """Whether a variable in it stands for the relationships of several steps."""
    return any(
        names_a_list(each.path) if isinstance(each, tree.Group) else each.variable and repeat_of(each)
        for each in path.elements
    )


def _has_group(path: tree.Path) -> bool:
    return any(isinstance(element, tree.Group) for element in path.elements)
