"""Scoring given ids agrees with a search."""

import pytest

from graphprogram.search import scores as score_module
from graphprogram.search.indexes.index import Index
from tests.search.homes import api, concept, run, scores, search, warning

LONG = "Some words here. " * 80 + "Zzz zz. " * 120 + "More words there. " * 80


@pytest.mark.parametrize(
    "reached", [["n3", "long", "n30", "longer"], [f"n{n}" for n in range(30)] + ["long"]]
)
def test_a_text_target_has_a_searchs_scores_and_makes_no_search(home, letters, monkeypatch, reached):
    nodes = [concept(f"n{n}", "z" * n + "ab") for n in range(40)]
    nodes[5:5] = [concept("long", description=LONG), concept("start")]
    nodes.append(concept("longer", description="Quiet. " * 300 + "Fizz buzz. " * 90))
    service = home.write(nodes, [("start", "TO", id_) for id_ in reached]).serve(**letters.settings)
    searched = scores(search(service, "z", min_similarity=-1, limit=100))
    monkeypatch.setattr(score_module, "_SMALL_INDEX", 0)
    monkeypatch.delattr(Index, "nearest")
    for floor in (0, 0.95):
        query = api("/path/query", path='@start -[*]-> "z"', k=100, min_similarity=floor)
        ends = [result["path"][-1] for result in run(service, query).log[0].output["results"]]
        assert {end["entity"]: end["score"] for end in ends} == pytest.approx(
            {id_: searched[id_] for id_ in reached if searched[id_] >= floor}, abs=2e-6
        )


def test_without_a_model_a_text_target_is_matched_by_its_words(home):
    home.write(map(concept, ["start", "fig", "plum"]), [("start", "TO", "fig"), ("start", "TO", "plum")])
    result = run(
        home.serve(embedding_model=str(home.path / "absent")), api("/path/query", path='@start -[*]-> "fig"')
    )
    assert [found["entity"]["canonical_id"] for found in result.log[0].output["results"]] == ["fig"]
    assert "fell back" in warning(result)
