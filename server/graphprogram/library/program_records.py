"""The records of notarized programs that the library returns."""

from typing import Literal

from pydantic import Field

from graphprogram.core.models import Model
from graphprogram.core.spelling import printable
from graphprogram.core.values import Json
from graphprogram.language.issues import Issue
from graphprogram.language.program import ParamDeclaration

Visibility = Literal["private", "shared"]


class _Identified(Model):
    id: int = Field(description="Names this version for good.")
    name: str = Field(description="Unique for its owner; it means the latest version.")
    version: int = Field(description="Counts from 1 under each name.")
    digest: str = Field(description="The SHA-256 of its canonical JSON.")
    owner_id: str | None = Field(None, description="Null for a system program.")
    graph: str | None = Field(None, description="The graph that was named when it was notarized.")
    visibility: Visibility = Field(description="Whether every user may borrow it.")
    created_at: str = Field(description="When it was notarized, in ISO 8601.")

    def to_json(self) -> dict[str, Json]:
        return super().to_json() | {"owner_id": self.owner_id}


class ProgramRecord(_Identified):
    """A notarized program."""

    updated_at: str = Field(description="The same as `created_at`: a program never changes.")
    retired_at: str | None = Field(None, description="Present once it can no longer be run.")
    key_id: str = Field(description="The key whose signature was verified.")
    program: dict[str, Json] | str = Field(description="The AST, or the form that was asked for.")


class Notarization(ProgramRecord):
    """A program that has just been validated and stored."""

    valid: bool = Field(True, description="Always true: an invalid program is refused.")
    tool: str | None = Field(None, description="The name of the caller's tool that runs it.")
    warnings: list[Issue] = Field([], description="The validator's warnings.")


class ProgramSummary(_Identified):
    """The latest version of a program, without its statements."""

    description: str | None = Field(None, description="What it answers.")
    statement_count: int = Field(description="Top-level statements.")
    params: list[ParamDeclaration] = Field(description="The values that a run may give.")

    def to_json(self) -> dict[str, Json]:
        params = [declared.to_json() for declared in self.params]
        return super().to_json() | {"description": self.description, "params": params}


class ProgramVersion(ProgramSummary):
    """One version of a program, with who has it as a tool."""

    retired_at: str | None = Field(None, description="Present once it can no longer be run.")
    pinned: bool = Field(description="Whether the caller has pinned this version.")
    published: bool = Field(description="Whether this version is every user's tool.")
    tool: str | None = Field(None, description="The name of the caller's tool that runs this version.")


class ProgramFit(Model):
    """Whether the latest version of a stored program still fits its graph."""

    id: int
    name: str
    owner_id: str | None = None
    graph: str | None = Field(None, description="Its own graph, or else the default one.")
    issues: list[Issue] = Field(description="What does not fit. It is empty for a program that does.")

    def __str__(self) -> str:
        named = f"program {self.id}, {printable(self.name)}"
        return f"{named}: {self.issues[0].message} {self.issues[0].hint}" if self.issues else named


class ProgramState(Model):
    """Who can use a program, and how."""

    id: int = Field(description="The version that was acted on.")
    name: str = Field(description="Its name.")
    version: int = Field(description="Its number under that name.")
    visibility: Visibility = Field(description="Whether every user may borrow it.")
    published: bool = Field(description="Whether a version of it is every user's tool.")
    tool: str | None = Field(None, description="The name of the caller's tool that runs this version.")
    retired_at: str | None = Field(None, description="Present once it can no longer be run.")
