"""Whatever a release stored opens whole in this one."""

import json
import sqlite3
import zipfile

import psycopg
import pytest

from graphprogram import Service
from graphprogram.core.errors import NotFoundError
from graphprogram.library.permissions import Caller
from tests.compatibility.keeping import HOMES, STORE_VERSION, TODAYS


def test_todays_formats_are_kept():
    assert TODAYS.exists(), "Run `python -m tests.compatibility.keeping`, and commit the archive."


def within(old, new):
    """Whether `new` holds all of `old`. A later release may add fields."""
    if isinstance(old, dict):
        return all(key in new and within(value, new[key]) for key, value in old.items())
    return len(old) == len(new) and all(map(within, old, new)) if isinstance(old, list) else old == new


def answer(run):
    return {"result": run["result"], "outputs": [entry.get("output") for entry in run["log"]]}


@pytest.mark.parametrize("store", ["sqlite", "postgres"])
@pytest.mark.parametrize("archive", sorted(file.name for file in HOMES.glob("*.zip")))
def test_programs_runs_keys_tokens_and_graphs_open_whole(request, tmp_path, archive, store):
    with zipfile.ZipFile(HOMES / archive) as kept:
        kept.extractall(tmp_path)
    stored, settings = json.loads((tmp_path / "stored.json").read_text())[store], {"home": tmp_path / "home"}
    if store == "postgres":
        settings["store"] = request.getfixturevalue("postgres").create_database()
        settings["signing_key"] = str(tmp_path / "home/keys/signing.key")
        with psycopg.connect(settings["store"]) as connection:
            connection.execute((tmp_path / "postgres.sql").read_text("utf-8"))
        for pointer in (tmp_path / "home").glob("graphs/facts/current"):
            pointer.unlink()  # So that its quads come from the store.

    with Service(**settings) as service:
        ann = service.calling(caller=service.token_holder(stored["token"]))
        assert ann.caller.user == "ann"
        assert ann.tool_ids() == {"run_friends": stored["programs"][0]["id"]}
        assert ann.verify(stored["envelope"]).name == "friends"
        assert [run.run_id for run in ann.list_runs()] == [run["run_id"] for run in reversed(stored["runs"])]
        for program, run in zip(stored["programs"], stored["runs"], strict=True):
            assert within(program, ann.load(program["id"]).to_json())
            assert within(run, ann.read_run(run["run_id"]).to_json())
            assert len(ann.picture(run["run_id"]).nodes) == run["totals"]["nodes"] > 0
            assert within(answer(run), answer(ann.execute(program_id=program["id"]).to_json()))
        with pytest.raises(NotFoundError):
            service.calling(caller=Caller("bob")).describe_graph("people")
        assert ann.notarize("MATCH (n) RETURN n LIMIT 1", name="friends", graph="people").version == 2
    if store == "sqlite":
        database = sqlite3.connect(tmp_path / "home/programs.db")
        assert database.execute("PRAGMA user_version").fetchall() == [(STORE_VERSION,)]
        database.close()
