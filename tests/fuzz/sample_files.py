"""A small graph in each format that is text."""

import json

import pyoxigraph as ox

from tests.importers.imported import lines

_TURTLE = """@prefix ex: <urn:ex:> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
@prefix xsd: <http://www.w3.org/2001/XMLSchema#> .
# People
ex:zoe a ex:Person ; rdfs:label "Zoë Müller"@de, "Zoe" ; ex:age 41 ; ex:height 1.75 ;
  ex:born "1984-02-29"^^xsd:date ; ex:seen "2024-01-15T10:00:00Z"^^xsd:dateTime ;
  ex:knows ex:bo, [ ex:note "café" ] .
"""
_TRIG = _TURTLE + "ex:g { ex:bo ex:knows ex:zoe {| ex:since 2020 |} .\n << ex:bo ex:p _:x >> ex:by ex:zoe }\n"
_IRI = {"type": "i", "iri": "urn:ex:zoë"}
_QUOTED = {"type": "t", "triple": {"s": _IRI, "p": _IRI, "o": {"type": "b", "id": "x"}}}
_NODE = {"type": "node", "id": "a", "labels": ["A"], "properties": {"n": [1, 2.5], "embedding": [0.5, 1]}}
_LINK = {"type": "relationship", "id": "0", "label": "R", "start": {"id": "a"}, "end": {"id": "a"}}


def _rewritten(text, format_):
    return ox.serialize(ox.parse(text, ox.RdfFormat.TRIG), format=format_).decode()


RDF_FILES = {
    "turtle.ttl": _TURTLE,
    "trig.trig": _TRIG,
    "triples.nt": _rewritten(_TURTLE, ox.RdfFormat.N_TRIPLES),
    "quads.nq": _rewritten(_TRIG, ox.RdfFormat.N_QUADS),
    "rdf.xml": _rewritten(_TURTLE, ox.RdfFormat.RDF_XML),
    "linked.json": json.dumps(
        {
            "@context": {"@vocab": "urn:ex:", "knows": {"@type": "@id"}},
            "@graph": [
                {"@id": "urn:ex:zoe", "@type": "Person", "name": "Zoë", "age": 41, "knows": "urn:ex:bo"},
                {"@id": "urn:ex:bo", "name": {"@value": "Bo", "@language": "sv"}, "n": {"@list": [1.5]}},
            ],
        },
        ensure_ascii=False,
        indent=1,
    ),
    "terms.jsonl": lines(
        {"s": _IRI, "p": _IRI, "o": {"type": "l", "value": "41", "datatype": "xsd:integer"}, "g": None},
        {"s": _QUOTED, "p": _IRI, "o": {"type": "l", "value": "café", "language": "fr"}, "g": "urn:ex:g"},
    ),
}

_DOCUMENTS = [
    {"directed": False, "nodes": [{"id": 1, "type": "A"}, {"id": 2}], "links": [{"source": 1, "target": 2}]},
    {"nodes": [{"key": "a", "attributes": {"x": 1}}], "edges": [{"source": "a", "target": "a"}]},
    {"elements": {"nodes": [{"data": {"id": "a"}, "classes": "A"}], "edges": []}},
    [{"data": {"id": "a"}}, {"data": {"source": "a", "target": "a"}}],
    {"nodes": {"a": _NODE}, "rels": [_LINK]},
    {
        "entities": [{"name": "Ann", "entityType": "person", "observations": ["Runs"]}],
        "relations": [{"from": "Ann", "to": "Acme", "relationType": "works at"}],
    },
    {
        "result": {
            "nodes": [{"concept_id": "a", "label": "A", "labels": ["A"], "properties": {"name": "x"}}],
            "links": [{"from_id": "a", "to_id": "a", "relationship_type": "R"}],
        }
    },
    {
        "header": {
            "format_version": "kg-backup/2",
            "relationship_vocabulary": [{"relationship_type": "R", "category": "c"}],
            "embedding_profiles": [{"identity": "m"}],
            "default_embedding_profile": 0,
        },
        "bulk": {
            "concepts": [{"concept_id": "c", "label": "C", "embedding": [1, 0], "search_terms": ["t"]}],
            "sources": [{"source_id": "s", "document": "O", "full_text": "Text."}],
            "instances": [{"instance_id": "i", "source_id": "s", "quote": "Text"}],
            "evidence": [{"concept_id": "c", "instance_id": "i"}],
            "relationships": [{"from": "c", "to": "c", "type": 0, "properties": {"confidence": 0.5}}],
            "ontologies": [{"ontology_id": "o", "name": "O"}],
            "scoped_by": [{"source_id": "s", "ontology": "O"}],
        },
    },
]

OTHER_FILES = [
    *map(json.dumps, _DOCUMENTS),
    lines(_NODE, _LINK),
    'id,name,born,size,tags,ok\na,"Lee, Ann",2024-01-15,1.5,"[""x""]",true\nb,Bo,3 May 2020,NA,[],false\n',
    'sep=;\nA title\nsource;target;type;weight;at\na;b;R;1,5;13.01.2024 10:30\nb;a;"S" ;1.000,5;\n',
    "~id\t~label\tn:Int\tt:DateTime\tv:Double[]\na\tA;B\t1\t2024-01-15T10:00:00[Europe/Oslo]\t1;2e3\n",
    'k:ID(P){id-type:int},:LABEL,at:point,t:time,embedding:vector\n1,A,"{x: 1, y: 2}",10:30Z,1;0\n',
    ":START_ID,:END_ID,:TYPE,d:date\na,b,R,2024-01-15\n",
    "# Edges\n1 2 0.5\n2 3 1\n",
    "a b {'weight': 1, 'tags': ['x', (1,)]}\n",
    '<?xml version="1.0" encoding="latin-1"?><!-- A graph --><graphml>'
    '<key id="k" for="node" attr.name="n" attr.type="int"><default>1</default></key>'
    '<key id="l" for="edge" attr.name="l" attr.type="double" attr.list="double"/>'
    '<graph edgedefault="undirected"><node id="a" labels=":A"><data key="k">2</data></node>'
    '<edge source="a" target="a" label="R"><data key="l">[1, 2.5]</data></edge></graph></graphml>',
    '<gexf xmlns:viz="v"><graph><attributes class="node"><attribute id="0" title="t" type="liststring"/>'
    '</attributes><nodes><node id="a" label="A"><viz:size value="2"/><attvalues>'
    '<attvalue for="0" value="x|y" start="2001"/></attvalues></node></nodes>'
    '<edges><edge source="a" target="a" kind="likes" weight="2"/></edges></graph></gexf>',
]
