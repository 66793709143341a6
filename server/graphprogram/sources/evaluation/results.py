"""The answer that our evaluator's rows make."""

from collections.abc import Iterable, Sequence

from graphprogram.cypher.evaluator.departures import departures
from graphprogram.cypher.query import ParsedQuery
from graphprogram.sources.answers import Reduced, reduce_rows


def evaluated(rows: Iterable[Sequence[object]], query: ParsedQuery, max_rows: int) -> Reduced:
    """Compute the rows, and note where Neo4j would have answered otherwise."""
    with departures() as notes:
        result = reduce_rows(rows, [column.shape for column in query.analysis.columns], max_rows)
    return result._replace(advice=list(notes))
