import json

import pyoxigraph as ox
import pytest

from graphprogram.core.errors import GraphProgramError
from tests.public_data import public_file

PREFIXES = (
    "@prefix ex: <http://e/> . @prefix other: <http://o/> . @prefix rdfs: "
    "<http://www.w3.org/2000/01/rdf-schema#> .\n"
)
PLAIN = (
    PREFIXES
    + """
ex:a a ex:Thing ; rdfs:label "Ding"@de, "Thing"@en ;
  ex:n "007"^^<http://www.w3.org/2001/XMLSchema#int>, 1.50 ; ex:text "é\\n\\"" ;
  ex:knows [ ex:odd "x"^^ex:type ] ; other:knows ex:b .
"""
)
RICH = (
    PLAIN
    + """
ex:g { ex:a other:knows ex:b {| ex:since 2020 ; ex:by ex:c |} .
  << << ex:b ex:likes _:z >> ex:by ex:c >> ex:dir "x"@ar--rtl . }
"""
)


def canonical(text, format_):
    dataset = ox.Dataset(ox.parse(text, format_))
    dataset.canonicalize(ox.CanonicalizationAlgorithm.UNSTABLE)
    return set(dataset)


def imported(service, folder, *texts):
    files = [folder / f"file{number}" for number in range(len(texts))]
    for file, text in zip(files, texts, strict=True):
        file.write_text(text, "utf-8")
    return service.import_graph(files, "g")


def rows(service, query, graph="g"):
    return service.execute(query, graph=graph).log[0].rows


@pytest.mark.parametrize(
    ("format_", "source"),
    [
        *((each, PLAIN) for each in ("TURTLE", "N_TRIPLES", "RDF_XML", "JSON_LD")),
        *((each, RICH) for each in ("TRIG", "N_QUADS")),
    ],
    ids=lambda value: value[:9],
)
def test_a_dataset_comes_back_isomorphic_from_every_syntax_and_through_terms(
    service, tmp_path, format_, source
):
    imported(
        service,
        tmp_path,
        ox.serialize(ox.parse(source, ox.RdfFormat.TRIG), format=getattr(ox.RdfFormat, format_)).decode(),
    )
    imported(service, tmp_path, "".join(service.export_graph("g", format="jsonl")))
    assert canonical("".join(service.export_graph("g")), ox.RdfFormat.N_QUADS) == canonical(
        source, ox.RdfFormat.TRIG
    )


def test_a_triple_as_a_subject_is_exported_with_a_reifier(service, tmp_path):
    a = {"type": "i", "iri": "http://e/a"}
    line = {
        "s": {"type": "t", "triple": {"s": a, "p": a, "o": a}},
        "p": a,
        "o": {"type": "l", "value": "1", "datatype": "xsd:integer"},
    }
    imported(service, tmp_path, json.dumps(line))
    expected = canonical(PREFIXES + "<< ex:a ex:a ex:a >> ex:a 1 .", ox.RdfFormat.TURTLE)
    assert canonical("".join(service.export_graph("g")), ox.RdfFormat.N_QUADS) == expected


def test_the_dataset_is_a_property_graph(service, tmp_path):
    imported(service, tmp_path, RICH)
    assert rows(service, "MATCH (n:Thing) RETURN n, n.label, n.rdfs_label, n.n") == [
        ["http://e/a", "Thing", ["Ding", "Thing"], [7, 1.5]]
    ]
    assert rows(
        service,
        "MATCH (:Thing)-[r]->() RETURN type(r), r.predicate, r.graphs, r.since, r.by ORDER BY type(r)",
    ) == [
        ["ex_knows", "http://e/knows", ["@default"], None, None],
        ["other_knows", "http://o/knows", ["@default", "http://e/g"], 2020, "http://e/c"],
    ]
    assert rows(service, "MATCH ()-[r]->() WHERE r.predicate ENDS WITH 'likes' RETURN count(r)") == [[0]]
    assert rows(
        service, "MATCH (f:Fact), (g:Fact) WHERE f.subject = g.concept_id RETURN f.dir, g.predicate"
    ) == [["x", "http://e/likes"]]


def test_a_fact_keeps_its_id_and_blank_nodes_stay_apart_between_files(service, tmp_path):
    fact, blank = PREFIXES + "<< ex:a ex:p ex:b >> ex:q 1 .", PREFIXES + "_:x ex:r 1 ."
    imported(service, tmp_path, fact)
    before = rows(service, "MATCH (f:Fact) RETURN f.concept_id")
    imported(service, tmp_path, blank, fact.replace("1", "2"), blank + "\n")
    assert rows(service, "MATCH (f:Fact) RETURN f.concept_id") == before
    assert rows(service, "MATCH (n {r: 1}) RETURN count(n)") == [[2]]


def test_only_iris_are_searched(service, tmp_path):
    imported(
        service,
        tmp_path,
        PREFIXES + 'ex:a ex:text "otter" {| ex:text "otter" |} ; ex:p [ ex:text "otter" ] .',
    )
    run = service.execute('@api /search/concepts {"query": "otter", "mode": "fulltext"}')
    assert [node.concept_id for node in run.result.nodes] == ["http://e/a"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (PREFIXES + "ex:a ex:b ex:c .\nex:a nope:b 1 .", "line 3"),
        ("<http://e/a> <http://e/b> 1 <http://e/g> .\n", "line 1"),
        ('{"@context": "http://127.0.0.1:9/context", "@id": "http://e/a", "name": "x"}', "never fetched"),
        ('{"@context": "context.jsonld", "@id": "http://e/a", "name": "x"}', "is in another document"),
        (
            '<!DOCTYPE r [<!ENTITY x SYSTEM "absent.txt">]><rdf:RDF '
            'xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#"/>',
            "(?i)entit",
        ),
        (PREFIXES + "<< " * 50_000, "nested"),
        (
            PREFIXES
            + "".join(
                f"ex:r{n} <http://www.w3.org/1999/02/22-rdf-syntax-ns#reifies> <<( "
                f"ex:r{n + 1} ex:p ex:r{n + 1} )>> ."
                for n in range(60)
            ),
            "nested",
        ),
        (
            '{"s": {"type": "l", "value": "x"}, "p": {"type": "i", "iri": "p"}, "o": '
            '{"type": "i", "iri": "o"}}',
            "line 1: a subject",
        ),
    ],
    ids=range(8),
)
def test_a_bad_file_is_refused_with_its_cause(service, tmp_path, text, words):
    with pytest.raises(GraphProgramError, match=words):
        imported(service, tmp_path, text)


def test_the_movies_in_turtle_have_the_same_actors_and_roles_as_in_json(public, service):
    service.import_graph([public_file("movies/movies.ttl")], "g")
    query = (
        "MATCH (p:Person)-[r:ACTED_IN]->(m:Movie) UNWIND r.roles AS role RETURN m.title, "
        "p.name, role ORDER BY m.title, p.name, role"
    )
    expected = rows(public, query, "movies")
    assert rows(service, query) == expected
    assert len({(title, name) for title, name, _ in expected}) == 172
    quads = service.call_endpoint(
        "/quads/match", {"s": "<< ? neovoc:ACTED_IN ? >>", "p": "neovoc:roles"}
    ).to_json()["quads"]
    assert sorted(quad["o"]["value"] for quad in quads) == sorted(role for *_, role in expected)
