"""What every Source must do, on the TANGLE graph."""

import datetime as dt
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import CancelledError, DeadlineError, QueryError
from graphprogram.cypher.query import parse
from graphprogram.sources.source import quads_of
from tests.sources.graphs import SLOW, ask


def keys(links):
    return sorted(link.key for link in links)


def test_a_snapshot_keeps_its_version_while_the_graph_is_unchanged(source, snapshot):
    with source.snapshot(Deadline()) as other:
        assert (other.name, other.version) == (snapshot.name, snapshot.version)


def test_only_a_graph_with_a_file_is_immutable_and_this_one_has_no_quads(snapshot):
    offered = snapshot.capabilities
    assert offered.immutable == (offered.file is not None)
    assert offered.file is None or offered.file.version == snapshot.version
    with pytest.raises(QueryError, match="has no quads"):
        quads_of(snapshot)


def test_the_schema_counts_labels_and_types(snapshot):
    schema = snapshot.schema(Deadline())
    assert (schema.nodes, schema.links) == (7, 9)
    assert {label.name: label.count for label in schema.labels} == {"A": 4, "B": 3, "C": 1, "": 1}
    assert {kind.name: kind.count for kind in schema.relationships} == {"T": 5, "R": 3, "KNOWS": 1}


def test_nodes_come_once_in_the_order_of_the_rows(snapshot):
    snapshot.prepare(Deadline())
    answer = ask(snapshot, "MATCH (n)-->() RETURN n ORDER BY n.concept_id DESC")
    assert (answer.nodes, answer.rows, answer.row_count) == (["e", "d", "c", "b", "a"], None, 9)


def test_a_link_is_given_even_without_its_ends(snapshot):
    answer = ask(snapshot, "MATCH ()<-[r:KNOWS]-() RETURN r")
    assert (answer.nodes, keys(answer.links)) == ([], [("d", "KNOWS", "f")])


@pytest.mark.parametrize(
    "value", ["p", "[p]", "{found: [{path: p}]}", "nodes(p) + relationships(p)", "[1, p]"]
)
def test_elements_count_wherever_they_stand(snapshot, value):
    answer = ask(snapshot, f"MATCH p = ()-[:KNOWS]->() RETURN {value}")
    assert (answer.nodes, keys(answer.links)) == (["d", "f"], [("d", "KNOWS", "f")])


def test_rows_show_elements_by_id_under_the_users_column_names(snapshot):
    answer = ask(snapshot, "MATCH p = (a)-[r:KNOWS]->(b) RETURN a, r AS `the link`, p, b.num  + 1")
    link = {"from_id": "d", "relationship_type": "KNOWS", "to_id": "f"}
    assert answer.columns == ["a", "the link", "p", "b.num  + 1"]
    assert answer.rows == [["d", link, {"nodes": ["d", "f"], "links": [link]}, 4]]


def test_a_missing_element_is_no_value(snapshot):
    answer = ask(snapshot, "MATCH (n:C) OPTIONAL MATCH p = (n)-[r]->(m) RETURN n, r, m, p, nodes(p)")
    assert (answer.nodes, answer.links, answer.rows) == (["f"], [], None)


def test_values_with_no_rows_are_an_empty_table(snapshot):
    assert ask(snapshot, "MATCH (n:Nothing) RETURN n.name").rows == []


@pytest.mark.parametrize(("returned", "nodes"), [("n, 1", 7), ("1", 0)])
def test_rows_are_cut_and_counted_but_no_element_is_lost(snapshot, returned, nodes):
    answer = ask(snapshot, f"MATCH (n) RETURN {returned}", max_rows=2)
    assert (len(answer.rows), answer.row_count, len(answer.nodes)) == (2, 7, nodes)


def test_concept_ids_find_nodes_that_do_not_store_one(snapshot):
    ids = ["e", "a", "a", "unknown", *map(str, range(200_000))]
    assert sorted(ask(snapshot, "MATCH (n) WHERE n.concept_id IN $W_IDS RETURN n", W_IDS=ids).nodes) == [
        "a",
        "e",
    ]
    assert ask(snapshot, "MATCH (n {concept_id: $id}) RETURN n.concept_id", id="e").rows == [["e"]]


@pytest.mark.parametrize(
    "value", ["' OR true //", '"\\\n$x`', 2**62, 1.5, None, [1, "a"], {"id": {"type": 1}}]
)
def test_a_parameter_stays_a_value(snapshot, value):
    assert ask(snapshot, "RETURN $x, '$x'", x=value).rows == [[value, "$x"]]
    assert ask(snapshot, "MATCH (n:A {name: $x}) RETURN n", x=value).nodes == []


def has_dates(snapshot):
    return not snapshot.unsupported(parse("RETURN date('2020-01-02')"))


@pytest.mark.parametrize(
    ("since", "expected"), [(dt.date(2020, 1, 2), [2, 3]), (dt.date(2021, 1, 1), []), (None, [1, 2, 3])]
)
def test_a_date_parameter_compares_with_the_engines_dates(snapshot, since, expected):
    day = "date({})" if has_dates(snapshot) else "{}"
    text = (
        f"UNWIND [1, 2, 3] AS i WITH i, {day.format(repr('2020-01-0') + ' + toString(i)')} AS day "
        "WHERE $since IS NULL OR day >= $since RETURN i ORDER BY i"
    )
    assert ask(snapshot, text, since=since).rows == [[each] for each in expected]


def test_dates_and_datetimes_bind_as_such_or_else_as_iso_strings(snapshot):
    day, moment = dt.date(2020, 1, 2), dt.datetime(2020, 1, 2, 3, 4, 5)
    rows = ask(snapshot, "RETURN $day, $moment, $days", day=day, moment=moment, days=[day]).rows
    assert rows == [["2020-01-02", "2020-01-02T03:04:05", ["2020-01-02"]]]
    if has_dates(snapshot):
        text = "RETURN $day.year, $moment.hour, $moment = localdatetime('2020-01-02T03:04:05'), "
        text += "date('2020-01-02') IN $days"
        assert ask(snapshot, text, day=day, moment=moment, days=[day]).rows == [[2020, 3, True, True]]
    else:
        assert ask(snapshot, "RETURN '2020-01-02' IN $days", days=[day]).rows == [[True]]


def test_a_datetime_with_an_offset_is_the_same_moment(snapshot):
    early = dt.datetime(2020, 1, 2, 3, tzinfo=dt.timezone(dt.timedelta(hours=2)))
    late = dt.datetime(2020, 1, 2, 2, tzinfo=dt.UTC)
    if has_dates(snapshot):
        assert ask(snapshot, "RETURN $early < $late", early=early, late=late).rows == [[True]]
    else:
        rows = ask(snapshot, "RETURN $early, $late", early=early, late=late).rows
        assert rows == [["2020-01-02T03:00:00+02:00", "2020-01-02T02:00:00Z"]]


@pytest.mark.parametrize(
    ("names", "strict", "expected"),
    [(["Bob", "Fay"], True, "bf"), ([], True, ""), (None, True, ""), (["Bob"], False, "abcdefg")],
)
def test_lists_booleans_and_nulls_bind_as_themselves(snapshot, names, strict, expected):
    text = "MATCH (n) WHERE NOT $strict OR n.name IN $names RETURN n"
    assert sorted(ask(snapshot, text, names=names, strict=strict).nodes) == list(expected)


SCORES = {
    "a": {"pagerank": 0.2, "group": 1},
    "b": {"pagerank": 0.5, "group": 1},
    "c": {"pagerank": 0.05, "group": 2},
    "d": {"group": 2, "year": 7},
    **{odd: {"pagerank": 9.0} for odd in ("", "it's `odd`", 'é"\\\n', "concept_id")},
}


@pytest.mark.parametrize(
    ("rest", "expected"),
    [
        (
            "AND $W_SCORES[n.concept_id].pagerank > 0.1 "
            "RETURN n.concept_id ORDER BY $W_SCORES[n.concept_id].pagerank DESC",
            [["b"], ["a"]],
        ),
        (
            "AND $W_SCORES[n.concept_id].pagerank IS NULL RETURN n.concept_id AS id ORDER BY id",
            [["d"], ["e"]],
        ),
        (
            "RETURN $W_SCORES[n.concept_id].group AS g, count(*), max($W_SCORES[n.concept_id].pagerank) "
            "ORDER BY g",
            [[1, 2, 0.5], [2, 2, 0.05], [None, 1, None]],
        ),
        ("WITH n.concept_id AS id RETURN sum($W_SCORES[id].year), count($W_SCORES[id])", [[7, 4]]),
        ("OPTIONAL MATCH (n)-[:R]->(m) RETURN count($W_SCORES[m.concept_id].pagerank)", [[2]]),
    ],
)
def test_a_map_parameter_is_indexed_by_a_nodes_id(snapshot, rest, expected):
    text = f"MATCH (n) WHERE n.concept_id IN $W_IDS {rest}"
    assert ask(snapshot, text, W_IDS=list("abcde"), W_SCORES=SCORES).rows == expected


def test_a_parameter_is_indexed_by_any_text_or_by_a_position(snapshot):
    text = "UNWIND $keys AS key RETURN $given[key]"
    assert ask(snapshot, text, keys=[*SCORES, "z", None], given=SCORES).rows == [
        [each] for each in (*SCORES.values(), None, None)
    ]
    assert ask(snapshot, text, keys=[1, -1, 3], given=["x", "y", "z"]).rows == [["y"], ["z"], [None]]
    for nothing in ({}, None, {"a": None}):
        assert ask(snapshot, "UNWIND ['a'] AS key RETURN $given[key] IS NULL", given=nothing).rows == [[True]]


def test_a_map_that_looks_like_a_node_stays_a_map(snapshot):
    answer = ask(snapshot, "RETURN {id: 1, labels: ['A'], properties: {id: 'a'}}")
    assert (answer.nodes, answer.rows) == ([], [[{"id": 1, "labels": ["A"], "properties": {"id": "a"}}]])


def test_nodes_are_read_with_what_was_stored(snapshot):
    nodes = snapshot.nodes(["a", "e", "unknown"], Deadline())
    assert {key: (node.label, node.labels) for key, node in nodes.items()} == {
        "a": ("Ann", ("A",)),
        "e": ("e", ()),
    }
    assert nodes["a"].properties == {"name": "Ann", "num": 1, "tags": ["x", "y"]}


@pytest.mark.parametrize(("order", "num"), [("", 1), ("DESC", 2)])
def test_of_parallel_edges_the_first_row_gives_the_link(snapshot, order, num):
    refs = ask(snapshot, f"MATCH ({{concept_id: 'a'}})-[r:T]->() RETURN r ORDER BY r.num {order}").links
    assert [link.properties for link in snapshot.links(refs, Deadline())] == [{"num": num}]


@pytest.mark.parametrize(
    ("ids", "direction", "types", "expected"),
    [
        ("a", "outgoing", None, "aTb aTb"),
        ("a", "incoming", None, "bRa cTa"),
        ("cd", "both", ["R"], "cRc cRd"),
        ("abz", "both", ["T"], "aTb aTb bTc cTa"),
        ("a", "both", [], ""),
    ],
)
def test_edges_are_each_given_once(snapshot, ids, direction, types, expected):
    found = snapshot.edges(list(ids), direction, types, Deadline())
    assert ["".join(key) for key in keys(found)] == expected.split()


@pytest.mark.parametrize(("label", "expected"), [("B", "bcd"), (None, "abcdefg"), ("Nothing", "")])
def test_a_scan_gives_every_node_with_the_label(snapshot, label, expected):
    assert sorted(node.concept_id for node in snapshot.scan(label, Deadline())) == list(expected)


@pytest.mark.parametrize("text", ["MATCH (n) DETACH DELETE n RETURN 1", "RETURN 1 / 0", "RETURN $missing"])
def test_a_failure_is_a_query_error_and_changes_nothing(snapshot, text):
    with pytest.raises(QueryError):
        ask(snapshot, text)
    assert ask(snapshot, "MATCH (n) RETURN count(n)").rows == [[7]]


def test_a_runaway_query_ends_at_the_deadline_and_the_next_works(snapshot):
    snapshot.prepare(Deadline())
    with pytest.raises(DeadlineError):
        ask(snapshot, SLOW, seconds=0.3)
    assert ask(snapshot, "RETURN 1").rows == [[1]]


def test_a_runaway_query_ends_when_it_is_cancelled(snapshot):
    deadline = Deadline(60)
    threading.Timer(0.3, deadline.cancel).start()
    with pytest.raises(CancelledError):
        snapshot.query(parse(SLOW), {}, deadline, max_rows=1)


def test_reads_give_up_after_the_deadline(snapshot):
    for read in (
        lambda over: snapshot.nodes(["a"], over),
        lambda over: snapshot.edges(["a"], "both", None, over),
        lambda over: list(snapshot.scan(None, over)),
    ):
        with pytest.raises(DeadlineError):
            read(Deadline(0))


def test_threads_get_their_own_answers(source):
    def echo(number):
        with source.snapshot(Deadline()) as snapshot:
            return ask(snapshot, "RETURN $x", x=number).rows[0][0], len(snapshot.nodes(["a"], Deadline()))

    with ThreadPoolExecutor(8) as threads:
        assert list(threads.map(echo, range(40))) == [(number, 1) for number in range(40)]
