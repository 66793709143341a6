"""The results of a path query, as its native response. Importing this loads NumPy and the search."""

import time
from collections import Counter
from collections.abc import Hashable, Sequence

import numpy as np

from graphprogram.algorithms.walk import Numbers, numbered
from graphprogram.core.errors import DeadlineError, UnavailableError
from graphprogram.core.graph import LinkRef
from graphprogram.core.values import to_json
from graphprogram.endpoints.adjacency import open_adjacency
from graphprogram.endpoints.endpoint import Context
from graphprogram.endpoints.paths.entities import contents, strings, types_of
from graphprogram.endpoints.paths.lineage import to_parents
from graphprogram.endpoints.paths.matches import prepare_matches
from graphprogram.endpoints.paths.params import PathParams
from graphprogram.endpoints.paths.query import Count
from graphprogram.endpoints.paths.relations import prepare_relations
from graphprogram.endpoints.paths.response import (
    Entity,
    Failure,
    Group,
    LineageMetadata,
    Metadata,
    PathResponse,
    PathStep,
    Result,
)
from graphprogram.endpoints.paths.selection import Selection, field_of, properties_read
from graphprogram.endpoints.paths.stages import Stage, Visit
from graphprogram.endpoints.paths.traversal import Traversal
from graphprogram.endpoints.search import SCORE_DIGITS
from graphprogram.endpoints.values import Value, identity, rank


def prepare(params: PathParams, context: Context) -> None:
    query, keys = params.path, properties_read(params.path)
    if params.lineage:
        to_parents(context)
        keys.append(context.graph.settings.source_pis_property)
    if context.graph.capabilities.file:
        adjacency = open_adjacency(context)
        for key in Selection(adjacency, context).stored(keys):
            adjacency.vertex_column(adjacency.vertices(None), key)
    if any(selector.text for selector in query.entry):
        prepare_matches(query.entry_types, context)
    for segment in query.segments:
        if segment.target.text:
            prepare_matches(segment.target, context)
    if any(segment.terms for segment in query.segments):
        prepare_relations(context)


def respond(params: PathParams, context: Context) -> PathResponse:
    started, query, seconds = time.perf_counter(), params.path, context.graph.settings.path_seconds
    traversal = Traversal(params, context)
    count = grouped = reason = None
    error: Failure | None = None
    try:
        traversal.run()
        if query.count:
            vertices = traversal.stages[-1].ranked.vertices
            grouped, count = groups(query.count, vertices, traversal), len(vertices)
    except DeadlineError:
        context.deadline.check()
        error = "query_timeout"
        reason = (
            f"The search was stopped after {seconds:g} s, which is the graph's `path_seconds`. "
            "Use fewer hops or a smaller `k_explore`, or raise that setting."
        )
        traversal.notes.shortfalls.append(reason)

    reached = [stage for stage in traversal.stages if len(stage.ranked.vertices)]
    results: list[Result] = []
    links: list[LinkRef] = []
    partial_path = stopped_at = None
    if len(reached) > len(query.segments):
        results, links = _results(reached[-1], params, traversal, context)
    else:
        stopped_at = len(reached)
        partial_path = _Paths([reached[-1].path(0)], traversal, context).steps[0] if reached else []
        error, reason = error or "no_path_found", reason or _dead_end(stopped_at, params, traversal)

    lineage, scope, notes = params.lineage, traversal.scope, traversal.notes
    metadata = Metadata(
        query=query.text,
        hops=len(query.segments),
        k=params.k,
        k_explore=params.beam,
        total_candidates_explored=traversal.explored,
        execution_time_ms=round((time.perf_counter() - started) * 1000, 2),
        error=error,
        reason=reason,
        partial_path=partial_path,
        stopped_at_hop=stopped_at,
        lineage=LineageMetadata(
            source_pi=lineage.source_pi, direction=lineage.direction, pi_count=len(scope.ids)
        )
        if lineage and scope
        else None,
        warnings=list(dict.fromkeys(notes.warnings)) or None,
        incomplete=" ".join(dict.fromkeys(notes.shortfalls)) or None,
    )
    return PathResponse(results=results, count=count, groups=grouped, metadata=metadata, links=links)


def _dead_end(hop: int, params: PathParams, traversal: Traversal) -> str:
    within = " within the lineage" if params.lineage else ""
    if hop == 0:
        return " ".join([f"Nothing{within} matches the entry point.", *dict.fromkeys(traversal.misses)])
    sentences = [f"No path{within} leads to a match for the target of hop {hop}."]
    if params.path.segments[hop - 1].direction != "both":
        sentences.append("`<-[*]->` follows links in both directions.")
    if traversal.beam_was_full:
        sentences.append(f"Only the best {params.beam:,} were gone on from: a larger `k_explore` tries more.")
    return " ".join(sentences)


def _results(
    stage: Stage, params: PathParams, traversal: Traversal, context: Context
) -> tuple[list[Result], list[LinkRef]]:
    scores = stage.ranked.scores[: traversal.capped(params.k, len(stage.ranked.scores), "entities")].tolist()
    paths = _Paths([stage.path(place) for place in range(len(scores))], traversal, context)
    enriched, failures = contents(paths.ends, params.enrich_limit, context) if params.enrich else ({}, {})
    if failures and context.graph.settings.ipfs_gateway:
        first, reason = next(iter(failures.items()))
        others = f", nor were {len(failures) - 1:,} more" * (len(failures) > 1)
        traversal.notes.warnings.append(f"The file `{first}` was not read from IPFS{others}. {reason}")
    results = [
        Result(
            entity=Entity(
                canonical_id=node.concept_id,
                label=node.label,
                type=types_of(node.labels, node.properties)[0],
                properties=node.properties,
                source_pis=strings(node.properties.get(context.graph.settings.source_pis_property)),
                content=enriched.get(node.concept_id),
                content_error=failures.get(node.concept_id),
            ),
            path=steps,
            score=score,
        )
        for node, steps, score in zip(paths.ends, paths.steps, scores, strict=True)
    ]
    return results, list(paths.links.values())


class _Paths:
    """Some paths with their nodes, which are read in one round trip."""

    def __init__(self, paths: Sequence[Sequence[Visit]], traversal: Traversal, context: Context) -> None:
        visits = dict.fromkeys(visit for path in paths for visit in path)
        vertices = list({visit.vertex for visit in visits})
        ids = traversal.adjacency.ids(numbered(vertices))
        read = context.graph.nodes(ids, context.deadline)
        if len(read) < len(ids):
            raise UnavailableError(
                f"The graph `{context.graph.name}` lost a node during the query.", "Try again."
            )
        self._nodes = {vertex: read[id_] for vertex, id_ in zip(vertices, ids, strict=True)}
        edges = list(dict.fromkeys(visit.arc >> 1 for visit in visits if visit.arc is not None))
        self.links = dict(zip(edges, traversal.adjacency.refs(numbered(edges)), strict=True))
        shown = {visit: self._shown(visit) for visit in visits}
        self.steps = [[step for visit in path for step in shown[visit]] for path in paths]
        self.ends = [self._nodes[path[-1].vertex] for path in paths]

    def _shown(self, visit: Visit) -> list[PathStep]:
        node = self._nodes[visit.vertex]
        entity = PathStep(
            entity=node.concept_id,
            label=node.label,
            type=types_of(node.labels, node.properties)[0],
            score=_rounded(visit.score),
        )
        if visit.arc is None:
            return [entity]
        edge = PathStep(
            edge=self.links[visit.arc >> 1].relationship_type,
            direction="incoming" if visit.arc & 1 else "outgoing",
            score=_rounded(visit.relation_score),
        )
        return [edge, entity]


def _rounded(score: float | None) -> float | None:
    return score and round(score, SCORE_DIGITS)


def groups(count: Count, vertices: Numbers, traversal: Traversal) -> list[Group] | None:
    """The groups of `| count by`, the largest first and then by value. Each entity is in exactly one."""
    if count.by_property is not None:
        column = traversal.adjacency.vertex_column(vertices, field_of(count.by_property))
    elif count.by_type:
        column = traversal.selection.types(vertices)
    else:
        return None
    sizes: Counter[Hashable] = Counter()
    values: dict[Hashable, Value] = {}
    tally = np.bincount(column.codes)
    for code in tally.nonzero()[0].tolist():
        value = column.values[code][0] if count.by_type else column.values[code]
        values.setdefault(identity(value), value)
        sizes[identity(value)] += tally.item(code)
    keys = sorted(sizes, key=lambda key: (-sizes[key], rank(values[key])))
    shown = keys[: traversal.capped(len(keys), len(keys), "groups")]
    return [Group(value=to_json(values[key]), count=sizes[key]) for key in shown]
