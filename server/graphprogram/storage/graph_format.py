"""The layout of a graph file. It is a SQLite database that is written once and then only read.

Properties are JSON text that keeps their types. A value that JSON lacks is `{"$": TYPE, "v": TEXT}`.
A user's own map with the key `$` is wrapped as `{"$": "map", "v": [[key, value], ...]}`, so no data
can be mistaken for a tag.
"""

import datetime as dt
import json
import math
from collections.abc import Callable, Sequence
from typing import Any

from graphprogram.core.values import Json, Properties

APPLICATION_ID = 0x47505247  # "GPRG"
FORMAT_VERSION = 1

IN_FILE, IN_STORE = "file", "store"
PLACE = "quads"
"""The key of a graph file's meta that says where its quads are. Absent for a graph that is not RDF."""
LINK_TYPES = "rdf_link_types"
"""The key that holds, as JSON, the relationship type of each predicate."""

# `row` numbers start at 1 and follow the order of the imported files. `labels` is a JSON list, and
# `properties` is what `encode` gives. A vector is little-endian float32.
# An RDF graph also has the tables of `migrations/0002_quads.sql`.
# `meta` holds `version`, `imported_at`, `schema` (a GraphSchema), and what the importer adds.
TABLES = """
CREATE TABLE meta (key TEXT PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE nodes (
    row INTEGER PRIMARY KEY, id TEXT NOT NULL, labels TEXT NOT NULL, properties TEXT NOT NULL
);
CREATE TABLE edges (
    row INTEGER PRIMARY KEY, source INTEGER NOT NULL, type TEXT NOT NULL, target INTEGER NOT NULL,
    properties TEXT NOT NULL
);
CREATE TABLE vectors (
    node INTEGER NOT NULL, key TEXT NOT NULL, vector BLOB NOT NULL, PRIMARY KEY (key, node)
);
"""

INDEXES = """
CREATE UNIQUE INDEX nodes_by_id ON nodes (id);
CREATE INDEX edges_by_source ON edges (source);
CREATE INDEX edges_by_target ON edges (target);
"""


_PLAIN = frozenset({str, int, bool, type(None)})
_READERS: dict[str, Callable[[Any], object]] = {
    "float": float,
    "datetime": dt.datetime.fromisoformat,
    "date": dt.date.fromisoformat,
    "time": dt.time.fromisoformat,
    "map": dict,
}
_encoder = json.JSONEncoder(ensure_ascii=False, separators=(",", ":"), allow_nan=False)
_tagged_decoder = json.JSONDecoder(object_hook=lambda m: _READERS[m["$"]](m["v"]) if "$" in m else m)
_plain_decoder = json.JSONDecoder()


def encode(properties: Properties) -> str:
    return _encoder.encode(_tagged(properties)) if properties else "{}"


def decode(text: str) -> Properties:
    decoder = _tagged_decoder if '"$"' in text else _plain_decoder
    properties: Properties = decoder.raw_decode(text)[0]
    return properties


def _tagged(value: object) -> Json:
    match value:
        case dict() if "$" in value:
            return {"$": "map", "v": [[key, _tagged(item)] for key, item in value.items()]}
        case dict():
            return {key: item if type(item) in _PLAIN else _tagged(item) for key, item in value.items()}
        case list():
            return [item if type(item) in _PLAIN else _tagged(item) for item in value]
        case float() if not math.isfinite(value):
            return {"$": "float", "v": repr(value)}
        case dt.datetime():
            return {"$": "datetime", "v": value.isoformat()}
        case dt.date():
            return {"$": "date", "v": value.isoformat()}
        case dt.time():
            return {"$": "time", "v": value.isoformat()}
    return value


def encode_all(batch: Sequence[Properties]) -> list[str]:
    """What `encode` gives for each, but in one call of the encoder where no value needs a tag."""
    try:
        text = _encoder.encode(batch)
    except (TypeError, ValueError):
        return list(map(encode, batch))
    # The count is right only when `},{` stands between the items and nowhere inside one.
    parts = text[2:-2].split("},{")
    if len(parts) != len(batch) or '"$"' in text:
        return list(map(encode, batch))
    return [f"{{{part}}}" for part in parts]


def decode_all(stored: Sequence[str]) -> list[Properties]:
    """What `decode` gives for each, in one call of the decoder where no value has a tag."""
    joined = ",".join(stored)
    if '"$"' in joined:
        return list(map(decode, stored))
    decoded: list[Properties] = json.loads(f"[{joined}]")
    if len(decoded) != len(stored):
        raise ValueError("the properties are not one object each")
    return decoded
