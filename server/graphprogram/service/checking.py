"""Validating a program, in whatever form it came, against one graph."""

from dataclasses import dataclass

from pydantic import Field

from graphprogram.core.deadline import Deadline
from graphprogram.core.limits import Limits
from graphprogram.endpoints.catalogue import ENDPOINTS
from graphprogram.execution.explanation import StatementPlan
from graphprogram.language.blocks.naming import ANY_GRAPH, Naming
from graphprogram.language.issues import InvalidProgramError, ValidationResult
from graphprogram.language.program import Program
from graphprogram.language.reading import ProgramInput, read_program
from graphprogram.sources.source import Snapshot
from graphprogram.validation.schema_index import SchemaIndex
from graphprogram.validation.subject import Target, Use
from graphprogram.validation.validator import validate

_ENDPOINT_PARAMS = {path: endpoint.params for path, endpoint in ENDPOINTS.items()}


class Explained(ValidationResult):
    """Everything that is wrong with a program, found without running it."""

    plan: list[StatementPlan] = Field(
        [], description="When asked for: what each statement will send, and why."
    )


@dataclass(frozen=True, slots=True)
class Checked:
    program: Program | None
    validation: ValidationResult

    def valid_program(self) -> Program:
        if self.program is None or not self.validation.valid:
            raise InvalidProgramError(self.validation)
        return self.program


def naming_for(graph: Snapshot | None, deadline: Deadline) -> Naming:
    return Naming.of(graph.schema(deadline), graph.settings) if graph else ANY_GRAPH


def check(
    given: ProgramInput,
    use: Use,
    limits: Limits,
    graph: Snapshot | None,
    note: str | None,
    deadline: Deadline,
) -> Checked:
    """With no graph, only by the rules that hold on every graph."""
    draft = read_program(given, limits, naming_for(graph, deadline))
    if graph is None:
        return Checked(draft.program, validate(draft, Target(limits, _ENDPOINT_PARAMS), use))
    schema = SchemaIndex.of(graph.schema(deadline))
    validation = validate(
        draft, Target(limits, _ENDPOINT_PARAMS, graph.settings, schema, graph.unsupported), use
    )
    named = {"graph": graph.name, "graph_version": graph.version, "graph_note": note}
    return Checked(draft.program, validation.model_copy(update=named))
