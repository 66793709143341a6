"""Worker processes, cache files and versions."""

import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil
import pytest

from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import CancelledError, LimitError, NotFoundError, UnavailableError
from graphprogram.cypher.query import parse
from graphprogram.sources.embedded.engine import Engine
from graphprogram.sources.embedded.messages import EngineGraph, Run
from graphprogram.storage.graph_folder import GraphFolder
from tests.sources.engines.embedded import source_on
from tests.sources.graphs import SLOW, TANGLE, ask, write

ONE_NODE = [("only", ("A",), {})], []
SCRIPT = """
import sys, pathlib
from graphprogram.core.deadline import Deadline
from graphprogram.storage.graph_folder import GraphFolder
from tests.sources.engines.embedded import source_on
from tests.sources.graphs import ask
folder = GraphFolder(pathlib.Path(sys.argv[1]), "test")
with source_on(folder) as source, source.snapshot(Deadline()) as snapshot:
    print(ask(snapshot, "MATCH (n:Unknown) RETURN count(n)").rows, "kglite" in sys.modules, flush=True)
    ask(snapshot, sys.argv[2])
"""


@pytest.fixture
def folder(tmp_path):
    return write(GraphFolder(tmp_path, "test"), *TANGLE)


def count(source):
    with source.snapshot(Deadline()) as snapshot:
        return ask(snapshot, "MATCH (n) RETURN count(n)").rows[0][0]


def count_afresh(folder):
    with source_on(folder) as source:
        return count(source)


def children():
    return set(psutil.Process().children())


def wait_until(condition):
    deadline = Deadline(30)
    while not condition():
        deadline.check()
        time.sleep(0.01)


def wait_until_busy(worker):
    before = worker.cpu_times().user
    wait_until(lambda: worker.cpu_times().user > before + 0.1)


def server(folder, query):
    command = [sys.executable, "-c", SCRIPT, folder.path.parents[1], query]
    return subprocess.Popen(
        command, cwd=Path(__file__).parents[3], stdout=subprocess.PIPE, stderr=subprocess.STDOUT
    )


def test_a_query_ends_at_the_memory_cap_and_the_next_works(folder):
    with source_on(folder, worker_memory_mb=64) as source, source.snapshot(Deadline()) as snapshot:
        with pytest.raises(LimitError, match=r"64 MB.*GRAPHPROGRAM_WORKER_MEMORY_MB"):
            ask(snapshot, "MATCH (a), (b), (c), (d), (e), (f), (g), (h) RETURN [a, b, c, d, e, f, g, h]")
        assert count(source) == 7


def test_a_runaway_query_does_not_block_another_caller(folder):
    runaway = Deadline(60)
    with source_on(folder, max_workers=2) as source, source.snapshot(Deadline()) as snapshot:
        others = children()
        snapshot.prepare(Deadline())
        with ThreadPoolExecutor() as threads:
            running = threads.submit(snapshot.query, parse(SLOW), {}, runaway, max_rows=1)
            wait_until_busy(*children() - others)
            assert (count(source), running.done()) == (7, False)
            runaway.cancel()
            assert isinstance(running.exception(), CancelledError)


def test_workers_start_on_demand_up_to_the_limit_and_end_with_the_pool(folder):
    others = children()
    with source_on(folder, max_workers=1) as source, source.snapshot(Deadline()) as snapshot:
        assert len(snapshot.nodes(["a"], Deadline())) == 1
        assert children() == others
        with ThreadPoolExecutor(4) as threads:
            assert list(threads.map(count, [source] * 8)) == [7] * 8
        assert len(children() - others) == 1
    assert children() == others


def test_a_killed_worker_is_a_clear_error_and_the_next_call_works(folder):
    others = children()
    with (
        source_on(folder) as source,
        source.snapshot(Deadline()) as snapshot,
        ThreadPoolExecutor() as threads,
    ):
        snapshot.prepare(Deadline())
        [worker] = children() - others
        running = threads.submit(ask, snapshot, SLOW)
        wait_until_busy(worker)
        worker.kill()
        with pytest.raises(UnavailableError, match="stopped before it answered"):
            running.result()
        assert count(source) == 7


def test_a_script_needs_no_main_guard_and_hears_nothing_of_the_engine(folder):
    assert server(folder, "RETURN 1").communicate()[0].strip() == b"[[0]] False"


def test_no_worker_outlives_a_server_that_is_killed_in_a_query(folder):
    with server(folder, SLOW) as process:
        process.stdout.readline()
        [worker] = psutil.Process(process.pid).children()
        wait_until_busy(worker)
        process.kill()

    def ended():
        try:
            return worker.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    wait_until(ended)
    assert ended()


def test_the_engine_itself_refuses_a_write(folder):
    graph = EngineGraph(str(folder.graph_file(folder.current_version())), str(folder.path / "cache"))
    with pytest.raises(Exception, match=r"(?i)read.only"):
        Engine(graph).run(Run(graph, "MATCH (n) DETACH DELETE n", {}, (), 1, ()))


def test_two_servers_build_one_cache_that_a_third_reuses(folder):
    with ThreadPoolExecutor() as threads:
        assert list(threads.map(count_afresh, [folder] * 2)) == [7, 7]
    [cache] = folder.path.glob("*.kgl")
    built = cache.stat().st_mtime_ns
    assert (count_afresh(folder), cache.stat().st_mtime_ns) == (7, built)


def test_a_cancelled_build_goes_on_in_the_same_worker_and_reports_its_progress(tmp_path):
    nodes = [(f"n{number}", ("A",), {}) for number in range(200)]
    edges = [(f"n{number % 200}", "R", "n0", {"value": [number]}) for number in range(40_000)]
    others, deadline, percents = children(), Deadline(), []

    def give_up(done, total, message):
        percents.append(done)
        deadline.cancel()

    with source_on(write(GraphFolder(tmp_path, "test"), nodes, edges)) as source:
        with source.snapshot(Deadline()) as snapshot:
            with pytest.raises(CancelledError):
                snapshot.prepare(deadline, give_up)
            [builder] = children() - others
            snapshot.prepare(Deadline(), lambda done, total, message: percents.append(done))
        assert (count(source), children() - others) == (200, {builder})
    assert percents == sorted(set(percents)) and len(percents) > 1


@pytest.mark.parametrize("fault", ["missing", "cut", "changed", "another graph's"])
def test_a_bad_cache_is_rebuilt(folder, tmp_path, fault):
    count_afresh(folder)
    [cache] = folder.path.glob("*.kgl")
    content = cache.read_bytes()
    cache.unlink()
    if fault == "another graph's":
        count_afresh(other := write(GraphFolder(tmp_path, "other"), *ONE_NODE))
        next(other.path.glob("*.kgl")).rename(cache)
    elif fault != "missing":
        cache.write_bytes(content[:-200] + (b"" if fault == "cut" else b"\xff" * 200))
    assert count_afresh(folder) == 7
    assert cache.read_bytes()[-200:] != b"\xff" * 200


def test_a_cache_that_cannot_be_written_is_kept_in_memory(folder):
    """Folders stand in the way of the files, because permissions do not stop root."""
    count_afresh(folder)
    for file in folder.path.glob("*.kgl*"):
        file.unlink()
        file.mkdir()
    assert count_afresh(folder) == 7


def test_a_run_keeps_its_version_which_goes_when_the_run_ends(folder):
    with source_on(folder) as source:
        with source.snapshot(Deadline()) as old:
            write(folder, *ONE_NODE)
            assert count(source) == 1
            assert ask(old, "MATCH (n) RETURN count(n)").rows == [[7]]
            assert list(old.nodes(["a", "only"], Deadline())) == ["a"]
        assert not list(folder.path.glob(f"{old.version}.*"))


def test_a_removed_graph_is_not_found(folder):
    with source_on(folder) as source:
        count(source)
        folder.remove()
        with pytest.raises(NotFoundError, match="`test`"):
            count(source)
        assert not list(folder.path.glob("*.graph"))
