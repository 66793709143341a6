"""Running every rule over a program, in one pass."""

from collections.abc import Callable, Iterable

from graphprogram.language.issues import Issue, ValidationResult
from graphprogram.language.program import operation_count
from graphprogram.language.reading import Draft
from graphprogram.validation.rules import bounds, endpoints, graph_schema, intent, parameters, read_only
from graphprogram.validation.subject import Subject, Target, Use

Rule = Callable[[Subject], Iterable[Issue]]

RULES: tuple[Rule, ...] = (
    bounds.too_many_operations,
    bounds.conditionals_too_deep,
    bounds.query_too_large,
    read_only.parser_problems,
    read_only.foreign_calls,
    bounds.path_too_long,
    endpoints.endpoint_calls,
    parameters.bad_declarations,
    parameters.undeclared_names,
    parameters.bad_values,
    graph_schema.unknown_to_the_graph,
    graph_schema.unknown_type_in_condition,
)

# These reason from the operators, which a salvaged program has lost.
RULES_FOR_WHOLE_PROGRAMS: tuple[Rule, ...] = (
    intent.returns_no_node,
    intent.unfiltered_match,
    intent.filter_on_empty,
)


def validate(draft: Draft, target: Target, use: Use | None = None) -> ValidationResult:
    if draft.program is None:
        return ValidationResult.of(draft.issues)
    subject = Subject(draft, draft.program, target, use or Use())
    rules = RULES + RULES_FOR_WHOLE_PROGRAMS if draft.whole else RULES
    issues = [*draft.issues, *(found for rule in rules for found in rule(subject))]
    refused = frozenset(found.path or str(found.statement) for found in issues if found.severity == "error")
    issues += read_only.beyond_the_engine(subject, refused)
    issues.sort(key=lambda found: -1 if found.statement is None else found.statement)
    return ValidationResult.of(issues, operation_count(draft.program.statements) if draft.whole else 0)
