"""The rule that warns of forms which have a clear meaning here, and which Neo4j 5 rejects."""

from collections.abc import Callable, Iterator
from functools import cache, partial

from graphprogram.cypher import tree
from graphprogram.cypher.inference import aggregates_in
from graphprogram.cypher.parts import bare, free_in, hops_of, names_in, repeat_of
from graphprogram.cypher.query import ParsedQuery
from graphprogram.cypher.types import Types
from graphprogram.language.issues import ADVICE, Issue
from graphprogram.validation.property_types import property_types
from graphprogram.validation.subject import Subject


def rejected_by_neo4j(subject: Subject) -> Iterator[Issue]:
    for step in subject.sound_queries:
        types = cache(partial(Types, step.query, {}, property_types(step.query, subject.target.schema)))
        forms = {
            form: (part, hint)
            for each in step.query.parts
            for part, form, hint in _forms(step.query, each, types)
        }
        for form, (part, hint) in forms.items():
            yield subject.query_issue(
                "V055", f"{ADVICE}Neo4j 5 does not take {form}.", hint, step, part.start
            )


def _forms(
    query: ParsedQuery, part: tree.Syntax, types: Callable[[], Types]
) -> Iterator[tuple[tree.Syntax, str, str]]:
    match part:
        case tree.Call():
            yield from _calls(query, part, types)
        case tree.Path(selector="shortestPath" | "allShortestPaths"):
            if any((repeat := repeat_of(hop)) and repeat.low > 1 for hop in hops_of(part)):
                yield (
                    part,
                    f"`{part.selector}` with a lower bound above 1",
                    "Write `ANY SHORTEST` or `ALL SHORTEST`.",
                )
        case tree.CallSubquery(imports=[_, *_]):
            for item in (
                i for each in part.body.walk() if isinstance(each, tree.Projection) for i in each.items
            ):
                inside = {each for call in aggregates_in(item) for each in call.walk()}
                beside = {each.name for each in free_in(query.analysis, item) if each not in inside}
                if inside and beside & names_in(*part.imports or ()):
                    yield item, "an imported variable beside an aggregate", "Aggregate in a WITH first."
    if isinstance(part, tree.Match | tree.Projection | tree.Unwind):
        operations = [each for each in part.walk() if isinstance(each, tree.LabelOperation)]
        colons = [each for each in operations if each.operator == "&" and _has_colon(query, each)]
        if colons and any(each not in colons and not _joins_types(part, each) for each in operations):
            yield colons[0], "`:A:B` in a clause that also has `|`, `&` or `!` on labels", "Write `:A&B`."


def _calls(
    query: ParsedQuery, part: tree.Call, types: Callable[[], Types]
) -> Iterator[tuple[tree.Syntax, str, str]]:
    match part:
        case tree.Call(name="size" | "exists", arguments=[argument]):
            inner = bare(argument)
            written = " ".join(query.code[inner.start : inner.end].split())[:60]
            if part.name == "size" and isinstance(inner, tree.PatternExpression) and not inner.path.selector:
                yield part, "`size` of a pattern", f"Write `COUNT {{ {written} }}`."
            elif part.name == "exists" and not isinstance(inner, tree.PatternExpression):
                yield part, "`exists` of a value", f"Write `{written} IS NOT NULL`."
        case tree.Call(name="length", arguments=[argument]):
            kinds = types()[argument].kinds
            if isinstance(bare(argument), tree.Property) or (kinds and "path" not in kinds):
                yield part, "`length` of anything but a path", "Write `size`."
        case tree.Call(name="datetime" | "localdatetime", arguments=[argument]):
            if types()[argument].kinds == {"date"}:
                yield part, f"`{part.name}` of a date", f"Write `{part.name}({{date: d}})`."
        case tree.Call(name="round", arguments=[_, places, *_]) if query.code[places.start] == "-":
            yield part, "`round` to a negative number of places", "Write, say, `round(x / 100.0) * 100`."


def _has_colon(query: ParsedQuery, labels: tree.LabelOperation) -> bool:
    return ":" in query.code[labels.operands[0].end : labels.operands[1].start]


def _joins_types(clause: tree.Syntax, labels: tree.LabelOperation) -> bool:
    hops = (each for each in clause.walk() if isinstance(each, tree.RelationshipPattern))
    return labels.operator == "|" and any(hop.types is labels for hop in hops)
