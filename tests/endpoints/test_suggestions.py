"""What an endpoint says besides its answer, so that a near miss does not pass for the truth."""

import pytest

from graphprogram import Service
from tests.programs import api, cypher, program, write_graph
from tests.search.embedding_server import EmbeddingServer
from tests.search.homes import ids, warning

HUB = {"field": "name", "op": "=", "value": "Hub"}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder, letters = tmp_path_factory.mktemp("hints"), EmbeddingServer()
    names = {"h": "Hub", "u": "Ushuahia", "g": "Gate 18", "z": "Zurich"}
    nodes = {id_: ("Place", {"name": name}) for id_, name in names.items()}
    edges = [("h", "TO", end, {"w": w}) for end, w in (("u", 5), ("g", 5), ("z", 2))]
    with Service(home=folder, graph="g", **letters.settings) as service:
        service.import_graph([write_graph(folder / "g.jsonl", nodes, edges)], "g")
        yield lambda *statements: service.execute(program(*statements))
    letters.stop()


def lookups(name):
    return [
        cypher(f"MATCH (p:Place {{name: '{name}'}}) RETURN p"),
        api("/graph/subgraph", match=HUB | {"value": name}),
        api("/graph/subgraph", match=HUB | {"op": "in", "value": ["Hub", name]}),
        api("/graph/path", **{"from": {"match": HUB}, "to": {"match": HUB | {"value": name}}}),
        api("/path/query", path=f'type:place{{name: "{name}"}}'),
        api("/path/query", path=f'@h -[*]-> type:place{{name: "{name}"}}'),
    ]


@pytest.mark.parametrize(
    ("name", "meant"), [("Ushuaia", "Ushuahia"), ("zurich", "Zurich"), ("\uff28\uff35\uff22", "Hub")]
)
def test_a_misspelt_value_gets_the_stored_one_wherever_it_is_looked_up(run, name, meant):
    for lookup in lookups(name):
        assert f'Did you mean "{meant}"?' in warning(run(lookup)), lookup


@pytest.mark.parametrize("name", ["Gate 19", "Lima", "Zurich"])
def test_another_number_another_name_and_the_right_name_get_no_offer(run, name):
    for lookup in lookups(name):
        assert "Did you mean" not in warning(run(lookup)), lookup


def test_a_top_k_that_cuts_between_equal_scores_says_so(run):
    via = {"weight_field": "w", "max_depth": 1}
    assert "left out 1 vertex" in warning(run(api("/graph/activation", match=HUB, via=via, top_k=1)))
    assert not warning(run(api("/graph/activation", match=HUB, via=via, top_k=2)))
    zurich = HUB | {"value": "Zurich"}
    assert "left out 1 vertex" in warning(run(api("/graph/similarity", match=zurich, top_k=1)))
    assert not warning(run(api("/graph/similarity", match=zurich, top_k=2)))


def test_an_activation_that_grows_with_distance_says_so(run):
    assert "grows with each hop" in warning(
        run(api("/graph/activation", match=HUB, via={"weight_field": "w"}))
    )
    assert not warning(run(api("/graph/activation", match=HUB, via={"weight_expr": "(/ w 5)"})))


def test_what_a_search_took_is_named_although_w_lacks_it(run):
    searched = run(api("/search/concepts", query="hcirzu", limit=1), cypher("MATCH (n) RETURN n", "-"))
    assert [node["label"] for node in searched.log[0].output["nodes"]] == ["Zurich"]
    seeded = run(api("/graph/similarity", search={"field": "name", "text": "hcirzu", "top_k": 1}))
    assert [node["label"] for node in seeded.log[0].output["from_matches"]] == ["Zurich"]
    assert "z" not in ids(seeded)


@pytest.mark.parametrize("path", ["/concepts/details", "/concepts/related"])
def test_an_endpoint_for_one_concept_goes_on_from_a_w_of_one(run, path):
    call = api(path, concept_id="$W_IDS")
    assert set(ids(run(cypher("MATCH (n {name: 'Hub'}) RETURN n"), call))) == set("hugz")
    assert "has 4" in run(cypher("MATCH (n) RETURN n"), call).aborted.reason
    assert "has 0" in run(call).aborted.reason
