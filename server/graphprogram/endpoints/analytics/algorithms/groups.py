"""`/graph/groups`: connected components and communities."""

from typing import TYPE_CHECKING, Literal

from pydantic import Field

from graphprogram.core.values import Json
from graphprogram.endpoints.analytics.algorithms.params import AlgorithmParams
from graphprogram.endpoints.analytics.definition import analysis
from graphprogram.endpoints.analytics.requests.seeds import SELECTOR_HELP, Selector
from graphprogram.endpoints.analytics.response import Response

if TYPE_CHECKING:
    from graphprogram.endpoints.analytics.call import Call

_EXAMPLES = 3


class GroupsParams(AlgorithmParams):
    method: Literal["weak", "strong", "louvain"] = Field(
        "weak",
        description="`weak`: joined either way. `strong`: each reaches the other. `louvain`: communities.",
    )
    containing: Selector | None = Field(None, description=f"Only the groups of these nodes. {SELECTOR_HELP}")
    min_size: int = Field(1, ge=1, description="Only the groups with at least this many nodes.")
    top_k: int | None = Field(
        None, ge=1, description="How many of the largest groups to take. Left out, all."
    )


def _answer(params: GroupsParams, call: "Call") -> Response:
    import numpy as np

    from graphprogram.algorithms import components
    from graphprogram.algorithms.louvain import louvain
    from graphprogram.endpoints.analytics.algorithms.scope import Scope

    scope = Scope(params, call, f"Finding {params.method} groups")
    if params.method == "louvain":
        labels = louvain(graph := scope.graph(summed=True, direction="undirected"), scope.job)
        scope.note_unweighted()
    elif params.method == "strong":
        labels = components.strong_components(graph := scope.graph(), scope.job)
    else:
        labels = components.weak_components(graph := scope.graph(direction="out"), scope.job)
    groups, sizes = components.by_size(labels)
    taken = np.flatnonzero(sizes >= params.min_size)
    if params.containing:
        taken = np.intersect1d(taken, groups[scope.select(params.containing, "containing")])
    taken = taken[: params.top_k]
    members = components.members(groups, taken)

    def rows(most: int) -> list[Json]:
        shown = taken[:most]
        examples = components.best_connected(graph, members, sizes[shown], _EXAMPLES)
        names = scope.labels(vertex for group in examples for vertex in group)
        cells = zip(shown.tolist(), sizes[shown].tolist(), examples, strict=True)
        return [[group, size, [names[vertex] for vertex in best]] for group, size, best in cells]

    numbers = groups[members]
    columns = ["group", "size", "examples"]
    return scope.response(columns, len(taken), rows, members, group=numbers, group_size=sizes[numbers])


GROUPS = analysis(
    path="/graph/groups",
    summary="The members of connected components (`weak`, `strong`) or of communities (`louvain`), the "
    "largest group first.",
    params=GroupsParams,
    example={"method": "louvain", "within": "(:Concept)", "top_k": 3},
    answer=_answer,
)
