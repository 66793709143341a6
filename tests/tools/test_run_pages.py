import json

import pytest

from graphprogram import Service
from graphprogram.core.progress import no_progress
from graphprogram_tools.catalogue import reply_of
from tests.programs import write_graph

LONG = 'é"\n' * 20_000
WIDE = """
+ MATCH (a:N)-[r]->(b) RETURN a, r, b;
+ UNWIND range(1, 700) AS n RETURN n, 'row';
IF has_results THEN { + MATCH (n:N) RETURN n.name ORDER BY n.name };
"""


@pytest.fixture(scope="module")
def call(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pages")
    nodes = {f"n{n}": ("N", {"name": f"Node {n}", "rank": n}) for n in range(300)}
    nodes["long"] = ("Long", {"name": "one\nline", "text": LONG})
    edges = [
        (f"n{n}", "TO", f"n{(n * step + 1) % 300}", {"step": step}) for n in range(300) for step in (7, 31)
    ]
    many = {
        f"m{n}": (f"Label{min(n, 499):03}", {f"key_{k}": "value" for k in range(12 if n else 900)})
        for n in range(520)
    }
    with Service(home=folder, graph="g") as service:
        service.import_graph([write_graph(folder / "g.jsonl", nodes, edges)], "g")
        service.import_graph(
            [write_graph(folder / "many.jsonl", many, [(f"m{n}", f"T{n}", "m1") for n in range(300)])], "many"
        )

        def calling(tool, **arguments):
            reply = reply_of(tool, service, arguments, no_progress)
            most = arguments.get("max_chars", 24_000)
            assert len(reply.text) <= most
            assert len(json.dumps(reply.structured, ensure_ascii=False)) <= most
            assert reply.structured.get("next_cursor", "") in reply.text
            return reply

        calling.service = service
        yield calling


def following(call, tool, reply, **arguments):
    pages = [reply.structured]
    while "next_cursor" in pages[-1]:
        pages.append(call(tool, cursor=pages[-1]["next_cursor"], **arguments).structured)
    assert not [page for page in pages if "error" in page]
    return pages


def entries(page):
    return page.get("log") or [entry for program in page.get("programs", ()) for entry in program["log"]]


@pytest.mark.parametrize("max_chars", [1000, 3000, 24_000])
@pytest.mark.parametrize("given", [{"text": WIDE}, {"deck": [{"text": WIDE}, {"text": "RETURN 1;" * 60}]}])
def test_the_pages_together_are_the_whole_result_and_no_link_precedes_its_nodes(call, given, max_chars):
    first = call("execute_program", **given, max_chars=max_chars)
    run_id = first.structured["run_id"]
    pages, whole = (
        following(call, "read_run", first, run_id=run_id, max_chars=max_chars),
        call.service.read_run(run_id).to_json(),
    )
    nodes, links = [], []
    for page in pages:
        nodes += page["result"]["nodes"]
        links += page["result"]["links"]
        seen = {node["concept_id"] for node in nodes}
        assert all(link["from_id"] in seen and link["to_id"] in seen for link in page["result"]["links"])
        assert page["totals"] == whole["totals"]

    def rows(found):
        return sorted(
            str(row)
            for page in found
            for entry in entries(page)
            for row in entry.get("output", {}).get("rows", ())
        )

    assert len(pages) > 1
    assert nodes == whole["result"]["nodes"]
    assert sorted(links, key=str) == sorted(whole["result"]["links"], key=str)
    assert rows(pages) == rows([whole])


def test_the_first_page_has_the_log_and_a_share_of_everything(call):
    page = call("execute_program", text=WIDE, max_chars=6000).structured
    assert [entry.get("path", entry["statement"]) for entry in page["log"]] == [0, 1, "2.then.0", 2]
    assert all([page["log"][1]["output"]["rows"], page["log"][2]["output"]["rows"], *page["result"].values()])
    assert "Cut" in page["note"]


def test_a_small_result_is_whole_with_one_line_for_each_node_and_link(call):
    reply = call(
        "execute_program",
        text="MATCH (a {rank: 0})-[r {step: 7}]->(b) RETURN a, r, b",
        fields='["rank", "step"]',
    )
    assert reply.text.splitlines()[-5:] == [
        "nodes (id, label, properties):",
        'n0 "Node 0" :N rank=0',
        'n1 "Node 1" :N rank=1',
        "links:",
        '"Node 0" -[TO]-> "Node 1" step=7',
    ]
    assert reply.structured.keys().isdisjoint({"note", "next_cursor", "aborted"})


def test_a_field_that_nothing_has_is_pointed_out(call):
    assert (
        "nmae"
        in call("execute_program", text="MATCH (n:N) RETURN n LIMIT 1", fields=["nmae"]).structured["note"]
    )


def test_a_long_value_is_marked_and_can_be_read_whole(call):
    run = call("execute_program", text="MATCH (n:Long) RETURN n, n.text").structured
    assert "…[+" in run["result"]["nodes"][0]["properties"]["text"]
    assert (
        call("read_run", run_id=run["run_id"], node="long", max_chars=200_000).structured["node"][
            "properties"
        ]["text"]
        == LONG
    )
    for view, read in (
        ({"node": "long"}, lambda node: node["properties"]["text"]),
        ({"step": 0}, lambda row: row[1]),
    ):
        pages = following(
            call, "read_run", call("read_run", run_id=run["run_id"], **view), run_id=run["run_id"]
        )
        assert (
            read(json.loads("".join(page["fragment"]["text"] for page in pages if "fragment" in page)))
            == LONG
        )


def test_one_steps_output_is_paged_in_order(call):
    run_id = call("execute_program", text=WIDE).structured["run_id"]
    pages = following(
        call,
        "read_run",
        call("read_run", run_id=run_id, step="1", max_chars=2000),
        run_id=run_id,
        max_chars=2000,
    )
    assert [row[0] for page in pages for row in page["log"][0]["output"]["rows"]] == list(range(1, 701))
    assert "`2.then.0`" in call("read_run", run_id=run_id, step=9).text


def test_a_node_is_traced_to_the_statements_that_added_and_removed_it(call):
    text = "MATCH (n:N) WHERE n.rank < 2 RETURN n;\n-- Drop it\n- MATCH (n {rank: 1}) RETURN n;"
    run_id = call("execute_program", text=text).structured["run_id"]
    trace = call("read_run", run_id=run_id, node="n1").structured
    assert trace["history"] == [
        {"action": "added", "statement": 0},
        {"action": "removed", "statement": 1, "label": "Drop it"},
    ]
    assert (trace["in_result"], trace["node"]["label"]) == (False, "Node 1")
    assert "`n0`" in call("read_run", run_id=run_id, node="Node 0").text


def test_a_cursor_of_another_run_or_of_nothing_is_refused(call):
    one, other = (call("execute_program", text=WIDE).structured for _ in range(2))
    for cursor in (other["next_cursor"], one["next_cursor"][:-8], "é"):
        assert call("read_run", run_id=one["run_id"], cursor=cursor).is_error


def test_a_graph_with_500_labels_is_described_most_frequent_first_within_the_budget(call):
    pages = following(call, "describe_graph", call("describe_graph", graph="many"), graph="many")
    assert (pages[0]["labels"][0]["name"], pages[0]["totals"]) == (
        "Label499",
        {"labels": 500, "relationships": 300},
    )
    assert len({label["name"] for page in pages for label in page["labels"]}) == 500
    detail = following(
        call,
        "describe_graph",
        call("describe_graph", graph="many", label="Label000"),
        graph="many",
        label="Label000",
    )
    assert (
        len({known["name"] for page in detail for label in page["labels"] for known in label["properties"]})
        == 900
    )


def test_a_long_program_and_a_long_list_are_paged(call):
    text = f"RETURN '{'x' * 50_000}'"
    program_id = call("notarize_program", text=text).structured["id"]
    pages = following(
        call, "load_program", call("load_program", program_id=program_id), program_id=program_id
    )
    assert (
        json.loads("".join(page["fragment"]["text"] for page in pages))["statements"][0]["operation"]["query"]
        == text
    )
    listed = following(
        call, "list_programs", call("list_programs", limit=4, graph="sample"), limit=4, graph="sample"
    )
    assert [found["id"] for page in listed for found in page["programs"]] == list(range(program_id, 0, -1))


def test_more_issues_than_fit_are_counted(call):
    reply = call("validate_program", text="MATCH (a)-[*]-(b) SET a.x = $y DELETE b;" * 100)
    assert reply.structured["totals"]["errors"] == 400
    assert "more do not fit" in reply.text
