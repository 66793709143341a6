"""The detection of a file's text encoding."""

import codecs
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from graphprogram.core.errors import InputError
from graphprogram.importers.import_warnings import Place, shown

Chunks = Callable[[], Iterator[bytes]]

# UTF-32 first: its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_XML_DECLARATION = re.compile(rb"""\s*<\?xml[^>]*?encoding\s*=\s*["']([\w.-]+)["']""")
_DOT_IN_LATIN_1 = re.compile(
    rb'graph\b[^{]{0,200}\{.{0,2000}?\bcharset\s*=\s*"?(?:latin-?1|iso[-_]?8859-1)\b',
    re.IGNORECASE | re.DOTALL,
)
_NOT_FOR_FILES = ("idna", "punycode", "unicode-escape", "raw-unicode-escape")
"""Python's codecs that are no character sets."""
_SAMPLE_BYTES = 64 * 1024
_AROUND_HIGH_BYTES = re.compile(rb"\w{0,20}+(?:[\x80-\xff][ -~]{0,20}+)+")
_UTF8_SEQUENCE = re.compile(rb"[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}")
# What other code pages look like when they are read as Windows-1252.
_NOT_WESTERN = re.compile(
    r"[^\x00-\x7f]{4}|[a-z][À-ÞŠŽŒŸ]|[A-Za-z][‚ƒ„†‡ˆ‰‹˜›¡-¬¯-³µ¶¸-¿÷][a-z]|[\ufffd¤¦¨¯¸]"
)


@dataclass(frozen=True, slots=True)
class Encoding:
    """The encoding that a file was found to be in."""

    name: str
    doubt: str | None = None
    """A warning, when nothing but the look of the text speaks for it."""


def find_encoding(name: str, head: bytes, chunks: Chunks, given: str | None) -> Encoding:
    """An encoding in which the whole file is valid text, so that reading it cannot fail halfway."""
    stated = next((codec for mark, codec in _MARKS if head.startswith(mark)), None)
    stated = stated or given or _unmarked_wide(head) or _declared(head)
    codec = _known(stated or "utf-8", name)
    fault = _first_fault(name, chunks(), codec)
    if fault is None:
        return Encoding(codec)
    if stated:
        raise fault.error(
            f"this is not valid {stated} text.",
            "Save the file as UTF-8, or name its encoding with --encoding.",
        )
    return Encoding("latin-1") if _DOT_IN_LATIN_1.search(head) else _code_page(name, chunks, fault)


def _unmarked_wide(head: bytes) -> str | None:
    start = head[:64]
    for codec in ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be"):
        if b"\0" in start and sum("\t" <= c <= "~" for c in start.decode(codec, "replace")) > len(start) / (
            6 if "32" in codec else 4
        ):
            return codec
    return None


def _declared(head: bytes) -> str | None:
    match = _XML_DECLARATION.match(head)
    declared = match[1].decode() if match else ""
    # A declaration that is readable as ASCII is not in UTF-16, whatever it says.
    if not declared or declared.lower().startswith("utf"):
        return None
    return declared


def _known(codec: str, name: str) -> str:
    try:
        "a".encode(codec)
        if codecs.lookup(codec).name in _NOT_FOR_FILES:
            raise LookupError(codec)
    except (LookupError, ValueError) as error:
        raise InputError(
            f"{name}: {shown(codec)} is not a known encoding.",
            "Give --encoding a name such as utf-8, utf-16, cp1252 or shift_jis.",
        ) from error
    return codec


def _first_fault(name: str, chunks: Iterator[bytes], codec: str) -> Place | None:
    decoder, line = codecs.getincrementaldecoder(codec)(), 1
    try:
        for chunk in chunks:
            line += decoder.decode(chunk).count("\n")
        decoder.decode(b"", final=True)
    except UnicodeDecodeError as error:
        line += error.object[: error.start].count(b"\n")
    except UnicodeError:
        pass
    else:
        return None
    return Place(f"{name}, line", line)


def _code_page(name: str, chunks: Chunks, fault: Place) -> Encoding:
    sample = b""
    for chunk in chunks():
        if not chunk.isascii():
            sample += b"\n".join(_AROUND_HIGH_BYTES.findall(chunk)) + b"\n"
        if len(sample) > _SAMPLE_BYTES:
            break
    sample = sample[:_SAMPLE_BYTES]
    western = sample.decode("cp1252", "replace")
    looks_western = not (_NOT_WESTERN.search(western) or _UTF8_SEQUENCE.search(sample))
    if looks_western and _first_fault(name, chunks(), "cp1252") is None:
        word = re.findall(r"\w{0,20}[^\x00-\x7f]\w{0,20}", western)[0]
        return Encoding(
            "cp1252",
            f"{fault}: the file is not UTF-8 and names no encoding. It was read as Windows-1252, which gives "
            f"{shown(word)}. If that is wrong, import it again with --encoding.",
        )
    from charset_normalizer import from_bytes

    guesses = ", ".join([match.encoding for match in from_bytes(sample)][:3])
    raise fault.error(
        "the file is not UTF-8, and its encoding cannot be told for certain.",
        "Save it as UTF-8, or name its encoding with --encoding"
        + (f" (perhaps {guesses})." if guesses else "."),
    )
