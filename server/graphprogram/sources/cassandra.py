"""An RDF graph in Cassandra as a Source.

Quads, the schema, and nodes and links by name are read from Cassandra. Anything else needs the property
graph, which this server derives into a graph file when a run first asks for it.
"""

import contextlib
import re
import ssl
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, cast

from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import InputError
from graphprogram.core.graph import Direction, Link, LinkRef, Node, make_link, make_node
from graphprogram.core.installation import install_command
from graphprogram.core.progress import Progress, no_progress
from graphprogram.core.schema import GraphSchema
from graphprogram.core.settings import GraphSettings, setting_name
from graphprogram.core.values import Json
from graphprogram.cypher.problems import Problem
from graphprogram.cypher.query import ParsedQuery
from graphprogram.sources.answers import Answer
from graphprogram.sources.remote.urls import GraphUrl, read_url
from graphprogram.sources.source import Capabilities, Snapshot, Source
from graphprogram.storage.database import Database
from graphprogram.storage.graph_file import GraphFile
from graphprogram.storage.graph_folder import GraphFolder
from graphprogram.storage.quads.collection import Collection as QuadCollection
from graphprogram.storage.quads.collection import replaced

if TYPE_CHECKING:
    from graphprogram.storage.quads.cassandra.catalogue import Catalogue
    from graphprogram.storage.quads.cassandra.version import Version

Derive = Callable[[GraphFolder, str, Callable[[], QuadCollection], Deadline], None]
"""Bring a folder to a version, whose quads it is told how to open."""

_PORT = 9042
_URL_OF = f"The URL in {setting_name('quad_store')}"
_FORM = "Write cassandra://HOST,HOST/KEYSPACE, or cassandra+s:// for TLS."


def open_catalogue(written: str, timeout: float) -> "Catalogue":
    """The graphs at a `cassandra://` URL. Nothing connects until the first read."""
    try:
        url = read_url(written).with_password()
    except InputError as error:
        message = error.message.replace("The graph's URL", _URL_OF)
        raise InputError(message, f"{_FORM} {error.hint}" if _URL_OF in message else error.hint) from None
    if url.scheme not in ("cassandra", "cassandra+s") or not url.addresses:
        raise InputError(f"{_URL_OF} is not one of Cassandra's hosts.", _FORM)
    if not re.fullmatch(r"[A-Za-z0-9_]{1,48}", url.path):
        raise InputError(f"{_URL_OF} names no keyspace of up to 48 letters, digits and `_`.", _FORM)
    if url.options.keys() - {"ca_file", "server_name"}:
        raise InputError(
            f"{_URL_OF} has an unknown option.",
            "After `?` it takes `password_env`, `ca_file` and `server_name`.",
        )
    if url.password and not url.user:
        raise InputError(f"{_URL_OF} has a password and no user.", "Write `USER@` before the hosts.")
    tls = _tls(url)
    try:
        from graphprogram.storage.quads.cassandra.catalogue import Catalogue
        from graphprogram.storage.quads.cassandra.keyspace import Keyspace, KeyspaceAddress
    except ImportError:
        raise InputError(
            f"{setting_name('quad_store')} needs the `cassandra` extra, which is not installed.",
            f"Run: {install_command('cassandra')}",
        ) from None
    hosts = tuple((address.host, address.port or _PORT) for address in url.addresses)
    address = KeyspaceAddress(hosts, url.path, url.user, url.password, tls, url.options.get("server_name"))
    return Catalogue(Keyspace(address, timeout))


def _tls(url: GraphUrl) -> ssl.SSLContext | None:
    if url.scheme == "cassandra":
        if url.options:
            raise InputError(
                f"{_URL_OF} has an option for TLS, and does not use it.", "Write `cassandra+s://`."
            )
        return None
    try:
        return ssl.create_default_context(cafile=url.options.get("ca_file"))
    except OSError:
        raise InputError(
            f"{_URL_OF} has a `ca_file` that cannot be read.", "Name a file of PEM certificates."
        ) from None


class CassandraSource:
    """A graph in Cassandra, with the source of this server's copy of its property graph."""

    def __init__(
        self,
        catalogue: "Catalogue",
        folder: GraphFolder,
        copy: Source,
        derive: Derive,
        settings: GraphSettings,
    ) -> None:
        self._catalogue, self._folder, self._copy = catalogue, folder, copy
        self._derive, self._settings = derive, settings

    @contextlib.contextmanager
    def snapshot(self, deadline: Deadline) -> Iterator["CassandraSnapshot"]:
        if not (version := self._catalogue.versions(deadline).get(self._folder.name)):
            raise replaced()
        stored = self._catalogue.open(self._folder.name, version, deadline)
        quads = _Quads(stored, deadline)
        with contextlib.ExitStack() as stack:

            def open_copy() -> Snapshot:
                self._derive(self._folder, version, quads.collection, deadline)
                copy = stack.enter_context(self._copy.snapshot(deadline))
                if copy.version != version:
                    raise replaced()
                return copy

            snapshot = CassandraSnapshot(stored, quads, self._settings, open_copy)
            if self._folder.current_version() == version:
                snapshot.copy()
            yield snapshot

    def close(self) -> None:
        self._copy.close()


class CassandraSnapshot:
    def __init__(
        self, stored: "Version", quads: "_Quads", settings: GraphSettings, open_copy: Callable[[], Snapshot]
    ) -> None:
        self.name, self.version, self.settings = stored.name, stored.tables.version, settings
        self._stored, self._open_copy = stored, open_copy
        self._copy: Snapshot | None = None
        file = cast(GraphFile, _DeferredFile(self))
        self.capabilities = Capabilities(immutable=True, file=file, quads=quads)

    def copy(self) -> Snapshot:
        """This server's copy, which is derived first if need be."""
        self._copy = self._copy or self._open_copy()
        return self._copy

    def schema(self, deadline: Deadline) -> GraphSchema:
        deadline.check()
        return self._stored.schema

    def unsupported(self, query: ParsedQuery) -> Sequence[Problem]:
        from graphprogram.sources.embedded.dialect.writer import Vocabulary
        from graphprogram.sources.embedded.plans import refusals

        if self._copy:
            return self._copy.unsupported(query)
        stored = self._stored
        return refusals(
            query, Vocabulary(stored.schema, stored.vector_keys, self.settings.indexed_properties)
        )

    def prepare(self, deadline: Deadline, progress: Progress = no_progress) -> None:
        if not self._copy:
            progress(0, None, "Deriving the property graph")
        self.copy().prepare(deadline, progress)

    def query(
        self, query: ParsedQuery, params: Mapping[str, Json], deadline: Deadline, *, max_rows: int
    ) -> Answer:
        return self.copy().query(query, params, deadline, max_rows=max_rows)

    def nodes(self, ids: Collection[str], deadline: Deadline) -> dict[str, Node]:
        if self._copy:
            return self._copy.nodes(ids, deadline)
        found = self._stored.nodes(ids, deadline)
        return {node.concept_id: make_node(*node, self.settings.label_property) for node in found}

    def links(self, refs: Sequence[LinkRef], deadline: Deadline) -> list[Link]:
        if self._copy:
            return self._copy.links(refs, deadline)
        return list(map(make_link, refs, self._stored.edge_properties(refs, deadline)))

    def edges(
        self, ids: Collection[str], direction: Direction, types: Collection[str] | None, deadline: Deadline
    ) -> list[LinkRef]:
        return self.copy().edges(ids, direction, types, deadline)

    def scan(self, label: str | None, deadline: Deadline) -> Iterator[Node]:
        return self.copy().scan(label, deadline)


class _DeferredFile:
    """The graph file of a snapshot's copy, which is not derived until something is asked of it."""

    def __init__(self, snapshot: CassandraSnapshot) -> None:
        self._snapshot = snapshot

    def __getattr__(self, name: str) -> Any:
        return getattr(self._snapshot.copy().capabilities.file, name)


class _Quads:
    def __init__(self, stored: "Version", deadline: Deadline) -> None:
        self._stored, self._deadline = stored, deadline
        self.link_types = stored.link_types

    def collection(self) -> QuadCollection:
        from graphprogram.storage.quads.cassandra.version import CassandraCollection

        return CassandraCollection(self._stored, self._deadline)

    def open(self, store: Database) -> contextlib.AbstractContextManager[QuadCollection]:
        return contextlib.nullcontext(self.collection())
