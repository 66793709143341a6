from pathlib import Path

import pytest

from graphprogram import Service
from graphprogram.core.errors import DeadlineError, InputError
from graphprogram.core.settings import GraphPathSettings
from graphprogram.endpoints.paths import ENDPOINTS, traversal
from tests.endpoints.paths.archive import EDGES, NODES
from tests.endpoints.paths.calls import ask, ends, route
from tests.programs import api, cypher, ids, link_keys, program
from tests.search.homes import concept
from tests.servers.loading import load, with_concept_ids

[ENDPOINT] = ENDPOINTS


def query(path, op="+", **params):
    return api("/path/query", op, path=path, **params)


def test_the_example_finds_something_on_the_sample_graph(sample):
    run = sample.execute(program(api(ENDPOINT.path, **ENDPOINT.example)))
    assert run.log[0].output["results"][0]["entity"] == {"canonical_id": "overfitting"}
    assert not run.has_warnings


def test_every_parameter_and_setting_is_documented():
    page = (Path(__file__).parents[3] / "docs/endpoints/paths.md").read_text("utf-8")
    assert [
        n for n in (*ENDPOINT.params.model_fields, *GraphPathSettings.model_fields) if f"`{n}`" not in page
    ] == []


def test_the_response_has_the_documented_shape(archive):
    response = ask(archive, "@mount_vernon <-[*]- type:PERSON", k=2)
    assert response["metadata"].pop("execution_time_ms") >= 0
    george = {"label": "George Washington", "type": "Person"}
    properties = next(node[2] for node in NODES if node[0] == "george_washington")
    assert response == {
        "results": [
            {
                "entity": {
                    "canonical_id": "george_washington",
                    **george,
                    "properties": properties,
                    "source_pis": ["arke:founders"],
                },
                "path": [
                    {"entity": "mount_vernon", "label": "Mount Vernon", "type": "Place", "score": 1.0},
                    {"edge": "LIVED_AT", "direction": "incoming"},
                    {"entity": "george_washington", **george, "score": 1.0},
                ],
                "score": 1.0,
            }
        ],
        "metadata": {
            "query": "@mount_vernon <-[*]- type:PERSON",
            "hops": 1,
            "k": 2,
            "k_explore": 6,
            "total_candidates_explored": 2,
        },
    }


def test_r_is_every_node_and_link_on_the_returned_paths(archive):
    run = archive.execute(program(query("@monticello <-[*]{,4}-> type:file")))
    assert ids(run) == ["monticello", "thomas_jefferson", "george_washington", "farewell"]
    assert link_keys(run) == [
        ("thomas_jefferson", "LIVED_AT", "monticello"),
        ("thomas_jefferson", "SERVED_UNDER", "george_washington"),
        ("george_washington", "WROTE", "farewell"),
    ]
    assert [(r["entity"], r["score"]) for r in run.log[0].output["results"]] == [
        ({"canonical_id": "farewell"}, 0.81)
    ]


def test_a_dead_end_says_where_it_stopped_and_how_far_it_got(archive):
    path = "@george_washington -[*]-> type:place -[*]-> type:file"
    metadata = ask(archive, path)["metadata"]
    assert (metadata["error"], metadata["stopped_at_hop"]) == ("no_path_found", 2)
    assert route(metadata["partial_path"]) == ["george_washington", ("LIVED_AT", "outgoing"), "mount_vernon"]
    run = archive.execute(program(query(path)))
    assert (ids(run), run.log[0].warnings, run.log[0].incomplete) == ([], [metadata["reason"]], None)


@pytest.mark.parametrize(
    ("path", "hop", "said"),
    [
        ("@nobody -[*]-> type:file", 0, '"nobody"'),
        ('"quantum chromodynamics" -[*]-> type:file', 0, "the best score was"),
        ("@life -[*]-> @nobody", 1, '"nobody"'),
        ("@life -[*]-> type:persn", 1, "`Person`"),
        ("@life -[*]-> type:person{bron: 1898}", 1, "`born`"),
        ("@life -[!employd]-> type:file", 1, "`EMPLOYED`"),
        ("@$W_IDS -[*]-> type:file", 0, "entry point"),
    ],
)
def test_a_name_that_matches_nothing_is_named(archive, path, hop, said):
    [step] = archive.execute(program(query(path))).log
    assert step.output["metadata"]["stopped_at_hop"] == hop
    assert said in " ".join(step.warnings)


def test_a_beam_that_loses_the_path_is_named_and_is_not_incomplete(archive):
    path = "@alice_austen -[*]-> type:place,organization -[*]-> type:person"
    metadata = ask(archive, path, k_explore=1)["metadata"]
    assert "`k_explore`" in metadata["reason"]
    assert "incomplete" not in metadata
    assert ends(ask(archive, path, k_explore=2)) == ["alfred_eisenstaedt"]


def test_a_type_is_any_label_or_type_property_in_any_case(home):
    nodes = [("a", ("X", "Straße"), {}), ("b", ("X",), {"type": "STRASSE"}), ("c", (), {}), ("d", ("X",), {})]
    service = home.write(nodes).serve()
    assert [r["entity"]["type"] for r in ask(service, "type:strasse")["results"]] == ["X", "STRASSE"]
    assert ends(ask(service, "type:unknown")) == ["c"]


@pytest.mark.parametrize(
    ("conditions", "expected"),
    [
        ('country: "USA"', ["alice_austen", "daisy_elliott", "gertrude_tate"]),
        ('country != "USA"', ["oswald_muller"]),
        ('country: "USA", born < 1900.5', ["alice_austen"]),
        ("born: [1731, 1743.0]", ["martha_washington", "thomas_jefferson"]),
        ('born: "1731"', []),
        ('source_pis: "arke:founders", born > 1732', ["thomas_jefferson"]),
        ('canonical_id: "oswald_muller"', ["oswald_muller"]),
    ],
)
def test_conditions_filter_by_properties(archive, conditions, expected):
    assert ends(ask(archive, f"type:person{{{conditions}}}")) == expected


def test_a_negated_relation_is_avoided_by_its_words_at_every_hop(home):
    edges = [
        ("a", "isEnemyOf", "b"),
        ("a", "KNOWS", "c"),
        ("c", "ENEMY", "b"),
        ("c", "FRENEMY", "d"),
        ("d", "KNOWS", "b"),
    ]
    service = home.write([(id_, ("X",), {}) for id_ in "abcd"], edges).serve()
    [result] = ask(service, "@a -[!enemy]{,4}-> @b")["results"]
    assert (route(result["path"])[::2], result["score"]) == (["a", "c", "d", "b"], 0.81)


def test_min_similarity_turns_ranking_into_filtering(archive):
    path = "@alice_austen -[took_a_photo_of]-> type:person"
    assert len(ends(ask(archive, path))) == 3
    assert ends(ask(archive, path, min_similarity=0.5)) == ["daisy_elliott"]


def test_counts_cover_every_match_and_keep_those_without_the_property(archive):
    response = ask(archive, "@alice_austen -[*]{,2}-> type:person | count by country", k=1)
    assert (len(response["results"]), response["count"]) == (1, 4)
    assert response["groups"] == [
        {"value": "USA", "count": 2},
        {"value": "Denmark", "count": 1},
        {"value": None, "count": 1},
    ]
    assert ask(archive, "type:file,place | count by type")["groups"] == [
        {"value": "Place", "count": 4},
        {"value": "File", "count": 3},
    ]
    assert ask(archive, "@life -[*]-> type:file | count")["count"] == 0
    assert ask(archive, 'type:person ~ "photographer" | count', min_similarity=0.4)["count"] == 2


def test_counts_on_air_routes_are_the_published_ones(public):
    start = cypher("MATCH (a:airport {code: 'AUS'}) RETURN a")
    for depth, expected in (("{1}", 98), ("{,2}", 1044 - 1)):
        run = public.execute(
            program(start, query(f"@$W_IDS -[*]{depth}-> type:airport | count")), graph="air"
        )
        assert run.log[1].output["count"] == expected
    assert ask(public, "type:airport | count by country", "air")["groups"][0] == {"value": "US", "count": 586}


@pytest.mark.parametrize(
    ("source", "direction", "expected"),
    [
        ("collection_id", "descendants", ["arke:pi_id", "bicycle_plate", "collection_id", "darned_club"]),
        ("collection_id", "ancestors", ["archive", "collection_id"]),
        ("arke:founders", "both", ["archive", "arke:founders", "farewell"]),
        ("nothing", "both", []),
    ],
)
def test_lineage_keeps_to_a_part_of_the_hierarchy(archive, source, direction, expected):
    lineage = {"sourcePi": source, "direction": direction}
    assert ends(ask(archive, "type:collection,pi,file", lineage=lineage)) == expected


def test_lineage_holds_for_the_entry_and_every_node_on_a_path(archive):
    response = ask(archive, '"Washington" type:person', k=2, lineage={"sourcePi": "arke:founders"})
    assert set(ends(response)) == {"george_washington", "martha_washington"}
    assert response["metadata"]["lineage"] == {
        "sourcePi": "arke:founders",
        "direction": "descendants",
        "piCount": 1,
    }
    reached = ask(archive, "@alice_austen -[*]{,4}-> type:person", lineage={"sourcePi": "archive"})
    assert ends(reached) == ["daisy_elliott", "gertrude_tate"]


def test_lineage_follows_the_relationship_that_the_settings_name(home):
    home.write(
        [(id_, ("X",), {}) for id_ in "abc"], [("a", "HOLDS", "b"), ("b", "HOLDS", "b"), ("c", "HOLDS", "a")]
    )
    service = home.serve({"parent_relationship": "HOLDS", "parent_direction": "incoming"})
    assert ends(ask(service, "type:x", lineage={"sourcePi": "a"})) == ["a", "b"]
    for settings in ({}, {"parent_relationship": "HOLD"}):
        with pytest.raises(InputError, match=r"parent_relationship.*`HOLDS`"):
            ask(home.serve(settings), "type:x", lineage={"sourcePi": "a"})


def test_enrichment_reads_the_content_property_and_says_when_it_is_cut(archive):
    plate, club = ask(archive, "@arke:pi_id -[*]-> type:file", enrich=True, enrich_limit=10)["results"]
    assert club["entity"]["content"] == {"text": "Four women", "truncated": True, "length": 19}
    assert "content" not in plate["entity"]
    assert "content" not in ask(archive, "@darned_club")["results"][0]["entity"]


def test_enrichment_falls_back_to_the_source_passages(home):
    nodes = [concept("c"), *((id_, ("Source",), {"full_text": f"Text {id_}."}) for id_ in "st")]
    service = home.write(nodes, [("c", "APPEARS", "t"), ("c", "APPEARS", "s")]).serve()
    [result] = service.execute(program(query("@c", enrich=True))).log[0].output["results"]
    assert result["entity"]["content"] == {
        "text": "Text s.\n\nText t.",
        "truncated": False,
        "length": 16,
        "sources": ["s", "t"],
    }


def test_nodes_beside_concepts_are_found_by_meaning(home):
    nodes = [
        concept("c", "Evolution", description="How species change."),
        ("darwin", ("Person",), {"name": "Charles Darwin"}),
        ("q", ("Instance",), {"quote": "Charles Darwin"}),
        ("s", ("Source",), {"full_text": "Charles Darwin"}),
    ]
    service = home.write(nodes).serve()
    assert ends(ask(service, '"charles darwin"', min_similarity=0.9)) == ["darwin"]
    assert sorted(ends(ask(service, 'type:instance,source ~ "charles darwin"'))) == ["q", "s"]


@pytest.mark.parametrize(
    "path", ['"austen" -[*]-> type:person ~ "gymnast"', "@alice_austen -[photographed, took]-> type:person"]
)
def test_without_a_model_words_are_matched_and_the_result_cannot_filter(home, letters, path):
    letters.replies += [(400, {}, {})] * 20
    service = home.write(NODES, EDGES).serve(**letters.settings)
    response = ask(service, path)
    assert [(r["entity"]["canonical_id"], r["score"]) for r in response["results"]] == [("daisy_elliott", 1)]
    assert "fell back" in response["metadata"]["incomplete"]
    assert "incomplete" in service.execute(program(query("@life"), query(path, "&"))).aborted.reason


def test_only_the_limit_on_results_makes_a_result_incomplete(home):
    leaves = [f"n{number:04}" for number in range(1001)]
    nodes = [("hub", ("Hub",), {}), *((id_, ("Leaf",), {"name": id_}) for id_ in leaves)]
    service = home.write(nodes, [("hub", "HAS", id_) for id_ in leaves]).serve()
    path = "@hub -[*]-> type:leaf"
    assert "incomplete" not in ask(service, path, k=1000)["metadata"]
    [step] = service.execute(program(query(path, k=1001))).log
    assert (step.incomplete, ends(step.output)) == (True, leaves[:1000])
    assert "path_results" in ask(service, f"{path} <-[*]- @hub", k_explore=1001)["metadata"]["incomplete"]
    counted = ask(service, f"{path} | count by name")
    assert (counted["count"], len(counted["groups"])) == (1001, 1000)
    assert "groups" in counted["metadata"]["incomplete"]


def test_when_time_runs_out_the_paths_so_far_are_given_as_incomplete(home, letters):
    service = home.write(NODES, EDGES).serve({"path_seconds": 0.5}, **letters.settings)
    path = "@alice_austen -[*]-> type:person -[shown]-> type:file"
    ask(service, path.replace("@alice_austen", "@nobody"))
    letters.replies.append("hang")
    [step] = service.execute(program(query(path))).log
    metadata = step.output["metadata"]
    assert (step.incomplete, metadata["error"], metadata["stopped_at_hop"]) == (True, "query_timeout", 2)
    assert route(metadata["partial_path"])[-1] == "daisy_elliott"


def test_results_found_before_time_runs_out_are_kept_and_nothing_is_counted(home, monkeypatch):
    def one_hop(*arguments, walk=traversal.walk):
        yield next(walk(*arguments))
        raise DeadlineError("Program execution timed out")

    monkeypatch.setattr(traversal, "walk", one_hop)
    response = ask(home.write(NODES, EDGES).serve(), "@alice_austen -[*]{,4}-> type:file | count")
    assert (ends(response), response["metadata"]["error"]) == (["darned_club"], "query_timeout")
    assert "count" not in response


def test_age_gives_the_responses_of_the_embedded_source(archive, postgres, tmp_path):
    url, _ = load(postgres, with_concept_ids(NODES), EDGES)
    asked = [
        ('"alice austen" -[photographed, took]-> type:person', {}),
        (
            'type:person ~ "president" <-[!wrote]{,3}-> type:place ~ "a farm" | count by type',
            {"min_similarity": 0.1},
        ),
        ('type:person{country: "USA"} | count by born', {"lineage": {"sourcePi": "archive"}}),
        ("@arke:pi_id -[*]-> type:file", {"enrich": True}),
    ]
    with Service(home=tmp_path, graphs={"g": {"parent_relationship": "PART_OF"}}) as service:
        service.add_graph("g", url)
        for path, params in asked:
            here, there = (each.execute(program(query(path, **params))) for each in (archive, service))
            assert (ids(there), link_keys(there)) == (ids(here), link_keys(here)) != ([], [])
            assert there.log[0].output.get("groups") == here.log[0].output.get("groups")
