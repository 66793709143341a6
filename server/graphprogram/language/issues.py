"""Issues: the errors and warnings about a program."""

from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Literal

from pydantic import Field

from graphprogram.core.errors import GraphProgramError
from graphprogram.core.models import Model
from graphprogram.core.spelling import counted, printable
from graphprogram.language.program import TOP, Place

_WARNINGS = frozenset(
    {
        "V003",
        "V022",
        "V050",
        "V051",
        "V052",
        "V053",
        "V054",
        "V055",
        "V060",
        "V061",
        "V062",
        "V063",
        "V064",
        "R001",
        "R002",
        "R003",
        "R004",
    }
)
_EXCERPT_SIDE = 50
MOST_ISSUES = 200
ADVICE = "Note: "
"""What a warning about a correct result starts with. Such a one does not fail a strict run."""
_MISFITS = frozenset({"V050", "V051", "V052", "V053"})


class Issue(Model):
    """One error or warning."""

    rule_id: str = Field(description="The rule that found it.", examples=["V010"])
    severity: Literal["error", "warning"] = Field(description="An error makes the program invalid.")
    program: int | None = Field(None, description="The index of the program in a deck.")
    statement: int | None = Field(None, description="The top-level statement's index, from 0.")
    path: str | None = Field(None, description="The place of a nested statement.", examples=["2.then.0"])
    field: str | None = Field(None, description="The field at fault.", examples=["operation.query"])
    line: int | None = Field(None, description="From 1: in the text that was given, or else in the query.")
    column: int | None = Field(None, description="From 1.")
    message: str = Field(description="What is wrong.")
    hint: str = Field(description="How to fix it.")
    excerpt: str | None = Field(None, description="The line at fault, with a caret under the place.")

    def at(self, text: str, offset: int) -> "Issue":
        """The same issue, pointing at a place in a text."""
        line_start = text.rfind("\n", 0, offset) + 1
        first = max(line_start, offset - _EXCERPT_SIDE)
        before = ("…" if first > line_start else "") + text[first:offset]
        after = text[offset : offset + _EXCERPT_SIDE].partition("\n")[0]
        visible = "".join(character if character.isprintable() else " " for character in before + after)
        return self.model_copy(
            update={
                "line": text.count("\n", 0, offset) + 1,
                "column": offset - line_start + 1,
                "excerpt": f"{visible.rstrip()}\n{' ' * len(before)}^",
            }
        )

    def __str__(self) -> str:
        places = [
            None if self.program is None else f"program {self.program}",
            None if self.statement is None else f"statement {self.path or self.statement}",
            None if self.line is None else f"line {self.line}, column {self.column}",
        ]
        where = ", ".join(place for place in places if place)
        excerpt = "".join(f"\n    {line}" for line in (self.excerpt or "").splitlines())
        heading = f"{self.severity} {self.rule_id}" + (f" at {where}" if where else "")
        return f"{heading}: {self.message} {self.hint}".rstrip() + excerpt


def issue(rule_id: str, message: str, hint: str, place: Place = TOP, field: str | None = None) -> Issue:
    return Issue(
        rule_id=rule_id,
        severity="warning" if rule_id in _WARNINGS else "error",
        statement=place.statement if place.parts else None,
        path=place.path,
        field=field,
        message=printable(message),
        hint=printable(hint),
    )


def first_issues(issues: Iterable[Issue], *, only_warns: bool = False) -> list[Issue]:
    """Take the issues of one check, and stop it when it has found too many to read.

    Unless the check `only_warns`, what it did not reach may hold an error, so stopping is itself one.
    """
    first = list(islice(issues, MOST_ISSUES + 1))
    if len(first) > MOST_ISSUES:
        first[-1] = too_many_issues(first[-1], only_warns=only_warns)
    return first


def too_many_issues(unlisted: Issue, *, only_warns: bool = False) -> Issue:
    message = f"A check stopped here after {MOST_ISSUES} issues, and there is at least one more."
    closing = issue(unlisted.rule_id if only_warns else "V008", message, "Fix those, and validate again.")
    return closing.model_copy(update=unlisted.model_dump(include={"statement", "path", "field"}))


class ValidationResult(Model):
    """Everything that is wrong with a program, found without running it."""

    valid: bool = Field(description="True when there is no error. Warnings do not stop a run.")
    errors: list[Issue] = Field(description="What must be fixed.")
    warnings: list[Issue] = Field(description="What is probably a mistake.")
    max_operations: int = Field(description="The most queries and calls that a run can make.")
    graph: str | None = Field(None, description="The graph that it was checked against.")
    graph_version: str | None = Field(None, description="That graph's version.")
    graph_note: str | None = Field(None, description="Present when `sample` was chosen for want of another.")

    @property
    def misfits(self) -> list[Issue]:
        """The errors, and the warnings of a name or an arrow that the graph does not have."""
        return [*self.errors, *(found for found in self.warnings if found.rule_id in _MISFITS)]

    @classmethod
    def of(cls, issues: Sequence[Issue], max_operations: int = 0) -> "ValidationResult":
        errors = [found for found in issues if found.severity == "error"]
        warnings = [found for found in issues if found.severity == "warning"]
        return cls(valid=not errors, errors=errors, warnings=warnings, max_operations=max_operations)


class InvalidProgramError(GraphProgramError):
    """A program that had to be valid is not. It carries every issue."""

    def __init__(self, validation: ValidationResult) -> None:
        super().__init__(f"The program is invalid: {counted(len(validation.errors), 'error')}.")
        self.validation = validation

    def __str__(self) -> str:
        return "\n".join([self.message, *map(str, self.validation.errors + self.validation.warnings)])


class UnreadableError(Exception):
    """An error that ends the reading of a program. `read_program` reports its issue."""

    def __init__(self, found: Issue) -> None:
        super().__init__(found.message)
        self.issue = found
