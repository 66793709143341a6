"""The properties of what is in W, which are read only when something needs them."""

import dataclasses
from collections.abc import Iterable, Iterator
from itertools import chain, filterfalse

from graphprogram.core.batches import batches
from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import UnavailableError
from graphprogram.core.graph import Link, LinkRef, Node
from graphprogram.core.values import Json
from graphprogram.endpoints.endpoint import Found
from graphprogram.execution.working_graph import Change, WorkingGraph
from graphprogram.sources.source import Snapshot

_BATCH = 2000


class Contents:
    """The graph's nodes, with those that endpoints invented and the fields that they filled in."""

    def __init__(self, graph: Snapshot) -> None:
        self._graph = graph
        self._invented: dict[str, Node] = {}
        self._details: dict[str, dict[str, Json]] = {}

    def follow(self, w: WorkingGraph, found: Found, change: Change) -> None:
        for concept_id in change.removed:
            self._invented.pop(concept_id, None)
            self._details.pop(concept_id, None)
        if found.invented:
            self._invented.update((new, found.invented[new]) for new in change.added if new in found.invented)
        for concept_id, fields in found.details.items():
            if concept_id in w.nodes:
                given = {name: value for name, value in fields.items() if value is not None}
                self._details[concept_id] = given | self._details.get(concept_id, {})

    def nodes(self, ids: Iterable[str], deadline: Deadline) -> Iterator[Node]:
        return chain.from_iterable(self._batch_of_nodes(batch, deadline) for batch in batches(ids, _BATCH))

    def links(self, refs: Iterable[LinkRef], deadline: Deadline) -> Iterator[Link]:
        return chain.from_iterable(self._graph.links(batch, deadline) for batch in batches(refs, _BATCH))

    def _batch_of_nodes(self, ids: list[str], deadline: Deadline) -> list[Node]:
        known = self._graph.nodes(list(filterfalse(self._invented.__contains__, ids)), deadline)
        try:
            nodes = list(map((known | self._invented if self._invented else known).__getitem__, ids))
        except KeyError as missing:
            raise UnavailableError(
                f"The node `{missing.args[0]}` left the graph `{self._graph.name}` during the run.",
                "Run the program again.",
            ) from None
        if not self._details:
            return nodes
        return [self._filled(node) if node.concept_id in self._details else node for node in nodes]

    def _filled(self, node: Node) -> Node:
        details = self._details[node.concept_id]
        return dataclasses.replace(
            node, **{name: details[name] for name in details if getattr(node, name) is None}
        )
