"""The records of a run: its entry in the history, and its stored result."""

from typing import Literal

from pydantic import Field

from graphprogram.core.graph import Node
from graphprogram.core.models import Model
from graphprogram.core.values import Json
from graphprogram.execution.results import Aborted, RunResult, StepChange, StepLogEntry, Totals


class RecordedProgram(Model):
    """One program of a run."""

    program_id: int | None = Field(None, description="For a notarized program.")
    name: str | None = Field(None, description="Its name, if it has one.")
    digest: str = Field(description="Of the content that ran.")
    params: dict[str, Json] = Field(description="The values that it ran with, defaults included.")
    log: list[StepLogEntry] = Field(description="Its steps, without their outputs.")


class RunRecord(Model):
    """Who ran what on which graph, and how it ended."""

    run_id: str = Field(description="For reading its result, while that is kept.")
    user: str = Field(description="Who ran it.")
    created_at: str = Field(description="When it started, in ISO 8601.")
    graph: str = Field(description="The graph that was read.")
    graph_version: str = Field(description="The version of it.")
    outcome: Literal["completed", "aborted", "cancelled", "failed"] = Field(description="How it ended.")
    aborted: Aborted | None = Field(None, description="Where and why it was aborted.")
    error: str | None = Field(None, description="Why it failed without a result.")
    totals: Totals | None = Field(None, description="The size of its result.")
    from_run: str | None = Field(None, description="The run whose W it started with.")
    programs: list[RecordedProgram] = Field(description="One, or those of a deck.")


class RanProgram(Model):
    """A program as it was run."""

    program: dict[str, Json]
    params: dict[str, Json]


class StoredRun(Model):
    """A run's whole result, with what it takes to draw it and to trace its nodes."""

    programs: list[RanProgram]
    result: RunResult
    changes: list[StepChange]
    labelled_rows: dict[str, list[Json]] = Field({})

    def model_post_init(self, context: object) -> None:
        self.result.labelled_rows.update(self.labelled_rows)


class NodeEvent(Model):
    """A statement that added a node to W or removed it."""

    action: Literal["added", "removed"]
    program: int | None = Field(None, description="The index of the program in a deck.")
    statement: int = Field(description="The index of the top-level statement.")
    path: str | None = Field(None, description="The place of a nested statement.")
    label: str | None = Field(None, description="The statement's label.")


class NodeHistory(Model):
    """One node of a run, and how it came and went."""

    run_id: str
    concept_id: str
    in_result: bool = Field(description="Whether it was in W at the end.")
    node: Node | None = Field(description="Absent for a removed node once the graph has changed.")
    history: list[NodeEvent] = Field(description="In the order in which it happened.")
