import json

import pytest

from graphprogram.core.errors import InputError
from tests.search.homes import concept, ids, search

ALONG_A, ALONG_B = [5.0, 0.0, 0.0], [0.0, 0.5, 0.0]


@pytest.fixture(autouse=True)
def three_letters(letters):
    letters.alphabet = "abs"


def crossed(key="embedding"):
    """Each stored vector says the opposite of its node's text."""
    return [concept("a", **{key: ALONG_B}), concept("b", **{key: ALONG_A}), concept("s")]


@pytest.mark.parametrize("key", ["embedding", "odd `name"])
def test_named_vectors_are_used_and_only_nodes_without_one_are_embedded(home, letters, key):
    named = {"embedding_model": "letters", "embedding_property": key}
    service = home.write(crossed(key)).serve(named, **letters.settings, auto_index_texts=1)
    assert [ids(search(service, query, mode="semantic")) for query in ("aa", "ss")] == [["b"], ["s"]]
    assert {"a", "b", "s"}.intersection(letters.texts) == {"s"}


def test_a_changed_vector_is_taken_although_its_text_is_the_same(home, letters):
    service = home.write(crossed()).serve({"embedding_model": "letters"}, **letters.settings)
    assert service.index_graph().from_graph == 2
    home.write([concept("a", embedding=ALONG_A), concept("b", embedding=[0.0, 0.0, 0.0])])
    assert (ids(search(service, "a")), ids(search(service, "b"))) == (["a"], ["b"])


def test_vectors_of_an_unnamed_model_are_not_used(home, letters):
    service = home.write(crossed()).serve(**letters.settings)
    assert "`embedding_model`" in service.index_graph().warnings[0]
    assert ids(search(service, "a")) == ["a"]


@pytest.mark.parametrize(("identity", "found"), [("ollama:letters:latest@3", "b"), ("openai:other@3", "a")])
def test_a_backups_vectors_are_used_only_with_their_own_model(home, letters, tmp_path, identity, found):
    header = {
        "format_version": "kg-backup/2",
        "default_embedding_profile": 0,
        "embedding_profiles": [{"identity": identity}],
    }
    bulk = {name: [] for name in ("sources", "instances", "evidence", "relationships")}
    bulk["concepts"] = [{"concept_id": id_, **properties} for id_, _, properties in crossed()]
    (tmp_path / "backup.json").write_text(json.dumps({"header": header, "bulk": bulk}))
    service = home.serve(**letters.settings)
    service.import_graph([tmp_path / "backup.json"], "g")
    assert ids(search(service, "a")) == [found]


@pytest.mark.parametrize(
    ("named", "said"),
    [
        (
            {"embedding_model": "other"},
            "from `other`, but queries are embedded with `Xenova/all-MiniLM-L6-v2`",
        ),
        ({"embedding_model": "sentence-transformers/all-MiniLM-L6-v2"}, "of 3 and of 384 dimensions"),
        (
            {"embedding_model": "all-MiniLM-L6-v2", "embedding_property": "embeding"},
            "Did you mean `embedding`",
        ),
    ],
)
def test_mixing_two_models_is_an_error_and_no_fallback(home, named, said):
    with pytest.raises(InputError, match=said):
        search(home.write(crossed()).serve(named), "a")


def test_a_service_that_swaps_its_model_is_an_error(home, letters):
    service = home.write(crossed()).serve(**letters.settings)
    search(service, "a")
    letters.alphabet = "ab"
    assert "two models cannot be mixed" in search(service, "a").aborted.reason
