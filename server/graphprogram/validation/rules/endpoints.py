"""The rules that an `api` statement names a known endpoint and gives it what it takes."""

import json
from collections import ChainMap
from collections.abc import Iterator

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from graphprogram.core.graph import LABEL_PROPERTIES
from graphprogram.core.input_errors import complaint, dotted
from graphprogram.core.spelling import suggestion
from graphprogram.core.values import Json
from graphprogram.cypher.literals import quote_string, readable_name
from graphprogram.language.issues import Issue
from graphprogram.language.placeholders import Location, Placeholder
from graphprogram.language.program import W_IDS, ApiOp, Place
from graphprogram.validation.arguments import TYPES, run_values
from graphprogram.validation.endpoint_params import EndpointParams, LanguageError, unknown_keys
from graphprogram.validation.subject import Subject


def endpoint_calls(subject: Subject) -> Iterator[Issue]:
    endpoints, given = subject.target.endpoints, _Given(subject)
    for place, call in subject.calls:
        if endpoint := endpoints.get(call.endpoint):
            yield from _Call(subject, given, place, call, endpoint.params).issues()
        else:
            message, hint = (
                f"`{call.endpoint[:80]}` is not an endpoint.",
                suggestion(call.endpoint, endpoints, most=30),
            )
            yield subject.issue("V020", message, hint, place, "operation.endpoint")


class _Given:
    """The program's parameters, worked out once for all its calls."""

    def __init__(self, subject: Subject) -> None:
        self.types = {declaration.name: declaration.type for declaration in subject.program.params}
        self.known = {
            name: value
            for name, value in run_values(subject.program, subject.use.given).items()
            if value is not None or subject.use.runs
        }
        stand_ins = {name: TYPES[kind].stand_in for name, kind in self.types.items()}
        self.values: dict[str, Json] = stand_ins | self.known | {W_IDS: ["id"]}


class _Call:
    """The check of one call. A parameter that has no value yet is judged by its declared type alone."""

    def __init__(
        self, subject: Subject, given: _Given, place: Place, call: ApiOp, model: type[EndpointParams]
    ) -> None:
        self._subject, self._place, self._call, self._model = subject, place, call, model
        self._types, self._known, self._values = given.types, given.known, given.values
        self._placeholders = list(model.placeholders(call.params))
        self._by_location: dict[Location, list[Placeholder]] = {}
        for found in self._placeholders:
            self._by_location.setdefault(found.location, []).append(found)

    def issues(self) -> Iterator[Issue]:
        for found in self._placeholders:
            if self._would_be_syntax(found):
                message = f"`${found.name}` is a value, so it cannot be all of `{dotted(found.location)}`."
                yield self._issue(
                    "V023", message, "Write it out, with `$name` where a value stands.", found.location
                )
        values = ChainMap(
            self._values, {found.name: "text" for found in self._placeholders if found.required}
        )
        try:
            bound = self._model.bind(self._call.params, values, self._subject.target.limits)
        except ValidationError as failure:
            yield from (
                self._misfit(error) for error in failure.errors() if not self._waits_for_a_value(error)
            )
            bound = self._model.model_construct()
        yield from self._unknown(bound)

    def _would_be_syntax(self, found: Placeholder) -> bool:
        return found.whole and found.in_language and found.location[-1] not in self._model.whole_values

    def _issue(self, rule_id: str, message: str, hint: str, location: Location) -> Issue:
        return self._subject.issue(
            rule_id, message, hint, self._place, dotted(("operation.params", *location))
        )

    def _unknown(self, bound: EndpointParams) -> Iterator[Issue]:
        for location, known in unknown_keys(bound, self._call.params):
            message = f"`{self._call.endpoint}` has no parameter `{dotted(location)}`"
            hint = self._model.correction(self._call.endpoint, self._call.params, dotted(location))
            rule_id, end = (
                ("V023", ".") if self._model.refuses_unknown else ("V022", ", so it has no effect.")
            )
            yield self._issue(rule_id, message + end, hint or suggestion(str(location[-1]), known), location)

    def _placeholders_at(self, error: ErrorDetails) -> list[Placeholder]:
        holders = (error["loc"][: length + 1] for length in range(len(error["loc"])))
        return [found for holder in holders for found in self._by_location.get(holder, ())]

    def _waits_for_a_value(self, error: ErrorDetails) -> bool:
        for found in self._placeholders_at(error):
            if found.in_language:
                return self._would_be_syntax(found) or (found.whole and found.name not in self._known)
            if found.name not in self._known and (found.whole or found.name in self._types):
                declared = "list" if found.name == W_IDS else self._types.get(found.name)
                wrong_type = error["type"].endswith("_type") or (
                    error["type"] == "literal_error" and declared != "string"
                )
                return not (declared and wrong_type)
        return False

    def _misfit(self, error: ErrorDetails) -> Issue:
        location, endpoint = error["loc"], self._call.endpoint
        if isinstance(cause := error.get("ctx", {}).get("error"), LanguageError):
            found = self._issue("V008" if cause.too_deep else "V023", cause.message, cause.hint, location)
            pointed = found.at(cause.text, cause.offset)
            return found.model_copy(update={"excerpt": pointed.excerpt}) if found.line else pointed
        described = {
            field.alias or name: field.description for name, field in self._model.model_fields.items()
        }
        about = described.get(str(location[0])) if location else None
        hint = f"`{location[0]}`: {about}" if about else f"Describe `{endpoint}` for its parameters."
        if error["type"] == "selector_type":
            hint = self._selector_hint(error)
        if error["type"] == "missing":
            return self._issue(
                "V021", f"`{endpoint}` needs the parameter `{dotted(location)}`.", hint, location
            )
        message = complaint(dotted(location) or endpoint, error)
        for placeholder in self._placeholders_at(error):
            if placeholder.whole:
                kind = "list" if placeholder.name == W_IDS else self._types.get(placeholder.name, "value")
                wanted = message.partition(", but is ")[0].removesuffix(".")
                message = f"{wanted}, which the {kind} `${placeholder.name}` is not."
        return self._issue("V023", message, hint, location)

    def _selector_hint(self, error: ErrorDetails) -> str:
        """The pattern that a bare text was probably meant as, in this graph's own names."""
        given, schema = error["input"], self._subject.target.schema
        if not isinstance(given, str):
            return 'Give a node pattern such as "(:Label {name: $name})", a list of ids, or "$W_IDS".'
        labels = schema.nodes.properties if schema else {}
        if given in labels:
            return f"Write the pattern {json.dumps(f'(:{readable_name(given)})', ensure_ascii=False)}."
        keys = [*filter(None, [self._subject.target.settings.label_property]), *LABEL_PROPERTIES]
        named = [(label, key) for label, known in labels.items() for key in keys if key in known]
        label, key = max(named, key=lambda at: given in labels[at[0]][at[1]].examples, default=("", "name"))
        whole = [found.name for found in self._placeholders_at(error) if found.whole]
        value = f"${whole[0]}" if whole else quote_string(given[:60])
        pattern = f"({label and ':' + readable_name(label) + ' '}{{{readable_name(key)}: {value}}})"
        return f"Write a pattern such as {json.dumps(pattern, ensure_ascii=False)}, or a list of ids."
