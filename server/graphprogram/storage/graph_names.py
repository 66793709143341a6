"""What a graph may be called. A name is also a folder's, so it must mean one folder on every system."""

import re
import unicodedata

from graphprogram.core.errors import InputError

_NAME = re.compile(r"\w[\w.-]{0,63}(?<!\.)")
_DEVICE = re.compile(r"(?:con|prn|aux|nul|(?:com|lpt)[0-9¹²³])(?:\..*)?", re.IGNORECASE)


def is_graph_name(name: str) -> bool:
    return bool(_NAME.fullmatch(name)) and not _DEVICE.fullmatch(name)


def check_graph_name(name: str) -> None:
    if not is_graph_name(name):
        raise InputError(
            f"{name!r} cannot be a graph's name.",
            "Windows keeps it for a device: choose another."
            if _DEVICE.fullmatch(name)
            else "Use up to 64 letters, digits, `_`, `-` and `.`, "
            "starting with a letter or digit and not ending in `.`.",
        )


def folded(name: str) -> str:
    """The same for two names that macOS or Windows would take for one folder."""
    return unicodedata.normalize("NFD", name.upper().casefold())
