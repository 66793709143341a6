"""The limits on the size and nesting of JSON, and the values that JSON cannot hold."""

import json
import math
from typing import NoReturn

from graphprogram.core.settings import Limits, setting_name
from graphprogram.core.values import Json
from graphprogram.language.issues import UnreadableError, issue


def _object(pairs: list[tuple[str, Json]]) -> dict[str, Json]:
    members: dict[str, Json] = {}
    for key, value in pairs:
        if key in members:
            raise ValueError(f"The key {key[:60]!r} is given twice")
        members[key] = value
    return members


_DECODER = json.JSONDecoder(object_pairs_hook=_object)


def decode_at(text: str, offset: int, limits: Limits) -> tuple[Json, int]:
    """The JSON value that starts at `offset`, and where it ends."""
    try:
        return _DECODER.raw_decode(text, offset)
    except RecursionError:
        refuse_nesting(limits)
    except ValueError as error:
        cause = error.msg.removesuffix(" at") if isinstance(error, json.JSONDecodeError) else str(error)[:100]
        found = issue(
            "V000",
            f"This is not valid JSON: {cause}.",
            "Keys and strings need double quotes, a line break in a string is \\n, and no comma ends a list.",
        )
        raise UnreadableError(found.at(text, getattr(error, "pos", offset))) from None


def refuse_nesting(limits: Limits) -> NoReturn:
    message = f"The program is nested more than {limits.max_nesting} deep ({setting_name('max_nesting')})."
    raise UnreadableError(issue("V008", message, "Flatten it.")) from None


def check_size(text: str, limits: Limits) -> None:
    try:
        size = len(text) if len(text) > limits.max_program_bytes else len(text.encode())
    except UnicodeEncodeError:
        found = issue("V000", "The program holds half of a surrogate pair.", "Write whole characters.")
        raise UnreadableError(found) from None
    if size > limits.max_program_bytes:
        refuse_size(limits)


def refuse_size(limits: Limits) -> NoReturn:
    message = f"The program is over {limits.max_program_bytes:,} bytes ({setting_name('max_program_bytes')})."
    raise UnreadableError(issue("V008", message, "Shorten it; `$W_IDS` saves listing ids."))


def check_json(value: Json, limits: Limits) -> None:
    """Refuse JSON past a limit. It goes level by level, so no depth or cycle can exhaust the stack."""
    level, seen = [value], 0
    for depth in range(limits.max_nesting + 1):
        inner: list[Json] = []
        for item in level:
            if isinstance(item, dict | list):
                if depth == limits.max_nesting:
                    refuse_nesting(limits)
                inner += item if isinstance(item, list) else item.values()
            if not _is_json(item):
                found = issue(
                    "V000", "The program holds a value that is not JSON.", "Numbers must be finite."
                )
                raise UnreadableError(found)
            if seen + len(inner) > limits.max_program_bytes:
                refuse_size(limits)
        if not (level := inner):
            break
        seen += len(level)
    check_size(json.dumps(value, ensure_ascii=False, separators=(",", ":")), limits)


def _is_json(item: object) -> bool:
    if isinstance(item, dict):
        return all(isinstance(key, str) for key in item)
    if isinstance(item, int):
        return item.bit_length() < 1024
    return math.isfinite(item) if isinstance(item, float) else item is None or isinstance(item, str | list)
