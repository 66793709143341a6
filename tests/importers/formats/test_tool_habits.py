"""Files with the habits of the tools that write them: left-out defaults, marks, positions and repeats."""

import pytest

from tests.importers.imported import lines

RDF = (
    '<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:z="http://z/#">'
    '<z:Bird rdf:about="{about}"><z:says>{says}</z:says></z:Bird></rdf:RDF>'
)


def pairs(graph):
    return [(start, end) for start, _, end in graph.links]


def gexf(edges, declarations="", values=""):
    nodes = f'<nodes><node id="a"><attvalues>{values}</attvalues></node><node id="b"/></nodes>'
    return f"<gexf><graph>{declarations}{nodes}<edges>{edges}</edges></graph></gexf>"


def test_gexf_edges_get_the_default_weight_only_beside_weighted_ones(load):
    plain, heavy = '<edge source="a" target="b"/>', '<edge source="b" target="a" weight="3"/>'
    assert [edge[3]["weight"] for edge in load(gexf(plain + heavy + plain)).edges] == [1.0, 3.0, 1.0]
    assert load(gexf(plain + "<!-- no weight -->")).edges[0][3] == {}


@pytest.mark.parametrize(
    ("text", "items"),
    [
        ("['salt, fine', &quot;oil&quot;]", ["salt, fine", "oil"]),
        (r"['it\'s', plain, 'a|b']", ["it's", "plain", "a|b"]),
        ("[Ann's, Bo's]", ["Ann's", "Bo's"]),
        ("a, b|c", ["a, b", "c"]),
        ("[,a]", ["", "a"]),
        ("[]", []),
    ],
)
def test_quotes_keep_an_item_of_a_gexf_list_whole(load, text, items):
    declared = '<attributes class="node"><attribute id="0" title="x" type="liststring"/></attributes>'
    assert load(gexf("", declared, f'<attvalue for="0" value="{text}"/>')).nodes["a"]["x"] == items


def graphml(nodes, edges=""):
    keys = "".join(f'<key id="{key}"/>' for key in ("entity_type", "description", "source_id", "keywords"))
    body = "".join(
        f"<node id='{id_}'>{''.join(f'<data key={key!r}>{text}</data>' for key, text in data.items())}</node>"
        for id_, data in nodes.items()
    )
    return f"<graphml>{keys}<graph>{body}{edges}</graph></graphml>".replace("<SEP>", "&lt;SEP&gt;")


def test_lightrag_loses_its_quotes_and_separators(load):
    ferry = {"entity_type": '"SHIP"', "description": '"Old."<SEP>"Called "Gull"."', "source_id": "c1<SEP>c2"}
    edge = """<edge source='"FERRY"' target='"PIER"'><data key="keywords">"sea"<SEP>"trade"</data></edge>"""
    graph = load(graphml({'"FERRY"': ferry, '"PIER"': {"source_id": "c1"}}, edge))
    assert graph.labels["FERRY"] == ["SHIP"]
    assert graph.nodes == {
        "FERRY": {"entity_type": "SHIP", "description": 'Old.\nCalled "Gull".', "source_id": ["c1", "c2"]},
        "PIER": {"source_id": ["c1"]},
    }
    assert graph.edges == [("FERRY", "RELATED_TO", "PIER", {"keywords": "sea, trade"})]


def test_lightrag_names_that_differ_only_in_quotes_stay_apart(load):
    assert set(load(graphml({'"A"': {}, "A": {}, '"B"': {}})).nodes) == {'"A"', "A", "B"}


def test_graphml_with_only_the_keys_of_lightrag_is_read_as_written(load):
    data = {"description": '"Quoted"', "source_id": "c1"}
    assert load(graphml({"a": data})).nodes["a"] == data


def test_hashtags_in_an_edge_list_are_ids(load):
    graph = load("# posts\nann #tea\n#tea #milk\n#milk bo\n")
    assert pairs(graph) == [("ann", "#tea"), ("#tea", "#milk"), ("#milk", "bo")]


def test_comments_that_could_be_edges_are_counted_and_an_option_keeps_them(load):
    text = "#tea ann 2\nann bo 1\n"
    graph = load(text)
    assert pairs(graph) == [("ann", "bo")]
    assert "(1): file1, line 1 (`#tea ann 2`). To keep them, pass --comments none" in graph.warnings
    assert pairs(load(text, comments="none")) == [("#tea", "ann"), ("ann", "bo")]
    assert load(text, comments="#").warnings == ""


def test_an_edge_list_has_the_same_null_ends_and_float_ids_as_a_table(load):
    graph = load("from,to\n1,2.0\n2,NULL\n3,\n", format="edgelist")
    assert (set(graph.nodes), pairs(graph)) == ({"1", "2", "3"}, [("1", "2")])
    assert pairs(load("a NULL\n", format="edgelist", keep_null=True)) == [("a", "NULL")]


def test_edge_lists_and_json_lists_are_told_apart_by_name(load, tmp_path):
    (folder := tmp_path / "in").mkdir()
    files = {
        "Cat.json": '[{"id": "c"}]',
        "Dog.json": '[{"id": "d"}]',
        "FEARS.edges": "c d",
        "CHASES.edges": "d c",
    }
    for name, text in files.items():
        (folder / name).write_text(text)
    graph = load(folder)
    assert graph.labels == {"c": ["Cat"], "d": ["Dog"]}
    assert graph.links == [("d", "CHASES", "c"), ("c", "FEARS", "d")]


def d3(ids, *links):
    return {"nodes": [{"id": id_} for id_ in ids], "links": [{"source": a, "target": b} for a, b in links]}


def test_d3_ends_that_match_no_id_are_positions(load):
    graph = load(d3(["x", "y", 70], (2, 0), (0, 1)))
    assert pairs(graph) == [("70", "x"), ("x", "y")]
    assert "positions" in graph.warnings


def test_d3_ends_are_ids_when_any_matches_or_is_out_of_range(load):
    assert pairs(load(d3([1, 0], (0, 1)))) == [("0", "1")]
    assert "missing node" in load.refusal(d3([1, 2], (0, 1)))
    assert "missing node" in load.refusal(d3(["x", "y"], (0, 2)))


def test_an_untidy_memory_file_is_tidied_with_warnings(load):
    text = lines(
        {"name": "Kiln", "entityType": "tool", "observations": [None, "Hot"]},
        {"from": "Kiln", "to": "Shed", "relationType": "in"},
        {"type": "entity", "name": "Kiln", "entityType": "oven", "observations": ["Hot", "Old"]},
        {"type": "entity", "name": "Shed", "entityType": None, "observations": None},
    )
    graph = load(text)
    assert graph.nodes["Kiln"]["observations"] == ["Hot", "Old"]
    assert graph.nodes["Kiln"]["description"] == "Hot\nOld"
    assert (graph.labels, graph.links) == ({"Kiln": ["tool", "oven"], "Shed": []}, [("Kiln", "in", "Shed")])
    assert "were merged (1): file1, line 3" in graph.warnings
    assert "were dropped (1): file1, line 1" in graph.warnings
    assert "duplicate" in load.refusal(text, duplicates="refuse")


def test_internal_entities_are_written_out_in_rdf_xml(load):
    doctype = """<?xml version="1.0"?><!-- é --><!DOCTYPE rdf:RDF [ <!-- é <!ENTITY z "no"> -->
        <!ENTITY host 'http://z/'> <!ENTITY z "&host;#"> <!ENTITY call 'a "caw" &amp; more'> ]>"""
    graph = load(doctype + RDF.format(about="&z;crow", says="&call;<![CDATA[ &z;]]>"))
    assert graph.nodes["http://z/#crow"]["says"] == 'a "caw" & more &z;'


DOUBLING = '<!ENTITY e0 "ha">' + "".join(f'<!ENTITY e{n + 1} "&e{n};&e{n};">' for n in range(40))


@pytest.mark.parametrize(
    ("doctype", "says", "words"),
    [
        ('[<!ENTITY e SYSTEM "{secret}">]', "&e;", "external"),
        ('SYSTEM "{secret}"', "", "external"),
        ('[<!ENTITY % p "x">]', "", "parameter entities"),
        (f"[{DOUBLING}]", "&e40;", "more than 10,000 characters"),
        (f'[<!ENTITY e "{"a" * 9000}">]', "&e;" * 1000, "20 times as long"),
        ('[<!ENTITY e "&e;">]', "&e;", "not declared above"),
        (f"[<!-- {DOUBLING} -->]", "&e40;", "undefined entity"),
        ("[<!ENTITY e]", "", "not well-formed"),
    ],
    ids=range(8),
)
def test_entities_that_reach_out_or_swell_are_refused(load, tmp_path, doctype, says, words):
    (secret := tmp_path / "secret").write_text("hidden")
    text = f"<!DOCTYPE rdf:RDF {doctype.format(secret=secret.as_uri())}>"
    assert words in load.refusal(text + RDF.format(about="http://z/a", says=says))
