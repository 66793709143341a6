"""The validator, which runs every rule over a program in one pass."""

from collections.abc import Callable, Iterable, Sequence

from graphprogram.language.forms import Draft
from graphprogram.language.issues import MOST_ISSUES, Issue, ValidationResult, first_issues
from graphprogram.language.program import Program, operation_count
from graphprogram.validation.rules import (
    bounds,
    data_failures,
    endpoints,
    graph_schema,
    intent,
    parameters,
    portability,
    read_only,
    types,
)
from graphprogram.validation.subject import Subject, Target, Use

Rule = Callable[[Subject], Iterable[Issue]]

RULES: tuple[Rule, ...] = (
    bounds.too_many_operations,
    bounds.conditionals_too_deep,
    bounds.query_too_large,
    read_only.parser_problems,
    read_only.foreign_calls,
    types.wrong_types,
    portability.rejected_by_neo4j,
    bounds.path_too_long,
    parameters.bad_declarations,
    graph_schema.unknown_to_the_graph,
    graph_schema.unknown_type_in_condition,
)

# These reason from the operators, which a salvaged program has lost.
RULES_FOR_WHOLE_PROGRAMS: tuple[Rule, ...] = (
    intent.returns_no_node,
    intent.unfiltered_match,
    intent.filter_on_empty,
    intent.rows_of_a_filter,
    intent.limit_in_a_filter,
)

RULES_ON_VALUES: tuple[Rule, ...] = (
    endpoints.endpoint_calls,
    parameters.undeclared_names,
    parameters.empty_group_state,
    parameters.bad_values,
    types.wrong_parameter_types,
    data_failures.fails_in_neo4j,
)

_ONLY_WARN = (
    portability.rejected_by_neo4j,
    graph_schema.unknown_to_the_graph,
    graph_schema.unknown_type_in_condition,
    *RULES_FOR_WHOLE_PROGRAMS,
)


_FAR = 10


def _is_far_too_long(program: Program, target: Target) -> bool:
    """Whether the program is so long that it is refused without reading its statements."""
    return operation_count(program.statements) > _FAR * target.limits.max_operations


def static_issues(draft: Draft, target: Target, *, inherits: bool) -> list[Issue]:
    """The issues that hold whatever values are given, and so can be cached for the next run."""
    if draft.program is None:
        return draft.issues
    subject = Subject(draft, draft.program, target, Use(inherits=inherits))
    if _is_far_too_long(draft.program, target):
        return [*draft.issues, *bounds.too_many_operations(subject)]
    rules = RULES + RULES_FOR_WHOLE_PROGRAMS if draft.whole else RULES
    by_rule = {rule: first_issues(rule(subject), only_warns=rule in _ONLY_WARN) for rule in rules}
    issues = [*draft.issues, *(found for listed in by_rule.values() for found in listed)]
    if any(len(listed) > MOST_ISSUES for rule, listed in by_rule.items() if rule not in _ONLY_WARN):
        return issues  # Which queries are fit to ask an engine about is not known.
    refused = frozenset(found.path or str(found.statement) for found in issues if found.severity == "error")
    return [*issues, *first_issues(read_only.beyond_the_engine(subject, refused))]


def validate(
    draft: Draft, target: Target, use: Use, static: Sequence[Issue] | None = None
) -> ValidationResult:
    """Run every rule. `static` is what `static_issues` gave for the same draft and target."""
    issues = list(static_issues(draft, target, inherits=use.inherits) if static is None else static)
    if draft.program is None:
        return ValidationResult.of(issues)
    subject = Subject(draft, draft.program, target, use)
    if not _is_far_too_long(draft.program, target):
        issues += (found for rule in RULES_ON_VALUES for found in first_issues(rule(subject)))
    issues.sort(key=lambda found: -1 if found.statement is None else found.statement)
    return ValidationResult.of(issues, operation_count(draft.program.statements) if draft.whole else 0)
