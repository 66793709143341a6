import pytest

from tests.servers.falkordb import running_falkordb
from tests.servers.loading import load
from tests.sources.graphs import TANGLE, ask
from tests.sources.remote.opening import snapshot_of

pytestmark = pytest.mark.cluster


def test_a_servers_own_limits_neither_cut_an_answer_nor_refuse_our_deadline():
    with running_falkordb() as server:
        url, ids = load(server, *TANGLE)
        server.client.execute_command("GRAPH.CONFIG", "SET", "RESULTSET_SIZE", 2)
        server.client.execute_command("GRAPH.CONFIG", "SET", "TIMEOUT_MAX", 5000)
        with snapshot_of(url) as snapshot:
            assert sorted(ask(snapshot, "MATCH (n) RETURN n", seconds=60).nodes) == sorted(ids.values())
