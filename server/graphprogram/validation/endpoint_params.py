"""The base of every endpoint's parameter model."""

from collections.abc import Mapping
from typing import ClassVar, Self

from pydantic import ConfigDict, ValidationInfo

from graphprogram.core.limits import Limits
from graphprogram.core.models import Model
from graphprogram.core.values import Json
from graphprogram.language.placeholders import substituted


class EndpointParams(Model):
    """Strict about types. Unknown fields are ignored here, and the validator warns of them."""

    model_config = ConfigDict(strict=True)

    languages: ClassVar[frozenset[str]] = frozenset()
    """The keys, at any depth, of fields with a syntax of their own.

    Nothing is substituted in them. Their parser reads `$name` as a value token from `bound_values`, and
    raises a LanguageError for what it cannot read.
    """

    @classmethod
    def bind(cls, written: Mapping[str, Json], values: Mapping[str, Json], limits: Limits) -> Self:
        """The parameters as a program wrote them, with its values. Raises pydantic's ValidationError."""
        given = substituted(dict(written), values, cls.languages)
        return cls.model_validate(given, context={"values": values, "limits": limits})


class LanguageError(ValueError):
    """A fault at a place in a language field, which becomes an issue with a caret."""

    def __init__(self, message: str, hint: str, text: str, offset: int, *, too_deep: bool = False) -> None:
        super().__init__(f"{message} {hint}")
        self.message = message
        self.hint = hint
        self.text = text
        self.offset = offset
        self.too_deep = too_deep


def bound_values(info: ValidationInfo) -> Mapping[str, Json]:
    """The program's parameters and `W_IDS`. One that has no value yet has a stand-in of its type."""
    return info.context["values"] if info.context else {}


def bound_limits(info: ValidationInfo) -> Limits:
    return info.context["limits"] if info.context else Limits()
