"""The dialects of the Bolt servers. Our Cypher is Neo4j 5's, so they need few rewrites."""

from collections import Counter
from dataclasses import replace

from graphprogram.cypher import tree
from graphprogram.cypher.inference import aggregates_in
from graphprogram.cypher.parts import (
    Element,
    bare,
    elements_of,
    entries_of,
    hops_of,
    names_in,
    nodes_of,
    selects,
    variables_in,
    where,
)
from graphprogram.cypher.shapes import Kind
from graphprogram.sources.remote.anchors import CONCEPT_ID, IdTest, id_test_of, id_tests, row_id_tests
from graphprogram.sources.remote.rewrites import (
    SERVER_REWRITES,
    has_concept_id,
    id_lookup,
    link_ids,
    procedure_call,
)
from graphprogram.sources.translation.analysis import grouping, never_null, repeated_items
from graphprogram.sources.translation.element_ids import ids_of
from graphprogram.sources.translation.refusals import SHORTEST_PATH_HINT
from graphprogram.sources.translation.rewrites import match_of, pattern_argument, window
from graphprogram.sources.translation.writer import Dialect, Rewrite, Writer, rewrite


@rewrite(tree.Match)
def start_at_ids(writer: Writer, match: tree.Match) -> str | None:
    """Find a path's first node by its id in clauses of its own, unless the path has a bound node."""
    if match.optional or not isinstance(writer.parents.get(match), tree.Branch):
        return None
    lookups = []
    for nodes in map(nodes_of, match.paths):
        if any(node.variable and node.variable not in writer.analysis.declarations for node in nodes):
            continue
        for node in nodes:
            if test := id_test_of(node, match.where, id_tests(writer.query)):
                writer.substitutes[test] = "true"
                lookups.append(id_lookup(writer, test, element_name(writer, node)))
                break
    return " ".join([*lookups, writer.render(match, after=start_at_ids)])


@rewrite(tree.Match)
def match_keyword(writer: Writer, match: tree.Match) -> str:
    """Write MATCH also before the bare patterns of a subquery, so that other clauses can precede it."""
    conditions = [writer.render(match.where)] if match.where else []
    paths = ", ".join(map(writer.render, match.paths))
    return f"{'OPTIONAL ' * match.optional}MATCH {paths}{where(conditions)}"


@rewrite(tree.NodePattern)
def concept_id_in_node(writer: Writer, node: tree.NodePattern) -> str | None:
    """Turn `(n {concept_id: …})` into a condition inside the node."""
    return _node(writer, node, element_name(writer, node)) if id_entries(node) else None


@rewrite(tree.PatternExpression)
def concept_id_in_predicate(writer: Writer, part: tree.PatternExpression) -> str | None:
    """Turn a pattern that tests a concept id into a subquery, in which a node may have a condition."""
    if part.path.selector or not any(map(id_entries, nodes_of(part.path))):
        return None
    return f"EXISTS {{ {writer.render(match_of(part.path))} }}"


@rewrite(tree.Call)
def size_and_exists(writer: Writer, call: tree.Call) -> str | None:
    """Replace `size` of a pattern and `exists`, which Neo4j 5 dropped."""
    if (found := pattern_argument(call)) and not found[1].path.selector:
        return f"{found[0]} {{ {writer.render(match_of(found[1].path))} }}"
    if call.name == "exists" and len(call.arguments) == 1:
        return f"(({writer.render(call.arguments[0])}) IS NOT NULL)"
    return None


@rewrite(tree.CallProcedure)
def alias_yields(writer: Writer, call: tree.CallProcedure) -> str:
    return procedure_call(writer, call, writer.render)


@rewrite(tree.Projection)
def return_ids(writer: Writer, projection: tree.Projection) -> str | None:
    """Turn the query's last RETURN into a WITH, and a RETURN that gives ids in place of elements."""
    if not any(projection is branch.clauses[-1] for branch in writer.query.tree.branches):
        return None
    text = _projection(writer, projection, "WITH")
    returned = (ids_of(writer, writer.variable(each.name), each.shape) for each in writer.analysis.columns)
    return f"{text} RETURN {', '.join(f'{value} AS c{place}' for place, value in enumerate(returned))}"


@rewrite(tree.Projection)
def expand_star(writer: Writer, projection: tree.Projection) -> str:
    """Write `*` out, so that it takes in none of our own variables."""
    return _projection(writer, projection, projection.keyword)


@rewrite(tree.Match)
def guard_null_variables(writer: Writer, match: tree.Match) -> str | None:
    """Test for nulls before a MATCH. ArcadeDB lets a variable that holds null match anything."""
    present = [f"{writer.render(each)} IS NOT NULL" for each in _maybe_null(writer, match.paths)]
    if not present:
        return None
    name, otherwise = writer.fresh(), "[false]" if match.optional else "[]"
    guard = f"UNWIND CASE WHEN {' AND '.join(present)} THEN [true] ELSE {otherwise} END AS {name}"
    condition = f" {'AND' if match.where else 'WHERE'} {name}" * match.optional
    return f"{guard} {writer.render(match, after=guard_null_variables)}{condition}"


@rewrite(tree.PatternExpression, tree.PatternComprehension)
def patterns_as_subqueries(
    writer: Writer, part: tree.PatternExpression | tree.PatternComprehension
) -> str | None:
    """Put a pattern in a MATCH. Elsewhere ArcadeDB overlooks nulls, bound links, a node named twice,
    and whatever stands around the pattern in a condition.
    """
    path = part.path
    repeats_a_node = max(Counter(each.name for each in variables_in(path)).values(), default=0) > 1
    is_bound = any(hop.variable and hop.variable not in writer.analysis.declarations for hop in hops_of(path))
    is_a_value = isinstance(part, tree.PatternExpression) and not _is_condition(writer, part)
    if not (repeats_a_node or is_bound or is_a_value or _maybe_null(writer, [path])):
        return None
    if isinstance(part, tree.PatternExpression):
        return None if path.selector else f"EXISTS {{ {writer.render(match_of(path))} }}"
    match = writer.render(match_of(path, part.where))
    return f"COLLECT {{ {match} RETURN {writer.render(part.result)} AS {writer.fresh()} }}"


@rewrite(tree.Call, tree.Case, tree.Index, tree.Reduce, tree.Property)
def compare_with_true(writer: Writer, part: tree.Expression) -> str | None:
    """Compare a condition that holds `any` or its like with true. ArcadeDB would test that alone."""
    loops = (each for each in part.walk() if isinstance(each, tree.Comprehension) and each.kind != "list")
    if not (_is_condition(writer, part) and any(loops)):
        return None
    return f"(({writer.render(part, after=compare_with_true)}) = true)"


def _is_condition(writer: Writer, part: tree.Syntax) -> bool:
    """Whether it is a WHERE's whole condition, or stands in one under nothing but AND, OR, XOR and NOT."""
    match parent := writer.parents.get(part):
        case (
            tree.Parenthesized()
            | tree.Unary(operator="NOT")
            | tree.Chain(operators=("AND" | "OR" | "XOR", *_))
        ):
            return _is_condition(writer, parent)
    return getattr(parent, "where", None) is part


@rewrite(tree.Path)
def refuse_inexact_searches(writer: Writer, path: tree.Path) -> None:
    """Refuse a shortest path with a least length, a label expression or a named step: ArcadeDB errs."""
    match path.elements:
        case [
            tree.NodePattern() as first,
            tree.RelationshipPattern(variable=None, length=length),
            tree.NodePattern() as last,
        ] if path.selector in ("shortestPath", "allShortestPaths"):
            names = [node.variable.name for node in (first, last) if node.variable]
            has_expression = any(isinstance(node.labels, tree.LabelOperation) for node in (first, last))
            if not (has_expression or len(set(names)) < len(names) or (length and length.low > 1)):
                return
    if selects(path):
        writer.refuse(path, f"this form of `{path.selector}`", SHORTEST_PATH_HINT)


@rewrite(tree.Projection)
def group_first(writer: Writer, projection: tree.Projection) -> str | None:
    """Group in a WITH of its own. ArcadeDB overlooks an aggregate under IN, AND, `.key` and others."""
    return _grouped(writer, projection, group_first)


def _grouped(writer: Writer, projection: tree.Projection, caller: Rewrite) -> str | None:
    parts = grouping(writer.query, projection)
    is_plain = all(item.expression in parts.aggregates for item in projection.items if aggregates_in(item))
    if is_plain or not names_in(*parts.ungrouped) <= parts.variables.keys():
        return None
    values = [*(key.item.expression for key in parts.keys if key.item), *parts.aggregates]
    names = {value: writer.fresh() for value in values}
    items = [*map(writer.variable, parts.variables), *(f"{writer.render(v)} AS {names[v]}" for v in names)]
    keys = {key.name: names[key.item.expression] for key in parts.keys if key.item}
    writer.substitutes.update([*names.items(), *((part, keys[name]) for part, name in parts.repeats.items())])
    return f"WITH {', '.join(items)} {writer.render(projection, after=caller)}"


@rewrite(tree.Projection)
def filter_after_limit(writer: Writer, projection: tree.Projection) -> str | None:
    """Move a WHERE to a WITH of its own. ArcadeDB would filter before it skips and limits."""
    if not (projection.where and (projection.skip or projection.limit)):
        return None
    if not names_in(projection.where) <= {each.name for each in writer.analysis.projections[projection]}:
        return None
    return _projection(writer, projection, "WITH", "WITH * WHERE")


@rewrite(tree.Projection)
def group_by_concept_id(writer: Writer, projection: tree.Projection) -> str | None:
    """Group first where a key is repeated beside an aggregate. Neo4j allows only a plain property there."""
    is_needed = projection in writer.analysis.aggregating and grouping(writer.query, projection).repeats
    return _grouped(writer, projection, group_by_concept_id) if is_needed else None


@rewrite(tree.Chain)
def look_up_by_row(writer: Writer, chain: tree.Chain) -> str | None:
    """Test a node's engine id where each row gives a concept id, as after `UNWIND $W_IDS`."""
    test = row_id_tests(writer.query).get(chain)
    if not test or any(bare(operand) in writer.substitutes for operand in chain.operands):
        return None
    return _row_lookup(writer, test, writer.render(test.node))


@rewrite(tree.Call)
def length_as_size(writer: Writer, call: tree.Call) -> str | None:
    """Write `length` of a string or a list as `size`, since Neo4j takes only a path."""
    if call.name != "length" or [writer.kind(each) for each in call.arguments] not in (
        [Kind.PLAIN],
        [Kind.LIST],
    ):
        return None
    return f"size({writer.render(call.arguments[0])})"


@rewrite(tree.LabelOperation)
def ampersand_between_labels(writer: Writer, labels: tree.LabelOperation) -> str | None:
    """Write `:A:B` as `:A&B`. Neo4j refuses a clause that has both the colon and `|`, `!` or `%`."""
    return "&".join(map(writer.render, labels.operands)) if labels.operator == "&" else None


_PATTERNS = (match_keyword, concept_id_in_node, concept_id_in_predicate)
_OTHERS = (size_and_exists, alias_yields, filter_after_limit, return_ids, expand_star, *SERVER_REWRITES)

NEO4J = Dialect(
    "Neo4j",
    (
        start_at_ids,
        look_up_by_row,
        group_by_concept_id,
        length_as_size,
        ampersand_between_labels,
        *_PATTERNS,
        *_OTHERS,
    ),
    node_id="elementId({0})",
    link_ids=link_ids("elementId"),
    # Neo4j decodes \uXXXX before it looks for the closing backtick.
    unquotable=r"\\[uU]|[\x00\ud800-\udfff]",
)
NUMERIC_IDS = replace(
    NEO4J,
    rewrites=(start_at_ids, group_by_concept_id, *_PATTERNS, *_OTHERS),
    node_id="id({0})",
    link_ids=link_ids("id"),
)
"""The dialect of Neo4j before version 5, and the base of Memgraph's."""
ARCADEDB = replace(
    NEO4J,
    engine="ArcadeDB",
    rewrites=(
        start_at_ids,
        guard_null_variables,
        compare_with_true,
        patterns_as_subqueries,
        refuse_inexact_searches,
        group_first,
        *_PATTERNS,
        *_OTHERS,
    ),
)


def _projection(writer: Writer, projection: tree.Projection, keyword: str, filter_by: str = "WHERE") -> str:
    items = []
    for column in writer.analysis.projections[projection]:
        name = writer.variable(column.name)
        value = writer.render(column.item.expression) if column.item else name
        items.append(name if value == name else f"{value} AS {name}")
    for part, name in repeated_items(writer.query, projection):
        writer.substitutes[part] = writer.variable(name)
    text = f"{keyword} {'DISTINCT ' * projection.distinct}{', '.join(items) or f'0 AS {writer.fresh()}'}"
    text += window(writer, projection, [writer.render(key.expression) for key in projection.order])
    return f"{text} {filter_by} {writer.render(projection.where)}" if projection.where else text


def _row_lookup(writer: Writer, test: IdTest, node: str) -> str:
    ids = writer.parameter(("engine ids",), lambda given: given.engine_ids)

    def engine_id(value: str) -> str:
        """An id that no node has becomes the empty string, and null stays null."""
        text = f"toStringOrNull({value})"
        found = f"WHEN {value} = {text} THEN coalesce({ids}[{text}], '')"
        return f"CASE {found} WHEN {value} IS NOT NULL THEN '' END"

    operand = f"({writer.render(test.operand)})"
    if test.is_membership:
        return f"(elementId({node}) IN {writer.each(operand, engine_id)})"
    return f"(elementId({node}) = {engine_id(operand)})"


def _node(writer: Writer, node: tree.NodePattern, name: str) -> str:
    ids = id_entries(node)
    stored = [writer.render(entry) for entry in entries_of(node) if entry not in ids]
    by_row = row_id_tests(writer.query) if look_up_by_row in writer.dialect.rewrites else {}
    conditions = [
        _row_lookup(writer, by_row[entry], name) if entry in by_row else has_concept_id(writer, entry, name)
        for entry in ids
        if entry not in writer.substitutes
    ]
    conditions += [f"({writer.render(node.where)})"] if node.where else []
    labels = f":{writer.render(node.labels)}" if node.labels else ""
    properties = f" {{{', '.join(stored)}}}" if stored else ""
    return f"({name}{labels}{properties}{' WHERE ' * bool(conditions)}{' AND '.join(conditions)})"


def element_name(writer: Writer, element: Element) -> str:
    """Our name for a node or relationship. One that the user left unnamed gets the same at each call."""
    if element.variable:
        return writer.render(element.variable)
    name = writer.variable(f"\0{element.start}")
    writer.spellings[name] = "a node" if isinstance(element, tree.NodePattern) else "a relationship"
    return name


def id_entries(node: tree.NodePattern) -> list[tree.MapEntry]:
    return [entry for entry in entries_of(node) if entry.key.text == CONCEPT_ID]


def _maybe_null(writer: Writer, paths: list[tree.Path]) -> list[tree.Variable]:
    """The variables in some paths that were bound before them, and may hold null."""
    named = [each.variable for each in elements_of(*paths) if each.variable]
    new = {each.name for each in named if each in writer.analysis.declarations}
    return [each for each in named if each.name not in new and each not in never_null(writer.query)]
