"""Real FalkorDB servers: one alone, or a Redis Cluster of three primaries and three replicas."""

import itertools
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

import redis

from tests.servers.installing import installed
from tests.servers.processes import end, free_port, started

PASSWORD = "falkor-test-secret"
_SLOTS = 16384
_PRIMARIES = 3
_numbers = itertools.count(1)


def _python():
    """The package that builds the server needs Python 3.12 or newer."""
    if sys.version_info >= (3, 12):
        return sys.executable
    pyenv = Path(os.environ.get("PYENV_ROOT") or Path.home() / ".pyenv")
    for python in (shutil.which("python3.12"), *sorted(pyenv.glob("versions/3.1[2-9].*/bin/python"))):
        if python and subprocess.run([python, "-V"], capture_output=True, check=False).returncode == 0:
            return python
    raise RuntimeError("Installing FalkorDB needs python3.12 on the PATH")


class FalkorDB:
    def __init__(self, folder, clustered):
        self.port, self.bus_port = free_port(), free_port()
        self._programs = installed("falkordblite==0.11.0", _python()) / "redislite" / "bin"
        self._folder, self._clustered = folder, clustered
        self.client = redis.Redis(
            "127.0.0.1", self.port, password=PASSWORD, decode_responses=True, retry=None
        )

    def url(self, graph):
        return f"falkor://:{PASSWORD}@127.0.0.1:{self.port}/{graph}"

    def create_database(self):
        """The URL of a graph that the first write will make."""
        return self.url(f"test_{next(_numbers)}")

    def start(self):
        options = {"bind": "127.0.0.1", "port": self.port, "save": "", "requirepass": PASSWORD}
        if self._clustered:
            options |= {
                "masterauth": PASSWORD,
                "cluster-enabled": "yes",
                "cluster-port": self.bus_port,
                "cluster-node-timeout": 2000,
                "repl-diskless-sync-delay": 0,
            }
        options["loadmodule"] = self._programs / "falkordb.so"
        words = [word for name, value in options.items() for word in (f"--{name}", value)]
        command = [self._programs / "redis-server", *words]
        self.process = started(command, self._folder / "output", self._answers, cwd=self._folder)

    def stop(self):
        end(self.process, signal.SIGKILL)

    def _answers(self):
        try:
            return self.client.ping()
        except redis.RedisError:
            return False


@contextmanager
def running_falkordb(*, clustered=False):
    with tempfile.TemporaryDirectory(prefix="graphprogram-falkordb-") as folder:
        server = FalkorDB(Path(folder), clustered)
        server.start()
        try:
            yield server
        finally:
            server.stop()


class Cluster:
    def __init__(self, servers):
        self.servers = servers
        primaries, replicas = servers[:_PRIMARIES], servers[_PRIMARIES:]
        for number, primary in enumerate(primaries):
            first, after = (_SLOTS * share // _PRIMARIES for share in (number, number + 1))
            primary.client.execute_command("CLUSTER", "ADDSLOTSRANGE", first, after - 1)
        for server, other in itertools.combinations(servers, 2):
            server.client.execute_command("CLUSTER", "MEET", "127.0.0.1", other.port, other.bus_port)
        _wait_until(lambda: all(self._is_whole(server) for server in servers))
        for primary, replica in zip(primaries, replicas, strict=True):
            name = primary.client.execute_command("CLUSTER", "MYID")
            replica.client.execute_command("CLUSTER", "REPLICATE", name)
        self.wait_for_replicas()

    def create_database(self):
        """Its URL names every server, so that a client can start from any that lives."""
        hosts = ",".join(f"127.0.0.1:{server.port}" for server in self.servers)
        return f"falkor://:{PASSWORD}@{hosts}/test_{next(_numbers)}"

    def primary_of(self, graph):
        living = [server for server in self.servers if server.process.poll() is None]
        slot = living[0].client.execute_command("CLUSTER", "KEYSLOT", graph)
        for first, last, (_, port, *_), *_ in living[0].client.execute_command("CLUSTER", "SLOTS"):
            if first <= slot <= last:
                return next(server for server in self.servers if server.port == port)
        raise LookupError(graph)

    def wait_for_replicas(self):
        def caught_up(primary):
            state = primary.client.info("replication")
            return state.get("slave0", {}).get("state") == "online" and (
                state["slave0"]["offset"] == state["master_repl_offset"]
            )

        def knows_replicas(server):
            return str(server.client.execute_command("CLUSTER", "NODES")).count("slave") == _PRIMARIES

        _wait_until(lambda: all(map(caught_up, self.servers[:_PRIMARIES])))
        _wait_until(lambda: all(map(knows_replicas, self.servers)))

    def _is_whole(self, server):
        state = server.client.execute_command("CLUSTER", "INFO")
        nodes = str(server.client.execute_command("CLUSTER", "NODES"))
        return "cluster_state:ok" in state and "handshake" not in nodes and nodes.count("master") == 6


def _wait_until(condition):
    ends_at = time.monotonic() + 90
    while not condition():
        assert time.monotonic() < ends_at, "the cluster did not form"
        time.sleep(0.1)


@contextmanager
def running_cluster():
    with ExitStack() as stack:
        yield Cluster([stack.enter_context(running_falkordb(clustered=True)) for _ in range(2 * _PRIMARIES)])
