"""Memgraph's dialect. It is written from Memgraph's documentation, and has not been run on that server."""

from dataclasses import replace

from graphprogram.cypher import tree
from graphprogram.cypher.parts import atom, entries_of, repeat_of, selects, variables_in, where
from graphprogram.sources.bolt.dialects import NUMERIC_IDS, element_name, id_entries, start_at_ids
from graphprogram.sources.remote.rewrites import has_concept_id
from graphprogram.sources.translation.refusals import SHORTEST_PATH_HINT
from graphprogram.sources.translation.rewrites import (
    NEWER_FUNCTIONS,
    Formulas,
    formulas,
    label_condition,
    pattern_argument,
    plain_labels,
)
from graphprogram.sources.translation.writer import Writer, rewrite

_MISSING_FUNCTIONS: Formulas = {
    **NEWER_FUNCTIONS,
    ("elementid", 1): "toString(id({0}))",
    ("isempty", 1): "size({0}) = 0",
    ("cot", 1): "1.0 / tan({0})",
    ("degrees", 1): "{0} * 180.0 / pi()",
    ("radians", 1): "{0} * pi() / 180.0",
    ("haversin", 1): "(1.0 - cos({0})) / 2.0",
}
_ARROWS = {"right": "-[{}]->", "left": "<-[{}]-", "either": "-[{}]-"}


@rewrite(tree.Match)
def conditions_after_patterns(writer: Writer, match: tree.Match) -> str:
    """Move the conditions inside nodes and relationships to the WHERE of their MATCH."""
    return f"{'OPTIONAL ' * match.optional}MATCH {_filtered(writer, match.paths, match.where)}"


@rewrite(tree.PatternComprehension)
def conditions_in_comprehension(writer: Writer, part: tree.PatternComprehension) -> str:
    return f"[{_filtered(writer, [part.path], part.where)} | {writer.render(part.result)}]"


@rewrite(tree.PatternExpression, tree.Call)
def pattern_predicates(writer: Writer, part: tree.PatternExpression | tree.Call) -> str | None:
    """Write a pattern as `exists`, or as the size of a comprehension if it is counted or has conditions."""
    found = ("EXISTS", part) if isinstance(part, tree.PatternExpression) else pattern_argument(part)
    return found and _measured(writer, found[0], found[1].path, None)


@rewrite(tree.Subquery)
def subqueries_as_patterns(writer: Writer, subquery: tree.Subquery) -> str | None:
    """Write a subquery of one path with that path. Of the longer ones, only EXISTS is left to the server."""
    clauses: list[tree.Clause] = [subquery.body] if isinstance(subquery.body, tree.Match) else []
    if isinstance(subquery.body, tree.Query) and len(subquery.body.branches) == 1:
        clauses = subquery.body.branches[0].clauses
    match clauses:
        case [tree.Match(optional=False, paths=[path], where=condition), *rest] if len(path.elements) > 1:
            if not rest:
                return _measured(writer, subquery.kind, path, condition)
            if item := _only_item(writer, rest):
                if subquery.kind != "COLLECT":
                    return _measured(writer, subquery.kind, path, condition)
                return f"[{_filtered(writer, [path], condition)} | {writer.render(item)}]"
    if subquery.kind == "EXISTS":
        return None
    hint = f"Give it one path, or use OPTIONAL MATCH and `{subquery.kind.lower()}()` in a WITH."
    return writer.refuse(subquery, f"this form of `{subquery.kind} {{ }}`", hint)


@rewrite(tree.LabelTest)
def label_tests(writer: Writer, test: tree.LabelTest) -> str:
    """Write a label expression as conditions, since Memgraph lacks `!`, `%` and `&`."""
    is_node = writer.kind(test.subject).name != "LINK"
    return f"({_has_labels(writer, atom(writer.render(test.subject)), test.labels, is_node)})"


@rewrite(tree.When)
def one_value_a_branch(writer: Writer, branch: tree.When) -> str:
    """Write `WHEN a, b THEN c` as two branches."""
    return " ".join(
        f"WHEN {writer.render(test)} THEN {writer.render(branch.result)}" for test in branch.tests
    )


@rewrite(tree.Test)
def refuse_type_tests(writer: Writer, test: tree.Test) -> str | None:
    hint = "Use `valueType(x)` for a type."
    return None if test.kind == "null" else writer.refuse(test, "a test of a type or a normal form", hint)


MEMGRAPH = replace(
    NUMERIC_IDS,
    engine="Memgraph",
    rewrites=(
        start_at_ids,
        conditions_after_patterns,
        conditions_in_comprehension,
        pattern_predicates,
        subqueries_as_patterns,
        label_tests,
        one_value_a_branch,
        refuse_type_tests,
        formulas(_MISSING_FUNCTIONS),
        *(each for each in NUMERIC_IDS.rewrites if each is not start_at_ids),
    ),
)


def _measured(writer: Writer, kind: str, path: tree.Path, condition: tree.Expression | None) -> str:
    text, conditions = _patterns(writer, [path])
    conditions += [writer.render(condition)] if condition else []
    declares = any(each in writer.analysis.declarations for each in variables_in(path))
    if kind == "EXISTS" and not (conditions or declares) and _is_in_where(writer, path):
        return f"exists({text})"
    size = f"size([{text}{where(conditions)} | 1])"
    return f"({size} > 0)" if kind == "EXISTS" else size


def _is_in_where(writer: Writer, part: tree.Syntax) -> bool:
    """Whether it is a term of a MATCH's WHERE, which is the only place where Memgraph takes `exists`."""
    for _ in range(2):
        part = writer.parents[part] if isinstance(part, tree.Path | tree.Match) else part
    while isinstance(parent := writer.parents.get(part), tree.Chain | tree.Unary | tree.Parenthesized):
        part = parent
    return isinstance(parent, tree.Match) and isinstance(writer.parents.get(parent), tree.Branch)


def _only_item(writer: Writer, clauses: list[tree.Clause]) -> tree.Expression | None:
    """The value of a lone RETURN that gives one for each row."""
    match clauses:
        case [
            tree.Projection(distinct=False, star=False, items=[item], order=[], skip=None, limit=None) as last
        ]:
            is_plain = last.keyword == "RETURN" and last not in writer.analysis.aggregating
            return item.expression if is_plain else None
    return None


def _filtered(writer: Writer, paths: list[tree.Path], condition: tree.Expression | None) -> str:
    text, conditions = _patterns(writer, paths)
    return text + where([*conditions, *([writer.render(condition)] if condition else [])])


def _patterns(writer: Writer, paths: list[tree.Path]) -> tuple[str, list[str]]:
    """The paths in openCypher's syntax, and the conditions that it has no place for."""
    texts, conditions = [], list[str]()
    for path in paths:
        if selects(path):
            writer.refuse(path, f"`{path.selector}`", SHORTEST_PATH_HINT)
        elements = (_element(writer, each, conditions) for each in path.elements)
        texts.append((f"{writer.render(path.variable)} = " if path.variable else "") + "".join(elements))
    return ", ".join(texts), conditions


def _element(
    writer: Writer, part: tree.NodePattern | tree.RelationshipPattern | tree.Group, conditions: list[str]
) -> str:
    hint = "Repeat one relationship, as in `-[:TYPE*1..3]->`, or write the steps out."
    if isinstance(part, tree.Group):
        return writer.refuse(part, "a path in parentheses", hint)
    is_node = isinstance(part, tree.NodePattern)
    labels = part.labels if isinstance(part, tree.NodePattern) else part.types
    plain = plain_labels(labels, "&" if is_node else "|")
    ids = id_entries(part) if isinstance(part, tree.NodePattern) else []
    name = element_name(writer, part)
    own = [has_concept_id(writer, entry, name) for entry in ids if entry not in writer.substitutes]
    own += [_has_labels(writer, name, labels, is_node)] if labels and not plain else []
    own += [writer.render(part.where)] if part.where else []
    conditions += own
    text = name * bool(part.variable or ids or own)
    text += ":" * bool(plain) + (":" if is_node else "|").join(map(writer.render, plain))
    if repeat := repeat_of(part):
        text += f"*{repeat.low}..{'' if repeat.high is None else repeat.high}"
        if own:
            writer.refuse(
                part, "a condition inside a repeated relationship", "Test them with `all()` in the WHERE."
            )
    if stored := [writer.render(entry) for entry in entries_of(part) if entry not in ids]:
        text += f" {{{', '.join(stored)}}}"
    elif isinstance(part.properties, tree.Parameter):
        text += f" {writer.render(part.properties)}"
    return f"({text})" if isinstance(part, tree.NodePattern) else _ARROWS[part.direction].format(text)


def _has_labels(writer: Writer, subject: str, labels: tree.LabelExpression, is_node: bool) -> str:
    def test(label: str | None) -> str:
        if label is None:
            return f"size(labels({subject})) > 0" if is_node else f"type({subject}) <> ''"
        if is_node:
            return f"{subject}:{writer.quoted(label, labels)}"
        return f"type({subject}) = {writer.parameter(('text', label), lambda _: label, 'a type')}"

    return label_condition(labels, test)
