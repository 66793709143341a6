"""A path query, as the parser reads it."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from graphprogram.core.graph import Direction
from graphprogram.core.values import Json
from graphprogram.validation.endpoint_params import LanguageError

MAX_DEPTH = 4

Refusal = Literal["parse_error", "invalid_entry_point", "unsupported_query"]


class PathError(LanguageError):
    """A query that cannot be run on any graph."""

    def __init__(
        self, code: Refusal, message: str, hint: str, text: str, offset: int, *, too_deep: bool = False
    ) -> None:
        super().__init__(message, hint, text, offset, too_deep=too_deep)
        self.code = code

    def native_error(self) -> dict[str, Json]:
        return {"results": [], "metadata": {"error": self.code, "reason": str(self), "position": self.offset}}


class Condition(NamedTuple):
    """A test that holds when the property compares so with any of the values."""

    key: str
    comparison: str
    values: tuple[Json, ...]


@dataclass(frozen=True, slots=True)
class Selector:
    """An entry point or a target. It never has both ids and a text."""

    types: tuple[str, ...] = ()
    conditions: tuple[Condition, ...] = ()
    ids: tuple[str, ...] | None = None
    text: str | None = None

    @property
    def is_anchored(self) -> bool:
        return self.ids is not None or self.text is not None


@dataclass(frozen=True, slots=True)
class Segment:
    direction: Direction
    terms: tuple[str, ...]
    negated: tuple[str, ...]
    least: int
    most: int
    target: Selector


@dataclass(frozen=True, slots=True)
class Count:
    by_type: bool = False
    by_property: str | None = None


@dataclass(frozen=True, slots=True)
class PathQuery:
    text: str
    entry: tuple[Selector, ...]
    """The entry point, and the filter on it if there is one."""
    segments: tuple[Segment, ...]
    count: Count | None

    @property
    def entry_types(self) -> Selector:
        """The part of the entry that names types, if one does."""
        return max(self.entry, key=lambda selector: bool(selector.types))

    @property
    def selectors(self) -> tuple[Selector, ...]:
        return *self.entry, *(segment.target for segment in self.segments)
