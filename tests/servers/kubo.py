"""A real IPFS node that talks to no other, with its gateway."""

import os
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

from tests.servers.installing import conda_programs
from tests.servers.processes import end, free_port, started


class Kubo:
    def __init__(self, folder):
        self._program = conda_programs("kubo=0.40") / "ipfs"
        self._environment = os.environ | {"IPFS_PATH": str(folder / "repository"), "IPFS_TELEMETRY": "off"}
        port, log = free_port(), folder / "output"
        self.gateway = f"http://127.0.0.1:{port}"
        self.ipfs("init", "--profile", "test")
        self.ipfs("config", "Addresses.Gateway", f"/ip4/127.0.0.1/tcp/{port}")
        self.ipfs("config", "--json", "Addresses.Swarm", "[]")
        command = [self._program, "daemon", "--offline"]
        self.process = started(
            command, log, lambda: "Daemon is ready" in log.read_text(), env=self._environment
        )

    def add(self, content, *options):
        """The CID of the bytes."""
        return self.ipfs("add", "--quieter", *options, content=content)

    def ipfs(self, *words, content=b""):
        command = [self._program, *words]
        return subprocess.check_output(command, input=content, env=self._environment).decode().strip()


@contextmanager
def running_kubo():
    with tempfile.TemporaryDirectory(prefix="graphprogram-kubo-") as folder:
        node = Kubo(Path(folder))
        try:
            yield node
        finally:
            end(node.process)
