"""Whatever NetworkX writes comes back with equal nodes, edges and types."""

import json

import networkx as nx
import pytest

WRITERS = {
    "graphml": nx.write_graphml,
    "gexf": nx.write_gexf,
    "gexf 1.1": lambda graph, path: nx.write_gexf(graph, path, version="1.1draft"),
    "gexf 1.3": lambda graph, path: nx.write_gexf(graph, path, version="1.3"),
    "links": lambda graph, path: path.write_text(json.dumps(nx.node_link_data(graph, edges="links"))),
    "edges": lambda graph, path: path.write_text(
        json.dumps(nx.node_link_data(graph, edges="edges"), indent=2)
    ),
    "adjacency": lambda graph, path: path.write_text(json.dumps(nx.adjacency_data(graph))),
    "cytoscape": lambda graph, path: path.write_text(json.dumps(nx.cytoscape_data(graph))),
}
ADDED_BY_THE_WRITER = {"gexf": {"label"}, "cytoscape": {"name", "value"}}


def typed(attributes):
    return sorted((key, repr(value)) for key, value in attributes.items())


def example(kind):
    graph = kind()
    graph.add_node("007", text=' <Zoë> & "co"\nsecond line ', count=2**40, ratio=1.0, flag=True, zip="01234")
    graph.add_node(7, text="12", count=-1, ratio=1e-7, flag=False)
    graph.add_node("alone here")
    graph.add_edge("007", 7, type="KNOWS", weight=0.5, since=1999)
    graph.add_edge(7, 7, note="loop")
    if graph.is_multigraph():
        graph.add_edge("007", 7, type="KNOWS", weight=2.0)
    return graph


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
@pytest.mark.parametrize("format_", WRITERS)
def test_a_graph_comes_back_equal(load, tmp_path, format_, kind):
    original = example(kind)
    WRITERS[format_](original, tmp_path / "graph")
    graph = load(tmp_path / "graph")
    added = ADDED_BY_THE_WRITER.get(format_.split()[0], ())
    nodes = {
        id_: typed({k: v for k, v in node.items() if k not in added}) for id_, node in graph.nodes.items()
    }
    assert nodes == {str(id_): typed(data) for id_, data in original.nodes(data=True)}
    default = {"weight": 1.0} if format_.startswith("gexf") else {}
    assert [(a, type_, b, typed(data)) for a, type_, b, data in graph.edges] == [
        (str(a), data.get("type", "RELATED_TO"), str(b), typed(default | data))
        for a, b, data in original.edges(data=True)
    ]
    assert ("undirected" in graph.warnings) != original.is_directed()


@pytest.mark.parametrize("write", [nx.write_edgelist, nx.write_weighted_edgelist])
def test_an_edge_list_comes_back_with_its_weights(load, tmp_path, write):
    original = nx.les_miserables_graph()
    write(original, tmp_path / "graph")
    assert load(tmp_path / "graph").edges == [
        (a, "RELATED_TO", b, data) for a, b, data in original.edges(data=True)
    ]


def test_tuples_as_ids_stay_apart(load):
    graph = load(nx.node_link_data(nx.grid_2d_graph(3, 3)))
    assert (len(graph.nodes), len(graph.edges)) == (9, 12)


def test_a_list_without_a_header_is_recognised_only_where_it_cannot_be_a_table(load):
    assert load("# FromNodeId\tToNodeId\n0\t1\n0\t2\n").links == [
        ("0", "RELATED_TO", "1"),
        ("0", "RELATED_TO", "2"),
    ]
    assert "--format edgelist" in load.refusal("ann,bo\nbo,cy\n")
    assert len(load("ann,bo\nbo,cy\n", format="edgelist").links) == 2
    assert "line 1: `__import__" in load.refusal("a b __import__('os')\n", format="edgelist")
