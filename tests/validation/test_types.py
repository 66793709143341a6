"""A value of the wrong type is an error before the run, with what to write."""

import datetime as dt
import json

import pytest

from graphprogram import Service
from graphprogram.storage.graph_folder import GraphFolder
from tests.programs import api, cypher, ids, program
from tests.sources.graphs import write

EAST = dt.timezone(dt.timedelta(hours=2))
EVENTS = [
    (
        "a",
        ("E",),
        {
            "name": "A",
            "year": 1999,
            "day": dt.date(2024, 1, 6),
            "at": dt.datetime(2024, 1, 6, 1, tzinfo=EAST),
        },
    ),
    (
        "b",
        ("E",),
        {
            "name": "B",
            "year": 2003,
            "day": dt.date(2024, 6, 1),
            "at": dt.datetime(2024, 1, 6, 0, tzinfo=dt.UTC),
        },
    ),
    ("c", ("F",), {"year": "unknown", "mixed": "yes", "tags": '["x"]'}),
    ("d", ("F",), {"mixed": True, "tags": "x"}),
]


@pytest.fixture(scope="module")
def events(tmp_path_factory):
    home = tmp_path_factory.mktemp("events")
    write(GraphFolder(home, "events"), EVENTS, [])
    with Service(home=home, graph="events") as service:
        yield service


@pytest.mark.parametrize(
    ("condition", "params", "hint"),
    [
        ("n.year = 1999 OR 2003", {}, "`n.year IN [1999, 2003]`"),
        ("n.name <> 'A' AND 'B'", {}, "`NOT n.name IN ['A', 'B']`"),
        ("$flag", {"flag": "false"}, "`toBoolean($flag)`"),
        ("n.year", {}, "`n.year IS NOT NULL`"),
        ("n.name * 2 > 1", {}, "`toFloat(n.name)`"),
        ("toUpper(n.year) = 'A'", {}, "`toString(n.year)`"),
        ("'A' IN n.name", {}, "CONTAINS"),
        ("n.day - n.day > 1", {}, "`duration.between(a, b)`"),
        ("n.day > '01/06/2024'", {}, "ISO 8601"),
        ("n.day IN ['2024-01-06', 'June']", {}, "ISO 8601"),
        ("$since < n.at", {"since": "6 Jan 2024"}, "ISO 8601"),
        ("substring(n.name) = ''", {}, "a string, then an integer"),
    ],
)
def test_a_mismatch_is_an_error_that_says_what_to_write(events, condition, params, hint):
    [error] = events.validate(f"MATCH (n:E) WHERE {condition} RETURN n", params=params).errors
    assert error.rule_id == "V033"
    assert hint in error.hint


@pytest.mark.parametrize("ending", ["SKIP -1", "LIMIT 1.5", "LIMIT $negative", "LIMIT '1'"])
def test_skip_and_limit_take_only_a_count(events, ending):
    params = {"negative": -1} if "$" in ending else {}
    assert [e.rule_id for e in events.validate(f"MATCH (n:E) RETURN n {ending}", params=params).errors] == [
        "V033"
    ]


def test_a_declared_parameter_is_checked_before_it_has_a_value(events):
    [error] = events.validate("@param flag: string\nMATCH (n:E) WHERE $flag RETURN n").errors
    assert error.rule_id == "V033"


@pytest.mark.parametrize("keys", [100, 101])
def test_a_key_of_a_map_is_read_and_grouped_by_whatever_the_size_of_the_map(events, keys):
    entries = "".join(f"k{number}: 'x', " for number in range(keys - 1))
    maps = f"UNWIND [1, 1.0, 2] AS n WITH DISTINCT {{{entries}n: n}} AS m"
    run = events.execute(f"{maps} RETURN m.n * 2 AS n, toUpper(m.k0), m.absent ORDER BY n")
    assert run.log[0].output["rows"] == [[2, "X", None], [4, "X", None]]


def test_an_object_in_a_lists_default_is_an_error(events):
    declared = [{"name": "names", "type": "string[]", "default": [{"name": "a"}]}]
    [error] = events.validate(program(cypher("RETURN $names"), params=declared)).errors
    assert "names" in error.message


def test_a_property_of_several_types_is_checked_at_the_run(events):
    text = "MATCH (n:F) WHERE n.mixed RETURN n"
    assert events.validate(text).errors == []
    assert "WHERE needs a boolean, but got a string" in events.execute(text).aborted.reason


def test_a_test_of_the_type_guards_its_branch(events):
    text = "MATCH (n:E) RETURN CASE WHEN n.name IS :: INTEGER THEN n.name * 2 ELSE 0 END"
    assert events.execute(text).log[0].rows == [[0], [0]]


def test_a_variable_beside_an_aggregate_gets_the_with_to_write(events):
    [error] = events.validate("MATCH (n:E) RETURN n.year + count(*)").errors
    assert "`WITH n.year AS key, count(*) AS total`" in error.hint


def test_a_string_that_holds_a_json_list_is_only_a_string(events):
    assert ids(events.execute("MATCH (n:F) WHERE n.tags = 'x' RETURN n")) == ["d"]
    assert ids(events.execute("MATCH (n:F {tags: 'x'}) RETURN n")) == ["d"]


@pytest.mark.parametrize(
    ("key", "op", "text", "found"),
    [
        ("day", "=", "2024-01-06", ["a"]),
        ("day", "=", "20240601", ["b"]),
        ("day", ">", "2024-02", ["b"]),
        ("day", ">=", "2024-01-06T00:00:00Z", ["a", "b"]),
        ("at", "<", "2024-01-06", ["a"]),
        ("at", "=", "2024-01-05T23:00:00Z", ["a"]),
        ("at", ">", "2024-01-06T00:30:00+01:00", ["b"]),
    ],
)
def test_cypher_and_the_query_endpoint_read_an_iso_string_as_a_date(events, key, op, text, found):
    test = f"n.{key} {op} {json.dumps(text)}"
    for condition in (test, f"({test} OR toString(n.year / 1e9) = '')"):  # The engine, and the evaluator.
        assert ids(events.execute(f"MATCH (n:E) WHERE {condition} RETURN n")) == found
    predicate = {"field": key, "op": op, "value": text}
    for clause in ("match", "where"):
        assert ids(events.execute(program(api("/graph/query", schema="E", **{clause: predicate})))) == found


def test_the_query_endpoint_asks_for_iso_8601(events):
    predicate = {"field": "day", "op": ">", "value": "01/06/2024"}
    assert "ISO 8601" in str(
        events.execute(program(api("/graph/query", schema="E", where=predicate))).aborted
    )


def test_a_stored_date_meets_a_datetime_at_midnight_with_a_warning(events):
    run = events.execute("MATCH (n:E) WHERE n.at < date('2024-01-06') RETURN n")
    assert (ids(run), [each.rule_id for each in run.warnings]) == (["a"], ["V054"])


@pytest.mark.parametrize(
    ("text", "hint"),
    [
        ("MATCH (n:E) WHERE size((n)--()) = 0 RETURN n", "COUNT { (n)--() }"),
        ("MATCH (n:E) WHERE exists(n.name) RETURN n", "n.name IS NOT NULL"),
        ("MATCH (n:E|F), (m:E:E) RETURN n LIMIT 9", ":A&B"),
        ("MATCH (n:E) WHERE length('é😀') = 2 AND length([n]) = 1 RETURN n", "`size`"),
        ("MATCH (n:E) WHERE length(n.name) > 0 RETURN n", "`size`"),
        ("MATCH (n:E) WHERE round(1250.0, -2) = 1300 RETURN n", "round(x / 100.0)"),
        (
            "MATCH (n:E) WHERE datetime(date('2024-01-02')) = datetime('2024-01-02T00:00Z') RETURN n",
            "{date: d}",
        ),
        ("MATCH (n:E) WHERE datetime(n.day) > datetime('2000-01-01T00:00Z') RETURN n", "{date: d}"),
    ],
)
def test_a_form_that_neo4j_5_rejects_runs_with_a_note(events, text, hint):
    run = events.execute(text)
    assert ids(run)
    assert [each.rule_id for each in run.warnings if hint in each.hint] == ["V055"]


@pytest.mark.parametrize(
    ("text", "is_noted"),
    [
        ("MATCH p = shortestPath((a:E {name: 'A'})-[*..3]-(b:E)) RETURN p", True),
        ("MATCH (a {name: 'A'}), (b {name: $other}) MATCH p = shortestPath((a)-[*..3]-(b)) RETURN p", True),
        ("MATCH (a {name: 'B'}), (b {name: $other}) MATCH p = shortestPath((a)-[*..3]-(b)) RETURN p", False),
        (
            "MATCH (a:E {name: 'A'}), (b:E) WHERE a <> b MATCH p = shortestPath((a)-[*..3]-(b)) RETURN p",
            False,
        ),
        ("MATCH p = shortestPath((a:E {name: 'A'})-[*0..3]-(b:E)) RETURN p", False),
    ],
)
def test_a_shortest_path_whose_ends_may_be_one_node_has_a_note(events, text, is_noted):
    found = events.validate(text, params={"other": "A"} if "$other" in text else {}).warnings
    assert [each.rule_id for each in found if "a <> b" in each.hint] == ["V055"] * is_noted


def test_reversing_a_stored_list_has_a_note(tmp_path):
    write(GraphFolder(tmp_path, "lists"), [("a", ("L",), {"tags": ["x", "y"], "name": "A"})], [])
    with Service(home=tmp_path, graph="lists") as service:
        for value, count in (("tags", 1), ("n.tags", 1), ("tags + []", 0), ("n.name", 0)):
            run = service.execute(f"MATCH (n:L) WITH n, n.tags AS tags RETURN reverse({value}) LIMIT 1")
            assert [each.rule_id for each in run.warnings] == ["V055"] * count


def test_the_nodes_of_a_list_are_an_error_that_asks_for_a_path(events):
    [error] = events.validate("MATCH (a)-[r*1..2]->(b) RETURN nodes(r)").errors
    assert "Give a whole path" in error.hint
