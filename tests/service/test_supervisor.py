"""The queue, the deadline and the limit on parameters of the costly calls."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor

import anyio
import pytest

from graphprogram import AsyncService, Service
from graphprogram.core.errors import DeadlineError, LimitError
from graphprogram.library.permissions import Caller
from graphprogram.service import admission, supervisor
from graphprogram.service.admission import BusyError
from graphprogram.service.asynchronous import in_thread

TEXT = "MATCH (n) RETURN n LIMIT 2"
CALLS = {
    "validate": lambda service, run: service.validate(TEXT),
    "convert": lambda service, run: service.convert(TEXT, "json"),
    "describe": lambda service, run: service.describe_graph(),
    "notarize": lambda service, run: service.notarize(TEXT),
    "picture": lambda service, run: service.picture(run),
    "list": lambda service, run: service.list_programs(),
}


@pytest.fixture(scope="module")
def strict(tmp_path_factory):
    with Service(home=tmp_path_factory.mktemp("strict"), max_calls_per_user=1, max_params_bytes=1000) as made:
        yield made


@pytest.fixture(scope="module")
def run(strict):
    return strict.execute(TEXT).run_id


@pytest.mark.parametrize("name", CALLS)
def test_a_costly_call_waits_behind_its_users_others_and_holds_up_nobody_else(strict, run, name):
    queue, other = strict.supervisor._queues["calls"], strict.calling(caller=Caller("other", admin=True))
    with ThreadPoolExecutor() as threads:
        with strict.supervisor.admit("held", strict.caller.user, strict._deadline):
            waiting = threads.submit(CALLS[name], strict, run)
            while queue.counts() != (1, 1) and not waiting.done():
                time.sleep(0.005)
            assert threads.submit(CALLS[name], other, run).result(60)
            assert not waiting.done()
        assert waiting.result(60)


def test_a_call_that_waits_too_long_is_told_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(admission, "_QUEUE_SECONDS", 0)
    with (
        Service(home=tmp_path, max_calls_per_user=1, timeout_seconds=0.05) as service,
        ThreadPoolExecutor() as threads,
        service.supervisor.admit("held", service.caller.user, service._deadline),
        pytest.raises(BusyError, match="GRAPHPROGRAM_MAX_CALLS_PER_USER"),
    ):
        threads.submit(service.convert, TEXT, "json").result()


@pytest.mark.parametrize("method", ["validate", "notarize", "execute", "convert"])
def test_a_large_program_is_given_up_at_the_deadline(strict, monkeypatch, method):
    monkeypatch.setattr(strict.supervisor, "_seconds", 0.001)
    large = "".join(f"+ RETURN size(['{method}', {step}{',1' * 5000}]);" for step in range(30))
    with pytest.raises(DeadlineError, match="GRAPHPROGRAM_TIMEOUT_SECONDS"):
        getattr(strict, method)(large, *["json"] * (method == "convert"))


def test_a_short_timeout_for_runs_leaves_other_calls_their_time(tmp_path):
    with Service(home=tmp_path, timeout_seconds=1e-6) as service:
        assert service.supervisor.time_limit(service._deadline).remaining > supervisor._LEAST_SECONDS / 2
        assert service.convert(TEXT, "json")["statements"]


@pytest.mark.parametrize("value", ["x" * 1000, "é" * 500, [1] * 500, ["x" * 600] * 2, [0] * 10**6])
def test_parameters_past_the_limit_are_refused_and_not_stored(strict, value):
    before, params = strict.list_runs(), {"p": value}
    for call in (strict.execute, strict.validate):
        with pytest.raises(LimitError, match=r"over 1,000 bytes \(GRAPHPROGRAM_MAX_PARAMS_BYTES\)"):
            call("RETURN size($p)", params=params)
    assert strict.list_runs() == before


def test_too_many_fields_are_refused(strict):
    names = [f"f{number}" for number in range(2001)]
    assert strict.execute(TEXT, returns="nodes", fields=names[1:]).answer.columns[2:] == names[1:]
    with pytest.raises(LimitError, match="GRAPHPROGRAM_MAX_FIELDS"):
        strict.execute(TEXT, returns="nodes", fields=names)


def test_the_parameters_of_a_deck_count_together(strict):
    entry = {"text": "RETURN size($p)", "params": {"p": "x" * 990}}
    assert strict.execute(deck=[entry]).programs[0].log[0].rows == [[990]]
    with pytest.raises(LimitError, match="MAX_PARAMS_BYTES"):
        strict.execute(deck=[entry] * 2)


async def test_a_flood_of_calls_takes_only_its_users_threads_and_all_are_answered(tmp_path):
    async with AsyncService(home=tmp_path, max_runs_per_user=1, max_calls_per_user=1) as asynchronous:
        service, release, started = asynchronous.service, threading.Event(), []
        async with anyio.create_task_group() as group:
            for _ in range(100):
                group.start_soon(in_thread, service, lambda _: (started.append(1), release.wait(60)))
            while len(started) < 22:
                await anyio.sleep(0.01)
            assert await in_thread(service.calling(caller=Caller("bob")), Service.list_graphs) == ["sample"]
            assert len(started) == 22
            release.set()
        assert len(started) == 100
