"""The messages between the server and a worker, over the worker's standard input and output."""

import pickle
from collections.abc import Sequence
from typing import IO, TYPE_CHECKING, Any, NamedTuple

from graphprogram.cypher.shapes import Shape

if TYPE_CHECKING:
    from graphprogram.cypher.evaluator.clauses import Tail
    from graphprogram.cypher.query import ParsedQuery

_LENGTH_BYTES = 8


class EngineGraph(NamedTuple):
    """One version of a graph, as a worker finds it."""

    graph_file: str
    cache_stem: str
    """The cache file's path, to which the worker adds the engine's version and the encoding's."""


class Load(NamedTuple):
    """A request to load a graph. The answer is the size in bytes of its file."""

    graph: EngineGraph


class Built(NamedTuple):
    """How much of a graph's cache is built. It is sent any number of times before the answer to a Load."""

    percent: int


class Drop(NamedTuple):
    """A request to free a graph, which has no answer."""

    graph: EngineGraph


class PropertyIndex(NamedTuple):
    """A label and a key, in the engine's spelling, by which a query finds its first nodes."""

    label: str
    key: str
    nodes: int
    """The number of nodes that have the key."""


class Index(NamedTuple):
    """A request to build an index. The answer is None, also when the engine cannot build it."""

    graph: EngineGraph
    lookup: PropertyIndex


class ResultColumn(NamedTuple):
    """One column of a translated query."""

    name: str
    shape: Shape
    by_id: bool
    """Whether the query already reduces the column's elements to their ids."""


class Run(NamedTuple):
    """A request to run a query. The answer is a Reduced."""

    graph: EngineGraph
    text: str
    params: dict[str, Any]
    columns: tuple[ResultColumn, ...]
    max_rows: int
    disabled_passes: tuple[str, ...]


class Scan(NamedTuple):
    """A request to run a query in the engine's own dialect. The answer is its first column."""

    graph: EngineGraph
    text: str


class Evaluate(NamedTuple):
    """A request to run a query with our evaluator. The answer is a Reduced."""

    graph: EngineGraph
    query: "ParsedQuery"
    params: dict[str, Any]
    now: int
    """In nanoseconds since 1970."""
    branches: "Sequence[tuple[Run | None, Tail]]"
    max_rows: int


class LoadArrays(NamedTuple):
    """A request to read a graph's shape for the join executor. The answer is None."""

    graph: EngineGraph


class Join(NamedTuple):
    """A request to run the user's own text with the join executor. The answer is a Reduced, or None."""

    graph: EngineGraph
    text: str
    params: dict[str, Any]
    now: int
    max_rows: int


class Failure(NamedTuple):
    """An exception of the engine's, given in place of an answer. One of ours is sent as it is."""

    kind: str
    message: str


def send(stream: IO[bytes], message: object) -> None:
    payload = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
    stream.write(len(payload).to_bytes(_LENGTH_BYTES, "big"))
    stream.write(payload)
    stream.flush()


def receive(stream: IO[bytes]) -> object:
    """The next message. Raises EOFError once the other side has gone."""
    length = int.from_bytes(stream.read(_LENGTH_BYTES), "big")
    payload = stream.read(length)
    if not payload or len(payload) < length:
        raise EOFError
    return pickle.loads(payload)
