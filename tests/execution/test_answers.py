import pytest

from graphprogram import GraphProgramError, Service
from tests.execution.shop import needs, write_shop
from tests.programs import ids

EVERY_LINK = "+ MATCH (a)-[r:NEEDS]->(b) WHERE r.days > 0 RETURN a, r, b;\n"
NEAR_WHEEL = '+ @api /graph/subgraph {"from": ["wheel"], "expand": {"direction": "out"}};\n'


def table(run):
    return [run.answer.columns, *run.answer.rows]


def test_count_is_the_size_of_w_and_read_run_has_the_rest(shop):
    run = shop.execute("@return count\n" + EVERY_LINK)
    assert run.to_json()["answer"] == {"columns": ["nodes", "links"], "rows": [[6, 6]]}
    assert (run.log, run.result.nodes, run.totals.nodes) == ([], [], 6)
    whole = shop.read_run(run.run_id)
    assert (len(whole.log), len(whole.result.nodes), len(whole.result.links)) == (1, 6, 6)


def test_nodes_has_ids_labels_scores_and_then_the_fields(shop):
    assert table(shop.execute(NEAR_WHEEL, returns="nodes", fields=["price"])) == [
        ["id", "label", "hops", "price"],
        ["wheel", "Wheel", 0, 40],
        ["bolt", "Bolt", 1, 1],
        ["spoke", "Spoke", 1, 2],
    ]


def test_a_field_that_no_node_has_is_named(shop):
    [warning] = shop.execute(NEAR_WHEEL, returns="nodes", fields=["prise"]).warnings
    assert "`price`" in warning.hint


@pytest.mark.parametrize(
    ("last", "expected"),
    [
        ("+ MATCH (p {name: 'Bolt'}) RETURN p, p.price AS price;", [["p", "price"], ["bolt", 1]]),
        ("IF empty THEN { RETURN 1 AS a; } ELSE { RETURN 2 AS b; };", [["b"], [2]]),
        ("RETURN 1 AS a; IF empty THEN { RETURN 2 AS b; };", [["a"], [1]]),
        ("+ { MATCH (p {name: 'Bolt'}) RETURN p; RETURN size($W_IDS) AS n; };", [["n"], [1]]),
        (needs("Frame"), [["id", "label"], ["bolt", "Bolt"]]),
        (needs("Wheel", "&"), [["id", "label"], ["bolt", "Bolt"], ["spoke", "Spoke"]]),
        ("- {" + needs("Wheel") + needs("Frame", "-") + "};", [["id", "label"], ["spoke", "Spoke"]]),
        (
            '+ @api /graph/query {"aggregate": [{"fn": "sum", "field": "price", "as": "all"}]};',
            [["all"], [488]],
        ),
    ],
)
def test_rows_is_the_last_operations_table_or_else_its_whole_r(shop, last, expected):
    assert table(shop.execute(needs("Bike") + last, returns="rows")) == expected


def test_the_caller_wins_and_a_deck_takes_its_last_programs_choice(shop):
    counting = "@return count\n" + needs("Bike")
    assert shop.execute(counting, returns="graph").answer is None
    assert shop.execute(deck=[{"text": counting}, {"text": needs("Frame")}]).answer is None
    deck = shop.execute(deck=[{"text": needs("Frame")}, {"text": counting}])
    assert (deck.answer.rows, [each.log for each in deck.programs]) == ([[4, 0]], [[], []])
    with pytest.raises(GraphProgramError, match="`rows`"):
        shop.execute(counting, returns="row")


def test_an_aborted_run_has_its_log_and_w_and_no_answer(shop):
    run = shop.execute("@return count\n" + needs("Bike") + needs("Nothing", "!"))
    assert (run.answer, len(run.log), len(run.result.nodes), run.aborted.statement) == (None, 2, 3, 1)


def test_an_answer_states_what_its_steps_warned_of_left_incomplete_and_cut(shop):
    short = '+ @api /graph/subgraph {"from": ["bike"], "expand": {"max_vertices": 2}};'
    run = shop.execute(needs("Bikes") + short + "UNWIND range(1, 1500) AS n RETURN n", returns="rows")
    assert [(found.rule_id, found.statement) for found in run.warnings] == [("R001", 0), ("R002", 1)]
    assert '"Bike"' in run.warnings[0].message
    assert (run.incomplete, run.answer.truncated, run.answer.total_rows) == (["1"], True, 1500)
    assert shop.execute("UNWIND range(1, 1500) AS n RETURN n", returns="rows").has_warnings


def test_a_follow_up_starts_with_the_nodes_links_and_scores_of_its_run(shop):
    first = shop.execute(NEAR_WHEEL, returns="count")
    same = shop.execute("RETURN 1", from_run=first.run_id)
    assert (same.result, same.warnings) == (shop.read_run(first.run_id).result, [])
    narrowed = shop.execute(
        "& MATCH (p) WHERE $W_SCORES[p.concept_id].hops = 0 OR p.price = 2 RETURN p", from_run=first.run_id
    )
    assert (ids(narrowed), [link.properties for link in narrowed.result.links]) == (
        ["wheel", "spoke"],
        [{"days": 5}],
    )
    assert [event.action for event in shop.trace_node(narrowed.run_id, "bolt").history] == [
        "added",
        "removed",
    ]
    assert len(shop.picture(narrowed.run_id).nodes) == 3


def test_a_follow_up_keeps_the_nodes_that_an_endpoint_invented(sample):
    first = sample.execute('+ @api /vocabulary/status {"relationship_type": "SUPPORTS"}')
    assert sample.execute("RETURN 1", from_run=first.run_id).result == first.result


def test_a_follow_up_stays_on_its_graph_and_says_when_that_has_changed(tmp_path):
    with Service(home=tmp_path) as service:
        service.import_graph([write_shop(tmp_path)], "shop")
        service.import_graph([write_shop(tmp_path)], "other")
        first = service.execute(NEAR_WHEEL, graph="shop")
        with pytest.raises(GraphProgramError, match="was on the graph `shop`"):
            service.execute("RETURN 1", graph="other", from_run=first.run_id)
        service.import_graph([write_shop(tmp_path, without=["bolt"])], "shop")
        later = service.execute("RETURN 1", from_run=first.run_id)
    assert (later.graph, ids(later), len(later.result.links)) == ("shop", ["wheel", "spoke"], 1)
    assert "1 node and 1 link are no longer" in later.warnings[0].message


def test_a_follow_up_needs_a_result_that_is_kept_and_is_the_callers(tmp_path):
    with Service(home=tmp_path, keep_results_mb=1e-9) as service:
        run_id = service.execute("RETURN 1").run_id
        service.execute("RETURN 2")
        with pytest.raises(GraphProgramError, match="expired"):
            service.execute("RETURN 1", from_run=run_id)
        other = service.calling(caller=service.token_holder(service.create_token("someone")))
        with pytest.raises(GraphProgramError, match="no run"):
            other.execute("RETURN 1", from_run=run_id)
