"""Real Cassandra servers, alone or as a cluster on 127.0.0.1 to 127.0.0.3."""

import itertools
import signal
import tempfile
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest
import yaml

from tests.servers.installing import maven_jars
from tests.servers.neo4j import write_certificate
from tests.servers.processes import end, free_port, started, wait_until

VERSION = "5.0.9"
USER = PASSWORD = "cassandra"
_OPENED = (
    "java.base/java.io java.base/java.lang java.base/java.lang.module java.base/java.lang.reflect "
    "java.base/java.math java.base/java.net java.base/java.nio java.base/java.util "
    "java.base/java.util.concurrent java.base/java.util.concurrent.atomic java.base/jdk.internal.loader "
    "java.base/jdk.internal.math java.base/jdk.internal.misc java.base/jdk.internal.module "
    "java.base/jdk.internal.ref java.base/jdk.internal.reflect java.base/jdk.internal.util.jar "
    "java.base/sun.nio.ch java.management.rmi/com.sun.jmx.remote.internal.rmi java.rmi/sun.rmi.registry "
    "java.rmi/sun.rmi.server java.sql/java.sql jdk.management/com.sun.management.internal"
).split()
_PROPERTIES = {
    "cassandra-foreground": "yes",
    "cassandra.skip_wait_for_gossip_to_settle": 0,
    "cassandra.superuser_setup_delay_ms": 0,
    "cassandra.ring_delay_ms": 1000,
    "cassandra.auth_bcrypt_gensalt_log2_rounds": 4,
}
_SETTINGS = {
    "partitioner": "org.apache.cassandra.dht.Murmur3Partitioner",
    "endpoint_snitch": "SimpleSnitch",
    "commitlog_sync": "periodic",
    "commitlog_sync_period": "10000ms",
    "num_tokens": 1,
    "auto_bootstrap": False,
    "auto_snapshot": False,
    # The tests share their cores, so a node can stall for longer than one in service would.
    **dict.fromkeys(("read_request_timeout", "write_request_timeout"), "10000ms"),
}
_LOGGING = """<configuration>
<appender name="out" class="ch.qos.logback.core.ConsoleAppender">
<encoder><pattern>%date %level %msg%n</pattern></encoder></appender>
<root level="INFO"><appender-ref ref="out"/></root>
</configuration>"""


class Node:
    """One Cassandra process. It may be killed, and started again on its files."""

    def __init__(self, folder, settings, java_options):
        self.folder, self._log = folder, folder / "output"
        folder.mkdir(exist_ok=True)
        (folder / "cassandra.yaml").write_text(yaml.safe_dump(_SETTINGS | settings))
        (folder / "logback.xml").write_text(_LOGGING)
        jars = maven_jars("org.apache.cassandra", "cassandra-all", VERSION)
        properties = _PROPERTIES | {
            "cassandra.config": (folder / "cassandra.yaml").as_uri(),
            "cassandra.storagedir": folder,
            "cassandra.triggers_dir": folder,
            "logback.configurationFile": folder / "logback.xml",
        }
        self._command = [
            "java",
            *java_options,
            f"-javaagent:{next(jars.glob('jamm-*.jar'))}",
            *(f"--add-opens={package}=ALL-UNNAMED" for package in _OPENED),
            *(f"-D{name}={value}" for name, value in properties.items()),
            *("-cp", jars / "*", "org.apache.cassandra.service.CassandraDaemon"),
        ]
        self.start()

    def start(self):
        self._log.write_text("")
        self.process = started(self._command, self._log, lambda: True, cwd=self.folder)

    def wait_for(self, *lines):
        def has_them():
            output = self._log.read_text(errors="replace")
            return all(line in output for line in lines)

        wait_until(has_them, self.process, self._log, 300)

    def kill(self):
        end(self.process, signal.SIGKILL)


class Cassandra:
    def __init__(self, nodes, port, account, certificate):
        self.nodes, self.port, self.certificate = nodes, port, certificate
        self.hosts = [f"127.0.0.{number}" for number in range(1, len(nodes) + 1)]
        self._account = account
        self._numbers = itertools.count(1)

    def new_url(self):
        """The URL of a keyspace that does not exist yet."""
        hosts = ",".join(f"{host}:{self.port}" for host in self.hosts)
        return f"cassandra://{self._account}{hosts}/test_{next(self._numbers)}"

    @contextmanager
    def session(self):
        """The driver's own session, to look at what is stored."""
        from cassandra import ConsistencyLevel
        from cassandra.auth import PlainTextAuthProvider
        from cassandra.cluster import EXEC_PROFILE_DEFAULT, Cluster, ExecutionProfile
        from cassandra.policies import RoundRobinPolicy

        account = PlainTextAuthProvider(USER, PASSWORD) if self._account else None
        profile = ExecutionProfile(
            RoundRobinPolicy(), consistency_level=ConsistencyLevel.QUORUM, request_timeout=60
        )
        options = {"execution_profiles": {EXEC_PROFILE_DEFAULT: profile}, "protocol_version": 4}
        with Cluster(self.hosts, self.port, auth_provider=account, **options) as cluster:
            yield cluster.connect()


@contextmanager
def running_cassandra(count=1, *, for_speed=False):
    """A single server asks for a password, and takes TLS with `certificate` as well as plain connections."""
    options = ["-Xmx2g"] if for_speed else ["-Xmx640m", "-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC"]
    with tempfile.TemporaryDirectory(prefix="graphprogram-cassandra-") as name, ExitStack() as stack:
        folder, port, storage_port, nodes = Path(name), free_port(), free_port(), []
        certificate = folder / "tls" / "public.crt"
        seeds = ",".join(f"127.0.0.{number}:{storage_port}" for number in range(1, count + 1))
        seeding = {
            "class_name": "org.apache.cassandra.locator.SimpleSeedProvider",
            "parameters": [{"seeds": seeds}],
        }
        for number in range(count):
            settings = {
                **dict.fromkeys(("listen_address", "rpc_address"), f"127.0.0.{number + 1}"),
                "native_transport_port": port,
                "storage_port": storage_port,
                "seed_provider": [seeding],
                "initial_token": str(-(2**63) + 1 + number * (2**64 // count)),
                **(_secured(certificate) if count == 1 else {}),
            }
            nodes.append(Node(folder / f"node-{number + 1}", settings, options))
            stack.callback(nodes[-1].kill)
        for number, node in enumerate(nodes):
            peers = [f"/127.0.0.{n + 1}:{storage_port} is now UP" for n in range(count) if n != number]
            node.wait_for("Startup complete", *(peers or ["Created default superuser"]))
        yield Cassandra(nodes, port, f"{USER}:{PASSWORD}@" if count == 1 else "", certificate)


def stored_versions(server, url):
    """The versions of which any table in a URL's keyspace has a row."""
    keyspace = url.rpartition("/")[2]
    with server.session() as session:
        tables = session.execute(
            "SELECT table_name FROM system_schema.tables WHERE keyspace_name = %s", [keyspace]
        )
        rows = (
            row for (table,) in tables for row in session.execute(f"SELECT version FROM {keyspace}.{table}")
        )
        return {row.version for row in rows} - {None}


def _secured(certificate):
    write_certificate(certificate)
    both = certificate.with_name("both.pem")
    both.write_bytes(certificate.with_name("private.key").read_bytes() + certificate.read_bytes())
    return {
        "authenticator": "PasswordAuthenticator",
        "authorizer": "CassandraAuthorizer",
        "client_encryption_options": {
            "enabled": True,
            "optional": True,
            "keystore": str(both),
            "ssl_context_factory": {"class_name": "org.apache.cassandra.security.PEMBasedSslContextFactory"},
        },
    }


@pytest.fixture(scope="session")
def cassandra():
    with running_cassandra() as server:
        yield server
