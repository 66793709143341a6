import pytest

from graphprogram import Service
from tests.programs import write_graph

EVERY = "MATCH (a)-[r]->(b) WHERE r.amount > 0 RETURN a, r, b;"
PAYMENTS = [("a", "b", 10), ("a", "b", 25), ("b", "c", 5), ("b", "c", 5), ("b", "c", 5), ("c", "a", 1)]


@pytest.fixture(scope="module")
def payments(tmp_path_factory):
    folder = tmp_path_factory.mktemp("payments")
    edges = [(start, "PAID", end, {"amount": amount}) for start, end, amount in PAYMENTS]
    with Service(home=folder) as service:
        service.import_graph([write_graph(folder / "g.jsonl", {n: ("Firm", {}) for n in "abc"}, edges)], "g")
        yield service


def counts(run):
    return {link.from_id: link.count for link in run.result.links}


@pytest.mark.parametrize(
    "text",
    [
        EVERY,
        EVERY + EVERY,
        "= " + EVERY,
        "+ {" + EVERY + "}",
        "MATCH p = ()-->()-->() WHERE length(p) = 2 RETURN p",
        '+ @api /graph/subgraph {"from": ["a", "b", "c"]}',
        EVERY.replace("> 0", "> 10") + EVERY.replace("> 0", "<= 10"),
    ],
)
def test_a_link_counts_the_parallel_edges_that_were_returned(payments, text):
    run = payments.execute(text)
    [note] = [warning for _, entry in run.steps() for warning in entry.warnings or ()]
    assert (counts(run), "r.amount" in note, run.has_warnings) == ({"a": 2, "b": 3, "c": None}, True, False)


def test_edges_that_are_alike_are_counted_without_a_warning(payments):
    run = payments.execute(EVERY.replace("> 0", "< 20"))
    assert (counts(run), run.log[0].warnings) == ({"a": None, "b": 3, "c": None}, None)


def test_a_count_leaves_with_its_link_and_follows_a_run(payments):
    again = "- MATCH (n {concept_id: 'a'}) RETURN n;" + EVERY.replace("> 0", "> 20")
    first = payments.execute(EVERY + again)
    assert counts(first) == counts(payments.execute("RETURN 1", from_run=first.run_id)) == {"a": None, "b": 3}
