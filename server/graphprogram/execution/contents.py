"""The properties of what is in W, which are read only when something needs them."""

import contextlib
import dataclasses
from collections.abc import Collection, Iterable, Iterator
from itertools import chain, filterfalse

from graphprogram.core.batches import batches
from graphprogram.core.collector import collector_paused
from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import UnavailableError
from graphprogram.core.graph import Link, LinkKey, LinkRef, Node
from graphprogram.core.values import Json
from graphprogram.cypher.literals import readable_name
from graphprogram.endpoints.endpoint import Found
from graphprogram.execution.results import Subgraph
from graphprogram.execution.working_graph import Change, WorkingGraph
from graphprogram.sources.source import Snapshot

_BATCH = 2000
_FILLED_IN = (
    "ontology",
    "description",
    "search_terms",
    "grounding_strength",
    "diversity_score",
    "evidence_count",
)


class Contents:
    """The graph's nodes, with those that endpoints invented and the fields that they filled in."""

    def __init__(self, graph: Snapshot) -> None:
        self._graph = graph
        self.invented: dict[str, Node] = {}
        self.details: dict[str, dict[str, Json]] = {}
        self._inherited: dict[LinkRef, Link] = {}

    def follow(self, w: WorkingGraph, found: Found, change: Change) -> None:
        for concept_id in change.removed:
            self.invented.pop(concept_id, None)
            self.details.pop(concept_id, None)
        if found.invented:
            self.invented.update((new, found.invented[new]) for new in change.added if new in found.invented)
        for concept_id, fields in found.details.items():
            if concept_id in w.nodes:
                given = {name: value for name, value in fields.items() if value is not None}
                self.details[concept_id] = given | self.details.get(concept_id, {})

    def inherit(self, earlier: Subgraph, deadline: Deadline, *, same_version: bool) -> Found:
        """An earlier run's W as an R. Of a graph that has changed since, only what it still has."""
        scores: dict[str, dict[str, float]] = {}
        for node in earlier.nodes:
            for name, value in (node.scores or {}).items():
                scores.setdefault(name, {})[node.concept_id] = value
        ids = [node.concept_id for node in earlier.nodes]
        present = {id_ for batch in batches(ids, _BATCH) for id_ in self._graph.nodes(batch, deadline)}
        refs = [LinkRef(link.from_id, link.relationship_type, link.to_id) for link in earlier.links]
        if not same_version:
            starts, types = {ref.from_id for ref in refs} & present, {ref.relationship_type for ref in refs}
            edges = self._graph.edges(starts, "outgoing", types, deadline) if starts else []
            first = {edge.key: edge for edge in reversed(edges)}
            links = [first[ref.key] for ref in refs if ref.key in first]
            return Found(list(filter(present.__contains__, ids)), links, scores=scores)
        self._inherited = dict(zip(refs, earlier.links, strict=True))
        invented = {
            node.concept_id: dataclasses.replace(node, scores=None)
            for node in earlier.nodes
            if node.concept_id not in present
        }
        details = {
            node.concept_id: filled
            for node in earlier.nodes
            if (filled := {key: value for key in _FILLED_IN if (value := getattr(node, key)) is not None})
        }
        return Found(ids, refs, invented=invented, details=details, scores=scores)

    def subgraph(self, w: WorkingGraph, deadline: Deadline) -> Subgraph:
        """W with all its properties and scores."""
        is_large = len(w.nodes) + len(w.links) > _BATCH and self._graph.capabilities.file
        with collector_paused() if is_large else contextlib.nullcontext():
            return self._subgraph(w, deadline)

    def _subgraph(self, w: WorkingGraph, deadline: Deadline) -> Subgraph:
        nodes = list(self.nodes(w.nodes, deadline))
        if w.scores:
            nodes = [dataclasses.replace(node, scores=w.scores_of(node.concept_id) or None) for node in nodes]
        links = [link for refs in batches(w.links, _BATCH) for link in self._batch_of_links(refs, deadline)]
        for link, ref in zip(links, w.links if w.parallel else (), strict=False):
            if edges := w.parallel.get(ref.key):
                link.count = len(edges)
        return Subgraph.model_construct(nodes=nodes, links=links)

    def hidden_edges(self, w: WorkingGraph, merged: Collection[LinkKey], deadline: Deadline) -> str | None:
        """Advice for a step whose links stand for parallel edges with different properties."""
        edges = (edge for key in merged for edge in w.parallel[key])
        seen: dict[LinkKey, Json] = {}
        for refs in batches(edges, _BATCH):
            for ref, edge in zip(refs, self._graph.links(refs, deadline), strict=True):
                first = seen.setdefault(ref.key, edge.properties)
                for key in first | edge.properties:
                    if first.get(key) != edge.properties.get(key):
                        return (
                            f"Parallel edges are one link, whose `count` says how many: {len(merged):,} such "
                            "here. Their properties differ, and only the first edge's are shown. For each "
                            f"edge, return values, as in `RETURN a, b, r.{readable_name(key)}`."
                        )
        return None

    def nodes(self, ids: Iterable[str], deadline: Deadline) -> Iterator[Node]:
        return chain.from_iterable(self._batch_of_nodes(batch, deadline) for batch in batches(ids, _BATCH))

    def _batch_of_links(self, refs: list[LinkRef], deadline: Deadline) -> list[Link]:
        if not self._inherited:
            return self._graph.links(refs, deadline)
        new = list(filterfalse(self._inherited.__contains__, refs))
        read = dict(zip(new, self._graph.links(new, deadline) if new else (), strict=True))
        return [read.get(ref) or self._inherited[ref] for ref in refs]

    def _batch_of_nodes(self, ids: list[str], deadline: Deadline) -> list[Node]:
        known = self._graph.nodes(list(filterfalse(self.invented.__contains__, ids)), deadline)
        try:
            nodes = list(map((known | self.invented if self.invented else known).__getitem__, ids))
        except KeyError as missing:
            raise UnavailableError(
                f"The node `{missing.args[0]}` left the graph `{self._graph.name}` during the run.",
                "Run the program again.",
            ) from None
        if not self.details:
            return nodes
        return [self._filled(node) if node.concept_id in self.details else node for node in nodes]

    def _filled(self, node: Node) -> Node:
        details = self.details[node.concept_id]
        return dataclasses.replace(
            node, **{name: details[name] for name in details if getattr(node, name) is None}
        )
