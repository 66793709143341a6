"""The two search endpoints, with the default model and with one whose cosines can be worked out."""

import math

import pytest

from tests.public_data import public_file
from tests.search.homes import api, concept, cypher, ids, run, scores, search, warning

MODES = ("semantic", "fulltext", "hybrid")
PETS = [
    concept("dog", "Dog", description="A domestic animal that barks.", ontology="Animals"),
    concept("cat", "Cat", description="A small pet that purrs.", search_terms=["feline"], ontology="Animals"),
    concept("car", "Car", description="A road vehicle with an engine.", ontology="Machines"),
    concept("robot", "Robot dog", description="A machine that walks on four legs.", ontology="Machines"),
    concept("cafe", "Café", description="東京の喫茶店 हिन्दी"),
    ("page", ("Source",), {"full_text": "An automobile ran over a dog."}),
]


def test_a_paraphrase_finds_the_concept_that_shares_no_word_with_it(home):
    service = home.write(PETS).serve()
    assert ids(search(service, "automobile"))[0] == "car"
    assert ids(search(service, "automobile", mode="fulltext")) == []


def test_scores_are_cosines_best_first_down_to_min_similarity(home, letters):
    service = home.write(map(concept, ["b", "ab", "aab", "a", "abbbb"])).serve(**letters.settings)
    result = search(service, "a")
    assert ids(result) == ["a", "aab", "ab"]
    assert scores(result) == pytest.approx(
        {"a": 1, "aab": 2 / math.sqrt(5), "ab": 1 / math.sqrt(2)}, abs=1e-6
    )
    assert ids(search(service, "aab", min_similarity=1)) == ["aab"]
    assert len(ids(search(service, "a", min_similarity=0))) == 5
    assert "the best score was 0.707" in warning(search(service, "az", min_similarity=0.9))


def test_hybrid_is_reciprocal_rank_fusion_and_min_similarity_cuts_only_the_cosines(home, letters):
    nodes = [concept("anagram", "act"), concept("both", "cat a"), concept("word", "cat zzzzzzzz yyyyyyyy")]
    result = search(home.write(nodes).serve(**letters.settings), "cat", mode="hybrid", min_similarity=0.5)
    assert ids(result) == ["both", "anagram", "word"]
    assert scores(result) == pytest.approx(
        {"both": 1 / 62 + 1 / 61, "anagram": 1 / 61, "word": 1 / 62}, abs=1e-6
    )


def test_fulltext_scores_are_bm25(home):
    nodes = [concept("long", "red fox runs far"), concept("short", "red hen"), *map(concept, "xyz")]
    idf, average = math.log((5 - 2 + 0.5) / (2 + 0.5)), 9 / 5
    expected = {
        id_: idf * 2.2 / (1 + 1.2 * (0.25 + 0.75 * n / average)) for id_, n in (("short", 2), ("long", 4))
    }
    assert scores(search(home.write(nodes).serve(), "red", mode="fulltext")) == pytest.approx(
        expected, abs=1e-6
    )


@pytest.mark.parametrize("mode", MODES)
def test_ontology_narrows_before_limit_cuts(home, mode):
    service = home.write(PETS).serve()
    assert ids(search(service, "barking dog", mode=mode, limit=1)) == ["dog"]
    assert ids(search(service, "barking dog", mode=mode, limit=1, ontology="Machines", min_similarity=0)) == [
        "robot"
    ]
    assert "Did you mean `Machines`?" in warning(search(service, "dog", mode=mode, ontology="machine"))


@pytest.mark.parametrize("mode", MODES)
def test_pages_neither_overlap_nor_skip_even_among_ties(home, letters, mode):
    service = home.write(concept(f"n{number}", "same") for number in range(25)).serve(**letters.settings)
    pages = [ids(search(service, "same", mode=mode, offset=offset)) for offset in (0, 10, 20)]
    assert [id_ for page in pages for id_ in page] == ids(search(service, "same", mode=mode, limit=10**30))
    assert list(map(len, pages)) == [10, 10, 5]
    assert "past the end of 25 matches" in warning(search(service, "same", mode=mode, offset=25))


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ('purrs" OR "engine', {"cat", "car"}),
        ("purrs NOT engine", {"cat", "car"}),
        ("text: purr* ^( {", {"cat"}),
        ("eng*", set()),
        ("'; DROP TABLE words; -- \x00", set()),
        ('"*()', set()),
        ("the felines", {"cat"}),
        ("CAFE", {"cafe"}),
        ("喫茶", {"cafe"}),
        ("हिन्दी", {"cafe"}),
    ],
)
def test_a_query_is_only_ever_words(home, query, expected):
    result = search(home.write(PETS).serve(), query, mode="fulltext")
    assert (result.aborted, set(ids(result))) == (None, expected)


def test_without_a_model_search_falls_back_says_so_and_cannot_filter(home):
    service = home.write(PETS).serve(embedding_model=str(home.path / "absent"))
    result = search(service, "felines")
    assert (ids(result), result.log[0].incomplete, result.log[0].output["mode"]) == (
        ["cat"],
        True,
        "fulltext",
    )
    assert "fell back to full text" in warning(result)
    assert "GRAPHPROGRAM_EMBEDDING_MODEL" in warning(result)
    filtered = run(
        service, cypher("MATCH (n:Concept) RETURN n"), api("/search/concepts", "-", query="felines")
    )
    assert filtered.aborted.statement == 1
    assert "cat" in ids(filtered)


@pytest.mark.parametrize("mode", MODES)
def test_an_explicit_mode_never_falls_back(home, mode):
    result = search(home.write(PETS).serve(embedding_model=str(home.path / "absent")), "cat", mode=mode)
    if mode == "fulltext":
        assert (ids(result), result.has_warnings) == (["cat"], False)
    else:
        assert "absent does not exist" in result.aborted.reason


def test_sources_gives_the_concepts_in_a_passage_that_matches_only_at_its_end(home):
    ledger = " ".join(f"Invoice {number} was filed by the accounts office." for number in range(200))
    nodes = [
        *map(concept, ["volcano", "lava", "bread"]),
        (
            "long",
            ("Source",),
            {"document": "Diary", "full_text": f"{ledger}\n{'The volcano erupted. ' * 30}"},
        ),
        ("short", ("Source",), {"document": "Recipes", "paragraph": 2, "full_text": "Knead the dough."}),
        ("food", ("Ontology",), {"name": "Food"}),
    ]
    edges = [("volcano", "APPEARS", "long"), ("lava", "APPEARS", "long"), ("bread", "APPEARS", "short")]
    service = home.write(nodes, [*edges, ("short", "SCOPED_BY", "food")]).serve()
    result = run(service, api("/search/sources", query="a mountain spewing magma"))
    assert ids(result) == ["volcano", "lava"]
    assert [(p["id"], p["document"]) for p in result.log[0].output["passages"]] == [("long", "Diary")]
    for ontology in ("Food", "Recipes"):
        assert ids(
            run(service, api("/search/sources", query="magma", ontology=ontology, min_similarity=-1))
        ) == ["bread"]
    assert ids(search(service, "bread", ontology="Recipes")) == ["bread"]


@pytest.mark.parametrize("endpoint", ["/search/concepts", "/search/sources"])
def test_search_works_on_a_graph_with_no_concepts(home, endpoint):
    service = home.serve()
    service.import_graph([public_file("movies/movies.jsonl")], "g")
    result = run(service, api(endpoint, query="astronauts in trouble, Houston", limit=1))
    assert [node.label for node in result.result.nodes] == ["Apollo 13"]
