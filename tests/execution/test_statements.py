"""Replacing W, groups and scores."""

import pytest

from graphprogram import InvalidProgramError, Service
from tests.execution.shop import needs
from tests.programs import ENDLESS, ids, link_keys

AROUND_BIKE = '+ @api /graph/subgraph {"from": ["bike"], "expand": {"depth": 2, "direction": "out"}};\n'
SHORT = '@api /graph/subgraph {"from": ["bike"], "expand": {"max_vertices": 2}};'


def scores(run):
    return {node.concept_id: node.scores for node in run.result.nodes}


def codes(service, text):
    validation = service.validate(text)
    return [found.rule_id for found in validation.errors + validation.warnings]


def test_replace_makes_w_the_result_in_its_order_with_its_links(shop):
    step = "= MATCH (a)-[r]->(b {name: 'Bolt'}) WHERE a.concept_id IN $W_IDS RETURN b, r, a ORDER BY a.price"
    run = shop.execute(needs("Bike") + step)
    assert ids(run) == ["bolt", "wheel", "frame"]
    assert link_keys(run) == [("wheel", "NEEDS", "bolt"), ("frame", "NEEDS", "bolt")]
    assert (run.log[1].nodes_affected, run.log[1].links_affected) == (3, 2)
    assert [event.action for event in shop.trace_node(run.run_id, "brake").history] == ["added", "removed"]


def test_replace_leaves_w_alone_when_it_passes_a_limit(tmp_path):
    with Service(home=tmp_path, max_nodes=3) as small:
        run = small.execute("MATCH (c:Concept) RETURN c LIMIT 2; = MATCH (c:Concept) RETURN c LIMIT 9")
    assert (len(run.result.nodes), run.aborted.statement) == (2, 1)


@pytest.mark.parametrize("step", ["= " + SHORT, "= {" + SHORT + "}", "- { " + SHORT + " RETURN 1; }"])
def test_an_incomplete_result_does_not_replace_or_filter_even_from_a_group(shop, step):
    run = shop.execute(needs("Wheel") + step)
    assert ("incomplete" in run.aborted.reason, ids(run)) == (True, ["bolt", "spoke"])


@pytest.mark.parametrize(
    ("op", "expected"),
    [
        ("+", ["brake", "frame", "wheel", "spoke"]),
        ("-", ["brake", "frame"]),
        ("&", ["wheel"]),
        ("=", ["wheel", "spoke"]),
    ],
)
def test_a_groups_result_is_what_its_own_w_ends_as(shop, op, expected):
    inner = "MATCH (p {name: 'Wheel'}) RETURN p; MATCH (a)-->(p) WHERE a.concept_id IN $W_IDS RETURN p;"
    run = shop.execute(f"{needs('Bike')}{op} {{ {inner} {needs('Frame', '-')} }};")
    assert ids(run) == expected
    assert [(entry.place, entry.w_size.nodes) for entry in run.log[1:4]] == [
        ("1.group.0", 1),
        ("1.group.1", 3),
        ("1.group.2", 2),
    ]
    assert (run.log[4].operation_type, len(shop.picture(run.run_id).steps)) == ("group", 5)


def test_an_abort_inside_a_group_leaves_the_outer_w(shop):
    run = shop.execute(needs("Frame") + "+ {" + needs("Bike") + needs("Nothing", "!") + "};")
    assert (ids(run), run.aborted.path, run.log[-1].operation_type) == (["bolt"], "1.group.1", "group")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("+ { MATCH (n) WHERE n.concept_id IN $W_IDS RETURN n; }", ["V042"]),
        ("+ { IF empty THEN { RETURN $W_SCORES; } }", ["V042"]),
        ('+ { @api /graph/subgraph {"from": "$W_IDS"}; }', ["V042"]),
        ('+ { @api /graph/subgraph {"from": "(n WHERE n.concept_id IN $W_IDS)"}; }', ["V042"]),
        ("+ { + { + { + { RETURN 1; } } } }", ["V007"]),
        ("+ {" + "RETURN 1;" * 101 + "}", ["V006"]),
        (needs("Bike") + "+ {" + needs("Bike", "&") + "}", ["V062"]),
        ("= MATCH (p {name: 'Bolt'}) RETURN p.name", ["V060"]),
        ("@return rows\n" + needs("Bike") + needs("Wheel", "-"), ["V063"]),
        ('+ @api /graph/subgraph {"from": "$W_SCORES"}', ["V040"]),
        (needs("Bike") + "& MATCH (p) RETURN p ORDER BY p.price LIMIT 3", ["V064"]),
        (needs("Bike") + "& MATCH (p) WHERE p.concept_id IN $W_IDS RETURN p ORDER BY p.price LIMIT 3", []),
        (needs("Bike") + "- MATCH (a) WITH a ORDER BY a.price DESC LIMIT 1 MATCH (a)-->(p) RETURN p", []),
        (needs("Bike", "=") + needs("Wheel", "&"), []),
    ],
)
def test_validation_knows_groups_replace_and_scores(shop, text, expected):
    assert sorted(codes(shop, text)) == expected


def test_a_query_filters_and_orders_by_scores_and_the_nodes_keep_them(shop):
    step = """= MATCH (p) WHERE $W_SCORES[p.concept_id].hops > 0
        RETURN p ORDER BY $W_SCORES[p.concept_id].hops DESC, p.name LIMIT 3"""
    assert list(scores(shop.execute(AROUND_BIKE + step)).items()) == [
        ("bolt", {"hops": 2}),
        ("spoke", {"hops": 2}),
        ("brake", {"hops": 1}),
    ]


def test_a_filter_gives_its_scores_and_a_later_one_of_a_name_wins(shop):
    activation = '& { @api /graph/activation {"from": ["frame"], "decay": 0.5, "via": {"max_depth": 1}}; };'
    nearer = '& @api /graph/subgraph {"from": ["wheel"], "expand": {"direction": "out"}};'
    assert scores(shop.execute(AROUND_BIKE + activation + nearer)) == {"bolt": {"hops": 1, "activation": 0.5}}


def test_scores_leave_w_with_their_node(shop):
    run = shop.execute(AROUND_BIKE + needs("Frame", "-") + needs("Frame"))
    assert (scores(run)["bolt"], scores(run)["spoke"]) == (None, {"hops": 2})


def test_a_score_that_no_node_has_is_null_and_is_named(shop):
    run = shop.execute(AROUND_BIKE + "RETURN $W_SCORES['bolt'].hop")
    assert (run.log[1].rows, "`hops`" in run.log[1].warnings[0]) == ([[None]], True)


def test_a_declared_parameter_named_w_scores_wins(shop):
    assert shop.execute('@param W_SCORES: string = "mine"\n+ { RETURN $W_SCORES; }').log[0].rows == [["mine"]]
    with pytest.raises(InvalidProgramError, match="Did you mean `\\$W_SCORES`"):
        shop.execute("RETURN $W_SCORE")


def test_a_run_that_times_out_states_its_deadline(tmp_path):
    with Service(home=tmp_path, timeout_seconds=0.5) as hurried:
        aborted = hurried.execute(ENDLESS).aborted
    assert aborted.reason == "Program execution timed out"
    assert "0.5 seconds (GRAPHPROGRAM_TIMEOUT_SECONDS)" in str(aborted)


def test_a_limit_in_a_filter_keeps_its_meaning_and_shows_the_form_for_w(shop):
    run = shop.execute(needs("Bike") + "& MATCH (p) RETURN p ORDER BY p.price LIMIT 3")
    assert (ids(run), "p.concept_id IN $W_IDS" in run.warnings[0].hint, run.has_warnings) == (
        ["brake"],
        True,
        False,
    )
