"""Tables as a Source, queried where they lie."""

import contextlib
import hashlib
import time
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import LimitError
from graphprogram.core.graph import Direction, Link, LinkRef, Node, make_link, make_node
from graphprogram.core.progress import Progress, no_progress
from graphprogram.core.schema import GraphSchema
from graphprogram.core.settings import GraphSettings, Limits, setting_name
from graphprogram.core.values import Json
from graphprogram.cypher.problems import Problem
from graphprogram.cypher.query import ParsedQuery
from graphprogram.cypher.types import Type
from graphprogram.sources.answers import Answer
from graphprogram.sources.conversation import Workers
from graphprogram.sources.evaluation.constants import with_constants
from graphprogram.sources.evaluation.database import Translator, answer, refusals, sent_queries
from graphprogram.sources.evaluation.database_exactness import CompilerExactness
from graphprogram.sources.evaluation.splits import needs_an_engine
from graphprogram.sources.remote.connection import Connection
from graphprogram.sources.remote.results import most_rows, returned_vectors
from graphprogram.sources.remote.schema import RefreshedCache, vector_keys, version_of
from graphprogram.sources.source import Capabilities, check_runnable
from graphprogram.sources.tables.keys import checked_mapping
from graphprogram.sources.tables.layout import Layout
from graphprogram.sources.tables.mapping import TableMapping, parse_mapping
from graphprogram.sources.tables.reads import StoredRow, TableReads
from graphprogram.sources.tables.schema import read_schema
from graphprogram.sources.tables.server import Client, Server
from graphprogram.sources.tables.translation.statement import statement

_ALIKE_FROM = 40
"""The length from which a list compiles as any other with items of the same types does."""


class _Described(NamedTuple):
    layout: Layout
    schema: GraphSchema
    version: str
    vector_keys: frozenset[str]


class _Exactness(CompilerExactness):
    @staticmethod
    def number(own_id: str) -> int:
        """A row has no number, so `id` gives one that is made from its key."""
        return int.from_bytes(hashlib.blake2b(own_id.encode(), digest_size=8).digest()) >> 1


@dataclass(frozen=True, slots=True)
class _Refusals:
    """The compiler's problems with a query, which depend on some parameters. Plans are cached by it."""

    layout: Layout
    spelling: str
    params: Mapping[str, Json] = field(compare=False)

    def __call__(self, query: ParsedQuery, types: Mapping[str, Type]) -> Sequence[Problem]:
        return statement(query, self.layout, self.params).problems


class TableSource:
    """A graph of mapped tables. Without a `mapping`, one is inferred when they are first read."""

    def __init__(
        self,
        name: str,
        server: Server,
        mapping: str | None,
        settings: GraphSettings,
        limits: Limits,
        workers: Workers,
    ) -> None:
        self.name, self.settings, self.limits, self.workers = name, settings, limits, workers
        self._server, self._text = server, mapping
        self._inferred: TableMapping | None = None
        self._described = RefreshedCache(server, self._describe)

    @contextlib.contextmanager
    def snapshot(self, deadline: Deadline) -> Iterator["TableSnapshot"]:
        described = self._described.get(deadline)
        with contextlib.closing(Connection(self._server, deadline)) as connection:
            yield TableSnapshot(self, described, connection)

    def close(self) -> None:
        self._described.close()
        self._server.close()

    def _describe(self, connection: Connection[Client], deadline: Deadline) -> _Described:
        catalogue = connection.run(self._server.catalogue, deadline)
        if self._text is not None:
            mapping = parse_mapping(self._text, f"The mapping of `{self.name}`", catalogue.tables)
        else:
            mapping = self._inferred = (
                self._inferred or checked_mapping(catalogue, connection, None, deadline)[0]
            )
        layout = Layout(catalogue.dialect, mapping, catalogue.tables)
        schema = read_schema(self._server, connection, layout, deadline)
        return _Described(layout, schema, version_of(schema), vector_keys(schema))


class TableSnapshot:
    def __init__(self, source: TableSource, described: _Described, connection: Connection[Client]) -> None:
        self.name, self.settings = source.name, source.settings
        self._layout, self._schema, self.version, self._vector_keys = described
        self._source, self._connection = source, connection
        self.capabilities = Capabilities(engine=self._layout.dialect.name, sql=self._sql)

    def schema(self, deadline: Deadline) -> GraphSchema:
        deadline.check()
        return self._schema

    def unsupported(self, query: ParsedQuery) -> Sequence[Problem]:
        if query.problems:
            return ()
        return [*refusals(self._translator({}), query), *returned_vectors(query, self._vector_keys)]

    def prepare(self, deadline: Deadline, progress: Progress = no_progress) -> None:
        """Do nothing, since connecting is quick."""

    def query(
        self, query: ParsedQuery, params: Mapping[str, Json], deadline: Deadline, *, max_rows: int
    ) -> Answer:
        check_runnable(query, params, lambda _: refusals(self._translator({}), query))
        reads, names = self._reads(deadline, max_rows), [column.name for column in query.analysis.columns]
        query, values = _with_constants(query, params)
        if needs_an_engine(query) and not (made := reads.compiled(query, values)).problems:
            return reads.result(query, values, made).answer(names)
        translator, workers = self._translator(values), self._source.workers
        return answer(translator, reads, self._schema, workers, query, values, deadline, max_rows).answer(
            names
        )

    def _sql(self, query: ParsedQuery, params: Mapping[str, Json]) -> list[str]:
        query, values = _with_constants(query, params)
        sent = sent_queries(self._translator(values), self._schema, query, values)[0]
        return [self._reads(Deadline()).compiled(each, values).sql for each in sent]

    def _translator(self, params: Mapping[str, Json]) -> Translator:
        small = {name: _shortened(value) for name, value in params.items()}
        return Translator(self._layout.dialect.name, _Exactness, _Refusals(self._layout, repr(small), small))

    def _reads(self, deadline: Deadline, max_rows: int = 0) -> TableReads:
        deadline.check()
        return TableReads(self._layout, self._connection, deadline, most_rows(self._source.limits), max_rows)

    def nodes(self, ids: Collection[str], deadline: Deadline) -> dict[str, Node]:
        found = {row[0]: self._node(row) for row in self._reads(deadline).existing(ids)}
        return {each: found[each] for each in ids if each in found}

    def links(self, refs: Sequence[LinkRef], deadline: Deadline) -> list[Link]:
        return list(map(make_link, refs, self._reads(deadline).edge_properties(refs)))

    def edges(
        self, ids: Collection[str], direction: Direction, types: Collection[str] | None, deadline: Deadline
    ) -> list[LinkRef]:
        return self._reads(deadline).edges(list(ids), direction, types)

    def scan(self, label: str | None, deadline: Deadline) -> Iterator[Node]:
        """Refuse to read more nodes than W may hold, since tables can be of any size."""
        reads, most = self._reads(deadline), self._source.limits.max_nodes
        too_many = LimitError(
            f"This would read more than {most:,} nodes from the database ({setting_name('max_nodes')}).",
            "Narrow it to a label or to `within`, select the nodes with a query, or raise that limit.",
        )
        if sum(each.count for each in self._schema.labels if label in (None, each.name)) > most:
            raise too_many
        tables = [table for table in self._layout.nodes.values() if label in (None, table.label)]
        for count, row in enumerate(
            row for table in tables for row in reads.stored(table, f"LIMIT {most + 1}")
        ):
            if count >= most:
                raise too_many
            yield self._node(row)

    def _node(self, row: StoredRow) -> Node:
        return make_node(*row[1:], self.settings.label_property)


def _with_constants(query: ParsedQuery, params: Mapping[str, Json]) -> tuple[ParsedQuery, dict[str, Json]]:
    """The query with each constant that we can compute, such as a date, as a parameter."""
    values = {name: params[name] for name in query.parameters & params.keys()}
    return with_constants(query, values, time.time_ns() // 1000 * 1000, _Exactness.takes)


def _shortened(value: Json) -> Json:
    """A small value that compiles as a large one does, so that no cached plan holds all of W."""
    if isinstance(value, list | tuple) and len(value) > _ALIKE_FROM:
        kinds = {
            (type(each), isinstance(each, str) and each.partition(":")[0][:_ALIKE_FROM]): each
            for each in value
        }
        return [*value[:_ALIKE_FROM], *list(kinds.values())[: 10 * _ALIKE_FROM]]
    return {} if isinstance(value, dict) and len(value) > _ALIKE_FROM else value
