"""What each statement of a program will send to the graph, and why."""

from collections.abc import Mapping

from pydantic import Field

from graphprogram.core.deadline import Deadline
from graphprogram.core.models import Model
from graphprogram.core.settings import Settings
from graphprogram.core.values import Json
from graphprogram.execution.planning.planner import plan
from graphprogram.language.program import (
    ApiOp,
    ConditionalOp,
    CypherOp,
    Operator,
    Place,
    Program,
    Statement,
    last_statements,
    walk,
)
from graphprogram.sources.source import Snapshot


class StatementPlan(Model):
    """How one statement will run."""

    statement: int = Field(description="The index of the top-level statement.")
    path: str | None = Field(None, description="The place of a nested statement.", examples=["2.then.0"])
    op: Operator = Field(description="The statement's operator.")
    restricted: bool = Field(description="Whether it asks the graph only about the members of W.")
    reason: str = Field(description="Why it is restricted, or why not.")
    queries: list[str] = Field(
        description="The Cypher that it sends, in order. `$members` holds the ids in W not yet found."
    )
    sql: list[str] | None = Field(None, description="On tables, the SQL for those. `?` waits for a value.")
    most_members: int | None = Field(None, description="With more nodes in W, it is sent as written.")
    skipped_when_empty: bool | None = Field(None, description="Nothing is sent when W is empty.")

    def __str__(self) -> str:
        verdict = "restricted to W" if self.restricted else "not restricted"
        notes = [f"Statement {self.path or self.statement} ({self.op}): {verdict}. {self.reason}"]
        if self.most_members is not None:
            notes.append(f"With more than {self.most_members:,} nodes in W it is sent as written.")
        if self.skipped_when_empty:
            notes.append("An empty W skips it.")
        return "\n    ".join(
            [
                " ".join(notes),
                *(line for query in (*self.queries, *(self.sql or ())) for line in query.splitlines()),
            ]
        )


def explain(
    program: Program,
    graph: Snapshot,
    settings: Settings,
    deadline: Deadline,
    params: Mapping[str, Json] | None = None,
) -> list[StatementPlan]:
    """Explain every statement of a valid program, those of both branches too, without running any."""
    answers = last_statements(program.statements) if program.returns == "rows" else {}
    values = {each.name: each.default for each in program.params if each.default is not None} | dict(
        params or {}
    )
    return [
        _explained(place, statement, place in answers, values, graph, settings, deadline)
        for place, statement in walk(program.statements)
    ]


def _explained(
    place: Place,
    statement: Statement,
    is_answer: bool,
    values: Mapping[str, Json],
    graph: Snapshot,
    settings: Settings,
    deadline: Deadline,
) -> StatementPlan:
    operation = statement.operation
    where = {"statement": place.statement, "path": place.path, "op": statement.op}
    if not isinstance(operation, CypherOp):
        reason = (
            f"It calls `{operation.endpoint}`, which works within budgets of its own."
            if isinstance(operation, ApiOp)
            else "A conditional only looks at W."
            if isinstance(operation, ConditionalOp)
            else "A group runs its statements on a W of its own."
        )
        return StatementPlan.model_validate({**where, "restricted": False, "reason": reason, "queries": []})
    planned = plan("+" if is_answer else statement.op, operation, graph, settings, deadline)
    sent = [planned.query] if planned.probes is None else [*planned.samples, *planned.probes]
    sql = graph.capabilities.sql
    return StatementPlan.model_validate(
        {
            **where,
            "restricted": planned.probes is not None,
            "reason": "`@return rows` needs everything that it finds." if is_answer else planned.reason,
            "queries": [each.text for each in sent],
            "sql": sql and [text for each in sent for text in sql(each, values)],
            "most_members": planned.most_members,
            "skipped_when_empty": planned.needs_members or None,
        }
    )
