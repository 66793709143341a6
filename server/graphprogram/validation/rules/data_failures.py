"""The rule that notes the forms which Neo4j 5 accepts, and then fails on for what a graph holds."""

from collections.abc import Iterator, Mapping

from graphprogram.core.cache import query_cache
from graphprogram.core.values import Json
from graphprogram.cypher import tree
from graphprogram.cypher.parts import (
    Element,
    bare,
    conjuncts,
    entries_of,
    names_in,
)
from graphprogram.cypher.query import ParsedQuery
from graphprogram.cypher.signatures import ELEMENT, EVERY
from graphprogram.cypher.types import Types
from graphprogram.language.issues import ADVICE, Issue
from graphprogram.validation.property_types import property_types
from graphprogram.validation.schema_index import SchemaIndex, names_of
from graphprogram.validation.subject import Subject

_MOST = 20
"""How many of each form are looked at in a query, since each look reads all of it."""


def fails_in_neo4j(subject: Subject) -> Iterator[Issue]:
    schema = subject.target.schema
    for step in subject.sound_queries:
        found = _forms(step.query, schema, subject.use.given) if schema else ()
        for form, (part, hint) in {form: (part, hint) for part, form, hint in found}.items():
            yield subject.query_issue("V055", f"{ADVICE}Neo4j 5 fails on {form}.", hint, step, part.start)


def _forms(
    query: ParsedQuery, schema: SchemaIndex, given: Mapping[str, Json]
) -> Iterator[tuple[tree.Syntax, str, str]]:
    """Each such part, with its name and a hint."""
    for part in _suspects(query):
        match part:
            case tree.Call(name="reverse", arguments=[argument]):
                types = Types(query, {}, property_types(query, schema))
                reads = (each for each in _origins(query, argument) if isinstance(each, tree.Property))
                if any(
                    "list" in types[each].kinds != EVERY and types[each.subject].kinds & ELEMENT
                    for each in reads
                ):
                    yield part, "`reverse` of a stored list", "Write `reverse(list + [])`."
            case tree.Path(
                selector="shortestPath" | "allShortestPaths",
                elements=[
                    tree.NodePattern() as first,
                    tree.RelationshipPattern(length=length),
                    tree.NodePattern() as last,
                ],
            ) if not (length and length.low == 0) and not _are_apart(query, schema, given, first, last):
                form = f"`{part.selector}` between a node and itself, which gives no row here"
                yield part, form, "Match the ends first, with `WHERE a <> b`."


@query_cache
def _suspects(query: ParsedQuery) -> list[tree.Syntax]:
    calls = [part for part in query.parts if isinstance(part, tree.Call) and part.name == "reverse"]
    return [
        *calls[:_MOST],
        *[part for part in query.parts if isinstance(part, tree.Path) and part.selector][:_MOST],
    ]


def _origins(query: ParsedQuery, part: tree.Expression) -> Iterator[tree.Expression]:
    """The expressions whose own value another may pass on."""
    match inner := bare(part):
        case tree.Call(name="coalesce"):
            sources = inner.arguments
        case tree.Case():
            sources = [
                each for each in (*(branch.result for branch in inner.branches), inner.default) if each
            ]
        case tree.Variable():
            items = (item for projection in query.analysis.projections for item in projection.items)
            named = (item for item in items if item.alias and item.alias.name == inner.name)
            sources = [item.expression for item in named if item.end <= inner.start][-1:]
        case _:
            yield inner
            return
    for each in sources:
        yield from _origins(query, each)


def _are_apart(
    query: ParsedQuery,
    schema: SchemaIndex,
    given: Mapping[str, Json],
    first: tree.NodePattern,
    last: tree.NodePattern,
) -> bool:
    """Whether two nodes cannot be one: they are tested for that, or have other labels or values."""
    names = {end.variable.name for end in (first, last) if end.variable}
    tests = [
        test
        for part in query.parts
        for test in conjuncts(getattr(part, "where", None))
        if isinstance(test, tree.Chain) and len(test.operands) == 2
    ]
    for test in tests:
        if test.operators[0] in ("<>", "<", ">") and len(names) == 2 and names_in(test) == names:
            return True

    def patterns(end: tree.NodePattern) -> list[Element]:
        binding = query.analysis.bindings.get(end.variable) if end.variable else None
        return binding.patterns if binding else [end]

    def pinned(end: tree.NodePattern) -> dict[str, object]:
        values = {entry.key.text: entry.value for each in patterns(end) for entry in entries_of(each)}
        for test in tests:
            match test.operators[0], bare(test.operands[0]):
                case "=", tree.Property(subject=tree.Variable(name=name), key=key):
                    values |= (
                        {key.text: test.operands[1]} if end.variable and end.variable.name == name else {}
                    )
        return {key: _known(query, value, given) for key, value in values.items()}

    ours, theirs = pinned(first), pinned(last)
    if ours and theirs:
        return any(theirs.get(key, ...) != value for key, value in ours.items())
    labels = [{name for each in patterns(end) for name in names_of(each) or ()} for end in (first, last)]
    return schema.has_one_label_each and all(labels) and labels[0].isdisjoint(labels[1])


def _known(query: ParsedQuery, part: tree.Expression, given: Mapping[str, Json]) -> object:
    """A value if it is known, and else its spelling."""
    if isinstance(part, tree.Parameter) and part.name in given:
        return given[part.name]
    return part.value if isinstance(part, tree.Constant) else query.code[part.start : part.end]
