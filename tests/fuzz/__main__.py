"""Fuzzes the parsers with atheris, one after another. Corpora, logs and finds are kept in `.fuzz/`."""

import argparse
import hashlib
import re
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

from tests.fuzz.seeds import seeds
from tests.fuzz.targets import TARGETS

_ROOT = Path(__file__).parents[2]
_SECONDS_AN_INPUT = 10


def fuzz(name, seconds):
    """Whether nothing was found."""
    folder = _ROOT / ".fuzz" / name
    (corpus := folder / "corpus").mkdir(parents=True, exist_ok=True)
    for seed in seeds(name):
        (corpus / hashlib.sha1(seed).hexdigest()).write_bytes(seed)
    options = [f"-max_total_time={seconds}", f"-timeout={_SECONDS_AN_INPUT}", f"-artifact_prefix={folder}/"]
    command = [sys.executable, "-m", "tests.fuzz.fuzzer", name, *options, "-print_final_stats=1", corpus]
    with (folder / "log").open("wb") as file:
        failed = subprocess.run(command, cwd=_ROOT, stdout=file, stderr=file, check=False).returncode
    log = (folder / "log").read_text("utf-8", "replace")
    if failed:
        lines = [line[:300] for line in log.splitlines() if not line.startswith(("#", "INFO:", "stat::"))]
        print("\n".join(lines[-40:]))
    counts = re.findall(r"(?m)^(?:#|stat::number_of_executed_units: )(\d+)", log) or [0]
    verdict = f"FAILED, see {folder}" if failed else "no find"
    print(f"{name}: {int(counts[-1]):,} inputs, {verdict}", flush=True)
    return not failed


def run():
    parser = argparse.ArgumentParser(prog="python -m tests.fuzz", description=__doc__)
    parser.add_argument("--seconds", type=int, default=60, help="for each target (default: 60)")
    parser.add_argument("targets", nargs="*", metavar="TARGET", help=f"{', '.join(TARGETS)} (default: all)")
    given = parser.parse_args()
    if given.seconds < 1 or set(given.targets) - set(TARGETS):
        parser.error(f"give at least 1 second, and targets from {', '.join(TARGETS)}")
    if not find_spec("atheris"):
        return "atheris is not installed. `make fuzz` installs it."
    failed = [name for name in given.targets or TARGETS if not fuzz(name, given.seconds)]
    return f"Failed: {', '.join(failed)}." if failed else None


if __name__ == "__main__":
    sys.exit(run())
