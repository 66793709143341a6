"""The text that a program was notarized from."""

import json

from tests.stores import sql

TEXT = "-- A remark\n\nRETURN   1 AS one; -- and \0 another\n"


def test_a_program_loads_with_its_comments_only_when_they_are_asked_for(ann):
    stored = ann.notarize(TEXT, name="one")
    assert ann.load(stored.id, format="text", comments=True).program == TEXT
    assert "remark" not in ann.load(stored.id, format="text").program
    assert ann.notarize(TEXT.replace("remark", "note"), name="one").id == stored.id
    assert "A note" in ann.load(stored.id, format="text", comments=True).program


def test_a_text_that_was_changed_in_the_store_cannot_change_the_program(admin, ann):
    stored = ann.notarize(TEXT, name="one")
    sql(admin, "UPDATE program_texts SET text = ?", json.dumps("RETURN 2 AS two"))
    assert ann.load(stored.id, format="text", comments=True).program == "+ RETURN   1 AS one;\n"


def test_digits_are_a_name_when_no_program_has_them_as_its_id(ann):
    for name in ("123", "1"):
        ann.notarize(TEXT, name=name)
    assert [ann.resolve_program(written) for written in ("123", "1", "124")] == ["123", 1, 124]
