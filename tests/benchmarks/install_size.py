"""The size of a plain install in a new environment, and which of its packages a first Cypher answer loads."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).parents[2]
FIRST_ANSWER = """
import json, sys
from importlib import metadata
import graphprogram.app.cli, graphprogram.app.mcp.stdio
from graphprogram import Service

with Service(home="home") as service:
    service.describe_graph()
    assert service.execute("MATCH (c:Concept) RETURN count(c)").log[0].rows
import kglite, graphprogram.sources.embedded.worker  # What the worker's process loaded

tops = metadata.packages_distributions()
loaded = {name for top, names in tops.items() if top in sys.modules for name in names}
files = {each.name: [str(file.locate()) for file in each.files] for each in metadata.distributions()}
print(json.dumps({name: [name in loaded, own] for name, own in files.items()}))
"""


def megabytes(files):
    return sum(Path(file).stat().st_blocks for file in files) * 512 / 2**20


def main():
    with tempfile.TemporaryDirectory() as folder:
        python = Path(folder, "bin", "python")
        subprocess.run([sys.executable, "-m", "venv", "--without-pip", folder], check=True)
        subprocess.run(
            [sys.executable, "-m", "pip", "--python", python, "install", "--quiet", ROOT], check=True
        )
        packages = json.loads(subprocess.check_output([python, "-c", FIRST_ANSWER], cwd=folder))
        sizes = {name: megabytes(files) for name, (_, files) in packages.items()}
        bytecode = megabytes(
            file for _, files in packages.values() for file in files if file.endswith(".pyc")
        )
    print("| Package | MB | Loaded for a first answer |\n|---|---|---|")
    for name in sorted(sizes, key=sizes.get, reverse=True)[:15]:
        print(f"| {name} | {sizes[name]:.0f} | {'yes' if packages[name][0] else 'no'} |")
    loaded = sum(size for name, size in sizes.items() if packages[name][0])
    print(
        f"\n{sum(sizes.values()):.0f} MB in {len(sizes)} packages, of which {bytecode:.0f} MB are bytecode."
    )
    print(f"A first answer loads packages of {loaded:.0f} MB.")
