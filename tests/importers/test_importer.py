"""What holds for every format: identity, repeats, missing ends, derived properties, and failing safely."""

import subprocess
import sys

import pytest

from graphprogram.core.settings import GraphSettings
from graphprogram.importers.importer import import_graph
from graphprogram.importers.options import ImportOptions

REPEATED = "id,labels,x,y\na,A,1,\nb,A,2,\na,B,3,4\n"
LOOSE = "id\na\nb\n", "source,target\na,b\na,ghost\nghost,b\n"


def test_concept_id_wins_while_edges_use_the_files_ids(load):
    graph = load("~id,concept_id:int\n1,2\n2,1\n3,\n", "~from,~to,~label\n1,3,R\n")
    assert graph.nodes == {"2": {"concept_id": "2"}, "1": {"concept_id": "1"}, "3": {}}
    assert graph.links == [("2", "R", "3")]


@pytest.mark.parametrize(
    ("files", "options"),
    [
        (["~id,concept_id\n1,x\n2,x\n"], {}),
        (["~id,concept_id\n1,2\n2,\n"], {}),
        ([":ID(A)\n1\n", ":ID\nA:1\n"], {}),
        ([{"nodes": [{"id": 1}, {"id": "1"}], "links": []}], {}),
        (["~id,concept_id\n1,x\n", "~from,~to\n1,x\n"], {"missing_ends": "create"}),
    ],
)
def test_two_different_nodes_never_become_one(load, files, options):
    assert " id " in load.refusal(*files, **options)


def test_a_duplicate_is_refused_with_both_its_lines(load):
    assert "file1, line 4: the id `a` already belongs to the node at file1, line 2" in load.refusal(REPEATED)


@pytest.mark.parametrize(
    ("choice", "labels", "properties"), [("skip", ["A"], {"x": 1}), ("merge", ["A", "B"], {"x": 1, "y": 4})]
)
def test_a_duplicate_can_be_skipped_or_merged(load, choice, labels, properties):
    graph = load(REPEATED, duplicates=choice)
    assert (graph.labels["a"], graph.nodes["a"]) == (labels, {"id": "a"} | properties)
    assert "(1): file1, line 4 (`a`)" in graph.warnings


def test_exact_repeats_are_skipped_and_counted_unless_refused(load):
    table = "id,x\n" + "a,1\n" * 9
    assert "Duplicate nodes skipped (8): file1, line 3" in load(table).warnings
    assert "8 duplicate nodes" in load.refusal(table, duplicates="refuse")


def test_edges_to_missing_nodes_are_refused_with_their_lines(load):
    assert "2 edges to a missing node: file2, line 3 (`ghost`); file2, line 4 (`ghost`)" in load.refusal(
        *LOOSE
    )


@pytest.mark.parametrize(("choice", "nodes", "links"), [("skip", 2, 1), ("create", 3, 3)])
def test_edges_to_missing_nodes_can_be_skipped_or_get_their_nodes(load, choice, nodes, links):
    graph = load(*LOOSE, missing_ends=choice)
    assert (graph.report.nodes, graph.report.links) == (nodes, links)
    assert "2 edges to a missing node: file2, line 3" in graph.warnings


def test_files_may_come_in_any_order_and_format(load):
    nodes, edges = [{"id": "a"}, {"id": "b"}], "from,to,type\nb,a,R\na,b,R\na,b,R\n"
    assert (
        load(edges, nodes).links
        == load(nodes, edges).links
        == [("b", "R", "a"), ("a", "R", "b"), ("a", "R", "b")]
    )


def test_concepts_get_an_ontology_and_grounding_where_they_have_none(load):
    graph = load(
        ":ID,:LABEL,document,ontology,grounding_strength:float\n"
        "c,Concept,,,\nown,Concept,,Mine,0.1\nalone,Concept,,,\nthing,Thing,,,\ns1,Source,Zoology,,\ns2,Source,botany,,\n",
        ":START_ID,:END_ID,:TYPE,confidence:float\nc,s1,APPEARS,\nc,s2,APPEARS,\nown,s1,APPEARS,\n"
        "own,c,SUPPORTS,0.75\nalone,c,DOUBTS,0.25\nalone,c,MENTIONS,1\nc,own,REFUTES,1\nc,thing,SUPPORTS,1\n",
        settings=GraphSettings(polarity={"doubts": -1}),
    )
    assert graph.nodes["c"] == {"ontology": "botany", "grounding_strength": (0.75 - 0.25) / (0.75 + 0.25)}
    assert graph.nodes["own"] == {"ontology": "Mine", "grounding_strength": 0.1}
    assert graph.nodes["alone"] == graph.nodes["thing"] == {}


def test_names_that_only_look_alike_are_reported(load):
    assert "`KNOWS` and `knows`" in load("from,to,type\na,b,KNOWS\na,b,knows\n").warnings
    assert "both numbers and text: `x`" in load([{"id": 1, "x": 1}, {"id": 2, "x": "1"}]).warnings


@pytest.mark.parametrize("other", ["ZOË LI", "Zoe\u0308 Li", "Zoë\xa0Li", "Zoë Li.", "\uff3aoë Li"])
def test_an_end_that_is_spelt_in_two_ways_is_reported_when_no_file_lists_the_nodes(load, other):
    graph = load(f"from,to\nZoë Li,a\n{other},b\n")
    assert list(graph.nodes) == ["Zoë Li", "a", other, "b"]
    assert "Some node ids look alike and are kept apart: `Zoë Li` and `" in graph.warnings


def test_ids_that_differ_in_a_sign_or_a_separator_do_not_look_alike(load):
    assert load("from,to\n-1,1\na1-23,a12-3\n").warnings == ""


def test_the_first_program_quotes_the_files_names(load):
    report = load("id,labels\na,Big Cat\n", "from,to,type\na,a,is`a\n").report
    query = report.first_program["statements"][0]["operation"]["query"]
    assert query == "MATCH (a:`Big Cat`)-[r:`is``a`]->(b:`Big Cat`) RETURN a, r, b LIMIT 10"


def test_a_folder_gives_its_graph_files_and_names_the_rest(load, tmp_path):
    folder = tmp_path / "export"
    folder.mkdir()
    for name in ("nodes.csv", "README.md", ".DS_Store", "~$nodes.xlsx", "notes.txt"):
        (folder / name).write_text("id\na\n")
    graph = load(folder, folder / "nodes.csv")
    assert [file.name for file in graph.report.files] == ["nodes.csv"]
    assert graph.warnings == "Not read from the folder: `notes.txt`. Name a file to import it."


def test_a_wrong_path_or_format_is_named(load, tmp_path):
    assert "absent.csv does not exist" in load.refusal(tmp_path / "absent.csv")
    assert "Did you mean `graphml`?" in load.refusal("id\na\n", format="grafml")


def test_progress_is_reported_and_meta_is_stored(load, tmp_path):
    (path := tmp_path / "edges.csv").write_text("from,to\na,b\n")
    calls = []
    import_graph(
        [path], load.folder, GraphSettings(), ImportOptions(), lambda *call: calls.append(call), {"k": "v"}
    )
    assert {(1, 1, "Reading edges.csv"), (1, 1, "Writing the graph")} <= set(calls)
    assert b"kv" in load.folder.graph_file(load.folder.current_version()).read_bytes()


def test_a_failed_import_leaves_the_old_graph_and_nothing_else(load):
    load("id\nold\n")
    before = {file.name: file.read_bytes() for file in load.folder.path.iterdir()}
    load.refusal(*LOOSE)
    assert {file.name: file.read_bytes() for file in load.folder.path.iterdir()} == before


KILLED_IMPORT = """
import os, sys
from pathlib import Path
from graphprogram.importers.importer import GraphFolder, GraphSettings, ImportOptions, import_graph

def die_at(frame, event, argument):
    if event == "call" and frame.f_code.co_qualname == sys.argv[3]:
        os._exit(9)

sys.setprofile(die_at)
import_graph([Path(sys.argv[1])], GraphFolder(Path(sys.argv[2]), "g"), GraphSettings(), ImportOptions())
"""


@pytest.mark.parametrize(
    "point",
    [
        "Spool.add_columns",
        "Assembly._report_loose_edges",
        "GraphWriter.close",
        "GraphFolder._publish",
        "Path.replace",
    ],
)
def test_a_killed_import_leaves_the_old_graph_and_no_litter_after_the_next(load, tmp_path, point):
    old = load("id\nold\n").report.graph_version
    whole = load.folder.graph_file(old).read_bytes()
    (edges := tmp_path / "edges.csv").write_text("from,to\n" + "".join(f"{n},{n + 1}\n" for n in range(1200)))
    killed = subprocess.run(
        [sys.executable, "-c", KILLED_IMPORT, edges, tmp_path / "home", point], check=False
    )
    assert killed.returncode == 9
    assert (load.folder.current_version(), load.folder.graph_file(old).read_bytes()) == (old, whole)
    new = load("id\nnew\n").report.graph_version
    assert {file.name for file in load.folder.path.iterdir()} - {"import.lock"} == {"current", f"{new}.graph"}
