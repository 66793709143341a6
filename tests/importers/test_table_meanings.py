"""Tables whose cells or names mean more than they say: float ids, null ends, periods and file names."""

import pytest


@pytest.fixture
def folder(tmp_path):
    def write(**tables):
        (path := tmp_path / "tables").mkdir()
        for name, text in tables.items():
            (path / f"{name}.csv").write_text(text)
        return path

    return write


def pairs(graph):
    return [(start, end) for start, _, end in graph.links]


@pytest.mark.parametrize(
    "files",
    [
        ["from,to\n10,20.0\n20,30.0\n"],
        ["from,to\n10.0,20.0\n20.0,30.0\n", "id\n10\n20\n30\n"],
        ["from,to\n10,20\n20,30\n", "id\n10.0\n20.0\n30.0\n"],
        ["from,to\n10.0,20.0\n20.0,30.0\n", [{"id": 10}, {"id": 20}, {"id": 30}]],
    ],
)
def test_whole_numbers_written_as_floats_are_the_same_ids(load, files):
    graph = load(*files)
    assert (set(graph.nodes), pairs(graph)) == ({"10", "20", "30"}, [("10", "20"), ("20", "30")])
    assert "read without their `.0`" in graph.warnings


def test_a_float_id_far_down_a_file_is_found(load):
    assert set(load("from,to\n" + "1,2\n" * 1500 + "2.0,1\n").nodes) == {"1", "2"}


@pytest.mark.parametrize(
    ("files", "options", "ids"),
    [
        (["from,to\n1,1.0\n1.1,2.0\n"], {}, {"1", "1.0", "1.1", "2.0"}),
        (["from,to\n1.0,2.0\n"], {}, {"1.0", "2.0"}),
        (["from,to\n1,1.0\n", "id\n1\n1.0\n"], {}, {"1", "1.0"}),
        (["from,to\n1,1.0\n"], {"text_columns": ["to"]}, {"1", "1.0"}),
    ],
)
def test_version_numbers_keep_their_zero(load, files, options, ids):
    assert set(load(*files, **options).nodes) == ids


@pytest.mark.parametrize("nothing", ["", "NULL", "\\N"])
def test_a_row_with_no_other_end_gives_a_node_and_no_edge(load, nothing):
    graph = load(f"source,target,since\nleaf,root,1\nroot,{nothing},2\n{nothing},alone,3\nNA,root,4\n")
    assert set(graph.nodes) == {"leaf", "root", "alone", "NA"}
    assert [(a, b, data["since"]) for a, _, b, data in graph.edges] == [
        ("leaf", "root", 1),
        ("NA", "root", 4),
    ]
    assert "(2): file1, line 3 (`root`); file1, line 4 (`alone`)" in graph.warnings


def test_null_is_an_id_when_an_option_or_a_node_says_so(load):
    edges = "from,to\nSELECT,NULL\n"
    for graph in (load(edges, keep_null=True), load(edges, "id\nSELECT\nNULL\n")):
        assert (pairs(graph), graph.warnings) == ([("SELECT", "NULL")], "")


def test_other_words_for_nothing_stay_ids_with_a_warning(load):
    graph = load("from,to\na,None\n")
    assert pairs(graph) == [("a", "None")]
    assert "may mean no value (1): file1, line 2 (`None`)" in graph.warnings


@pytest.mark.parametrize(
    "period",
    ["1961,1969", "2020-01-31,2021-03-01", "9:00,17:30", "2019,present", "May 2001,", "2020-01,2020-06"],
)
def test_from_and_to_that_hold_times_are_a_period(load, period):
    graph = load(f"id,post,From,To\np1,Chair,{period}\n")
    assert (list(graph.nodes), graph.edges) == (["p1"], [])
    assert "--source-column from --target-column to" in graph.warnings
    refusal = load.refusal(f"person,post,from,to\nann,Chair,{period}\n")
    assert "ambiguous" in refusal
    assert "--id-column" in refusal


@pytest.mark.parametrize(
    ("files", "options"),
    [
        (["id,from,to\ne,1961,1969\n"], {"source_column": "from", "target_column": "to"}),
        (["id,from,to\ne,1961,1969\n", "id\n1961\n1969\n"], {}),
        (["from,to,weight\n1961,1969,2\n"], {}),
        (["id,from,to\ne,1961,1969\nf,1969,1961\n"], {}),
        (["id,source,target\ne,1961,1969\n"], {}),
    ],
)
def test_years_can_still_be_the_ends_of_edges(load, files, options):
    assert pairs(load(*files, **options))[0] == ("1961", "1969")


def test_a_json_list_can_hold_periods_too(load):
    terms = [{"id": "p1", "from": 1961, "to": 1969}, {"id": "p2", "from": 1969, "to": None}]
    assert load(terms).nodes == {"p1": {"from": 1961, "to": 1969}, "p2": {"from": 1969}}
    assert pairs(load(terms[:1], [{"id": 1961}, {"id": 1969}])) == [("1961", "1969")]
    assert "ambiguous" in load.refusal([{"post": "Chair", "from": 1961, "to": 1969}])


def test_named_rows_with_any_other_range_become_edges_only_with_a_warning(load):
    bands = "id,name,from,to\nb1,Child,0,17\n"
    assert "pass --id-column" in load(bands).warnings
    assert list(load(bands, id_column="id").nodes) == ["b1"]
    assert load(bands, source_column="from", target_column="to").warnings == ""


def test_files_that_would_be_indistinguishable_are_told_apart_by_name(load, folder):
    path = folder(
        Author="id\na\n",
        Book_nodes_1="id\nb\n",
        Book_nodes_2="id\nc\n",
        WROTE="from,to\na,b\n",
        edges_CITES="from,to\nb,c\n",
        typed="from,to,type\nc,a,THANKS\n",
    )
    graph = load(path)
    assert graph.labels == {"a": ["Author"], "b": ["Book"], "c": ["Book"]}
    assert set(graph.links) == {("a", "WROTE", "b"), ("b", "CITES", "c"), ("c", "THANKS", "a")}
    chosen = load(path, default_label="Thing", default_type="RELATED_TO")
    assert (chosen.labels["a"], {link[1] for link in chosen.links}) == (["Thing"], {"RELATED_TO", "THANKS"})


def test_the_parts_of_one_table_get_no_name(load, folder):
    graph = load(
        folder(nodes1="id\na\n", nodes2="id\nb\n", calls_2023="from,to\na,b\n", calls_2024="from,to\nb,a\n")
    )
    assert (graph.labels, {link[1] for link in graph.links}) == ({"a": [], "b": []}, {"RELATED_TO"})


def test_spaces_can_stand_between_the_cells_under_a_header(load):
    graph = load('# roads\nsource   target  km\n"Old Town"  port  1.5 \nport     mill    2\n')
    assert graph.edges == [
        ("Old Town", "RELATED_TO", "port", {"km": 1.5}),
        ("port", "RELATED_TO", "mill", {"km": 2.0}),
    ]
    assert "no column is named" in load.refusal("We went from here to there.\nIt rained.\n")
    assert pairs(load("from to 3\nto be 4\n")) == [("from", "to"), ("to", "be")]


@pytest.mark.parametrize(
    "file",
    [
        "id,x\na,1.5\nb,nan\n",
        "id,x:double\na,1.5\nb,NaN\n",
        '[{"id": "a", "x": 1.5}, {"id": "b", "x": NaN}]',
    ],
)
def test_nan_is_no_value(load, file):
    graph = load(file)
    assert [node.get("x") for node in graph.nodes.values()] == [1.5, None]
    assert "as no value" in graph.warnings


def test_nan_among_words_is_a_word(load):
    assert load("id,name\na,Ann\nb,Nan\n").nodes["b"]["name"] == "Nan"


def test_addresses_that_look_like_grouped_numbers_get_no_warning(load):
    graph = load("id,host\na,192.168.100.200\nb,172.217.160.110\nc,10.0.0.1\n")
    assert (graph.nodes["a"]["host"], graph.warnings) == ("192.168.100.200", "")
