"""Search on a database that has no indexes of its own."""

from graphprogram import Service
from graphprogram.sources.remote.source import RemoteSnapshot
from tests.search.embedding_server import EmbeddingServer
from tests.search.homes import concept, ids, search
from tests.servers.loading import load, run_cypher, with_concept_ids


def test_after_a_change_only_the_changed_nodes_are_read_and_embedded(server, tmp_path, monkeypatch, request):
    def searched(query):
        """On a new server, which sees the new counts at once."""
        read.clear()
        letters.requests.clear()
        with Service(home=tmp_path, graph=url, **letters.settings) as service:
            return ids(search(service, query, limit=1))

    def recording(snapshot, stored):
        read.add(stored.properties["concept_id"])
        return make(snapshot, stored)

    letters, read, make = EmbeddingServer(), set(), RemoteSnapshot._node
    request.addfinalizer(letters.stop)
    monkeypatch.setattr(RemoteSnapshot, "_node", recording)
    nodes = [concept(id_, description=id_) for id_ in ("apple", "berry", "kiwi", "mango")]
    url, _ = load(server, with_concept_ids(nodes), [("apple", "T", "berry", {})])
    assert (searched("kiwi"), len(read)) == (["kiwi"], 4)

    run_cypher(url, "MATCH (a {concept_id: 'berry'}), (b {concept_id: 'apple'}) CREATE (a)-[:T]->(b)")
    assert (searched("kiwi"), read, letters.texts) == (["kiwi"], {"kiwi"}, ["kiwi"])

    run_cypher(
        url,
        "MATCH (n {concept_id: 'kiwi'}) DELETE n",
        "MATCH (n {concept_id: 'mango'}) SET n.description = 'fuzzy'",
        *(f"CREATE (:Concept {{concept_id: '{id_}', label: '{id_}'}})" for id_ in ("plum", "date")),
    )
    assert (searched("fuzzy"), read) == (["mango"], {"mango", "plum", "date"})
    assert sorted(letters.texts) == ["date", "fuzzy", "mango. fuzzy", "plum"]
    assert [searched(query) for query in ("apple", "plum", "kiwi")] == [["apple"], ["plum"], []]
