"""Batch, details and related, on a graph small enough to work out on paper."""

import math

import pytest

from tests.search.homes import api, concept, cypher, ids, links, run, warning

NODES = [
    concept("hub", embedding=[9.0, 9.0]),
    concept("pro", embedding=[1.0, 0.0]),
    concept("con", embedding=[0.0, 2.0]),
    concept("far", embedding=[3.0, 3.0]),
    concept("beyond", embedding=[-1.0, 0.0]),
    concept("cousin"),
    concept("given", grounding_strength=-0.25, evidence_count=7, diversity_score=0.125),
    ("page", ("Source",), {"document": "Book", "paragraph": 4, "full_text": "It is so."}),
    ("quote", ("Instance",), {"quote": "is so"}),
]
EDGES = [
    ("pro", "SUPPORTS", "hub", {"confidence": 0.9}),
    ("con", "CONTRADICTS", "hub", {"confidence": 0.3}),
    ("con", "IMPLIES", "hub", {"confidence": 1.0}),
    ("hub", "BACKS", "pro"),
    ("hub", "BACKS", "pro"),
    ("pro", "IMPLIES", "con"),
    ("far", "enables", "con"),
    ("far", "IMPLIES", "beyond"),
    ("beyond", "SUPPORTS", "given"),
    ("hub", "APPEARS", "page"),
    ("cousin", "APPEARS", "page"),
    ("hub", "EVIDENCED_BY", "quote"),
    ("quote", "FROM_SOURCE", "page"),
]


@pytest.fixture
def service(home):
    return home.write(NODES, EDGES).serve({"embedding_model": "all-MiniLM-L6-v2"})


def field(result, name):
    return {node.concept_id: getattr(node, name) for node in result.result.nodes}


def test_grounding_is_the_weighted_mean_polarity_and_a_stored_value_wins(service):
    result = run(
        service, api("/concepts/batch", concept_ids=["hub", "con", "pro", "given"], include_details=True)
    )
    # hub: (0.9 - 0.3) / (0.9 + 0.3). IMPLIES and BACKS have no polarity.
    assert field(result, "grounding_strength") == {
        "hub": pytest.approx(0.5),
        "con": 1,
        "pro": None,
        "given": -0.25,
    }
    assert field(result, "evidence_count") == {"hub": 1, "con": 0, "pro": 0, "given": 7}


def test_a_graphs_settings_extend_the_polarity_table(home):
    service = home.write(NODES, EDGES).serve({"polarity": {"implies": -0.5}})
    output = run(service, api("/concepts/details", concept_id="hub")).log[0].output
    assert output["grounding_strength"] == pytest.approx((0.9 - 0.3 - 0.5) / 2.2)


def test_batch_keeps_the_order_asked_for_and_names_unknown_ids(service):
    result = run(service, api("/concepts/batch", concept_ids=["pro", "nobody", "hub", "pro"]))
    assert field(result, "evidence_count") == {"pro": None, "hub": None}
    assert ids(result) == ["pro", "hub"]
    assert '"nobody"' in warning(result)


def test_batch_enriches_what_is_already_in_w(service):
    enrich = api("/concepts/batch", concept_ids="$W_IDS", include_details=True)
    result = run(service, enrich, cypher("MATCH (n {label: 'hub'}) RETURN n"), enrich)
    assert [entry.nodes_affected for entry in result.log] == [0, 1, 0]
    assert field(result, "grounding_strength") == {"hub": pytest.approx(0.5)}


def test_details_gives_outgoing_links_to_concepts_and_quotes_the_evidence(service):
    result = run(service, api("/concepts/details", concept_id="hub", include_grounding=False))
    assert (ids(result), links(result)) == (["hub", "pro"], {("hub", "BACKS", "pro")})
    assert result.log[0].output == {
        "id": "hub",
        "evidence_count": 1,
        "evidence": [
            {"id": "quote", "quote": "is so", "source_id": "page", "document": "Book", "paragraph": 4}
        ],
    }


def test_details_with_a_limit_keeps_the_evidence_and_says_what_it_left_out(service):
    result = run(service, api("/concepts/details", concept_id="hub", limit=0))
    assert (ids(result), result.log[0].output["evidence_count"], result.log[0].incomplete) == (
        ["hub"],
        1,
        True,
    )
    assert "Only 0 of its 1 linked concepts" in result.log[0].warnings[0]
    assert not run(service, api("/concepts/details", concept_id="hub", limit=1)).log[0].incomplete


def test_diversity_is_one_minus_the_mean_pairwise_cosine_within_two_hops(service):
    # pro, con and far: their cosines are 0, 1/√2 and 1/√2.
    result = run(service, api("/concepts/details", concept_id="hub", include_diversity=True))
    assert field(result, "diversity_score")["hub"] == pytest.approx(1 - math.sqrt(2) / 3, abs=1e-6)


@pytest.mark.parametrize(("id_", "expected"), [("given", 0.125), ("cousin", None)])
def test_diversity_is_the_stored_one_or_absent_without_a_pair(service, id_, expected):
    result = run(service, api("/concepts/details", concept_id=id_, include_diversity=True))
    assert field(result, "diversity_score") == {id_: expected}


def test_diversity_embeds_the_nearest_hundred_concepts(home, letters):
    near = [concept(f"near{number}", "a" if number % 2 else "b") for number in range(100)]
    edges = [*(("hub", "TO", node[0]) for node in near), ("near0", "TO", "far")]
    service = home.write([concept("hub"), concept("far"), *near], edges).serve(**letters.settings)
    output = run(service, api("/concepts/details", concept_id="hub", include_diversity=True)).log[0].output
    assert output["diversity_score"] == pytest.approx(1 - 2 * math.comb(50, 2) / math.comb(100, 2), abs=1e-6)


def test_details_without_a_model_lacks_only_diversity_and_says_so(home):
    service = home.write(NODES, EDGES).serve(embedding_model=str(home.path / "absent"))
    result = run(service, api("/concepts/details", concept_id="hub", include_diversity=True))
    assert ids(result) == ["hub", "pro"]
    assert "Diversity is left out" in warning(result)


@pytest.mark.parametrize(
    ("params", "expected"),
    [
        ({"max_depth": 1}, ["hub", "con", "pro"]),
        ({}, ["hub", "con", "pro", "far"]),
        ({"max_depth": 6, "relationship_types": []}, ["hub", "con", "pro", "far", "beyond", "given"]),
        ({"max_depth": 6, "relationship_types": ["IMPLIES"]}, ["hub", "con", "pro"]),
    ],
)
def test_related_walks_both_ways_through_concepts_only(service, params, expected):
    result = run(service, api("/concepts/related", concept_id="hub", **params))
    types = params.get("relationship_types")
    assert ids(result) == expected
    assert links(result) == {
        edge[:3] for edge in EDGES if {edge[0], edge[2]} <= set(expected) and (not types or edge[1] in types)
    }


def test_related_suggests_the_type_that_was_meant(service):
    result = run(service, api("/concepts/related", concept_id="hub", relationship_types=["SUPORTS"]))
    assert ids(result) == ["hub"]
    assert "Did you mean `SUPPORTS`?" in warning(result)


def test_a_neighbourhood_cut_by_the_node_limit_says_so_and_cannot_filter(home):
    service = home.write(NODES, EDGES).serve(max_nodes=3)
    result = run(
        service, api("/concepts/related", concept_id="hub"), api("/concepts/related", "&", concept_id="hub")
    )
    assert result.log[0].incomplete
    assert "GRAPHPROGRAM_MAX_NODES" in result.aborted.reason


@pytest.mark.parametrize("endpoint", ["/concepts/details", "/concepts/related"])
def test_an_unknown_concept_is_an_empty_result_that_names_it(service, endpoint):
    assert '"nobody"' in warning(run(service, api(endpoint, concept_id="nobody")))
    assert (
        run(service, api(endpoint, "!", concept_id="nobody")).aborted.reason
        == "assertion failed: empty result"
    )


def test_without_a_concept_label_every_node_is_a_concept(home):
    service = home.write([(id_, ("Thing",), properties) for id_, _, properties in NODES], EDGES).serve()
    assert {"page", "cousin"} <= set(ids(run(service, api("/concepts/related", concept_id="hub"))))
    assert ids(run(service, api("/concepts/details", concept_id="hub"))) == ["hub", "pro", "page", "quote"]
