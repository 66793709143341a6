"""The run of our evaluator inside a worker, on the rows of the engine's clauses."""

import contextlib
from pathlib import Path

from graphprogram.core.deadline import Deadline
from graphprogram.cypher.evaluator.clauses import Evaluator
from graphprogram.cypher.evaluator.graph import Graph
from graphprogram.sources.answers import Reduced
from graphprogram.sources.embedded.engine import Engine
from graphprogram.sources.embedded.messages import Evaluate
from graphprogram.sources.evaluation.results import evaluated
from graphprogram.storage.graph_file import GraphFile


def evaluate(request: Evaluate, engine: Engine) -> Reduced:
    """Answer a query. The server ends this process at the deadline, so nothing here checks one."""
    with contextlib.closing(GraphFile(Path(request.graph.graph_file))) as file:
        evaluator = Evaluator(request.query, request.params, request.now, Graph(file, Deadline()))
        rows = evaluator.finish(
            (engine.rows(head) if head else [()], tail) for head, tail in request.branches
        )
        return evaluated(rows, request.query, request.max_rows)
