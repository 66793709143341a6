"""`$W_IDS` and `$W_SCORES`: the state of W as a statement's parameters."""

from collections.abc import Collection, Mapping

from graphprogram.core.spelling import suggestion
from graphprogram.core.values import Json
from graphprogram.cypher import tree
from graphprogram.cypher.query import ParsedQuery
from graphprogram.execution.working_graph import WorkingGraph
from graphprogram.language.program import W_IDS, W_SCORES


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
    for part in query.tree.walk():
        match part:
            case tree.Property(
                subject=tree.Index(subject=tree.Parameter(name=name)), key=tree.Name(text=score)
            ):
                if name == W_SCORES and score not in w.scores:
                    hint = suggestion(score, w.scores) if w.scores else "Only endpoints give scores."
                    warnings.append(f"No node in W has the score `{score[:60]}`, so it is null. {hint}")
    return warnings
