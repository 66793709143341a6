"""Running a `cypher` operation, and turning its answer into R."""

from collections.abc import Mapping

from graphprogram.core.spelling import counted
from graphprogram.core.values import Json
from graphprogram.cypher.query import parse
from graphprogram.cypher.rewriting import with_limit
from graphprogram.endpoints.endpoint import Context, Found
from graphprogram.execution.diagnosis import why_nothing
from graphprogram.execution.working_graph import WorkingGraph
from graphprogram.language.program import FILTERS, W_IDS, CypherOp
from graphprogram.sources.source import Answer


def run_query(operation: CypherOp, values: Mapping[str, Json], w: WorkingGraph, context: Context) -> Found:
    limits = context.resources.settings
    written = parse(operation.query, limits.max_nesting)
    query = with_limit(written, operation.limit) if operation.limit else written
    params = {name: list(w.nodes) if name == W_IDS else values[name] for name in query.parameters}
    answer = context.graph.query(query, params, context.deadline, max_rows=limits.max_rows)

    if context.op in FILTERS:
        missed = bool(w.nodes) and not any(node in w.nodes for node in answer.nodes)
        warnings = why_nothing(written, values, context) if missed else []
        return Found(answer.nodes, output=_output(answer), warnings=warnings)

    returned = set(answer.nodes)
    links = [link for link in answer.links if link.from_id in returned and link.to_id in returned]
    warnings = why_nothing(written, values, context) if _holds_nothing(answer) else []
    if dropped := len(answer.links) - len(links):
        warnings.append(
            f"Dropped {counted(dropped, 'relationship')} whose ends the query does not both return. "
            "To keep them, return both nodes too, as in `RETURN a, r, b`, or return the path."
        )
    return Found(answer.nodes, links, _output(answer), warnings)


def _output(answer: Answer) -> dict[str, Json] | None:
    if answer.rows is None:
        return None
    output: dict[str, Json] = {"columns": answer.columns, "rows": answer.rows}
    if answer.row_count > len(answer.rows):
        output |= {"truncated": True, "total_rows": answer.row_count}
    return output


def _holds_nothing(answer: Answer) -> bool:
    """No row, or the one row of zeros, nulls and empty lists that aggregating no rows gives."""
    if answer.nodes or answer.links or answer.row_count > 1:
        return False
    return not any(cell for row in answer.rows or () for cell in row)
