"""`graphprogram install`, always against a home folder of the test's own."""

import json
import stat
import sys
from pathlib import Path

import pytest
import yaml
from mcp import Client, StdioServerParameters
from typer.testing import CliRunner

from graphprogram import Service
from graphprogram.app.cli import app
from graphprogram.app.clients.catalogue import CLIENTS
from graphprogram.app.clients.files import ClientFile
from graphprogram.core.errors import UnavailableError
from tests.clients import answer
from tests.stores import sql

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="The clients' folders are Linux's.")

URL = "neo4j://reader@127.0.0.1/movies?password_env=DB_PASSWORD"


@pytest.fixture(autouse=True)
def user(tmp_path, monkeypatch):
    for name in ("XDG_CONFIG_HOME", "CLAUDE_CONFIG_DIR", "DB_PASSWORD"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("GRAPHPROGRAM_HOME", "data")
    (tmp_path / "project").mkdir()
    monkeypatch.chdir(tmp_path / "project")
    return tmp_path


def install(*arguments, status=0):
    done = CliRunner().invoke(app, ["install", *arguments], catch_exceptions=False)
    assert done.exit_code == status, done.output
    return done


def entry_in(file, key="mcpServers"):
    return json.loads(file.read_text())[key]["graphprogram"]


@pytest.mark.parametrize(
    ("arguments", "path", "key", "reference"),
    [
        ("claude-code", ".claude.json", "mcpServers", "${DB_PASSWORD}"),
        ("claude-code --project", "project/.mcp.json", "mcpServers", "${DB_PASSWORD}"),
        ("claude-desktop", ".config/Claude/claude_desktop_config.json", "mcpServers", ""),
        ("cursor", ".cursor/mcp.json", "mcpServers", "${env:DB_PASSWORD}"),
        ("cursor --project", "project/.cursor/mcp.json", "mcpServers", "${env:DB_PASSWORD}"),
        ("vscode", ".config/Code/User/mcp.json", "servers", "${env:DB_PASSWORD}"),
        ("vscode --project", "project/.vscode/mcp.json", "servers", "${env:DB_PASSWORD}"),
    ],
)
def test_each_client_gets_the_entry_that_is_shown_in_its_own_file_and_spelling(
    user, arguments, path, key, reference
):
    done = install(*arguments.split(), "--graph", URL)
    assert json.loads(done.stdout) == json.loads((user / path).read_text())
    entry = entry_in(user / path, key)
    assert entry["args"][-3:] == ["serve", "--graph", URL]
    assert entry["env"] == {"GRAPHPROGRAM_HOME": str(user / "project/data"), "DB_PASSWORD": reference}
    assert "DB_PASSWORD" in done.stderr


@pytest.mark.parametrize(
    ("system", "client", "path"),
    [
        ("darwin", "claude-desktop", "Library/Application Support/Claude/claude_desktop_config.json"),
        ("darwin", "vscode", "Library/Application Support/Code/User/mcp.json"),
        (
            "win32",
            "claude-desktop",
            "Packages/Claude_x1/LocalCache/Roaming/Claude/claude_desktop_config.json",
        ),
    ],
)
def test_other_systems_have_folders_of_their_own(user, monkeypatch, system, client, path):
    (user / path).parent.mkdir(parents=True)
    monkeypatch.setenv("LOCALAPPDATA", str(user))
    monkeypatch.setattr(sys, "platform", system)
    assert CLIENTS[client].servers_file(project=False) == user / path


async def test_the_entry_starts_the_server_from_another_folder_with_no_other_variable(user, monkeypatch):
    Path("edges.csv").write_text("source,target\na,b\nb,c\n")
    monkeypatch.setenv("GRAPHPROGRAM_STORE", "library.db")
    install("cursor", "--graph", "edges.csv")
    entry = entry_in(user / ".cursor/mcp.json")
    server = StdioServerParameters(command=entry["command"], args=entry["args"], env=entry["env"], cwd=user)
    async with Client(server) as client:
        run = await answer(client, "execute_program", text="MATCH (n) RETURN count(n)")
    assert run["log"][0]["output"]["rows"] == [[3]]
    with Service() as service:
        assert [record.run_id for record in service.list_runs()] == [run["run_id"]]


def test_all_else_in_the_file_stays_and_every_change_has_a_backup(user):
    mine = {"command": "old", "disabled": True, "env": {"MY_TOKEN": "hunter2"}}
    before = {"é": ["\ud83d", 2**70, 0.1], "mcpServers": {"other": {"command": "x"}, "graphprogram": mine}}
    real, link = user / "dotfiles.json", user / ".claude.json"
    real.write_bytes(original := b"\xef\xbb\xbf" + json.dumps(before).encode())
    real.chmod(0o640)
    link.symlink_to(real)
    assert "hunter2" not in install("claude-code").output
    after = json.loads(link.read_text())
    ours = after["mcpServers"].pop("graphprogram")
    assert after == before | {"mcpServers": {"other": {"command": "x"}}}
    assert (ours["disabled"], ours["env"]["MY_TOKEN"], Path(ours["command"]).is_absolute()) == (
        True,
        "hunter2",
        True,
    )
    assert (link.is_symlink(), stat.S_IMODE(real.stat().st_mode)) == (True, 0o640)

    assert "has it already" in install("claude-code").stderr
    second = real.read_bytes()
    install("claude-code", "--graph", "sample")
    assert [file.read_bytes() for file in sorted(user.glob("dotfiles.json.*"))] == [original, second]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b'{\n  // mine\n  "servers": {}\n}', "line 2"),
        (b'{"servers": {"a": {},}}', "not plain JSON"),
        (b'{"servers": {"a": {}}, "servers": {}}', "'servers' twice"),
        (b'{"servers": []}', "`servers` is an object"),
        (b"[]", "not an object"),
        (b'{"a": 1e999}', "a number"),
        (b"[" * 100_000, "a depth"),
        ("{}".encode("utf-16"), "not UTF-8"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_is_not_understood_is_left_alone_and_the_entry_is_shown(content, words):
    file = Path(".vscode/mcp.json")
    file.parent.mkdir()
    file.write_bytes(content)
    done = install("vscode", "--project", status=1)
    assert (words in done.stderr, file.read_bytes(), list(file.parent.iterdir())) == (True, content, [file])
    assert "graphprogram" in json.loads(done.stdout)["servers"]


def test_a_file_that_the_client_writes_meanwhile_is_not_overwritten(user):
    file = ClientFile(user / "mcp.json")
    file.path.write_text("theirs")
    with pytest.raises(UnavailableError, match="has just changed"):
        file.replace(b"ours")
    assert file.path.read_text() == "theirs"


def test_secrets_are_never_shown_and_are_copied_only_where_a_client_reads_no_variables(user, monkeypatch):
    secrets = {
        "DB_PASSWORD": "hunter2",
        "GRAPHPROGRAM_EMBEDDING_API_KEY": "hunter2",
        "GRAPHPROGRAM_EMBEDDING_URL": "http://127.0.0.1/v1?key=hunter2",
    }
    for name, value in (secrets | {"GRAPHPROGRAM_MAX_ROWS": "5"}).items():
        monkeypatch.setenv(name, value)
    with Service() as service:
        sql(service, "INSERT INTO graphs (name, url) VALUES ('movies', ?)", URL)
    desktop = user / ".config/Claude/claude_desktop_config.json"
    desktop.parent.mkdir(parents=True)
    desktop.touch(0o644)
    assert "hunter2" not in install("cursor").output + install("claude-desktop").output
    plain = {"GRAPHPROGRAM_HOME": str(user / "project/data"), "GRAPHPROGRAM_MAX_ROWS": "5"}
    assert entry_in(user / ".cursor/mcp.json")["env"] == plain | {
        name: f"${{env:{name}}}" for name in secrets
    }
    assert (entry_in(desktop)["env"], stat.S_IMODE(desktop.stat().st_mode)) == (plain | secrets, 0o600)

    monkeypatch.delenv("DB_PASSWORD")
    assert "has it already" in install("claude-desktop").stderr


@pytest.mark.parametrize(
    ("arguments", "words", "status"),
    [
        ("cursor --dry-run", "which is unchanged", 0),
        ("cursor --graph smaple", "Did you mean `sample`?", 1),
        ("cursor --graph bolt://u:hunter2@127.0.0.1", "password_env=NAME", 1),
        ("cursor --graph gopher://127.0.0.1", "No graph engine", 1),
        ("claude-desktop --project", "Leave out --project", 1),
        ("claude-desktop --skill", "make bundle", 1),
        ("cursor --name a.b", "letters, digits", 2),
        ("emacs", "claude-code", 2),
    ],
)
def test_a_dry_run_or_a_mistake_writes_no_clients_file(user, arguments, words, status):
    done = install(*arguments.split(), status=status)
    assert (words in done.stderr, "hunter2" in done.output, list(user.iterdir())) == (
        True,
        False,
        [user / "project"],
    )


@pytest.mark.parametrize(
    ("arguments", "folder"),
    [
        ("claude-code", ".claude"),
        ("cursor", ".cursor"),
        ("vscode", ".copilot"),
        ("vscode --project", "project/.github"),
    ],
)
def test_the_skill_is_the_guide_under_a_name_and_a_description(user, sample, arguments, folder):
    install(*arguments.split(), "--skill")
    _, head, body = (user / folder / "skills/graphprogram/SKILL.md").read_text().split("---\n", 2)
    assert yaml.safe_load(head)["name"] == "graphprogram"
    assert body.endswith(sample.describe_language().guide)
