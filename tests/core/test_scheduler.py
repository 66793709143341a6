import os
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from graphprogram.core import scheduler as module
from graphprogram.core.deadline import Deadline
from graphprogram.core.scheduler import Scheduler


@pytest.fixture
def shared():
    """A scheduler on which `bob` is active."""
    scheduler = Scheduler()
    with scheduler.call("bob"):
        return scheduler


@pytest.fixture
def holders_keep_their_turn(monkeypatch):
    monkeypatch.setattr(module, "_IDLE_LOOKS", 10**9)


def all_at_once(scheduler, users, work):
    def call(user):
        with scheduler.call(user) as own:
            own.take_turn(Deadline(30))
            return work()

    with ThreadPoolExecutor(len(users)) as threads:
        return list(threads.map(call, users))


def test_a_user_who_is_alone_takes_no_turns(holders_keep_their_turn):
    meeting = threading.Barrier(4, timeout=20)
    assert sorted(all_at_once(Scheduler(), ["ann"] * 4, meeting.wait)) == [0, 1, 2, 3]


def test_users_do_not_wait_for_each_others_turns(shared, holders_keep_their_turn):
    assert sorted(all_at_once(shared, ["ann", "bob"], threading.Barrier(2, timeout=20).wait)) == [0, 1]


def test_beside_another_user_calls_compute_one_at_a_time_and_alternate(shared, holders_keep_their_turn):
    computing, order, deadline = [], [], Deadline()

    def work():
        most, ends_at = 0, time.thread_time() + 0.1
        while time.thread_time() < ends_at:
            computing.append(1)
            sum(range(5000))
            most = max(most, len(computing))
            order.append(threading.get_ident())
            computing.pop()
            deadline.check()
        return most

    assert all_at_once(shared, ["ann"] * 3, work) == [1, 1, 1]
    assert sum(map(int.__ne__, order, order[1:])) > 3


def test_a_call_that_waits_for_something_else_loses_its_turn(shared):
    assert sorted(all_at_once(shared, ["ann"] * 4, threading.Barrier(4, timeout=20).wait)) == [0, 1, 2, 3]


def test_large_work_takes_turns_with_nobody_else_there_and_keeps_its_turn_through_a_pause():
    scheduler, inside = Scheduler(), []

    def work(_):
        with scheduler.call("ann") as call, call.computing(Deadline(30)):
            inside.append(1)
            time.sleep(0.05)
            return len(inside) * inside.pop()

    with ThreadPoolExecutor(3) as threads:
        assert list(threads.map(work, range(3))) == [1, 1, 1]


def test_a_call_leaves_the_queue_at_its_deadline(shared, holders_keep_their_turn):
    def late():
        with shared.call("ann") as call:
            call.take_turn(Deadline(0.01))
            return shared.waiting

    with shared.call("ann") as first, ThreadPoolExecutor() as threads:
        first.take_turn(Deadline())
        assert threads.submit(late).result(20) == 0


@pytest.mark.skipif(sys.platform != "linux", reason="Only Linux gives a thread its own priority.")
def test_native_work_gives_way_only_beside_another_user(shared):
    done, usual, found = threading.Event(), os.getpriority(os.PRIO_PROCESS, 0), []
    (thread := threading.Thread(target=done.wait)).start()
    for scheduler in (Scheduler(), shared):
        with scheduler.call("ann") as call:
            call.give_way(thread)
        found.append(os.getpriority(os.PRIO_PROCESS, thread.native_id))
    done.set()
    assert found == [usual, min(usual + 5, 19)]


def test_threads_switch_quickly_only_while_users_compete():
    usual, scheduler = sys.getswitchinterval(), Scheduler()
    with scheduler.call("ann"):
        assert sys.getswitchinterval() == usual
    with scheduler.call("bob"):
        assert sys.getswitchinterval() < usual
    assert sys.getswitchinterval() == usual
