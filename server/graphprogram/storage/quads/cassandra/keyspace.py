"""The connection to a Cassandra keyspace, with its retries and its errors in our words."""

import re
import socket
import ssl
import threading
import time
import uuid
from collections import Counter, deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import cassandra
from cassandra.auth import PlainTextAuthProvider
from cassandra.cluster import EXEC_PROFILE_DEFAULT, Cluster, ExecutionProfile, NoHostAvailable
from cassandra.connection import ConnectionException
from cassandra.policies import ConstantReconnectionPolicy, DCAwareRoundRobinPolicy, FallthroughRetryPolicy
from cassandra.protocol import ErrorMessage
from cassandra.query import tuple_factory

from graphprogram.core.deadline import POLL_SECONDS, Deadline
from graphprogram.core.errors import UnavailableError
from graphprogram.core.settings import setting_name
from graphprogram.storage.database import Row

Statement = tuple[str, Sequence[object]]
"""CQL with `{}` for the keyspace, and its values. Running one twice does no harm."""

_FAILURES = (cassandra.DriverException, NoHostAvailable, ConnectionException, ErrorMessage, OSError)
_REFUSALS = (cassandra.RequestValidationException, cassandra.AuthenticationFailed)
_READ_PAUSES = (0.05, 0.2, 0.5)
_WRITE_PAUSES = (0.1, 0.5, 1, 2, 4, 8)
_IN_FLIGHT = 16
_REPLICAS = 3
_SETTING = setting_name("quad_store")


@dataclass(frozen=True, slots=True)
class KeyspaceAddress:
    hosts: tuple[tuple[str, int], ...]
    keyspace: str
    user: str | None = field(default=None, repr=False)
    password: str | None = field(default=None, repr=False)
    tls: ssl.SSLContext | None = None
    server_name: str | None = None
    """The name that every node's certificate has. Without one, each must have its node's IP address."""

    @property
    def place(self) -> str:
        return ", ".join(f"{host}:{port}" for host, port in self.hosts)


class Keyspace:
    """A keyspace that threads share. It connects at first use, and reads and writes at QUORUM."""

    def __init__(self, address: KeyspaceAddress, timeout: float) -> None:
        self.address, self._timeout = address, timeout
        self._lock = threading.Lock()
        self._session: Any = None
        self._prepared: dict[str, Any] = {}

    def close(self) -> None:
        session, self._session, self._prepared = self._session, None, {}
        if session:
            session.cluster.shutdown()

    def run(
        self, cql: str, values: Sequence[object], deadline: Deadline, *, serial: bool = False
    ) -> list[Row]:
        """A statement's rows. A `serial` read first settles any conditional write that was left half done."""
        return self._finish((cql, values), None, deadline, serial=serial)

    def run_all(self, statements: Iterable[Statement], deadline: Deadline) -> Iterator[list[Row]]:
        """The rows of each statement in turn, with several under way at once."""
        started: deque[tuple[Statement, Any]] = deque()
        for statement in statements:
            try:
                started.append((statement, self._start(statement, deadline, serial=False)))
            except _FAILURES:
                started.append((statement, None))
            if len(started) == _IN_FLIGHT:
                yield self._finish(*started.popleft(), deadline)
        while started:
            yield self._finish(*started.popleft(), deadline)

    def tables(self, deadline: Deadline) -> set[str]:
        names = "SELECT table_name FROM system_schema.tables WHERE keyspace_name = ?"
        return {name for (name,) in self.run(names, [self.address.keyspace], deadline)}

    def create(self, tables: Mapping[str, str], deadline: Deadline) -> None:
        """Create the keyspace and those of the tables that are missing, given their columns and keys."""
        name, present = self.address.keyspace, self.tables(deadline)
        known = "SELECT keyspace_name FROM system_schema.keyspaces WHERE keyspace_name = ?"
        if not self.run(known, [name], deadline):
            nodes = Counter(
                host.datacenter for host in self._connected(deadline).cluster.metadata.all_hosts()
            )
            copies = min(_REPLICAS, *nodes.values())
            replication = f"'class': 'NetworkTopologyStrategy', 'replication_factor': {copies}"
            self.run(f"CREATE KEYSPACE IF NOT EXISTS {{}} WITH replication = {{{replication}}}", (), deadline)
        for table, columns in tables.items():
            if table not in present:
                # With random ids, two nodes that are asked at once would each make a table of their own.
                table_id = uuid.uuid5(uuid.NAMESPACE_OID, f"graphprogram.{name}.{table}")
                options = f"ID = {table_id} AND speculative_retry = '100ms'"
                self.run(f"CREATE TABLE IF NOT EXISTS {{}}.{table} ({columns}) WITH {options}", (), deadline)

    def _finish(
        self, statement: Statement, future: Any, deadline: Deadline, *, serial: bool = False
    ) -> list[Row]:
        """Wait for a statement, and start it again after a failure that may pass."""
        is_read = statement[0].startswith("SELECT") and not serial
        pauses, began = iter(_READ_PAUSES if is_read else _WRITE_PAUSES), time.monotonic()
        while True:
            try:
                return _rows(future or self._start(statement, deadline, serial=serial), deadline)
            except _FAILURES as error:
                pause, future = next(pauses, None), None
                is_late = is_read and time.monotonic() - began > self._timeout
                if pause is None or is_late or _is_refusal(error) or not self._session:
                    raise self._our_error(error) from error
            ends_at = time.monotonic() + pause
            while time.monotonic() < ends_at:
                deadline.check()
                time.sleep(POLL_SECONDS)

    def _start(self, statement: Statement, deadline: Deadline, *, serial: bool) -> Any:
        deadline.check()
        session, (cql, values) = self._connected(deadline), statement
        if not (prepared := self._prepared.get(cql)):
            text = cql.replace("{}", f'"{self.address.keyspace}"')
            if not values:
                return session.execute_async(text, timeout=6 * self._timeout)
            prepared = self._prepared[cql] = session.prepare(text)
        bound = prepared.bind(values)
        if serial:
            bound.consistency_level = cassandra.ConsistencyLevel.SERIAL
        return session.execute_async(bound)

    def _connected(self, deadline: Deadline) -> Any:
        while not self._session:
            deadline.check()
            if self._lock.acquire(timeout=POLL_SECONDS):
                try:
                    self._session = self._session or self._connect(min(self._timeout, deadline.remaining))
                finally:
                    self._lock.release()
        return self._session

    def _connect(self, timeout: float) -> Any:
        address = self.address
        profile = ExecutionProfile(
            load_balancing_policy=DCAwareRoundRobinPolicy(),
            retry_policy=FallthroughRetryPolicy(),
            consistency_level=cassandra.ConsistencyLevel.QUORUM,
            serial_consistency_level=cassandra.ConsistencyLevel.SERIAL,
            request_timeout=self._timeout,
            row_factory=tuple_factory,
        )
        cluster = Cluster(
            list(address.hosts),
            port=address.hosts[0][1],
            auth_provider=address.user and PlainTextAuthProvider(address.user, address.password or ""),
            ssl_context=address.tls,
            ssl_options={"server_hostname": address.server_name} if address.server_name else None,
            execution_profiles={EXEC_PROFILE_DEFAULT: profile},
            reconnection_policy=ConstantReconnectionPolicy(1, max_attempts=None),
            protocol_version=4,
            sockopts=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
            connect_timeout=timeout,
            control_connection_timeout=self._timeout,
            max_schema_agreement_wait=3 * self._timeout,
            schema_metadata_enabled=False,
            token_metadata_enabled=False,
            monitor_reporting_enabled=False,
        )
        session = cluster.connect()
        session.default_fetch_size = None
        return session

    def _our_error(self, error: Exception) -> UnavailableError:
        causes = list(error.errors.values()) if isinstance(error, NoHostAvailable) else [error]
        server, said = f"Cassandra at {self.address.place}", " ".join(map(repr, causes))
        if any(isinstance(cause, cassandra.AuthenticationFailed) for cause in causes):
            return UnavailableError(
                f"{server} refused the user or the password."
                if self.address.user
                else f"{server} needs a user.",
                f"In {_SETTING}, write `USER@` before the hosts and `?password_env=NAME` at the end.",
            )
        if "CERTIFICATE_VERIFY_FAILED" in said or "certificate verify failed" in said:
            return UnavailableError(
                f"The certificate of {server} is not trusted, or is for another name.",
                f"In {_SETTING}, give its authority as `ca_file=PATH`, or its name as `server_name=NAME`.",
            )
        if isinstance(error, cassandra.Unauthorized):
            return UnavailableError(
                f"{server} does not allow this: {_server_words(error)}.",
                "Reading needs SELECT on the keyspace. Importing and removing need MODIFY too, "
                "and the first import CREATE.",
            )
        if isinstance(error, cassandra.Unavailable):
            return UnavailableError(
                f"Too few nodes of {server} are up: {error.alive_replicas} of the "
                f"{error.required_replicas} that must answer.",
                "Start the nodes that are down.",
            )
        if isinstance(error, cassandra.Timeout | cassandra.OperationTimedOut):
            return UnavailableError(
                f"{server} did not answer in time.",
                f"Check its nodes and their load, or raise {setting_name('store_timeout_seconds')}.",
            )
        if isinstance(
            error, NoHostAvailable | ConnectionException | OSError | cassandra.UnresolvableContactPoints
        ):
            return UnavailableError(
                f"{server} cannot be reached.",
                f"Check that it is running, and the hosts and ports in {_SETTING}. "
                "A server that takes only TLS needs `cassandra+s://`.",
            )
        return UnavailableError(f"{server} failed: {_server_words(error)}.", "Its own log may say more.")


def _rows(future: Any, deadline: Deadline) -> list[Row]:
    done = threading.Event()
    future.add_callbacks(lambda _: done.set(), lambda _: done.set())
    while not done.wait(POLL_SECONDS):
        deadline.check()
    return list(future.result())


def _is_refusal(error: Exception) -> bool:
    """Whether trying again is useless. A node may not yet have heard of a table that was just created."""
    is_unknown = re.search("does ?n[o']t exist|unconfigured table|non existing keyspace", str(error))
    return isinstance(error, _REFUSALS) and not is_unknown


def _server_words(error: Exception) -> str:
    return str(error).rpartition('message="')[2].partition('" info=')[0].rstrip('".')[:300]
