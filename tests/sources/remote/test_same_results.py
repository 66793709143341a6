"""The embedded engine and the servers, side by side on the public graphs."""

import csv
import json
from collections import Counter

import pytest

from graphprogram import Service
from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import QueryError
from graphprogram.cypher import tree
from graphprogram.cypher.query import parse, spliced
from graphprogram.storage.graph_folder import GraphFolder
from tests.public_data import public_file, text2cypher_queries
from tests.servers.loading import load, with_concept_ids
from tests.sources.comparison import _settled, with_marker
from tests.sources.engines import embedded
from tests.sources.graphs import ask, movies, write
from tests.sources.remote.opening import snapshot_of
from tests.sources.remote.programs import AIR, MOVIES


def air_routes():
    """With the longest routes and those of a few airports. All 50,000 take ArcadeDB minutes to load."""

    def rows(name):
        with public_file(f"air-routes/{name}.csv").open(encoding="utf-8", newline="") as file:
            return list(csv.DictReader(file))

    def stored(row):
        cells = (
            (*header.partition(":")[::2], cell) for header, cell in row.items() if header[0] != "~" and cell
        )
        return {key: {"int": int, "double": float}.get(kind.lower(), str)(cell) for key, kind, cell in cells}

    nodes = [(row["~id"], (row["~label"],), stored(row)) for row in rows("nodes")]
    edges = [(row["~from"], row["~label"], row["~to"], stored(row)) for row in rows("edges")]
    hubs = {name for name, _, own in nodes if own["code"] in ("AKL", "AUS", "LAX", "LHR")}
    return nodes, [
        (start, type_, end, own)
        for start, type_, end, own in edges
        if type_ != "route" or start in hubs or end in hubs or own["dist"] > 8000
    ]


@pytest.fixture(scope="module")
def graphs():
    return {"movies": movies(), "air": air_routes()}


@pytest.fixture(scope="module")
def originals(graphs, tmp_path_factory):
    home = tmp_path_factory.mktemp("originals")
    for name, graph in graphs.items():
        write(GraphFolder(home, name), *graph)
    with Service(home=home) as service:
        yield service


@pytest.fixture(scope="module")
def served(server, graphs, tmp_path_factory):
    """A service on the server's copies, which store no concept ids, and each node's id in the files."""
    with Service(home=tmp_path_factory.mktemp("served")) as service:
        names = {}
        for name, graph in graphs.items():
            url, ids = load(server, *graph)
            service.add_graph(name, url)
            names[name] = {own: in_file for in_file, own in ids.items()}
        yield service, names


def contents(run, name=str):
    assert run.aborted is None
    nodes = {
        name(node.concept_id): (tuple(node.labels), _settled(node.properties, False))
        for node in run.result.nodes
    }
    links = {
        (name(link.from_id), link.relationship_type, name(link.to_id)): link.properties
        for link in run.result.links
    }
    return nodes, links


@pytest.mark.parametrize(
    ("graph", "program"), [*(("movies", each) for each in MOVIES), *(("air", each) for each in AIR)]
)
def test_a_program_gives_the_same_w_on_every_engine(originals, served, graph, program):
    service, names = served
    expected = contents(originals.execute(program, graph=graph))
    assert expected[0]
    assert contents(service.execute(program, graph=graph), names[graph].__getitem__) == expected


def without_cuts(text):
    """With no SKIP or LIMIT, since which of several tied rows they keep is open."""
    query = parse(text)
    cuts = [
        (cut.start, cut.end, "0" if cut is part.skip else "1000000")
        for part in query.tree.walk()
        if isinstance(part, tree.Projection)
        for cut in (part.skip, part.limit)
        if cut
    ]
    return spliced(query.code, 0, len(text), sorted(cuts))


def rows_of(snapshot, text):
    try:
        return sorted(json.dumps(_settled(row, True), sort_keys=True) for row in ask(snapshot, text).rows)
    except QueryError as error:
        return error.message


@pytest.mark.parametrize("name", ["arcadedb", pytest.param("neo4j", marks=pytest.mark.engines)])
def test_the_movies_queries_of_text2cypher_give_the_same_rows_as_on_a_bolt_server(request, name, tmp_path):
    nodes, edges = movies()
    graph = with_concept_ids(nodes), edges
    outcomes, differing = Counter(), []
    with (
        embedded.open_source(tmp_path, *graph) as source,
        source.snapshot(Deadline()) as ours,
        snapshot_of(load(request.getfixturevalue(name), *graph)[0]) as theirs,
    ):
        for written in text2cypher_queries("movies"):
            query = parse(written)
            if query.problems or ours.unsupported(query) or "apoc." in written:
                outcomes["refused"] += 1
                continue
            text = with_marker(without_cuts(written))
            here, there = rows_of(ours, text), rows_of(theirs, text)
            outcome = (
                "same" if here == there else "both fail" if type(here) is type(there) is str else "differ"
            )
            outcomes[outcome] += 1
            differing += [(written, str(here)[:200], str(there)[:200])] * (outcome == "differ")
    print(outcomes, *differing, sep="\n")
    assert outcomes["same"] > 680
    assert not differing
