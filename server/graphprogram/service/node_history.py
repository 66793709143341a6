"""The history of one node through a run."""

from collections.abc import Collection, Mapping
from contextlib import AbstractContextManager, suppress

from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import NotFoundError, UnavailableError
from graphprogram.core.graph import Node
from graphprogram.core.spelling import nearest
from graphprogram.library.run_records import NodeEvent, NodeHistory, StoredRun
from graphprogram.sources.source import Snapshot

_NAMES_COMPARED = 5000


def removed_nodes(
    run: StoredRun, opening: AbstractContextManager[Snapshot], deadline: Deadline, ids: Collection[str]
) -> Mapping[str, Node]:
    """Read nodes that left W from the graph, if that has not changed."""
    if ids:
        with suppress(NotFoundError, UnavailableError), opening as graph:
            if graph.version == run.result.graph_version:
                return graph.nodes(list(ids), deadline)
    return {}


def trace(
    run: StoredRun, concept_id: str, opening: AbstractContextManager[Snapshot], deadline: Deadline
) -> NodeHistory:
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
        node = removed_nodes(run, opening, deadline, [concept_id]).get(concept_id)
    return NodeHistory(
        run_id=run.result.run_id, concept_id=concept_id, in_result=bool(kept), node=node, history=history
    )
