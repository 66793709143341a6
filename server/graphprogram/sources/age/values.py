"""AGE's values as text. Inside a value, a node, link or path is a map with one reserved key."""

import json
import re
from typing import Any

from graphprogram.core.errors import QueryError
from graphprogram.core.values import to_json

NODE_KEY, LINK_KEY, PATH_KEY = RESERVED_KEYS = "\x7fnode", "\x7flink", "\x7fpath"
"""They hold an id; an id and those of the two ends; and the lists of nodes and of links."""

_ANNOTATION = re.compile(r'("(?:[^"\\]++|\\.)*+")|::[a-z]+')
_RESERVED = re.compile(f'"(?:{"|".join(RESERVED_KEYS)})":')


def as_json(agtype: str) -> str:
    """Without annotations such as `::numeric`, which a string may also contain. Python reads NaN as it is."""
    return _ANNOTATION.sub(r"\1", agtype) if "::" in agtype else agtype


def decoded(agtype: str | None) -> Any:
    return None if agtype is None else json.loads(as_json(agtype))


def encoded(value: object) -> str | None:
    """A parameter as an agtype. AGE has no dates, so they become ISO 8601 strings."""
    if value is None:
        return None
    text = json.dumps(value, ensure_ascii=False, default=to_json)
    if _RESERVED.search(text):
        raise QueryError("A map has a key that is reserved for nodes, links and paths.", "Rename the key.")
    return text
