import pytest

from graphprogram import GraphProgramError
from tests.programs import api, cypher, ids, program

ALONE = {"expand": {"depth": 0}}


def selected(shop, selector, params=None, **more):
    run = shop.execute(program(api("/graph/subgraph", **{"from": selector}, **ALONE, **more)), params=params)
    return ids(run), run.log[0].warnings


@pytest.mark.parametrize(
    ("selector", "expected"),
    [
        ("(:Part {name: 'Bolt'})", ["bolt"]),
        (" (p:Part WHERE p.price > 100) // dear", ["bike", "frame"]),
        ("(node WHERE NOT (node)-->())", ["bolt", "brake", "spoke"]),
        ("({price: 2})", ["spoke"]),
        (["wheel", "bike", "wheel"], ["bike", "wheel"]),
    ],
)
def test_a_pattern_or_a_list_of_ids_selects_nodes(shop, selector, expected):
    assert selected(shop, selector) == (expected, None)


def test_a_selector_joins_with_match_and_takes_w_and_bound_values(shop):
    assert selected(shop, "(p WHERE p.name IN $names)", {"names": ["Bolt", "Bike"]}, match={"price": 1})[
        0
    ] == ["bolt"]
    steps = (
        cypher("MATCH (p {name: 'Bike'}) RETURN p"),
        api("/graph/path", **{"from": "$W_IDS", "to": "({price: 2})"}),
    )
    assert ids(shop.execute(program(*steps))) == ["bike", "wheel", "spoke"]


def test_a_parameters_value_is_never_a_pattern_or_part_of_one(shop):
    nodes, [warning] = selected(shop, "$start", {"start": "(:Part)"})
    assert (nodes, "No vertex has the label" in warning) == ([], True)
    assert selected(shop, "(:Part {name: $name})", {"name": "x'}) MATCH (n) //"})[0] == []
    assert selected(shop, "(:Part {name: '$name'})")[0] == []


def test_selecting_nothing_is_warned_of_with_the_nearest_stored_value(shop):
    assert 'Did you mean "Wheel"' in selected(shop, "(:Part {name: 'Wheal'})")[1][0]
    assert 'no node has the id "Wheel"' in selected(shop, ["bolt", "Wheel"])[1][0]


@pytest.mark.parametrize(
    ("selector", "rule", "words"),
    [
        ("Bolt", "V023", "(:Part {name: 'Bolt'})"),
        ("Part", "V023", '"(:Part)"'),
        ("(a:Part)-->(b)", "V031", "single node pattern"),
        ("(a:Part) RETURN a UNION MATCH (a)", "V031", ""),
        ("(a:Part) WHERE a.price > 1", "V031", "single node pattern"),
        ("(a:Part) DETACH DELETE a", "V016", "changes the graph"),
        ("(:Part {name: 'Bolt'", "V031", "Expected"),
        ("(a WHERE apoc.util.sleep(1))", "V017", "not a built-in"),
        ("(a WHERE (a)-[*]->())", "V030", "upper bound"),
        ("(:Part {name: $nobody})", "V040", "not declared"),
    ],
)
def test_a_wrong_selector_is_refused_in_a_program_and_in_a_direct_call(shop, selector, rule, words):
    params = {"from": selector, "to": ["bolt"]}
    found = shop.validate(program(api("/graph/path", **params))).errors[0]
    assert (found.rule_id, words in str(found)) == (rule, True)
    with pytest.raises(GraphProgramError, match=r"from|nobody"):
        shop.call_endpoint("/graph/path", params)


def test_a_patterns_names_are_checked_against_the_graph(shop):
    [warning] = shop.validate(program(api("/graph/subgraph", **{"from": "(:Prat)"}))).warnings
    assert (warning.field, "`Part`" in warning.hint) == ("operation.params.from", True)


def test_a_direct_call_takes_selectors_and_plain_predicates(shop):
    path = shop.call_endpoint(
        "/graph/path", {"from": "(:Part {name: 'Bike'})", "to": {"match": {"price": 2}}}
    )
    assert [vertex["id"] for vertex in path.to_json()["path"]] == ["bike", "wheel", "spoke"]


def test_all_of_a_plain_predicates_equalities_must_hold(shop):
    assert selected(shop, "Part", match={"name": "Bolt", "price": 1}) == (["bolt"], None)
    assert selected(shop, "Part", match={"name": "Bolt", "price": 2})[0] == []
    assert selected(shop, "Part", match={"or": [{"name": "Bolt"}, {"price": 2}]})[0] == ["bolt", "spoke"]
    assert shop.validate(program(api("/graph/subgraph", match={"name": "Bolt"}))).warnings == []
