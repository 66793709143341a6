"""The graph setting `open_paths` lifts V030 for the paths that need not be listed."""

import pytest

from graphprogram import Service
from graphprogram.storage.graph_folder import GraphFolder
from tests.sources.graphs import write

CHAIN = (
    [(str(n), ("N",), {"num": n}) for n in range(12)],
    [(str(n), "T", str(n + 1), {"w": 1}) for n in range(11)],
)
FREED = [
    "MATCH ({num: 0})-[:T*]->(b {num: 11}) RETURN b",
    "MATCH ({num: 0})-[r:T*7..20]->(b {num: 11}) RETURN b",
    "MATCH ({num: 0})-[r:T WHERE r.w = 1]->+(b {num: 11}) RETURN b",
    "MATCH (b {num: 11}) WHERE (b)<-[*]-({num: 0}) RETURN b",
    "MATCH p = shortestPath(({num: 0})-[*]-({num: 11})) RETURN last(nodes(p))",
    "MATCH p = SHORTEST 2 ({num: 0})-->+({num: 11}) RETURN nodes(p)[11]",
]
STILL_BOUNDED = [
    "MATCH p = (a)-[*]->(b) RETURN p",
    "MATCH p = (a)-[*]->(b) RETURN *",
    "MATCH (a)-[r*]->(b) RETURN size(r)",
    "MATCH (a)((x)-->(y))+(b) RETURN x",
    "MATCH (a)-[*3..2]->(b) RETURN b",
]


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    home = tmp_path_factory.mktemp("home")
    for name in ("open", "closed"):
        write(GraphFolder(home, name), *CHAIN)
    (home / "config.toml").write_text("[graphs.open]\nopen_paths = true\n")
    with Service(home=home) as opened:
        yield opened


def rules(service, query, graph):
    return [error.rule_id for error in service.validate(query, graph=graph).errors]


@pytest.mark.parametrize("query", FREED)
def test_it_frees_shortest_paths_and_paths_that_only_reach_their_end(service, query):
    assert rules(service, query, "closed") == ["V030"]
    assert [node.concept_id for node in service.execute(query, graph="open").result.nodes] == ["11"]


@pytest.mark.parametrize("query", STILL_BOUNDED)
def test_a_path_that_is_read_still_needs_a_bound(service, query):
    assert rules(service, query, "open") == ["V030"]
