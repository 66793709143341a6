"""Real Neo4j Community servers. `NEO4J_VERSION` names another release, and `JAVA_HOME` its Java."""

import datetime
import ipaddress
import itertools
import os
import signal
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from tests.servers.installing import maven_jars
from tests.servers.processes import end, free_port, started, wait_until

VERSION = os.environ.get("NEO4J_VERSION") or "5.26.30"
PASSWORD = "neo4j-test-secret"
_SETTINGS = {
    "server.bolt.enabled": "true",
    "dbms.security.auth_enabled": "true",
    "dbms.security.auth_max_failed_attempts": "0",
    "dbms.usage_report.enabled": "false",
    "server.bolt.telemetry.enabled": "false",
    "server.memory.pagecache.size": "32m",
    "db.tx_log.preallocate": "false",
}


class Neo4j:
    """One Java process. Each database has a server and a port of its own in it."""

    def __init__(self, folder, java_options):
        self.folder = folder
        self.certificate = folder / "tls" / "public.crt"
        self._log = folder / "output"
        self._numbers = itertools.count(1)
        java = Path(os.environ["JAVA_HOME"], "bin", "java") if os.environ.get("JAVA_HOME") else "java"
        jars = maven_jars("org.neo4j", "neo4j", VERSION)
        launcher = Path(__file__).with_name("Neo4jLauncher.java")
        command = [java, *java_options, "-cp", jars / "*", launcher, PASSWORD]
        self.process = started(command, self._log, lambda: True, cwd=folder, stdin=subprocess.PIPE)

    def create_database(self, **settings):
        """The URL of a new, empty database. It is not named `neo4j`, so a client must ask for it."""
        name = f"test-{next(self._numbers)}"
        return self.open_database(self.folder / name, name, **settings)

    def create_tls_database(self):
        """The same, on a server that takes only TLS, with `certificate`."""
        write_certificate(self.certificate)
        policy = {"enabled": "true", "base_directory": self.certificate.parent, "client_auth": "NONE"}
        settings = {f"dbms.ssl.policy.bolt.{name}": value for name, value in policy.items()}
        return self.create_database(**settings, **{"server.bolt.tls_level": "REQUIRED"})

    def open_database(self, home, name, **settings):
        """The URL of the database in a folder, which may hold one already."""
        address = f"127.0.0.1:{free_port()}"
        own = {"server.bolt.listen_address": address, "server.bolt.advertised_address": address}
        lines = {**_SETTINGS, **own, "initial.dbms.default_database": name, **settings}
        home.mkdir(parents=True, exist_ok=True)
        (home / "neo4j.conf").write_text("".join(f"{key}={value}\n" for key, value in lines.items()))
        self.process.stdin.write(f"{home}\n".encode())
        self.process.stdin.flush()
        wait_until(lambda: f"Started {home}\n" in self._log.read_text(), self.process, self._log, 300)
        return f"bolt://reader:{PASSWORD}@{address}/{name}"

    def stop(self, how):
        end(self.process, how)
        self.process.stdin.close()


def write_certificate(path):
    """A self-signed one for 127.0.0.1, with its key beside it."""
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.datetime.now(datetime.UTC)
    name = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, "graphprogram tests")])
    day, host = datetime.timedelta(days=1), x509.IPAddress(ipaddress.ip_address("127.0.0.1"))
    certificate = (
        x509.CertificateBuilder(
            name, name, key.public_key(), x509.random_serial_number(), now - day, now + day
        )
        .add_extension(x509.SubjectAlternativeName([host]), critical=False)
        .sign(key, hashes.SHA256())
    )
    pem = serialization.Encoding.PEM
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(certificate.public_bytes(pem))
    private = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    path.with_name("private.key").write_bytes(private)


@contextmanager
def running_neo4j(*, for_speed=False):
    """For tests it starts quickly and is killed. For speed it has the full compiler, and stops cleanly."""
    options = ["-Xmx2g"] if for_speed else ["-Xmx1g", "-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC"]
    with tempfile.TemporaryDirectory(prefix="graphprogram-neo4j-") as folder:
        server = Neo4j(Path(folder), options)
        try:
            yield server
        finally:
            server.stop(signal.SIGTERM if for_speed else signal.SIGKILL)
