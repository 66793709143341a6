"""A database computes what it gets right, and our evaluator the rest, on as few rows as will do."""

import pytest

from graphprogram import Service
from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import DeadlineError, LimitError, QueryError
from graphprogram.cypher.query import parse
from graphprogram.sources.evaluation import database
from graphprogram.sources.remote.database import RemoteDatabase
from tests.servers.loading import load, with_concept_ids
from tests.sources.graphs import ask
from tests.sources.remote.opening import opened

NODES = [
    (f"p{at}", ("P",), {"name": f"P{at}", "size": at, "half": at / 2, "team": at % 3, "text": str(at)})
    for at in range(60)
] + [("big", ("Big",), {"huge": 2**63 - 1}), ("small", ("Big",), {"huge": -7})]
EDGES = [(f"p{at}", "NEXT", f"p{at + 1}", {}) for at in range(59)]


@pytest.fixture(scope="module")
def url(server, engine):
    if engine == "neo4j":
        pytest.skip("Neo4j runs every query whole.")
    return load(server, with_concept_ids(NODES), EDGES)[0]


@pytest.fixture(scope="module")
def source(url):
    with opened(url) as made:
        yield made


@pytest.fixture
def snapshot(source):
    with source.snapshot(Deadline(60)) as made:
        yield made


@pytest.fixture
def moved(monkeypatch):
    """The number of rows, nodes or edges in each read that the evaluator gets."""
    counts = []

    def counting(read):
        def counted(*arguments):
            counts.append(len(found := read(*arguments)))
            return found

        return counted

    for name in ("rows", "nodes", "edges"):
        monkeypatch.setattr(RemoteDatabase, name, counting(getattr(RemoteDatabase, name)))
    return counts


@pytest.mark.parametrize(
    ("clauses", "rows"),
    [
        ("WHERE toLower(n.name) CONTAINS 'p5' RETURN count(*), sum(n.size * n.team)", [[11, 611]]),
        ("RETURN n.name ORDER BY n.half / (n.size + 1) DESC LIMIT 2", [["P59"], ["P58"]]),
        ("RETURN n.team AS team, avg(toInteger(n.text)) ORDER BY team LIMIT 1", [[0, 28.5]]),
        ("WHERE toLower(trim(n.name)) = toLower(trim(' P7')) RETURN toFloat(n.text) * n.size", [[49.0]]),
        ("WHERE n.size > 2 ^ 3 ^ 2 - 6 RETURN n.name", [["P59"]]),
    ],
)
def test_ordinary_filters_aggregates_and_top_rows_stay_in_the_database(snapshot, moved, clauses, rows):
    assert ask(snapshot, f"MATCH (n:P) {clauses}").rows == rows
    assert moved == []


@pytest.mark.parametrize(
    ("clauses", "rows", "count"),
    [
        ("RETURN n.team AS t, round(avg(n.half) / 7, 2) AS a ORDER BY a DESC LIMIT 1", [[2, 2.18]], 3),
        (
            "RETURN n.name, duration({days: n.size}), count(*) ORDER BY n.name LIMIT 1",
            [["P0", "PT0S", 1]],
            60,
        ),
        ("RETURN n.size, round(sum(n.half), 1), count(*) ORDER BY n.size LIMIT 1", [[0, 0.0, 1]], 1),
        ("RETURN round(n.half, 1), n.size AS s ORDER BY s DESC SKIP 1 LIMIT 1", [[29.0, 58]], 2),
        ("WHERE n.size < 4 AND valueType(n.half) < 'G' RETURN count(*)", [[4]], 4),
        ("WITH n WHERE n.size = 1 AND n.half IS :: FLOAT RETURN COUNT { (n)--() }", [[2]], 1),
    ],
)
def test_the_database_narrows_the_rows_before_an_inexact_part(snapshot, moved, clauses, rows, count):
    assert ask(snapshot, f"MATCH (n:P) {clauses}").rows == rows
    assert moved == [count]


def test_a_pattern_after_an_inexact_clause_is_matched_from_its_rows(snapshot):
    text = (
        "MATCH (n:P {size: 1}) WITH n, round(n.half + 3.3, 1) AS r "
        "MATCH (n)-[e]->(m), (k:P {size: toInteger(r)}) RETURN m.concept_id, labels(k), k.name, n, e, m"
    )
    answer = ask(snapshot, text)
    assert [row[:3] for row in answer.rows] == [["p2", ["P"], "P3"]]
    assert snapshot.links(answer.links, Deadline())[0].to_id == "p2"


def test_looking_for_a_hint_moves_no_rows(url, moved, tmp_path):
    with Service(home=tmp_path) as service:
        service.add_graph("g", url)
        [warning] = service.execute("MATCH (n:P) WHERE n.half = '1.5' RETURN n", graph="g").log[0].warnings
    assert ("holds float values" in warning, moved) == (True, [])


def test_an_id_is_the_same_whoever_computes_it(snapshot):
    [[*own]] = ask(snapshot, "MATCH (n:P {size: 1})-[r]->() RETURN id(n), id(r), elementId(n)").rows
    text = "MATCH (n:P {size: 1})-[r]->() RETURN id(n), id(r), elementId(n), valueType(1)"
    assert ask(snapshot, text).rows == [[*own, "INTEGER NOT NULL"]]


def test_a_zero_divisor_gives_what_neo4j_does(snapshot):
    text = "MATCH (n:P) WHERE n.size < 3 RETURN 1 / n.half AS x ORDER BY x"
    assert ask(snapshot, text).rows == [[1.0], [2.0], ["Infinity"]]
    text = "MATCH (n:P) WHERE n.size < 2 RETURN CASE WHEN n.size > 0 THEN 6 / n.size END AS x ORDER BY x"
    assert ask(snapshot, text).rows == [[6], [None]]


def test_integers_are_ordered_rightly_and_never_wrap_around(snapshot):
    assert ask(snapshot, "MATCH (n:Big) RETURN n.huge ORDER BY n.huge").rows == [[-7], [2**63 - 1]]
    for text in ("MATCH (n:Big) RETURN n.huge + 1", "MATCH (n:P) RETURN max(n.size * 1000000000000000000)"):
        with pytest.raises(QueryError, match="overflow"):
            ask(snapshot, text)


def test_past_the_limit_the_database_answers_with_a_warning_or_the_step_fails(url, tmp_path, monkeypatch):
    monkeypatch.setattr(database, "MOST_ROWS", 10)
    with Service(home=tmp_path, max_rows=5) as service:
        service.add_graph("g", url)
        run = service.execute("MATCH (n:P) WHERE [n.size] < [4] RETURN count(*)", graph="g")
        assert "may compute `[n.size] < [4]` in another way than Neo4j" in run.log[0].warnings[0]
        assert run.has_warnings
        run = service.execute("MATCH (n:P) WHERE n.size IS :: INTEGER RETURN count(*)", graph="g")
        if url.startswith("bolt"):
            assert "`n.size IS :: INTEGER`" in run.log[0].warnings[0]
        else:
            assert "cannot run a test of a value's type" in run.aborted.reason
            assert "Narrow the rows" in run.aborted.reason
        run = service.execute("MATCH (n:P) WHERE n.size IS :: INTEGER RETURN 1 LIMIT 2", graph="g")
        assert (run.log[0].rows, run.log[0].warnings) == ([[1], [1]], None)


def test_the_evaluator_keeps_the_deadline_and_the_memory_limit(url):
    with opened(url, worker_memory_mb=100) as source, source.snapshot(Deadline(60)) as snapshot:
        with pytest.raises(DeadlineError):
            snapshot.query(parse(f"RETURN '{'a' * 60}' =~ '(a+)+b'"), {}, Deadline(1), max_rows=1)
        with pytest.raises(LimitError, match="memory"):
            ask(
                snapshot, "RETURN size(reduce(s = 'ab', x IN [1, 2, 3, 4, 5, 6, 7] | replace(s, 'a', s + s)))"
            )


def test_a_float_reaches_the_evaluator_with_all_its_digits(snapshot):
    text = "MATCH (n:P {size: 1}) WITH n.half / 3 AS a, -n.half * 1e-7 / 7 AS b RETURN [toString(a)] + b"
    assert ask(snapshot, text).rows == [[[repr(0.5 / 3), -0.5 * 1e-7 / 7]]]


def test_an_exports_spooled_rows_show_nodes_by_their_concept_ids(url, tmp_path):
    with Service(home=tmp_path) as service:
        service.add_graph("g", url)
        text = "@return rows\nMATCH (n:P {size: 1}) UNWIND range(1, 12000) AS i RETURN n, i"
        rows = service.execute(text, graph="g", all_rows=True).answer.rows
    assert list(rows) == [["p1", i] for i in range(1, 12_001)]
