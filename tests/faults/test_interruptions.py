"""Signals, and clients that go away."""

import itertools
import json
import os
import signal
import socket
import subprocess
import sys

import pytest

from graphprogram import Service
from graphprogram.storage.scratch import Scratch
from tests.faults.processes import command, eventually, execution, has_ended, wait_until_busy, worker_of
from tests.http_server import serving
from tests.programs import ENDLESS

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="It sends POSIX signals.")


@pytest.mark.parametrize(
    ("arguments", "sent", "number"),
    [
        (["execute", "-"], ENDLESS.encode(), signal.SIGTERM),
        (["serve"], b"\n".join([*execution(ENDLESS), b""]), signal.SIGINT),
    ],
    ids=["execute", "serve"],
)
def test_a_signal_ends_a_run_quietly_and_leaves_nothing(home, tmp_path, arguments, sent, number):
    with command(home, *arguments) as process:
        process.stdin.write(sent)
        process.stdin.flush() if "serve" in arguments else process.stdin.close()
        wait_until_busy(worker := worker_of(process))
        process.send_signal(number)
        assert (process.wait(30), has_ended(worker)) == (128 + number, True)
        assert b"Traceback" not in process.stderr.read()
    assert not list((tmp_path / "tmp").iterdir())


def test_a_killed_import_keeps_the_old_graph_and_the_next_one_clears_up(home, tmp_path, graph_file):
    (edges := tmp_path / "edges.csv").write_text(
        "source,target\n" + "".join(f"{n},{n + 1}\n" for n in range(300_000))
    )
    with command(home, "import", edges, "--graph", "g") as process:
        eventually(lambda: len(list(home.glob("graphs/g/*.graph"))) == 2)
        process.kill()
    with Service(home=home) as service:
        assert service.describe_graph().nodes == 3
        service.import_graph([graph_file], "g")
    assert len(list(home.glob("graphs/g/*.graph"))) == 1


def test_a_killed_owners_temporary_folder_goes_when_the_next_is_made(tmp_path, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    holding = "from graphprogram.storage.scratch import Scratch; held = Scratch(); input('held\\n')"
    with subprocess.Popen(
        [sys.executable, "-c", holding], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as owner:
        owner.stdout.readline()
        ours = Scratch()
        assert len(list(tmp_path.iterdir())) == 2
        owner.kill()
        owner.wait()
    Scratch().close()
    assert list(tmp_path.iterdir()) == [ours.path]
    ours.close()


def test_a_reader_that_leaves_early_is_no_error_to_report(home):
    reading, writing = os.pipe()
    os.close(reading)
    with command(home, "list", stdout=writing) as process:
        os.close(writing)
        assert (process.stderr.read(), process.wait()) == (b"", 1)


def post(server, path, body, missing=0):
    connection = socket.create_connection(("127.0.0.1", server.http.base_url.port))
    head = (
        f"POST {path} HTTP/1.1\r\nHost: 127.0.0.1\r\nContent-Type: application/json\r\n"
        f"Accept: application/json, text/event-stream\r\nContent-Length: {len(body) + missing}\r\n\r\n"
    )
    connection.sendall(head.encode() + body)
    return connection


def test_a_client_that_disconnects_has_its_run_stopped_and_recorded(home):
    requests = {"/programs/execute": json.dumps({"text": ENDLESS}).encode(), "/mcp": execution(ENDLESS)[-1]}
    with serving(home, timeout_seconds=600) as server:
        post(server, "/programs", b'{"text": "RETURN 1", "name": "cut"}', missing=1).close()
        endless = server.http.post("/programs", content=itertools.repeat(b" " * 2**16, 2**14))
        assert (endless.status_code, endless.headers["connection"]) == (413, "close")
        for path, body in requests.items():
            server.post("/programs/execute", text="RETURN 1")
            with post(server, path, body):
                wait_until_busy(worker := worker_of(server.process))
            eventually(lambda worker=worker: has_ended(worker))
        eventually(lambda: len(server.get("/runs").json()["runs"]) == 4)
        outcomes = sorted(run["outcome"] for run in server.get("/runs").json()["runs"])
        assert outcomes == ["cancelled"] * 2 + ["completed"] * 2
        assert "cut" not in [program["name"] for program in server.get("/programs").json()]
        server.process.send_signal(
            signal.SIGHUP if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN else signal.SIGTERM
        )
        assert server.process.wait(30) == 0
    assert "Traceback" not in server.log.read_text()
