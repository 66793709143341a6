import datetime as dt
import math

import pytest


def test_gremlin_headers_give_labels_types_and_lists(load):
    graph = load(
        "~id,~from,~to,~label,since:Date,weight:Double\ne1,v1,v2,knows,2020-01-02,1\n",
        "~id,~label,name:String(single),age:Int,ok:Bool,tags:String[],scores:Int(set)[],seen:Date,plain\n"
        "v1,person;admin,Ann,7,true,a\\;b;c,1;2,2020-01-02T03:04:05Z,12\nv2,person,,,,,,2021-05-06T00:00,\n",
    )
    seen = dt.datetime(2020, 1, 2, 3, 4, 5, tzinfo=dt.UTC)
    assert graph.nodes["v1"] == {
        "name": "Ann",
        "age": 7,
        "ok": True,
        "tags": ["a;b", "c"],
        "scores": [1, 2],
        "seen": seen,
        "plain": "12",
    }
    assert graph.labels == {"v1": ["person", "admin"], "v2": ["person"]}
    assert repr(graph.edges) == repr([("v1", "knows", "v2", {"since": dt.date(2020, 1, 2), "weight": 1.0})])


@pytest.mark.parametrize(
    ("type_", "text", "value"),
    [
        ("long", "-9223372036854775808", -(2**63)),
        ("int", "007", 7),
        ("short", "+5", 5),
        ("byte", "12.0", 12),
        ("float", "1e3", 1000.0),
        ("double", "Infinity", math.inf),
        ("double", "-Infinity", -math.inf),
        ("boolean", "FALSE", False),
        ("char", "x", "x"),
        ("duration", "P1DT2H", "P1DT2H"),
        ("date", "2024-02-29", dt.date(2024, 2, 29)),
        ("localtime", "12:30:05", dt.time(12, 30, 5)),
        ("time", "12:30Z", dt.time(12, 30, tzinfo=dt.UTC)),
        ("localdatetime", "2024-02-29T01:02:03", dt.datetime(2024, 2, 29, 1, 2, 3)),
        ("datetime", "2024-01-01T00:00Z[UTC]", dt.datetime(2024, 1, 1, tzinfo=dt.UTC)),
        ("point{crs:WGS-84}", '"{latitude:55.5, longitude:12}"', {"latitude": 55.5, "longitude": 12.0}),
        ("date[]", "2024-01-01;2024-01-02", [dt.date(2024, 1, 1), dt.date(2024, 1, 2)]),
        ("boolean[]", "true;false", [True, False]),
        ("float[]", "1;2.5", [1.0, 2.5]),
    ],
)
def test_a_declared_type_gives_its_value(load, type_, text, value):
    assert repr(load(f":ID,x:{type_}\na,{text}\n").nodes["a"]["x"]) == repr(value)


@pytest.mark.parametrize(
    ("type_", "text"),
    [
        ("int", "1.5"),
        ("int", "1.500"),
        ("int", "1_0"),
        ("double", "1e999"),
        ("date", "2023-02-29"),
        ("bool", "maybe"),
        ("int[]", "x"),
    ],
)
def test_a_value_that_is_not_of_its_declared_type_is_refused_with_its_line(load, type_, text):
    assert f"file1, line 3: `{text}` in the column `x:{type_}`" in load.refusal(
        f":ID,x:{type_}\na,\nb,{text}\n"
    )


def test_a_misspelt_type_gets_the_nearest(load):
    assert "Did you mean `double`?" in load.refusal("~id,x:doubel\na,1\n")


def test_id_spaces_keep_equal_ids_apart_and_a_named_id_is_a_property(load):
    graph = load(
        "personId:ID(Person),:LABEL,secret:IGNORE\n1,Person,x\n",
        '"movieId:ID(Movie){label:Movie,id-type:long}"\n1\n',
        ":START_ID(Person),:END_ID(Movie),:TYPE\n1,1,ACTED_IN\n",
    )
    assert graph.nodes == {"Person:1": {"personId": "1"}, "Movie:1": {"movieId": 1}}
    assert graph.labels["Movie:1"] == ["Movie"]
    assert graph.links == [("Person:1", "ACTED_IN", "Movie:1")]


def test_a_header_file_serves_the_parts_that_share_its_name(load, tmp_path):
    folder = tmp_path / "export"
    folder.mkdir()
    for name, text in {
        "people-header.csv": ":ID,age:int\n",
        "people-part1.csv": "a,1\n",
        "people-part2.csv": "b,2\n",
    }.items():
        (folder / name).write_text(text)
    assert load(folder).nodes == {"a": {"age": 1}, "b": {"age": 2}}


def test_apoc_csv_holds_nodes_and_edges_in_one_table(load):
    graph = load("_id,_labels,name,_start,_end,_type,since\n0,:A:B,x,,,,\n1,:A,y,,,,\n,,,0,1,KNOWS,1999\n")
    assert graph.labels == {"0": ["A", "B"], "1": ["A"]}
    assert graph.edges == [("0", "KNOWS", "1", {"since": 1999})]


def test_gephis_type_is_a_direction_and_its_label_a_caption(load):
    graph = load(
        "Id,Label\n1,Valjean\n2,Javert\n", "Source,Target,Type,Label,Weight\n1,2,Undirected,flees,17\n"
    )
    assert graph.nodes["1"] == {"id": "1", "label": "Valjean"}
    assert graph.edges == [("1", "flees", "2", {"weight": 17})]
    assert "undirected" in graph.warnings


@pytest.mark.parametrize(
    "header", ["source,target", "FROM,TO", "Source Id, Target Id", "src\tdst", "from|to"]
)
def test_an_edge_list_needs_no_node_file(load, header):
    delimiter = next(character for character in header if character in ",\t|")
    graph = load(f"{header}\n007{delimiter}7\n")
    assert (graph.links, list(graph.nodes), graph.warnings) == (
        [("007", "RELATED_TO", "7")],
        ["007", "7"],
        "",
    )


def test_two_possible_pairs_of_ends_need_the_options(load):
    table = "source,target,from,to\na,b,1990,1995\n"
    assert "--source-column" in load.refusal(table)
    graph = load(table, source_column="source", target_column="target")
    assert graph.edges == [("a", "RELATED_TO", "b", {"from": 1990, "to": 1995})]


def test_options_name_columns_that_cannot_be_guessed(load):
    files = "email,role\nann@x,Admin\nbo@x,User\n", "boss,report,how\nann@x,bo@x,LEADS\n"
    assert "`email`, `role`" in load.refusal(*files)
    graph = load(
        *files,
        id_column="email",
        label_column="role",
        source_column="boss",
        target_column="report",
        type_column="how",
    )
    assert (graph.labels, graph.links) == (
        {"ann@x": ["Admin"], "bo@x": ["User"]},
        [("ann@x", "LEADS", "bo@x")],
    )


def test_an_option_that_names_no_column_is_refused(load):
    assert "Did you mean `role`?" in load.refusal("id,role\na,b\n", label_column="roel")


def test_defaults_fill_in_missing_labels_and_types(load):
    graph = load("source,target,type\na,b,\n", default_label="Thing", default_type="NEAR")
    assert (graph.labels["a"], graph.links) == (["Thing"], [("a", "NEAR", "b")])


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("id,x,x\na,1,2\n", "two columns are named `x`"),
        ("id,ID\na,b\n", "have the same meaning"),
        ("~from,~label\na,b\n", "no column is named"),
        ("id,x\n,1\n", "line 2: the node's id in the column `id` is missing"),
        ("id,x\na,1,2\n", "line 2: the row has 3 cells and the header has 2"),
    ],
)
def test_a_table_that_cannot_be_understood_is_refused(load, table, cause):
    assert cause in load.refusal(table)


def test_bulk_load_edges_without_their_node_file_are_reported(load):
    assert "Created bare nodes for 1 edge" in load("~from,~to,~label\na,b,R\n").warnings


def test_a_label_column_is_a_caption_unless_the_option_names_it(load):
    table = "id,label,name\na,Person,Ann\n"
    assert "--label-column label" in load(table).report.files[0].notes[-1]
    graph = load(table, label_column="label")
    assert (graph.labels, graph.nodes) == ({"a": ["Person"]}, {"a": {"id": "a", "name": "Ann"}})
