"""The analytics among the rest: W, graphs that change, search, round trips, routes and the docs."""

import gc
import json
from pathlib import Path

import pytest

from graphprogram import Service
from graphprogram.core.errors import LimitError
from graphprogram.endpoints.adjacency.memory import Tables
from graphprogram.endpoints.analytics import ENDPOINTS
from graphprogram.endpoints.analytics.expressions.functions import FUNCTIONS
from graphprogram.sources.remote.source import RemoteSnapshot
from tests.endpoints.analytics.graphs import Graph, among, between, ids_of, plain
from tests.http_server import serving
from tests.programs import api, cypher, ids, link_keys

TEXTS = [
    ("a", ("Doc",), {"title": "zebra", "body": "cats", "year": 1}),
    ("b", ("Doc",), {"title": "cats and dogs", "body": "zebra", "year": 2}),
    ("c", ("Doc",), {"title": "acts", "year": 2}),
    ("d", ("Other",), {"title": "cats"}),
]


def test_seeds_come_from_w_and_the_result_filters_it(imported):
    graph = imported(*plain(("a", "b", 1), ("b", "c", 1), ("c", "d", 1)))
    in_w = {"field": "concept_id", "op": "in", "value": "$W_IDS"}
    run = graph.run(
        cypher("MATCH (n) WHERE n.concept_id = 'a' RETURN n"),
        api("/graph/subgraph", match=in_w, expand={"depth": 2}),
        api("/graph/path", "&", **between("d", "b")),
        api("/graph/subgraph", match=among("c"), expand={"vertex_filter": "(not (in id $W_IDS))"}),
    )
    assert (ids(run), link_keys(run)) == (["b", "c", "d"], [("b", "T", "c"), ("c", "T", "d")])


def test_a_program_cannot_name_another_graph(imported):
    graph = imported(*plain(("a", "b", 1)))
    for endpoint in ("subgraph", "query/explain"):
        assert '`database` is "sample"' in graph.step(endpoint, database="sample").aborted.reason
        assert graph.step(endpoint, database=graph.name).aborted is None


def test_a_new_import_is_seen_at_once_and_an_answer_outlives_its_service(tmp_path):
    request = between("a", "b", weight={"field": "w"})
    with Service(home=tmp_path) as service:
        assert Graph(service, "g", *plain(("a", "b", 1))).ask("path", request)["cost"] == 1
        Graph(service, "g", *plain(("a", "b", 2)))
        response = service.call_endpoint("/graph/path", request, graph="g")
    assert (response.to_json()["cost"], response.to_json()["edges"][0]["fields"]) == (2, {"w": 2})


def test_removing_a_graph_frees_its_adjacency(service):
    def tables():
        gc.collect()
        return sum(type(each) is Tables for each in gc.get_objects())

    Graph(service, "g", *plain(("a", "b", 1))).step("groups")
    loaded = tables()
    service.remove_graph("g")
    assert tables() == loaded - 1


def test_a_path_and_a_tree_score_each_node_by_its_hops_and_cost(imported):
    graph = imported(*plain(("a", "b", 1), ("b", "c", 2), ("c", "d", 4), ("d", "e", 8), ("a", "c", 9)))
    via = {"weight": {"field": "w"}}
    for run in (graph.step("path", between("a", "e", **via)), graph.step("mst", {"from": ["a"]}, via=via)):
        expected = [{"hops": hops, "cost": cost} for hops, cost in enumerate([0, 1, 3, 7, 15])]
        assert [node.scores for node in run.result.nodes] == expected


def test_a_remote_graph_is_asked_once_for_each_frontier(analyst, postgres, monkeypatch):
    edges = [
        (f"{level}-{a}", f"{level + 1}-{b}", a + b) for level in range(3) for a in range(9) for b in range(9)
    ]
    graph, asked, real = Graph(analyst, "layers", *plain(*edges), postgres), [], RemoteSnapshot.edges
    monkeypatch.setattr(
        RemoteSnapshot, "edges", lambda self, ids, *more: asked.append(len(ids)) or real(self, ids, *more)
    )
    graph.ask("mst", match=among("0-0"), via={"direction": "out", "weight": {"field": "w"}})
    assert asked == [1, 9, 9, 9]


def searched(graph, request=(), **search):
    return graph.ask(
        "query", {"from": "Doc", **dict(request)}, search={"field": "title", "text": "cats", **search}
    )


def test_search_reads_only_the_named_field_of_the_label_in_each_mode(hosted, letters, monkeypatch):
    graph = hosted(TEXTS)
    with Service(home=graph.service.settings.home, **letters.settings) as service:
        monkeypatch.setattr(graph, "service", service)
        assert ids_of(searched(graph, mode="fulltext")["rows"]) == ["b"]
        assert ids_of(searched(graph, mode="fulltext", field="body")["rows"]) == ["a"]
        assert letters.texts == []
        by_meaning = searched(graph, mode="semantic")["hit_table"]["title"]
        assert (list(by_meaning), by_meaning["c"]) == (["c", "b", "a"], pytest.approx(1))
        assert searched(graph)["hit_table"]["title"] == pytest.approx(
            {"b": 1 / 62 + 1 / 61, "c": 1 / 61, "a": 1 / 63}
        )
        assert ids_of(searched(graph, mode="semantic", min_similarity=0.99)["rows"]) == ["c"]
        old = {"match": {"field": "year", "op": "<", "value": 2}}
        assert ids_of(searched(graph, old, mode="semantic", top_k=1)["rows"]) == ["a"]


def test_a_graphs_own_vectors_are_searched_when_their_model_is_named(tmp_path, letters):
    nodes = [
        (letter, ("Doc",), {"title": "x", "embedding": [float(place == index) for place in range(26)]})
        for index, letter in enumerate("abc")
    ]
    with Service(home=tmp_path, graphs={"g": {"embedding_model": "letters"}}, **letters.settings) as service:
        graph = Graph(service, "g", nodes, [])
        found = searched(graph, field="embedding", text="bbc")
        assert (ids_of(found["rows"]), "warnings" in found) == (["b", "c", "a"], False)
        assert searched(graph, mode="semantic", text="x")["hit_table"]["title"] == pytest.approx(
            dict.fromkeys("abc", 1)
        )


def test_a_search_that_cannot_embed_falls_back_only_if_no_mode_was_named(tmp_path, letters):
    with Service(home=tmp_path, auto_index_texts=2, **letters.settings) as service:
        graph = Graph(service, "g", TEXTS, [])
        found = searched(graph)
        assert (ids_of(found["rows"]), "fell back to full text" in found["incomplete"]) == (["b"], True)
        with pytest.raises(LimitError, match="Raise GRAPHPROGRAM_AUTO_INDEX_TEXTS"):
            searched(graph, mode="hybrid")


def test_each_is_served_at_the_documented_paths(tmp_path):
    with Service(home=tmp_path / "home") as service:
        for name in ("one", "two"):
            Graph(service, name, *plain(("a", name, 1)))
    tails = [
        "query",
        "query/explain",
        *(f"graph/{name}" for name in "subgraph mst path activation similarity context".split()),
    ]
    with serving(tmp_path / "home") as server:
        for tail in tails:
            body = between("a", "two") if tail == "graph/path" else {"match": among("two")}
            replies = [
                server.post(f"/v1/db/two/dsl/{tail}", **body),
                server.post(f"/v1/dsl/{tail}", **body, database="two"),
                server.http.post(f"/v1/dsl/{tail}", json=body, headers={"X-Database": "two"}),
            ]
            assert [(reply.status_code, reply.json()) for reply in replies] == [(200, replies[0].json())] * 3
            assert "warnings" not in replies[0].json()


def test_every_parameter_and_function_is_documented_and_no_schema_is_long():
    page = (Path(__file__).parents[3] / "docs/endpoints/analytics.md").read_text("utf-8")
    schemas = [endpoint.params.model_json_schema() for endpoint in ENDPOINTS]
    fields = [
        field
        for schema in schemas
        for model in (schema, *schema["$defs"].values())
        for field in model["properties"].items()
    ]
    names = {*(name for name, _ in fields), *FUNCTIONS, *(endpoint.path for endpoint in ENDPOINTS)}
    assert sorted(name for name in names if f"`{name}`" not in page) == []
    assert [name for name, field in fields if "description" not in field] == []
    assert max(len(json.dumps(schema, indent=2)) for schema in schemas) < 16_000


@pytest.mark.parametrize(
    ("test", "kept"),
    [("(!= concept_id 2)", ["1", "3"]), ("(not (= 3 id))", ["1", "2"]), ("(in id 1 3)", ["1", "3"])],
)
def test_an_id_that_is_written_as_a_number_is_the_same_id(imported, test, kept):
    graph = imported(*plain(("1", "2", 1), ("1", "3", 1)))
    assert ids(graph.run(api("/graph/subgraph", match=among("1"), expand={"vertex_filter": test}))) == kept


def test_grouped_rows_say_that_they_give_a_filter_no_node(imported):
    graph = imported(*plain(("a", "b", 1)))
    run = graph.run(api("/graph/subgraph", match=among("a")), api("/graph/query", "&", group_by=["schema"]))
    assert "Grouped rows hold no node" in run.log[1].warnings[0]


def test_a_search_on_an_unknown_label_builds_no_index(tmp_path):
    with Service(home=tmp_path) as service:
        search = {"field": "embedding", "text": "cats", "mode": "fulltext"}
        service.call_endpoint("/graph/query", {"from": "Nope", "search": search})
    assert not list(tmp_path.glob("indexes/*/*"))
