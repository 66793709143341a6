"""The join executor without a worker, so that no other engine can answer in its place."""

from graphprogram.sources.embedded.joins.runner import JoinRunner
from graphprogram.sources.embedded.messages import EngineGraph, Join
from graphprogram.storage.graph_folder import GraphFolder
from tests.sources.graphs import write


class DeclinedError(Exception):
    pass


class Joins:
    """The part of a snapshot that answers queries."""

    def __init__(self, scratch, nodes, edges):
        folder = write(GraphFolder(scratch, "test"), nodes, edges)
        self._graph = EngineGraph(str(folder.graph_file(folder.current_version())), "")
        self._runner = JoinRunner(self._graph)

    def query(self, query, params, deadline, *, max_rows):
        assert not query.problems, query.problems
        reduced = self._runner.run(Join(self._graph, query.text, params, 0, max_rows))
        if reduced is None:
            raise DeclinedError(query.text)
        return reduced.answer(column.name for column in query.analysis.columns)
