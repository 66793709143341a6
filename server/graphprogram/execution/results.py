"""What a run gives back."""

from collections.abc import Iterator, Sequence
from typing import Literal

from pydantic import Field, PrivateAttr

from graphprogram.core.graph import Link, LinkKey, Node
from graphprogram.core.models import Model
from graphprogram.core.values import Json
from graphprogram.language.issues import ADVICE, Issue
from graphprogram.language.program import Operator
from graphprogram.sources.spool import SpooledRows

ANSWER = "answer"


def step_name(program: int | None, place: str) -> str:
    """What `read_run` takes as `step`."""
    return place if program is None else f"{program}:{place}"


class Subgraph(Model):
    """W, in the order in which it was built. No link lacks an end."""

    nodes: list[Node] = Field(description="Identified by `concept_id`.")
    links: list[Link] = Field(description="Identified by their ends and type.")


class Size(Model):
    """How much W holds."""

    nodes: int
    links: int


class Totals(Size):
    """How much the whole result holds, whatever part of it is shown."""

    rows: int = Field(description="In the outputs of all steps.")


class StepLogEntry(Model):
    """What one statement did. The entry of a conditional or a group follows those of its statements."""

    statement: int = Field(description="The index of the top-level statement.")
    path: str | None = Field(None, description="The place of a nested statement.", examples=["2.then.0"])
    op: Operator = Field(description="The statement's operator.")
    operation_type: Literal["cypher", "api", "conditional", "group"] = Field(
        description="The kind of operation."
    )
    label: str | None = Field(None, description="The statement's label.")
    branch_taken: Literal["then", "else"] | None = Field(None, description="For a conditional.")
    nodes_affected: int = Field(0, description="Added by + ? !, removed by -, or left by & and =.")
    links_affected: int = Field(0, description="Counted in the same way.")
    w_size: Size = Field(description="W after this step; inside a group, the group's W.")
    duration_ms: float = Field(description="Wall-clock time.")
    output: dict[str, Json] | None = Field(
        None,
        description="For a query that returns values, `columns` and `rows`, with `truncated` and "
        "`total_rows` when there were more. For an endpoint, its response.",
    )
    warnings: list[str] | None = Field(None, description="What was dropped, or why nothing was found.")
    incomplete: bool | None = Field(None, description="A budget ran out or a search fell back.")

    @property
    def place(self) -> str:
        return self.path or str(self.statement)

    @property
    def rows(self) -> Sequence[Json]:
        rows = (self.output or {}).get("rows")
        return rows if isinstance(rows, list | SpooledRows) else []


class Aborted(Model):
    """Why a run stopped early. W is as it was before the statement that failed."""

    program: int | None = Field(None, description="The index of the program in a deck.")
    statement: int = Field(description="The index of the top-level statement.")
    path: str | None = Field(None, description="The place of the statement, when it is nested.")
    reason: str = Field(description="What happened.", examples=["assertion failed: empty result"])
    hint: str | None = Field(None, description="For a run that timed out, its deadline and what to try.")

    def __str__(self) -> str:
        program = "" if self.program is None else f"program {self.program}, "
        hint = f". {self.hint}" if self.hint else ""
        return f"at {program}statement {self.path or self.statement}: {self.reason}{hint}"


class Answer(Model):
    """The table that `returns` asks for. A node in a row is its id."""

    columns: list[str]
    rows: list[list[Json]]
    truncated: bool | None = Field(None, description="Present when there are more rows than these.")
    total_rows: int | None = Field(None, description="How many there are, when it is truncated.")


class ProgramLog(Model):
    """One program of a deck."""

    program_id: int | None = Field(None, description="For a notarized program.")
    name: str | None = Field(None, description="Its name, if it has one.")
    log: list[StepLogEntry] = Field(description="Its steps, in the order in which they ended.")


class RunResult(Model):
    """The result of a program, which has `log`, or of a deck, which has `programs`."""

    run_id: str = Field(description="For reading the result again.")
    graph: str = Field(description="The graph that was read.")
    graph_version: str = Field(description="The version of it that the whole run saw.")
    graph_note: str | None = Field(None, description="Present when `sample` was chosen for want of another.")
    unrecorded: str | None = Field(None, description="Present when the store could not record the run.")
    aborted: Aborted | None = Field(None, description="Present when the run stopped early.")
    misfit: str | None = Field(None, description="Present when a stored program no longer fits the graph.")
    from_run: str | None = Field(None, description="The run whose W this one started with.")
    warnings: list[Issue] = Field(description="The validator's warnings; with an answer, the steps' too.")
    incomplete: list[str] | None = Field(
        None, description="With an answer, the steps that may lack something."
    )
    totals: Totals = Field(description="The size of the result.")
    log: list[StepLogEntry] | None = Field(None, description="The steps, in the order in which they ended.")
    programs: list[ProgramLog] | None = Field(None, description="One entry for each program that ran.")
    result: Subgraph = Field(description="W at the end.")
    answer: Answer | None = Field(
        None, description="What `returns` asks for. Then `result` and `log` are empty."
    )

    _labelled_rows: dict[str, list[Json]] = PrivateAttr(default_factory=dict)

    @property
    def labelled_rows(self) -> dict[str, list[Json]]:
        """The rows that hold nodes, with labels in place of ids, by step name or ANSWER."""
        return self._labelled_rows

    def cut_to(self, most: int) -> "RunResult":
        """The result with at most so many rows in each table, and marked where that leaves some out."""

        def cut(table: dict[str, Json]) -> dict[str, Json]:
            lists = {
                key: items
                for key, items in table.items()
                if isinstance(items, list | SpooledRows) and key != "columns"
            }
            long = {key: items for key, items in lists.items() if len(items) > most}
            totals = {f"total_{key}": table.get(f"total_{key}") or len(items) for key, items in long.items()}
            return (
                table
                | {key: items[:most] for key, items in long.items()}
                | totals
                | ({"truncated": True} if long else {})
            )

        def entries(log: list[StepLogEntry]) -> list[StepLogEntry]:
            return [each.model_copy(update={"output": each.output and cut(each.output)}) for each in log]

        return self.model_copy(
            update={
                "answer": self.answer and Answer.model_construct(**cut(dict(self.answer))),
                "log": self.log and entries(self.log),
                "programs": self.programs
                and [each.model_copy(update={"log": entries(each.log)}) for each in self.programs],
            }
        )

    @property
    def is_cut(self) -> bool:
        """Whether the answer or a step's output lacks rows."""
        outputs = [entry.output or {} for _, entry in self.steps()]
        return bool(self.answer and self.answer.truncated) or any(each.get("truncated") for each in outputs)

    def only_the_answer(self) -> "RunResult":
        """The result without W and the log, if it has an answer. The steps' warnings join its own."""
        if self.answer is None:
            return self
        notes = [
            Issue(
                rule_id="R002" if entry.incomplete else "R001",
                severity="warning",
                program=program,
                statement=entry.statement,
                path=entry.path,
                message=warning,
                hint="",
            )
            for program, entry in self.steps()
            for warning in entry.warnings or ()
        ]
        incomplete = [step_name(program, entry.place) for program, entry in self.steps() if entry.incomplete]
        return self.model_copy(
            update={
                "warnings": [*self.warnings, *notes],
                "incomplete": incomplete or None,
                "log": None if self.log is None else [],
                "programs": self.programs and [each.model_copy(update={"log": []}) for each in self.programs],
                "result": Subgraph(nodes=[], links=[]),
            }
        )

    def steps(self) -> Iterator[tuple[int | None, StepLogEntry]]:
        """Every log entry, with the index of its program when this is a deck."""
        yield from ((None, entry) for entry in self.log or ())
        for index, program in enumerate(self.programs or ()):
            yield from ((index, entry) for entry in program.log)

    @property
    def has_warnings(self) -> bool:
        """Whether anything was cut or warned of, apart from advice."""
        said = [found.message for found in self.warnings]
        said += [warning for _, entry in self.steps() for warning in entry.warnings or ()]
        return self.is_cut or not all(warning.startswith(ADVICE) for warning in said)


class StepChange(Model):
    """The nodes that one step added to W or removed from it."""

    program: int | None = None
    statement: int
    path: str | None = None
    label: str | None = None
    added: list[str]
    removed: list[str]
    links: list[LinkKey] = Field([], description="The first of the links that it added.")
