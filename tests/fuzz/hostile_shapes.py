"""Repetitive inputs for each parser, which would show a cost that grows faster than the input.

In a shape, what stands between « and » is repeated to fill the size, and № in it counts the repeats.
"""

import re

_REPEATED = re.compile("«(.*?)»", re.DOTALL)


def grown(shape, size):
    share = size // len(_REPEATED.findall(shape))

    def repeated(part):
        count = max(1, share // len(part[1].replace("№", "00000").encode()))
        return "".join(part[1].replace("№", f"{number:05}") for number in range(count))

    return _REPEATED.sub(repeated, shape)


def _nested(opening, core, closing, depth=30):
    return opening * depth + core + closing * depth


_VARIABLES = "MATCH «(a№),»(n) "
CYPHER = [
    *(
        f"RETURN «{run}»"
        for run in ("'", "'\\", "`", "/*", "/* */", "//\n", "(", "[{", " ", "9", "1_", "1.", "$")
    ),
    *(f"RETURN «{run}»1" for run in ("1+", "1+1*", "1<", "-", "NOT ", "1 IS NULL=", "f(),", "$p№+", "[]+")),
    "RETURN '«\\u0041»'",
    "RETURN «1»x",
    "RETURN «a.»b",
    "RETURN «a.»f()",
    "RETURN 1 IS :: «INT »",
    "RETURN «1 AS a№,»1",
    "RETURN CASE «WHEN true THEN [1] »END",
    "RETURN 1 AS a «UNION RETURN 1 AS a »",
    "RETURN «1 AS a№,»1 «UNION RETURN 1 »",
    "«RETURN 1;»",
    "«CREATE (n) »",
    "MERGE (n) «ON CREATE SET n.x = 1 »",
    "MATCH (n)«-->()» RETURN n",
    "MATCH (n)«-[*]->(n)» RETURN n",
    "MATCH (n)«-[r№:SUPPORTS]->(a№)» RETURN *",
    "MATCH «(:Source)-[:APPEARS]->(:Concept),»(n) RETURN n",
    "MATCH (n«:Concpt») RETURN n",
    "MATCH (n:«Concept|»Source) RETURN [«n.label,»1]",
    "MATCH (n:«Concept|»Source)«-->(n)» RETURN n",
    "MATCH (n:«Concept|»Source {«label:1,»x:1}) RETURN n",
    "MATCH (n) RETURN [«n.lable,»1]",
    "MATCH (n) RETURN coalesce(«n.lable,»1)",
    "MATCH (n) WHERE «n.label = 'a' AND »true RETURN n",
    "MATCH (n) WHERE «(n)-->() OR »true RETURN n",
    "MATCH (n) «MATCH (n) »RETURN n",
    "MATCH (n) «OPTIONAL MATCH (n)-->(a№) »RETURN n",
    "MATCH (n) «WITH n »RETURN n",
    "MATCH (n) «WITH {a:n,b:n,c:1} AS n »RETURN n",
    "«UNWIND [1] AS a№ »RETURN 1",
    "WITH {«k№:1,»k:1} AS m RETURN [«m.k,»1]",
    "MATCH (n) RETURN DISTINCT «n.k№,»n ORDER BY «[x IN [] | x],»n",
    "MATCH (n) RETURN «n.k№,»count(*) ORDER BY «n.k№,»1",
    f"{_VARIABLES}«WITH * »RETURN n",
    f"{_VARIABLES}RETURN [«undefined,»1]",
    f"{_VARIABLES}«CALL {{RETURN 1 AS b№}} »RETURN n",
    f"{_VARIABLES}«CALL {{WITH * RETURN 1 AS b№}} »RETURN n",
    f"{_VARIABLES}«CALL (*) {{RETURN 1 AS b№ LIMIT 1}} »RETURN n",
    f"{_VARIABLES}«CALL (*) {{MATCH ()}} »RETURN n",
    f"{_VARIABLES}RETURN [«EXISTS {{RETURN 1 ORDER BY 1}},»1]",
    f"{_VARIABLES}RETURN [«[x IN [] | x],»1]",
    f"RETURN {_nested('(', '«1+»1', ')', 60)}",
    f"RETURN {_nested('[', '«1,»1', ']', 60)}",
    f"RETURN [«{_nested('trim(', '1', ')', 60)},»1]",
    f"MATCH (n) RETURN DISTINCT n ORDER BY {_nested('(', '«1+»1', ')', 60)}",
    f"MATCH (n) RETURN {_nested('reduce(a = n, x IN [] | [a,', '«a,»a', '])')}",
    f"MATCH (n) WHERE {_nested('EXISTS { MATCH (n) WHERE ', '«1+»1', '}')} RETURN n",
    f"MATCH {_nested('(', '()«-->()»', '){1}')} RETURN 1",
    f"RETURN {_nested('(1 < ', '«1+»1', ' < 1)')}",
    f"RETURN {_nested('CASE 1 WHEN 1, 2 THEN ', '[«1,»1]', ' END')}",
    "WITH 1 AS x«, 1 AS a№» RETURN [«x = x,»1]",
    "RETURN [«'a' IS NORMALIZED,»1]",
    "WITH 1 AS x RETURN «x/»x",
]

_QUERY = "MATCH (n) RETURN n LIMIT 1;"
TEXT = [
    *(f"«{run}»" for run in (" ", "\n", ";", "`", "~", "--\n", "-- @zzz\n", "'", "/*", "{", "a\n", "x;")),
    f"«{_QUERY}\n»",
    f"«- {_QUERY}»",
    "«CREATE (n);»",
    "«RETURN f();\n»",
    "«MATCH (n:Concpt) RETURN n.lable;\n»",
    f"«-- Description: a\n»{_QUERY}",
    f"-- Step «1.»\n{_QUERY}",
    f"-- @block search «k№=1 »\n{_QUERY}",
    f"«@param p: string\n»{_QUERY}",
    "«@param p№: string\n»«RETURN $q№;»",
    "«@param p№: number = 1\n»«RETURN $p№;»",
    '«@param p№: string\n»«@api /search/concepts {"query": "a"};»',
    "RETURN 1«\n--»",
    "RETURN (1)«\n--  \n»",
    "«IF empty THEN {»",
    f"«IF empty THEN {{ {_QUERY} }};»",
    "«@api /x;»",
    '@api /search/concepts {"query": "a"«, "k№": 1»}',
    '@api /search/concepts {"query": "«$a»"}',
    '@api /concepts/batch {"concept_ids": [«"$a",1,»1]}',
    '@api /concepts/batch {"concept_ids": [«"$W_IDS",»1]}',
    '@api /path/query {"path": "«\\"$a»"}',
]

_STATEMENT = '{"op":"+","operation":{"type":"cypher","query":"RETURN 1"}}'
_BRANCH = '{"op":"+","operation":{"type":"conditional","condition":{"test":"empty"},"then":['
JSON = [
    *(f"«{run}»" for run in ("[", '{"a":')),
    '{"a":«9»}',
    '{"a":"«\\u0041»',
    '{«"k№":1,»"a":1}',
    '{"statements":[«1,»1]}',
    '{"statements":[«{},»1]}',
    '{"params":[«{},»1]}',
    '{"statements":[«{"op":"+","cypher":"RETURN 1"},»1]}',
    f'{{"version":1,"statements":[«{_STATEMENT},»{_STATEMENT}]}}',
    f'{{"version":1,"statements":[{_nested(_BRANCH, f"«{_STATEMENT},»1", "]}}", 19)}]}}',
    '{"blocks":[«1,»1]}',
    '{"blocks":[«{"blockType":"serch"},»1]}',
    '{"blocks":[{«"k№":1,»"blockType":"enrich"}]}',
    '{"blocks":[«{"blockType":"search","params":{"query":"a"}},»{"blockType":"enrich"}]}',
    '{"blocks":[{"blockType":"filterEdge","params":{"relationshipTypes":[«1,»1]}}]}',
]

PATH = [
    *(f"«{run}»" for run in (" ", '"', '"\\', "@", "-")),
    "@«a-»",
    '"«\\"»"',
    "type:«a,»a",
    "@a{«k:1,»k:1}",
    "@a{k:[«$n,»1]}",
    "@a{k:«9»}",
    "@a{k:1.«9»}",
    "@a -[«!a,»a]-> @b",
    "@a «-[*]-> @b »",
    "@$«a»",
]

FORMULA = [
    *(f"«{run}»" for run in (" ", "(", '"\\', "`", "9", "0", "a-", "(not ")),
    "«9»x",
    "«9».«9»e«9»x",
    "(+ «1 »)",
    "(+ «a№ »)",
    "(in a «$W_IDS »)",
    "(«a»)",
]

TERM = [
    *(f"«{run}»" for run in (" ", "<", "<a", '"', "'\\", "9", "(", ")", "a:", "<<(")),
    '"«\\u0041»"',
    '"a"@«a-»',
    '"«9»"^^xsd:integer',
    '"«9».«9»x"^^xsd:double',
    '"2024-01-15T10:00:00.«9»"^^xsd:dateTime',
    "<< «'a »",
]

DETECTION = [
    *(
        f"«{run}»"
        for run in (" ", "#\n", "<", "<a", "<!--", "<a:", "[", "{ ", "//", '"', ",", "a ", "1 ", "a:")
    ),
    "//« »",
    "/*« \n»",
    "<a> <b> c« .»",
    "<a> <b> c« »",
    "<?xml «encoding »",
    "«a:, »",
    "«" + "a" + " " * 240 + ":a" + " " * 240 + "!,»",
    "a b «{»",
    'id,«" " »',
    'id,"a" ,«  »',
    '«" a", »id',
]

_RDF = "@prefix e: <urn:e:> . "
_REIFIES = "<http://www.w3.org/1999/02/22-rdf-syntax-ns#reifies>"
IMPORTING = [
    "id,a\n«n№,1\n»",
    "id,a\n«n,1\n»",
    "id«,k№»\na«,1»\n",
    "id«,k№»,k,k\n",
    "id«,k№»\n«a№\n»",
    *(f"id,a\nn,«{run}»x\n" for run in ("9", "1,", "1.", " 1", '["', "[ ")),
    'id,a\nn,"«""»\n',
    "id,a\nn,[« »x\n",
    'id«,k№»\na«," №"»\n',
    "id,«birth»!\nn,1\n",
    ":ID,:LABEL\na,«L№;»\n",
    "«№ №\n»",
    '{"nodes":[«{"id":"№","k№":1},»{"id":1}],"links":[]}',
    '{"nodes":[«{"id":"№","type":"L№"},»{"id":1}],"links":[]}',
    '«{"type":"node","id":"№"}»',
    '<graphml><graph>«<node id="№"/>»</graph></graphml>',
    '<graphml><graph><node id="a"><data key="k">«&amp;»</data></node></graph></graphml>',
    f"{_RDF}e:a e:p «e:b№,»1 .",
    f"{_RDF}«e:a e:p№ 1 .»",
    f"{_RDF}«e:a№ a e:C№ .»",
    f"{_RDF}e:a e:p «[ e:p »",
    f"{_RDF}e:a e:p «(»",
    f"{_RDF}e:a e:p «e:b {{| e:p »",
    f"{_RDF}«<<e:a e:p№ 1>> e:q 1 .»«e:a e:k№ 1 .»",
    f"{_RDF}«e:r {_REIFIES} <<(e:a e:p №)>> .»«e:r e:q № .»",
    f"{_RDF}<< «\\'»",
    f'{_RDF}<< «\\"»',
    f'{_RDF}<< """«\\"""\n»',
    '{"@context":{«"t№":"urn:t",»"a":"urn:a"},"@id":"urn:a","a":1}',
    '{"@id":"urn:a","urn:p":[«{"@id":"urn:№"},»1]}',
]
