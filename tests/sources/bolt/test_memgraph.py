"""Memgraph's dialect. With no Memgraph at hand, Neo4j judges whether the rewrites keep the meaning."""

import re

import pytest
from neo4j.exceptions import Neo4jError

from graphprogram.core.errors import DeadlineError, LimitError, QueryError
from graphprogram.cypher import tree
from graphprogram.cypher.query import parse
from graphprogram.sources.bolt.memgraph import MEMGRAPH
from graphprogram.sources.bolt.session import Server, _our_error
from graphprogram.sources.remote.engine import TransientError
from graphprogram.sources.translation.writer import translate
from tests.servers.loading import load, with_concept_ids
from tests.sources.comparison import both_answers
from tests.sources.graphs import TANGLE, ask
from tests.sources.random_queries import RandomQuery
from tests.sources.reference import Reference
from tests.sources.remote.opening import snapshot_of

AGENT = "Neo4j/v5.11.0 compatible graph database server - Memgraph"
QUERIES = [
    "MATCH (n:A WHERE n.num > 1)-[r WHERE type(r) <> 'R']->(m) RETURN count(*)",
    "MATCH (n {concept_id: 'a'})-->({concept_id: 'b'}) RETURN count(*)",
    "MATCH (n) OPTIONAL MATCH (n)-->(m {concept_id: 'b'}) RETURN count(*), count(m)",
    "MATCH (n) WHERE (n)-->({concept_id: 'f'}) RETURN count(n)",
    "MATCH (n) WHERE NOT EXISTS { (n)-[:T]->() } RETURN count(n), sum(size((n)--()))",
    "MATCH (n) RETURN sum(COUNT { (n)-->(m WHERE m.num > 0) }), sum(COUNT { MATCH (n)<--(m) RETURN m })",
    "MATCH (n:C) RETURN COLLECT { MATCH (n)<--(m) RETURN m.concept_id }, EXISTS { (n)<--() }",
    "MATCH (n:A&!B)-[:!R]->(m:%) RETURN count(*)",
    "MATCH (n:A|C)-[:T]->{1,2}(m) WHERE m:!A RETURN count(*)",
    "MATCH (n) RETURN sum(CASE n.num WHEN 1, 3 THEN 1 ELSE 0 END), isEmpty([]), nullIf(1, 1)",
]


def lacking(text):
    """The parts of a query that Memgraph's documentation says it lacks."""
    for part in parse(text).tree.walk():
        match part:
            case (
                tree.NodePattern(where=tree.Expression()) | tree.RelationshipPattern(where=tree.Expression())
            ):
                yield "an inner WHERE"
            case tree.Subquery(kind="COUNT" | "COLLECT") | tree.Group() | tree.AnyLabel():
                yield type(part).__name__
            case tree.LabelOperation(operator="!") | tree.RelationshipPattern(quantifier=tree.Repeat()):
                yield "newer syntax"
    yield from re.findall(r"(?i)elementId|isEmpty|nullIf", text)


@pytest.mark.parametrize("text", QUERIES)
def test_memgraph_is_sent_only_what_it_has(text):
    translation = translate(parse(text), MEMGRAPH, "concept_id")
    assert (translation.problems, list(lacking(translation.text))) == ((), [])


@pytest.mark.parametrize(
    ("text", "hint"),
    [
        ("MATCH (n) RETURN COUNT { MATCH (n)-->(m) RETURN DISTINCT m }", "OPTIONAL MATCH"),
        ("MATCH p = shortestPath((a)-[*..3]-(b)) RETURN p", "/graph/path"),
        ("MATCH ((a)-->(b)){1,2} RETURN 1", "Repeat one relationship"),
        ("RETURN 1 IS :: INTEGER", "valueType"),
    ],
)
def test_what_has_no_rewrite_is_refused_with_a_hint(text, hint):
    assert hint in translate(parse(text), MEMGRAPH, "concept_id").problems[0].hint


@pytest.mark.engines
def test_the_rewrites_keep_a_querys_meaning(neo4j, monkeypatch):
    graph = with_concept_ids(TANGLE[0]), TANGLE[1]
    url, _ = load(neo4j, *graph)
    with snapshot_of(url) as snapshot:
        expected = [ask(snapshot, text).rows for text in QUERIES]
    identify = Server.identify
    monkeypatch.setattr(Server, "identify", lambda server, _, protocol: identify(server, AGENT, protocol))
    with snapshot_of(url) as snapshot:
        assert [ask(snapshot, text).rows for text in QUERIES] == expected
        texts = [
            text for seed in range(80) if not snapshot.unsupported(parse(text := RandomQuery(seed).text()))
        ]
        assert 40 < len(texts) < 80
        for text in texts:
            actual, wanted = both_answers(snapshot, Reference(*graph), text, ids=["a", "c", "Ann"])
            assert actual == wanted, text


@pytest.mark.parametrize(
    ("message", "kind"),
    [
        ("Transaction was asked to abort because of transaction timeout.", DeadlineError),
        ("Memory limit exceeded! Current use is 200.01MiB.", LimitError),
        ("Cannot resolve conflicting transactions. Retry this transaction.", TransientError),
        ("Invalid string for date.", QueryError),
    ],
)
def test_a_transient_error_is_read_by_its_message(message, kind):
    error = Neo4jError._hydrate_neo4j(
        code="Memgraph.TransientError.MemgraphError.MemgraphError", message=message
    )
    assert type(_our_error(error, "The server", None)) is kind
