"""The TypeScript SDK, the Inspector and the conformance suite, from npm with the Node.js they need."""

import json
import platform
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.clients import environment
from tests.http_server import serving
from tests.servers.installing import npm_packages

pytestmark = pytest.mark.interop

NODE = f"node-{sys.platform}-{'arm64' if platform.machine() in ('aarch64', 'arm64') else 'x64'}"
PACKAGES = (
    f"{NODE}@22",
    "@modelcontextprotocol/sdk@1.32.3",
    "@modelcontextprotocol/inspector@2.12.0",
    "@modelcontextprotocol/conformance@0.2.0-alpha.11",
)
SCENARIOS = (
    "server-initialize ping tools-list resources-list prompts-list server-sse-multiple-streams "
    "dns-rebinding-protection caching sep-2164-resource-not-found http-header-validation server-stateless"
).split()


@pytest.fixture(scope="module")
def node():
    folder = npm_packages("mcp-clients", *PACKAGES)
    shutil.copy(Path(__file__).with_name("client.mjs"), folder)

    def run(*arguments, env=None, check=True):
        command = [folder / "node_modules" / NODE / "bin" / "node", *arguments]
        done = subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True, timeout=180)
        assert done.returncode == 0 or not check, done.stdout + done.stderr
        return done

    return run


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("interop") / "home") as running:
        running.post("/programs/1/pin")
        yield running


@pytest.mark.parametrize("transport", ["stdio", "http", "sse"])
def test_the_typescript_client_notarizes_hears_of_the_new_tool_and_runs_it(node, transport, tmp_path):
    if transport == "stdio":
        done = node(
            "client.mjs", "stdio", sys.executable, "-m", "graphprogram", "serve", env=environment(tmp_path)
        )
    else:
        with serving(tmp_path / "home", transport=transport) as running:
            done = node("client.mjs", transport, running.url + ("/mcp" if transport == "http" else "/sse"))
    assert json.loads(done.stdout) == {
        "valid": True,
        "nodes": 3,
        "refused": True,
        "same": True,
        "guide": "text/markdown",
    }


def test_the_inspectors_strict_check_finds_no_problem(node, server):
    done = node(
        "node_modules/.bin/mcp-inspector", "--cli", f"{server.url}/mcp", "--method", "tools/list", "--strict"
    )
    assert "run_concept_neighbourhood" in done.stdout
    assert done.stderr == ""


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_a_conformance_scenario_passes(node, server, scenario):
    done = node(
        "node_modules/.bin/conformance",
        "server",
        "--url",
        f"{server.url}/mcp",
        "--scenario",
        scenario,
        check=False,
    )
    passed, failed = map(int, re.search(r"Passed: (\d+)/\d+, (\d+) failed", done.stdout).groups())
    # Some checks call tools that only the suite's own test server has.
    untestable = done.stdout.count("Error: Not testable: server does not list the diagnostic tool")
    assert (passed > 0, failed) == (True, untestable), done.stdout
