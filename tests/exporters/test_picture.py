import itertools

from mcp.client import advertise
from mcp.server.apps import APP_MIME_TYPE, EXTENSION_ID

from graphprogram.exporters.picture.layout import BOX_HEIGHT, box_width, layout
from tests.clients import in_process
from tests.programs import api, program, write_graph


def star(service, folder, size):
    nodes = {f"n{number}": ("N", {"number": number}) for number in range(size)}
    links = [("n0", "TO", name) for name in nodes if name != "n0"] + [(f"n{size - 1}", "TO", "n1")]
    service.import_graph([write_graph(folder / "star.jsonl", nodes, links)], "star")


def test_each_node_and_link_knows_the_steps_that_added_and_removed_it(service, tmp_path):
    star(service, tmp_path, 3)
    deck = [
        {
            "text": "+ MATCH (n:N) WHERE n.number < 2 RETURN n;"
            "+ MATCH (a {number: 0})-[r]->(b {number: 1}) RETURN a, r, b;"
        },
        {
            "text": "IF has_results THEN { - MATCH (n {number: 1}) RETURN n; };"
            "+ MATCH (n {number: 1}) RETURN n;"
        },
    ]
    picture = service.picture(service.execute(deck=deck).run_id)
    assert [step.name for step in picture.steps] == ["0:0", "0:1", "1:0.then.0", "1:0", "1:1"]
    assert [step.label for step in picture.steps[2:4]] == ["MATCH (n {number: 1}) RETURN n", "IF has_results"]
    assert {node.id: (node.added, node.removed) for node in picture.nodes} == {
        "n0": ([0], []),
        "n1": ([0, 4], [2]),
    }
    assert [link.added for link in picture.links] == [[1]]


def test_a_large_result_keeps_its_most_connected_nodes_and_says_so(service, tmp_path):
    star(service, tmp_path, 500)
    picture = service.picture(service.execute("MATCH (a)-[r:TO]->(b) RETURN a, r, b LIMIT 600").run_id)
    assert {node.id for node in picture.nodes[:3]} == {"n0", "n1", "n499"}
    assert picture.notes == ["Showing the 300 most connected of the 500 nodes that were in W."]


def test_a_removed_node_is_not_read_from_a_graph_that_has_changed(service, tmp_path):
    star(service, tmp_path, 3)
    run = service.execute("+ MATCH (n {number: 1}) RETURN n; - MATCH (n {number: 1}) RETURN n;")
    assert service.picture(run.run_id).nodes[0].fields["number"] == 1
    star(service, tmp_path, 4)
    assert "number" not in service.picture(run.run_id).nodes[0].fields


def test_no_two_boxes_overlap_even_in_a_clique():
    captions = ["x" * (1 + number % 28) for number in range(60)]
    placed = zip(
        layout(captions, list(itertools.combinations(range(60), 2))), map(box_width, captions), strict=True
    )
    for ((x, y), width), ((other_x, other_y), other_width) in itertools.combinations(placed, 2):
        assert abs(x - other_x) >= (width + other_width) / 2 - 1 or abs(y - other_y) >= BOX_HEIGHT - 1


async def test_only_a_client_that_shows_apps_gets_the_picture_and_never_as_content(sample):
    replies = []
    for extensions in ([], [advertise(EXTENSION_ID, {"mimeTypes": [APP_MIME_TYPE]})]):
        async with in_process(sample, extensions=extensions) as client:
            replies.append(await client.call_tool("execute_program", {"text": "MATCH (n) RETURN n LIMIT 9"}))
    plain, with_app = replies
    assert ["graphprogram/picture" in (reply.meta or {}) for reply in replies] == [False, True]
    assert plain.structured_content.keys() == with_app.structured_content.keys()
    assert [len(part.text.splitlines()) for part in plain.content] == [
        len(part.text.splitlines()) for part in with_app.content
    ]


def test_nodes_are_sized_by_their_score_and_coloured_by_their_group(service, tmp_path):
    nodes = {id_: ("N", {}) for id_ in "abcxyz"}
    edges = [("a", "R", "b"), ("a", "R", "c"), ("x", "R", "y")]
    service.import_graph([write_graph(tmp_path / "g.jsonl", nodes, edges)], "g")
    steps = api("/graph/rank", metric="degree"), api("/graph/groups", min_size=2)
    picture = service.picture(service.execute(program(*steps), graph="g").run_id)
    drawn = {node.id: node for node in picture.nodes}
    assert (picture.sized_by, picture.groups) == ("higher degree", ["group 0", "group 1", "others"])
    assert [drawn[id_].group for id_ in "abcxyz"] == [0, 0, 0, 1, 1, 2]
    assert drawn["a"].size > drawn["x"].size > drawn["b"].size == drawn["z"].size
    assert drawn["a"].fields["score: degree"] == 2
    picture = service.picture(
        service.execute(program(api("/graph/subgraph", **{"from": ["b"]})), graph="g").run_id
    )
    assert (picture.sized_by, picture.groups) == ("lower hops", ["N"])
    assert [node.id for node in sorted(picture.nodes, key=lambda node: -node.size)] == ["b", "a"]


def test_what_has_left_w_never_takes_the_place_of_the_result(service, tmp_path):
    nodes = {f"n{number}": ("N", {"number": number}) for number in range(340)}
    dense = [(f"n{one}", "TO", f"n{other}") for one in range(50) for other in range(50)]
    chain = [(f"n{number}", "NEXT", f"n{number + 1}") for number in range(50, 339)]
    service.import_graph([write_graph(tmp_path / "g.jsonl", nodes, dense + chain)], "g")
    text = "+ MATCH (a)-[r:TO]->(b) RETURN a, r, b; = MATCH (a)-[r:NEXT]->(b) RETURN a, r, b;"
    picture = service.picture(service.execute(text).run_id)
    assert sum(link.type == "NEXT" for link in picture.links) == 289
    assert sum(not node.removed for node in picture.nodes) == 290


def test_links_between_the_same_nodes_have_lanes_counts_and_their_own_ends(service, tmp_path):
    edges = [("a", "R", "b", {"n": 1}), ("a", "R", "b"), ("a", "S", "b"), ("a", "T", "b")]
    service.import_graph([write_graph(tmp_path / "g.jsonl", dict.fromkeys("ab", ("N", {})), edges)], "g")
    text = "+ MATCH (a)-[r]->(b) RETURN a, r, b; = MATCH (a)-[r:R|S]->(b) RETURN a, r, b;"
    links = service.picture(service.execute(text).run_id).links
    assert sorted(link.lane for link in links) == [0, 1, 2]
    assert {link.type: (link.count, link.removed) for link in links} == {
        "R": (2, []),
        "S": (1, []),
        "T": (1, [1]),
    }


def test_a_link_that_was_replaced_away_and_added_again_is_gone_in_between(service, tmp_path):
    star(service, tmp_path, 2)
    linked = "+ MATCH (a {number: 0})-[r]->(b) RETURN a, r, b;"
    [link] = service.picture(service.execute(f"{linked} = MATCH (n) RETURN n; {linked}").run_id).links
    assert (link.added, link.removed) == ([0, 2], [1])


def test_an_endpoints_table_has_the_labels_also_of_nodes_that_have_left_w(sample):
    text = """+ @api /graph/similarity {"from": "(:Concept {label: 'Raft'})", "top_k": 9}; = RETURN 1;"""
    run_id = sample.execute(text).run_id
    for table in (sample.picture(run_id).tables[0], sample.run_table(run_id, "0")):
        assert table.columns[:2] == ["id", "label"]
        assert ["paxos", "Paxos"] in [row[:2] for row in table.rows]


def test_steps_are_numbered_as_the_text_form_numbers_them(sample):
    text = "RETURN 1; IF has_results THEN { RETURN 2; } ELSE { ! MATCH (n) WHERE false RETURN n; };"
    picture = sample.picture(sample.execute(text).run_id)
    assert [step.number for step in picture.steps] == ["1", "2.2", "2"]
    assert picture.steps[picture.aborted.step].number == "2.2"
