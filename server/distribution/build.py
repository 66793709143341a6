"""Builds the wheel, the `.mcpb` bundle, the agent skill, and a `server.json` that lists the bundle."""

import argparse
import hashlib
import json
import subprocess
import sys
import zipfile
from collections.abc import Mapping
from pathlib import Path

from graphprogram import __version__
from graphprogram.service.package_data import skill_text
from graphprogram_tools.catalogue import TOOLS

_HERE = Path(__file__).parent
_ROOT = _HERE.parents[1]
# The bundle's users have no command line with which to add an extra, so it has those that are small.
_PROJECT = """\
[project]
name = "graphprogram-bundle"
version = "{version}"
requires-python = ">=3.11"
dependencies = ["graphprogram[excel,falkordb,neo4j]"]

[tool.uv.sources]
graphprogram = {{ path = "{wheel}" }}
"""
_ENTRY_POINT = """\
import sys

from graphprogram.app.main import main

if __name__ == "__main__":
    sys.argv[1:] = ["serve"]
    main()
"""


def build(folder: Path, name: str | None, bundle_url: str | None) -> list[Path]:
    hatchling = [sys.executable, "-m", "hatchling", "build", "--target", "wheel", "--directory", str(folder)]
    subprocess.run(hatchling, cwd=_ROOT, check=True, stdout=subprocess.DEVNULL)
    wheel = folder / f"graphprogram-{__version__}-py3-none-any.whl"
    server = json.loads((_HERE / "server.json").read_text("utf-8"))
    manifest = json.loads((_HERE / "manifest.json").read_text("utf-8")) | {
        "version": __version__,
        "description": server["description"],
        "tools": [{"name": tool.name, "description": tool.title} for tool in TOOLS.values()],
    }
    bundle = _archive(
        folder / f"graphprogram-{__version__}.mcpb",
        {
            "manifest.json": json.dumps(manifest, indent=2),
            "pyproject.toml": _PROJECT.format(version=__version__, wheel=wheel.name),
            "serve.py": _ENTRY_POINT,
            "LICENSE": (_ROOT / "LICENSE").read_bytes(),
            wheel.name: wheel.read_bytes(),
        },
    )
    skill = _archive(folder / "graphprogram-skill.zip", {"graphprogram/SKILL.md": skill_text()})
    package = {
        "registryType": "mcpb",
        "identifier": bundle_url or bundle.as_uri(),
        "fileSha256": hashlib.sha256(bundle.read_bytes()).hexdigest(),
        "transport": {"type": "stdio"},
    }
    listing = server | {"name": name or server["name"], "version": __version__, "packages": [package]}
    (folder / "server.json").write_text(json.dumps(listing, indent=2) + "\n", "utf-8")
    return [wheel, bundle, skill, folder / "server.json"]


def _archive(path: Path, files: Mapping[str, str | bytes]) -> Path:
    """A ZIP file with no dates, so that the same content has the same hash."""
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in files.items():
            member = zipfile.ZipInfo(name)
            member.external_attr = 0o100644 << 16
            archive.writestr(member, content, zipfile.ZIP_DEFLATED)
    return path


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--name", help="The server's name in a registry, under a domain of the publisher's.")
    parser.add_argument("--bundle-url", help="Where the bundle will be published. By default, its own path.")
    given = parser.parse_args()
    print(*build(given.folder.absolute(), given.name, given.bundle_url), sep="\n")
