"""The store's numbered migrations, `NNNN_name.sql`. One that has been released never changes.

They are written once, in the SQL that SQLite and PostgreSQL share. Only BLOB is translated.
"""

import sqlite3
from pathlib import Path

from graphprogram.core.errors import UnavailableError

TABLES = (
    "programs",
    "program_texts",
    "tools",
    "runs",
    "run_programs",
    "results",
    "tokens",
    "graphs",
    "graph_access",
    "rdf_collections",
    "rdf_terms",
    "rdf_quads",
)
"""Every table of the latest version, each after those that it refers to."""


def pending(version: int) -> list[tuple[int, str]]:
    """The number and SQL of each migration that a store at `version` lacks, in order."""
    files = {int(file.name[:4]): file for file in Path(__file__).parent.glob("*.sql")}
    if version > max(files):
        raise UnavailableError(
            f"The store has format {version}, and this release reads up to {max(files)}.",
            "Upgrade graphprogram; the store has not been changed.",
        )
    return [(number, files[number].read_text("utf-8")) for number in sorted(files) if number > version]


def statements(script: str) -> list[str]:
    """Split a script into statements, since SQLite's `executescript` would commit its transaction."""
    found = [""]
    for line in script.splitlines(keepends=True):
        found[-1] += line
        if sqlite3.complete_statement(found[-1]):
            found.append("")
    return found[:-1]
