"""The contract of a quad store: a graph's file, PostgreSQL and Cassandra give the same answers."""

import itertools
import random
from pathlib import Path

import pyoxigraph as ox
import pytest

from graphprogram import Service
from graphprogram.core.errors import NotFoundError, UnavailableError
from graphprogram.service import package_data
from tests.programs import link_keys
from tests.servers.cassandra import stored_versions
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


@pytest.fixture(params=["file", "postgres", pytest.param("cassandra", marks=pytest.mark.engines)])
def settings(request, tmp_path, monkeypatch):
    """The settings of a server with each kind of store."""
    if request.param == "postgres":
        return postgres_settings(request.getfixturevalue("postgres"), tmp_path / "home")
    if request.param == "file":
        return {"home": tmp_path / "home"}
    # Small, and of no page's size, so that reads cross many partitions at odd places.
    monkeypatch.setattr("graphprogram.storage.quads.cassandra.tables.PARTITION_ROWS", 211)
    return {"home": tmp_path / "home", "quad_store": request.getfixturevalue("cassandra").new_url()}


@pytest.fixture
def importing(settings, tmp_path):
    """Imports a file or quads as `g`, and gives a service to ask: for a store, one with a home of its own."""
    in_store = len(settings) > 1
    with (
        Service(**settings) as first,
        Service(**settings | ({"home": tmp_path / "other"} if in_store else {})) as second,
    ):

        def run(content):
            if not isinstance(content, Path):
                ox.serialize(content, tmp_path / "g.nq", ox.RdfFormat.N_QUADS)
                content = tmp_path / "g.nq"
            first.import_graph([content], "g", into_store=in_store)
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


def test_a_new_import_is_seen_everywhere_and_removing_the_graph_removes_its_quads(importing, request):
    for name in NAMES[:2]:
        service = importing([ox.Quad(name, name, NAMES[4])])
        run = service.execute("@api /quads/match; MATCH (a)-->() RETURN count(a)")
        assert (link_keys(run), run.log[1].rows) == ([(name.value, name.value[-1], NAMES[4].value)], [[1]])
    service.remove_graph("g")
    assert sql(service, "SELECT (SELECT count(*) FROM rdf_quads), (SELECT count(*) FROM rdf_terms)") == [
        (0, 0)
    ]
    if url := service.settings.quad_store:
        assert stored_versions(request.getfixturevalue("cassandra"), url) == set()
    with pytest.raises(NotFoundError):
        service.call_endpoint("/quads/match", {}, graph="g")


def scored_facts(path):
    """Many quoted triples with numbers and dates, of which a pattern selects few, some or most."""
    rng = random.Random(0)
    lines = [f"@prefix e: <http://e/> . @prefix xsd: <{XSD}> ."]
    for n in range(900):
        subject = "e:rare" if n % 300 == 299 else f"e:n{n % 7}"
        fact = f"<< {subject} e:p{n % 3} e:m{n} >>"
        when = f'"20{n % 90 + 10}-01-01"^^xsd:date' if n != 850 else '"2020-01-01T00:00:00Z"^^xsd:dateTime'
        said = f"{fact} e:score {rng.randrange(-400, 400) / 8} ; e:when {when} . e:n{n % 5} e:cites {fact} ."
        lines.append(f"e:g{n % 2} {{ {said} }}" if n % 3 else said)
    lines.append(f'<< << e:rare e:p0 e:m0 >> e:says "{"é" * 40_000}" >> e:score 1e300, -0.0, "x" .')
    path.write_text("\n".join(lines), "utf-8")
    return path


def test_pages_have_the_same_quads_in_the_same_order_as_a_graph_files(importing, tmp_path):
    facts = scored_facts(tmp_path / "scored.trig")
    service = importing(facts)
    triples = [
        "<< ? ? ? >>",
        "<< e:rare ? ? >>",
        "<< e:n1 e:p1 ? >>",
        "<< ? ? e:m899 >>",
        "<< << e:rare ? ? >> ? ? >>",
    ]
    patterns = [
        {},
        {"s": "<< e:none ? ? >>"},
        *({"s": s, "p": p} for s in triples for p in (None, "e:score")),
        *({"o": o, "s": s} for o in triples[1:4] for s in (None, "e:n4")),
        *(
            {"o_op": op, "o": o, "p": p}
            for op, o in ((">", 49), ("<", 0), ("=", 0), (">=", 1e299), ("=", '"x"'))
            for p in (None, "e:score")
        ),
        {"s": "<< e:rare ? ? >>", "o_op": ">", "o": -40},
        {"p": "e:when", "o_op": ">", "o": '"2098-01-01"^^xsd:date'},
    ]
    found = 0
    with Service(home=tmp_path / "reference") as reference:
        reference.import_graph([facts], "g")
        for pattern, graph in itertools.product(patterns, ("*", "e:g1")):
            given = {key: value for key, value in pattern.items() if value is not None} | {"g": graph}
            for params in (given, given | {"offset": 2, "limit": 140}):
                ours, theirs = (
                    each.call_endpoint("/quads/match", params).to_json() for each in (service, reference)
                )
                assert ours == theirs, params
                found += bool(ours["quads"])
        assert sorted(service.export_graph()) == sorted(reference.export_graph())
    assert found > 2 * len(patterns)


def test_programs_give_the_same_nodes_and_links_as_on_a_graph_file(importing, facts):
    service = importing(EXAMPLES / "facts.trig")
    # Patterns come first, while a server of Cassandra has not derived the property graph.
    programs = [
        '@api /quads/match {"g": "*"}',
        '@api /quads/match {"p": "rdf:reifies", "g": "*"}',
        *(file.read_text("utf-8") for file in sorted(EXAMPLES.glob("*.gp"))),
        '@api /graph/rank {"metric": "degree"}',
    ]

    def content(run):
        nodes = {
            node.concept_id: (node.label, set(node.labels), node.scores, _unordered(node.properties))
            for node in run.result.nodes
        }
        return (
            run.aborted,
            nodes,
            {
                (link.from_id, link.relationship_type, link.to_id): _unordered(link.properties)
                for link in run.result.links
            },
        )

    for program in programs:
        expected = content(facts.execute(program))
        assert expected[1]
        assert content(service.execute(program)) == expected, program


def _unordered(properties):
    return {key: sorted(value) if isinstance(value, list) else value for key, value in properties.items()}


def test_an_import_that_fails_midway_leaves_the_graph_as_it_was(importing, settings, tmp_path):
    service = importing([ox.Quad(*NAMES[:3])])
    before = service.export_graph()

    def fail(done, total, message):
        if done and message.startswith("Writing"):
            raise UnavailableError("The disk is full.")

    with Service(**settings) as importer, pytest.raises(UnavailableError, match="disk is full"):
        importer.import_graph([EXAMPLES / "facts.trig"], "g", into_store=len(settings) > 1, progress=fail)
    assert service.export_graph() == before
