"""The index of a graph that is too large for a search to wait for, over MCP."""

import os
import sys
import threading

import anyio
import pytest

from graphprogram import Service
from tests.clients import in_process, text_of
from tests.search.homes import concept, search, warning
from tests.search.test_indexer import WORDS

SEARCH = '+ @api /search/concepts {"query": "gif", "limit": 1};'
SMALL = {"auto_index_texts": 2, "embedding_batch_size": 2}


def vectors(count):
    return 200, {"data": [{"index": index, "embedding": [1] + [0] * 25} for index in range(count)]}, {}


async def search_until(client, is_wanted):
    with anyio.fail_after(60):
        while not is_wanted(text_of(reply := await client.call_tool("execute_program", {"text": SEARCH}))):
            await anyio.sleep(0.02)
    return reply.structured_content


async def test_a_search_says_how_far_the_index_is_and_the_next_server_goes_on_from_there(home, letters):
    home.write([concept(word) for word in WORDS])
    letters.replies = [vectors(2), vectors(2), "hang"]
    with Service(home=home.path, **letters.settings, **SMALL) as service:
        async with in_process(service) as client:
            run = await search_until(client, lambda text: "4 of 7 texts (57%)" in text)
            assert "4 of 7 texts (57%)" in run["log"][0]["warnings"][-1]
            assert run["log"][0]["incomplete"]
            while len(letters.requests) < 3:
                await anyio.sleep(0.01)
    letters.requests.clear()
    async with in_process(home.serve(**letters.settings, **SMALL)) as client:
        run = await search_until(client, lambda text: "fell back" not in text)
    assert [node["concept_id"] for node in run["result"]["nodes"]] == ["fig"]
    assert letters.texts == [*WORDS[4:], "gif"]


async def test_a_build_that_fails_says_why_and_how_far_it_came(home, letters):
    letters.replies = [vectors(2), (401, {}, {})]
    service = home.write([concept(word) for word in WORDS]).serve(**letters.settings, **SMALL)
    async with in_process(service) as client:
        run = await search_until(client, lambda text: "has stopped: 2 of 7" in text)
    assert "401" in run["log"][0]["warnings"][-1]


@pytest.mark.skipif(sys.platform != "linux", reason="Only Linux gives each thread a priority.")
@pytest.mark.parametrize("in_background", [True, False])
async def test_the_model_has_a_low_priority_only_when_no_search_waits_for_it(home, in_background):
    before = set(threading.enumerate())
    service = home.write([concept(word) for word in WORDS]).serve(**(SMALL if in_background else {}))
    async with in_process(service) as client:
        await search_until(client, lambda text: "fell back" not in text)
    embedders = [each for each in set(threading.enumerate()) - before if each.name.startswith("embed")]
    usual = os.getpriority(os.PRIO_PROCESS, os.getpid())
    assert {os.getpriority(os.PRIO_PROCESS, each.native_id) > usual for each in embedders} == {in_background}


def test_a_graph_past_the_limit_is_not_embedded(home, letters):
    service = home.write([concept(word) for word in WORDS]).serve(
        **letters.settings, **SMALL, background_index_texts=6
    )
    service.allow_background_work()
    assert "GRAPHPROGRAM_BACKGROUND_INDEX_TEXTS" in warning(search(service, "figs"))
    assert letters.texts == []
