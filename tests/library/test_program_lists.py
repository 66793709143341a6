import pytest

from graphprogram.core.errors import NotFoundError, RefusedError
from graphprogram.library.stored_programs import ProgramRow
from tests.stores import sql

COUNT = 45


@pytest.fixture
def ids(ann):
    """Ann's programs, newest first."""
    texts = (f"-- Description: Topic {number}.\nRETURN {number}" for number in range(COUNT))
    return [ann.notarize(text, name=f"p{number}").id for number, text in enumerate(texts)][::-1]


def page(service, search=None, **options):
    return [each.id for each in service.list_programs(search, graph="none", **options)]


def test_a_page_verifies_only_its_own_programs_and_leaves_out_one_that_was_changed(
    admin, ann, ids, monkeypatch
):
    verified, verifying = [], ProgramRow.verified
    monkeypatch.setattr(
        ProgramRow, "verified", lambda row, keys: verified.append(row.claim.id) or verifying(row, keys)
    )
    assert page(ann, limit=5, offset=38) == ids[38:43] == verified
    verified.clear()
    assert page(ann, "topic 7", limit=2) == [ids[-8], ids[0]] == verified
    assert page(ann, limit=-1) == ids[:-1]

    sql(admin, "UPDATE programs SET program = replace(program, 'RETURN', 'RETURN 1 +') WHERE id = ?", ids[1])
    pages = [id_ for offset in range(0, COUNT, 10) for id_ in page(ann, limit=10, offset=offset)]
    assert pages == [ids[0], *ids[2:]]
    assert ids[1] not in page(ann, "topic 43")
    assert ("p43" in ann.program_names(), ann.has_program("p43"), ann.has_program("p42")) == (
        False,
        False,
        True,
    )
    with pytest.raises(RefusedError, match="was changed"):
        ann.execute(program_id=ids[1])
    with pytest.raises(NotFoundError, match="Did you mean `p42`"):
        ann.load("P42")
