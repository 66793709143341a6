"""A dataset that lives in the store. Each server keeps its property graph as a cache."""

import contextlib
from collections.abc import Sequence
from pathlib import Path

from graphprogram.core.errors import InputError
from graphprogram.core.progress import no_progress
from graphprogram.core.rdf.dataset import ASKED, Dataset
from graphprogram.core.settings import GraphSettings
from graphprogram.importers.archives import unpacked
from graphprogram.importers.assembly import Assembly
from graphprogram.importers.detection import recognise_files
from graphprogram.importers.draft import Draft
from graphprogram.importers.import_warnings import Warnings
from graphprogram.importers.options import FileReport, ImportOptions
from graphprogram.importers.rdf.projection import project
from graphprogram.importers.rdf.syntaxes import read_dataset
from graphprogram.storage.graph_folder import GraphFolder, VersionExistsError
from graphprogram.storage.graph_format import IN_STORE, PLACE


def dataset_in(
    paths: Sequence[Path], options: ImportOptions, warnings: Warnings
) -> tuple[Dataset, list[FileReport]]:
    with unpacked(paths, options, warnings) as inputs:
        found = {format_.name: files for format_, files in recognise_files(inputs, options, warnings).items()}
        for name in found.keys() - {"rdf"}:
            raise InputError(
                f"{found[name][0].name} is not RDF, and only RDF can live in the store.",
                "Leave out --into-store.",
            )
        dataset = read_dataset(found["rdf"])
    if not dataset.layer(ASKED):
        raise InputError("The files hold no statement.", "An empty graph never replaces another.")
    return dataset, [FileReport(name=file.name, format="rdf", notes=file.notes) for file in found["rdf"]]


def cache_property_graph(
    dataset: Dataset, folder: GraphFolder, version: str, settings: GraphSettings
) -> None:
    with (
        contextlib.suppress(VersionExistsError),
        folder.replace(version) as writer,
        contextlib.closing(Draft(folder.path, ImportOptions(), Warnings())) as draft,
    ):
        project(dataset, draft)
        Assembly(draft, writer, no_progress).write(settings)
        writer.finish({**draft.meta, PLACE: IN_STORE})
