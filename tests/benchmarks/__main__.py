"""Runs benchmarks, each in a process of its own.

python -m tests.benchmarks [NAME ...] [OPTIONS for those that are named]
"""

import ast
import itertools
import subprocess
import sys
from pathlib import Path

ONLY_WHEN_NAMED = {
    "algorithms",
    "cassandra",
    "fairness",
    "hostile_text",
    "importing",
    "install_size",
    "ldbc",
    "load",
    "neo4j",
    "patterns",
    "search",
    "soak",
    "tables",
}
"""Each takes several minutes, or needs Java, the network or the `bench` extra."""


def benchmarks():
    def has_main(file):
        body = ast.parse(file.read_text("utf-8")).body
        return any(isinstance(part, ast.FunctionDef) and part.name == "main" for part in body)

    return sorted(file.stem for file in Path(__file__).parent.glob("[a-z]*.py") if has_main(file))


def run(arguments):
    known = benchmarks()
    names = list(itertools.takewhile(lambda argument: not argument.startswith("-"), arguments))
    options = arguments[len(names) :]
    if set(names) - set(known) or (options and not names):
        return f"{__doc__}\nThe benchmarks are {', '.join(known)}."
    failed = []
    for name in names or [name for name in known if name not in ONLY_WHEN_NAMED]:
        print(f"\n## {name}\n", flush=True)
        start = f"from tests.benchmarks.{name} import main; main()"
        if subprocess.run([sys.executable, "-c", start, *options], check=False).returncode:
            failed.append(name)
    return f"Failed: {', '.join(failed)}." if failed else None


if __name__ == "__main__":
    sys.exit(run(sys.argv[1:]))
