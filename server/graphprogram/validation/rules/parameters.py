"""The rules that every `$name` has one declaration or value, and that every value has a place."""

from collections.abc import Iterator
from itertools import islice

from graphprogram.core.input_errors import dotted, shown, shown_all
from graphprogram.core.spelling import nearest, suggestion
from graphprogram.core.values import Json
from graphprogram.cypher import tree
from graphprogram.language.issues import Issue, issue
from graphprogram.language.placeholders import Placeholder
from graphprogram.language.program import W_IDS, W_SCORES, ParamDeclaration, Place
from graphprogram.validation.arguments import TYPES, given_values, is_written_as, outside_enum, read_as
from graphprogram.validation.endpoint_params import EndpointParams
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
        yield from _bad_choices(declaration, field)


def _bad_choices(declaration: ParamDeclaration, field: str) -> Iterator[Issue]:
    name, default, item_type = declaration.name, declaration.default, declaration.type.removesuffix("[]")
    if wrong := [each for each in declaration.enum or () if not is_written_as(each, item_type)]:
        message = f"`{name}` allows {shown(wrong[0])}, which is not {TYPES[item_type].wording}."
        yield issue("V041", message, "Change the value or the type.", field=f"{field}.enum")
    elif default is not None and not is_written_as(default, declaration.type):
        message = f"The default of `{name}`, {shown(default)}, is not {TYPES[declaration.type].wording}."
        yield issue("V041", message, "Change the default or the type.", field=f"{field}.default")
    elif default is not None and outside_enum(read_as(default, declaration.type), declaration):
        message = f"The default of `{name}`, {shown(default)}, is not among the values that it allows."
        yield issue("V041", message, "Change the default or the `enum`.", field=f"{field}.default")


def undeclared_names(subject: Subject) -> Iterator[Issue]:
    known = dict.fromkeys([W_IDS, *(declaration.name for declaration in subject.program.params)])
    known |= dict.fromkeys(name for name, value in subject.use.given.items() if value is not None)

    def words(name: str) -> tuple[str, str]:
        if name == W_SCORES:
            return f"`${name}` can be read only in Cypher.", "Filter or order W by it in a query first."
        close = nearest(name, [W_SCORES, *islice(known, _MOST_COMPARED)])
        declare = (
            f'Declare it: {{"name": "{name}", "type": "string"}} in `params`, or `@param {name}: string`.'
        )
        return f"`${name}` is not declared.", f"Did you mean `${close}`? {declare}" if close else declare

    for step in subject.queries:
        missing = {name for name in step.query.parameters if name not in known and name != W_SCORES}
        for part in step.query.parts if missing else ():
            if isinstance(part, tree.Parameter) and part.name in missing:
                missing.remove(part.name)
                yield subject.query_issue("V040", *words(part.name[:64]), step, part.start)
    for place, found in _placeholders(subject):
        if found.required and found.name not in known:
            field = dotted(("operation.params", *found.location))
            yield subject.issue("V040", *words(found.name[:64]), place, field)


def empty_group_state(subject: Subject) -> Iterator[Issue]:
    own = {declaration.name for declaration in subject.program.params} | set(subject.use.given)
    built_in = {W_IDS, W_SCORES} - own
    reads = [(step.place, name) for step in subject.queries for name in sorted(step.query.parameters)]
    reads += [(place, found.name) for place, found in _placeholders(subject) if found.required]
    for place, name in dict.fromkeys(reads):
        if name in built_in and _starts_a_group(place):
            message = (
                f"A group starts on a W of its own, so `${name}` is always empty in its first statement."
            )
            hint = "Leave it out: `&` and `-` before the group already compare its result with the outer W. "
            yield subject.issue("V042", message, hint + "To go on from W, use no group.", place, "operation")


def _starts_a_group(place: Place) -> bool:
    parts = place.parts
    while parts[-2:] in (("then", 0), ("else", 0)):
        parts = parts[:-2]
    return parts[-2:] == ("group", 0)


def bad_values(subject: Subject) -> Iterator[Issue]:
    declared = {declaration.name: declaration for declaration in subject.program.params}
    given = given_values(subject.program, subject.use.given)
    for name, declaration in declared.items():
        if subject.use.runs and declaration.required and name not in given:
            message = f"The parameter `{name}` has no value and no default."
            hint = f"Give {TYPES[declaration.type].wording} for it in `params`."
            yield issue("V041", message, hint, field=f"params.{name}")
    if not subject.use.given:
        return
    used = [name for step in subject.queries for name in sorted(step.query.parameters)]
    used += [found.name for _, found in _placeholders(subject)]
    accepted = dict.fromkeys(name for name in (*declared, *used) if name != W_IDS)
    all_read = subject.draft.whole and all(step.query.parsed for step in subject.queries)
    for name in subject.use.given:
        fault = None
        if name not in accepted and all_read:
            message = f"The program has no parameter `{name[:64]}`."
            fault = message, suggestion(name, islice(accepted, _MOST_COMPARED))
        elif name in accepted and name in given:
            fault = _wrong_value(name[:64], given[name], declared.get(name))
        if fault:
            yield issue("V041", *fault, field=f"params.{name[:64]}")


def _wrong_value(name: str, given: Json, declaration: ParamDeclaration | None) -> tuple[str, str] | None:
    value = read_as(given, declaration.type if declaration else None)
    if value is None and declaration:
        wanted = TYPES[declaration.type]
        return f"`{name}` should be {wanted.wording}, but is {shown(given)}.", wanted.hint
    if value is None:
        wording = "a string, a number, a boolean, or a list of strings or of numbers"
        return f"`{name}` should be {wording}, but is {shown(given)}.", TYPES["number"].hint
    if declaration and (wrong := outside_enum(value, declaration)):
        allowed = shown_all(declaration.enum or ())
        return f"`{name}` cannot be {shown(wrong[0])}.", f"This {declaration.type} allows only {allowed}."
    return None


def _placeholders(subject: Subject) -> Iterator[tuple[Place, Placeholder]]:
    for place, call in subject.calls:
        endpoint = subject.target.endpoints.get(call.endpoint)
        for found in (endpoint.params if endpoint else EndpointParams).placeholders(call.params):
            yield place, found
