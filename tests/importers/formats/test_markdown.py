"""Folders of Markdown notes."""

import datetime as dt

import pytest


@pytest.fixture
def vault(tmp_path):
    def write(files):
        for name, text in files.items():
            (path := tmp_path / "vault" / name).parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(text.encode())
        return tmp_path / "vault"

    return write


def targets(graph, note):
    return [end for start, _, end in graph.links if start == note]


def test_a_note_has_its_front_matter_tags_and_text(load, vault):
    front = "---\r\ntitle: Rye bread\r\ntags: baking, '#rye'\r\nalias: Loaf\r\nbaked: 2024-05-01\r\n"
    front += "hours: 3\r\nfrom: no\r\nat: 12:30\r\ncode: 007\r\n---\r\n"
    graph = load(
        vault(
            {
                "food/rye.md": front.replace("'#rye'", "rye") + "# Rye\r\nA #slow/rise, #1, \\#no, a#b.\r\n",
                "Empty.md": "",
            }
        )
    )
    assert graph.labels == {"Empty": ["Note"], "food/rye": ["Note"]}
    assert graph.nodes["food/rye"] == {
        "title": "Rye bread",
        "path": "food/rye.md",
        "tags": ["baking", "rye", "slow/rise"],
        "aliases": ["Loaf"],
        "text": "# Rye\nA #slow/rise, #1, \\#no, a#b.",
        "baked": dt.date(2024, 5, 1),
        "hours": 3,
        "from": "no",
        "at": "12:30",
        "code": "007",
    }


@pytest.mark.parametrize(
    "link",
    [
        "[[Sour Dough]]",
        "[[sour dough#Feeding|it]]",
        "![[Sour Dough.md#^block]]",
        "[[b/Sour Dough]]",
        "[[Starter]]",
        "| [[Sour Dough\\|it]] |",
        "[it](../b/Sour%20Dough.md#top)",
        "[it](</b/Sour Dough.md>)",
        "[it][1]\n\n[1]: ../b/Sour%20Dough.md",
        "Text.[^1]\n\n[^1]: [[Starter]]",
        "- a\n\t- b\n\t\t- [[Starter]]",
        "---\nuses: [[Starter]]\n---\n",
    ],
)
def test_each_way_to_link_finds_the_note(load, vault, link):
    graph = load(vault({"a/Loaf.md": link, "b/Sour Dough.md": "+++\naliases = ['Starter']\n+++\n"}))
    assert (graph.links, graph.warnings) == ([("a/Loaf", "LINKS_TO", "b/Sour Dough")], "")


@pytest.mark.parametrize(
    "text",
    [
        "`[[B]] #tag`",
        "```sh\n[[B]] #tag\n```",
        "Text\n\n    [[B]] #tag",
        "<!-- [[B]] #tag -->",
        "\\[[B]]",
        "[[#Section]] [up](#top)",
        "![[photo.PNG]] [paper](paper.pdf) [B](https://example.org/B.md) [[1]](https://example.org)",
    ],
)
def test_code_comments_attachments_and_addresses_are_no_links(load, vault, text):
    graph = load(vault({"A.md": text, "B.md": ""}))
    assert (list(graph.nodes), graph.links, graph.nodes["A"].get("tags")) == (["A", "B"], [], None)


def test_a_missing_note_is_one_bare_node_unless_an_option_says_otherwise(load, vault):
    folder = vault({"A.md": "[[Node.js]] [[node.JS]]", "B.md": "\n\n[x](Node.js.md)"})
    graph = load(folder)
    assert (graph.nodes["Node.js"], graph.labels["Node.js"]) == ({}, [])
    assert [edge[3] for edge in graph.edges] == [{"mentions": 2}, {"mentions": 1}]
    assert list(load(folder, missing_ends="skip").nodes) == ["A", "B"]
    assert "B.md, line 3" in load.refusal(folder, missing_ends="refuse")


def test_a_name_in_several_folders_means_the_one_beside_the_link_or_gets_a_warning(load, vault):
    graph = load(vault({"a/Plan.md": "", "b/Plan.md": "", "b/Near.md": "[[Plan]]", "Far.md": "[[Plan]]"}))
    assert (targets(graph, "b/Near"), targets(graph, "Far")) == (["b/Plan"], ["a/Plan"])
    assert "fit several notes, and go to the one nearest the top (1): Far.md, line 1" in graph.warnings


@pytest.mark.parametrize("front", ["a: b: c", "a: &x [1]\nb: [*x, *x]", "a: " + "[" * 2000], ids=range(3))
def test_faulty_front_matter_stays_in_the_text(load, vault, front):
    graph = load(vault({"A.md": f"---\n{front}\n---\nText"}))
    assert front in graph.nodes["A"]["text"]
    assert "front matter cannot be read" in graph.warnings


def test_notes_are_read_unless_the_folder_has_a_graph_file(load, vault):
    folder = vault(
        {"A.md": "", "B.md": "", "README.md": "", ".trash/C.md": "", "package.json": '{"name": "x"}'}
    )
    assert list(load(folder).nodes) == ["A", "B", "README"]
    graph = load(vault({"nodes.csv": "id\nx\n"}) / "nodes.csv")
    (folder / "package.json").unlink()
    assert load(folder).nodes == graph.nodes
    assert "--format markdown" in load(folder).warnings
    assert list(load(folder, format="markdown").nodes) == ["A", "B", "README"]
