"""`/graph/rank`: the nodes by a measure of how central each is."""

from typing import TYPE_CHECKING, Any, Literal, Self

from pydantic import Field, model_validator

from graphprogram.core.errors import DeadlineError, LimitError
from graphprogram.core.settings import setting_name
from graphprogram.endpoints.analytics.algorithms.params import AlgorithmParams
from graphprogram.endpoints.analytics.definition import analysis
from graphprogram.endpoints.analytics.requests.seeds import SELECTOR_HELP, Selector
from graphprogram.endpoints.analytics.response import Response

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from graphprogram.endpoints.analytics.algorithms.scope import Scope
    from graphprogram.endpoints.analytics.call import Call

_BY_PATHS = ("betweenness", "closeness", "eccentricity")
_UNWEIGHTED = ("core", "triangles", "clustering")
_SECONDS_FOR_AN_ESTIMATE = 10


class RankParams(AlgorithmParams):
    metric: Literal[
        "degree", "pagerank", "betweenness", "closeness", "eccentricity", "core", "triangles", "clustering"
    ] = Field(
        description="The measure, which also names the score: `degree`, `pagerank`, `betweenness`, "
        "`closeness`, `eccentricity`, `core`, `triangles` or `clustering`."
    )
    top_k: int | None = Field(None, ge=1, description="How many of the highest to take. Left out, all.")
    seeds: Selector | None = Field(None, description=f"For personalised `pagerank`. {SELECTOR_HELP}")
    samples: int | None = Field(
        None, ge=1, description="Estimate `betweenness`, `closeness` or `eccentricity` from this many nodes."
    )

    @model_validator(mode="after")
    def _fits_the_metric(self) -> Self:
        if self.weight and self.metric in _UNWEIGHTED:
            raise ValueError(f"`{self.metric}` takes no `weight`. Leave it out, or use `edge_filter`")
        if self.seeds and self.metric != "pagerank":
            raise ValueError(f"`seeds` is for `pagerank`, not `{self.metric}`. To select nodes, use `within`")
        if self.samples and self.metric not in _BY_PATHS:
            raise ValueError(f"`{self.metric}` is exact and quick, so it takes no `samples`. Leave it out")
        return self


def _answer(params: RankParams, call: "Call") -> Response:
    from graphprogram.algorithms.centrality import highest
    from graphprogram.endpoints.analytics.algorithms.scope import Scope, tidy

    scope = Scope(params, call, f"Computing {params.metric}")
    vertices, scores, tied = highest(_scores(params, scope, call), params.top_k)
    if tied:
        call.advice.append(f"`top_k` left out {tied:,} more with the same score as the last. Ties go by id.")
    scope.note_unweighted()
    if params.metric in ("degree", "eccentricity"):
        scores = tidy(scores)
    rows = scope.node_rows(vertices, scores)
    return scope.response(["id", "label", "score"], len(vertices), rows, vertices, **{params.metric: scores})


def _scores(params: RankParams, scope: "Scope", call: "Call") -> "NDArray[Any]":
    from graphprogram.algorithms import centrality, cohesion

    if params.metric in _BY_PATHS:
        return _by_paths(params, scope, call)
    if params.metric == "degree":
        return centrality.degree(scope.graph(summed=True))
    if params.metric == "pagerank":
        seeds = scope.select(params.seeds, "seeds") if params.seeds else None
        if seeds is not None and not len(seeds):
            return seeds
        return centrality.pagerank(scope.graph(summed=True), scope.job, seeds)
    graph = scope.graph(direction="undirected")
    if params.metric == "core":
        return cohesion.core_numbers(graph, scope.job)
    return (cohesion.triangles if params.metric == "triangles" else cohesion.clustering)(graph, scope.job)


def _by_paths(params: RankParams, scope: "Scope", call: "Call") -> "NDArray[Any]":
    """Compute a metric that takes a search from every node, or from `samples` of them."""
    from graphprogram.algorithms import centrality

    graph, job = scope.graph(), scope.job
    sources = centrality.sample(graph, params.samples)
    if len(sources) < graph.size:
        bound = " A true score can be higher, but not lower." if params.metric == "eccentricity" else ""
        call.advice.append(
            f"`{params.metric}` is an estimate, from {len(sources):,} `samples` of {graph.size:,} nodes."
            + bound
        )
    if params.metric == "betweenness" and not graph.weights.all():
        call.warnings.append("Some edges cost 0, so not every one of the equally cheap paths may be counted.")
    measures = centrality.betweenness, centrality.closeness, centrality.eccentricity
    try:
        return measures[_BY_PATHS.index(params.metric)](graph, job, sources)
    except DeadlineError:
        seconds = min(_SECONDS_FOR_AN_ESTIMATE, call.context.resources.settings.timeout_seconds / 3)
        samples = max(2, int(float(f"{min(job.pace * seconds, len(sources) / 3):.1g}")))
        raise LimitError(
            f"`{params.metric}` timed out: searching from {len(sources):,} nodes takes longer than a run may "
            f"({setting_name('timeout_seconds')}).",
            f'Estimate it with `samples`, as in "samples": {samples}, or narrow it with `within` or `edges`.',
        ) from None


RANK = analysis(
    path="/graph/rank",
    summary="The nodes, highest first, by degree, PageRank (personalised with `seeds`), betweenness, "
    "closeness, eccentricity, core, triangles or clustering.",
    params=RankParams,
    example={"metric": "pagerank", "within": "(:Concept)", "top_k": 5},
    answer=_answer,
)
