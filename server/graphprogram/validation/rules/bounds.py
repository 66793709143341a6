"""The rules that bound a program's cost before it runs."""

from collections import Counter
from collections.abc import Iterator

from graphprogram.core.settings import setting_name
from graphprogram.cypher import tree
from graphprogram.cypher.parts import declared_in, selects, variables_in
from graphprogram.cypher.query import ParsedQuery
from graphprogram.language.issues import Issue, issue
from graphprogram.language.program import CypherOp, operation_count
from graphprogram.validation.path_calls import path_call, repeat_of
from graphprogram.validation.subject import Subject

_MOST_OFFERS = 5
"""Each statement that is offered for a path takes a pass over its query."""


def too_many_operations(subject: Subject) -> Iterator[Issue]:
    count, most = operation_count(subject.program.statements), subject.target.limits.max_operations
    if count > most:
        message = (
            f"The program can make {count} operations; the most is {most} ({setting_name('max_operations')})."
        )
        yield issue("V006", message, "Merge similar steps, with `IN [...]` or UNION.", field="statements")


def conditionals_too_deep(subject: Subject) -> Iterator[Issue]:
    most = subject.target.limits.max_conditional_depth
    for place, statement in subject.steps:
        if statement.branches and place.depth == most:
            setting = setting_name("max_conditional_depth")
            message = f"Conditionals and groups are nested more than {most} deep ({setting})."
            yield subject.issue("V007", message, "Put them one after another.", place, "operation")


def query_too_large(subject: Subject) -> Iterator[Issue]:
    most = subject.target.limits.max_query_bytes
    for place, statement in subject.steps:
        if isinstance(statement.operation, CypherOp) and subject.too_large(statement.operation):
            message = f"The query is over {most:,} bytes ({setting_name('max_query_bytes')})."
            yield subject.issue(
                "V008", message, "Split it; `$W_IDS` saves listing ids.", place, "operation.query"
            )


def path_too_long(subject: Subject) -> Iterator[Issue]:
    most = subject.target.limits.max_path_length
    offers_left = _MOST_OFFERS
    for step in subject.queries:
        exempt = _open_ended(step.query) if subject.target.settings.open_paths else set()
        for part in step.query.parts:
            if not isinstance(part, tree.RelationshipPattern | tree.Group):
                continue
            repeat = repeat_of(part)
            if repeat is None or (part in exempt and (repeat.high is None or repeat.low <= repeat.high)):
                continue
            is_starred = isinstance(part, tree.RelationshipPattern) and part.length
            example = f"*1..{most}" if is_starred else f"{{1,{max(1, most // _hops_in_one_round(part))}}}"
            hint, hops = f"Write a bound such as `{example}`.", (repeat.high or 0) * _hops_in_one_round(part)
            if repeat.high is None:
                message = "This path has no upper bound."
            elif hops > most:
                message = (
                    f"This path can take {hops} hops; the most is {most} ({setting_name('max_path_length')})."
                )
            elif repeat.low > repeat.high:
                message = "This path's lower bound is above its upper bound."
            else:
                continue
            if offers_left and (repeat.high is None or hops > most):
                offers_left -= 1
                call = path_call(step.query, part).advice(step.statement.op, hops or None)
                hint = f"{hint.removesuffix('.')} only if nothing further away matters. {call}"
            yield subject.query_issue("V030", message, hint, step, repeat.start)


def _open_ended(query: ParsedQuery) -> set[tree.Syntax]:
    """The steps that `open_paths` frees: those of a shortest path, and those that nothing reads."""
    parts = query.parts
    uses = Counter(part.name for part in parts if isinstance(part, tree.Variable))
    uses.update(c.name for columns in query.analysis.projections.values() for c in columns if not c.item)

    def is_read(part: tree.Syntax) -> bool:
        own = Counter(each.name for each in variables_in(part))
        return any(uses[each.name] > own[each.name] for each in declared_in(query.analysis, part))

    found: set[tree.Syntax] = set()
    in_groups = {part.path for part in parts if isinstance(part, tree.Group)}
    for path in (part for part in parts if isinstance(part, tree.Path) and part not in in_groups):
        if selects(path):
            found.update(_steps(path))
        elif not (path.variable and is_read(path.variable)):
            found.update(step for step in _steps(path) if not is_read(step))
    return found


def _steps(path: tree.Path) -> Iterator[tree.RelationshipPattern | tree.Group]:
    for element in path.elements:
        if isinstance(element, tree.Group) and not element.quantifier:
            yield from () if element.path.variable else _steps(element.path)
        elif not isinstance(element, tree.NodePattern):
            yield element


def _hops_in_one_round(part: tree.RelationshipPattern | tree.Group) -> int:
    if isinstance(part, tree.RelationshipPattern):
        return 1
    inner = [element for element in part.path.elements if not isinstance(element, tree.NodePattern)]
    rounds = [(repeat.high or 1) if (repeat := repeat_of(element)) else 1 for element in inner]
    return max(1, sum(n * _hops_in_one_round(element) for n, element in zip(rounds, inner, strict=True)))
