"""The rewrites, and pieces of rewrites, that several dialects share."""

from collections.abc import Callable, Collection, Mapping

from graphprogram.cypher import tree
from graphprogram.cypher.parts import bare
from graphprogram.sources.translation.writer import Rewrite, Writer, rewrite

Formulas = Mapping[tuple[str, int], str]
"""A formula for each function's name and number of arguments, in which `{0}`, `{1}` … are the arguments."""

IS_NOT_NULL: Formulas = {("exists", 1): "{0} IS NOT NULL"}
NEWER_FUNCTIONS: Formulas = {
    ("char_length", 1): "size({0})",
    ("character_length", 1): "size({0})",
    ("lower", 1): "toLower({0})",
    ("upper", 1): "toUpper({0})",
    ("isnan", 1): "{0} <> {0}",
    ("nullif", 2): "CASE WHEN {0} = {1} THEN null ELSE {0} END",
}
"""Functions of Neo4j 5, written with those of openCypher."""


def formulas(table: Formulas) -> Rewrite:
    """The rewrite of each function in the table as its formula."""

    @rewrite(tree.Call)
    def formula(writer: Writer, call: tree.Call) -> str | None:
        found = table.get((call.name, len(call.arguments)))
        return found and writer.let(found.format, *map(writer.render, call.arguments))

    return formula


def loops(bracketed: Callable[[str], str]) -> Rewrite:
    """The rewrite that gives the variables of comprehensions and `reduce` names of their own."""

    @rewrite(tree.Comprehension, tree.Reduce)
    def loop(writer: Writer, part: tree.Comprehension | tree.Reduce) -> str:
        render = writer.render
        source = bracketed(render(part.source))
        if isinstance(part, tree.Reduce):
            initial = bracketed(render(part.initial))
            with writer.locally([part.accumulator, part.variable]):
                steps = f"{render(part.variable)} IN {source} | {render(part.step)}"
                return f"reduce({render(part.accumulator)} = {initial}, {steps})"
        with writer.locally([part.variable]):
            where = f" WHERE {bracketed(render(part.where))}" if part.where else ""
            result = f" | {render(part.result)}" if part.result else ""
            inside = f"{render(part.variable)} IN {source}{where}{result}"
        return f"[{inside}]" if part.kind == "list" else f"{part.kind}({inside})"

    return loop


def pattern_argument(call: tree.Call) -> tuple[str, tree.PatternExpression] | None:
    """`COUNT` and the pattern of `size(pattern)`, or `EXISTS` and that of `exists(pattern)`."""
    if call.name not in ("size", "exists") or len(call.arguments) != 1:
        return None
    pattern = bare(call.arguments[0])
    keyword = "COUNT" if call.name == "size" else "EXISTS"
    return (keyword, pattern) if isinstance(pattern, tree.PatternExpression) else None


def match_of(path: tree.Path, where: tree.Expression | None = None) -> tree.Match:
    return tree.Match(path.start, path.end, False, [path], where)


def label_condition(labels: tree.LabelExpression, test: Callable[[str | None], str]) -> str:
    """A label expression as a condition. `test` writes it for one label, or for any if it is given None."""
    if not isinstance(labels, tree.LabelOperation):
        return test(labels.name if isinstance(labels, tree.Label) else None)
    operands = [f"({label_condition(operand, test)})" for operand in labels.operands]
    return "NOT " * (labels.operator == "!") + (" OR " if labels.operator == "|" else " AND ").join(operands)


def plain_labels(labels: tree.LabelExpression | None, operator: str) -> list[tree.Label]:
    """The labels in `A&B` or `A|B`. Empty for an expression that is more than such a list."""
    if isinstance(labels, tree.LabelOperation) and labels.operator != operator:
        return []
    operands = labels.operands if isinstance(labels, tree.LabelOperation) else [labels]
    plain = [each for each in operands if isinstance(each, tree.Label)]
    return plain if len(plain) == len(operands) else []


def rows_or_nulls(writer: Writer, rows: str, names: Collection[str]) -> str:
    """The clauses that give each list in `rows` a row with these variables, or one row of nulls if none."""
    row = writer.fresh()
    items = "".join(f", {row}[{place}] AS {name}" for place, name in enumerate(names))
    return f"UNWIND CASE WHEN size({rows}) = 0 THEN [[]] ELSE {rows} END AS {row} WITH *{items}"


def window(writer: Writer, projection: tree.Projection, keys: Collection[str]) -> str:
    """A projection's ORDER BY, SKIP and LIMIT, after a space. `keys` are the values that it sorts by."""
    order = ", ".join(
        key + " DESC" * each.descending for key, each in zip(keys, projection.order, strict=True)
    )
    skip, limit = (bound and writer.render(bound) for bound in (projection.skip, projection.limit))
    parts = ("ORDER BY", order), ("SKIP", skip), ("LIMIT", limit)
    return "".join(f" {word} {text}" for word, text in parts if text)
