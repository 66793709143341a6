import email.utils
import json
import os
import shutil
import subprocess
import sys
import time

import pytest

from graphprogram.core.errors import InputError, UnavailableError
from graphprogram.core.settings import SearchSettings
from graphprogram.search.embedders.model_files import model_files
from tests.search.homes import api, concept, ids, scores, search, warning

KEY = "sk-very-secret"
NODES = [concept(word) for word in ("a", "b", "c", "d", "e")]


@pytest.fixture
def folder(tmp_path):
    files = model_files(SearchSettings().embedding_model, None)
    (made := tmp_path / "model").mkdir()
    shutil.copy(files.tokenizer, made / "tokenizer.json")
    shutil.copy(files.weights, made / "model.onnx")
    return made


def test_the_default_model_gives_the_published_similarities(home):
    # From the quickstart of Sentence Transformers, for the model before it was quantized.
    home.write([concept("sunny", "It's so sunny outside!"), concept("drove", "He drove to the stadium.")])
    found = scores(search(home.serve(), "The weather is lovely today.", min_similarity=-1))
    assert found == pytest.approx({"sunny": 0.6660, "drove": 0.1046}, abs=0.03)


def test_a_folder_with_the_same_model_shares_its_index_unless_it_is_used_otherwise(home, folder):
    home.write(NODES).serve().index_graph()
    assert home.serve(embedding_model=str(folder)).index_graph().reused == 5
    assert home.serve(embedding_model=str(folder), embedding_pooling="cls").index_graph().embedded == 5
    (folder / "model.onnx").rename(folder / "odd.onnx")
    assert "lacks" in warning(search(home.serve(embedding_model=str(folder)), "a"))
    assert home.serve(embedding_model=str(folder), embedding_file="odd.onnx").index_graph().reused == 5


@pytest.mark.parametrize("name", ["model.onnx", "tokenizer.json"])
def test_a_damaged_model_falls_back(home, folder, name, capfd):
    (folder / name).write_bytes(b"junk")
    result = search(home.write(NODES).serve(embedding_model=str(folder)), "b")
    assert (ids(result), capfd.readouterr().out) == (["b"], "")
    assert "cannot be loaded" in warning(result)


@pytest.mark.parametrize(("reachable", "said"), [(True, "has no model"), (False, "could not be downloaded")])
def test_a_model_that_the_hub_cannot_give_is_asked_for_once(home, letters, reachable, said):
    home.write(NODES)
    if not reachable:
        letters.stop()
    env = {"GRAPHPROGRAM_HOME": str(home.path), "HF_HOME": str(home.path / "hub"), "HF_ENDPOINT": letters.url}
    printed = subprocess.check_output(
        [sys.executable, "-m", "graphprogram", "execute", "-", "--json"],
        input=json.dumps({"version": 1, "statements": [api("/search/concepts", query="b")] * 2}).encode(),
        env=os.environ
        | env
        | {"GRAPHPROGRAM_EMBEDDING_MODEL": "some/model", "HF_HUB_DISABLE_TELEMETRY": "1"},
    )
    assert said in json.loads(printed)["log"][1]["warnings"][0]
    assert len(letters.requests) == reachable


def test_a_url_gets_batches_with_the_model_the_key_and_the_prefixes(home, letters):
    settings = {"embedding_api_key": KEY, "embedding_query_prefix": "?", "embedding_text_prefix": "!"}
    assert ids(
        search(home.write(NODES).serve(**letters.settings, **settings, embedding_batch_size=2), "d")
    ) == ["d"]
    assert [request["input"] for request in letters.requests] == [["!a", "!b"], ["!c", "!d"], ["!e"], ["?d"]]
    sent = {(request["path"], request["model"], request["authorization"]) for request in letters.requests}
    assert sent == {("/v1/embeddings", "letters", f"Bearer {KEY}")}


def test_429_5xx_and_time_outs_are_tried_again(home, letters):
    letters.replies = [(429, {}, {"Retry-After": "0.01"}), "hang", (503, {}, {"Retry-After": "soon"})]
    report = home.write(NODES).serve(**letters.settings, embedding_timeout_seconds=0.5).index_graph()
    assert (report.embedded, len(letters.requests)) == (5, 4)


@pytest.mark.parametrize(
    ("reply", "tries", "said"),
    [
        ((500, {"error": f"bad {KEY}"}, {}), 2, "status 500"),
        ((400, {"error": f"no such model for {KEY}"}, {}), 1, "no such model"),
        ((401, {"error": f"wrong key {KEY[:9]}"}, {}), 1, "GRAPHPROGRAM_EMBEDDING_API_KEY"),
        ((200, {"data": []}, {}), 1, "a vector for each text"),
        ((200, {"data": [{"embedding": [0, 0]}] * 5}, {}), 1, "a vector for each text"),
        ((200, "<html>", {}), 1, "a vector for each text"),
        ("hang", 2, "did not answer within 0.3 s"),
    ],
)
def test_a_failing_service_is_named_without_any_secret(home, letters, caplog, reply, tries, said):
    caplog.set_level("INFO")
    letters.replies = [reply] * 2
    service = home.write(NODES).serve(
        embedding_url=f"{letters.url}?token=hidden",
        embedding_api_key=KEY,
        embedding_retries=1,
        embedding_timeout_seconds=0.3,
    )
    with pytest.raises(UnavailableError, match=said) as raised:
        service.index_graph()
    assert len(letters.requests) == tries
    for text in (str(raised.value), repr(service.settings), caplog.text):
        assert KEY[:9] not in text
        assert "hidden" not in text


def test_search_falls_back_while_the_service_is_down_and_recovers(home, letters):
    service = home.write(NODES).serve(**letters.settings, embedding_retries=0)
    modes = []
    for replies in ([(500, {}, {})], [], [(500, {}, {})], []):
        letters.replies = replies
        modes.append(search(service, "b").log[0].output["mode"])
    assert modes == ["fulltext", "semantic", "fulltext", "semantic"]
    letters.stop()
    assert "cannot be reached" in warning(search(service, "b"))


def test_a_url_that_is_not_http_is_an_error(home):
    with pytest.raises(InputError, match="not an HTTP URL"):
        search(home.write(NODES).serve(embedding_url="localhost/v1"), "a")


def test_dimensions_are_asked_for_checked_and_kept_apart_in_the_index(home, letters):
    home.write(NODES).serve(**letters.settings).index_graph()
    assert home.serve(**letters.settings, embedding_dimensions=26).index_graph().embedded == 5
    assert [request.get("dimensions", "none") for request in letters.requests] == ["none", 26]
    with pytest.raises(UnavailableError, match="of 26 dimensions, and not of 8"):
        home.serve(**letters.settings, embedding_dimensions=8).index_graph()


def test_a_rate_limit_is_waited_out_for_as_long_as_the_service_asks(home, letters):
    service, ends_at = home.write(NODES).serve(**letters.settings), int(time.time()) + 2
    date = email.utils.formatdate(ends_at, usegmt=True)
    letters.replies = [*[(429, {}, {"Retry-After": "0"})] * 8, (429, {}, {"Retry-After": date})]
    assert (service.index_graph().embedded, len(letters.requests)) == (5, 10)
    assert time.time() >= ends_at


@pytest.mark.parametrize(
    ("reply", "said"),
    [
        ((429, {}, {"Retry-After": "3600"}), "RATE_LIMIT_SECONDS"),
        ((429, {"error": {"code": "insufficient_quota"}}, {}), "no credit"),
    ],
)
def test_a_429_that_will_not_pass_in_time_fails_at_once(home, letters, reply, said):
    letters.replies = [reply]
    with pytest.raises(UnavailableError, match=said):
        home.write(NODES).serve(**letters.settings).index_graph()


def test_the_default_model_is_pinned_and_a_changed_file_is_refused(folder, tmp_path, monkeypatch):
    model = SearchSettings().embedding_model
    revision = model_files(model, None).tokenizer.parent.name
    copy = tmp_path / "hub" / f"models--{model.replace('/', '--')}" / "snapshots" / revision
    (copy / "onnx").mkdir(parents=True)
    shutil.copy(folder / "tokenizer.json", copy)
    weights = shutil.copy(folder / "model.onnx", copy / "onnx" / "model_quantized.onnx")
    monkeypatch.setattr("huggingface_hub.constants.HF_HUB_CACHE", str(tmp_path / "hub"))
    assert model_files(model, None).weights == weights  # With no branch in the cache to name the revision.
    weights.write_bytes(b"another model")
    with pytest.raises(UnavailableError, match="SHA-256"):
        model_files(model, None)
