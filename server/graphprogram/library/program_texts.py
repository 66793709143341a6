"""The table of the texts that programs were notarized from, which keep their comments and layout.

A text is not signed, so it is only ever used to lay out the program that is.
"""

import json

from graphprogram.storage.database import Transaction


def keep(db: Transaction, program_id: int, text: str) -> None:
    db.execute("DELETE FROM program_texts WHERE program = ?", [program_id])
    # As JSON, because PostgreSQL's text cannot hold every character.
    db.execute("INSERT INTO program_texts VALUES (?, ?)", [program_id, json.dumps(text)])


def read(db: Transaction, program_id: int) -> str | None:
    rows = db.execute("SELECT text FROM program_texts WHERE program = ?", [program_id])
    try:
        text = json.loads(rows[0][0]) if rows else None
    except ValueError:
        return None
    return text if isinstance(text, str) else None
