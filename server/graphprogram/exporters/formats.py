"""Every format in which a run's result can be written."""

from collections.abc import Callable, Iterable

from graphprogram.execution.results import RunResult
from graphprogram.exporters.graphml import to_graphml
from graphprogram.exporters.mermaid import to_mermaid
from graphprogram.exporters.node_link import to_node_link
from graphprogram.exporters.picture.model import Picture
from graphprogram.exporters.picture.pages import to_html
from graphprogram.exporters.picture.svg import to_svg
from graphprogram.exporters.tables import csv_chunks, jsonl_chunks, parquet_chunks, to_csv

PICTURE_FORMATS: dict[str, Callable[[Picture], str]] = {"html": to_html, "svg": to_svg}
TABLE_FORMATS: dict[str, Callable[[RunResult], Iterable[str | bytes]]] = {
    "csv": csv_chunks,
    "jsonl": jsonl_chunks,
    "parquet": parquet_chunks,
}
"""Each gives its file in pieces."""
FORMATS: dict[str, Callable[[RunResult], str]] = {
    "csv": to_csv,
    "graphml": to_graphml,
    "node-link": to_node_link,
    "mermaid": to_mermaid,
}
