"""`graphprogram doctor`, in a home folder of the test's own."""

import json
import re
import subprocess
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

from graphprogram import Service
from graphprogram.app.cli import app
from graphprogram.core.errors import RefusedError
from graphprogram.library.permissions import Caller
from tests.servers.processes import free_port
from tests.stores import sql


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    from huggingface_hub.constants import HF_HUB_CACHE

    for name in ("XDG_CONFIG_HOME", "XDG_CACHE_HOME", "CLAUDE_CONFIG_DIR"):
        monkeypatch.delenv(name, raising=False)
    (tmp_path / "user").mkdir()
    monkeypatch.setenv("HF_HUB_CACHE", HF_HUB_CACHE)
    monkeypatch.setenv("HOME", str(tmp_path / "user"))
    monkeypatch.setenv("GRAPHPROGRAM_HOME", str(tmp_path / "home"))
    monkeypatch.setenv("GRAPHPROGRAM_EMBEDDING_MODEL", str(tmp_path / "no-model"))
    monkeypatch.chdir(tmp_path)
    Path("edges.csv").write_text("source,target\n" + "".join(f"a{n},a{n + 1}\n" for n in range(2000)))
    return tmp_path / "home"


def failures(*arguments):
    """What is wrong and its fix, by check. The model is always missing, which spares loading it."""
    done = CliRunner().invoke(app, ["doctor", "--json", *arguments], catch_exceptions=False)
    checks = json.loads(done.stdout)["checks"]
    assert done.exit_code == 1
    return {check["name"]: f"{check['detail']} {check['fix']}" for check in checks if not check["ok"]}


def test_a_sound_set_up_passes_and_nothing_else_is_written_to_the_users_home(monkeypatch):
    monkeypatch.delenv("GRAPHPROGRAM_EMBEDDING_MODEL")
    monkeypatch.delenv("ORT_DISABLE_TELEMETRY", raising=False)
    command = [sys.executable, "-m", "graphprogram", "doctor", "--graph", "edges.csv"]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    assert [line.split(":")[0].split(None, 1) for line in lines[:-2]] == [
        ["ok", name]
        for name in (
            "installation",
            "home folder",
            "store",
            "keys",
            "model",
            "default graph",
            "graph edges",
            "graph sample",
        )
    ]
    assert ("2,001 nodes and 2,000 links" in lines[-4], lines[-1]) == (True, "Everything works.")
    # ONNX Runtime would keep an id there for its telemetry.
    assert list(Path("user").iterdir()) == []


def test_the_store_is_said_to_hold_only_what_users_notarized_and_earlier_keys_are_counted():
    def detail(name):
        return next(check.detail for check in service.diagnose() if check.name == name)

    with Service() as service:
        assert "with 0 programs" in detail("store")
        assert "also trusts" not in detail("keys")
        service.notarize("MATCH (n) RETURN count(n)", name="size")
        service.rotate_key()
        assert "with 1 program besides" in detail("store")
        assert detail("keys").endswith("also trusts 1 other key.")


def test_each_fault_is_named_with_its_fix_and_hides_no_other(home):
    with Service() as service:
        for name in ("damaged", "sound"):
            service.import_graph(["edges.csv"], name)
        for name, option in (("down", ""), ("locked", "?password_env=NOT_SET")):
            url = f"falkor://u{'' if option else ':hunter2'}@127.0.0.1:{free_port()}/g{option}"
            sql(service, "INSERT INTO graphs (name, url) VALUES (?, ?)", name, url)
        service.trusted_keys()
    [file] = (home / "graphs/damaged").glob("*.graph")
    file.write_bytes(file.read_bytes()[:-8192] + b"\xff" * 8192)
    (home / "keys/signing.key").write_text("nonsense")
    entry = {"command": "/moved/bin/graphprogram", "args": ["serve"]}
    Path(".mcp.json").write_text(
        json.dumps({"mcpServers": {"mine": entry, "other": {"command": "/moved/x"}}})
    )
    expected = {
        "keys": "Restore it",
        "model": "GRAPHPROGRAM_EMBEDDING_MODEL",
        "default graph": "`graphprogram graphs` lists",
        "graph damaged": "graphprogram import FILE --graph damaged",
        "graph down": "127.0.0.1",
        "graph locked": "NOT_SET is not set",
        "Claude Code": "graphprogram install claude-code --project --name mine",
    }
    found = failures("--graph", "missing")
    assert {name: expected.get(name, "?") in words for name, words in found.items()} == dict.fromkeys(
        expected, True
    )
    assert "hunter2" not in str(found)


def test_an_entry_from_before_a_graph_was_registered_fails_until_the_fix_is_run(monkeypatch, tmp_path):
    assert CliRunner().invoke(app, ["install", "cursor", "--graph", "sample"]).exit_code == 0
    assert "Cursor" not in failures()
    with Service() as service:
        url = f"falkor://u@127.0.0.1:{free_port()}/g?password_env=DB_PASSWORD"
        sql(service, "INSERT INTO graphs (name, url) VALUES ('work', ?)", url)
    found = failures()["Cursor"]
    assert "does not pass on DB_PASSWORD" in found
    fix = re.search("Run `graphprogram (.*)` again", found)[1]
    assert fix == "install cursor --graph sample"

    file = tmp_path / "user/.cursor/mcp.json"
    before = file.read_text()
    assert CliRunner().invoke(app, fix).exit_code == 0
    assert "Cursor" not in failures()

    file.write_text(before.replace(str(tmp_path / "home"), str(tmp_path / "another-home")))
    assert "Cursor" not in failures()


def test_settings_that_cannot_be_read_are_a_failed_check(home):
    home.mkdir()
    (home / "config.toml").write_text("max_rose = 3")
    assert "max_rows" in failures()["settings"]


def test_a_home_that_cannot_be_made_a_damaged_store_and_a_quad_store_that_is_down_are_named(
    home, monkeypatch
):
    home.write_text("a file")
    assert "GRAPHPROGRAM_HOME" in failures()["home folder"]
    home.unlink()
    home.mkdir()
    (home / "programs.db").write_text("not a database" * 100)
    monkeypatch.setenv("GRAPHPROGRAM_QUAD_STORE", f"cassandra://127.0.0.1:{free_port()}/k")
    found = failures()
    assert ("backup" in found["store"], "cannot be reached" in found["quad store"]) == (True, True)


def test_only_an_admin_may_ask(service):
    for ask in (Service.diagnose, Service.launch):
        with pytest.raises(RefusedError):
            ask(service.calling(caller=Caller("ann")))
