"""Other people's graphs and queries, which are read from a folder outside the checkout."""

import csv
import json
import os
from pathlib import Path

import pytest

FOLDER = Path(os.environ.get("PUBLIC_DATA") or Path(__file__).parents[2] / "shared" / "data")


def public_file(name):
    """The path of a public file; the test is skipped when it is absent."""
    path = FOLDER / name
    if not path.exists():
        pytest.skip(f"the public data set {name} is absent; set PUBLIC_DATA to the folder that holds it")
    return path


def tck_queries():
    lines = public_file("opencypher-tck/read-queries.jsonl").read_text("utf-8").splitlines()
    return [json.loads(line) for line in lines]


def text2cypher_queries(database=None):
    """The model-written queries that are flagged as having run on Neo4j."""
    with public_file("text2cypher/gpt4turbo.csv").open(encoding="utf-8", newline="") as file:
        return [
            row["cypher"]
            for row in csv.DictReader(file)
            if row["syntax_error"] == row["timeout"] == "False" and database in (None, row["database"])
        ]
