import json

import pytest

from graphprogram import Service
from graphprogram.core.errors import NotFoundError
from graphprogram.library import retention
from graphprogram.library.permissions import Caller
from graphprogram.library.timestamps import timestamp
from tests.stores import sql

NO_ENGINE = '+ @api /concepts/batch {"concept_ids": ["none"]};'


def run_ids(service):
    return [run.run_id for run in reversed(service.list_runs(limit=100))]


def age(service, run_id, days):
    [(record,)] = sql(service, "SELECT record FROM runs WHERE id = ?", run_id)
    aged = json.loads(record) | {"created_at": timestamp(-24 * days)}
    sql(service, "UPDATE runs SET record = ? WHERE id = ?", json.dumps(aged), run_id)


def test_each_user_keeps_their_newest_runs_whatever_another_does(store_settings):
    with Service(**store_settings, keep_history_runs=3) as service:
        ann, bob = (service.calling(caller=Caller(name)) for name in ("ann", "bob"))
        anns = [ann.execute(NO_ENGINE).run_id]
        stored = bob.notarize(NO_ENGINE).id
        bobs = [bob.execute(program_id=stored).run_id for _ in range(7)]
        assert (run_ids(ann), run_ids(bob)) == (anns, bobs[-3:])
        assert len(bob.list_runs(stored)) == 3
        assert sql(service, "SELECT count(*) FROM results") == [(4,)]
        with pytest.raises(NotFoundError, match="GRAPHPROGRAM_KEEP_HISTORY_RUNS"):
            bob.read_run(bobs[0])


def test_history_stays_until_an_age_is_set_and_then_goes_without_a_new_run(admin, store_settings):
    runs = [admin.execute(NO_ENGINE).run_id for _ in range(6)]
    for run_id, days in zip(runs, (4000, 40, 35, 31, 29), strict=False):
        age(admin, run_id, days)
    runs.append(admin.execute(NO_ENGINE).run_id)
    assert run_ids(admin) == runs
    with Service(**store_settings, keep_history_days=30) as service:
        assert run_ids(service) == runs[4:]
    assert sql(admin, "SELECT count(*) FROM runs") == [(3,)]


def test_a_backlog_goes_a_part_at_each_run_oldest_first(admin, store_settings, monkeypatch):
    monkeypatch.setattr(retention, "_AT_ONCE", 4)
    runs = [admin.execute(NO_ENGINE).run_id for _ in range(7)]
    with Service(**store_settings, keep_history_runs=2) as service:
        runs.append(service.execute(NO_ENGINE).run_id)
        assert run_ids(service) == runs[4:]
        runs.append(service.execute(NO_ENGINE).run_id)
        assert run_ids(service) == runs[-2:]
