"""Pagination: the size of a reply, its cursors, and the notes that say where it was cut."""

import base64
import json
import zlib
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

from pydantic import Field, ValidationError

from graphprogram.core.errors import InputError
from graphprogram.core.models import Model
from graphprogram.core.values import Json, shortened
from graphprogram_tools.tool import Reply

_T = TypeVar("_T")
_M = TypeVar("_M", bound=Model)

# Characters of a string and items of a list, from generous to bare.
LEVELS = ((4000, 1000), (1000, 200), (300, 50), (100, 15), (40, 5), (12, 2), (4, 0))
_IDENTITY = ("concept_id", "from_id", "to_id", "relationship_type")
_LONGEST_CURSOR = 100_000
_encoder = json.JSONEncoder(ensure_ascii=False)


class Fragment(Model):
    """Part of a text that is too large for one page. Joined in order, the parts are the whole."""

    of: str
    offset: int
    length: int
    text: str


class Paged(Model):
    """What a reply says of its own cuts."""

    truncated: str | None = Field(None, description="How much has been shown of each part that was cut.")
    note: str | None = Field(None, description="What was cut or shortened, and how to get it.")
    fragment: Fragment | None = Field(None, description="Part of one value that is larger than a page.")
    next_cursor: str | None = Field(None, description="Present when there is more.")


def json_size(value: Json) -> int:
    return len(_encoder.encode(value))


def size(reply: Reply) -> int:
    return max(len(reply.text), json_size(reply.structured))


def first_fitting(replies: Iterable[Reply], max_chars: int) -> Reply:
    """The first reply that fits, of some that go from the fullest to the barest."""
    needed = 0
    for reply in replies:
        if (needed := size(reply)) <= max_chars:
            return reply
    raise InputError(
        f"Not even the shortest page fits in {max_chars:,} characters.", f"Raise `max_chars` to {needed:,}."
    )


def counts(count: int) -> Iterator[int]:
    """How many items to try: all, and then fewer and fewer, down to one."""
    while count > 1:
        yield count
        count = count * 3 // 4
    yield count


def shortened_within(value: Json, chars: int, items: int) -> Json:
    """Shorten the values inside a row or a record, keeping its cells, fields and identity."""
    if isinstance(value, dict):
        return {
            key: item if key in _IDENTITY else shortened(item, chars, items) for key, item in value.items()
        }
    if isinstance(value, list):
        return [shortened(cell, chars, items) for cell in value]
    return shortened(value, chars, items)


def fitted(value: _T, limit: int, cost: Callable[[_T], int], shorten: Callable[[_T, int, int], _T]) -> _T:
    """The fullest version that costs at most `limit`, or else the barest."""
    version = value
    for level in LEVELS:
        if cost(version) <= limit:
            break
        version = shorten(value, *level)
    return version


def fragment_reply(
    heading: str,
    frame: dict[str, Json],
    of: str,
    text: str,
    offset: int,
    cursor: Callable[[int], str | None],
    max_chars: int,
) -> Reply:
    """As much of `text` from `offset` as fits. `cursor` is given where this part ends."""

    def holding(count: int) -> Reply:
        end = min(len(text), offset + count)
        fragment = Fragment(of=of, offset=offset, length=len(text), text=text[offset:end])
        paged = Paged(
            note=f"Characters {offset:,} to {end:,} of {len(text):,}, of {of}.",
            fragment=fragment,
            next_cursor=cursor(end),
        )
        return Reply("\n".join([heading, fragment.text, *footer(paged)]), frame | paged.to_json())

    return first_fitting(map(holding, counts(max_chars * 7 // 8)), max_chars)


def footer(paged: Paged) -> list[str]:
    return [
        *filter(
            None,
            [
                paged.truncated and f"truncated: {paged.truncated} shown.",
                paged.note,
                paged.next_cursor and f"next_cursor: {paged.next_cursor}",
            ],
        )
    ]


def encode_cursor(place: Model) -> str:
    packed = zlib.compress(place.model_dump_json(exclude_defaults=True).encode())
    return base64.urlsafe_b64encode(packed).decode().rstrip("=")


def decode_cursor(cursor: str, model: type[_M]) -> _M:
    try:
        unpacker = zlib.decompressobj()
        text = unpacker.decompress(base64.urlsafe_b64decode(cursor + "=="), _LONGEST_CURSOR)
        if unpacker.eof:
            return model.model_validate_json(text)
    except (ValueError, zlib.error, ValidationError):
        pass
    raise bad_cursor()


def bad_cursor() -> InputError:
    return InputError(
        "This cursor does not belong to this request.",
        "Pass `next_cursor` exactly as it came, or leave it out.",
    )


class Offset(Model):
    """A cursor into one list or text."""

    at: int = Field(ge=0)


def offset_of(cursor: str | None) -> int:
    return decode_cursor(cursor, Offset).at if cursor else 0


def cursor_at(offset: int, length: int) -> str | None:
    return encode_cursor(Offset(at=offset)) if offset < length else None
