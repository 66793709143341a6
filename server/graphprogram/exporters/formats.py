"""Every format in which a run's result can be written."""

from collections.abc import Callable

from graphprogram.execution.results import RunResult
from graphprogram.exporters.csv import to_csv
from graphprogram.exporters.graphml import to_graphml
from graphprogram.exporters.mermaid import to_mermaid
from graphprogram.exporters.node_link import to_node_link

FORMATS: dict[str, Callable[[RunResult], str]] = {
    "csv": to_csv,
    "graphml": to_graphml,
    "node-link": to_node_link,
    "mermaid": to_mermaid,
}
