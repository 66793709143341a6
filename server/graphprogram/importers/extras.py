"""Libraries that only some formats need."""

import importlib
from types import ModuleType

from graphprogram.core.errors import InputError


def import_extra(module: str, extra: str, file_name: str) -> ModuleType:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InputError(
            f"{file_name} needs the `{extra}` extra, which is not installed.",
            f"Run: pip install 'graphprogram[{extra}]'",
        ) from error
