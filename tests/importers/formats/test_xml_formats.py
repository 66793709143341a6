import pytest


def graphml(body, keys="", prolog=""):
    return f'{prolog}<graphml>{keys}\n<graph edgedefault="directed">\n{body}</graph></graphml>'


def test_defaults_apply_and_nested_graphs_are_flattened(load):
    graph = load(
        graphml(
            '<edge source="a" target="a::b"/>'
            '<node id="a"><data key="k">2</data><graph><node id="a::b"/></graph></node>',
            '<key id="k" for="node" attr.name="size" attr.type="int"><default>1</default></key>',
        )
    )
    assert graph.nodes == {"a": {"size": 2}, "a::b": {"size": 1, "parent": "a"}}
    assert graph.edges == [("a", "RELATED_TO", "a::b", {})]


def test_apocs_graphml_gives_labels_types_and_lists(load):
    graph = load(
        graphml(
            '<node id="n0" labels=":A:B"><data key="labels">:A:B</data><data key="name">x</data></node>'
            '<edge source="n0" target="n0" label="LIKES"><data key="roles">["a, b","c"]</data></edge>',
            '<key id="roles" for="edge" attr.name="roles" attr.type="string" attr.list="string"/>',
        )
    )
    assert (graph.labels, graph.nodes) == ({"n0": ["A", "B"]}, {"n0": {"name": "x"}})
    assert graph.edges == [("n0", "LIKES", "n0", {"label": "LIKES", "roles": ["a, b", "c"]})]


def test_yeds_caption_becomes_the_label(load):
    drawing = '<y:ShapeNode xmlns:y="y"><y:NodeLabel>Start</y:NodeLabel></y:ShapeNode>'
    assert load(graphml(f'<node id="a"><data key="d6">{drawing}</data></node>')).nodes == {
        "a": {"label": "Start"}
    }


@pytest.mark.parametrize(
    ("declared", "saved"),
    [("ISO-8859-2", "iso8859-2"), ("UTF-16", "utf-16"), ("UTF-16", "utf-8"), ("UTF-8", "utf-16")],
)
def test_the_declared_encoding_counts_unless_the_bytes_belie_it(load, declared, saved):
    text = graphml('<node id="Łódź"/>', prolog=f'<?xml version="1.0" encoding="{declared}"?>')
    assert list(load(text.encode(saved)).nodes) == ["Łódź"]


@pytest.mark.parametrize("root", ["graphml", "gexf"])
@pytest.mark.parametrize("entity", ['"ha"', 'SYSTEM "{secret}"'])
def test_entities_are_refused(load, tmp_path, root, entity):
    (secret := tmp_path / "secret").write_text("hidden")
    doctype = f"<!DOCTYPE {root} [<!ENTITY e {entity.format(secret=secret.as_uri())}>]>"
    assert "entities" in load.refusal(f"{doctype}<{root}><graph><node id='a'>&e;</node></graph></{root}>")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (graphml('<node id="a"/>')[:-5], "line 3: this is not well-formed XML"),
        ("\n\n" + graphml("<node/>"), "line 5: the node's id is missing"),
        (
            graphml('<node id="a"><data key="k">x</data></node>', '<key id="k" attr.type="int"/>'),
            "line 3: `x`",
        ),
        (graphml('<node id="a"><data key="k">1</data><data key="k">2</data></node>'), "has two values"),
        (graphml("<hyperedge/>"), "line 3: a hyperedge"),
        (graphml("<a>" * 5000), "nested more than"),
        ("<html><body/></html>", "in no format that can be imported"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_xml_is_refused_with_its_line(load, text, cause):
    assert cause in load.refusal(text)


def test_gexf_keeps_defaults_lists_and_values_over_time(load):
    graph = load(
        """<gexf xmlns:viz="v"><graph defaultedgetype="directed"><attributes class="node">
        <attribute id="0" title="tags" type="liststring"/><attribute id="1" title="score" type="float"/>
        <attribute id="2" title="ok" type="boolean"><default>true</default></attribute></attributes>
        <nodes><node id="a" label="A"><viz:size value="2"/><attvalues><attvalue for="0" value="x|y"/>
        <attvalue for="1" value="1" end="2001"/><attvalue for="1" value="2" start="2001"/>
        </attvalues></node></nodes>
        <edges><edge source="a" target="a" kind="likes" weight="2"/></edges></graph></gexf>"""
    )
    assert graph.nodes["a"] == {
        "label": "A",
        "ok": True,
        "tags": ["x", "y"],
        "score": [{"value": 1.0, "end": "2001"}, {"value": 2.0, "start": "2001"}],
        "viz": {"size": {"value": "2"}},
    }
    assert (graph.edges, graph.warnings) == ([("a", "likes", "a", {"kind": "likes", "weight": 2.0})], "")
