import pytest

from graphprogram.core.grounding import epistemic_status
from tests.search.homes import api, concept, cypher, ids, run, warning

# `liked` is grounded at +1 by its three links, `split` at (0.6 - 0.2 - 0.2) / 1 = 0.2, and `hated` at -1.
NODES = [*map(concept, ["a", "b", "c", "liked", "split", "hated", "loner"]), ("page", ("Source",), {})]
EDGES = [
    *((start, "SUPPORTS", "liked") for start in "abc"),
    ("a", "CONFIRMS", "split", {"confidence": 0.6}),
    ("b", "REFUTES", "split", {"confidence": 0.2}),
    ("c", "REFUTES", "split", {"confidence": 0.2}),
    ("a", "REFUTES", "hated"),
    *(("a", "CITES", end) for end in ("liked", "split", "hated", "b")),
    *(("loner", "NEAR", end) for end in "abc"),
    ("a", "WAS_PART_OF", "b"),
    *((start, "APPEARS", "page") for start in "abc"),
]
EVERY_CONCEPT = cypher("MATCH (n:Concept) RETURN n")


@pytest.fixture
def service(home):
    return home.write(NODES, EDGES).serve()


def test_each_type_between_concepts_has_the_status_worked_out_on_paper(service):
    types = run(service, api("/vocabulary/status")).log[0].output["types"]
    assert {
        t["relationship_type"]: (t["epistemic_status"], t["link_count"], t.get("avg_grounding"))
        for t in types
    } == {
        "SUPPORTS": ("WELL_GROUNDED", 3, 1),
        "CITES": ("WEAK_GROUNDING", 4, pytest.approx((1 + 0.2 - 1) / 3, abs=1e-6)),
        "REFUTES": ("POORLY_GROUNDED", 3, pytest.approx((0.2 + 0.2 - 1) / 3)),
        "CONFIRMS": ("INSUFFICIENT_DATA", 1, pytest.approx(0.2)),
        "NEAR": ("INSUFFICIENT_DATA", 3, None),
        "WAS_PART_OF": ("HISTORICAL", 1, None),
    }


@pytest.mark.parametrize(
    ("name", "mean", "expected"),
    [
        ("T", 0.81, "WELL_GROUNDED"),
        ("T", (0.8 + 0.8 + 0.8) / 3, "MIXED_GROUNDING"),
        ("T", 0.15, "MIXED_GROUNDING"),
        ("T", 0.149, "WEAK_GROUNDING"),
        ("T", 0, "POORLY_GROUNDED"),
        ("T", -0.5, "POORLY_GROUNDED"),
        ("T", -0.51, "CONTRADICTED"),
        ("formerMember", 1, "HISTORICAL"),
        ("WASHES_PASTA", 1, "WELL_GROUNDED"),
    ],
)
def test_thresholds_and_historical_words(name, mean, expected):
    assert epistemic_status(name, 3, mean) == expected


def test_adding_gives_a_node_for_each_matching_type(service):
    result = run(service, api("/vocabulary/status", status_filter="historical, WELL_GROUNDED"))
    assert ids(result) == ["vocab:SUPPORTS", "vocab:WAS_PART_OF"]
    assert result.result.nodes[0].properties["epistemic_status"] == "WELL_GROUNDED"


def test_filtering_acts_on_the_concepts_at_the_ends_of_the_links(service):
    kept = run(service, EVERY_CONCEPT, api("/vocabulary/status", "&", status_filter="WELL_GROUNDED"))
    left = run(service, EVERY_CONCEPT, api("/vocabulary/status", "-", relationship_type="REFUTES"))
    assert (set(ids(kept)), set(ids(left))) == ({"a", "b", "c", "liked"}, {"liked", "loner"})


def test_both_filters_must_hold_and_an_unknown_type_is_named(service):
    assert not ids(
        run(service, api("/vocabulary/status", relationship_type="CITES", status_filter="HISTORICAL"))
    )
    assert "`CITES`" in warning(run(service, api("/vocabulary/status", relationship_type="cites")))


def test_a_new_import_is_measured_again_and_a_stored_status_wins(home, service):
    ask = api("/vocabulary/status", status_filter="CONTRADICTED")
    assert ids(run(service, ask)) == []
    home.write([*NODES, ("v", ("VocabType",), {"name": "NEAR", "epistemic_status": "CONTRADICTED"})], EDGES)
    assert ids(run(service, ask)) == ["vocab:NEAR"]
