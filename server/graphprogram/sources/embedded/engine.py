"""One graph inside a worker: its cache file, and the queries that run on it."""

import contextlib
import gc
import warnings
import zlib
from collections.abc import Callable, Iterator, Sequence
from functools import cache, cached_property
from itertools import chain
from pathlib import Path
from typing import Any

import kglite

from graphprogram.core.graph import LinkRef, NodeRef, PathRef
from graphprogram.cypher.temporal.durations import Duration
from graphprogram.sources.answers import Reduced, reduce_rows
from graphprogram.sources.embedded.encoding import (
    CONCEPT_ID,
    EDGE_ROW,
    ENCODING_VERSION,
    KEY_PREFIX,
    OPTIONAL_KEYS,
    engine_value,
    user_name,
)
from graphprogram.sources.embedded.messages import EngineGraph, PropertyIndex, ResultColumn, Run
from graphprogram.sources.translation.element_ids import id_reader

kglite.set_query_warning_policy("silent")
warnings.simplefilter("ignore", kglite.MappedFallbackWarning)
_type_name = cache(user_name)
_ROWS_AT_ONCE = 50_000


class Engine:
    """A loaded graph. It opens the cache, or builds it when it is missing, stale or unreadable."""

    def __init__(self, graph: EngineGraph, report: Callable[[float], None] = lambda share: None) -> None:
        self._source = Path(graph.graph_file)
        self._cache = Path(f"{graph.cache_stem}-{kglite.__version__}-{ENCODING_VERSION}.kgl")
        self._stamp = zlib.crc32(self._cache.name.encode())
        self.file_bytes = 0
        cached = self._cached()
        self.graph = self._built(report) if cached is None else cached
        self.graph.read_only(True)
        self._rows = RowReader(self.graph)

    def _result(self, request: Run) -> kglite.ResultView:
        # No time-out: the engine's own misses some queries, so the server ends this process instead.
        result = self.graph.cypher(
            request.text,
            params={name: engine_value(value) for name, value in request.params.items()},
            timeout_ms=0,
            disabled_passes=list(request.disabled_passes) or None,
        )
        assert isinstance(result, kglite.ResultView)
        return result

    def rows(self, request: Run) -> Iterator[Sequence[object]]:
        return self._rows.read(self._result(request), request.columns)

    def scan(self, text: str) -> list[object]:
        result = self.graph.cypher(text, timeout_ms=0)
        assert isinstance(result, kglite.ResultView)
        return list(result.column(result.columns[0])) if len(result) else []

    def run(self, request: Run) -> Reduced:
        result = self._result(request)
        shapes = [column.shape for column in request.columns]
        if any(shape.may_hold_elements for shape in shapes):
            return reduce_rows(self._rows.read(result, request.columns), shapes, request.max_rows)
        first = self._rows.read(
            result.head(request.max_rows) if len(result) > request.max_rows else result, request.columns
        )
        return reduce_rows(first, shapes, request.max_rows)._replace(row_count=len(result))

    def index(self, lookup: PropertyIndex) -> None:
        """Build an index in memory alone: reading one from the file would take as long."""
        self.graph.read_only(False)
        try:
            self.graph.create_index(lookup.label, lookup.key)
        finally:
            self.graph.read_only(True)

    def _cached(self) -> kglite.KnowledgeGraph | None:
        try:
            graph = kglite.load(str(self._cache), verify="eager")
            self.file_bytes = self._cache.stat().st_size
        except BaseException:  # Damage can also show as a panic, which is no Exception.
            return None
        return graph if graph.schema_version == self._stamp else None

    def _built(self, report: Callable[[float], None]) -> kglite.KnowledgeGraph:
        from filelock import FileLock

        from graphprogram.sources.embedded.loader import load_graph

        with contextlib.ExitStack() as building:
            with contextlib.suppress(OSError):
                building.enter_context(FileLock(f"{self._cache}.building"))
            if (graph := self._cached()) is not None:
                return graph
            graph = load_graph(self._source, report)
            graph.set_schema_version(self._stamp)
            # The engine writes beside the file and renames. Where it cannot, the graph stays in memory.
            with contextlib.suppress(OSError, kglite.KgError):
                graph.save(str(self._cache))
        if (saved := self._cached()) is not None:
            graph = saved
        gc.collect()
        kglite.trim_memory()
        return graph


class RowReader:
    def __init__(self, graph: kglite.KnowledgeGraph) -> None:
        self._graph = graph

    def read(self, result: kglite.ResultView, columns: Sequence[ResultColumn]) -> Iterator[Sequence[object]]:
        if not len(result):
            return iter(())
        readers = [id_reader(column.shape, _link) if column.by_id else self._value for column in columns]
        parts: list[Any] | Iterator[Any] = [result]
        if len(result) > _ROWS_AT_ONCE:
            whole: Any = result
            parts = (whole[at : at + _ROWS_AT_ONCE] for at in range(0, len(result), _ROWS_AT_ONCE))
        tables = ([part.column(column.name) for column in columns] for part in parts)
        return chain.from_iterable(zip(*map(map, readers, values), strict=True) for values in tables)

    def _value(self, value: Any) -> object:
        if type(value) is list:
            return [self._value(item) for item in value]
        if type(value) is not dict:
            return value
        if "labels" in value:
            return NodeRef(value["properties"][CONCEPT_ID])
        if "start" in value:
            return self._whole_link(value)
        if "relationships" in value:
            nodes = tuple(node["properties"][CONCEPT_ID] for node in value["nodes"])
            return PathRef(nodes, tuple(map(self._whole_link, value["relationships"])))
        if "months" in value:
            return Duration(**value)
        if "latitude" in value:
            return value
        absent = [key for key in value.get(OPTIONAL_KEYS, ()) if value[key] is None]
        return {
            key.removeprefix(KEY_PREFIX): self._value(item)
            for key, item in value.items()
            if key.startswith(KEY_PREFIX) and key not in absent
        }

    def _whole_link(self, link: dict[str, Any]) -> LinkRef:
        ids = self._concept_ids
        return LinkRef(
            ids[link["start"]], _type_name(link["type"]), ids[link["end"]], link["properties"][EDGE_ROW]
        )

    @cached_property
    def _concept_ids(self) -> dict[int, str]:
        """The concept id at each place in the engine, by which a whole relationship names its ends."""
        result = self._graph.cypher(
            f"MATCH (n) RETURN elementId(n) AS place, n.{CONCEPT_ID} AS id", timeout_ms=0
        )
        assert isinstance(result, kglite.ResultView)
        return dict(zip(map(int, result.column("place")), result.column("id"), strict=True))


def _link(ids: Sequence[Any]) -> LinkRef | None:
    return None if ids[3] is None else LinkRef(ids[0], _type_name(ids[1]), ids[2], ids[3])
