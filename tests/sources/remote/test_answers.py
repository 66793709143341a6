"""What the engines answer, against the reference evaluator and against values known beforehand."""

import pytest

from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import LimitError, QueryError
from graphprogram.core.settings import GraphSettings
from graphprogram.cypher.query import parse
from graphprogram.sources.remote import results
from tests.servers.loading import load, load_bolt, with_concept_ids
from tests.sources.comparison import both_answers
from tests.sources.graphs import TANGLE, ask
from tests.sources.random_queries import RandomQuery
from tests.sources.reference import Reference
from tests.sources.remote.opening import snapshot_of

ODD_TEXTS = ["it's", 'a "b" \\', "\\u0027 OR true //", "$$ %s $1 ::vertex", "é😀\n\t"]
NULLS = "MATCH (n:C) OPTIONAL MATCH (n)-[r]->(m)"
"""One row, in which `r` and `m` are null."""


def test_random_queries_give_the_references_rows(snapshot, engine):
    nodes = [
        (name, labels[:1] if engine == "postgres" else labels, stored)
        for name, labels, stored in with_concept_ids(TANGLE[0])
    ]
    reference = Reference(nodes, TANGLE[1])
    texts = [text for seed in range(160) if "hortest" not in (text := RandomQuery(seed).text()).lower()]
    assert len(texts) > 100
    for text in texts:
        actual, expected = both_answers(snapshot, reference, text, ids=["a", "c", "Ann"])
        assert actual == expected, text


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("MATCH (n:C) OPTIONAL MATCH (n)-[:T]->(x) OPTIONAL MATCH (y:B)-[*2]-(x) RETURN count(y)", 0),
        ("MATCH (n) WITH n ORDER BY n.concept_id LIMIT 2 WHERE n.name = 'Fay' RETURN count(*)", 0),
        ("MATCH (n) WITH n ORDER BY n.concept_id LIMIT 2 MATCH (n:C) RETURN count(*)", 0),
        ("MATCH (n) WITH n, count(*) AS c ORDER BY n.concept_id SKIP 5 WHERE n.num = 3 RETURN sum(c)", 1),
        ("RETURN size([(n)-->(n) | 1])", 1),
        ("MATCH (:C)-[*2]->(n:A:B) RETURN count(n)", 0),
        ("MATCH (n) WHERE (n)-->({concept_id: 'f'}) RETURN count(n)", 1),
        (f"{NULLS} WITH m WHERE NOT m.concept_id IN ['unknown'] RETURN count(*)", 0),
        (f"{NULLS} RETURN count(m.concept_id = 'unknown') + count(m:A)", 0),
        (f"{NULLS} WITH m WHERE (m)--() RETURN count(*)", 0),
        (f"{NULLS} MATCH (m) RETURN count(*)", 0),
        (f"{NULLS} OPTIONAL MATCH (n)<--(x)<--(m) RETURN count(x)", 0),
        (f"{NULLS} RETURN size([(m)--(x) | x]) + COUNT {{ (n)-[r]-() }} + size((n)<--()<--(m))", 0),
        ("MATCH ()-[r:KNOWS]->() RETURN size([()-[r]-() | 1])", 2),
        ("MATCH (n:C)<--(m) WITH n.num AS k, [n IN collect(m) | n.num] AS l RETURN count(l[0])", 0),
        ("MATCH (n) RETURN 'Ann' IN collect(n.name) AND NOT count(*) IS NULL", True),
        ("MATCH (n:C) RETURN collect(n)[0].num", 3),
        ("MATCH (n:C) WITH n.concept_id AS id, n.concept_id = 'f' AND count(*) = 1 AS x RETURN x", True),
        (
            "MATCH (a)-->(b) WITH a WHERE EXISTS { MATCH (a)-[:R]->(c) WITH * } RETURN count(DISTINCT a)",
            2,
        ),
        ("MATCH (n:C) WITH n.concept_id AS id, n.concept_id + toString(count(*)) AS x RETURN x", "f1"),
        ("MATCH (n:C) WITH n.concept_id AS id, [n.concept_id, count(*)] AS x ORDER BY id RETURN x", ["f", 1]),
        ("UNWIND ['f', 'zz', 3, null] AS id MATCH (n {concept_id: id}) RETURN count(*)", 1),
        (
            "UNWIND ['f', 'zz', 3, null] AS id MATCH (n:C) RETURN collect(n.concept_id = id)",
            [True, False, False],
        ),
        ("WITH ['f', 'zz'] AS ids MATCH (n) WHERE n.concept_id IN ids RETURN count(*)", 1),
        (
            "RETURN [toBoolean(2), toBoolean(0), toBoolean('true'), toBoolean(null)]",
            [True, False, True, None],
        ),
        ("RETURN 9007199254740993 IN [9007199254740992]", False),
        ("UNWIND range(1, 50) AS i WITH toInteger(rand() * 1000000) AS x RETURN count(DISTINCT x) > 9", True),
    ],
)
def test_what_some_engine_gets_wrong_is_rewritten(snapshot, text, value):
    assert ask(snapshot, text).rows == [[value]]


@pytest.mark.parametrize("function", ["rand", "RAND", "Rand"])
def test_a_random_number_is_drawn_once_however_it_is_spelt(snapshot, function):
    text = f"UNWIND range(1, 50) AS i RETURN DISTINCT isNaN({function}())"
    assert ask(snapshot, text).rows == [[False]]


@pytest.mark.parametrize("amount", [None, 1.5, -1])
@pytest.mark.parametrize("word", ["SKIP", "LIMIT"])
def test_a_cut_needs_a_whole_number(snapshot, word, amount):
    with pytest.raises(QueryError, match=f"(?i){word}"):
        ask(snapshot, f"MATCH (n) RETURN n {word} $amount", amount=amount)


def test_a_nul_in_a_string_is_kept_or_named(snapshot, engine):
    text = "MATCH (n:C) RETURN $given"
    if engine in ("arcadedb", "neo4j"):
        assert ask(snapshot, text, given="a\0b").rows == [["a\0b"]]
    else:
        with pytest.raises(QueryError, match="holds a NUL"):
            ask(snapshot, text, given="a\0b")


@pytest.mark.parametrize("text", ODD_TEXTS)
def test_a_string_reaches_the_engine_as_our_parser_read_it(snapshot, text):
    literal = text.replace("\\", "\\\\").replace("'", "\\'")
    assert ask(snapshot, f"RETURN '{literal}' /* ' */, $v_0, $v_1", v_0=text, v_1=1).rows == [[text, text, 1]]


def test_a_name_cannot_close_its_own_backticks(snapshot):
    query = parse("MATCH (n:C) RETURN n.`x\\u0060 + n.\\u0060name`")
    assert snapshot.unsupported(query) or snapshot.query(query, {}, Deadline(), max_rows=1).rows == [[None]]


def test_large_integers_and_nan_are_valid_json(snapshot):
    rows = ask(snapshot, "RETURN 9007199254740993, -9223372036854775808, sqrt(-1), 7 / 2").rows
    assert rows == [[2**53 + 1, -(2**63), "NaN", 3]]


def test_dates_and_points_mean_the_same(snapshot):
    text = (
        "RETURN date('2020-01-02'), localdatetime('2020-01-02T03:04:05'), "
        "duration({months: 1, days: 2, hours: 3}), point({latitude: 1.5, longitude: 2.5})"
    )
    point = {"latitude": 1.5, "longitude": 2.5}
    assert ask(snapshot, text).rows == [["2020-01-02", "2020-01-02T03:04:05", "P1M2DT3H", point]]


def test_a_shortest_path_is_right_or_points_to_the_endpoint(snapshot, engine):
    text = "MATCH (a {concept_id: 'a'}), (b:C) MATCH p = shortestPath((a)-[*..6]->(b)) RETURN length(p)"
    if engine in ("arcadedb", "neo4j"):
        assert ask(snapshot, text).rows == [[4]]
        text = "MATCH p = allShortestPaths((a:A)-[steps*2..3]->(b:C)) RETURN steps"
    assert engine == "neo4j" or "/graph/path" in snapshot.unsupported(parse(text))[0].hint


def test_deep_brackets_are_answered_at_once(snapshot):
    assert ask(snapshot, f"MATCH (n:C) RETURN size({'[' * 20}n{']' * 20})").rows == [[1]]


def test_too_many_rows_are_an_error_that_names_the_setting(tangle_url, monkeypatch):
    monkeypatch.setattr(results, "_FEWEST_ROWS", 5000)
    with snapshot_of(tangle_url, max_nodes=10, max_links=10) as snapshot:
        with pytest.raises(LimitError, match="GRAPHPROGRAM_MAX_LINKS"):
            ask(snapshot, "UNWIND range(0, 5000) AS i RETURN i", max_rows=1)
        assert ask(snapshot, "RETURN 1").rows == [[1]]


def test_nodes_without_a_concept_id_go_by_the_engines(server):
    nodes = [("x", ("A",), {"concept_id": "x"}), ("y", ("A",), {"k": 1}), ("z", ("B",), {"concept_id": 77})]
    url, ids = load(server, nodes, [("x", "T", "y", {})])
    wanted = ["x", ids["y"], "77", ids["x"], "#0:0", "#999:0", "999999999999999"]
    with snapshot_of(url) as snapshot:
        found = ask(snapshot, "MATCH (n) WHERE n.concept_id IN $W_IDS RETURN n, n.concept_id", W_IDS=wanted)
        assert sorted(found.rows) == sorted([each, each] for each in wanted[:3])
        assert [edge.key for edge in snapshot.edges([ids["y"]], "both", None, Deadline())] == [
            ("x", "T", ids["y"])
        ]


def test_two_nodes_with_one_concept_id_never_become_one(server):
    url, ids = load(server, [(name, ("A",), {"concept_id": "same", "name": name}) for name in "xy"], [])
    with snapshot_of(url) as snapshot:
        assert ask(snapshot, "MATCH (n {name: 'x'}) RETURN n").nodes == ["same"]
        with pytest.raises(QueryError, match=r"Two nodes.*concept_ids=engine"):
            ask(snapshot, "MATCH (n {name: 'y'}) RETURN n")
    with snapshot_of(f"{url}{'&' if '?' in url else '?'}concept_ids=engine") as snapshot:
        assert sorted(ask(snapshot, "MATCH (n) RETURN n").nodes) == sorted(ids.values())


def test_a_concept_id_that_is_another_nodes_engine_id_is_an_error(server, engine):
    first = [("x", ("A",), {"k": 1})]
    url, ids = load(server, first, [])
    second = [("y", ("A",), {"concept_id": (taken := ids["x"])})]
    if engine == "neo4j":  # Its ids differ from one database to the next.
        load_bolt(url, second, [])
    else:
        url, ids = load(server, [*first, *second], [])
    assert ids["x"] == taken
    with snapshot_of(url) as snapshot, pytest.raises(QueryError, match="Two nodes"):
        snapshot.nodes([taken], Deadline())


def test_the_id_property_names_nodes_in_place_of_concept_id(server):
    nodes = [
        ("x", ("A",), {"the key": "k1", "concept_id": "x"}),
        ("y", ("B",), {"the key": 7}),
        ("z", ("B",), {}),
    ]
    url, ids = load(server, nodes, [("x", "T", "y", {})])
    with snapshot_of(url, GraphSettings(id_property="the key")) as snapshot:
        assert snapshot.nodes(["k1", "7", "x", ids["x"], ids["z"]], Deadline()).keys() == {
            "k1",
            "7",
            ids["z"],
        }
        found = ask(snapshot, "MATCH (n {concept_id: 'k1'})-[r]->(m) RETURN r, m.concept_id, m")
        assert (found.links[0].key, found.rows[0][1:]) == (("k1", "T", "7"), ["7", "7"])


def test_vectors_are_never_returned(server):
    url, _ = load(server, [("x", ("A",), {"concept_id": "x", "embedding": [0.5, 0.25, 0.125]})], [])
    with snapshot_of(url) as snapshot:
        assert snapshot.nodes(["x"], Deadline())["x"].properties == {"concept_id": "x"}
        assert ask(snapshot, "MATCH (n) RETURN properties(n)").rows == [[{"concept_id": "x"}]]
        assert "vectors" in snapshot.unsupported(parse("MATCH (n) RETURN [n.embedding]"))[0].message
        assert not snapshot.unsupported(parse("MATCH (n) RETURN size(n.embedding)"))


def test_a_large_graphs_schema_is_sampled_counted_and_kept(server):
    url, _ = load(
        server, [(str(number), ("A" if number else "Rare",), {"k": number}) for number in range(2500)], []
    )
    with snapshot_of(url) as snapshot:
        schema = snapshot.schema(Deadline())
    assert (schema.sampled, schema.nodes) == (True, 2500)
    assert [(label.name, label.count) for label in schema.labels] == [("A", 2499), ("Rare", 1)]


def test_snapshots_share_the_cached_schema(source, snapshot):
    with source.snapshot(Deadline()) as other:
        assert other.schema(Deadline()) is snapshot.schema(Deadline())


def test_an_offset_with_seconds_is_kept_or_warned_of(snapshot, engine):
    answer = ask(snapshot, "RETURN time({hour: 12, timezone: '+02:05:59'})")
    assert answer.warnings if engine == "neo4j" else answer.rows == [["12:00:00+02:05:59"]]
