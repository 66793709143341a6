"""Every format in which a run's result can be written."""

from collections.abc import Callable

from graphprogram.execution.results import RunResult
from graphprogram.exporters.csv import to_csv
from graphprogram.exporters.graphml import to_graphml
from graphprogram.exporters.mermaid import to_mermaid
from graphprogram.exporters.node_link import to_node_link
from graphprogram.exporters.picture.model import Picture
from graphprogram.exporters.picture.pages import to_html
from graphprogram.exporters.picture.svg import to_svg

PICTURE_FORMATS: dict[str, Callable[[Picture], str]] = {"html": to_html, "svg": to_svg}
FORMATS: dict[str, Callable[[RunResult], str]] = {
    "csv": to_csv,
    "graphml": to_graphml,
    "node-link": to_node_link,
    "mermaid": to_mermaid,
}
