"""Other people's queries: they run, and where the reference evaluator can judge them, it agrees."""

import contextlib
import re

from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import QueryError
from graphprogram.cypher.query import parse
from graphprogram.cypher.types import Types
from graphprogram.validation.property_types import property_types
from graphprogram.validation.schema_index import SchemaIndex
from graphprogram.validation.type_check import TypeCheck
from tests.public_data import tck_queries, text2cypher_queries
from tests.sources.comparison import both_answers
from tests.sources.graphs import TANGLE, ask, movies
from tests.sources.reference import Reference, Unknown


def judged(snapshot, reference, texts):
    """How many were compared. SKIP and LIMIT are taken out, since ties leave open which rows they keep."""
    count = 0
    for text in texts:
        query = parse(re.sub(r"\b(SKIP|LIMIT) \d+(?=\s|$)", "", text))
        is_huge = re.search(r"range\(\d+, \d{5}|\[\w*\*\]", text)
        if not (query.problems or query.parameters or is_huge):
            with contextlib.suppress(Unknown):
                actual, expected = both_answers(snapshot, reference, query.text)
                assert actual == expected, text
                count += 1
    return count


def test_every_valid_model_written_query_for_movies_runs(snapshot_of):
    graph, texts = snapshot_of(*movies()), text2cypher_queries("movies")
    schema, failed = SchemaIndex.of(graph.schema(Deadline())), []

    def typed(query):
        return Types(query, {}, property_types(query, schema))

    for text in texts:
        try:
            ask(graph, text)
        except QueryError:
            failed.append(parse(text))
    assert len(texts) == 722
    assert len(texts) - len(failed) >= 680
    sound = [query for query in failed if not query.problems and not query.parameters]
    assert [
        query.text
        for query in sound
        if not any(TypeCheck(query, typed(query), {}).findings(in_branches=True))
    ] == []
    assert judged(graph, Reference(*movies()), texts) >= 670


def test_the_tck_queries_get_the_references_answer(tangle):
    assert judged(tangle, Reference(*TANGLE), tck_queries()) >= 750
