"""What the server and a worker say to each other, over the worker's standard input and output."""

import pickle
from typing import IO, Any, NamedTuple

from graphprogram.cypher.shapes import Shape

_LENGTH_BYTES = 8


class EngineGraph(NamedTuple):
    """One version of a graph, as a worker finds it."""

    graph_file: str
    cache_stem: str
    """The cache file's path, to which the worker adds the engine's version and the encoding's."""


class Load(NamedTuple):
    """Answered with the size in bytes of the file that was loaded."""

    graph: EngineGraph


class Drop(NamedTuple):
    """Not answered."""

    graph: EngineGraph


class Lookup(NamedTuple):
    """A label and a key, in the engine's spelling, by which a query finds its first nodes."""

    label: str
    key: str
    nodes: int
    """How many have the key."""


class Index(NamedTuple):
    """Answered with None, also when the engine cannot build it."""

    graph: EngineGraph
    lookup: Lookup


class Fetch(NamedTuple):
    """One column of a translated query."""

    name: str
    shape: Shape
    by_id: bool
    """Whether the query already reduces the column's elements to their ids."""


class Run(NamedTuple):
    """Answered with a Reduced."""

    graph: EngineGraph
    text: str
    params: dict[str, Any]
    columns: tuple[Fetch, ...]
    max_rows: int
    disabled_passes: tuple[str, ...]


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
