"""Writing a program as an edit of an earlier text."""

import pytest
from hypothesis import given, settings

from graphprogram.core.settings import Limits
from graphprogram.language.forms import read_program, written_like
from graphprogram.language.text.writer import to_text
from tests.language.strategies import programs

TEXT = """-- A draft, one.

-- Description: People
@param age: integer = 3
-- Loose, two.

-- The label
+   MATCH (a)
    -- Inside, three.
    RETURN a;   -- Beside, four.

-- Before the step, five.
-- Step 2: Narrow
- { MATCH (b) RETURN b; -- Nested, six.
};
-- At the end, seven.
"""
COMMENTS = ("one.", "two.", "three.", "four.", "five.", "six.", "seven.")


def read(text):
    return read_program(text, Limits()).program


def test_an_unchanged_program_comes_back_as_it_was_typed():
    assert written_like(read(to_text(read(TEXT))), TEXT, Limits()) == TEXT


@pytest.mark.parametrize(
    ("old", "new"),
    [("(a)", "(a:P)"), ("(b)", "(b:P)"), ("= 3", "= 4"), ("The label", "Another"), ("};", "}; RETURN 1;")],
)
def test_an_edit_keeps_every_comment_once_and_the_layout_of_the_rest(old, new):
    edited = read(to_text(read(TEXT)).replace(old, new))
    text = written_like(edited, TEXT, Limits())
    assert to_text(read(text)) == to_text(edited)
    assert [text.count(comment) for comment in COMMENTS] == [1] * len(COMMENTS)
    assert ("+   MATCH (a)" in text) == (old not in ("(a)", "The label"))


def test_a_statement_that_moves_keeps_its_layout_and_gets_its_new_number():
    text = written_like(
        read("RETURN 0; -- x\n-- Step 2: One\nRETURN 1;"), "-- Step 1: One\n+   RETURN 1;", Limits()
    )
    assert text == "+ RETURN 0;\n\n-- Step 2: One\n+   RETURN 1;\n"


def test_a_program_too_long_to_match_keeps_its_comments_at_its_top():
    earlier = "RETURN 1; -- x\n" * 400
    assert written_like(read("RETURN 2"), earlier, Limits()) == "-- x\n\n" * 400 + "+ RETURN 2;\n"


@pytest.mark.parametrize(
    "earlier", [TEXT, "RETURN 1 -- x", "RETURN 1;\n@param a: string\n-- Name: x\n\nRETURN 2"]
)
@settings(max_examples=25)
@given(document=programs)
def test_an_earlier_text_never_changes_what_a_program_means(earlier, document):
    program = read(document)
    assert to_text(read(written_like(program, earlier, Limits()))) == to_text(program)
