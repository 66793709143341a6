"""A real Trino: one process alone, or a coordinator with workers."""

import itertools
import signal
import tempfile
from contextlib import contextmanager, suppress
from pathlib import Path

from tests.servers.installing import conda_programs
from tests.servers.processes import end, free_port, started, wait_until

_CATALOGS = {"tpch": "connector.name=tpch", "memory": "connector.name=memory\nmemory.max-data-per-node=1GB"}


class Trino:
    def __init__(self, folder, workers, heap):
        self._prefix, self._folder, self._heap = conda_programs("trino-server=434").parent, folder, heap
        self.port, self._numbers, self.processes = free_port(), itertools.count(1), []
        (folder / "plugin").mkdir()
        for name in _CATALOGS:
            (folder / "plugin" / name).symlink_to(self._prefix / "opt/trino-server/plugin" / name)
        self._workers = workers

    def start(self):
        alone = f"coordinator=true\nnode-scheduler.include-coordinator={not self._workers}"
        self._node("coordinator", self.port, alone)
        for number in range(self._workers):
            self._node(f"worker-{number}", free_port(), "coordinator=false")
        wait_until(self._is_ready, self.processes[0], self._folder / "coordinator" / "log", 300)

    def _node(self, name, port, role):
        folder = self._folder / name
        (folder / "etc" / "catalog").mkdir(parents=True)
        for catalog, settings in _CATALOGS.items():
            (folder / "etc" / "catalog" / f"{catalog}.properties").write_text(settings)
        (folder / "etc" / "config.properties").write_text(
            f"{role}\nhttp-server.http.port={port}\ndiscovery.uri=http://127.0.0.1:{self.port}\n"
            f"node.environment=test\nnode.id={name}\nnode.bind-ip=127.0.0.1\nnode.internal-address=127.0.0.1\n"
            f"plugin.dir={self._folder / 'plugin'}\nhttp-server.log.enabled=false\n"
            "query.remote-task.max-error-duration=10s\nquery.min-expire-age=1m\n"
        )
        command = [
            self._prefix / "bin" / "java",
            f"-Xmx{self._heap}",
            "-XX:+UseG1GC",
            "-Djdk.attach.allowAttachSelf=true",
            "-Dconfig=etc/config.properties",
            *("-cp", self._prefix / "opt/trino-server/lib/*", "io.trino.server.TrinoServer"),
        ]
        self.processes.append(started(command, folder / "log", lambda: True, cwd=folder))

    def _is_ready(self):
        import trino

        with suppress(trino.exceptions.Error, trino.exceptions.HttpError, OSError):
            nodes = self.run("SELECT count(*) FROM system.runtime.nodes WHERE state = 'active'")
            return nodes == [[1 + self._workers]] and bool(self.run("SELECT count(*) FROM tpch.tiny.region"))
        return False

    def connect(self, **options):
        import trino

        return trino.dbapi.connect(
            host="127.0.0.1", port=self.port, user="tests", legacy_prepared_statements=False, **options
        )

    def run(self, sql, values=None):
        with self.connect() as connection:
            return connection.cursor().execute(sql, values).fetchall()

    def url(self, schema):
        return f"trino://tests@127.0.0.1:{self.port}/{schema.replace('.', '/', 1)}"

    def create_schema(self):
        """The name of a new, empty schema that is held in memory."""
        name = f"memory.test_{next(self._numbers)}"
        self.run(f"CREATE SCHEMA {name}")
        return name


@contextmanager
def running_trino(workers=0, heap="2G"):
    with tempfile.TemporaryDirectory(prefix="graphprogram-trino-") as folder:
        server = Trino(Path(folder), workers, heap)
        try:
            server.start()
            yield server
        finally:
            for process in server.processes:
                end(process, signal.SIGKILL)
