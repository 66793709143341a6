import contextlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from graphprogram.core.settings import Limits
from graphprogram.endpoints.paths.parser import parse
from graphprogram.endpoints.paths.query import Condition, Count, PathError, Selector
from graphprogram.service.endpoint_calls import EndpointInputError
from tests.endpoints.paths.calls import ask
from tests.programs import api, program

# The caret belongs where `‸` stands.
REFUSED = [
    ("‸type:person -[*]{,4}-> type:file", "invalid_entry_point", 'type:X ~ "text"'),
    ("‸type:person -[*]-> type:file", "invalid_entry_point", "@id"),
    ('‸type:person{country: "USA"} type:file <-[*]- @a', "invalid_entry_point", "@id"),
    ('"alice austen" -[*]->‸', "unsupported_query", "type:X"),
    ('"query" -[*]{,4}->‸', "unsupported_query", "type:X"),
    ('"query" -[*]-> ‸-[*]-> type:file', "unsupported_query", "type:X"),
    ('"alice austen" -[‸photographed]{,4}-> type:person', "unsupported_query", "[*]{1,4}"),
    ('"alice austen" -[‸photographed]{,4}->', "unsupported_query", "[*]{1,4}"),
    ("@a -[*]{,‸5}-> type:file", "unsupported_query", "{,4}"),
    ("@a -[*]{‸5,}-> type:file", "unsupported_query", "{,4}"),
    ("@a -[*]{‸0,2}-> type:file", "parse_error", "{1,4}"),
    ("@a -[*]{‸1.5}-> type:file", "parse_error", "{3}"),
    ("@a -[*]‸{3,2}-> type:file", "parse_error", "smaller"),
    ("@a -[*]{‸}-> type:file", "parse_error", "{3}"),
    ("@a -[*]‸- type:file", "parse_error", "<-[*]->"),
    ("@a ‸--> type:file", "parse_error", "-[*]->"),
    ("@a -[‸]-> type:file", "parse_error", "[*]"),
    ("@a -[*‸1..3]-> type:file", "parse_error", "[*]"),
    ("@a -[*]-> ‸person", "parse_error", "type:X"),
    ('@a -[*]-> type:person ‸"poet"', "parse_error", 'type:X ~ "text"'),
    ("‸alice", "parse_error", '"text"'),
    ("‸", "parse_error", '"text"'),
    ('‸"alice', "parse_error", "End it"),
    ('‸" "', "parse_error", "words"),
    ("@‸", "parse_error", '@"an id'),
    ("type:person ~ ‸poet", "parse_error", '"text"'),
    ("type:person{country: ‸USA}", "parse_error", '"US"'),
    ("type:person | ‸sum", "parse_error", "| count by type"),
    ("type:person | count by‸", "parse_error", "PROPERTY"),
]


def read(text, **values):
    return parse(text, values, Limits())


@pytest.mark.parametrize(("marked", "code", "advice"), REFUSED)
def test_a_refused_query_is_an_issue_with_a_caret_and_the_form_to_use(sample, marked, code, advice):
    path = marked.replace("‸", "")
    [issue] = sample.validate(program(api("/path/query", path=path))).errors
    assert (issue.rule_id, issue.column) == ("V023", marked.index("‸") + 1)
    assert issue.excerpt.endswith("^")
    assert advice in issue.hint
    with pytest.raises(EndpointInputError) as refusal:
        ask(sample, path)
    assert refusal.value.native["results"] == []
    assert refusal.value.native["metadata"]["error"] == code


@pytest.mark.parametrize(
    ("edge", "meaning"),
    [
        ("-[*]->", ("outgoing", 1, 1)),
        ("<-[*]{1,4}-", ("incoming", 1, 4)),
        ("<-[*]{,3}->", ("both", 1, 3)),
        ("-[*]{2,}->", ("outgoing", 2, 4)),
        ("-[ * ]{ 3 }->", ("outgoing", 3, 3)),
        ("-[*]{,}->", ("outgoing", 1, 4)),
        ("-[knows]{1}->", ("outgoing", 1, 1)),
        ("-[!enemy]{,4}->", ("outgoing", 1, 4)),
    ],
)
def test_an_edge_has_its_direction_and_depth_with_or_without_spaces(edge, meaning):
    for text in (f"@a-b:c {edge} type:x-y", f"@a-b:c{edge}type:x-y"):
        query = read(text)
        [segment] = query.segments
        assert (segment.direction, segment.least, segment.most) == meaning
        assert (query.entry[0].ids, segment.target.types) == (("a-b:c",), ("x-y",))


def test_quotes_let_any_name_be_written():
    query = read(
        r'@"a \"b\" \\ c/d" -["was at", !"x.y"]-> TYPE:"Film Star", é{"a b": [1, -2.5]} | COUNT BY "type"'
    )
    [segment] = query.segments
    assert query.entry == (Selector(ids=('a "b" \\ c/d',)),)
    assert (segment.terms, segment.negated) == (("was at",), ("x.y",))
    assert segment.target == Selector(("Film Star", "é"), (Condition("a b", "=", (1, -2.5)),))
    assert query.count == Count(by_property="type")


def test_a_parameter_is_a_value_and_never_syntax():
    text = '" -[*]-> type:secret'
    query = read('$t -[$t]-> type:$t{a: $n} ~ "$t" -[*]{,$n}-> @$t', t=text, n=2)
    first, second = query.segments
    assert (query.entry[0].text, first.terms, second.target.ids, second.most) == (text, (text,), (text,), 2)
    assert first.target == Selector((text,), (Condition("a", "=", (2,)),), text="$t")


def test_a_depth_that_is_not_given_yet_passes_validation(sample):
    statement = api("/path/query", path="@overfitting <-[*]{2,$n}-> type:concept")
    written = program(statement, params=[{"name": "n", "type": "number"}])
    assert sample.validate(written).valid
    assert {r["score"] for r in sample.execute(written, params={"n": 2}).log[0].output["results"]} == {0.9}


@pytest.mark.parametrize("path", ["@a" + " -[*]-> @a" * 65, f'"{"a" * 70_000}"'], ids=["edges", "bytes"])
def test_a_query_past_a_limit_names_it(sample, path):
    [issue] = sample.validate(program(api("/path/query", path=path))).errors
    assert issue.rule_id == "V008"
    assert "GRAPHPROGRAM_MAX_" in issue.message


_PIECES = """@a "t" type: x ~ , -[ <-[ * ] { } 1 9e999 -> - ! | count by : >= [ $p $q " \\ İ true""".split()


@given(st.lists(st.sampled_from([*_PIECES, " ", "@a -[*]", "type:x{a"]), max_size=12).map("".join))
def test_any_text_is_read_or_refused_at_a_place_in_it(text):
    with contextlib.suppress(PathError):
        assert read(text, p=float("nan")).text == text
        return
    with pytest.raises(PathError) as refusal:
        read(text, p=float("nan"))
    assert 0 <= refusal.value.offset <= len(text)
