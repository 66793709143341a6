"""What is kept in memory of one version of an imported graph."""

from array import array

import numpy as np

from graphprogram.core.cache import LruCache
from graphprogram.core.deadline import Deadline
from graphprogram.endpoints.analytics.adjacency.columns import Column, Numbers, numbered
from graphprogram.endpoints.analytics.adjacency.interface import Costs, Follow, Steps, Toll
from graphprogram.storage.graph_file import GraphFile

_KEPT_TABLES = 8
_KEPT_COLUMNS = 16


class StepTable:
    """Every step of one kind, in compressed rows."""

    def __init__(self, size: int, origins: Numbers, targets: Numbers, arcs: Numbers, costs: Costs) -> None:
        self._counts = np.bincount(origins, minlength=size)
        self._ends = self._counts.cumsum()
        self._targets, self._arcs, self._costs = targets, arcs, costs
        self.has_faults = bool(np.isnan(costs).any())

    def steps(self, frontier: Numbers) -> Steps:
        counts = self._counts[frontier]
        places = np.arange(len(frontier)).repeat(counts)
        rows = (self._ends[frontier] - counts.cumsum())[places]
        rows += np.arange(len(rows))
        return Steps(places, self._targets[rows], self._arcs[rows], self._costs[rows])


class Tables:
    """Vertices are numbered by id and edges in the order of the import. Properties are read when needed."""

    def __init__(self, file: GraphFile, deadline: Deadline) -> None:
        labels = {node.concept_id: node.labels for node in file.scan(None, deadline)}
        self.numbers = {id_: number for number, id_ in enumerate(sorted(labels))}
        self.ids = np.array(list(self.numbers), dtype=object)
        self.labels = Column.of(map(labels.__getitem__, self.numbers))
        codes: dict[str, int] = {}
        read = array("q")
        for start, type_, end, row, _ in file.edges_last_first(deadline):
            read.extend((self.numbers[start], codes.setdefault(type_, len(codes)), self.numbers[end], row))
        self.starts, types, self.ends, self.handles = np.array(read, np.intp).reshape(-1, 4)[::-1].T.copy()
        names = sorted(codes)
        self.types = Column(numbered(codes[name] for name in names).argsort()[types], names)
        self.step_tables: LruCache[StepTable] = LruCache(_KEPT_TABLES)
        self.columns: LruCache[Column] = LruCache(_KEPT_COLUMNS)

        every = np.arange(2 * len(types))
        origins, targets = self._ends_of(every)
        self._arcs = np.lexsort((every & 1, self.types.codes[every >> 1], targets, origins))

    def step_table(self, follow: Follow, toll: Toll | None) -> StepTable:
        arcs = self._arcs
        if follow.direction == "both":
            arcs = arcs[(arcs & 1 == 0) | (self.starts != self.ends)[arcs >> 1]]
        else:
            arcs = arcs[arcs & 1 == (follow.direction == "incoming")]
        if follow.types is not None:
            followed = np.array([name in follow.types for name in self.types.values], dtype=bool)
            arcs = arcs[followed[self.types.codes[arcs >> 1]]]
        origins, targets = self._ends_of(arcs)
        costs = toll(origins, targets, arcs) if toll else np.ones(len(arcs))
        open_ = costs != np.inf
        return StepTable(len(self.ids), origins[open_], targets[open_], arcs[open_], costs[open_])

    def _ends_of(self, arcs: Numbers) -> tuple[Numbers, Numbers]:
        starts, ends, against = self.starts[arcs >> 1], self.ends[arcs >> 1], arcs & 1
        return np.where(against, ends, starts), np.where(against, starts, ends)
