"""The rules that values have the types that their operators and functions take."""

from collections.abc import Iterator, Mapping

from graphprogram.core.cache import query_cache
from graphprogram.cypher.query import ParsedQuery
from graphprogram.cypher.types import Types, type_of
from graphprogram.language.issues import Issue
from graphprogram.validation.arguments import TYPES, read_as, run_values
from graphprogram.validation.property_types import property_types
from graphprogram.validation.schema_check import Finding
from graphprogram.validation.schema_index import SchemaIndex
from graphprogram.validation.subject import Subject
from graphprogram.validation.type_check import TypeCheck

_MOST_FINDINGS = 20
_MOST_ITEMS = 20


def wrong_types(subject: Subject) -> Iterator[Issue]:
    """Report what follows from the text and the graph's schema."""
    for step in subject.sound_queries:
        for found in _static(step.query, subject.target.schema):
            yield subject.query_issue(found.rule_id, found.message, found.hint, step, found.start)


def wrong_parameter_types(subject: Subject) -> Iterator[Issue]:
    """Report what follows from the parameters too: from their values, or else their declarations."""
    if not (subject.program.params or subject.use.given):
        return
    declared = {each.name: each.type for each in subject.program.params if not subject.use.runs}
    values = run_values(subject.program, subject.use.given)
    for step in subject.sound_queries:
        own = sorted(step.query.parameters)
        given = tuple((name, type(values[name]), _sample(values[name])) for name in own if name in values)
        unset = tuple((name, declared[name]) for name in own if name in declared and name not in values)
        for found in _with_values(step.query, subject.target.schema, given, unset) if given or unset else ():
            yield subject.query_issue(found.rule_id, found.message, found.hint, step, found.start)


def _sample(value: object) -> object:
    return tuple(value[:_MOST_ITEMS]) if isinstance(value, list) else value


@query_cache
def _static(query: ParsedQuery, schema: SchemaIndex | None) -> list[Finding]:
    found = list(TypeCheck(query, Types(query, {}), {}).findings(in_branches=True))
    if schema and not schema.sampled:
        types = Types(query, {}, property_types(query, schema))
        found += TypeCheck(query, types, {}).findings(in_branches=False)
    return _once_each(found)


@query_cache
def _with_values(
    query: ParsedQuery,
    schema: SchemaIndex | None,
    given: tuple[tuple[str, type, object], ...],
    unset: tuple[tuple[str, str], ...],
) -> list[Finding]:
    values: Mapping[str, object] = {name: list(v) if isinstance(v, tuple) else v for name, _, v in given}
    parameters = {name: type_of(value) for name, value in values.items()}
    parameters |= {name: type_of(read_as(TYPES[kind].stand_in, kind)) for name, kind in unset}
    types = Types(query, parameters, property_types(query, schema))
    known = {each.start for each in _static(query, schema)}
    found = TypeCheck(query, types, values).findings(in_branches=False)
    return _once_each([each for each in found if each.start not in known])


def _once_each(findings: list[Finding]) -> list[Finding]:
    by_place = {(each.start, each.rule_id): each for each in reversed(findings)}
    by_message = {by_place[place].message: by_place[place] for place in sorted(by_place, reverse=True)}
    return sorted(by_message.values(), key=lambda each: each.start)[:_MOST_FINDINGS]
