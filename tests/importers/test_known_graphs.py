"""Real graphs, against their published figures."""

from collections import Counter
from pathlib import Path

import networkx as nx

import graphprogram
from tests.public_data import public_file


def test_air_routes_has_its_published_figures(load):
    graph = load(public_file("air-routes/edges.csv"), public_file("air-routes/nodes.csv"))
    airports = [graph.nodes[id_] for id_, labels in graph.labels.items() if labels == ["airport"]]
    miles = [properties["dist"] for _, type_, _, properties in graph.edges if type_ == "route"]
    assert (graph.report.nodes, graph.report.links, graph.warnings) == (3749, 57645, "")
    assert (len(airports), sum(airport["country"] == "US" for airport in airports)) == (3504, 586)
    assert (len(miles), max(miles), round(sum(miles) / len(miles), 3)) == (50637, 9526, 1212.918)


def test_the_air_routes_extract_is_what_networkx_reads(load):
    path = public_file("air-routes/small.graphml")
    graph, oracle = load(path), nx.read_graphml(path)
    assert (graph.report.nodes, graph.report.links, graph.warnings) == (47, 1390, "")
    assert graph.labels == {id_: [data.pop("labelV")] for id_, data in oracle.nodes(data=True)}
    assert graph.nodes == dict(oracle.nodes(data=True))
    assert set(graph.links) == {(a, type_, b) for a, b, type_ in oracle.edges(data="labelE")}


def test_movies_keeps_relationships_whose_ids_are_also_node_ids(load):
    graph = load(public_file("movies/movies.jsonl"))
    assert (graph.report.nodes, graph.report.links, graph.warnings) == (171, 253, "")
    assert ("1", "ACTED_IN", "0", {"roles": ["Neo"]}) in graph.edges


def test_graphrag_becomes_concepts_with_sources_and_evidence(load):
    graph = load(public_file("graphrag-dulce"))
    labels = Counter(label for labels in graph.labels.values() for label in labels)
    assert (labels["Concept"], labels["Source"], labels["Ontology"]) == (39, 5, 1)
    assert sum(type_ == "RELATED_TO" for _, type_, _ in graph.links) == 107
    assert "2 edges to a missing node" in graph.warnings
    alex = next(id_ for id_, node in graph.nodes.items() if node.get("label") == "ALEX MERCER")
    assert graph.nodes[alex]["ontology"] == "dulce.txt"
    assert sum(link[:2] == (alex, "APPEARS") for link in graph.links) == graph.nodes[alex]["frequency"]
    quoted = [(start, end) for start, type_, end in graph.links if type_ == "FROM_SOURCE"]
    assert len(quoted) == labels["Instance"] >= 39
    assert all(
        graph.nodes[instance]["quote"] in graph.nodes[source]["full_text"] for instance, source in quoted
    )


def test_the_bundled_sample_loads_without_a_warning(load):
    files = sorted((Path(graphprogram.__file__).parent / "sample").glob("*.csv"))
    graph = load(*files)
    rows = sum(len(file.read_text("utf-8").splitlines()) - 1 for file in files)
    assert (graph.report.nodes + graph.report.links, graph.warnings) == (rows, "")
    assert all("ontology" in graph.nodes[id_] for id_, labels in graph.labels.items() if "Concept" in labels)
