"""Three Cassandra nodes, of which one is killed during reads and an import, and then another."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from graphprogram import Service
from graphprogram.core.errors import UnavailableError
from tests.servers.cassandra import running_cassandra, stored_versions

pytestmark = pytest.mark.cluster

SIZE = 3000


def written(folder, name):
    path = folder / f"{name}.nt"
    path.write_text("".join(f'<http://e/{name}{n}> <http://e/p> "{n}" .\n' for n in range(SIZE)))
    return path


def is_whole(service, name):
    quads = service.call_endpoint("/quads/match", {"p": "<http://e/p>"}, graph=name).to_json()["quads"]
    found = [(quad["s"]["iri"], quad["o"]["value"]) for quad in quads]
    return found == [(f"http://e/{name}{n}", str(n)) for n in range(SIZE)]


def test_with_one_node_killed_reads_go_on_and_nothing_acknowledged_is_lost(tmp_path):
    with running_cassandra(3) as cluster:
        url, stop, seconds = cluster.new_url(), threading.Event(), []
        first, second, third = cluster.nodes

        def server(name):
            return Service(home=tmp_path / name, quad_store=url)

        def read(service):
            while not stop.is_set():
                began = time.monotonic()
                assert is_whole(service, "before")
                seconds.append(time.monotonic() - began)

        def kill_midway(done, total, message):
            if message.startswith("Writing ospg"):
                first.kill()
                seconds.clear()

        with server("writer") as writer, server("reader") as reader, ThreadPoolExecutor(2) as pool:
            versions = {
                writer.import_graph([written(tmp_path, "before")], "before", into_store=True).graph_version
            }
            writer.import_graph([written(tmp_path, "removed")], "removed", into_store=True)
            readers = [pool.submit(read, reader) for _ in range(2)]
            try:
                report = writer.import_graph(
                    [written(tmp_path, "during")], "during", into_store=True, progress=kill_midway
                )
                versions.add(report.graph_version)
                writer.remove_graph("removed")
                with server("newcomer") as newcomer:
                    assert is_whole(newcomer, "during")
            finally:
                stop.set()
            for each in readers:
                each.result()
            assert len(seconds) >= 2
            print(f"{len(seconds)} reads after the kill, all right. The longest took {max(seconds):.1f} s.")

            second.kill()
            with pytest.raises(UnavailableError, match=r"Too few nodes|did not answer in time"):
                is_whole(reader, "before")

            # The node that missed the import and the removal is now one of the two that answer.
            first.start()
            first.wait_for("Startup complete", "/127.0.0.3:", "is now UP")
            ends_at = time.monotonic() + 60
            while not _answers(reader) and time.monotonic() < ends_at:
                time.sleep(0.5)
            assert reader.list_graphs() == ["before", "during", "sample"]
            assert is_whole(reader, "before")
            assert is_whole(reader, "during")
            assert third.process.poll() is None
            assert stored_versions(cluster, url) == versions


def _answers(service):
    try:
        return all(service.list_graphs() for _ in range(10))
    except UnavailableError:
        return False
