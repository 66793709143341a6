"""What is particular to Cassandra: its partitions, its imports under faults, its accounts and its URL."""

import os
import re
import signal
import subprocess
import sys
import threading
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import pytest

from graphprogram import Service
from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import DeadlineError, InputError, NotFoundError, UnavailableError
from graphprogram.core.installation import install_command
from graphprogram.service import package_data
from graphprogram.storage.quads.cassandra import tables
from tests.servers.cassandra import stored_versions
from tests.servers.processes import free_port

FACTS = package_data.folder("prompts") / "examples/facts/facts.trig"
on_a_server = pytest.mark.engines

KILLED_IMPORT = """
import os, signal, sys
from graphprogram import Service

def progress(done, total, message):
    if message.startswith("Writing " + sys.argv[2]):
        os.kill(os.getpid(), signal.SIGKILL)

Service().import_graph([sys.argv[1]], "g", into_store=True, progress=progress)
"""


@pytest.fixture
def url(cassandra):
    return cassandra.new_url()


@pytest.fixture
def server(url, tmp_path):
    with Service(home=tmp_path / "home", quad_store=url) as service:
        yield service


@pytest.fixture
def other(url, tmp_path):
    with Service(home=tmp_path / "other", quad_store=url) as service:
        yield service


def star(folder, name, count=3):
    """A file in which every quad has the same predicate, object and graph."""
    path = folder / f"{name}.nq"
    path.write_text(
        "".join(f"<http://e/{name}{n}> <http://e/p> <http://e/o> <http://e/g> .\n" for n in range(count))
    )
    return path


def subjects(service, **params):
    quads = service.call_endpoint("/quads/match", {"g": "*", **params}, graph="g").to_json()["quads"]
    return [quad["s"]["iri"].removeprefix("http://e/") for quad in quads]


@on_a_server
def test_patterns_derive_no_property_graph_and_cypher_does(server, other):
    report = server.import_graph([FACTS], "g", into_store=True)
    program = '@api /quads/match {"g": "*"}; - @api /quads/match {"p": "ex:trustScore", "o": 5, "o_op": ">"}'
    run = other.execute(program)
    assert (run.graph_version, other.describe_graph().nodes) == (report.graph_version, report.nodes)
    assert other.validate("MATCH (f:Fact) RETURN f").valid
    assert other.export_graph()
    assert list(other.settings.home.rglob("*.graph")) == []
    assert run.result == server.execute(program).result

    everything = "MATCH (n) OPTIONAL MATCH (n)-[r]->(m) RETURN n, r, m"
    assert other.execute(everything).result == server.execute(everything).result
    assert len(list(other.settings.home.rglob("*.graph"))) == 1


@on_a_server
@pytest.mark.parametrize(
    "call",
    [("/graph/rank", {"metric": "pagerank"}), ("/search/concepts", {"query": "cache", "mode": "fulltext"})],
)
def test_any_other_endpoint_derives_the_property_graph_when_it_needs_it(server, other, call):
    server.import_graph([FACTS], "g", into_store=True)
    assert other.call_endpoint(*call).to_json() == server.call_endpoint(*call).to_json()


@on_a_server
def test_no_partition_grows_with_a_predicate_an_object_or_a_graph(
    cassandra, server, url, tmp_path, monkeypatch
):
    monkeypatch.setattr(tables, "PARTITION_ROWS", 100)
    monkeypatch.setattr(tables, "PARTITION_BYTES", 5000)
    server.import_graph([star(tmp_path, "s", 1050)], "g", into_store=True)
    keyspace = url.rpartition("/")[2]
    with cassandra.session() as session:
        for table in tables.QUADS:
            sizes = Counter(session.execute(f"SELECT part FROM {keyspace}.{table}"))
            assert (max(sizes.values()), sizes.total()) == (100, 1050)
        sizes = Counter()
        for part, content in session.execute(f"SELECT part, content FROM {keyspace}.texts"):
            sizes[part] += len(content)
    assert max(sizes.values()) < 5200
    for params in ({"p": "<http://e/p>"}, {"o": "<http://e/o>"}, {"g": "http://e/g"}):
        assert subjects(server, **params) == [f"s{n}" for n in range(1050)]


@on_a_server
def test_a_literal_larger_than_cassandras_largest_write_is_kept_whole(server, other, tmp_path):
    text = "é" * 3_000_000  # 18 MB once it is escaped
    (tmp_path / "long.nt").write_text(f'<http://e/a> <http://e/p> "{text}" .\n', "utf-8")
    server.import_graph([tmp_path / "long.nt"], "g", into_store=True)
    run = other.execute("@api /quads/match")
    assert run.log[0].output["quads"][0]["o"]["value"] == run.result.nodes[0].properties["p"] == text


@on_a_server
def test_a_killed_import_is_never_seen_and_its_rows_go_with_the_next_change(cassandra, server, url, tmp_path):
    def killed_at(table):
        settings = {"GRAPHPROGRAM_HOME": str(tmp_path / "killed"), "GRAPHPROGRAM_QUAD_STORE": url}
        command = [sys.executable, "-c", KILLED_IMPORT, star(tmp_path, "killed"), table]
        assert subprocess.run(command, env=os.environ | settings, check=False).returncode == -signal.SIGKILL

    killed_at("posg")
    assert (server.list_graphs(), len(stored_versions(cassandra, url))) == (["sample"], 1)
    server.remove_graph("g")
    assert stored_versions(cassandra, url) == set()

    server.import_graph([star(tmp_path, "old")], "g", into_store=True)
    killed_at("texts")  # With every row written.
    assert (subjects(server), len(stored_versions(cassandra, url))) == (["old0", "old1", "old2"], 2)
    report = server.import_graph([star(tmp_path, "new")], "g", into_store=True)
    assert (subjects(server)[0], stored_versions(cassandra, url)) == ("new0", {report.graph_version})


@on_a_server
@pytest.mark.parametrize("table", ["spog", "texts"])
def test_of_two_imports_the_first_to_finish_wins_and_the_other_leaves_nothing(
    cassandra, server, other, url, tmp_path, monkeypatch, table
):
    monkeypatch.setattr(tables, "PARTITION_ROWS", 2)
    reports = []

    def overtake(done, total, message):
        if message.startswith(f"Writing {table}") and not reports:
            reports.append(other.import_graph([star(tmp_path, "fast")], "g", into_store=True))

    with pytest.raises(UnavailableError, match="by someone else meanwhile"):
        server.import_graph([star(tmp_path, "slow", 9)], "g", into_store=True, progress=overtake)
    assert subjects(server) == ["fast0", "fast1", "fast2"]
    assert stored_versions(cassandra, url) == {reports[0].graph_version}


@on_a_server
def test_imports_that_start_together_on_a_new_keyspace_leave_each_graph_whole(cassandra, url, tmp_path):
    start = threading.Barrier(4)

    def importing(name, graph):
        with Service(home=tmp_path / name, quad_store=url) as service:
            start.wait()
            try:
                report = service.import_graph([star(tmp_path, name, 200)], graph, into_store=True)
            except UnavailableError as error:
                assert (graph, "someone else" in error.message) == ("g", True), error
                return None
            return report.graph_version

    with ThreadPoolExecutor(4) as pool:
        *versions, of_another = pool.map(importing, "abcd", "gggh")
    with Service(home=tmp_path / "reader", quad_store=url) as reader:
        version = reader.describe_graph("g").graph_version
        assert subjects(reader) == [f"{'abc'[versions.index(version)]}{n}" for n in range(200)]
    assert stored_versions(cassandra, url) == {version, of_another}


@on_a_server
def test_a_read_that_an_import_overtakes_is_an_error_and_not_half_an_answer(
    server, other, tmp_path, monkeypatch
):
    server.import_graph([star(tmp_path, "old", 300)], "g", into_store=True)
    scan = tables.VersionTables.scan

    def overtaken(*arguments):
        monkeypatch.undo()
        server.import_graph([star(tmp_path, "new")], "g", into_store=True)
        return scan(*arguments)

    monkeypatch.setattr(tables.VersionTables, "scan", overtaken)
    with pytest.raises(UnavailableError, match="replaced or removed"):
        subjects(other)
    assert subjects(other) == ["new0", "new1", "new2"]


@on_a_server
def test_a_graph_in_the_store_is_served_until_an_import_moves_it(server, other, tmp_path):
    with Service(home=server.settings.home) as before:
        before.import_graph([star(tmp_path, "old")], "g", into_store=True)
        assert subjects(server)[0] == "old0"
        server.import_graph([star(tmp_path, "new")], "g", into_store=True)
        assert (subjects(server)[0], before.list_graphs()) == ("new0", ["sample"])
    with pytest.raises(InputError, match="differs only by case"):
        other.import_graph([star(tmp_path, "new")], "G", into_store=True)
    other.remove_graph("g")
    with pytest.raises(NotFoundError):
        subjects(server)


@on_a_server
def test_a_server_that_hangs_is_an_error_in_time_and_is_used_again_when_it_answers(
    cassandra, server, url, tmp_path
):
    server.import_graph([star(tmp_path, "s")], "g", into_store=True)
    process = cassandra.nodes[0].process
    with Service(home=tmp_path / "hasty", quad_store=url, store_timeout_seconds=3) as hasty:
        before = subjects(hasty)
        process.send_signal(signal.SIGSTOP)
        try:
            with pytest.raises(UnavailableError, match="did not answer in time"):
                subjects(hasty)
            with pytest.raises(DeadlineError):
                subjects(server.calling(deadline=Deadline(0.3)))
        finally:
            process.send_signal(signal.SIGCONT)
        assert subjects(hasty) == before


@on_a_server
def test_rows_that_were_deleted_by_hand_are_an_error_and_a_dropped_keyspace_is_made_again(
    cassandra, server, other, url, tmp_path
):
    server.import_graph([star(tmp_path, "old")], "g", into_store=True)
    keyspace = url.rpartition("/")[2]
    with cassandra.session() as session:
        session.execute(f"TRUNCATE {keyspace}.spog")
        with pytest.raises(UnavailableError, match="lost some rows"):
            subjects(other)
        session.execute(f"DROP KEYSPACE {keyspace}")
    with pytest.raises(UnavailableError, match="does not exist"):
        server.list_graphs()
    server.import_graph([star(tmp_path, "new")], "g", into_store=True)
    assert subjects(server) == subjects(other) == ["new0", "new1", "new2"]


@on_a_server
def test_an_account_that_may_only_select_reads_and_cannot_import(
    cassandra, server, url, tmp_path, monkeypatch
):
    server.import_graph([star(tmp_path, "s")], "g", into_store=True)
    with cassandra.session() as session:
        session.execute("CREATE ROLE reader WITH LOGIN = true AND PASSWORD = 'p@ss/word'")
        session.execute(f"GRANT SELECT ON KEYSPACE {url.rpartition('/')[2]} TO reader")
    monkeypatch.setenv("QUADS_PASSWORD", "p@ss/word")
    as_reader = f"cassandra://reader@{url.partition('@')[2]}?password_env=QUADS_PASSWORD"
    with Service(home=tmp_path / "reader", quad_store=as_reader) as reader:
        assert reader.execute("MATCH (n) RETURN count(n)").log[0].rows == [[4]]
        with pytest.raises(UnavailableError, match="no MODIFY permission"):
            reader.import_graph([star(tmp_path, "t")], "g", into_store=True)
        assert subjects(reader)[0] == "s0"


@on_a_server
@pytest.mark.parametrize(
    ("start", "options", "words"),
    [
        ("cassandra+s://cassandra:cassandra@", "?ca_file={}", None),
        ("cassandra+s://cassandra:cassandra@", "?ca_file={}&server_name=127.0.0.1", None),
        ("cassandra+s://cassandra:cassandra@", "?ca_file={}&server_name=other.example", "another name"),
        ("cassandra+s://cassandra:cassandra@", "", "is not trusted"),
        ("cassandra://cassandra:hunter2@", "", "refused the user or the password"),
        ("cassandra://", "", "needs a user"),
    ],
)
def test_the_certificate_and_the_password_are_checked(cassandra, url, tmp_path, start, options, words):
    written = start + url.partition("@")[2] + options.format(cassandra.certificate)
    with Service(home=tmp_path, quad_store=written) as service:
        if words is None:
            assert service.list_graphs() == ["sample"]
        else:
            with pytest.raises(UnavailableError, match=words) as raised:
                service.list_graphs()
            assert "hunter2" not in str(raised.value)


@pytest.mark.parametrize(
    ("written", "words"),
    [
        ("postgresql://u:hunter2@127.0.0.1/k", "not one of Cassandra's hosts"),
        ("127.0.0.1", "QUAD_STORE cannot be read"),
        ("cassandra://u:hunter2@127.0.0.1", "names no keyspace"),
        ('cassandra://127.0.0.1/k"; DROP', "names no keyspace"),
        ("cassandra://127.0.0.1:0/k", "QUAD_STORE has no readable host"),
        ("cassandra://127.0.0.1/k?pasword=hunter2", "unknown option"),
        ("cassandra://127.0.0.1/k?password=hunter2", "no user"),
        ("cassandra://u@127.0.0.1/k?password_env=NOT_SET", "NOT_SET is not set"),
        ("cassandra://127.0.0.1/k?ca_file=ca.pem", r"cassandra\+s"),
        ("cassandra+s://127.0.0.1/k?ca_file=missing.pem", "cannot be read"),
    ],
)
def test_a_wrong_url_is_named_without_its_password(tmp_path, written, words):
    with (
        Service(home=tmp_path, quad_store=written) as service,
        pytest.raises(UnavailableError, match=words) as raised,
    ):
        service.import_graph([FACTS], "g", into_store=True)
    assert "hunter2" not in str(raised.value)


def test_a_missing_driver_names_its_install_command(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "graphprogram.storage.quads.cassandra.keyspace", None)
    with (
        Service(home=tmp_path, quad_store="cassandra://127.0.0.1/k") as service,
        pytest.raises(UnavailableError, match=re.escape(install_command("cassandra"))),
    ):
        service.list_graphs()


def test_imported_graphs_are_served_while_cassandra_is_down(tmp_path):
    with Service(home=tmp_path, quad_store=f"cassandra://127.0.0.1:{free_port()}/k") as service:
        service.import_graph([FACTS], "facts")
        assert service.execute("@api /quads/match", graph="facts").totals.nodes
        with pytest.raises(UnavailableError, match="cannot be reached"):
            service.execute("@api /quads/match", graph="g")
