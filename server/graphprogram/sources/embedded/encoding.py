"""How the user's names and values are spelled inside the engine.

The engine invents `id`, `name`, `title`, `label` and `type` on its elements, so every key of the
user's gets a prefix, in properties, maps and parameters alike. A key without the prefix is then
ours or the engine's, which is also how a user's map is told from a node, a duration or a point.
"""

import re
from collections.abc import Mapping

from graphprogram.core.values import INT64

ENCODING_VERSION = 2
"""The version in a cache file's name. Raise it with any change to what the engine is given."""

KEY_PREFIX = "p_"
CONCEPT_ID = "id"
"""The engine's identity for a node, which it indexes."""
EDGE_ROW = "e"
NODE_ROW = "n"
OPTIONAL_KEYS = "o"
"""The key that lists, in a map made by `x{.*, …}`, the keys that are absent when they have no value."""
NO_LABEL = "x_"
"""The label of a node that has none, since the engine wants one on every node."""

PLAIN_KEY = re.compile(r"\w*", re.ASCII)
"""A key that needs no backticks after its prefix."""

_ESCAPE = "x_"
_PLAIN_NAME = re.compile(r"(?!x_|Kglite)[A-Za-z][A-Za-z0-9_]*")
_AS_THEY_ARE = frozenset({str, float, bool, type(None)})


def engine_name(name: str) -> str:
    """A label or type as the engine knows it. Its parser misreads many characters, even in backticks."""
    return name if _PLAIN_NAME.fullmatch(name) else f"{_ESCAPE}0{name.encode(errors='surrogatepass').hex()}"


def user_name(name: str) -> str:
    if not name.startswith(_ESCAPE):
        return name
    return bytes.fromhex(name[len(_ESCAPE) + 1 :]).decode(errors="surrogatepass")


def engine_map(values: Mapping[str, object]) -> dict[str, object]:
    return {KEY_PREFIX + key: engine_value(value) for key, value in values.items()}


def engine_column(values: list[object]) -> list[object]:
    return values if _AS_THEY_ARE.issuperset(map(type, values)) else list(map(engine_value, values))


def engine_value(value: object) -> object:
    if type(value) in _AS_THEY_ARE:
        return value
    if isinstance(value, int):
        return value if value in INT64 else float(value)
    if isinstance(value, list | tuple):
        return [item if type(item) is str else engine_value(item) for item in value]
    return engine_map(value) if isinstance(value, dict) else value
