"""The ten examples. Each names its best results, and all results must equal those of the brute force."""

import pytest

from graphprogram.core.deadline import Deadline
from graphprogram.core.settings import Settings
from graphprogram.search.embedders.model_files import model_files
from graphprogram.search.embedders.onnx import OnnxEmbedder
from tests.endpoints.paths.archive import EDGES, NODES, PRINT
from tests.endpoints.paths.brute_force import Hop, search
from tests.endpoints.paths.calls import ask, assert_results, ends, route

OUT, IN = "outgoing", "incoming"


@pytest.fixture(scope="module")
def cosine():
    model, vectors = OnnxEmbedder(model_files(Settings().embedding_model, None), "mean"), {}

    def vector(text):
        if text not in vectors:
            vectors[text] = model.embed([text], Deadline())[0]
        return vectors[text]

    yield lambda one, other: max(0.0, float(vector(one) @ vector(other)))
    model.close()


@pytest.fixture(scope="module")
def like(archive):
    """The nodes of a label with their similarity to a text. An entry needs 0.3."""

    def scores(text, label=None, floor=0):
        params = {"query": text, "min_similarity": -1, "limit": len(NODES), "mode": "semantic"}
        found = {
            node.id: max(0, node.score) for node in archive.call_endpoint("/search/concepts", params).nodes
        }
        return {id_: found[id_] for id_ in typed(label) if found[id_] >= floor}

    return scores


def typed(label):
    return {id_: 1 for id_, labels, _ in NODES if label in (None, *labels)}


def test_1_people_connected_to_a_name(archive, like):
    response = ask(archive, '"alice austen" -[*]{,4}-> type:person')
    starts = like("alice austen", floor=0.3)
    assert_results(response, search(EDGES, starts, [Hop(typed("Person"), most=4)]))
    assert ends(response)[:4] == ["daisy_elliott", "gertrude_tate", "oswald_muller", "alfred_eisenstaedt"]
    near = (starts["alice_austen"] + 1) / 2
    assert [r["score"] for r in response["results"][:4]] == pytest.approx([near] * 3 + [near * 0.9], abs=1e-5)


def test_2_a_target_ranked_by_meaning(archive, like):
    response = ask(archive, '"alice austen" -[*]{,4}-> type:person ~ "photographer"')
    hop = Hop(like("photographer", "Person"), most=4)
    assert_results(response, search(EDGES, like("alice austen", floor=0.3), [hop]))
    path = response["results"][0]["path"]
    assert route(path) == [
        "alice_austen",
        ("FEATURED_IN", OUT),
        "life",
        ("EMPLOYED", OUT),
        "alfred_eisenstaedt",
    ]
    assert response["results"][0]["score"] == pytest.approx(
        (path[0]["score"] + path[-1]["score"]) * 0.45, abs=1e-5
    )


def test_3_files_from_an_exact_id(archive):
    far = [PRINT, ("MADE_BY", OUT), "alice_austen", ("PHOTOGRAPHED", OUT), "daisy_elliott", ("SHOWN_IN", OUT)]
    assert_results(
        ask(archive, f"@{PRINT} -[*]{{,4}}-> type:file"),
        [(1.0, [PRINT, ("COPY_OF", OUT), "darned_club"]), (0.81, [*far, "bicycle_plate"])],
    )


def test_4_one_hop_ranked_by_its_relation(archive, like, cosine):
    terms = ("photographed", "captured", "took")
    response = ask(archive, f'"alice austen" -[{", ".join(terms)}]-> type:person')
    weights = {e[1]: max(cosine(term, e[1].lower().replace("_", " ")) for term in terms) for e in EDGES}
    assert_results(
        response, search(EDGES, like("alice austen", floor=0.3), [Hop(typed("Person"), weights=weights)])
    )
    best, second, *_ = response["results"]
    assert route(best["path"]) == ["alice_austen", ("PHOTOGRAPHED", OUT), "daisy_elliott"]
    assert best["path"][1]["score"] == 1 > second["path"][1]["score"]


def test_5_no_hops(archive, like):
    response = ask(archive, '"Washington" type:person')
    assert_results(response, search(EDGES, like("Washington", "Person", 0.3), []))
    assert set(ends(response)[:3]) == {"george_washington", "martha_washington", "booker_washington"}
    assert response["metadata"]["hops"] == 0


def test_6_an_entry_by_type_and_meaning(archive, like):
    response = ask(archive, 'type:person ~ "photographer" -[*]{,3}-> type:collection')
    assert_results(
        response, search(EDGES, like("photographer", "Person", 0.3), [Hop(typed("Collection"), most=3)])
    )
    assert ends(response) == ["collection_id", "archive"]


def test_7_chained_segments(archive):
    alice = ["collection_id", ("DOCUMENTS", OUT), "alice_austen"]
    assert_results(
        ask(archive, "@collection_id -[*]{,2}-> type:person -[*]{,2}-> type:file"),
        [
            (1.0, [*alice, ("CREATED", OUT), "darned_club"]),
            (
                (0.9 + 1) / 2,
                [*alice, ("PHOTOGRAPHED", OUT), "daisy_elliott", ("SHOWN_IN", OUT), "bicycle_plate"],
            ),
        ],
    )


def test_8_both_directions(archive, like):
    response = ask(archive, '"george washington" <-[*]-> type:person')
    assert_results(
        response, search(EDGES, like("george washington", floor=0.3), [Hop(typed("Person"), "both")])
    )
    assert [route(result["path"]) for result in response["results"][:2]] == [
        ["george_washington", ("MARRIED", OUT), "martha_washington"],
        ["george_washington", ("SERVED_UNDER", IN), "thomas_jefferson"],
    ]


def test_9_an_id_with_a_colon(archive):
    assert_results(
        ask(archive, "@arke:pi_id -[*]-> type:file"),
        [(1.0, ["arke:pi_id", ("CONTAINS", OUT), file]) for file in ("bicycle_plate", "darned_club")],
    )


def test_10_a_target_by_meaning_alone(archive, like):
    response = ask(archive, '"thomas jefferson" -[*]{,3}-> "historically significant"')
    hop = Hop(like("historically significant"), most=3)
    assert_results(response, search(EDGES, like("thomas jefferson", floor=0.3), [hop]))
    assert route(response["results"][0]["path"]) == ["thomas_jefferson", ("WROTE", OUT), "declaration"]


def test_a_second_text_ranks_the_matches_of_the_first(archive, like):
    first, second = like("Washington", "Person", 0.3), like("a teacher")
    response = ask(archive, '"Washington" type:person ~ "a teacher"')
    assert_results(response, search(EDGES, {id_: (first[id_] + second[id_]) / 2 for id_ in first}, []))
    assert ends(response)[0] == "booker_washington"
