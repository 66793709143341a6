"""The run of our evaluator inside a worker, on the rows of the engine's clauses."""

import contextlib
from collections.abc import Iterator
from pathlib import Path

from graphprogram.core.deadline import Deadline
from graphprogram.core.graph import LinkRef, NodeRef, PathRef
from graphprogram.cypher.evaluator import values
from graphprogram.cypher.evaluator.clauses import Evaluator
from graphprogram.cypher.evaluator.graph import Graph
from graphprogram.cypher.evaluator.values import Row, Value, imported
from graphprogram.sources.answers import Reduced, reduce_rows
from graphprogram.sources.embedded.engine import Engine
from graphprogram.sources.embedded.messages import Evaluate, Run, Tail
from graphprogram.storage.graph_file import GraphFile


def evaluate(request: Evaluate, engine: Engine) -> Reduced:
    """Answer a query. The server ends this process at the deadline, so nothing here checks one."""
    with contextlib.closing(GraphFile(Path(request.graph.graph_file))) as file:
        graph = Graph(file, Deadline())
        evaluator = Evaluator(request.query, request.params, request.now, graph)

        def start(head: Run | None, tail: Tail) -> Iterator[Row]:
            tests = [evaluator.truth(test, "WHERE") for test in tail.tests]
            for cells in engine.rows(head) if head else [()]:
                row = {name: _value(cell, graph) for name, cell in zip(tail.variables, cells, strict=False)}
                for (name, key), cell in zip(tail.properties, cells[len(row) :], strict=False):
                    if (element := row[name]) is not None and key not in element.known:
                        element.known[key] = imported(cell, stored=True)
                if all(test(row) for test in tests):
                    yield row

        branches = (evaluator.run(tail.clauses, start(head, tail), {}) for head, tail in request.branches)
        shapes = [column.shape for column in request.query.analysis.columns]
        return reduce_rows(evaluator.table(branches), shapes, request.max_rows)


def _value(cell: object, graph: Graph) -> Value:
    match cell:
        case NodeRef():
            return graph.node(cell.concept_id)
        case LinkRef():
            return graph.relationship(cell)
        case PathRef():
            return values.Path(tuple(map(graph.node, cell.nodes)), tuple(map(graph.relationship, cell.links)))
        case list():
            return [_value(item, graph) for item in cell]
        case dict():
            return {key: _value(item, graph) for key, item in cell.items()}
    return imported(cell, stored=True)
