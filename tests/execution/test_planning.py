"""What the planner sends, and what it leaves as written."""

import pytest

from graphprogram import Program, Service, Settings
from graphprogram.core.deadline import Deadline
from graphprogram.execution.explanation import explain
from graphprogram.sources.embedded.source import EmbeddedSnapshot
from graphprogram.storage.graph_folder import GraphFolder
from tests.programs import api, conditional, cypher, ids, program
from tests.sources.engines.embedded import source_on
from tests.sources.graphs import write

SIZE = 6000
NODES = [(f"n{n}", ("Item",), {"name": f"Item {n}", "num": n % 10}) for n in range(SIZE)]
NODES += [("rare", ("Rare",), {"name": "Rare", "num": "text"})]
EDGES = [(f"n{n}", "NEXT", f"n{(n * step + 1) % SIZE}", {}) for n in range(SIZE) for step in (1, 7, 11)]
EDGES += [("n1", "OWNS", "rare", {})]
FEW = cypher("MATCH (n) WHERE n.concept_id IN ['n3', 'n1', 'n2'] RETURN n ORDER BY n.num DESC")
EVERY = cypher("MATCH (n) RETURN n")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return write(GraphFolder(tmp_path_factory.mktemp("planning"), "g"), NODES, EDGES)


@pytest.fixture(scope="module")
def on(folder):
    with Service(home=folder.path.parents[1]) as service:
        yield service


@pytest.fixture(scope="module")
def off(folder):
    with Service(home=folder.path.parents[1], planner=False) as service:
        yield service


@pytest.fixture(scope="module")
def plans(folder):
    with source_on(folder) as source, source.snapshot(Deadline()) as graph:

        def explained(*statements, **settings):
            return explain(
                Program.model_validate(program(*statements)), graph, Settings(**settings), Deadline()
            )

        yield explained


@pytest.fixture
def sent(monkeypatch):
    """The text and parameters of each query that reaches the graph."""
    calls, query = [], EmbeddedSnapshot.query

    def recorded(self, parsed, params, *more, **named):
        calls.append((parsed.text, dict(params)))
        return query(self, parsed, params, *more, **named)

    monkeypatch.setattr(EmbeddedSnapshot, "query", recorded)
    return calls


def test_each_returned_node_is_probed_for_the_members_not_yet_found_as_explain_says(on, plans, sent):
    step = cypher("MATCH (a:Item)-[r:OWNS]->(b) RETURN a, r, b", "&")
    assert ids(on.execute(program(FEW, step))) == ["n1"]
    probe = (
        "MATCH ({0}) WHERE {0}.concept_id IN $members AND EXISTS {{ MATCH (a:Item)-[:OWNS]->(b) }} RETURN {0}"
    )
    assert sent[1:] == [
        (probe.format("a"), {"members": ["n3", "n2", "n1"]}),
        (probe.format("b"), {"members": ["n3", "n2"]}),
    ]
    assert plans(step)[0].queries == [text for text, _ in sent[1:]]


@pytest.mark.parametrize(
    "query",
    [
        "MATCH (a) OPTIONAL MATCH (a)-[:OWNS]->(b) WITH a, b WHERE b IS NULL RETURN a",
        "MATCH (a)-[:OWNS]->() RETURN a UNION MATCH (a {num: 3}) RETURN a",
        "MATCH p = (:Item {num: 0})-[:NEXT*1..2]->({num: 2}) RETURN p",
        "MATCH (a)-[r:OWNS]->(b) RETURN [b, startNode(r)]",
        "MATCH (a)-[:OWNS]->(b) WITH b AS a, a AS b RETURN b",
        "MATCH p = ()-[:OWNS]->() UNWIND nodes(p) AS n RETURN n",
        "MATCH (a) CALL (a) { MATCH (a)-[:OWNS]->(b) RETURN count(b) AS c } WITH * WHERE c > 0 RETURN a",
        "MATCH (a:Item) WHERE a.num % 2 = 1 RETURN * ORDER BY a.name",
        "MATCH (`null`:Item {num: 1}), (`a b`:Rare) RETURN *",
        "MATCH (a)-[:OWNS]->() // RETURN b\nRETURN a // the end",
    ],
)
@pytest.mark.parametrize("op", "-&")
def test_these_forms_are_restricted_and_keep_their_answer(on, off, sent, query, op):
    given = program(FEW, cypher(query, op))
    restricted = ids(on.execute(given))
    assert "$members" in sent[-1][0]
    assert restricted == ids(off.execute(given))
    assert 0 < len(restricted) < 3


@pytest.mark.parametrize(
    ("statement", "why"),
    [
        (cypher("MATCH (n) RETURN n", "+"), "needs everything"),
        (cypher("MATCH (n) RETURN n LIMIT 3", "&"), "LIMIT"),
        (cypher("MATCH (n) WITH n SKIP 1 RETURN n", "-"), "SKIP"),
        (cypher("MATCH (n) RETURN n", "&", limit=3), "`limit`"),
        (cypher("MATCH (n)--(m) WITH n, count(m) AS c WHERE c > 1 RETURN n", "&"), "aggregates"),
        (cypher("MATCH (n) RETURN n, n.name", "&"), "plain values"),
        (cypher("MATCH (n) WHERE rand() < 0.5 RETURN n", "&"), "another value each time"),
        (cypher("MATCH (n) WHERE 1 / n.num > 0 RETURN n", "&"), "could fail"),
        (cypher("MATCH p = shortestPath((a)-[*..3]-(b)) RETURN p", "&"), "selects among paths"),
        (cypher("MATCH (a)-->(b) RETURN coalesce(a, b)", "&"), "computed"),
        (cypher("MATCH (" + ")-->(".join(f"n{n}" for n in range(60)) + ") RETURN n0", "&"), "more than 48"),
        (cypher("MATCH (a) WITH head([a]) AS x MATCH p = (x)-->() RETURN p", "&"), "computed"),
        (api("/concepts/batch", "&", concept_ids=["n1"]), "/concepts/batch"),
    ],
)
def test_explain_says_why_a_statement_is_not_restricted(plans, statement, why):
    [plan] = plans(statement)
    assert not plan.restricted
    assert why in plan.reason
    assert why in str(plan)


def test_a_list_that_names_a_node_a_billion_times_is_not_spelled_out(plans):
    nesting = "".join(f"WITH [{', '.join([f'x{n}'] * 40)}] AS x{n + 1} " for n in range(6))
    assert "too long a list" in plans(cypher(f"MATCH (x0) {nesting}RETURN x6", "&"))[0].reason


def test_explain_covers_both_branches_and_the_setting(plans):
    step = cypher("MATCH (n:Item) RETURN n", "-")
    explained = plans(conditional("empty", [FEW], [step]))
    assert [(plan.path, plan.restricted) for plan in explained] == [
        (None, False),
        ("0.then.0", False),
        ("0.else.0", True),
    ]
    [plan] = plans(step, planner=False)
    assert (plan.reason, plan.queries) == ("The planner is off.", ["MATCH (n:Item) RETURN n"])


def test_a_large_w_takes_the_query_as_written(on, plans, sent):
    step = cypher("MATCH (n:Rare) RETURN n", "&")
    assert 100 < plans(step)[0].most_members < SIZE
    assert ids(on.execute(program(EVERY, step))) == ["rare"]
    assert sent[1][0] == "MATCH (n:Rare) RETURN n"


def test_a_long_walk_from_one_known_node_is_not_turned_round_for_every_member(plans):
    [plan] = plans(cypher("MATCH ({concept_id: 'n1'})-[*1..4]-(n) RETURN n", "&"))
    assert plan.most_members < 10


@pytest.mark.parametrize(("ending", "as_written"), [("m 52", True), ("2", False)])
def test_a_long_pattern_whose_far_end_hardly_any_node_fits_is_sent_as_written(
    on, off, sent, ending, as_written
):
    query = f"MATCH (a)-->()-->(c) WHERE c.name ENDS WITH '{ending}' RETURN a"
    given = program(cypher("MATCH (n:Item) RETURN n LIMIT 100"), cypher(query, "&"))
    found = ids(on.execute(given))
    assert (sent[-1][0] == query) == as_written
    assert found == ids(off.execute(given)) != []


def test_an_empty_w_skips_a_filter_unless_it_has_rows_to_report(on, sent):
    counting = "MATCH (n:Rare) RETURN n, n.name"
    run = on.execute(program(cypher("MATCH (n) RETURN n LIMIT 5", "-"), cypher(counting, "&")))
    assert [text for text, _ in sent] == [counting]
    assert run.log[1].rows == [["rare", "Rare"]]


def test_a_users_parameter_named_members_keeps_its_value(on):
    given = program(
        FEW, cypher("MATCH (n {num: $members}) RETURN n", "&"), params=[{"name": "members", "type": "number"}]
    )
    assert ids(on.execute(given, params={"members": 2})) == ["n2"]


def test_a_later_probe_still_sees_all_of_w_in_w_ids(on):
    step = cypher("MATCH (a {num: 1})-[:NEXT]->(b) WHERE a.concept_id IN $W_IDS RETURN a, b", "&")
    assert ids(on.execute(program(FEW, step))) == ["n2", "n1"]


def test_an_invented_node_is_never_found(on):
    vocabulary = api("/vocabulary/status", relationship_type="OWNS")
    assert ids(on.execute(program(FEW, vocabulary, cypher("MATCH (n) RETURN n", "-")))) == ["vocab:OWNS"]
    assert ids(on.execute(program(FEW, vocabulary, cypher("MATCH (n) RETURN n", "&")))) == ["n3", "n2", "n1"]


@pytest.mark.parametrize("test", ["n.name =~ '('", "10 / n.num > 0", "date(n.name) > date('2020-01-01')"])
def test_a_failure_reads_the_same_with_the_planner_off(on, off, test):
    given = program(FEW, cypher(f"MATCH (n:Item) WHERE {test} RETURN n", "&"))
    assert on.execute(given).aborted == off.execute(given).aborted is not None


def test_a_filter_that_misses_does_not_scan_a_large_label_for_its_excuse(on, off, sent):
    honest, mistaken = (
        program(FEW, cypher(f"MATCH (n:Item {{name: '{name}'}}) RETURN n", "-"))
        for name in ("Item 9", "item 2")
    )
    assert on.execute(honest).log[1].warnings is None
    assert all("$members" in text for text, _ in sent[1:])
    [warning] = on.execute(mistaken).log[1].warnings
    assert 'Did you mean "Item 2"?' in warning
    assert off.execute(mistaken).log[1].warnings == [warning]


def test_the_scans_for_an_excuse_are_not_repeated(on, sent):
    warnings = [on.execute("MATCH (n:Item {name: 'ITEM 77'}) RETURN n").log[0].warnings for _ in range(2)]
    assert 'Did you mean "Item 77"?' in warnings[0][0]
    assert warnings[0] == warnings[1]
    assert sum("toLower" in text for text, _ in sent) == 1
