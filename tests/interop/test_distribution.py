"""What `make bundle` builds, held to each format's own validator, and every way of installing."""

import hashlib
import json
import os
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import jsonschema
import openpyxl
import pytest
from mcp import Client, StdioServerParameters

from graphprogram import __version__
from tests.clients import answer
from tests.docs import tutorial
from tests.servers.installing import cache_folder, npm_packages, python_environment

pytestmark = pytest.mark.interop

ROOT = Path(__file__).parents[2]
REGISTRY = "github.com/modelcontextprotocol/registry@v1.8.21"
"""The Go module that has the schema of `server.json`."""
HOST_CONFIG = """
import { getMcpConfigForManifest } from "@anthropic-ai/mcpb";
import { readFileSync } from "node:fs";
const [extensionPath, given] = process.argv.slice(1);
const manifest = JSON.parse(readFileSync(`${extensionPath}/manifest.json`));
const userConfig = JSON.parse(given);
const options = { manifest, extensionPath, systemDirs: {}, userConfig, pathSeparator: "/" };
console.log(JSON.stringify(await getMcpConfigForManifest(options)));
"""


def output(*command, status=0, **options):
    done = subprocess.run(command, capture_output=True, text=True, timeout=900, check=False, **options)
    assert done.returncode == status, done.stdout + done.stderr
    return done.stderr if status else done.stdout


@pytest.fixture(scope="module")
def dist(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    output(sys.executable, ROOT / "server/distribution/build.py", folder)
    return folder


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """The checkout as it is now, committed."""
    folder = tmp_path_factory.mktemp("repository") / "graphprogram"
    shutil.copytree(ROOT, folder, ignore=shutil.ignore_patterns(".*", "__pycache__", "tests", "docs", "dist"))
    for words in (["init"], ["add", "."], ["commit", "--message", "Test"]):
        output("git", "-c", "user.name=Test", "-c", "user.email=test@localhost", *words, cwd=folder)
    return folder


@pytest.fixture
def env(tmp_path):
    """Variables that put the installers on the path, and all that they install under the test's folder."""
    installers = python_environment("uv==0.13.15", "pipx", "skills-ref==0.1.1")
    folders = {
        "GRAPHPROGRAM_HOME": tmp_path / "home",
        "UV_CACHE_DIR": cache_folder() / "uv",
        "UV_PYTHON": sys.executable,
        **dict.fromkeys(("UV_TOOL_DIR", "PIPX_HOME"), tmp_path / "tools"),
        **dict.fromkeys(("UV_TOOL_BIN_DIR", "PIPX_BIN_DIR", "PIPX_MAN_DIR"), tmp_path / "bin"),
        "PATH": os.pathsep.join([str(tmp_path / "bin"), str(installers), os.environ["PATH"]]),
    }
    return os.environ | {name: str(value) for name, value in folders.items()}


@pytest.mark.parametrize(
    ("setup", "command"),
    [
        ("{python} -m venv . && bin/pip install --no-compile {wheel}", "graphprogram"),
        ("{python} -m venv . && bin/pip install --no-compile {git}", "graphprogram"),
        ("uv venv env && uv pip install --python env {checkout}", "env/bin/graphprogram"),
        ("uv tool install 'graphprogram[neo4j] @ {git}'", "graphprogram"),
        ("pipx install {wheel}", "graphprogram"),
        ("true", "uvx --from {git} graphprogram"),
    ],
    ids=["pip-wheel", "pip-git", "uv-folder", "uv-tool-git", "pipx-wheel", "uvx-git"],
)
async def test_a_plain_install_answers_and_the_command_for_a_missing_extra_works(
    dist, repository, env, tmp_path, setup, command
):
    def shell(line, status=0):
        return output("sh", "-c", line, status=status, cwd=tmp_path, env=env)

    places = {"wheel": next(dist.glob("*.whl")), "git": f"git+{repository.as_uri()}", "checkout": repository}
    shell(setup.format(python=sys.executable, **places))
    command = command.format(**places)
    book = openpyxl.Workbook()
    for row in (["source", "target"], ["a", "b"]):
        book.active.append(row)
    book.save(tmp_path / "edges.xlsx")

    hint = re.search("Run: (.*)", shell(f"{command} import edges.xlsx --graph g", status=1))[1]
    if command.startswith("uvx"):
        command = hint
    else:
        shell(hint)
    assert "2 nodes and 1 link" in shell(f"{command} import edges.xlsx --graph g")
    if "neo4j" in setup:
        assert "excel,neo4j" in hint or "neo4j,excel" in hint

    entry = json.loads(shell(f"{command} install cursor --project --graph g"))["mcpServers"]["graphprogram"]
    assert "archive-v" not in entry["command"]
    async with Client(StdioServerParameters(command=entry["command"], args=entry["args"], env=env)) as client:
        run = await answer(client, "execute_program", text="MATCH (n) RETURN count(n)")
    assert run["log"][0]["output"]["rows"] == [[2]]


@pytest.mark.parametrize("source", ["wheel", "git"])
async def test_the_tutorial_runs_word_for_word_in_an_empty_home_folder(dist, repository, tmp_path, source):
    sources = {"wheel": str(next(dist.glob("*.whl"))), "git": f"git+{repository.as_uri()}"}
    path = os.pathsep.join([str(Path(sys.base_prefix) / "bin"), os.defpath])
    steps = [tutorial.INSTALLATION, *tutorial.STEPS]
    entry = await tutorial.follow(steps, tmp_path, SOURCE=sources[source], PATH=path)
    assert Path(entry["command"]).is_relative_to(tmp_path)


async def test_the_bundle_is_valid_and_runs_as_a_host_would_start_it(dist, env, tmp_path):
    packages, folder = npm_packages("mcpb", "@anthropic-ai/mcpb@2.1.2"), tmp_path / "unpacked"
    mcpb = packages / "node_modules/.bin/mcpb"
    output(mcpb, "unpack", next(dist.glob("*.mcpb")), folder)
    assert "validation passes" in output(mcpb, "validate", folder / "manifest.json")
    listed = {tool["name"] for tool in json.loads((folder / "manifest.json").read_text())["tools"]}
    (tmp_path / "edges.csv").write_text("source,target\na,b\n")
    for given, graph in (({}, "sample"), ({"graph": str(tmp_path / "edges.csv")}, "edges")):
        script = ("node", "--input-type=module", "--eval", HOST_CONFIG, folder, json.dumps(given))
        config = json.loads(output(*script, cwd=packages))
        server = StdioServerParameters(
            command=config["command"], args=config["args"], env=env | config["env"]
        )
        async with Client(server) as client:
            run = await answer(client, "execute_program", text="MATCH (n) RETURN count(n)")
            assert (run["graph"], bool(run["log"][0]["output"]["rows"][0][0])) == (graph, True)
            assert {tool.name for tool in (await client.list_tools()).tools} == listed


def test_the_skill_passes_the_reference_validator(dist, env, tmp_path):
    with zipfile.ZipFile(dist / "graphprogram-skill.zip") as archive:
        archive.extractall(tmp_path)
    assert "Valid skill" in output("agentskills", "validate", tmp_path / "graphprogram", env=env)


def test_server_json_fits_the_registrys_schema_and_has_the_bundles_hash(dist, tmp_path):
    module = Path(json.loads(output("go", "mod", "download", "-json", REGISTRY, cwd=tmp_path))["Dir"])
    committed, built = (
        json.loads((folder / "server.json").read_text()) for folder in (ROOT / "server/distribution", dist)
    )
    schema = json.loads(
        (module / f"internal/validators/schemas/{built['$schema'].split('/')[-2]}.json").read_text()
    )
    for listing in (committed, built):
        jsonschema.validate(listing, schema)
        assert (listing["$schema"], listing["version"]) == (schema["$id"], __version__)
    assert (
        built["packages"][0]["fileSha256"]
        == hashlib.sha256(next(dist.glob("*.mcpb")).read_bytes()).hexdigest()
    )
