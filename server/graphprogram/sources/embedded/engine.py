"""One graph inside a worker: its cache file, and the queries that run on it."""

import contextlib
import gc
import warnings
import zlib
from pathlib import Path

import kglite

from graphprogram.sources.answers import Reduced, reduce_rows
from graphprogram.sources.embedded.encoding import ENCODING_VERSION, engine_value
from graphprogram.sources.embedded.messages import EngineGraph, Lookup, Run
from graphprogram.sources.embedded.rows import RowReader

kglite.set_query_warning_policy("silent")
warnings.simplefilter("ignore", kglite.MappedFallbackWarning)


class Engine:
    """Opens the cache, or builds it when it is missing, stale or unreadable."""

    def __init__(self, graph: EngineGraph) -> None:
        self._source = Path(graph.graph_file)
        self._cache = Path(f"{graph.cache_stem}-{kglite.__version__}-{ENCODING_VERSION}.kgl")
        self._stamp = zlib.crc32(self._cache.name.encode())
        self.file_bytes = 0
        cached = self._cached()
        self.graph = self._built() if cached is None else cached
        self.graph.read_only(True)
        self._rows = RowReader(self.graph)

    def run(self, request: Run) -> Reduced:
        # No time-out: the engine's own misses some queries, so the server ends this process instead.
        result = self.graph.cypher(
            request.text,
            params={name: engine_value(value) for name, value in request.params.items()},
            timeout_ms=0,
            disabled_passes=list(request.disabled_passes) or None,
        )
        assert isinstance(result, kglite.ResultView)
        shapes = [column.shape for column in request.columns]
        if any(shape.may_hold_elements for shape in shapes):
            return reduce_rows(self._rows.read(result, request.columns), shapes, request.max_rows)
        first = self._rows.read(result.head(request.max_rows), request.columns)
        return reduce_rows(first, shapes, request.max_rows)._replace(row_count=len(result))

    def index(self, lookup: Lookup) -> None:
        """In memory alone: reading one from the file would take as long as building it."""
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

    def _built(self) -> kglite.KnowledgeGraph:
        from filelock import FileLock

        from graphprogram.sources.embedded.loading import load_graph

        with contextlib.ExitStack() as building:
            with contextlib.suppress(OSError):
                building.enter_context(FileLock(f"{self._cache}.building"))
            if (graph := self._cached()) is not None:
                return graph
            graph = load_graph(self._source)
            graph.set_schema_version(self._stamp)
            # The engine writes beside the file and renames. Where it cannot, the graph stays in memory.
            with contextlib.suppress(OSError, kglite.KgError):
                graph.save(str(self._cache))
        if (saved := self._cached()) is not None:
            graph = saved
        gc.collect()
        kglite.trim_memory()
        return graph
