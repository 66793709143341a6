import itertools
import json
import random
import sqlite3

import pyoxigraph as ox
import pytest

from graphprogram import InvalidProgramError, Service
from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import NotFoundError
from graphprogram.core.rdf.dataset import ASKED
from graphprogram.core.rdf.terms import ANY, iri
from graphprogram.service import package_data
from graphprogram.storage.quads.sql import SqlCollection
from tests.programs import api, link_keys, program
from tests.stores import postgres_settings, sql

XSD = "http://www.w3.org/2001/XMLSchema#"
EXAMPLES = package_data.folder("prompts") / "examples/facts"
NAMES = [ox.NamedNode(f"http://e/{name}") for name in "abcde"]
LITERALS = [
    *(
        ox.Literal(text, datatype=ox.NamedNode(XSD + kind))
        for kind, texts in {
            "integer": ["-3", "0", "1", "9007199254740992", "9007199254740993"],
            "decimal": ["0.1", "1.5", "-2.25"],
            "double": ["0.1", "1", "1.5", "INF", "NaN"],
            "float": ["0.1", "1.5"],
            "date": ["2024-01-15", "2024-01-16"],
            "dateTime": [
                "2024-01-15T12:00:00Z",
                "2024-01-15T13:00:00+01:00",
                "2024-01-15T12:30:00+05:00",
                "2024-01-15T12:00:00.001Z",
            ],
        }.items()
        for text in texts
    ),
    ox.Literal("a"),
    ox.Literal("b\0" + "long " * 2000),
    ox.Literal("a", language="en"),
    ox.Literal("1", datatype=NAMES[0]),
]


def random_quads(rng):
    facts = [ox.Triple(*rng.choices(NAMES, k=3)) for _ in range(3)]
    objects = [*NAMES, *LITERALS, *facts, ox.Triple(NAMES[0], NAMES[1], facts[0])]
    graphs = [ox.DefaultGraph(), *NAMES[:2]]
    return sorted(
        {
            ox.Quad(rng.choice(NAMES), rng.choice(NAMES[:3]), rng.choice(objects), rng.choice(graphs))
            for _ in range(700)
        },
        key=str,
    )


def as_oxigraph(term):
    if term["type"] == "t":
        return ox.Triple(*(as_oxigraph(term["triple"][key]) for key in "spo"))
    if term["type"] == "i":
        return ox.NamedNode(term["iri"])
    return ox.Literal(
        term["value"],
        datatype=ox.NamedNode(term["datatype"]) if "datatype" in term else None,
        language=term.get("language"),
    )


def written(term):
    return f"<<( {term} )>>" if isinstance(term, ox.Triple) else str(term)


@pytest.fixture(params=["file", "postgres"])
def importing(request, tmp_path):
    """Imports quads as `g`, and gives a service to ask: for the store, one with a home of its own."""
    in_store = request.param == "postgres"
    settings = (
        postgres_settings(request.getfixturevalue("postgres"), tmp_path / "home")
        if in_store
        else {"home": tmp_path / "home"}
    )
    with (
        Service(**settings) as first,
        Service(**settings | ({"home": tmp_path / "other"} if in_store else {})) as second,
    ):

        def run(quads):
            ox.serialize(quads, tmp_path / "g.nq", ox.RdfFormat.N_QUADS)
            first.import_graph([tmp_path / "g.nq"], "g", into_store=in_store)
            return second

        yield run


@pytest.mark.parametrize("seed", range(2))
def test_every_pattern_and_comparison_equals_sparql(importing, seed):
    rng = random.Random(seed)
    quads, oracle = random_quads(rng), ox.Store()
    oracle.extend(quads)
    service = importing(quads)

    def check(graph, op=None, **terms):
        params = {key: written(term) for key, term in terms.items()} | {"g": graph, "o_op": op}
        answer = service.call_endpoint("/quads/match", params).to_json()["quads"]
        ours = [(*(as_oxigraph(quad[key]) for key in "spo"), quad["g"]) for quad in answer]
        tests = [
            f"?o {op} {params['o']}" if op and key == "o" else f"sameTerm(?{key}, {params[key]})"
            for key in terms
        ]
        where = {None: "?s ?p ?o", "*": "{ ?s ?p ?o } UNION { GRAPH ?g { ?s ?p ?o } }"}.get(
            graph, f"GRAPH ?g {{ ?s ?p ?o }} FILTER(?g = <{graph}>)"
        )
        rows = oracle.query(f"SELECT ?s ?p ?o ?g WHERE {{ {where} FILTER({' && '.join(tests) or 'true'}) }}")
        expected = [(row["s"], row["p"], row["o"], row["g"] and row["g"].value) for row in rows]
        assert sorted(map(str, ours)) == sorted(map(str, expected)), params
        return len(ours)

    sizes = []
    for quad, count in itertools.product(rng.sample(quads, 4), range(4)):
        for keys, graph in itertools.product(
            itertools.combinations("spo", count), (None, "*", NAMES[0].value)
        ):
            sizes.append(
                check(graph, **{key: term for key, term in zip("spo", quad, strict=False) if key in keys})
            )
    # The oracle departs from SPARQL in one place: it holds that NaN <= NaN.
    compared = [literal for literal in LITERALS[:-2] if literal.value != "NaN"]
    for literal, op in itertools.product(compared, ("=", "!=", "<", "<=", ">", ">=")):
        sizes.append(check("*", op, p=NAMES[0], o=literal))
    assert max(sizes) == len(quads)


def test_a_new_import_is_seen_everywhere_and_removing_the_graph_removes_its_quads(importing):
    for name in NAMES[:2]:
        service = importing([ox.Quad(name, name, NAMES[4])])
        run = service.execute("@api /quads/match; MATCH (a)-->() RETURN count(a)")
        assert (link_keys(run), run.log[1].rows) == ([(name.value, name.value[-1], NAMES[4].value)], [[1]])
    service.remove_graph("g")
    assert sql(service, "SELECT (SELECT count(*) FROM rdf_quads), (SELECT count(*) FROM rdf_terms)") == [
        (0, 0)
    ]
    with pytest.raises(NotFoundError):
        service.call_endpoint("/quads/match", {}, graph="g")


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
