"""Choosing the store that the settings name."""

from pathlib import Path

from graphprogram.core.errors import InputError
from graphprogram.core.settings import Settings
from graphprogram.storage.database import Database
from graphprogram.storage.sqlite import SqliteDatabase


def open_store(settings: Settings) -> Database:
    """Nothing is touched until the first transaction."""
    if settings.store and "://" in settings.store:
        raise InputError("GRAPHPROGRAM_STORE is a URL of an unknown kind.", "Give the path of a SQLite file.")
    return SqliteDatabase(
        Path(settings.store).expanduser() if settings.store else settings.home / "programs.db"
    )
