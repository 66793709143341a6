"""The execution of a path query: from its entry through each of its segments, within the limits."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from graphprogram.algorithms.breadth_first import Level
from graphprogram.algorithms.walk import Numbers, Steps
from graphprogram.core.errors import DeadlineError
from graphprogram.endpoints.adjacency import open_adjacency
from graphprogram.endpoints.endpoint import Context
from graphprogram.endpoints.paths.lineage import Scope
from graphprogram.endpoints.paths.matches import DEEP, NO_FLOOR, Matches
from graphprogram.endpoints.paths.params import PathParams
from graphprogram.endpoints.paths.query import Segment, Selector
from graphprogram.endpoints.paths.relations import Relations
from graphprogram.endpoints.paths.response import Notes
from graphprogram.endpoints.paths.selection import Selection, field_of
from graphprogram.endpoints.paths.sieves import Scores, walk
from graphprogram.endpoints.paths.stages import (
    DECAY,
    Arrivals,
    Ranked,
    Stage,
    ranking,
    ranking_by_text,
    score,
)
from graphprogram.endpoints.suggestions import misspelling_warnings, unknown_ids
from graphprogram.endpoints.values import Own

_FIRST_ENTRY_MATCHES = 64


class Traversal:
    """One run of a query. What it has reached stays readable when `run` ends in a DeadlineError."""

    def __init__(self, params: PathParams, context: Context) -> None:
        budget = context.deadline.within(context.graph.settings.path_seconds)
        self._params, self._query, self._context = params, params.path, replace(context, deadline=budget)
        self._most = context.graph.settings.path_results
        given, configured = params.min_similarity, context.resources.settings.min_similarity
        self._entry_floor = configured if given is None else given
        # A count has no ranking to put poor matches last.
        self._floor = self._entry_floor if given is not None or self._query.count else NO_FLOOR
        self.adjacency = open_adjacency(self._context)
        self.selection = Selection(self.adjacency, context)
        self.notes = Notes()
        self.scope: Scope | None = None
        self.stages: list[Stage] = []
        """The entry's, and one for each segment, up to the first that reached nothing."""
        self.explored = 0
        self.beam_was_full = False
        self.misses: list[str] = []

    def run(self) -> None:
        query, lineage = self._query, self._params.lineage
        self.notes.warnings.extend(self.selection.unknown_names(query))
        named = [id_ for selector in query.selectors for id_ in selector.ids or ()]
        if lineage:
            named.append(lineage.source_pi)
            self.scope = Scope(lineage, self.adjacency, self._context)
        if len(present := self.adjacency.numbers(named)) < len(named):
            self.notes.warnings.extend(unknown_ids(sorted(set(named) - set(self.adjacency.ids(present)))))
        self._enter()
        for segment in query.segments:
            if not len(self.stages[-1].ranked.vertices):
                break
            self._follow(segment)
        if not len(self.stages[-1].ranked.vertices):
            failed = query.entry if len(self.stages) == 1 else [query.segments[len(self.stages) - 2].target]
            exact = (each for selector in failed for each in selector.conditions if each.comparison == "=")
            wanted = ((field_of(each.key), value) for each in exact for value in each.values)
            self.notes.warnings.extend(misspelling_warnings(wanted, None, self.adjacency, self._context))

    def _enter(self) -> None:
        # Ids come before a text and a text before a type, as the cheapest way to the candidates.
        lead, *others = sorted(self._query.entry, key=lambda each: (each.ids is None, each.text is None))
        second_text = next((other.text for other in others if other.text), None)
        width = None if lead.ids is not None and self._query.segments else self._width()
        if lead.ids is not None:
            vertices = self._passing(self.adjacency.numbers(lead.ids))
            sources = np.ones(len(vertices))
        elif lead.text:
            vertices, sources = self._matching(lead.text, None if second_text else self._needed(width))
        else:
            vertices = self._passing(self.selection.possible(lead))
            sources = np.ones(len(vertices))
        self.explored += len(vertices)

        nowhere = np.zeros(len(vertices), np.intp)
        arrivals = Arrivals(vertices, sources, np.ones(len(vertices)), nowhere, nowhere)
        if second_text:
            matches = self._matches(second_text, self._query.entry_types, self._floor)
            ranked = ranking_by_text(arrivals, matches, self._needed(width), self.adjacency)
        else:
            ranked = ranking(arrivals, sources, self.adjacency)
        self.stages.append(Stage(self._narrowed(ranked, width)))

    def _passing(self, vertices: Numbers) -> Numbers:
        for selector in self._query.entry:
            vertices = vertices[self.selection.passes(selector, vertices)]
        return vertices[self.scope.holds(vertices)] if self.scope else vertices

    def _matching(self, text: str, needed: int | None) -> tuple[Numbers, Scores]:
        """The best matches among those that pass, so that a filter never empties the beam."""
        depth = max(_FIRST_ENTRY_MATCHES, 2 * (needed or DEEP))
        matches = self._matches(text, self._query.entry_types, self._entry_floor, depth)
        self.misses = matches.misses
        while True:
            vertices = self._passing(self.adjacency.numbers(matches.scores))
            scores = np.array([matches.scores[id_] for id_ in self.adjacency.ids(vertices)])
            if matches.unread is None or (needed and np.count_nonzero(scores > matches.unread) >= needed):
                return vertices, scores.clip(0, 1)
            matches.read_more()

    def _matches(self, text: str, among: Selector, floor: float, depth: int | None = None) -> Matches:
        return Matches(text, among, floor, depth, self._context, self.notes)

    def _follow(self, segment: Segment) -> None:
        before, target, width = self.stages[-1], segment.target, self._width()
        needed = self._needed(width)
        if needed and target.ids is not None:
            needed = min(needed, max(len(target.ids), 1))
        matches, best_fit = None, 1.0
        if target.text:
            matches = self._matches(target.text, target, self._floor)
            best_fit = matches.ceiling
        levels: list[Level] = []
        parts: list[Arrivals] = []
        # The score that a path must reach to be among those needed.
        bar = 0.0

        def rank(needed: int | None) -> Ranked:
            arrivals = _joined(parts)
            if matches:
                return ranking_by_text(arrivals, matches, needed, self.adjacency)
            return ranking(arrivals, np.ones(len(arrivals.vertices)), self.adjacency)

        def finish(ranked: Ranked) -> None:
            self.stages.append(Stage(self._narrowed(ranked, width), before, levels, bool(segment.terms)))

        try:
            for level in walk(self.adjacency, before.ranked.vertices, segment, self._weighing(segment)):
                levels.append(level)
                self.explored += len(level.ends)
                if (hops := len(levels)) < segment.least:
                    continue
                arrivals = self._arrivals(level, hops, target, before.ranked.scores)
                if bar:
                    hopes = score(arrivals.sources, best_fit, arrivals.factors)
                    arrivals = arrivals.at((hopes >= bar).nonzero()[0])
                parts.append(arrivals)
                if needed and hops < segment.most and sum(len(part.rows) for part in parts) >= needed:
                    ranked = rank(needed).first(needed)
                    parts, bar = [ranked.arrivals], ranked.scores[-1] if len(ranked.scores) == needed else 0
                    if bar > score(before.ranked.scores[0], best_fit, DECAY**hops):
                        return finish(ranked)
            return finish(rank(needed))
        except DeadlineError:
            if self._is_last() and len((ranked := rank(0)).vertices):
                finish(ranked)
            raise

    def _arrivals(self, level: Level, hops: int, target: Selector, sources: Scores) -> Arrivals:
        rows = self.selection.passes(target, level.ends).nonzero()[0]
        factors = level.weights[rows] * DECAY ** (hops - 1)
        return Arrivals(
            level.ends[rows], sources[level.starts[rows]], factors, np.full(len(rows), hops), rows
        )

    def _weighing(self, segment: Segment) -> Callable[[Steps], Steps]:
        has_terms = segment.terms or segment.negated
        return partial(
            self._weigh, Relations(segment, self._floor, self._context, self.notes) if has_terms else None
        )

    def _weigh(self, relations: Relations | None, steps: Steps) -> Steps:
        if relations:
            weights = relations.weights(self.adjacency.edge_column(steps.arcs >> 1, Own.SCHEMA))
            steps = steps._replace(costs=weights).at(weights > 0)
        return steps.at(self.scope.holds(steps.targets)) if self.scope else steps

    def _is_last(self) -> bool:
        return len(self.stages) == len(self._query.segments)

    def _width(self) -> int | None:
        """How many entities the stage being made is asked for. A count keeps all that it reaches."""
        if self._query.count and (self.stages or self._is_last()):
            return None
        return self._params.k if self._is_last() else self._params.beam

    def _needed(self, width: int | None) -> int | None:
        """How many to rank: one more than is taken, to know whether any was left out."""
        return width and min(width, self._most) + 1

    def _narrowed(self, ranked: Ranked, width: int | None) -> Ranked:
        if width is None:
            return ranked
        if not self._is_last() and len(ranked.vertices) > width:
            self.beam_was_full = True
        return ranked.first(self.capped(width, len(ranked.vertices), "entities"))

    def capped(self, asked: int, there: int, noun: str) -> int:
        """How many to keep, with a note if it is the limit that leaves some out."""
        if min(asked, there) > self._most:
            self.notes.shortfalls.append(
                f"Only the first {self._most:,} {noun} were kept, which is the graph's `path_results`. "
                "Narrow the query, or raise that setting."
            )
        return min(asked, there, self._most)


def _joined(parts: list[Arrivals]) -> Arrivals:
    if not parts:
        none = np.zeros(0, np.intp)
        return Arrivals(none, np.zeros(0), np.zeros(0), none, none)
    return parts[0] if len(parts) == 1 else Arrivals(*map(np.concatenate, zip(*parts, strict=True)))
