"""Starting the real command, and watching it and its workers."""

import contextlib
import json
import signal
import subprocess
import sys
import time

import psutil

from graphprogram.core.deadline import Deadline
from tests.clients import environment

COMMAND = [sys.executable, "-m", "graphprogram"]


@contextlib.contextmanager
def command(home, *arguments, variables=(), **streams):
    """Its temporary folder is `tmp`, beside the home folder."""
    (scratch := home.parent / "tmp").mkdir(exist_ok=True)
    with subprocess.Popen(
        [*COMMAND, *map(str, arguments)],
        env=environment(home) | {"TMPDIR": str(scratch), **dict(variables)},
        # A shell ignores these in its background jobs, and children inherit that.
        preexec_fn=lambda: [signal.signal(each, signal.SIG_DFL) for each in (signal.SIGINT, signal.SIGHUP)],
        **dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE) | streams,
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def execution(text):
    """The messages by which a client of the handshake era runs a program."""
    greeting = {
        "protocolVersion": "2025-06-18",
        "capabilities": {},
        "clientInfo": {"name": "", "version": ""},
    }
    messages = (
        {"id": 1, "method": "initialize", "params": greeting},
        {"method": "notifications/initialized"},
        {"id": 2, "method": "tools/call", "params": {"name": "execute_program", "arguments": {"text": text}}},
    )
    return [json.dumps({"jsonrpc": "2.0", **message}).encode() for message in messages]


def eventually(condition):
    deadline = Deadline(40)
    while not (found := condition()):
        deadline.check()
        time.sleep(0.01)
    return found


def worker_of(process):
    return eventually(psutil.Process(process.pid).children)[0]


def wait_until_busy(worker):
    before = worker.cpu_times().user
    eventually(lambda: worker.cpu_times().user > before + 0.1)


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
