"""Two users of one graph in a real PostgreSQL."""

import time
from concurrent.futures import ThreadPoolExecutor

import psycopg

from graphprogram import Service
from graphprogram.core.deadline import Deadline
from graphprogram.library.permissions import Caller
from graphprogram.service import database_share
from tests.servers.loading import load, with_concept_ids
from tests.sources.graphs import TANGLE

BLOCKED = "SELECT count(*) FROM pg_locks WHERE NOT granted AND relation = 'graph.\"C\"'::regclass"


def test_runs_past_a_users_share_are_stopped_for_a_newcomer_and_answered_later(
    postgres, tmp_path, monkeypatch
):
    monkeypatch.setattr(database_share, "_SLOW_SECONDS", 0)
    url = load(postgres, with_concept_ids(TANGLE[0]), TANGLE[1])[0]
    with Service(home=tmp_path) as service, ThreadPoolExecutor(4) as threads:
        service.add_graph("g", url)
        ann, bob = (service.calling(caller=Caller(name)) for name in ("ann", "bob"))
        ann.describe_graph()
        with psycopg.connect(url.partition("?")[0]) as locker:

            def wait_until_blocked(count):
                deadline = Deadline(30)
                while locker.execute(BLOCKED).fetchone() != (count,):
                    deadline.check()
                    time.sleep(0.01)

            locker.execute('LOCK TABLE graph."C"')
            slow = [threads.submit(ann.execute, "MATCH (n:C) RETURN n.name") for _ in range(4)]
            wait_until_blocked(4)
            assert bob.execute("MATCH (n:B) RETURN count(*)").log[0].rows == [[2]]
            wait_until_blocked(2)
            assert not any(each.done() for each in slow)
        assert [each.result(60).log[0].rows for each in slow] == [[["Fay"]]] * 4
        assert [run.outcome for run in ann.list_runs()] == ["completed"] * 4
