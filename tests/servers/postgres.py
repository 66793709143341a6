"""A real PostgreSQL server with Apache AGE and pgvector."""

import itertools
import os
import pwd
import signal
import subprocess
import tempfile
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
import psycopg

from tests.servers.installing import postgres_programs
from tests.servers.processes import end, free_port, started

PASSWORD = "postgres-test-secret"
_SETTINGS = {
    "listen_addresses": "127.0.0.1",
    "unix_socket_directories": "",
    "shared_preload_libraries": "age",
    "fsync": "off",
    "max_connections": "200",
}


class Postgres:
    def __init__(self, folder):
        self.port = free_port()
        self._programs = postgres_programs()
        self._folder = folder
        self._numbers = itertools.count(1)
        self._process = None
        self._account = {}
        password_file = folder / "password"
        password_file.write_text(PASSWORD)
        if os.getuid() == 0:  # PostgreSQL refuses to run as root.
            nobody = pwd.getpwnam("nobody")
            self._account = {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}
            for path in (folder, password_file):
                os.chown(path, nobody.pw_uid, nobody.pw_gid)
        options = [
            "--username=postgres",
            "--auth=scram-sha-256",
            "--encoding=UTF8",
            "--locale=C",
            "--no-sync",
        ]
        command = [self._programs / "initdb", *options, f"--pwfile={password_file}", folder / "data"]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL, cwd=folder, **self._account)

    def url(self, database="postgres"):
        return f"postgresql://postgres:{PASSWORD}@127.0.0.1:{self.port}/{database}"

    def create_database(self):
        """The URL of a new, empty database, as the superuser."""
        name = f"test_{next(self._numbers)}"
        with psycopg.connect(self.url(), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return self.url(name)

    def start(self):
        if self._process is None:
            settings = [f"--{name}={value}" for name, value in _SETTINGS.items()]
            command = [self._programs / "postgres", "-D", self._folder / "data", "-p", self.port, *settings]
            log = self._folder / "log"
            self._process = started(command, log, self._answers, cwd=self._folder, **self._account)

    def stop(self):
        if self._process is not None:
            end(self._process, signal.SIGINT)  # The fast shutdown, which does not wait for clients.
            self._process = None

    @contextmanager
    def frozen(self):
        """Every process of the server is stopped, so connections stay open and nothing answers."""
        main = psutil.Process(self._process.pid)
        main.suspend()
        processes = [main, *main.children()]
        try:
            _signal(processes, signal.SIGSTOP)
            yield
        finally:
            _signal(processes, signal.SIGCONT)

    def _answers(self):
        try:
            psycopg.connect(self.url(), connect_timeout=5).close()
        except psycopg.OperationalError:
            return False
        return True


def _signal(processes, number):
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.send_signal(number)


@contextmanager
def running_postgres():
    with tempfile.TemporaryDirectory(prefix="graphprogram-postgres-") as folder:
        server = Postgres(Path(folder))
        server.start()
        try:
            yield server
        finally:
            server.stop()
