import json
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
