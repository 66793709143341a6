import json
import re
import shlex
import subprocess
import sys
import sysconfig
from pathlib import Path

ROOT = Path(__file__).parents[2]


def test_the_built_wheel_runs_a_bundled_program_outside_the_checkout(tmp_path):
    """Its dependencies are borrowed from this environment, without the path that points at the checkout."""
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True
    )
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", tmp_path / "env"], check=True)
    python = next((tmp_path / "env").glob("[bS]*/python*"))
    [wheel] = tmp_path.glob("*.whl")
    subprocess.run(
        [sys.executable, "-m", "pip", "--python", python, "install", "--no-deps", "--no-index", wheel],
        check=True,
    )
    (next((tmp_path / "env").rglob("site-packages")) / "borrowed.pth").write_text(
        sysconfig.get_path("purelib")
    )

    def output(*arguments):
        return subprocess.run(
            [python, *arguments], cwd=tmp_path, capture_output=True, text=True, check=True
        ).stdout

    assert str(tmp_path) in output("-c", "import graphprogram_tools; print(graphprogram_tools.__file__)")
    assert json.loads(output("-m", "graphprogram", "execute", "--name", "Contested claims", "--json"))[
        "totals"
    ]["links"]
    assert "/search/concepts" in output("-m", "graphprogram", "schema", "guide")

    hint = ("-c", "from graphprogram.core.installation import *; print(install_command('excel'))")
    assert shlex.split(output(*hint)) == [str(python), "-m", "pip", "install", f"{wheel}[excel]"]
    wheel.unlink()
    assert shlex.split(output(*hint))[4:] == ["python-calamine>=0.4"]


def test_nothing_says_to_install_the_project_by_its_bare_name():
    """That name is in no package index, or is a stranger's."""
    by_name = re.compile(
        r"(?:pipx? install|uv add|uv tool install|uvx) ['\"]?graphprogram(?![\w-]*(?:\[.*\])? @|-\d)"
    )
    folders = [ROOT / name for name in ("docs", "prompts", "server", "tools")]
    files = [
        ROOT / "README.md",
        *(file for folder in folders for file in folder.rglob("*") if file.suffix in (".md", ".py", ".js")),
    ]
    assert [file for file in files if by_name.search(file.read_text("utf-8"))] == []
