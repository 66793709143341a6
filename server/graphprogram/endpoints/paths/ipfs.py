"""Reading the text of files from the IPFS gateway that the operator has set for a graph."""

import base64
import codecs
import re
import threading
from collections.abc import Collection, Iterator
from concurrent.futures import Future
from functools import partial

import httpx2

from graphprogram.core.background import in_background, result_of
from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import DeadlineError, UnavailableError
from graphprogram.core.settings import GraphSettings
from graphprogram.endpoints.paths.response import Content

_AT_ONCE = 8
_CID = re.compile(r"Qm[1-9A-HJ-NP-Za-km-z]{44}|[bBfkz][0-9A-Za-z]{8,300}")
_DIGITS = {
    "f": "0123456789abcdef",
    "k": "0123456789abcdefghijklmnopqrstuvwxyz",
    "z": "123456789ABCDEFGHJKLMNPQRSTUVWXYZabcdefghijkmnopqrstuvwxyz",
}
"""By multibase prefix."""


def is_cid(text: str) -> bool:
    """Whether the text decodes to a CID of version 0 or 1, with a hash of the length that it states."""
    if not _CID.fullmatch(text):
        return False
    try:
        if text.startswith("Qm"):
            return _decoded("z", text).startswith(b"\x12\x20")
        data = iter(_decoded(text[0], text[1:]))
        version, _codec, _hash, length = [_varint(data) for _ in range(4)]
    except ValueError:
        return False
    return version == 1 and len(bytes(data)) == length


def _decoded(base: str, text: str) -> bytes:
    if base in "bB":
        return base64.b32decode(text + "=" * (-len(text) % 8), casefold=True)
    number, digits = 0, _DIGITS[base]
    for digit in text:
        number = number * len(digits) + digits.index(digit)
    return number.to_bytes((number.bit_length() + 7) // 8)


def _varint(data: Iterator[int]) -> int:
    number = 0
    for place, byte in enumerate(data):
        number |= (byte & 0x7F) << 7 * place
        if byte < 0x80:
            return number
    raise ValueError("the number is cut short")


def fetch_files(
    cids: Collection[str], limit: int, settings: GraphSettings, deadline: Deadline
) -> dict[str, Content | str]:
    """Each file's first `limit` characters, or why it has none. All share the graph's `ipfs_seconds`."""
    found: dict[str, Content | str] = {}
    # Nothing is decompressed, so that the cap on bytes holds.
    with httpx2.Client(headers={"Accept-Encoding": "identity"}, follow_redirects=False) as client:
        gateway = _Gateway(client, settings, deadline.within(settings.ipfs_seconds))
        for cid, reading in {cid: gateway.start(cid, limit) for cid in cids}.items():
            try:
                found[cid] = result_of(reading, gateway.deadline)
            except (DeadlineError, httpx2.TimeoutException):
                deadline.check()
                found[cid] = (
                    f"The gateway did not give it within {settings.ipfs_seconds:g} s (`ipfs_seconds`)."
                )
            except UnavailableError as error:
                found[cid] = error.message
            except httpx2.HTTPError:
                # Not quoted: the gateway's address may hold a key, and callers need not know it.
                found[cid] = "The gateway cannot be reached, or broke off. Check the graph's `ipfs_gateway`."
    return found


class _Gateway:
    """The downloads of one query."""

    def __init__(self, client: httpx2.Client, settings: GraphSettings, deadline: Deadline) -> None:
        self.deadline = deadline
        self._client, self._most_bytes = client, settings.ipfs_max_bytes
        self._url = httpx2.URL(settings.ipfs_gateway or "")
        self._turns = threading.Semaphore(_AT_ONCE)

    def start(self, cid: str, limit: int) -> Future[Content]:
        """Begin a download when one of the turns is free. Once the time is up, it only fails."""
        while not (self.deadline.over or self._turns.acquire(timeout=0.05)):
            pass
        reading = in_background(partial(self._read, cid, limit))
        reading.add_done_callback(lambda _: self._turns.release())
        return reading

    def _read(self, cid: str, limit: int) -> Content:
        path, headers = f"{self._url.path.rstrip('/').removesuffix('/ipfs')}/ipfs/{cid}", dict[str, str]()
        while True:
            self.deadline.check()
            url = self._url.copy_with(path=path)
            with self._client.stream(
                "GET", url, headers=headers, timeout=self.deadline.remaining
            ) as response:
                if response.status_code == 200:
                    return self._text(response, cid, limit)
                target = response.next_request.url if response.next_request else None
            if target is None:
                raise UnavailableError(f"The gateway answered with status {response.status_code}.", "")
            if headers or target.path != "/" or not target.host.endswith(f".ipfs.{url.host}"):
                raise UnavailableError(
                    "The gateway answered with a redirect, which is not followed. The CID may be a folder's.",
                    "",
                )
            # A subdomain gateway, as kubo is under `localhost`. The same server is asked under that name.
            path, headers = "/", {"Host": target.netloc.decode()}

    def _text(self, response: httpx2.Response, cid: str, limit: int) -> Content:
        data = bytearray()
        for piece in response.iter_raw():
            self.deadline.check()
            data += piece
            if len(data) > self._most_bytes:
                break
        is_whole = len(data) <= self._most_bytes
        try:
            text = codecs.getincrementaldecoder("utf-8-sig")().decode(data[: self._most_bytes], is_whole)
        except UnicodeDecodeError:
            text = "\0"
        if "\0" in text:
            raise UnavailableError("It is not text in UTF-8.", "")
        truncated = len(text) > limit or not is_whole
        return Content(
            text=text[:limit], truncated=truncated, length=len(text) if is_whole else None, cid=cid
        )
