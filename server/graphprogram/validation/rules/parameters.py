"""Every `$name` has one declaration or value, and every value has a place."""

from collections.abc import Iterator
from itertools import islice

from graphprogram.core.input_errors import dotted, shown
from graphprogram.core.spelling import nearest, suggestion
from graphprogram.cypher import tree
from graphprogram.language.issues import Issue, issue
from graphprogram.language.placeholders import Placeholder, placeholders
from graphprogram.language.program import W_IDS, Place
from graphprogram.validation.arguments import run_values, type_of
from graphprogram.validation.subject import Subject

_MOST_COMPARED = 200


def bad_declarations(subject: Subject) -> Iterator[Issue]:
    seen = set()
    for index, declaration in enumerate(subject.program.params):
        name, field = declaration.name, f"params.{index}"
        if name == W_IDS:
            yield issue("V004", f"`${W_IDS}` is built in and holds the ids in W.", "Remove it.", field=field)
        elif name in seen:
            yield issue(
                "V004", f"The parameter `{name}` is declared twice.", "Remove or rename one.", field=field
            )
        seen.add(name)
        if declaration.default is not None and type_of(declaration.default) != declaration.type:
            message = f"The default of `{name}`, {shown(declaration.default)}, is not a {declaration.type}."
            yield issue("V041", message, "Change the default or the type.", field=f"{field}.default")


def undeclared_names(subject: Subject) -> Iterator[Issue]:
    known = dict.fromkeys([W_IDS, *(declaration.name for declaration in subject.program.params)])
    known |= dict.fromkeys(name for name, value in subject.use.given.items() if value is not None)

    def words(name: str) -> tuple[str, str]:
        close = nearest(name, islice(known, _MOST_COMPARED))
        declare = (
            f'Declare it: {{"name": "{name}", "type": "string"}} in `params`, or `@param {name}: string`.'
        )
        return f"`${name}` is not declared.", f"Did you mean `${close}`? {declare}" if close else declare

    for step in subject.queries:
        missing = {name for name in step.query.parameters if name not in known}
        for part in step.query.tree.walk() if missing else ():
            if isinstance(part, tree.Parameter) and part.name in missing:
                missing.remove(part.name)
                yield subject.query_issue("V040", *words(part.name[:64]), step, part.start)
    for place, found in _placeholders(subject):
        if found.required and found.name not in known:
            field = dotted(("operation.params", *found.location))
            yield subject.issue("V040", *words(found.name[:64]), place, field)


def bad_values(subject: Subject) -> Iterator[Issue]:
    declared = {declaration.name: declaration.type for declaration in subject.program.params}
    values = run_values(subject.program, subject.use.given)
    for name in declared:
        if subject.use.runs and name not in values:
            message = f"The parameter `{name}` has no value and no default."
            yield issue(
                "V041", message, f"Give a {declared[name]} for it in `params`.", field=f"params.{name}"
            )
    if not subject.use.given:
        return
    used = [name for step in subject.queries for name in sorted(step.query.parameters)]
    used += [found.name for _, found in _placeholders(subject)]
    accepted = dict.fromkeys(name for name in (*declared, *used) if name != W_IDS)
    all_read = subject.draft.whole and all(step.query.parsed for step in subject.queries)
    for name in subject.use.given:
        field, wanted = f"params.{name[:64]}", declared.get(name)
        if name not in accepted:
            if all_read:
                yield issue(
                    "V041",
                    f"The program has no parameter `{name[:64]}`.",
                    suggestion(name, islice(accepted, _MOST_COMPARED)),
                    field=field,
                )
        elif name in values and (type_of(values[name]) or "") not in (
            [wanted] if wanted else ["string", "number"]
        ):
            given = shown(subject.use.given[name])
            message = f"`{name}` should be a {wanted or 'string or a number'}, but is {given}."
            hint = (
                "Put it in quotes." if wanted == "string" else "Give one finite value; integers have 64 bits."
            )
            yield issue("V041", message, hint, field=field)


def _placeholders(subject: Subject) -> Iterator[tuple[Place, Placeholder]]:
    for place, call in subject.calls:
        endpoint = subject.target.endpoints.get(call.endpoint)
        for found in placeholders(call.params, endpoint.params.languages if endpoint else ()):
            yield place, found
