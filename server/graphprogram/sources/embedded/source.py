"""An imported graph as a Source. Cypher goes to a worker; everything else is read from the graph file."""

import contextlib
import threading
import time
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple, cast

from graphprogram.core.cache import QUERY_CHARACTERS, LruCache
from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import LimitError
from graphprogram.core.graph import Direction, Link, LinkRef, Node, make_link, make_node
from graphprogram.core.progress import Progress, no_progress
from graphprogram.core.schema import GraphSchema
from graphprogram.core.settings import GraphSettings
from graphprogram.core.values import Json
from graphprogram.cypher import tree
from graphprogram.cypher.problems import Problem
from graphprogram.cypher.query import ParsedQuery
from graphprogram.cypher.types import type_of
from graphprogram.sources.answers import Answer, Reduced
from graphprogram.sources.embedded.dialect import translate
from graphprogram.sources.embedded.dialect.writer import Vocabulary
from graphprogram.sources.embedded.errors import is_too_deep, our_error
from graphprogram.sources.embedded.facts import Facts
from graphprogram.sources.embedded.joins.eligibility import has_joins
from graphprogram.sources.embedded.messages import EngineGraph, Evaluate, Failure, Join, Run, Scan
from graphprogram.sources.embedded.plans import Plan, evaluator_suffices, has_tripped, plan_of, refusals
from graphprogram.sources.embedded.pool import WorkerPool
from graphprogram.sources.evaluation.constants import constants_of, with_parameters
from graphprogram.sources.evaluation.splits import Split, without_heads
from graphprogram.sources.source import Capabilities, check_runnable
from graphprogram.sources.translation.writer import Arguments
from graphprogram.storage.graph_file import GraphFile
from graphprogram.storage.graph_folder import GraphFolder
from graphprogram.storage.graph_format import PLACE
from graphprogram.storage.quads.locations import Quads


class _Bound(NamedTuple):
    """What one run of a query is given."""

    params: Mapping[str, Json]
    constants: Mapping[tree.Expression, object]
    now: int
    max_rows: int


class EmbeddedSnapshot:
    """One version of an imported graph. It keeps no state of a caller's, so all runs on it share one."""

    def __init__(self, folder: GraphFolder, settings: GraphSettings, workers: WorkerPool) -> None:
        self._file = GraphFile.current(folder)
        self.name = folder.name
        self.version = self._file.path.stem
        self.settings = settings
        quads = Quads(self.name, self._file) if PLACE in self._file.meta else None
        self.capabilities = Capabilities(immutable=True, file=self._file, quads=quads)
        self._workers = workers
        self._plans: LruCache[Plan] = LruCache(256, QUERY_CHARACTERS)
        cache = folder.cache_file(self.version, "kglite")
        self._graph = EngineGraph(str(self._file.path.absolute()), str(cache.absolute()))

    def close(self) -> None:
        self._workers.forget(self._graph)
        self._file.close()

    def schema(self, deadline: Deadline) -> GraphSchema:
        deadline.check()
        return self._file.schema

    def unsupported(self, query: ParsedQuery) -> Sequence[Problem]:
        return refusals(query, self._vocabulary)

    def prepare(self, deadline: Deadline, progress: Progress = no_progress) -> None:
        if not self._workers.is_loaded(self._graph):
            with self._workers.worker(self._graph, deadline, progress):
                pass

    def query(
        self, query: ParsedQuery, params: Mapping[str, Json], deadline: Deadline, *, max_rows: int
    ) -> Answer:
        check_runnable(query, params, self.unsupported)
        now = time.time_ns() // 1000 * 1000
        is_for_joins = has_joins(query, self._vocabulary.slow_keys)
        if is_for_joins and (joined := self._joined(query, params, now, deadline, max_rows)):
            return joined.answer(column.name for column in query.analysis.columns)
        constants = constants_of(query, self._facts.schema, params, now)
        for is_cautious in (False, True):
            plan = self._plan(query, params, constants, deadline, is_cautious=is_cautious)
            reply, spellings = self._run(query, plan, _Bound(params, constants, now, max_rows), deadline)
            if not (isinstance(reply, Failure) and has_tripped(reply, query)):
                break
        if isinstance(reply, Failure):
            raise our_error(reply, spellings)
        result = cast(Reduced, reply)
        result = result._replace(advice=[*result.advice, *plan.notes]) if plan.notes else result
        return result.answer(column.name for column in query.analysis.columns)

    def _run(
        self, query: ParsedQuery, plan: Plan, bound: _Bound, deadline: Deadline
    ) -> tuple[object, dict[str, str]]:
        """The worker's reply, and the user's word for each of the translation's."""
        params, constants, now, max_rows = bound
        spellings: dict[str, str] = {}
        with self._workers.worker(self._graph, deadline) as worker:

            def run(part: ParsedQuery) -> Run:
                own = constants if part is query else constants_of(part, self._facts.schema, params, now)
                values = dict(params)
                if own:
                    part, named = with_parameters(part, tuple(own))
                    values |= {name: own[expression] for name, expression in named.items()}
                translation = translate(part, self._vocabulary)
                check_runnable(part, values, lambda _: translation.problems)
                for index in translation.indexes:
                    worker.index(self._graph, index, deadline)
                spellings.update(translation.spellings)
                arguments, passes = translation.bind(Arguments(values)), translation.disabled_passes
                return Run(self._graph, translation.text, arguments, translation.columns, max_rows, passes)

            def evaluate(splits: Sequence[Split]) -> object:
                branches = [(run(head) if head else None, tail) for head, tail in splits]
                return worker.run(
                    Evaluate(self._graph, query, dict(params), now, branches, max_rows), deadline
                )

            reply = worker.run(run(query), deadline) if plan.splits is None else evaluate(plan.splits)
            if (
                isinstance(reply, Failure)
                and is_too_deep(reply)
                and evaluator_suffices(query, self._vocabulary)
            ):
                reply = evaluate(without_heads(query))
        return reply, spellings

    def _joined(
        self, query: ParsedQuery, params: Mapping[str, Json], now: int, deadline: Deadline, max_rows: int
    ) -> Reduced | None:
        """The join executor's answer, unless it declines the query."""
        with self._workers.worker(self._graph, deadline) as worker:
            if not worker.load_arrays(self._graph, deadline):
                return None
            reply = worker.run(Join(self._graph, query.text, dict(params), now, max_rows), deadline)
        return reply if isinstance(reply, Reduced) else None

    def _plan(
        self,
        query: ParsedQuery,
        params: Mapping[str, Json],
        constants: Collection[tree.Expression],
        deadline: Deadline,
        *,
        is_cautious: bool,
    ) -> Plan:
        def ask(text: str) -> list[object] | None:
            with self._workers.worker(self._graph, deadline) as worker, contextlib.suppress(LimitError):
                found = worker.run(Scan(self._graph, text), deadline)
                return found if isinstance(found, list) else None
            return None

        types = {name: type_of(params[name]) for name in query.parameters}
        return self._plans.get(
            (query, frozenset(types.items()), frozenset(constants), is_cautious),
            lambda: plan_of(
                query, self._vocabulary, self._facts, types, constants, ask, is_cautious=is_cautious
            ),
            len(query.text),
        )

    def nodes(self, ids: Collection[str], deadline: Deadline) -> dict[str, Node]:
        label_property = self.settings.label_property
        return {
            concept_id: make_node(concept_id, labels, stored, label_property)
            for concept_id, labels, stored in self._file.nodes(ids, deadline)
        }

    def links(self, refs: Sequence[LinkRef], deadline: Deadline) -> list[Link]:
        return list(map(make_link, refs, self._file.edge_properties(refs, deadline)))

    def edges(
        self, ids: Collection[str], direction: Direction, types: Collection[str] | None, deadline: Deadline
    ) -> list[LinkRef]:
        return self._file.edges(ids, direction, types, deadline)

    def scan(self, label: str | None, deadline: Deadline) -> Iterator[Node]:
        return (make_node(*node, self.settings.label_property) for node in self._file.scan(label, deadline))

    @cached_property
    def _facts(self) -> Facts:
        return Facts(self._file.schema)

    @cached_property
    def _vocabulary(self) -> Vocabulary:
        return Vocabulary(self._file.schema, self._file.vector_keys, self.settings.indexed_properties)


class EmbeddedSource:
    """An imported graph. It follows the current version, and closes an older one when its last run ends."""

    def __init__(self, folder: GraphFolder, settings: GraphSettings, workers: WorkerPool) -> None:
        self._folder = folder
        self._settings = settings
        self._workers = workers
        self._lock = threading.Lock()
        self._current: EmbeddedSnapshot | None = None
        self._users: dict[EmbeddedSnapshot, int] = {}

    @contextlib.contextmanager
    def snapshot(self, deadline: Deadline) -> Iterator[EmbeddedSnapshot]:
        deadline.check()
        with self._lock:
            if self._current and self._current.version != self._folder.current_version():
                self._current = None
                self._close_unused()
            if self._current is None:
                self._current = EmbeddedSnapshot(self._folder, self._settings, self._workers)
            snapshot = self._current
            self._users[snapshot] = self._users.get(snapshot, 0) + 1
        try:
            yield snapshot
        finally:
            with self._lock:
                self._users[snapshot] -= 1
                self._close_unused()

    def close(self) -> None:
        with self._lock:
            self._current = None
            self._close_unused()

    def _close_unused(self) -> None:
        for snapshot, users in list(self._users.items()):
            if not users and snapshot is not self._current:
                del self._users[snapshot]
                snapshot.close()
                if self._folder.path.is_dir():
                    self._folder.tidy()
