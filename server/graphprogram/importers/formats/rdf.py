"""Turtle, TriG, N-Triples, N-Quads, RDF/XML, JSON-LD, and JSON Lines of terms."""

from collections.abc import Sequence

from graphprogram.importers.draft import Draft
from graphprogram.importers.input_file import InputFile
from graphprogram.importers.rdf.projection import project
from graphprogram.importers.rdf.syntaxes import read_dataset, syntax_of


def recognises(file: InputFile) -> bool:
    return syntax_of(file) is not None


def read(files: Sequence[InputFile], draft: Draft) -> None:
    draft.dataset = read_dataset(files)
    project(draft.dataset, draft)
