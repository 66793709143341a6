"""`/graph/order` and `/graph/cycles`: the order of a graph without cycles, and the cycles of any other."""

from typing import TYPE_CHECKING, Self

from pydantic import Field, model_validator

from graphprogram.core.errors import InputError
from graphprogram.core.spelling import counted
from graphprogram.core.values import Json
from graphprogram.endpoints.analytics.algorithms.params import AlgorithmParams
from graphprogram.endpoints.analytics.definition import analysis
from graphprogram.endpoints.analytics.requests.seeds import SELECTOR_HELP, Selector
from graphprogram.endpoints.analytics.response import Response

if TYPE_CHECKING:
    from graphprogram.endpoints.analytics.call import Call

_MOST_NAMED = 20


class OrderParams(AlgorithmParams):
    @model_validator(mode="after")
    def _has_a_direction(self) -> Self:
        if self.direction == "undirected":
            raise ValueError("an order follows the edges one way, so `direction` is `out` or `in`")
        return self


class CyclesParams(AlgorithmParams):
    limit: int = Field(10, ge=1, le=10**9, description="How many of the shortest cycles to take.")
    max_length: int | None = Field(None, ge=1, description="The most edges in a cycle. Left out, no limit.")
    through: Selector | None = Field(None, description=f"Only cycles through one of these. {SELECTOR_HELP}")


def _order(params: OrderParams, call: "Call") -> Response:
    from graphprogram.algorithms.cycles import layers, shortest_cycles
    from graphprogram.endpoints.analytics.algorithms.scope import Scope, tidy

    scope = Scope(params, call, "Ordering")
    graph = scope.graph()
    if (found := layers(graph, scope.job)) is None:
        [cycle] = shortest_cycles(graph, scope.job, 1)
        names = [label[:100] for label in scope.labels(cycle[:_MOST_NAMED]).values()]
        more = [f"({len(cycle) - _MOST_NAMED:,} more)"] if len(cycle) > _MOST_NAMED else []
        raise InputError(
            f"There is no order, because of the cycle {' -> '.join([*names, *more, names[0]])}.",
            "Leave it out with `edges`, `edge_filter` or `within`. `/graph/cycles` lists the cycles.",
        )
    scope.note_unweighted()
    vertices = found[0].argsort(kind="stable")
    hops, costs = found[0][vertices], tidy(found[1][vertices])
    rows = scope.node_rows(vertices, hops, costs)
    return scope.response(
        ["id", "label", "layer", "cost"], graph.size, rows, vertices, layer=hops, cost=costs
    )


def _cycles(params: CyclesParams, call: "Call") -> Response:
    from graphprogram.algorithms.cycles import shortest_cycles
    from graphprogram.endpoints.analytics.algorithms.scope import Scope, distinct

    scope = Scope(params, call, "Finding cycles")
    through, graph = scope.select(params.through, "through") if params.through else None, scope.graph()
    cycles = shortest_cycles(graph, scope.job, params.limit + 1, params.max_length, through)
    if len(cycles) > params.limit:
        cycles.pop()
        call.advice.append(f"There are more than the {counted(params.limit, 'cycle')} that `limit` allows.")

    def rows(most: int) -> list[Json]:
        labels = scope.labels(vertex for cycle in cycles[:most] for vertex in cycle)
        return [[len(cycle), [labels[vertex] for vertex in cycle]] for cycle in cycles[:most]]

    arcs = graph.arcs[distinct(graph.entries((*cycle, cycle[0])) for cycle in cycles)]
    return scope.response(["length", "path"], len(cycles), rows, distinct(cycles), arcs)


ORDER = analysis(
    path="/graph/order",
    summary="The nodes in topological order, each with its layer and the longest way to it; a cycle aborts.",
    params=OrderParams,
    example={"within": "(:Concept)", "edges": ["REQUIRES"], "direction": "in"},
    answer=_order,
)

CYCLES = analysis(
    path="/graph/cycles",
    summary="Simple cycles with their links, the shortest first.",
    params=CyclesParams,
    example={
        "within": "(:Concept)",
        "through": "(:Concept {label: 'Overfitting'})",
        "direction": "undirected",
        "max_length": 3,
    },
    answer=_cycles,
)
