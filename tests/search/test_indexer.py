import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import CancelledError, InputError
from graphprogram.search.chunks import CHUNK_BYTES, chunks
from tests.search.homes import api, concept, ids, run, search, warning

WORDS = ["apple", "berry", "cherry", "date", "elder", "fig", "grape"]
FRUIT = [concept(word) for word in WORDS]


def test_the_first_search_builds_the_index_with_progress_and_off_the_runs_clock(home, letters):
    letters.replies = [(429, {}, {"Retry-After": 1.2})]
    service, told = home.write(FRUIT).serve(**letters.settings, timeout_seconds=1, embedding_batch_size=3), []
    result = run(
        service, api("/search/concepts", query="fig", limit=1), progress=lambda *step: told.append(step)
    )
    assert (ids(result), result.has_warnings) == (["fig"], False)
    assert [step[:2] for step in told if step[2] == "Embedding the concepts"] == [
        (0, 7),
        (3, 7),
        (6, 7),
        (7, 7),
    ]


def test_a_larger_graph_falls_back_until_another_process_has_indexed_it(home, letters):
    service = home.write(FRUIT).serve(**letters.settings, auto_index_texts=6)
    result = search(service, "figs")
    assert (ids(result), letters.texts) == (["fig"], [])
    assert "graphprogram graphs index g" in warning(result)
    assert "graphprogram graphs index g" in search(service, "figs", mode="semantic").aborted.reason

    settings = {f"GRAPHPROGRAM_{name.upper()}": value for name, value in letters.settings.items()}
    printed = subprocess.check_output(
        [sys.executable, "-m", "graphprogram", "graphs", "index", "g", "--json"],
        env=os.environ | settings | {"GRAPHPROGRAM_HOME": str(home.path)},
    )
    assert json.loads(printed)["embedded"] == 7
    result = search(service, "gif", limit=1)
    assert (ids(result), result.has_warnings) == (["fig"], False)


def test_an_interrupted_build_goes_on_where_it_stopped(home, letters):
    deadline = Deadline()
    service = home.write(FRUIT).serve(**letters.settings, embedding_batch_size=2)
    with pytest.raises(CancelledError):
        service.calling(deadline=deadline).index_graph(
            progress=lambda done, *_: done == 4 and deadline.cancel()
        )
    report = home.serve(**letters.settings).index_graph()
    assert (report.texts, report.reused, report.embedded, letters.texts) == (7, 4, 3, WORDS)


def test_a_new_import_embeds_only_what_changed(home, letters):
    service = home.write(FRUIT).serve(**letters.settings)
    search(service, "apple")
    letters.requests.clear()
    home.write([concept("kiwi"), concept("berry", "blueberry"), *FRUIT[2:]])
    assert "apple" not in ids(search(service, "apple", min_similarity=0))
    assert letters.texts == ["kiwi", "blueberry", "apple"]
    assert len(list(home.indexes.glob("*.texts"))) == 1


def test_servers_that_start_together_embed_each_text_once(home, letters):
    home.write(FRUIT)
    services = [home.serve(**letters.settings, embedding_batch_size=1) for _ in range(3)] * 2
    with ThreadPoolExecutor(6) as threads:
        found = list(threads.map(lambda service: ids(search(service, "gif", limit=1)), services))
    assert found == [["fig"]] * 6
    assert [text for text in letters.texts if text != "gif"] == WORDS


DAMAGE = {
    "deleted": lambda file: file.unlink(),
    "emptied": lambda file: file.write_bytes(b""),
    "garbage": lambda file: file.write_bytes(b"not a database" * 100),
    "cut": lambda file: file.write_bytes(file.read_bytes()[:5000]),
    "overwritten": lambda file: file.write_bytes(file.read_bytes()[:-20000] + b"\x7f" * 20000),
}


@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize("suffixes", [[".texts"], [".vectors"], [".texts", ".vectors"]], ids="".join)
def test_a_damaged_index_is_rebuilt(home, letters, damage, suffixes):
    before = search(home.write(FRUIT).serve(**letters.settings), "fig", mode="hybrid").log[0].output
    for file in list(home.indexes.iterdir()):
        if file.suffix in suffixes:
            DAMAGE[damage](file)
    assert search(home.serve(**letters.settings), "fig", mode="hybrid").log[0].output == before


def test_each_model_has_vectors_of_its_own(home, letters):
    home.write(FRUIT).serve(**letters.settings).index_graph()
    assert home.serve().index_graph().embedded == 7
    assert home.serve(**letters.settings).index_graph().reused == 7


def test_settings_choose_the_text_of_each_label(home, letters):
    nodes = [
        ("1", ("Film",), {"title": "Heat", "plot": "A heist.", "year": 1995}),
        (
            "2",
            ("Person",),
            {"name": "Al", "jobs": ["actor", "director"], "url": "http://a.b/c", "imdb_id": "nm"},
        ),
        ("3", ("Review",), {"body": "Long."}),
    ]
    home.write(nodes).serve(**letters.settings).index_graph()
    assert letters.texts == ["Heat. A heist.", "Al. actor, director", "Long."]
    report = home.serve(
        {"text_properties": {"Film": ["plot", "year"], "Review": []}}, **letters.settings
    ).index_graph()
    assert (report.nodes, letters.texts[3:]) == (2, ["A heist. 1995"])


@pytest.mark.parametrize(
    ("chosen", "meant"), [({"Concpet": []}, "Concept"), ({"Concept": ["lable"]}, "label")]
)
def test_a_misspelt_text_setting_is_an_error(home, chosen, meant):
    with pytest.raises(InputError, match=f"Did you mean `{meant}`"):
        search(home.write(FRUIT).serve({"text_properties": chosen}), "fig")


def test_a_graph_with_no_text_says_so(home):
    service = home.write(FRUIT).serve({"text_properties": {"Concept": []}})
    assert "no concepts with text" in warning(search(service, "fig"))
    assert service.index_graph().texts == 0


@pytest.mark.parametrize("separator", [". ", " ", "", "。"])
def test_chunks_fit_and_lose_no_character(separator):
    characters = [chr(0x4E00 + number) for number in range(3000)]
    cut = chunks(separator.join(characters))
    assert max(len(chunk.encode()) for chunk in cut) <= CHUNK_BYTES
    assert set(characters) <= set("".join(cut))
