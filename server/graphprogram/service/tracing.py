"""Following one node through a run."""

from contextlib import AbstractContextManager, suppress

from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import NotFoundError, UnavailableError
from graphprogram.core.spelling import nearest
from graphprogram.library.history import NodeEvent, NodeHistory, StoredRun
from graphprogram.sources.source import Snapshot

_NAMES_COMPARED = 5000


def trace(
    run: StoredRun, concept_id: str, opening: AbstractContextManager[Snapshot], deadline: Deadline
) -> NodeHistory:
    """A node that was removed is not in the result, so it is read from the graph if that has not changed."""
    history = [
        NodeEvent(
            action="added" if change.added else "removed",
            program=change.program,
            statement=change.statement,
            path=change.path,
            label=change.label,
        )
        for change in run.changes
        if concept_id in (change.added or change.removed)
    ]
    nodes = run.result.result.nodes
    if not history:
        by_name = {
            name: node.concept_id
            for node in nodes[:_NAMES_COMPARED]
            for name in (node.label, node.concept_id)
        }
        close = nearest(concept_id, by_name)
        hint = f"Did you mean `{by_name[close]}`?" if close else "Give a node's `concept_id`."
        raise NotFoundError(f"No statement of this run added the node {concept_id[:80]!r}.", hint)
    node = kept = next((node for node in nodes if node.concept_id == concept_id), None)
    if not kept:
        with suppress(NotFoundError, UnavailableError), opening as graph:
            if graph.version == run.result.graph_version:
                node = graph.nodes([concept_id], deadline).get(concept_id)
    return NodeHistory(
        run_id=run.result.run_id, concept_id=concept_id, in_result=bool(kept), node=node, history=history
    )
