import gc

import pytest

from graphprogram import InvalidProgramError, Service
from graphprogram.core.errors import InputError, LimitError
from tests.programs import api, conditional, cypher, ids, link_keys, program, write_graph

NODES = {
    "a": ("Person", {"name": "Ann", "born": 1970, "ontology": "People", "zip": "78701", "tags": ["x"]}),
    "b": ("Person", {"name": "Bob", "born": 1980, "embedding": [0.1, 0.2]}),
    "c": ("Film", {"title": "Cold"}),
}
EDGES = [("a", "KNOWS", "b", {"since": 1}), ("a", "KNOWS", "b", {"since": 2}), ("b", "MADE", "c")]
PEOPLE = cypher("MATCH (a)-[r:KNOWS]->(b) RETURN a, r, b ORDER BY r.since")
NOTHING = "MATCH (n) WHERE false RETURN n"
FILM = "MATCH (n:Film) RETURN n LIMIT 1"
ENDLESS = (
    "UNWIND range(1, 3000) AS a UNWIND range(1, 3000) AS b WITH a, b WHERE size([x IN range(1, "
    "9999) WHERE x * a = -b]) > 0 RETURN a"
)


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    folder = tmp_path_factory.mktemp("executor")
    with Service(home=folder) as service:
        service.import_graph([write_graph(folder / "g.jsonl", NODES, EDGES)], "g")
    return folder


@pytest.fixture(scope="module")
def g(home):
    with Service(home=home) as service:
        yield service


def test_nodes_and_links_come_back_whole_without_vectors_and_the_first_parallel_edge_stays(g):
    result = g.execute(program(PEOPLE)).to_json()["result"]
    assert result["nodes"] == [
        {
            "concept_id": "a",
            "label": "Ann",
            "labels": ["Person"],
            "ontology": "People",
            "properties": NODES["a"][1],
        },
        {
            "concept_id": "b",
            "label": "Bob",
            "labels": ["Person"],
            "properties": {"name": "Bob", "born": 1980},
        },
    ]
    assert result["links"] == [
        {"from_id": "a", "to_id": "b", "relationship_type": "KNOWS", "count": 2, "properties": {"since": 1}}
    ]


@pytest.mark.parametrize(
    ("condition", "holds"),
    [
        ("has_results", True),
        ("empty", False),
        ({"test": "count_gte", "value": 2}, True),
        ({"test": "count_gte", "value": 2.5}, False),
        ({"test": "count_lte", "value": 2}, True),
        ({"test": "count_lte", "value": 1}, False),
        ({"test": "has_ontology", "ontology": "People"}, True),
        ({"test": "has_ontology", "ontology": "people"}, False),
        ({"test": "has_relationship", "type": "KNOWS"}, True),
        ({"test": "has_relationship", "type": "MADE"}, False),
    ],
)
def test_a_condition_chooses_the_branch_and_its_own_operator_does_nothing(g, condition, holds):
    run = g.execute(program(PEOPLE, conditional(condition, [cypher(FILM)], op="&")))
    last = run.log[-1]
    assert (last.branch_taken, last.nodes_affected, last.statement, last.path) == (
        "then" if holds else "else",
        0,
        1,
        None,
    )
    assert ids(run) == list("abc" if holds else "ab")


def test_an_abort_keeps_w_and_logs_the_failing_statement_with_its_conditionals(g):
    inner = conditional("empty", [cypher(FILM)], [cypher(FILM), cypher(NOTHING, "!"), cypher(FILM, "-")])
    run = g.execute(program(PEOPLE, conditional("has_results", [inner]), cypher(FILM, "-")))
    assert run.aborted.to_json() == {
        "statement": 1,
        "path": "1.then.0.else.1",
        "reason": "assertion failed: empty result",
    }
    assert [entry.place for entry in run.log] == ["0", "1.then.0.else.0", "1.then.0.else.1", "1.then.0", "1"]
    assert ids(run) == ["a", "b", "c"]


def test_values_go_to_the_output_and_do_not_count_as_a_result(g):
    run = g.execute(
        program(cypher("MATCH (n:Person) RETURN n, n.born ORDER BY n.born DESC"), cypher("RETURN 1", "!"))
    )
    assert run.log[0].output == {"columns": ["n", "n.born"], "rows": [["b", 1980], ["a", 1970]]}
    assert (ids(run), run.log[1].output["rows"], run.aborted.statement, run.totals.rows) == (
        ["b", "a"],
        [[1]],
        1,
        3,
    )


def test_a_cut_output_says_so(g):
    output = g.execute("UNWIND range(1, 1001) AS n RETURN n").log[0].output
    assert (len(output["rows"]), output["truncated"], output["total_rows"]) == (1000, True, 1001)


def test_a_relationship_without_its_ends_is_dropped_with_a_warning_even_when_w_has_them(g):
    run = g.execute("MATCH (n) RETURN n LIMIT 9; MATCH (:Person)-[r:MADE]->(c) RETURN r, c")
    assert link_keys(run) == []
    assert "Dropped 1 relationship" in run.log[1].warnings[0]


def test_a_limit_bounds_a_whole_union(g):
    query = "MATCH (n:Person) RETURN n, n.name UNION MATCH (n:Film) RETURN n, n.name"
    output = g.execute(program(cypher(query, limit=1))).log[0].output
    assert (output["columns"], len(output["rows"])) == (["n", "n.name"], 1)


def test_a_parameter_is_a_value_and_never_query_text(g):
    text = "@param who: string = \"Ann\"\nMATCH (n {name: $who}) RETURN n, '$who' AS plain"
    assert g.execute(text).log[0].output["rows"] == [["a", "$who"]]
    assert ids(g.execute(text, params={"who": "Bob"})) == ["b"]
    assert ids(g.execute(text, params={"who": "x'}) MATCH (n) RETURN n //"})) == []


def test_w_ids_is_bound_anew_at_each_step(g):
    step = "MATCH (a)-->(b) WHERE a.concept_id IN $W_IDS RETURN b;"
    assert [
        entry.w_size.nodes
        for entry in g.execute(f"{step} MATCH (n {{name: 'Ann'}}) RETURN n; {step} {step}").log
    ] == [0, 1, 2, 3]


def test_an_endpoints_placeholders_get_typed_values(g):
    given = program(
        api("/concepts/related", concept_id="$id", max_depth="$depth"),
        params=[{"name": "depth", "type": "number"}],
    )
    assert sorted(ids(g.execute(given, params={"id": "a", "depth": "1"}))) == ["a", "b"]


def test_an_engine_error_aborts_the_run(g):
    run = g.execute(program(PEOPLE, cypher("MATCH (n:Person) RETURN n.born / 0")))
    assert run.aborted.reason.startswith("Execution error: ")
    assert ids(run) == ["a", "b"]


def test_too_large_a_w_aborts_and_names_the_setting(home):
    with Service(home=home, max_nodes=2) as service:
        run = service.execute(program(PEOPLE, cypher(FILM)))
    assert "GRAPHPROGRAM_MAX_NODES" in run.aborted.reason
    assert ids(run) == ["a", "b"]


def test_a_runaway_query_ends_at_the_deadline_and_the_next_run_works(home):
    with Service(home=home, timeout_seconds=2) as service:
        run = service.execute(program(PEOPLE, cypher(ENDLESS)))
        assert (run.aborted.statement, run.aborted.reason, ids(run)) == (
            1,
            "Program execution timed out",
            ["a", "b"],
        )
        assert ids(service.execute(FILM)) == ["c"]


def test_a_greedy_query_ends_at_the_memory_cap_and_the_next_run_works(home):
    greedy = "RETURN size(reduce(s = 'xxxxxxxx', n IN range(1, 28) | s + s))"
    with Service(home=home, worker_memory_mb=100) as service:
        assert "GRAPHPROGRAM_WORKER_MEMORY_MB" in service.execute(greedy).aborted.reason
        assert ids(service.execute(FILM)) == ["c"]


def test_a_deck_threads_w_and_stops_at_the_first_abort(g):
    drop = {"text": "- MATCH (n {name: $who}) RETURN n", "params": {"who": "Ann"}}
    run = g.execute(deck=[{"program": program(PEOPLE)}, drop, {"text": f"! {NOTHING}"}, {"text": FILM}])
    assert (ids(run), run.log, len(run.programs), run.aborted.program) == (["b"], None, 3, 2)
    assert "V062" not in [found.rule_id for found in run.warnings]


def test_every_program_of_a_deck_is_validated_before_the_first_runs(g):
    steps = []
    with pytest.raises(InvalidProgramError) as raised:
        g.execute(
            deck=[{"text": FILM}, {"text": "CREATE (n)"}, {"text": "RETURN $x"}],
            progress=lambda *step: steps.append(step),
        )
    assert [(found.program, found.rule_id) for found in raised.value.validation.errors] == [
        (1, "V010"),
        (2, "V040"),
    ]
    assert steps == []


@pytest.mark.parametrize(
    ("deck", "error", "words"),
    [
        ([], InputError, "empty"),
        ([{"text": FILM}] * 11, LimitError, "MAX_DECK_PROGRAMS"),
        ([{"text": FILM, "program_id": 1}], InputError, "exactly one"),
        ([{"text": FILM, "param": {}}], InputError, "`params`"),
    ],
)
def test_a_malformed_deck_is_refused(g, deck, error, words):
    with pytest.raises(error, match=words):
        g.execute(deck=deck)


@pytest.mark.parametrize(
    ("query", "why"),
    [
        ("MATCH (n:Persons) RETURN n", "Did you mean `Person`?"),
        ("MATCH (f:Film)-[:MADE]->(p) RETURN p", "other direction"),
        ("MATCH (f:Film)-[:KNOWS]-(p) RETURN p", "(:Person)-[:KNOWS]->(:Person)"),
        ("MATCH (n:Person {name: 'ann'}) RETURN n", 'Did you mean "Ann"?'),
        ("MATCH (n) WHERE n.title STARTS WITH 'co' RETURN count(n)", 'Did you mean "Cold"?'),
        ("MATCH (n) WHERE n.concept_id IN ['A'] RETURN n", 'Did you mean "a"?'),
        ("MATCH (n:Person) WHERE n.born = '1970' RETURN n", "Did you mean 1970?"),
        ("MATCH (n:Person) WHERE 78701 = n.zip RETURN n.name", 'Did you mean "78701"?'),
        ("MATCH ()-[r:KNOWS]->(b) WHERE r.since > '0' RETURN b", "holds integer values"),
        ("MATCH (n:Person {tags: 'x'}) RETURN n", '"x" IN x.tags'),
        (f"{FILM}; & MATCH (n:Film {{title: 'COLD'}}) RETURN n", 'Did you mean "Cold"?'),
    ],
)
def test_a_step_that_finds_nothing_says_why(g, query, why):
    [warning] = g.execute(query).log[-1].warnings
    assert why in warning


@pytest.mark.parametrize(
    "query", ["MATCH (n {name: 'Zoe'}) RETURN n", "MATCH (n {name: 'Ann'}) WHERE n.born > 2000 RETURN n"]
)
def test_an_honest_nothing_gets_no_excuse(g, query):
    assert g.execute(query).log[0].warnings is None


def test_a_run_never_turns_off_its_hosts_garbage_collector(sample, monkeypatch):
    turned_off = []
    monkeypatch.setattr(gc, "disable", lambda: turned_off.append(True))
    assert (len(sample.execute("MATCH (n) RETURN n LIMIT 5").result.nodes), turned_off) == (5, [])
