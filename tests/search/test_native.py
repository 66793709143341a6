"""Search through Neo4j's own indexes, on graphs laid out as LangChain and Graphiti lay theirs out."""

import string

import numpy as np
import pytest

from graphprogram import Service
from graphprogram.core.errors import InputError
from graphprogram.sources.bolt.neo4j import Neo4jSession
from tests.search.homes import api, ids, run, scores, search, warning
from tests.servers.loading import bolt_session, run_cypher

pytestmark = pytest.mark.engines

TEXTS = {"c1": "zebra zoo", "c2": "quick quiz", "c3": "mellow yellow"}
NAMED = {"embedding_model": "letters"}


def vector(text, alphabet=string.ascii_lowercase):
    return [float(text.count(letter)) for letter in alphabet]


def add(url, label, text_key, vector_key, texts, **options):
    rows = [{"id": id_, text_key: text, vector_key: vector(text, **options)} for id_, text in texts.items()]
    with bolt_session(url) as session:
        session.run(f"UNWIND $rows AS row CREATE (n:{label}) SET n = row", rows=rows).consume()


def vector_index(name, label):
    options = "{indexConfig: {`vector.dimensions`: 26, `vector.similarity_function`: 'cosine'}}"
    return f"CREATE VECTOR INDEX {name} FOR (n:{label}) ON n.embedding OPTIONS {options}"


@pytest.fixture(scope="module")
def database(neo4j):
    return neo4j.create_database()


@pytest.fixture
def url(database):
    yield database
    names = run_cypher(database, "SHOW INDEXES YIELD name, type WHERE type <> 'LOOKUP' RETURN name")
    run_cypher(database, "MATCH (n) DETACH DELETE n", *(f"DROP INDEX {name}" for (name,) in names))


@pytest.fixture
def langchain(url):
    add(url, "Chunk", "text", "embedding", TEXTS)
    keyword = "CREATE FULLTEXT INDEX keyword FOR (n:Chunk) ON EACH [n.text]"
    run_cypher(url, vector_index("vector", "Chunk"), keyword, "CALL db.awaitIndexes()")
    return url


@pytest.fixture
def serve(home, letters, url):
    def served(graph_settings=None, **settings):
        graphs = {"g": {"id_property": "id", **(graph_settings or {})}}
        service = home.enter_context(Service(home=home.path, graphs=graphs, **letters.settings, **settings))
        service.add_graph("g", url)
        return service

    return served


def test_langchains_indexes_are_searched_in_place_and_see_a_new_node_at_once(langchain, serve, letters):
    service = serve(NAMED)
    found = scores(search(service, "zoo", min_similarity=-1))
    query = np.array(vector("zoo")) / np.linalg.norm(vector("zoo"))
    assert found == pytest.approx(
        {id_: query @ vector(text) / np.linalg.norm(vector(text)) for id_, text in TEXTS.items()}, abs=1e-5
    )
    add(langchain, "Chunk", "text", "embedding", {"c4": "jinx"})
    for mode in ("semantic", "fulltext", "hybrid"):
        assert ids(search(service, "jinx", mode=mode, limit=1)) == ["c4"]
    assert len(ids(search(service, "jinx", min_similarity=-1, limit=10**30))) == 4
    field = api(
        "/graph/subgraph", search={"field": "embedding", "text": "jinx", "top_k": 1}, **{"from": "Chunk"}
    )
    assert ids(run(service, field)) == ["c4"]
    assert ids(run(service, api("/path/query", path='"jinx"', k=1))) == ["c4"]
    assert set(letters.texts) == {"zoo", "jinx"}
    assert service.index_graph().native_indexes == ["vector"]


@pytest.mark.parametrize(
    "query", ['quiz" OR *:* \\', "text:quiz~ AND NOT (", "QUIZ " + " ".join(f"w{n}" for n in range(1500))]
)
def test_a_query_is_never_lucenes_syntax(langchain, serve, query):
    assert ids(search(serve(), query, mode="fulltext")) == ["c2"]


def test_nodes_outside_the_indexes_are_found_too(langchain, serve, letters):
    run_cypher(langchain, "CREATE (:Document {id: 'd', title: 'jinx'}), (:Chunk {id: 'bare', text: 'fifty'})")
    service = serve(NAMED)
    for mode in ("semantic", "fulltext"):
        assert [ids(search(service, text, mode=mode, limit=1)) for text in ("jinx", "fifty", "quiz")] == [
            ["d"],
            ["bare"],
            ["c2"],
        ]
    assert not set(TEXTS.values()) & set(letters.texts)
    assert "Chunk by text" in warning(search(service, "nowhere", mode="fulltext"))


def test_too_many_nodes_outside_the_indexes_make_a_search_incomplete(langchain, serve):
    run_cypher(langchain, "CREATE (:Document {id: 'd', title: 'jinx'})")
    result = search(serve(NAMED, auto_index_texts=0), "quiz", limit=1)
    assert (ids(result), result.log[0].incomplete, result.log[0].output["mode"]) == (["c2"], True, "semantic")


def test_an_unnamed_model_is_recognized_by_its_vectors_and_another_is_not_used(langchain, serve, letters):
    add(langchain, "Other", "text", "embedding", {"o": "jinx"}, alphabet=string.ascii_lowercase[::-1])
    run_cypher(langchain, vector_index("other", "Other"), "CALL db.awaitIndexes()")
    service = serve()
    assert scores(search(service, "jinx", limit=1))["o"] > 0.8
    assert service.index_graph().native_indexes == ["vector"]
    with pytest.raises(InputError, match="cannot be mixed"):
        search(serve({"embedding_model": "another"}), "jinx")


def test_the_settings_can_turn_the_indexes_off(langchain, serve, monkeypatch):
    monkeypatch.setattr(Neo4jSession, "best", None)
    assert ids(search(serve({"native_indexes": []}), "quiz", mode="hybrid", limit=1)) == ["c2"]
    assert ids(search(serve({"text_properties": {"Chunk": ["id"]}}), "c3", mode="fulltext")) == ["c3"]


def test_graphitis_vectors_and_full_text_indexes_are_searched_in_place(url, serve, letters):
    add(url, "Entity", "name", "name_embedding", TEXTS)
    run_cypher(
        url,
        "CREATE (:Episodic {id: 'e', content: 'A visit to the zoo.'})",
        "CREATE FULLTEXT INDEX node_name_and_summary FOR (n:Entity) ON EACH [n.name, n.summary, n.group_id]",
        "CREATE FULLTEXT INDEX episode_content FOR (n:Episodic) ON EACH [n.content, n.source, n.group_id]",
        "CALL db.awaitIndexes()",
    )
    service = serve(NAMED)
    assert scores(search(service, "quiz quick", limit=1)) == pytest.approx({"c2": 1}, abs=1e-5)
    assert sorted(ids(search(service, "zoo", mode="fulltext"))) == ["c1", "e"]
    assert not set(TEXTS.values()) & set(letters.texts)
