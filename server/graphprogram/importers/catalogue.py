"""Every format that can be imported."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from graphprogram.importers.draft import Draft
from graphprogram.importers.formats import apoc, delimited
from graphprogram.importers.input_file import InputFile


@dataclass(frozen=True, slots=True)
class Format:
    name: str
    recognises: Callable[[InputFile], bool]
    read: Callable[[Sequence[InputFile], Draft], None]
    """Gets all the files of its format at once, since some only make sense together."""
    aliases: tuple[str, ...] = ()


# The first that recognises a file reads it: binary formats come before text, and the least marked last.
FORMATS = (
    Format("apoc", apoc.recognises, apoc.read),
    Format("csv", delimited.recognises, delimited.read, ("tsv",)),
)
