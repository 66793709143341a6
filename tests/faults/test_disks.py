"""A home folder that is read-only, and a disk that is full."""

import json
import os
import subprocess
import sys
import zipfile

import psutil
import pytest
from mcp import Client, StdioServerParameters

from graphprogram import Service
from graphprogram.core.errors import UnavailableError
from graphprogram.storage.sqlite import SqliteDatabase
from tests.clients import answer, environment, refusal
from tests.compatibility.keeping import HOMES
from tests.faults.processes import COMMAND, command
from tests.http_server import serving

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="It uses Linux's capabilities and prlimit.")

SEARCH = '+ @api /search/concepts {"query": "oak", "mode": "fulltext"};'
# Permissions bind root too once it has given up CAP_DAC_OVERRIDE. Other users never had it.
OBEYING_PERMISSIONS = [
    "-c",
    "import ctypes, os, sys; ctypes.CDLL(None).prctl(24, 1); os.execv(sys.argv[1], sys.argv[1:])",
]


def contents(home):
    return {file: file.read_bytes() for file in home.rglob("*") if file.is_file()}


def chmod(home, mode):
    subprocess.run(["chmod", "-R", mode, home], check=True)


async def test_a_read_only_home_answers_programs_and_says_that_they_are_unrecorded(home, tmp_path):
    (scratch := tmp_path / "tmp").mkdir()
    before = contents(home)
    chmod(home, "a-w")
    if not subprocess.run(
        [sys.executable, *OBEYING_PERMISSIONS, "/bin/sh", "-c", f"test -w {home}"]
    ).returncode:
        pytest.skip("Root may not give up its capabilities here.")
    server = StdioServerParameters(
        command=sys.executable,
        args=[*OBEYING_PERMISSIONS, *COMMAND, "serve"],
        env=environment(home) | {"TMPDIR": str(scratch)},
    )
    async with Client(server) as client:
        counted = await answer(client, "execute_program", name="count")
        assert (counted["log"][0]["output"]["rows"], "not in the history" in str(counted)) == ([[3]], True)
        assert (await answer(client, "execute_program", text=SEARCH))["totals"]["nodes"] == 1
        assert (await answer(client, "describe_graph", graph="sample"))["nodes"] > 99
        assert "GRAPHPROGRAM_STORE" in await refusal(client, "notarize_program", text="RETURN 1")
        assert contents(home) == before
        chmod(home, "u+w")
        assert (await answer(client, "notarize_program", text="RETURN 1"))["version"] == 1
    assert not list(scratch.iterdir())


def test_a_read_only_home_of_an_earlier_release_still_runs_its_programs(tmp_path):
    with zipfile.ZipFile(HOMES / "store-2-graph-1.zip") as kept:
        kept.extractall(tmp_path)
    before = contents(home := tmp_path / "home")
    chmod(home, "a-w")
    ran = subprocess.run(
        [sys.executable, *OBEYING_PERMISSIONS, *COMMAND, "execute", "--name", "ann/friends", "--json"],
        env=environment(home),
        capture_output=True,
    )
    assert ran.returncode == 0, ran.stderr
    if contents(home) != before:
        pytest.skip("Root may not give up its capabilities here.")
    assert json.loads(ran.stdout)["totals"]["nodes"] == 2


def test_on_a_full_disk_reads_go_on_and_writes_are_refused_until_there_is_room(home):
    with Service(home=home) as service:
        token = service.create_token("local")
    with serving(home) as server:
        process = psutil.Process(server.process.pid)
        unlimited = process.rlimit(psutil.RLIMIT_FSIZE)
        for room in (0, 40_000):  # Before the store is open, and in the middle of its log.
            process.rlimit(psutil.RLIMIT_FSIZE, (room, unlimited[1]))
            refused = server.post("/programs", token, text=f"RETURN '{'x' * 60_000}'", name="large")
            assert (refused.status_code, "free space" in refused.text) == (503, True)
            run = server.post("/programs/execute", token, name="count").json()
            assert run["log"][0]["output"]["rows"] == [[3]]
            if not room:
                assert "unrecorded" in run
                assert "free space" in server.post("/programs/execute", token, text=SEARCH).text
            process.rlimit(psutil.RLIMIT_FSIZE, unlimited)
            assert server.post("/programs", token, text=f"RETURN {room}", name="small").status_code == 201
        assert server.post("/programs/execute", token, text=SEARCH).json()["totals"]["nodes"] == 1
    with Service(home=home) as service:
        assert service.load("small").version == 2
        assert "large" not in service.program_names()


@pytest.fixture
def no_room():
    """Calls something while this process can write to no file."""

    def call(work, *arguments):
        process = psutil.Process()
        before = process.rlimit(psutil.RLIMIT_FSIZE)
        process.rlimit(psutil.RLIMIT_FSIZE, (0, before[1]))
        try:
            return work(*arguments)
        finally:
            process.rlimit(psutil.RLIMIT_FSIZE, before)

    return call


def test_a_write_to_a_full_disk_changes_nothing(home, graph_file, no_room):
    before = contents(home)
    with Service(home=home) as service:
        for write in (
            lambda: service.import_graph([graph_file], "g"),
            lambda: service.create_token("ann"),
            service.rotate_key,
        ):
            with pytest.raises(UnavailableError, match="free space"):
                no_room(write)
    assert {file: content for file, content in contents(home).items() if content or file in before} == before


def test_a_store_that_changes_under_a_reader_with_no_lock_is_not_believed(home, no_room):
    def read():
        with SqliteDatabase(home / "programs.db").read() as db:
            assert db.execute("SELECT count(*) FROM programs") == [(14,)]
            os.utime(home / "programs.db", (1, 1))

    with pytest.raises(UnavailableError, match="changed while it was read"):
        no_room(read)


def test_output_to_a_full_disk_is_an_error(home):
    with open("/dev/full", "wb") as full, command(home, "graphs", "--json", stdout=full) as process:  # noqa: PTH123
        [line] = process.stderr.read().splitlines()
        assert (process.wait(), b"could not be written whole: No space" in line) == (1, True)
