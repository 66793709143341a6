from hypothesis import given, settings
from hypothesis import strategies as st

from graphprogram.core.settings import GraphSettings
from graphprogram.cypher.literals import quote_name, quote_string
from tests.programs import conditional, cypher, program
from tests.validation.validating import errors, validated

# Written with a space wherever any spacing or comment may stand.
WAYS_OUT = {
    "CREATE ( m : X )": "V010",
    "SET n . x = 1": "V011",
    "SET n += { x : 1 }": "V011",
    "SET n : X": "V011",
    "DELETE n": "V012",
    "MERGE ( m : X )": "V013",
    "MERGE ( m ) ON MATCH SET m . x = 1": "V011",
    "REMOVE n . x": "V014",
    "DROP INDEX i": "V015",
    "DETACH DELETE n": "V016",
    "NODETACH DELETE n": "V012",
    "INSERT ( m : X )": "V017",
    "FOREACH ( x IN [ 1 ] | SET n . x = x )": "V017",
    "LOAD CSV WITH HEADERS FROM 'file:///data.csv' AS line": "V017",
    "USE other": "V017",
    "SHOW DATABASES": "V017",
    "GRANT ROLE a TO b": "V017",
    "CALL db . labels ( ) YIELD label": "V017",
    "CALL `apoc` . `load` . json ( 'file:///data.json' ) YIELD value": "V017",
    "OPTIONAL CALL pagerank ( )": "V017",
    "WITH n , apoc . cypher . runFirstColumn ( 'x' ) AS x": "V017",
    "WITH n , `pg_catalog.pg_read_file` ( 'x' ) AS x": "V017",
    "WITH n , [ x IN [ 1 ] | { k : file ( ) } ] AS x": "V017",
    "MATCH ( m { x : text_score ( n ) } )": "V017",
    "CALL { RETURN 1 AS y } IN TRANSACTIONS": "V017",
}
PLACES = [
    "MATCH ( n ) @ RETURN n",
    "MATCH ( n ) -- ( b ) @",
    "MATCH ( n ) RETURN n @",
    "MATCH ( n ) WHERE n . x = 'it\\'s//' @ RETURN n",
    'MATCH ( n ) WHERE n . `a``b` = "\\\\" @ RETURN n',
    "MATCH ( n ) RETURN n ; MATCH ( n ) @",
    "MATCH ( n ) RETURN n UNION MATCH ( n ) @ RETURN n",
    "MATCH ( n ) CALL { WITH n @ RETURN 1 AS one } RETURN n",
    "MATCH ( n ) WHERE EXISTS { MATCH ( n ) @ } RETURN n",
    "MATCH ( n ) RETURN [ x IN [ 1 ] | COUNT { MATCH ( n ) @ RETURN n } ]",
    "MATCH ( n ) WITH n , 1 AS set , 2 AS delete @ RETURN n",
]
GAPS = [" ", "\n", "\t", "\r\n", "\u00a0", "\u2028", "/**/", "/* ' */", " // RETURN n\n", "// `\r"]
WORDS = (
    "CREATE SET DELETE MERGE REMOVE DROP DETACH INSERT FOREACH LOAD CSV USE CALL SHOW START MATCH END IN"
).split()


def spelled(text, random):
    """With any gaps, with none beside punctuation, and with keywords in any case."""
    pieces = text.split(" ")
    written = ""
    for piece, following in zip(pieces, [*pieces[1:], ")"], strict=True):
        written += "".join(random.choice((c, c.lower())) for c in piece) if piece.isupper() else piece
        beside_punctuation = piece in "(){}[],:=" or following in "(){}[],:="
        written += random.choice(GAPS + [""] * 10 * beside_punctuation)
    return written


@settings(max_examples=3000)
@given(st.sampled_from(sorted(WAYS_OUT)), st.sampled_from(PLACES), st.randoms(use_true_random=True))
def test_no_way_out_passes_however_it_is_spelled(clause, place, random):
    query = spelled(place.replace("@", clause), random)
    assert WAYS_OUT[clause] in errors(program(cypher(query))), query


def any_case(word):
    return st.sampled_from([word, word.lower(), word.capitalize()])


words = st.sampled_from(WORDS).flatmap(any_case)
phrases = st.lists(
    words | st.sampled_from([*WAYS_OUT, "'", '"', ";", "`", "\\", "//", "$x", "[*]"]), min_size=1
).map(" ".join)


@settings(max_examples=1500)
@given(words, words, words, phrases)
def test_no_honest_query_is_refused_for_a_word_in_it(variable, label, key, phrase):
    query = (
        f"MATCH ({variable}:{label} "
        f"{{{key}: {quote_string(phrase)}}})-[r:{label}]->(m:{quote_name(phrase)}) /* {phrase} */ "
        f"WHERE {variable}.{key} = m.{quote_name(phrase)} AND m:{label} // {phrase}\n"
        f"WITH {variable}, {{{key}: ${key}}} AS map ORDER BY {variable}.{key} "
        f"RETURN {variable} {{.{key}}} AS one, [{key} IN [1] | {key}] AS two, map.{key} AS {key}"
    )
    validation = validated(program(cypher(query), params=[{"name": key, "type": "string"}]))
    assert validation.errors == [], query


def test_every_write_of_a_query_is_reported_in_one_pass():
    query = "MATCH (a)-[*]-(b) CREATE (c) SET c.x = 1 MERGE (d) REMOVE a.y DETACH DELETE a"
    assert errors(program(cypher(query))) == ["V010", "V011", "V013", "V014", "V016", "V012", "V030"]


def test_a_write_in_a_branch_is_named_by_its_path_line_and_column():
    nested = conditional("empty", [cypher("RETURN 1")], [cypher("RETURN 1"), cypher("MATCH (n)\n  DELETE n")])
    [found] = validated(program(cypher("RETURN 1"), nested)).errors
    assert (found.statement, found.path, found.field, found.line, found.column) == (
        1,
        "1.else.1",
        "operation.query",
        2,
        3,
    )
    assert found.excerpt == "  DELETE n\n  ^"


def test_a_graphs_settings_may_allow_a_named_function_or_procedure():
    given = program(
        cypher("CALL db.labels() YIELD label RETURN apoc.text.slug(label), apoc.text.join([], '')")
    )
    allowed = GraphSettings(allowed_functions=["apoc.text.slug"], allowed_procedures=["db.labels"])
    assert errors(given) == ["V017"] * 3
    [refused] = validated(given, settings=allowed).errors
    assert "apoc.text.join" in refused.message
