"""Properties as JSON text that keeps their types.

A value that JSON lacks is `{"$": TYPE, "v": TEXT}`. A user's own map with the key `$` is wrapped as
`{"$": "map", "v": [[key, value], ...]}`, so no data can be mistaken for a tag.
"""

import datetime as dt
import json
import math
from collections.abc import Callable
from typing import Any

from graphprogram.core.values import Json, Properties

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
