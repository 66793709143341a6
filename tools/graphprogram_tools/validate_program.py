"""The tool `validate_program`, and a validation as a reply."""

from pydantic import Field

from graphprogram.core.progress import Progress
from graphprogram.core.spelling import counted
from graphprogram.exporters.lines import word
from graphprogram.language.issues import ValidationResult
from graphprogram.service import Service
from graphprogram.service.checker import Explained
from graphprogram_tools.pagination import counts, first_fitting
from graphprogram_tools.program_argument import Params, ProgramArguments
from graphprogram_tools.tool import MAX_CHARS, Graph, Reply, Tool


class _Arguments(ProgramArguments):
    params: Params = None
    graph: Graph = None
    explain: bool = Field(False, description="Also show what each statement will send to the engine.")


def _answer(service: Service, given: _Arguments, progress: Progress) -> Reply:
    return validation_reply(
        service.validate(given.required(), params=given.params, graph=given.graph, explain=given.explain)
    )


TOOL = Tool(
    name="validate_program",
    title="Validate a program",
    description="Check a program without running it. Gives every error, and warnings where it does not "
    "fit the graph (an unknown label, type or property, a reversed arrow), each with its place and a "
    "fix. execute_program checks the same, so this is optional.",
    arguments=_Arguments,
    returns=(Explained,),
    answer=_answer,
)


def validation_reply(validation: ValidationResult, *, is_error: bool = False) -> Reply:
    """A reply with every issue. When they do not fit, excerpts go first, and then the last issues."""
    errors, warnings = validation.errors, validation.warnings
    plan = validation.plan if isinstance(validation, Explained) else []
    verdict = (
        f"valid, at most {counted(validation.max_operations, 'operation')}"
        if validation.valid
        else "The program is invalid"
    )
    where = (
        f" on graph {word(validation.graph)} (version {validation.graph_version})" if validation.graph else ""
    )
    summary = f"{verdict}{where}: {counted(len(errors), 'error')}, {counted(len(warnings), 'warning')}"

    def showing(count: int, excerpts: bool, steps: int) -> Reply:
        issues = [
            found if excerpts else found.model_copy(update={"excerpt": None})
            for found in (errors + warnings)[:count]
        ]
        kept = validation.model_copy(
            update={"errors": issues[: len(errors)], "warnings": issues[len(errors) :]}
        )
        structured = kept.to_json()
        if plan:
            structured["plan"] = [step.to_json() for step in plan[:steps]]
            if steps < len(plan):
                structured["note"] = f"The plan is cut to {steps} of its {len(plan)} statements."
        if hidden := len(errors) + len(warnings) - count:
            structured["note"] = f"{hidden:,} more do not fit. Fix these and validate again."
            structured["totals"] = {"errors": len(errors), "warnings": len(warnings)}
        written = [
            summary,
            validation.graph_note,
            *map(str, issues),
            *map(str, plan[:steps]),
            structured.get("note"),
        ]
        return Reply("\n".join(filter(None, written)), structured, is_error)

    total = len(errors) + len(warnings)
    tries = [(total, True, steps) for steps in counts(len(plan))] + [
        (count, False, 0) for count in counts(total)
    ]
    return first_fitting((showing(*each) for each in tries), MAX_CHARS)
