"""The operations: running a query or an endpoint call for its R, and testing a conditional's condition."""

import contextlib
import dataclasses
import weakref
from collections.abc import Collection, Mapping, Sequence
from itertools import filterfalse

from pydantic import ValidationError

from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import LimitError, QueryError, UnavailableError
from graphprogram.core.input_errors import input_error
from graphprogram.core.spelling import counted, suggestion
from graphprogram.core.values import Json
from graphprogram.cypher import tree
from graphprogram.cypher.edits import node_query
from graphprogram.cypher.query import ParsedQuery, parse
from graphprogram.endpoints.catalogue import ENDPOINTS
from graphprogram.endpoints.diagnosis import why_nothing
from graphprogram.endpoints.endpoint import Context, Found
from graphprogram.execution.contents import Contents
from graphprogram.execution.path_bounds import bound_advice
from graphprogram.execution.planning.plan import Plan, is_better_start
from graphprogram.execution.planning.planner import plan
from graphprogram.execution.working_graph import WorkingGraph
from graphprogram.language.program import (
    FILTERS,
    W_IDS,
    W_SCORES,
    ApiOp,
    Condition,
    CountTest,
    CypherOp,
    OntologyTest,
    RelationshipTest,
    SizeTest,
)
from graphprogram.sources.answers import Answer
from graphprogram.sources.spool import ExportLimit, SpooledRows
from graphprogram.storage.scratch import Scratch
from graphprogram.validation.endpoint_params import EndpointParams


def run_query(
    operation: CypherOp, values: Mapping[str, Json], w: WorkingGraph, context: Context, *, whole: bool = False
) -> Found:
    """A query's R. With `whole`, a filter's R also has the nodes that are not in W."""
    settings = context.resources.settings
    written = parse(operation.query, settings.max_nesting)
    planned = plan("+" if whole else context.op, operation, context.graph, settings, context.deadline)
    absent = absent_scores(written, values, w)
    values = with_state_of(w, written.parameters, values) | _whole_row_counts(written, values)
    answer = _answer(planned, values, w, context)
    advice = [*bound_advice(written, values, context, is_empty=_holds_nothing(answer)), *answer.advice]
    absent += answer.warnings

    if context.op in FILTERS:
        missed = bool(w.nodes) and not any(node in w.nodes for node in answer.nodes)
        warnings = why_nothing(written, values, context, among=w.nodes) if missed else []
        return Found(answer.nodes, output=_output(answer), warnings=absent + warnings, advice=advice)

    returned = set(answer.nodes)
    links = [link for link in answer.links if link.from_id in returned and link.to_id in returned]
    warnings = why_nothing(written, values, context) if _holds_nothing(answer) else []
    if dropped := len(answer.links) - len(links):
        warnings.append(
            f"Dropped {counted(dropped, 'relationship')} whose ends the query does not both return. "
            "To keep them, return both nodes too, as in `RETURN a, r, b`, or return the path."
        )
    links += (link for link in answer.parallel if link.from_id in returned and link.to_id in returned)
    return Found(answer.nodes, links, _output(answer), absent + warnings, advice=advice)


def _whole_row_counts(query: ParsedQuery, values: Mapping[str, Json]) -> dict[str, int]:
    """The parameters that are whole floats and are used only after SKIP or LIMIT, as integers."""
    floats = {
        name for name in query.parameters if type(value := values.get(name)) is float and value.is_integer()
    }
    parts = query.parts if floats else []
    counts = {
        count for part in parts if isinstance(part, tree.Projection) for count in (part.skip, part.limit)
    }
    elsewhere = {part.name for part in parts if isinstance(part, tree.Parameter) and part not in counts}
    return {name: int(values[name]) for name in floats - elsewhere}


def _answer(planned: Plan, values: Mapping[str, Json], w: WorkingGraph, context: Context) -> Answer:
    if planned.needs_members and not w.nodes:
        return Answer([], [])
    if planned.probes is not None and len(w.nodes) <= (planned.most_members or len(w.nodes)):
        # A probe's failure speaks of a text that the user never wrote, so the query as written decides.
        with contextlib.suppress(QueryError, LimitError):
            starts = (len(_ask(sample, values, context).nodes) for sample in planned.samples)
            if not any(is_better_start(count, len(w.nodes)) for count in starts):
                return _members_found(planned.probes, planned.members, values, w, context)
    return _ask(planned.query, values, context)


def _members_found(
    probes: Sequence[ParsedQuery],
    parameter: str,
    values: Mapping[str, Json],
    w: WorkingGraph,
    context: Context,
) -> Answer:
    answers: list[Answer] = []
    left = list(w.nodes)
    for probe in probes:
        if left:
            answers.append(_ask(probe, {**values, parameter: left}, context))
            left = list(filterfalse(set(answers[-1].nodes).__contains__, left))
    return Answer(
        [node for each in answers for node in each.nodes],
        [],
        warnings=[text for each in answers for text in each.warnings],
        advice=[text for each in answers for text in each.advice],
    )


def _ask(query: ParsedQuery, values: Mapping[str, Json], context: Context) -> Answer:
    params = {name: values[name] for name in query.parameters}
    if not context.all_rows:
        return context.graph.query(query, params, context.deadline, max_rows=context.max_rows)
    with contextlib.ExitStack() as cleanup:
        try:
            folder = cleanup.enter_context(contextlib.closing(Scratch())).path
        except OSError as error:
            message = f"An export needs a temporary folder, and none could be made: {error.strerror}."
            raise UnavailableError(message, "Set TMPDIR to a folder that can be written.") from None
        limit = ExportLimit.of(context.max_rows, str(folder))
        answer = context.graph.query(query, params, context.deadline, max_rows=limit)
        if isinstance(answer.rows, SpooledRows):
            weakref.finalize(answer.rows, cleanup.pop_all().close)
        return answer


def _output(answer: Answer) -> dict[str, Json] | None:
    if answer.rows is None:
        return None
    output: dict[str, Json] = {"columns": answer.columns, "rows": answer.rows}
    if answer.row_count > len(answer.rows):
        output |= {"truncated": True, "total_rows": answer.row_count}
    return output


def _holds_nothing(answer: Answer) -> bool:
    """Whether there is no row, or only the zeros and nulls that aggregating no rows gives."""
    if answer.nodes or answer.links or answer.row_count > 1:
        return False
    return not any(cell for row in answer.rows or () for cell in row)


def prepare_call(operation: ApiOp, values: Mapping[str, Json], context: Context) -> None:
    if prepare := ENDPOINTS[operation.endpoint].prepare:
        prepare(_bound(operation, {**values, W_IDS: ["id"]}, context), context)


def run_call(operation: ApiOp, values: Mapping[str, Json], w: WorkingGraph, context: Context) -> Found:
    endpoint, nesting = ENDPOINTS[operation.endpoint], context.resources.settings.max_nesting
    queries = [node_query(each, nesting) for each in endpoint.params.patterns(operation.params).values()]
    names = {found.name for found in endpoint.params.placeholders(operation.params)} & {W_IDS}
    bound = with_state_of(w, names.union(*(query.parameters for query in queries)), values)
    found = endpoint.found(endpoint.respond(_bound(operation, bound, context), context), context)
    absent = [warning for query in queries for warning in absent_scores(query, values, w)]
    return dataclasses.replace(found, warnings=[*absent, *found.warnings]) if absent else found


def _bound(operation: ApiOp, values: Mapping[str, Json], context: Context) -> EndpointParams:
    model: type[EndpointParams] = ENDPOINTS[operation.endpoint].params
    try:
        return model.bind(operation.params, values, context.resources.settings)
    except ValidationError as failure:
        raise input_error(failure, model, "parameter") from None


def holds(condition: Condition, w: WorkingGraph, contents: Contents, deadline: Deadline) -> bool:
    match condition:
        case SizeTest():
            return bool(w.nodes) == (condition.test == "has_results")
        case CountTest(test="count_gte"):
            return len(w.nodes) >= condition.value
        case CountTest():
            return len(w.nodes) <= condition.value
        case OntologyTest():
            return any(node.ontology == condition.ontology for node in contents.nodes(w.nodes, deadline))
        case RelationshipTest():
            return w.has_link(condition.type)


def with_state_of(w: WorkingGraph, names: Collection[str], values: Mapping[str, Json]) -> dict[str, Json]:
    """The program's values, and those of W's parameters that are among `names`."""
    bound = dict(values)
    if W_IDS in names:
        bound[W_IDS] = list(w.nodes)
    if W_SCORES in names and W_SCORES not in values:
        bound[W_SCORES] = {node: w.scores_of(node) for node in w.nodes}
    return bound


def absent_scores(query: ParsedQuery, values: Mapping[str, Json], w: WorkingGraph) -> list[str]:
    """A warning for each score that the query reads and that no node in W has, since it is always null."""
    if W_SCORES not in query.parameters or W_SCORES in values or not w.nodes:
        return []
    warnings = []
    for part in query.parts:
        match part:
            case tree.Property(
                subject=tree.Index(subject=tree.Parameter(name=name)), key=tree.Name(text=score)
            ):
                if name == W_SCORES and score not in w.scores:
                    hint = suggestion(score, w.scores) if w.scores else "Only endpoints give scores."
                    warnings.append(f"No node in W has the score `{score[:60]}`, so it is null. {hint}")
    return warnings
