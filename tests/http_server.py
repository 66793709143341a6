"""The real HTTP server, in a process of its own."""

import contextlib
import sys
from dataclasses import dataclass
from pathlib import Path
from subprocess import Popen

import httpx2
from mcp import Client
from mcp.client.sse import sse_client
from mcp.client.streamable_http import streamable_http_client

from tests.clients import environment
from tests.servers.processes import end, free_port, is_listening, started


def bearer(token):
    return {"Authorization": f"Bearer {token}"} if token else {}


@dataclass
class HttpServer:
    url: str
    transport: str
    process: Popen
    log: Path
    http: httpx2.Client

    def get(self, path, token=None, **headers):
        return self.http.get(path, headers=bearer(token) | headers)

    def post(self, path, token=None, /, **body):
        return self.http.post(path, json=body, headers=bearer(token))

    @contextlib.asynccontextmanager
    async def client(self, token=None, **options):
        async with httpx2.AsyncClient(headers=bearer(token), timeout=120, trust_env=False) as http:
            if self.transport == "sse":
                transport = sse_client(f"{self.url}/sse", headers=bearer(token), timeout=120)
            else:
                transport = streamable_http_client(f"{self.url}/mcp", http_client=http)
            async with Client(transport, **options) as client:
                yield client


@contextlib.contextmanager
def serving(home, *options, transport="http", **settings):
    port = free_port()
    log = home.parent / f"server-{port}.log"
    command = [
        sys.executable,
        "-m",
        "graphprogram",
        "serve",
        "--transport",
        transport,
        "--port",
        port,
        *options,
    ]
    process = started(command, log, lambda: is_listening(port), env=environment(home, **settings))
    url = f"http://127.0.0.1:{port}"
    try:
        with httpx2.Client(base_url=url, timeout=120, trust_env=False) as http:
            yield HttpServer(url, transport, process, log, http)
    finally:
        end(process)
