"""Each export is read back by another program's reader, and by our own importers."""

import csv
import io
import json
import re

import networkx as nx
import pytest

from graphprogram.core.graph import LinkRef, make_link, make_node
from graphprogram.execution.results import RunResult
from graphprogram.exporters.formats import FORMATS
from tests.importers.imported import Importer

AWKWARD = "a\"b'c <x> & ]]> |y| `z` #1; %%{init}%%\r\n\tend"
PROPERTIES = {"label": AWKWARD, "n": -3, "ratio": 1.0, "ok": True, "tags": ["x", 1], "zip": "007"}
NODES = [make_node(AWKWARD, ["A", "b:c"], PROPERTIES), make_node("end", ["A"], {"label": "End", "n": "many"})]
LINKS = [make_link(LinkRef(AWKWARD, type_, "end"), {"confidence": 0.5}) for type_ in ("R", AWKWARD)]
ROWS = {"columns": ["city", "count(n)"], "rows": [["Zürich", 4711], [None, -1]]}


def run_of(nodes=(), links=(), outputs=(), **more):
    size = {"nodes": len(nodes), "links": len(links)}
    step = {"op": "+", "operation_type": "cypher", "w_size": size, "duration_ms": 1}
    log = [step | {"statement": number, "output": output} for number, output in enumerate(outputs)]
    fixed = {"run_id": "r", "graph": "g", "graph_version": "v", "warnings": [], "totals": size | {"rows": 0}}
    return RunResult(**fixed, log=log, result={"nodes": list(nodes), "links": list(links)}, **more)


def csv_rows(run):
    return list(csv.reader(io.StringIO(FORMATS["csv"](run), newline="")))


@pytest.mark.parametrize("format_", ["graphml", "node-link", "json"])
def test_an_export_can_be_imported_again(tmp_path, format_):
    run = run_of(NODES, LINKS, [ROWS])
    graph = Importer(tmp_path)(run.to_json() if format_ == "json" else FORMATS[format_](run))
    assert repr(graph.nodes) == repr({node.concept_id: node.properties for node in NODES})
    assert graph.labels == {AWKWARD: ["A", "b:c"], "end": ["A"]}
    assert graph.edges == [(AWKWARD, type_, "end", {"confidence": 0.5}) for type_ in ("R", AWKWARD)]


@pytest.mark.parametrize(
    ("format_", "read"),
    [
        ("graphml", nx.parse_graphml),
        ("node-link", lambda text: nx.node_link_graph(json.loads(text), edges="edges")),
    ],
)
def test_networkx_reads_the_same_nodes_and_links(format_, read):
    graph = read(FORMATS[format_](run_of(NODES, LINKS)))
    scalars = {key: value for key, value in PROPERTIES.items() if key != "tags"}
    assert repr({key: graph.nodes[AWKWARD][key] for key in scalars}) == repr(scalars)
    assert list(graph.edges(data="relationship_type")) == [(AWKWARD, "end", "R"), (AWKWARD, "end", AWKWARD)]


def test_a_property_never_hides_a_name_that_the_format_needs():
    node = make_node("a", [], {"id": 1, "id_": 2})
    link = make_link(LinkRef("a", "R", "a"), {"source": "a book"})
    graph = json.loads(FORMATS["node-link"](run_of([node], [link])))
    assert graph["nodes"] == [{"id": "a", "labels": [], "label": "a", "id__": 1, "id_": 2}]
    assert (graph["edges"][0]["source"], graph["edges"][0]["source_"]) == ("a", "a book")


def test_graphml_spells_out_what_xml_cannot_hold():
    graph = nx.parse_graphml(FORMATS["graphml"](run_of([make_node("a", [], {"x": "bell\a\0"})])))
    assert graph.nodes["a"]["x"] == "bell\\u0007\\u0000"


@pytest.mark.parametrize("format_", FORMATS)
def test_rows_and_signs_of_a_partial_result_are_in_every_format(format_):
    aborted = {"statement": 1, "reason": "Program execution timed out"}
    text = FORMATS[format_](
        run_of(NODES, LINKS, [ROWS | {"truncated": True}, {"paths": 8128}], aborted=aborted)
    )
    assert all(part in text for part in ("count(n)", "4711", "8128", "has more rows", "timed out"))


def test_csv_of_one_querys_rows_is_that_table():
    assert csv_rows(run_of(outputs=[ROWS])) == [["city", "count(n)"], ["Zürich", "4711"], ["", "-1"]]


def test_csv_has_a_row_for_each_node_link_and_row():
    header, *rows = csv_rows(run_of(NODES, LINKS, [ROWS]))
    records = [dict(zip(header, row, strict=True)) for row in rows]
    assert [record["kind"] for record in records] == ["node", "node", "link", "link", "row", "row"]
    assert (records[0]["concept_id"], records[0]["n"], records[0]["tags"]) == (AWKWARD, "-3", '["x", 1]')
    assert (records[3]["relationship_type"], records[4]["city"]) == (AWKWARD, "Zürich")


@pytest.mark.parametrize("text", ["=1+1", "+1", "-A1", "@SUM(A1)", " =1", "\t=1", "\r=1", "＝1"])
def test_a_formula_stays_text_in_cells_and_headers(text):
    cells = [cell for row in csv_rows(run_of([make_node(text, [text], {text: text})])) for cell in row]
    assert text not in cells
    assert cells.count("'" + text) == 5


def test_mermaid_holds_user_text_only_as_harmless_quoted_labels():
    header, *lines = FORMATS["mermaid"](run_of(NODES, LINKS)).splitlines()
    statement = re.compile(r'    n\d(?:\["(.*)"\]| -->\|"(.*)"\| n\d)')
    labels = ["".join(statement.fullmatch(line).groups("")) for line in lines]
    assert header == "flowchart LR"
    assert not set('"<>&`%|{}[]#') & set(re.sub(r"#\d+;", "", "".join(labels)))
    one_line = " ".join(AWKWARD.split())
    assert [re.sub(r"#(\d+);", lambda m: chr(int(m[1])), label) for label in labels] == [
        one_line,
        "End",
        "R",
        one_line,
    ]
