"""What fuzzing, hostile shapes and review found. Growth in time is measured by `hostile_text`, not here."""

import json
import pickle

import pytest

from graphprogram.core.errors import LimitError
from graphprogram.core.settings import Limits
from graphprogram.cypher.problems import Fault
from graphprogram.cypher.query import parse
from graphprogram.endpoints.analytics.expressions.functions import Kind
from graphprogram.endpoints.analytics.expressions.reader import Scope, read
from graphprogram.endpoints.quads.term_parser import parse_term
from graphprogram.language.issues import MOST_ISSUES
from graphprogram.validation.endpoint_params import LanguageError
from tests.fuzz import targets
from tests.fuzz.hostile_shapes import grown
from tests.importers.imported import Importer, lines
from tests.programs import api, cypher, program

RDF = "@prefix e: <urn:e:> . @prefix rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#> . "
IRI = {"type": "i", "iri": "urn:a"}
MANY = MOST_ISSUES + 50


@pytest.fixture
def load(tmp_path):
    return Importer(tmp_path)


def json_ld(context, **more):
    return json.dumps({"@context": context, "@id": "urn:a", **more})


def chained(links):
    return {f"t{n}": f"t{n + 1}:x" for n in range(links)} | {f"t{links}": "urn:"}


@pytest.mark.parametrize(
    "before",
    ["e:x\\#y e:p 1 . ", "# A comment\r", "e:a e:p '''\n#''' . ", "e:it\\'s e:p \"'\" . "],
    ids=["escaped #", "CR", "long string", "escaped quote"],
)
def test_no_token_hides_the_nesting_that_would_overflow_the_rdf_parsers_stack(load, before):
    assert "nested more than 20 deep" in load.refusal(f"{RDF}{before}e:a e:p {'<<( e:a e:p ' * 30}")


def test_what_only_looks_like_a_quoted_triple_is_not_nesting(load):
    text = "\n" + "<< " * 30
    assert load(f"{RDF}e:a e:p '''{text}''' . # {text[1:]}").nodes["urn:e:a"] == {"p": text}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        pytest.param(json_ld(chained(100), t0=1), "through 32 or more", id="chain of terms"),
        pytest.param(json_ld({"p": {"@id": "urn:p", "@context": [chained(100)]}}), "32 or more", id="scoped"),
        pytest.param(
            '{"@id": "urn:a", ' + '"urn:p": {' * 300 + "}" * 301, "more than 200 deep", id="JSON-LD"
        ),
        pytest.param("a b {'a': 0x" + "f" * 5000 + "}", "neither a weight nor", id="hexadecimal"),
        pytest.param("a b {'a': 1" + "0" * 400 + "+1j}", "neither a weight nor", id="complex"),
        pytest.param('<?xml version="1.0" encoding="idna"?><graphml/>', "not a known encoding", id="idna"),
        pytest.param(
            '<?xml version="1.0" encoding="unicode_escape"?><graphml>\\ud800</graphml>',
            "not a known encoding",
            id="escapes",
        ),
        pytest.param(
            lines({"s": IRI, "p": IRI, "o": {"type": "l", "value": "\ud800"}}),
            "line 1: the literal `\\ud800` holds",
            id="half a pair",
        ),
        pytest.param(
            lines({"s": IRI, "p": IRI, "o": {"type": "l", "value": "a", "language": "fr."}}),
            "line 1: `fr.` is not a language tag",
            id="language",
        ),
        pytest.param(grown("id«,k№»\n«a№\n»", 10_000), "line 2: this row and many others", id="padding"),
    ],
)
def test_a_file_that_crashed_or_stalled_the_import_is_refused_with_its_cause(load, content, cause):
    assert cause in load.refusal(content)


def test_a_context_may_define_terms_by_a_few_others(load):
    assert load(json_ld(chained(5), t4=1)).nodes == {"urn:a": {"x": 1}}


def test_a_reifier_may_stand_for_several_triples_but_not_square_the_dataset(load):
    shape = f"{RDF}«e:r rdf:reifies <<( e:a e:p № )>> .»«e:r e:q № .»"
    assert sum("Fact" in labels for labels in load(grown(shape, 400)).labels.values()) == 5
    with pytest.raises(LimitError, match="Reifiers such as urn:e:r"):
        load(grown(shape, 10_000))


def test_stars_cannot_square_a_querys_columns():
    shape = "MATCH «(a№),»(n) «WITH * »RETURN n"
    assert parse(grown(shape, 400)).problems == ()
    assert [problem.fault for problem in parse(grown(shape, 8000)).problems] == [Fault.TOO_DEEP]


def test_the_shape_of_a_map_in_a_map_is_shallow_enough_to_send_to_a_worker():
    [column] = parse(f"MATCH (n) {'WITH {a: n, b: 1} AS n ' * 600}RETURN n").analysis.columns
    assert pickle.loads(pickle.dumps(column.shape)).may_hold_elements


def test_an_accumulator_hides_a_returned_expression_of_the_same_spelling():
    query = "MATCH (a) RETURN DISTINCT a.x ORDER BY reduce({} = {{x: 1}}, i IN [1] | a.x)"
    assert parse(query.format("b")).analysis.projected
    assert not parse(query.format("a")).analysis.projected


@pytest.mark.parametrize(
    "given",
    [
        program(cypher(f"RETURN [{'f(),' * MANY}1]")),
        program(*[1] * MANY),
        {"blocks": [1] * MANY},
        # Warnings alone fill the list, and the error after them is never reached.
        program(api("/search/concepts", query="a", **{f"k{n}": 1 for n in range(MANY)}), api("/nowhere")),
    ],
    ids=["rule", "shape", "blocks", "hidden error"],
)
def test_a_check_that_stops_says_so_and_the_program_is_invalid(given):
    _, result = targets.validated(given)
    assert len(result.errors + result.warnings) == MOST_ISSUES + 1
    assert (result.valid, result.errors[-1].rule_id) == (False, "V008")
    assert "stopped here after 200 issues" in result.errors[-1].message


@pytest.mark.parametrize(
    "given",
    [
        program(cypher("RETURN 1"), **{f"k{n}": 1 for n in range(MANY)}),
        program(*[cypher(f"MATCH (n{''.join(f':L{n}' for n in range(20))}) RETURN n LIMIT 1")] * 11),
    ],
    ids=["fields", "labels"],
)
def test_a_check_that_only_warns_leaves_the_program_valid_when_it_stops(given):
    _, result = targets.validated(given)
    assert (result.valid, len(result.warnings)) == (True, MOST_ISSUES + 1)
    assert "stopped here" in result.warnings[-1].message


def test_json_under_a_comment_is_not_blamed_on_cypher():
    [error] = targets.validated(f"// Mine\n{json.dumps(program(cypher('RETURN 1')))}")[1].errors
    assert (error.line, error.message) == (2, "This starts like JSON, which nothing may stand before.")


def test_the_escapes_in_a_term_give_whole_characters():
    assert parse_term(r'"\ud83d\ude00"', {}).value == "😀"
    with pytest.raises(LanguageError, match="not a character"):
        parse_term(r'"\ud800"', {})


def test_the_escapes_in_a_formula_give_whole_characters():
    with pytest.raises(LanguageError, match="whole characters"):
        read(r'(degree "\ud800")', Scope(Kind.NUMBER, degree=True), {}, Limits().max_nesting)


def test_a_list_that_a_formula_names_often_is_made_a_set_once():
    _, first, second = read("(in a $W_IDS $W_IDS)", Scope(Kind.TRUTH), {"W_IDS": ["x"]}, 2).term.arguments
    assert first is second


@pytest.mark.parametrize("nest", ["(1 < {} < 1)", "CASE 1 WHEN 1, 2 THEN {} END"])
def test_a_translation_that_doubles_at_each_level_is_refused(nest):
    def errors(depth):
        expression = "1"
        for _ in range(depth):
            expression = nest.format(expression)
        return [found.rule_id for found in targets.validated(f"RETURN {expression}")[1].errors]

    assert (errors(4), errors(18)) == ([], ["V032"])
