"""Importing files written by a test, and reading the graph file back without the product's reader."""

import contextlib
import json
import sqlite3
from dataclasses import dataclass
from pathlib import Path

import pytest

from graphprogram.core.errors import InputError
from graphprogram.core.progress import no_progress
from graphprogram.core.settings import GraphSettings
from graphprogram.importers.importer import import_graph
from graphprogram.importers.options import ImportOptions, ImportReport
from graphprogram.storage.graph_folder import GraphFolder
from graphprogram.storage.graph_format import decode


@dataclass
class Imported:
    report: ImportReport
    nodes: dict
    """Properties by id."""
    labels: dict
    edges: list
    """(start, type, end, properties)"""
    vectors: dict
    meta: dict

    @property
    def warnings(self):
        return "\n".join(self.report.warnings)

    @property
    def links(self):
        return [edge[:3] for edge in self.edges]

    @property
    def graph(self):
        """Equal only when the types are too: to Python, 1, 1.0 and True are the same."""
        return repr((self.nodes, self.labels, self.edges))


class Url(str):
    """A database's address, where other text is a file's content."""


class Importer:
    """Each file is a path, or its content as text, bytes or JSON, saved without an extension."""

    def __init__(self, scratch):
        self.scratch = scratch
        self.folder = GraphFolder(scratch / "home", "g")

    def __call__(self, *files, settings=None, progress=no_progress, **options):
        paths = [self._path(f"file{number}", content) for number, content in enumerate(files, 1)]
        report = import_graph(
            paths, self.folder, settings or GraphSettings(), ImportOptions(**options), progress
        )
        with contextlib.closing(sqlite3.connect(self.folder.graph_file(report.graph_version))) as db:
            nodes = db.execute("SELECT row, id, labels, properties FROM nodes ORDER BY row").fetchall()
            ids = {row: id_ for row, id_, _, _ in nodes}
            edges = db.execute("SELECT source, type, target, properties FROM edges ORDER BY row")
            return Imported(
                report,
                {id_: decode(properties) for _, id_, _, properties in nodes},
                {id_: json.loads(labels) for _, id_, labels, _ in nodes},
                [
                    (ids[start], type_, ids[end], decode(properties))
                    for start, type_, end, properties in edges
                ],
                {(ids[row], key): vector for row, key, vector in db.execute("SELECT * FROM vectors")},
                dict(db.execute("SELECT * FROM meta")),
            )

    def refusal(self, *files, **options):
        with pytest.raises(InputError) as caught:
            self(*files, **options)
        assert caught.value.hint
        return str(caught.value)

    def _path(self, name, content):
        if isinstance(content, Path | Url):
            return content
        if not isinstance(content, str | bytes):
            content = json.dumps(content)
        path = self.scratch / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path


def lines(*records):
    return "".join(json.dumps(record) + "\n" for record in records)
