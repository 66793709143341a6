"""A real ArcadeDB server, which speaks Bolt."""

import base64
import itertools
import json
import signal
import tempfile
import urllib.request
from contextlib import contextmanager
from pathlib import Path

from tests.servers.installing import installed
from tests.servers.processes import end, free_port, is_listening, started

PASSWORD = "arcade-test-secret"


class ArcadeDB:
    def __init__(self, folder):
        self.port, self._http_port = free_port(), free_port()
        self._package = installed("arcadedb-embedded==26.10.2.post1") / "arcadedb_embedded"
        self._folder = folder
        self._numbers = itertools.count(1)
        self.process = None

    def url(self, database):
        return f"bolt://root:{PASSWORD}@127.0.0.1:{self.port}/{database}"

    def create_database(self):
        """The URL of a new, empty database."""
        name = f"test_{next(self._numbers)}"
        request = urllib.request.Request(
            f"http://127.0.0.1:{self._http_port}/api/v1/server",
            json.dumps({"command": f"create database {name}"}).encode(),
            {"Authorization": "Basic " + base64.b64encode(f"root:{PASSWORD}".encode()).decode()},
        )
        urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request, timeout=60).close()
        return self.url(name)

    def start(self):
        options = {
            "server.rootPath": self._folder,
            "server.rootPassword": PASSWORD,
            "server.plugins": "Bolt:com.arcadedb.bolt.BoltProtocolPlugin",
            "bolt.host": "127.0.0.1",
            "bolt.port": self.port,
            "server.httpIncomingHost": "127.0.0.1",
            "server.httpIncomingPort": self._http_port,
            "support.autoRegister": "false",
        }
        command = [
            self._package / "jre" / "bin" / "java",
            *("-Xmx1g", "-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "-cp", self._package / "jars" / "*"),
            *(f"-Darcadedb.{name}={value}" for name, value in options.items()),
            "com.arcadedb.server.ArcadeDBServer",
        ]
        self.process = started(command, self._folder / "output", self._answers, cwd=self._folder)

    def stop(self):
        end(self.process, signal.SIGKILL)

    def _answers(self):
        return is_listening(self._http_port) and is_listening(self.port)


@contextmanager
def running_arcadedb():
    with tempfile.TemporaryDirectory(prefix="graphprogram-arcadedb-") as folder:
        server = ArcadeDB(Path(folder))
        server.start()
        try:
            yield server
        finally:
            server.stop()
