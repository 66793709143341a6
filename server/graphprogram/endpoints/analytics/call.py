"""One call of an endpoint: its seeds, its walk, and what it has to say besides its answer."""

import dataclasses
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphprogram.algorithms.breadth_first import Region, expand
from graphprogram.algorithms.walk import Costs, Numbers
from graphprogram.core.spelling import counted
from graphprogram.core.values import Json
from graphprogram.endpoints.adjacency import AdjacencyWalk, Follow, open_adjacency
from graphprogram.endpoints.analytics.listings import Edges, Vertices
from graphprogram.endpoints.analytics.requests.clause import Heading, Request, RequestWithFields
from graphprogram.endpoints.analytics.requests.predicates import Predicate
from graphprogram.endpoints.analytics.requests.seeds import Search, Selection
from graphprogram.endpoints.analytics.requests.traversal import Expand, Via, Weighting
from graphprogram.endpoints.analytics.response import Response
from graphprogram.endpoints.analytics.selection.filters import matching
from graphprogram.endpoints.analytics.selection.unknown_names import UnknownNames, inputs_of
from graphprogram.endpoints.analytics.step_costs import RuleCost, Rules
from graphprogram.endpoints.endpoint import Context
from graphprogram.endpoints.search import MOST_LABELLED, labelled_hits
from graphprogram.endpoints.selectors import BoundPattern, matched_ids, unknown_id_warnings
from graphprogram.endpoints.suggestions import misspelling_warnings
from graphprogram.endpoints.values import Key, Own, Value, key_of

_NO_RULES = Rules()
_SHOWING_MATCHES = ("seeds", "rows")


@dataclass(frozen=True, slots=True)
class Seeds:
    """The vertices that a selection chose."""

    vertices: Numbers
    """The best match first, or else by id."""
    scores: Costs
    """1 for each when there was no search."""


class Call:
    """The state of one call: its adjacency, and the warnings that it has gathered."""

    def __init__(self, params: Request, context: Context) -> None:
        self.context, self.adjacency = context, open_adjacency(context)
        self.warnings: list[str] = []
        self.advice: list[str] = []
        """Warnings about a correct answer."""
        self.shortfalls: list[str] = []
        """Why the answer may lack something."""
        self._in_program = params.in_program
        self._matches: dict[str, list[tuple[str, float]]] = {}
        self._similarity: dict[str, float] = {}
        self.names = UnknownNames(context.graph.schema(context.deadline), self.warnings)
        self._select = params.select if isinstance(params, RequestWithFields) else None
        self._edge_select = params.edge_select if isinstance(params, RequestWithFields) else None
        self.names.vertex_fields(map(key_of, self._select or ()))
        self.names.edge_fields(map(key_of, self._edge_select or ()))

    def seeds(self, selection: Selection, name: str = "from") -> Seeds:
        label, match, search = selection.label, selection.match, selection.search
        known = len(self.warnings)
        self.names.selection(selection, self.context.graph.settings.embedding_property)
        if search and not match and selection.chosen is None:
            seeds = self._searched(label, search, None)
        else:
            among = None if selection.chosen is None else self._chosen(selection.chosen, name)
            vertices = matching(self.adjacency, label, match, self.context.deadline, among)
            seeds = Seeds(vertices, np.ones(len(vertices)))
            if search:
                seeds = self._searched(label, search, set(self.adjacency.ids(vertices)))
        if not len(seeds.vertices) and len(self.warnings) == known:
            given = " and ".join(f"`{key}`" for key, part in (("match", match), ("search", search)) if part)
            self.warnings.append(f"`{name}` has no vertex{f' that passes {given}' if given else ''}.")
        # Fewer vertices than values is the sign, free to read, that one of a list may have matched nothing.
        if match and len(seeds.vertices) < len(wanted := _equalities(match)):
            self.warnings += misspelling_warnings(wanted, label, self.adjacency, self.context)
        if search and self._in_program:
            self._similarity |= zip(self.adjacency.ids(seeds.vertices), seeds.scores.tolist(), strict=True)
            best = self.adjacency.ids(seeds.vertices[:MOST_LABELLED])
            self._matches[f"{name}_matches"] = list(zip(best, seeds.scores.tolist(), strict=False))
        return seeds

    def _chosen(self, chosen: BoundPattern | list[str], name: str) -> Numbers:
        if isinstance(chosen, BoundPattern):
            ids, warnings = matched_ids(chosen, name, self.context)
            vertices = self.adjacency.numbers(ids)
        else:
            vertices = self.adjacency.numbers(chosen)
            warnings = unknown_id_warnings(chosen, self.adjacency.ids(vertices), name)
        self.warnings += warnings
        return vertices[self.adjacency.ranks(vertices).argsort()]

    def walk(
        self, types: Collection[str] | None, heading: Heading, rules: Rules = _NO_RULES
    ) -> AdjacencyWalk:
        self.names.types(types)
        self.names.vertex_fields(inputs_of(rules.origin_filter, rules.target_filter))
        self.names.edge_fields(inputs_of(rules.edge_filter), types)
        if weighting := rules.weighting:
            stored = filter(None, (weighting.field, weighting.lookup.field if weighting.lookup else None))
            self.names.types(weighting.by_type)
            self.names.edge_fields([*stored, *inputs_of(weighting.expr)], types)
            self.names.vertex_fields(inputs_of(weighting.source_expr, weighting.formula))
        cost = None if rules == _NO_RULES else RuleCost(rules, self.adjacency, self.context.deadline)
        return AdjacencyWalk(self.adjacency, Follow.of(types, heading), cost)

    def walk_via(self, via: Via, weighting: Weighting | None) -> AdjacencyWalk:
        rules = Rules(origin_filter=via.vertex_filter, edge_filter=via.edge_filter, weighting=weighting)
        return self.walk(via.edges, via.direction, rules)

    def expand(self, seeds: Numbers, clause: Expand) -> Region:
        rules = Rules(target_filter=clause.vertex_filter, edge_filter=clause.edge_filter)
        region = expand(
            self.walk(clause.edges, clause.direction, rules), seeds, clause.depth, clause.max_vertices
        )
        if not region.complete:
            self.shortfalls.append(
                f"`max_vertices` ran out, so only the nearest {clause.max_vertices:,} were taken. "
                "Raise it, lower `depth`, or follow fewer `edges`."
            )
        return region if clause.include_edges else dataclasses.replace(region, arcs=region.arcs[:0])

    def note_unweighted(self, weighting: Weighting | None, arcs: Numbers) -> None:
        """Warn when an answer rests on edges that weigh 1 only for want of the field."""
        self.warn_of_unweighted(weighting, self.unweighted_edges(weighting, arcs))

    def unweighted_edges(self, weighting: Weighting | None, arcs: Numbers) -> Numbers:
        """Find the edges of some arcs that have neither the weight's field nor a weight for their type."""
        if not (weighting and weighting.field and not weighting.expr):
            return arcs[:0]
        stored, by_type = self.adjacency.edge_column(arcs >> 1, weighting.field), weighting.by_type or {}
        edges = np.unique(arcs[stored.is_absent()] >> 1)
        types = self.adjacency.edge_column(edges, Own.SCHEMA)
        return edges.compress(types.holds(lambda type_: type_ not in by_type, self.context.deadline))

    def warn_of_unweighted(self, weighting: Weighting | None, edges: Numbers) -> None:
        if weighting and len(edges):
            type_ = min(self.adjacency.edge_column(edges, Own.SCHEMA).tolist())
            self.warnings.append(
                f"The answer rests on {counted(len(edges), 'edge')} with no `{weighting.field}`, "
                f"weighed as 1, of type `{type_}` for one. Leave them out, or weigh their type."
            )

    def note_tie(self, scores: Costs, top_k: int | None) -> None:
        """Warn if `top_k` cuts between equal scores. `scores` are all of them, best first."""
        if top_k is None or len(scores) <= top_k:
            return
        if tied := np.count_nonzero(np.isclose(scores[top_k:], scores[top_k - 1], atol=0, rtol=1e-9)):
            self.warnings.append(
                f"`top_k` left out {counted(int(tied), 'vertex', 'vertices')} with the same score as the "
                "last one taken. Raise it to see them."
            )

    def vertices(
        self, vertices: Numbers, scores: Mapping[str, NDArray[Any]] | None = None, **shown: NDArray[Any]
    ) -> Vertices:
        """List vertices. `scores` go to W with them, and `shown` are fields of the response's items."""
        return Vertices(self.adjacency, vertices, self._select, shown, scores or {})

    def edges(self, arcs: Numbers) -> Edges:
        return Edges(self.adjacency, arcs, self._edge_select)

    def response(self, **parts: Json) -> Response:
        incomplete = " ".join(dict.fromkeys(self.shortfalls)) or None
        if parts.keys().isdisjoint(_SHOWING_MATCHES):
            parts |= {name: labelled_hits(hits, self.context) for name, hits in self._matches.items()}
        warnings = list(dict.fromkeys(self.warnings))
        return Response(
            parts=parts,
            warnings=warnings,
            advice=self.advice,
            incomplete=incomplete,
            similarity=self._similarity,
        )

    def _searched(self, label: str | None, search: Search, allowed: set[str] | None) -> Seeds:
        from graphprogram.endpoints.analytics.selection.field_search import FieldSearch

        ranking = FieldSearch(label, search, self.context).best(allowed)
        self.warnings += ranking.warnings
        self.shortfalls += filter(None, [ranking.incomplete])
        scores = dict(ranking.hits)
        vertices = self.adjacency.numbers(scores)
        return Seeds(vertices, np.array([scores[id_] for id_ in self.adjacency.ids(vertices)]))


def _equalities(match: Predicate) -> list[tuple[Key, Value]]:
    exact = (each for each in match.comparisons() if each.op in ("=", "in"))
    return [(each.path.key, value) for each in exact for value in each.choices()]
