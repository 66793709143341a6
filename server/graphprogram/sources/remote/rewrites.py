"""The rewrites that every database server's dialect needs: concept ids, odd strings and procedures."""

import re
from collections.abc import Callable

from graphprogram.cypher import tree
from graphprogram.cypher.literals import quote_name
from graphprogram.cypher.parts import bare
from graphprogram.cypher.shapes import Kind
from graphprogram.sources.remote.anchors import CONCEPT_ID, id_tests
from graphprogram.sources.translation.writer import Writer, rewrite

_PLAIN_TEXT = re.compile(r"[^\\'\x00-\x1f\x7f-\x9f\ud800-\udfff]*")


def link_ids(identity: str) -> str:
    """The `link_ids` formula of an engine in which this function gives an element's id."""
    return f"[{identity}(startNode({{0}})), type({{0}}), {identity}(endNode({{0}})), {identity}({{0}})]"


@rewrite(tree.Constant)
def bind_odd_strings(writer: Writer, constant: tree.Constant) -> str | None:
    """Send a string that needs escapes as a parameter, since engines read escapes in different ways."""
    if not isinstance(text := constant.value, str) or _PLAIN_TEXT.fullmatch(text):
        return None
    return writer.parameter(("text", text), lambda _: text, "a string")


@rewrite(tree.Property, tree.Index)
def read_concept_id(writer: Writer, part: tree.Property | tree.Index) -> str | None:
    """Read `n.concept_id` as the id property's text, or else as the engine's id."""
    if isinstance(part, tree.Property):
        is_read = part.key.text == CONCEPT_ID
    else:
        is_read = isinstance(index := bare(part.index), tree.Constant) and index.value == CONCEPT_ID
    return concept_id(writer, writer.render(part.subject), writer.kind(part.subject)) if is_read else None


@rewrite(tree.Chain)
def compare_engine_ids(writer: Writer, chain: tree.Chain) -> str | None:
    """Test a node's engine id in place of its concept id, where the values are known beforehand."""
    test = id_tests(writer.query).get(chain)
    if not test:
        return None
    is_grouped = any(bare(operand) in writer.substitutes for operand in chain.operands)
    return writer.default(chain) if is_grouped else _passes(writer, chain, writer.render(test.node))


@rewrite(tree.MapProjection)
def map_projection_keys(writer: Writer, part: tree.MapProjection) -> str:
    """Write out the keys of `n {x, .concept_id}`, since `x` is renamed and the concept id is computed."""
    subject, items = writer.render(part.subject), []
    for item in part.items:
        if isinstance(item, tree.Variable):
            items.append(f"{writer.quoted(item.name, item)}: {writer.render(item)}")
        elif isinstance(item, tree.Selector) and item.key and item.key.text == CONCEPT_ID:
            items.append(f"{CONCEPT_ID}: {concept_id(writer, subject, writer.kind(part.subject))}")
        else:
            items.append(writer.default(item))
    return f"{subject} {{{', '.join(items)}}}"


SERVER_REWRITES = (bind_odd_strings, read_concept_id, compare_engine_ids, map_projection_keys)


def concept_id(writer: Writer, subject: str, kind: Kind) -> str:
    stored = f"{subject}.{CONCEPT_ID}"
    if kind not in (Kind.NODE, Kind.ANY):
        return stored
    own = f"toString({writer.dialect.node_id.format(subject)})"
    of_node = (
        f"coalesce(toString({subject}.{quote_name(key)}), {own})" if (key := writer.id_property) else own
    )
    if kind is Kind.NODE:
        return of_node
    return f"(CASE WHEN {writer.dialect.is_node.format(subject)} THEN {of_node} ELSE {stored} END)"


def has_concept_id(writer: Writer, entry: tree.MapEntry, node: str) -> str:
    """The condition for `{concept_id: …}` in a node's pattern."""
    if entry in id_tests(writer.query):
        return _passes(writer, entry, node)
    return f"{concept_id(writer, node, Kind.NODE)} = ({writer.render(entry.value)})"


def id_lookup(writer: Writer, test: tree.Syntax, node: str) -> str:
    """The clauses that bind `node` to each that passes. Engines scan for `IN` where they seek for `=`."""
    each = writer.fresh()
    found = f"{writer.dialect.node_id.format(node)} = {each}"
    return f"UNWIND {_passing_ids(writer, test)} AS {each} MATCH ({node}) WHERE {found}"


def procedure_call(writer: Writer, call: tree.CallProcedure, declare: Callable[[tree.Variable], str]) -> str:
    arguments = ", ".join(map(writer.render, call.arguments))
    words = [f"CALL {writer.function_name(call.procedure)}({arguments})"]
    yielded = [
        f"{writer.quoted(item.expression.name, item)} AS {declare(item.alias or item.expression)}"
        for item in call.yields
        if isinstance(item.expression, tree.Variable)
    ]
    words += ["YIELD", ", ".join(yielded)] if yielded else []
    return " ".join([*words, *(["WHERE", writer.render(call.where)] if call.where else [])])


def _passing_ids(writer: Writer, test: tree.Syntax) -> str:
    """The parameter that lists the engine's ids of the nodes that pass one of the query's `id_tests`."""
    own_id = writer.dialect.own_id
    return writer.parameter(test, lambda given: [each and own_id(each) for each in given.found[test]])


def _passes(writer: Writer, test: tree.Syntax, node: str) -> str:
    return f"({writer.dialect.node_id.format(node)} IN {_passing_ids(writer, test)})"
