"""Predicates, and the paths by which they and a query's other clauses name a field."""

import re
from collections.abc import Callable, Collection, Iterator
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import (
    AfterValidator,
    Field,
    ModelWrapValidatorHandler,
    PrivateAttr,
    field_validator,
    model_validator,
)

from graphprogram.core.input_errors import shown
from graphprogram.core.spelling import suggestion
from graphprogram.core.values import Json
from graphprogram.endpoints.analytics.requests.clause import Clause, Name
from graphprogram.endpoints.values import (
    COMPARISONS,
    Key,
    Own,
    Value,
    as_id,
    identity,
    key_of,
    untagged,
)

_PATH = re.compile(r"(?:([^.`]+)\.)?([^.`]+|`[^`]+`)")
_QUOTE_IT = "Put a name that has a dot of its own in backticks."
_OWN_KEYS = frozenset(["field", "op", "and", "or", "not"])
_WITHOUT_VALUE = ("is_null", "is_not_null")


class FieldPath(NamedTuple):
    alias: str | None
    """None is the root vertex."""
    key: Key


def path_of(text: str) -> FieldPath:
    if not (parts := _PATH.fullmatch(text)):
        raise ValueError(f"{shown(text)} is not `field` or `alias.field`. {_QUOTE_IT}")
    return FieldPath(parts[1], key_of(parts[2]))


def check_path(text: str, aliases: Collection[str]) -> None:
    alias = path_of(text).alias
    if alias is not None and alias not in aliases:
        hint = suggestion(alias, aliases) if aliases else _QUOTE_IT
        raise ValueError(f"{shown(text)} starts with {shown(alias)}, which is not an alias here. {hint}")


class Predicate(Clause):
    """Either a comparison, `{field, op, value}`, or one of `and`, `or` and `not`; or equalities alone."""

    field: Name | None = Field(
        None, description="A property, `concept_id` or `schema`; in `where`, also `alias.property`."
    )
    op: Literal["=", "!=", ">", ">=", "<", "<=", "contains", "in", "is_null", "is_not_null"] | None = Field(
        None, description="Only `is_null` holds for a field that is absent."
    )
    value: Json = Field(None, description='For `in` a list, such as "$W_IDS". The null tests take none.')
    all_of: list["Predicate"] | None = Field(None, alias="and", min_length=1, description="All must hold.")
    any_of: list["Predicate"] | None = Field(None, alias="or", min_length=1, description="One must hold.")
    negated: "Predicate | None" = Field(None, alias="not", description="It must not hold.")

    _is_plain: bool = PrivateAttr(False)

    @model_validator(mode="wrap")
    @classmethod
    def _read_equalities(cls, given: object, read: ModelWrapValidatorHandler[Self]) -> Self:
        """Read `{"code": "AUS"}` as a comparison with `=`. Several keys must all hold."""
        if not isinstance(given, dict) or not given or not _OWN_KEYS.isdisjoint(given):
            return read(given)
        if empty := [key for key, value in given.items() if value is None]:
            raise ValueError(f"{shown(empty[0])} is null, which equals nothing. Use the `op` `is_null`")
        tests = [
            {
                "field": key,
                "op": "in" if key_of(key) is Own.ID and isinstance(value, list) else "=",
                "value": value,
            }
            for key, value in given.items()
        ]
        predicate = read({"and": tests})
        predicate._is_plain = True
        return predicate

    @property
    def takes_any_key(self) -> bool:
        return self._is_plain

    @field_validator("value")
    @classmethod
    def _read_tags(cls, value: Json) -> Value:
        return untagged(value)

    @model_validator(mode="after")
    def _has_one_form(self) -> Self:
        compares = any(part is not None for part in (self.field, self.op, self.value))
        if compares + sum(part is not None for part in (self.all_of, self.any_of, self.negated)) != 1:
            raise ValueError(
                'a predicate is one of {"field", "op", "value"}, {"and": […]}, {"or": […]} and {"not": …}'
            )
        if compares:
            if self.field is None or self.op is None:
                raise ValueError("a comparison needs both `field` and `op`")
            if self.op in _WITHOUT_VALUE and self.value is not None:
                raise ValueError(f"`{self.op}` takes no `value`")
            if self.op not in _WITHOUT_VALUE and self.value is None:
                raise ValueError(f"`{self.op}` needs a `value`. To find an absent field, use `is_null`")
            if self.op == "in" and not isinstance(self.value, list):
                raise ValueError(f"`in` needs a list as its `value`, not {shown(self.value)}")
        return self

    @property
    def path(self) -> FieldPath:
        return path_of(self.field or "")

    def comparisons(self) -> Iterator["Predicate"]:
        if self.field is not None:
            yield self
        for part in self.all_of or self.any_of or filter(None, [self.negated]):
            yield from part.comparisons()

    def conjuncts(self) -> list["Predicate"]:
        return [each for part in self.all_of for each in part.conjuncts()] if self.all_of else [self]

    def anchor(self) -> "Predicate | None":
        """The conjunct, if any, whose vertices can be looked up rather than searched for."""
        exact = [each for each in self.conjuncts() if each.op in ("=", "in")]
        return min(exact, key=lambda each: each.path.key is not Own.ID, default=None)

    def choices(self) -> list[Value]:
        """The values that `=` or `in` accepts."""
        values = self.value if self.op == "in" else [self.value]
        values = as_id(values) if self.path.key is Own.ID else values
        return [value for value in values if value is not None]

    def test(self) -> Callable[[Value], bool]:
        """Make the test of whether a field's value passes this comparison."""
        if self.op in _WITHOUT_VALUE:
            return lambda value: (value is None) == (self.op == "is_null")
        if self.op == "in":
            accepted = set(map(identity, self.choices()))
            return lambda value: identity(value) in accepted
        holds, [other] = COMPARISONS[self.op or ""], self.choices()
        return lambda value: holds(value, other)


def _on_the_root(predicate: Predicate) -> Predicate:
    for comparison in predicate.comparisons():
        check_path(comparison.field or "", ())
    return predicate


Match = Annotated[Predicate, AfterValidator(_on_the_root)]
