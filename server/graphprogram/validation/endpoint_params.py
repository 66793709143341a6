"""The base of every endpoint's parameter model."""

import datetime as dt
import re
from collections.abc import Iterator, Mapping
from typing import ClassVar, Self

from pydantic import BaseModel, ConfigDict, ValidationInfo

from graphprogram.core.input_errors import field_names
from graphprogram.core.models import Model
from graphprogram.core.settings import Limits
from graphprogram.core.values import Json, to_json
from graphprogram.language.placeholders import Location, NodePattern, Placeholder, placeholders, substituted

_PATTERN = re.compile(r"\s*+\((?:\s*+\w*+\s*+\)\s*+\Z|.*?(?:[:{]|\b(?i:where|is)\b))", re.DOTALL)
"""What is meant as a node pattern, even a faulty one. `(no label)` is other text."""


class EndpointParams(Model):
    """An endpoint's parameters, with strict types. The validator reports unknown fields."""

    model_config = ConfigDict(strict=True)

    languages: ClassVar[frozenset[str]] = frozenset()
    """The keys, at any depth, of fields with a syntax of their own.

    Nothing is substituted in them. Their parser reads `$name` as a value token from `bound_values`, and
    raises a LanguageError for what it cannot read.
    """

    whole_values: ClassVar[frozenset[str]] = frozenset()
    """Those of them that hold a single value, so that a parameter may be all of the field."""

    selectors: ClassVar[frozenset[str]] = frozenset(
        ["from", "to", "within", "seeds", "containing", "through"]
    )
    """The keys that name a set of nodes, where the endpoint has them."""

    refuses_unknown: ClassVar[bool] = False
    """Whether an unknown field is an error, because ignoring it would give a wrong answer."""

    @classmethod
    def correction(cls, endpoint: str, written: Mapping[str, Json], key: str) -> str | None:
        """A better hint than the nearest name for an unknown key, if there is one."""
        return None

    @classmethod
    def patterns(cls, written: Mapping[str, Json]) -> dict[str, NodePattern]:
        """The selectors that are node patterns. That is decided before any value is substituted."""
        return {
            key: NodePattern(text)
            for key, text in written.items()
            if key in cls.selectors
            and isinstance(text, str)
            and _PATTERN.match(text)
            and key in field_names(cls)
        }

    @classmethod
    def placeholders(cls, written: Mapping[str, Json]) -> Iterator[Placeholder]:
        """Each `$name` outside the node patterns, which are Cypher."""
        return placeholders({**written, **cls.patterns(written)}, cls.languages)

    @classmethod
    def bind(cls, written: Mapping[str, Json], values: Mapping[str, Json], limits: Limits) -> Self:
        """The parameters as a program wrote them, with its values. Raises pydantic's ValidationError."""
        as_json = {
            name: to_json(value) if isinstance(value, dt.date) else value for name, value in values.items()
        }
        given = substituted({**written, **cls.patterns(written)}, as_json, cls.languages)
        # An optional parameter that has no value leaves the endpoint's own default.
        given = {key: value for key, value in given.items() if value is not None or written[key] is None}
        return cls.model_validate(given, context={"values": as_json, "typed": values, "limits": limits})

    @classmethod
    def read(cls, written: Mapping[str, Json], limits: Limits) -> Self:
        """The parameters of a call outside any program, in which a `$` is only a `$`."""
        given = {**written, **cls.patterns(written)}
        return cls.model_validate(given, context={"values": {}, "typed": {}, "limits": limits})


class LanguageError(ValueError):
    """A fault at a place in a language field, which becomes an issue with a caret."""

    def __init__(self, message: str, hint: str, text: str, offset: int, *, too_deep: bool = False) -> None:
        super().__init__(f"{message} {hint}")
        self.message = message
        self.hint = hint
        self.text = text
        self.offset = offset
        self.too_deep = too_deep

    def native_error(self) -> dict[str, Json]:
        """What the endpoint's own route adds to the body of its error."""
        return {}


def bound_values(info: ValidationInfo) -> Mapping[str, Json]:
    """The program's parameters and `W_IDS`. One that has no value yet has a stand-in of its type."""
    return info.context["values"] if info.context else {}


def typed_values(info: ValidationInfo) -> Mapping[str, Json]:
    """The same as `bound_values`, with dates as dates, which is how a query takes them."""
    return info.context.get("typed", {}) if info.context else {}


def bound_limits(info: ValidationInfo) -> Limits:
    return info.context["limits"] if info.context else Limits()


def unknown_keys(
    bound: object, written: Json, location: Location = ()
) -> Iterator[tuple[Location, list[str]]]:
    """Each key that was written and that its model ignored, with the keys that the model has."""
    if isinstance(bound, list) and isinstance(written, list):
        for index, (item, written_item) in enumerate(zip(bound, written, strict=False)):
            yield from unknown_keys(item, written_item, (*location, index))
    elif isinstance(bound, BaseModel) and isinstance(written, dict):
        known = field_names(type(bound))
        if getattr(bound, "takes_any_key", False):
            return
        yield from (((*location, key[:60]), known) for key in written if key not in known)
        for attribute, key in zip(type(bound).model_fields, known, strict=True):
            yield from unknown_keys(getattr(bound, attribute, None), written.get(key), (*location, key))
