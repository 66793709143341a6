import json
import sqlite3

import pytest

from graphprogram import InvalidProgramError, Service
from graphprogram.core.deadline import Deadline
from graphprogram.core.rdf.dataset import ASKED
from graphprogram.core.rdf.terms import ANY, iri
from graphprogram.service import package_data
from graphprogram.storage.quads.sql import SqlCollection
from tests.programs import api, program

EXAMPLES = package_data.folder("prompts") / "examples/facts"


@pytest.mark.parametrize(
    ("given", "index"),
    {
        "o": "ospg",
        "p": "posg",
        "po": "posg",
        "s": "spog",
        "so": "ospg",
        "sp": "spog",
        "g": "gspo",
        "go": "gosp",
        "gp": "gpos",
        "gpo": "gpos",
        "gs": "gspo",
        "gso": "gosp",
        "gsp": "gspo",
        "": "spog",
        "spo": "",
        "gspo": "",
    }.items(),
)
def test_a_pattern_is_a_lookup_in_its_index_with_no_sort(facts, given, index):
    [file] = (facts.settings.home / "graphs/facts").glob("*.graph")
    db, plans = sqlite3.connect(file), []

    def explaining(statement, values):
        if "ORDER BY" in statement:
            plans.extend(row[3] for row in db.execute(f"EXPLAIN QUERY PLAN {statement}", values))
        return db.execute(statement, values).fetchall()

    pattern = tuple(iri("http://example.org/checkout") if key in given else ANY for key in "spog")
    list(
        SqlCollection(explaining, 0, json.dumps({"prefixes": {}, "base": ""})).matches(
            pattern, ASKED, None, Deadline()
        )
    )
    db.close()
    [plan] = plans
    assert (f"INDEX rdf_{index}" in plan, plan.count("=?")) == (True, len(given) + 1)


PAYMENTS, CACHE, SEARCH = (
    "Checkout dependsOn Payments",
    "Checkout dependsOn Cache",
    "Search dependsOn Payments",
)
ANSWERS = {
    "discovered-after": {SEARCH, CACHE},
    "believed-since": {PAYMENTS},
    "found-false": {SEARCH},
    "supported-by": {PAYMENTS, CACHE},
    "sources-of": {PAYMENTS, "Runbook", "Postmortem"},
    "asserted-by": {CACHE},
    "disputed": {CACHE},
    "low-trust": {SEARCH, CACHE},
}


@pytest.mark.parametrize("file", sorted(EXAMPLES.glob("*.gp")), ids=lambda file: file.stem)
def test_an_example_finds_the_facts_that_the_dataset_states(facts, file):
    run = facts.execute(file.read_text("utf-8"))
    assert ({node.label for node in run.result.nodes}, run.aborted, run.has_warnings) == (
        ANSWERS[file.stem],
        None,
        False,
    )


def match(service, op="+", values=None, **params):
    return service.execute(program(api("/quads/match", op, **params)), params=values)


def objects(run):
    return [quad["o"].get("value") or quad["o"].get("iri") or "triple" for quad in run.log[0].output["quads"]]


def test_a_wildcard_may_stand_inside_a_quoted_triple_in_either_spelling(facts):
    as_term = {"type": "t", "triple": {"s": {"type": "i", "iri": "http://example.org/checkout"}}}
    for subject in ("<< ex:checkout ? ? >>", as_term):
        assert sorted(objects(match(facts, s=subject, p="ex:discoveredOn", g="*"))) == [
            "2023-11-02",
            "2024-04-11",
        ]


def test_a_reifier_is_found_by_its_own_name_too(facts):
    assert sorted(objects(match(facts, s="ex:finding7", g="ex:probeRun"))) == [
        "http://example.org/prober",
        "triple",
    ]
    assert len(objects(match(facts, p="rdf:reifies", g="*"))) == 4


def test_pages_follow_each_other_and_only_a_budget_makes_a_result_incomplete(facts):
    every = match(facts, g="*").log[0].output["quads"]
    pages = [match(facts, g="*", limit=20, offset=offset).log[0] for offset in (0, 20)]
    assert [quad for page in pages for quad in page.output["quads"]] == every
    assert [(page.output["has_more"], page.incomplete) for page in pages] == [(True, None), (False, None)]
    with Service(home=facts.settings.home, max_nodes=5) as small:
        assert "GRAPHPROGRAM_MAX_NODES" in match(small, "&", g="*").aborted.reason


@pytest.mark.parametrize(
    ("params", "words"),
    [
        ({"p": "ex:assertedTrueBy", "o": "ex:linter"}, '"g": "*"'),
        ({"p": "ex:trustscore"}, "no IRI"),
        (
            {"p": "ex:discoveredOn", "o_op": ">", "o": '"2000-01-01T00:00:00Z"^^xsd:dateTime'},
            "xsd:date, which does not compare",
        ),
    ],
)
def test_a_pattern_that_misses_says_why(facts, params, words):
    assert words in match(facts, **params).log[0].warnings[0]


def test_a_value_inside_a_term_is_never_syntax(facts):
    assert objects(match(facts, p="rdfs:label", o="$text^^xsd:string", values={"text": "Cache"})) == ["Cache"]
    assert (
        objects(match(facts, s="<< <$a> ? ? >>", values={"a": "http://example.org/checkout> ? ? >>"})) == []
    )


@pytest.mark.parametrize(
    "params",
    [{"o": "Cache"}, {"s": "<< ex:a ex:b >>"}, {"s": {"type": "x"}}, {"o_op": "<"}, {"s": "<<" * 5000}],
)
def test_a_malformed_pattern_is_refused_at_validation(facts, params):
    with pytest.raises(InvalidProgramError, match=r"V023|V008"):
        match(facts, **params)


def test_an_unknown_prefix_and_a_graph_without_quads_are_clear_errors(facts):
    assert "Did you mean `ex`?" in match(facts, p="exx:a").aborted.reason
    assert "has no quads" in facts.execute("@api /quads/match", graph="sample").aborted.reason
