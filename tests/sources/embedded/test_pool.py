"""How users share the workers."""

import contextlib
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from types import SimpleNamespace

import psutil
import pytest

from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import CancelledError
from graphprogram.core.scheduler import Scheduler
from graphprogram.core.settings import Limits
from graphprogram.sources.embedded import pool as module
from graphprogram.sources.embedded.pool import WorkerPool
from tests.sources.embedded import pool_work


def wait_until(condition):
    deadline = Deadline(60)
    while not condition():
        deadline.check()
        time.sleep(0.01)


@pytest.fixture
def two(tmp_path):
    """A pool of two, and a way to give it work that ends when the test makes a file."""
    scheduler, deadline = Scheduler(), Deadline(120)
    with contextlib.closing(WorkerPool(Limits(max_workers=2))) as pool, ThreadPoolExecutor(8) as threads:

        def call(user, name):
            with scheduler.call(user):
                return pool.converse(pool_work.UntilFile(str(tmp_path / name)), started.append, deadline)

        started = []
        yield SimpleNamespace(
            pool=pool,
            started=started,
            start=lambda user, name: threads.submit(call, user, name),
            end=lambda name: (tmp_path / name).touch(),
        )
        deadline.cancel()


def test_a_user_alone_has_every_worker_and_gives_one_up_to_a_newcomer_without_losing_an_answer(two):
    anns = [two.start("ann", f"ann {number}") for number in range(3)]
    wait_until(lambda: len(two.started) == 2)
    two.end("bob")
    assert two.start("bob", "bob").result(60) == "bob"
    state = two.pool.statistics()
    assert (state.ended, state.started, any(each.done() for each in anns)) == ({"preempted": 1}, 3, False)

    wait_until(lambda: two.pool.statistics().waiting == 2)
    assert two.start("bob", "bob").result(60) == "bob"
    assert two.pool.statistics()[:4] == (1, 1, 2, 3)  # Bob's worker was kept for him.
    for number in range(3):
        two.end(f"ann {number}")
    assert [each.result(60) for each in anns] == ["ann 0", "ann 1", "ann 2"]


def test_a_users_only_worker_is_never_taken_and_the_next_goes_to_whoever_has_waited_for_none(two):
    first = [two.start("ann", "ann 1"), two.start("bob", "bob 1")]
    wait_until(lambda: len(two.started) == 2)
    two.start("ann", "ann 2")
    wait_until(lambda: two.pool.statistics().waiting == 1)
    two.start("cy", "cy")
    wait_until(lambda: two.pool.statistics().waiting == 2)
    time.sleep(0.7)
    two.end("ann 1")
    wait_until(lambda: len(two.started) == 3)
    assert (two.started[2], first[1].done(), two.pool.statistics().ended) == ("cy", False, {})


def test_a_user_whose_queries_end_workers_leaves_another_users_alone(tmp_path, monkeypatch):
    monkeypatch.setattr(module, "_User", partial(module._User, reserve_seconds=60))
    scheduler = Scheduler()
    with contextlib.closing(WorkerPool(Limits(max_workers=2))) as pool:

        def worker_of(user, *, ends_it=False):
            with scheduler.call(user), pool.worker(None, Deadline(60)) as lease:
                if ends_it:
                    lease.worker.kill()
                return lease.worker

        worker_of("ann", ends_it=True)
        bobs = worker_of("bob")
        for ends_it in (False, True, True, False):
            assert worker_of("ann", ends_it=ends_it) is not bobs
            assert worker_of("bob") is bobs


def test_an_idle_worker_ends_and_another_starts_when_needed(tmp_path):
    (tmp_path / "done").touch()
    others, work = set(psutil.Process().children()), pool_work.UntilFile(str(tmp_path / "done"))
    with contextlib.closing(WorkerPool(Limits(worker_idle_seconds=0.2))) as pool:
        for round_ in (1, 2):
            assert pool.converse(work, str, Deadline(60)) == "done"
            wait_until(lambda: set(psutil.Process().children()) <= others)
            assert (pool.statistics().started, pool.statistics().ended) == (round_, {"idle": round_})


def test_a_busy_worker_is_not_taken_for_idle(tmp_path):
    deadline = Deadline()
    with (
        contextlib.closing(WorkerPool(Limits(worker_idle_seconds=0.05))) as pool,
        ThreadPoolExecutor() as threads,
    ):
        started = []
        running = threads.submit(
            pool.converse, pool_work.UntilFile(str(tmp_path / "no")), started.append, deadline
        )
        wait_until(lambda: started)
        time.sleep(0.3)
        deadline.cancel()
        assert isinstance(running.exception(), CancelledError)
        assert pool.statistics().ended == {"deadline": 1}
