"""Every example request in the Morpheus graph DSL reference, on a graph made to fit them."""

import math

import pytest

from tests.endpoints.analytics.graphs import Graph, ends_of, ids_of, table


def equal(field, value):
    return {"field": field, "op": "=", "value": value}


def labelled(label, **nodes):
    return [(id_, (label,), fields) for id_, fields in nodes.items()]


def typed(type_, *edges):
    return [(start, type_, end, dict(*fields)) for start, end, *fields in edges]


NODES = [
    *labelled(
        "Person",
        alice={
            "name": "Alice",
            "age": 32,
            "active": True,
            "bio": "Researches machine learning",
            "status": "active",
            "score": 0.9,
        },
        bob={
            "name": "Bob",
            "age": 25,
            "active": True,
            "bio": "Bakes bread",
            "role": "admin",
            "deleted": True,
        },
        carol={
            "name": "Carol",
            "age": 41,
            "active": False,
            "bio": "Machine learning researcher",
            "role": "owner",
        },
        dan={"name": "Dan", "age": 30, "active": False, "status": "active", "score": 0.5},
    ),
    *labelled(
        "Paper",
        p1={"title": "One", "year": 2020},
        p2={"title": "Two", "year": 2022},
        p3={"title": "Old", "year": 1999},
    ),
    *labelled(
        "Product",
        pen={"name": "Pen", "price": 3, "in_stock": True},
        ink={"name": "Ink", "price": 1.5, "in_stock": True},
        cap={"name": "Cap", "price": 1, "in_stock": False},
    ),
    *labelled("Document", d1={"title": "Linked data and ontologies"}, d2={"title": "Sourdough baking"}),
    *labelled(
        "Order",
        o1={"customer_id": "x", "amount": 5},
        o2={"customer_id": "y", "amount": 20},
        o3={"customer_id": "x", "amount": 7},
    ),
    *labelled("Article", a1={"content": "Training a neural network"}),
    *labelled("Note", n1={}, n2={}, n3={}),
    *labelled(
        "Airport",
        lax={"iata": "LAX", "name": "Los Angeles", "hub_penalty": 1},
        hnl={"iata": "HNL", "name": "Honolulu", "hub_penalty": 50},
        nan={"iata": "NAN", "name": "Nadi", "hub_penalty": 2},
        syd={"iata": "SYD", "name": "Sydney", "hub_penalty": 9},
    ),
    *labelled("Concept", gnn={"name": "Graph neural network", "category": "model"}),
    *labelled("Topic", mp={"name": "Message passing"}, dl={"name": "Deep learning"}),
    *labelled("Tag", rust={"name": "rust"}, cargo={"name": "cargo"}, crates={"name": "crates"}),
    *labelled(
        "User",
        u1={"user_id": "alice", "name": "Alice", "joined": 2019},
        u2={"user_id": "bob", "name": "Bob", "joined": 2021},
    ),
    *labelled("Movie", m1={"title": "Inception"}, m2={"title": "Tenet"}),
    *labelled(
        "Chunk",
        c1={"text": "Transformers weigh tokens by attention", "doc_id": "doc-42"},
        c2={"text": "Yeast makes dough rise", "doc_id": "doc-42"},
        c3={"text": "The attention mechanism of transformers", "doc_id": "doc-7"},
    ),
    *labelled("Entity", e1={"name": "Transformer"}),
    *labelled(
        "Passage",
        s1={"text": "HNSW searches a layered graph of nearest neighbours", "embed": [0.5] * 64},
        **{f"s{number}": {"text": text} for number, text in enumerate(["Soup", "Rain", "Tennis"], 2)},
    ),
]
EDGES = [
    *typed("Knows", ("alice", "carol", {"since": 2019, "weight": 2}), ("alice", "dan", {"since": 2001})),
    *typed("WorksWith", ("bob", "carol")),
    *typed("Mentors", ("alice", "dan", {"since": 2021})),
    *typed(
        "AuthoredBy",
        *[
            (who, paper, {"weight": 0.5})
            for who, paper in [("alice", "p1"), ("alice", "p2"), ("bob", "p3"), ("carol", "p1")]
        ],
    ),
    *typed("CitedBy", ("p1", "p3"), ("p2", "p3"), ("p3", "p1")),
    *typed("LinkedTo", ("d1", "d2"), ("d2", "d1")),
    *typed("References", ("a1", "n1"), ("n1", "n2"), ("n2", "n3")),
    *typed(
        "Route",
        *[
            (start, end, {"cost": cost, "airline": "QF"})
            for start, end, cost in [
                ("lax", "syd", 30),
                ("lax", "hnl", 5),
                ("hnl", "syd", 5),
                ("lax", "nan", 7),
                ("nan", "syd", 7),
            ]
        ],
    ),
    *typed("RelatedTo", ("gnn", "mp", {"strength": 0.1})),
    *typed("BroaderThan", ("dl", "gnn", {"strength": 0.1})),
    *typed("CoOccursWith", ("rust", "cargo"), ("crates", "cargo")),
    *typed("Purchased", ("u1", "pen"), ("u2", "pen")),
    *typed("Viewed", ("u1", "ink")),
    *typed("WatchedBy", ("u1", "m1"), ("u2", "m1"), ("u1", "m2")),
    *typed("NextChunk", ("c1", "c2")),
    *typed("LinkedEntity", ("c1", "e1", {"type": "mention", "start": 0})),
    *typed("SeeAlso", ("n1", "s1")),
]
LAX_TO_SYD = {
    "from": {"schema": "Airport", "match": equal("iata", "LAX")},
    "to": {"schema": "Airport", "match": equal("iata", "SYD")},
}
ROUTES = {"edges": ["Route"], "direction": "out", "max_depth": 6}
WHOLE_QUERY = {
    "database": "my_db",
    "from": "Person",
    "match": equal("active", True),
    "search": {"field": "bio", "text": "machine learning researcher", "top_k": 100},
    "traverse": [
        {
            "from_alias": None,
            "edges": ["AuthoredBy"],
            "direction": "out",
            "as": "paper",
            "edge_as": "authorship",
            "max_depth": 1,
        },
        {"from_alias": "paper", "edges": ["CitedBy"], "direction": "out", "as": "cited_paper"},
    ],
    "where": {"field": "paper.year", "op": ">=", "value": 2020},
    "select": ["name", "paper.title", "paper.year", "authorship.weight"],
    "group_by": ["name"],
    "aggregate": [
        {"fn": "count", "as": "paper_count"},
        {"fn": "avg", "field": "paper.year", "as": "avg_year"},
    ],
    "order_by": [{"field": "paper_count", "direction": "desc"}, {"field": "name", "direction": "asc"}],
    "limit": 20,
    "offset": 0,
}


@pytest.fixture(scope="module")
def ask(analyst):
    """The native response, once the request has also passed validation and run as a step."""
    graph = Graph(analyst, "my_db", NODES, EDGES)

    def answer(endpoint, request):
        run = graph.step(endpoint, request)
        assert (run.aborted, run.warnings, run.log[0].incomplete) == (None, [], None)
        return graph.ask(endpoint, request)

    return answer


@pytest.mark.parametrize(
    ("match", "expected"),
    [
        ({"field": "age", "op": ">", "value": 30}, ["alice", "carol"]),
        ({"and": [equal("status", "active"), {"field": "score", "op": ">=", "value": 0.8}]}, ["alice"]),
        ({"or": [equal("role", "admin"), equal("role", "owner")]}, ["bob", "carol"]),
        ({"not": {"field": "deleted", "op": "is_not_null"}}, ["alice", "carol", "dan"]),
    ],
)
def test_the_four_predicates(ask, match, expected):
    assert ids_of(ask("query", {"from": "Person", "match": match})["rows"]) == expected


def test_the_search_clause(ask):
    search = {"field": "content", "text": "transformer model", "top_k": 50, "mode": "hybrid"}
    assert ask("query", {"search": search})["hit_table"] == {"content": {"a1": 1 / 61}}


def test_projection(ask):
    request = {
        "from": "Person",
        "expand": {"edges": ["Knows"]},
        "select": ["name"],
        "edge_select": ["weight"],
    }
    found = ask("subgraph", request)
    assert found["vertices"][0] == {"id": "alice", "schema": "Person", "fields": {"name": "Alice"}}
    assert [edge["fields"] for edge in found["edges"]] == [{"weight": 2}, {}]


def test_the_whole_query(ask):
    found = ask("query", WHOLE_QUERY)
    assert (found["mode"], table(found)) == ("graph_traversal", [["Alice", "One", 2020, 0.5, 2, 2021]])
    assert "id" not in found["rows"][0]
    assert list(found["hit_table"]["bio"]) == ["alice", "bob"]
    assert "`paper.title` differs within a group" in found["warnings"][0]


def test_explaining_it_shows_the_filter_before_the_second_step(ask):
    found = ask("query/explain", WHOLE_QUERY)
    assert [each["alias"] for each in found["bindings"]] == [None, "paper", "authorship", "cited_paper"]
    expected = "field_lookup search traverse filter traverse aggregate sort page project"
    assert [each["operation"] for each in found["plan"]] == expected.split()


def test_a_simple_filter(ask):
    request = {
        "from": "Product",
        "match": equal("in_stock", True),
        "select": ["name", "price"],
        "order_by": [{"field": "price", "direction": "asc"}],
        "limit": 10,
    }
    found = ask("query", request)
    assert (found["mode"], table(found), "hit_table" in found) == (
        "neb_direct",
        [["Ink", 1.5], ["Pen", 3]],
        False,
    )


def test_semantic_search_and_traversal(ask):
    request = {
        "from": "Document",
        "search": {"field": "embedding", "text": "knowledge graphs"},
        "traverse": [{"edges": ["LinkedTo"], "direction": "out", "as": "related"}],
        "select": ["title", "related.title"],
        "limit": 20,
    }
    assert table(ask("query", request))[0] == ["Linked data and ontologies", "Sourdough baking"]


def test_grouped_aggregation(ask):
    request = {
        "from": "Order",
        "group_by": ["customer_id"],
        "aggregate": [
            {"fn": "count", "as": "total_orders"},
            {"fn": "sum", "field": "amount", "as": "total_spent"},
        ],
        "order_by": [{"field": "total_spent", "direction": "desc"}],
        "limit": 10,
    }
    assert table(ask("query", request)) == [["y", 1, 20], ["x", 2, 12]]


def test_the_whole_subgraph_request(ask):
    expand = {
        "edges": ["Knows", "WorksWith"],
        "depth": 2,
        "vertex_filter": None,
        "edge_filter": None,
        "max_vertices": 500,
        "include_edges": True,
    }
    request = {
        "database": "my_db",
        "from": "Person",
        "match": equal("name", "Alice"),
        "search": None,
        "expand": expand,
    }
    found = ask("subgraph", request | {"select": ["name", "age"], "edge_select": ["since"]})
    assert ids_of(found["vertices"]) == ["alice", "carol", "dan", "bob"]
    assert found["edges"][0].pop("cell_id")
    assert found["edges"][::2] == [
        {"from": "alice", "to": "carol", "direction": "out", "schema": "Knows", "fields": {"since": 2019}},
        {
            "cell_id": None,
            "from": "bob",
            "to": "carol",
            "direction": "in",
            "schema": "WorksWith",
            "fields": {},
        },
    ]


def test_a_subgraph_from_a_search(ask):
    request = {
        "from": "Article",
        "search": {"field": "content", "text": "neural network"},
        "expand": {"edges": ["References"], "direction": "out", "depth": 2, "max_vertices": 200},
    }
    assert ids_of(ask("subgraph", request)["vertices"]) == ["a1", "n1", "n2"]


def test_the_tree_request(ask):
    weight = {"schema": {"Knows": 1.0, "Mentors": 0.5}}
    via = {"edges": ["Knows", "Mentors"], "direction": "out", "max_depth": 6, "weight": weight}
    request = {"database": "my_db", "from": "Person", "match": equal("_cell_id", "alice"), "via": via}
    edges = ask("mst", request | {"select": ["name"], "edge_select": ["since"]})["edges"]
    assert [(edge["to"], edge["schema"], edge["fields"]) for edge in edges] == [
        ("dan", "Mentors", {"since": 2021}),
        ("carol", "Knows", {"since": 2019}),
    ]


def test_the_whole_path_request(ask):
    request = {
        "database": "my_db",
        "from": {"schema": "Person", "match": equal("name", "Alice")},
        "to": {"schema": "Person", "match": equal("name", "Bob")},
        "via": {"edges": [], "direction": "undirected", "max_depth": 10, "max_visited": 100000},
        "select": ["name"],
        "edge_select": ["weight"],
    }
    found = ask("path", request)
    assert (found["found"], found["hops"]) == (True, 2)
    assert [vertex["fields"] for vertex in found["path"]] == [
        {"name": name} for name in ("Alice", "Carol", "Bob")
    ]
    assert list(map(ends_of, found["edges"])) == [("alice", "carol"), ("carol", "bob")]


@pytest.mark.parametrize(
    ("weight", "more", "path", "cost"),
    [
        ({}, {}, ["lax", "syd"], 1),
        (
            {"weight": {"field": "cost", "formula": "(+ edge_weight (ln (degree Route out)))"}},
            {"select": ["iata", "name"], "edge_select": ["cost", "airline"]},
            ["lax", "hnl", "syd"],
            10 + math.log(3),
        ),
        (
            {
                "weight": {
                    "field": "cost",
                    "source_expr": "hub_penalty",
                    "formula": "(+ edge_weight source_weight)",
                }
            },
            {},
            ["lax", "nan", "syd"],
            17,
        ),
    ],
)
def test_the_three_flights(ask, weight, more, path, cost):
    found = ask("path", LAX_TO_SYD | {"via": ROUTES | weight} | more)
    assert (ids_of(found["path"]), found["cost"]) == (path, pytest.approx(cost))


def test_the_whole_activation_request(ask):
    via = {
        "edges": ["RelatedTo", "BroaderThan"],
        "direction": "undirected",
        "schema_weights": {"RelatedTo": 1.0, "BroaderThan": 0.5},
        "weight_field": "strength",
        "weight_expr": "(* schema_weight 0.9)",
        "max_depth": 4,
        "max_visited": 50000,
    }
    request = {
        "database": "my_db",
        "from": "Concept",
        "match": None,
        "search": {"field": "name", "text": "graph neural network"},
    }
    request |= {"via": via, "decay": 0.85, "threshold": 0.05, "top_k": 50, "select": ["name", "category"]}
    assert ask("activation", request)["nodes"] == [
        {
            "id": "mp",
            "schema": "Topic",
            "activation": pytest.approx(0.765),
            "fields": {"name": "Message passing"},
        },
        {
            "id": "dl",
            "schema": "Topic",
            "activation": pytest.approx(0.3825),
            "fields": {"name": "Deep learning"},
        },
    ]


def test_activation_of_tags(ask):
    via = {"edges": ["CoOccursWith"], "direction": "undirected", "schema_weights": {"CoOccursWith": 1.0}}
    request = {
        "from": "Tag",
        "match": equal("name", "rust"),
        "via": via,
        "decay": 0.8,
        "threshold": 0.02,
        "top_k": 30,
    }
    found = {node["id"]: node["activation"] for node in ask("activation", request)["nodes"]}
    assert found == pytest.approx({"cargo": 0.8, "crates": 0.64})


def test_the_whole_similarity_request(ask):
    via = {
        "edges": ["Purchased", "Viewed"],
        "direction": "out",
        "depth": 1,
        "min_candidates": 100,
        "max_candidates": 5000,
    }
    request = {
        "database": "my_db",
        "from": "User",
        "match": equal("user_id", "alice"),
        "search": None,
        "via": via,
    }
    request |= {"metric": "jaccard", "top_k": 20, "threshold": 0.01, "select": ["name", "joined"]}
    assert ask("similarity", request)["nodes"] == [
        {
            "id": "u2",
            "schema": "User",
            "score": 0.5,
            "common_neighbors": 1,
            "fields": {"name": "Bob", "joined": 2021},
        }
    ]


def test_similar_movies(ask):
    via = {"edges": ["WatchedBy"], "direction": "in", "min_candidates": 200}
    request = {
        "from": "Movie",
        "match": equal("title", "Inception"),
        "via": via,
        "metric": "jaccard",
        "top_k": 10,
    }
    assert [(node["id"], node["score"]) for node in ask("similarity", request)["nodes"]] == [("m2", 0.5)]


def test_the_whole_context_request(ask):
    request = {
        "database": "my_db",
        "from": "Chunk",
        "match": equal("doc_id", "doc-42"),
        "search": {"field": "embedding", "text": "attention mechanism transformers", "top_k": 5},
        "expand": {
            "edges": ["NextChunk", "LinkedEntity"],
            "direction": "out",
            "depth": 2,
            "max_vertices": 100,
        },
        "select": ["text", "doc_id"],
        "edge_select": ["type"],
    }
    found = ask("context", request)
    assert (ids_of(found["seeds"]), ids_of(found["vertices"])) == (["c1", "c2"], ["e1"])
    assert found["seeds"][0]["score"] > found["seeds"][1]["score"]
    assert [edge["fields"] for edge in found["edges"]] == [{}, {"type": "mention"}]


def test_context_of_passages(ask):
    request = {
        "from": "Passage",
        "search": {"field": "embed", "text": "how does HNSW work", "top_k": 3},
        "expand": {"edges": ["SeeAlso"], "direction": "undirected", "depth": 1, "max_vertices": 50},
    }
    found = ask("context", request)
    assert (len(found["seeds"]), found["seeds"][0]["id"], ids_of(found["vertices"])) == (3, "s1", ["n1"])
    assert "`embedding_model`" in found["warnings"][0]
