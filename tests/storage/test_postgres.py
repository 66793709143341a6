"""A store that stops answering. Without a time limit these calls never return."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from graphprogram import Service
from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import UnavailableError
from graphprogram.storage.database import bulk_work
from tests.stores import postgres_settings, sql


@pytest.mark.parametrize("setting", ["timeout_seconds", "store_timeout_seconds"])
def test_a_frozen_store_fails_a_call_and_is_used_again_when_it_thaws(postgres, tmp_path, setting):
    with Service(**postgres_settings(postgres, tmp_path), **{setting: 1}) as service:
        assert service.list_runs() == []
        with ThreadPoolExecutor() as threads, postgres.frozen():
            for _ in ("on an open connection", "on a new one"):
                with pytest.raises(UnavailableError, match="did not answer in time"):
                    threads.submit(service.list_runs).result(8)
        assert service.list_runs() == []


def test_a_run_ends_although_the_store_is_frozen(postgres, tmp_path):
    with Service(
        **postgres_settings(postgres, tmp_path), graph="sample", store_timeout_seconds=60
    ) as service:
        assert service.execute("RETURN 1").unrecorded is None
        with ThreadPoolExecutor() as threads, postgres.frozen():
            run = threads.submit(service.calling(deadline=Deadline(0.5)).execute, "RETURN 1")
            error = run.exception(8)
    assert "did not answer in time" in (str(error) if error else run.result().unrecorded)


def test_bulk_work_may_take_longer_than_the_time_limit(postgres, tmp_path):
    with Service(**postgres_settings(postgres, tmp_path), store_timeout_seconds=0.5) as service, bulk_work():
        assert sql(service, "SELECT 1 FROM pg_sleep(0.8)") == [(1,)]
