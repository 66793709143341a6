"""DOT, GML, Pajek and Matrix Market: what their tools write, NetworkX as the yardstick, and damaged files."""

import contextlib

import networkx as nx
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from graphprogram.core.errors import InputError

DOT = r"""/* made by a tool */
# 1 "modules.gv"
strict digraph "all modules" {
  rankdir = LR; node [shape=box]
  cli [label="\N\nv2.0", version=1.10, lines=120]  // the entry point
  subgraph cluster_0 {
    label="Core"; node [color=red]; edge [style=dashed]
    "core/" + "io":out:s -> parser:in -> "say \"hi\"" [weight=2.50]
    parser [lines=7; shape=""]
  }
  cli -> { parser; "core/io" } [label=uses]
  cli -> parser [weight=1]
  table, 3.5 [label=<<table><tr><td>A &amp; B</td><td><b>C</b></td></tr><tr><td>D</td></tr></table>>]
}"""
GML = """# a comment
Creator "a program" Version 2.2
graph [ directed 1
  edge [ source 7 target "x" label "FEEDS" weight 1.E-3 ]
  node [ id 7 label "Caf&#233; &quot;R&D&quot;" graphics [ x -1.5 fill "#ff0000" ] tag "a" tag "b" ]
  node [ id "x" label 12 note "two
lines ] # kept" size NaN ]
]"""
PAJEK = """% a comment
*Network rivers
*Vertices 4
 1 "Upper Lake" 0.1 0.2 0.5 box ic Blue [1-3, 7]
 2 Ford
*Arcs :1 "feeds"
 1 2 2.5 l "main stream"
*Edges
 2 3
 1: 3 4
*Arcslist
 4 1 2
*Partition depth.clu
*Vertices 4
3
1
1
2
"""
MATRIX = "%%MatrixMarket matrix coordinate real general\n% a comment\n\n3 3 2\n1 2 1.5e0\n2 2 -4\n"


def pairs(graph):
    return [(start, end) for start, _, end in graph.links]


def test_dot_gives_nodes_with_their_defaults_captions_and_clusters(load):
    core = {"color": "red", "cluster": "cluster_0", "cluster_label": "Core"}
    table = {"shape": "box", "label": "A & B C\nD"}
    assert load(DOT).nodes == {
        "cli": {"shape": "box", "label": "cli\nv2.0", "version": "1.10", "lines": 120},
        "core/io": {"shape": "box", **core},
        "parser": {"lines": 7, **core},
        'say "hi"': {"shape": "box", **core},
        "table": table,
        "3.5": table,
    }


def test_dot_gives_edges_from_chains_and_groups_and_merges_them_in_a_strict_graph(load):
    dashed = {"style": "dashed", "weight": 2.5}
    assert load(DOT).edges == [
        ("core/io", "RELATED_TO", "parser", dashed | {"tailport": "out:s", "headport": "in"}),
        ("parser", "RELATED_TO", 'say "hi"', dashed | {"tailport": "in"}),
        ("cli", "uses", "parser", {"label": "uses", "weight": 1}),
        ("cli", "uses", "core/io", {"label": "uses"}),
    ]


def test_dot_defaults_reach_only_what_comes_after_them_in_their_subgraph(load):
    graph = load("graph { a; node [c=x]; { node [c=y]; a; b } d; a -- b -- a }")
    assert graph.nodes == {"a": {}, "b": {"c": "y"}, "d": {"c": "x"}}
    assert pairs(graph) == [("a", "b"), ("b", "a")]
    assert "undirected" in graph.warnings


def test_dot_labels_that_are_no_names_stay_captions(load):
    text = 'digraph { a -> b [label=">=1.2"]; a -> c [label=any] }'
    assert {link[1] for link in load(text).links} == {"RELATED_TO"}
    assert {link[1] for link in load(text, type_column="label").links} == {">=1.2", "any"}


def test_dot_may_declare_that_it_is_in_latin_1(load):
    assert list(load('graph { charset="latin1"; àáâãä }'.encode("latin-1")).nodes) == ["àáâãä"]


def test_a_no_break_space_from_a_web_page_is_no_part_of_a_dot_name(load):
    assert list(load("graph {\u00a0a\u00a0-- b; a }").nodes) == ["a", "b"]


def test_several_dot_graphs_share_their_nodes(load):
    graph = load("digraph a { x -> y } digraph b { y -> z }", "digraph { z -> x }")
    assert (len(graph.nodes), len(graph.edges)) == (3, 3)


def test_gml_gives_nested_lists_repeats_and_references(load):
    graph = load(GML)
    assert graph.nodes == {
        "7": {"label": 'Café "R&D"', "graphics": {"x": -1.5, "fill": "#ff0000"}, "tag": ["a", "b"]},
        "x": {"label": "12", "note": "two\nlines ] # kept"},
    }
    assert graph.edges == [("7", "FEEDS", "x", {"label": "FEEDS", "weight": 0.001})]
    assert "undirected" not in graph.warnings


def test_pajek_gives_every_section(load):
    graph = load(PAJEK)
    drawing = {"x": 0.1, "y": 0.2, "z": 0.5, "shape": "box", "ic": "Blue", "times": "[1-3, 7]"}
    assert graph.nodes == {
        "1": {"label": "Upper Lake", **drawing, "depth": 3},
        "2": {"label": "Ford", "depth": 1},
        "3": {"depth": 1},
        "4": {"depth": 2},
    }
    assert graph.edges == [
        ("1", "feeds", "2", {"weight": 2.5, "label": "main stream"}),
        ("2", "RELATED_TO", "3", {"weight": 1.0}),
        ("3", "feeds", "4", {"weight": 1.0}),
        ("4", "RELATED_TO", "1", {"weight": 1.0}),
        ("4", "RELATED_TO", "2", {"weight": 1.0}),
    ]


def test_a_two_mode_pajek_matrix_joins_the_first_kind_to_the_second(load):
    graph = load("*Vertices 3 1\n*Matrix\n0 2\n")
    assert [node["mode"] for node in graph.nodes.values()] == [1, 2, 2]
    assert graph.edges == [("1", "RELATED_TO", "3", {"weight": 2.0})]


@pytest.mark.parametrize("options", [{}, {"format": "edgelist"}])
def test_matrix_market_gives_a_node_a_row_and_an_edge_an_entry(load, options):
    graph = load(MATRIX, **options)
    assert list(graph.nodes) == ["1", "2", "3"]
    assert graph.edges == [
        ("1", "RELATED_TO", "2", {"weight": 1.5}),
        ("2", "RELATED_TO", "2", {"weight": -4.0}),
    ]


@pytest.mark.parametrize(
    ("text", "edges"),
    [
        ("array integer general\n2 2\n0\n5\n0\n0", [("2", "1")]),
        ("array real symmetric\n3 3\n0\n1\n0\n0\n1\n0", [("2", "1"), ("3", "2")]),
        ("array real skew-symmetric\n3 3\n0\n1\n0", [("3", "1")]),
        ("coordinate pattern general\n1 2 1\n1 1", [("Row:1", "Column:1")]),
        ("coordinate complex hermitian\n2 2 1\n2 1 1 -1", [("2", "1")]),
    ],
)
def test_every_layout_of_a_matrix_is_read(load, text, edges):
    graph = load(f"%%MatrixMarket matrix {text}")
    assert pairs(graph) == edges
    assert ("undirected" in graph.warnings) == ("general" not in text)


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
def test_gml_agrees_with_networkx(load, tmp_path, kind):
    written = kind(nx.les_miserables_graph())
    written.add_node(
        "Zoë & <co>", one=["x"], many=[1, 2], none=[], deep={"a": {"b": 1e-30}}, far=float("inf")
    )
    written.add_edges_from([("Zoë & <co>", "Valjean", {"note": 'a "b"\nc'})] * 2)
    nx.write_gml(written, tmp_path / "graph")
    graph, expected = load(tmp_path / "graph"), nx.read_gml(tmp_path / "graph", label="id")
    assert graph.nodes == {str(id_): data for id_, data in expected.nodes(data=True)}
    assert [(a, b, data) for a, _, b, data in graph.edges] == [
        (str(a), str(b), data) for a, b, data in expected.edges(data=True)
    ]
    assert ("undirected" in graph.warnings) != written.is_directed()


@pytest.mark.parametrize("kind", [nx.Graph, nx.MultiDiGraph])
def test_pajek_agrees_with_networkx(load, tmp_path, kind):
    written = kind(nx.les_miserables_graph())
    written.add_node("Old Zoë", town="Le Mans", x=0.25)
    written.add_edge("Old Zoë", "Valjean", how="by post")
    nx.write_pajek(written, tmp_path / "graph")
    graph, expected = load(tmp_path / "graph"), nx.read_pajek(tmp_path / "graph")
    names = {id_: node.pop("label") for id_, node in graph.nodes.items()}
    assert {names[id_]: node | {"id": id_} for id_, node in graph.nodes.items()} == dict(
        expected.nodes(data=True)
    )
    assert [(names[a], names[b], data) for a, _, b, data in graph.edges] == list(expected.edges(data=True))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("digraph {\n a -> b\n", "line 3: this is not valid DOT: expected a name and found the end"),
        ("digraph {\n a -- b }", "line 2: this is not valid DOT: expected `->`"),
        ("digraph { a [label=<<b> }", "never closed"),
        ("digraph {" + "{" * 500, "nested more than 100"),
        (
            "digraph { {NAMES} -> {NAMES} }".replace("NAMES", " ".join(map(str, range(3000)))),
            "max-expanded-mb",
        ),
        ("graph [\n node [ id 1\n", "line 2: this is not valid GML: the list that opens here"),
        ('graph [\n node [ id 1 label "a "b" c" ] ]', "line 2: this is not valid GML"),
        ("graph [ node " + "[ a " * 500, "nested more than 64"),
        ("graph [ node [ id 1 ] edge [ source 1 target 2 ] ]", "missing node"),
        ("*Vertices 99999999999\n", "max-expanded-mb"),
        ("*Vertices 2\n1 a\n1 b\n", "line 3: the vertex 1 is listed twice"),
        ("*Vertices 2\n*Arcs\n1 3\n", "missing node"),
        ("*Vertices 2\n*Arcs\n1 2 1,5\n", "line 3: `1,5` has no value"),
        ("*Vertices 2\n*Matrix\n1 0 1\n", "3 values, and not 2 by 2"),
        (MATRIX.replace("3 3 2", "3 3 5"), "does not fit the 2 entries"),
        (MATRIX.replace("1 2 1.5", "0 2 1.5"), "line 5: the entry lies outside"),
        (MATRIX.replace("3 3 2", "99999999999 3 2"), "max-expanded-mb"),
    ],
    ids=lambda value: value[:25],
)
def test_a_faulty_file_is_refused_with_its_cause(load, text, words):
    assert words in load.refusal(text)


@pytest.mark.parametrize(
    ("format_", "text"), [("dot", DOT), ("gml", GML), ("pajek", PAJEK), ("mtx", MATRIX)], ids=range(4)
)
@settings(max_examples=50, deadline=None, suppress_health_check=list(HealthCheck))
@given(data=st.data())
def test_a_damaged_file_is_read_or_refused_and_never_crashes(load, format_, text, data):
    pieces = st.sampled_from([*text.split(), *'"[]{}<>\\\n\0*:-²', "&#0;", "&#xD800;", "1e999"]) | st.text(
        max_size=2
    )
    for _ in range(data.draw(st.integers(1, 4))):
        start = data.draw(st.integers(0, len(text)))
        text = text[:start] + data.draw(pieces) + text[start + data.draw(st.integers(0, 12)) :]
    with contextlib.suppress(InputError):
        assert load(text, format=format_, max_expanded_mb=1).nodes
