"""What every store must do. Each test runs on SQLite and on a real PostgreSQL."""

import hashlib
import json
from concurrent.futures import ThreadPoolExecutor

import pytest

from graphprogram import InvalidProgramError, Service
from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import CancelledError, InputError, NotFoundError, RefusedError, UnavailableError
from graphprogram.library.permissions import Caller
from graphprogram.storage.sqlite import SqliteDatabase
from graphprogram.storage.stores import open_store
from tests.programs import cypher, program
from tests.stores import sql

ONE, TWO = "RETURN 1", "RETURN 2"


def test_the_digest_is_the_sha256_of_the_canonical_json_without_the_time(ann):
    notarized = ann.notarize(program(cypher("RETURN 'é'"), metadata={"name": "n"}))
    canonical = (
        '{"metadata":{"name":"n"},"statements":[{"op":"+","operation":{"query":"RETURN '
        '\'é\'","type":"cypher"}}],"version":1}'
    )
    assert notarized.digest == hashlib.sha256(canonical.encode()).hexdigest()
    assert notarized.program["metadata"]["created"] == notarized.created_at


def test_the_same_content_and_graph_keep_their_id_and_anything_else_is_the_next_version(ann, bob):
    first = ann.notarize(ONE, name="p")
    assert ann.notarize(first.program, name="p").id == first.id
    later = [
        ann.notarize(TWO, name="p"),
        ann.notarize(TWO, name="p", graph="sample"),
        ann.notarize(ONE, name="p"),
    ]
    assert [each.version for each in later] == [2, 3, 4]
    assert (ann.load("p").id, ann.load(first.id).program, bob.notarize(ONE, name="p").version) == (
        later[-1].id,
        first.program,
        1,
    )


def test_defaults_that_json_cannot_tell_apart_are_kept_apart(ann):
    defaults = [2, 2.0, 2**62, 2**62 + 1]
    stored = [ann.notarize(f"@param n: number = {default}\nRETURN $n", name="p").id for default in defaults]
    assert [repr(ann.execute(program_id=each).log[0].rows[0][0]) for each in stored] == list(
        map(repr, defaults)
    )


def test_awkward_text_is_stored_as_text(ann):
    name, text = "%s ? '); DROP TABLE programs; -- ☃", "RETURN '\0 %s ?' AS x"
    assert (
        ann.load(ann.notarize(program(cypher(text)), name=name).name).program["statements"][0]["operation"][
            "query"
        ]
        == text
    )
    with pytest.raises(NotFoundError):
        ann.load("\0")
    with pytest.raises(InputError, match="name"):
        ann.notarize(ONE, name="two\nlines")


def test_a_program_must_declare_its_parameters_and_is_validated_again_on_every_run(ann, store_settings):
    with pytest.raises(InvalidProgramError, match="V040"):
        ann.notarize("RETURN $x")
    notarized = ann.notarize(f"{ONE}; {TWO}")
    with (
        Service(**store_settings, max_operations=1) as stricter,
        pytest.raises(InvalidProgramError, match="V006"),
    ):
        stricter.execute(program_id=notarized.id)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ("program = replace(program, 'RETURN 1', 'RETURN 2')", "changed in the store"),
        *(
            (change, "changed in the store")
            for change in (
                "name = 'other'",
                "owner = NULL",
                "version = 9",
                "graph = 'sample'",
                "digest = 'x'",
                "created_at = '2000'",
                "signature = '!'",
            )
        ),
        ("signature = NULL", "no signature"),
        ("key_id = 'other'", "does not trust"),
    ],
)
def test_a_program_that_was_changed_in_the_database_is_refused_by_every_read(admin, change, words):
    program_id = admin.notarize(ONE, name="p").id
    admin.load(program_id)
    sql(admin, f"UPDATE programs SET {change} WHERE id = ?", program_id)
    for read in (
        admin.load,
        admin.export,
        lambda wanted: admin.execute(program_id=wanted),
        lambda wanted: admin.manage(wanted, "pin"),
    ):
        with pytest.raises(RefusedError, match=words):
            read(program_id)
    assert program_id not in [summary.id for summary in admin.list_programs()]
    assert admin.manage(program_id, "retire").retired_at


def test_sharing_covers_later_versions_and_not_earlier_ones(ann, bob):
    private = ann.notarize(ONE, name="p")
    ann.notarize(TWO, name="p", visibility="shared")
    latest = ann.notarize("RETURN 3", name="p")
    assert (bob.load("ann/p").id, "ann/p" in bob.program_names()) == (latest.id, True)
    with pytest.raises(NotFoundError):
        bob.load(private.id)
    ann.manage(private.id, "unshare")
    with pytest.raises(NotFoundError) as raised:
        bob.load("ann/p")
    assert "Did you mean" not in str(raised.value)


def test_anothers_program_is_a_tool_only_when_published_or_pinned_and_stays_that_version(admin, ann, bob):
    first = ann.notarize(ONE, name="My Tool!", visibility="shared", as_tool=True)
    assert (first.tool, bob.tool_ids(), admin.tool_ids()) == ("run_my_tool", {}, {})
    bob.manage(first.id, "pin")
    admin.manage(first.id, "publish")
    second = ann.notarize(TWO, name="My Tool!")
    assert [each.tool_ids()["run_my_tool"] for each in (ann, bob, admin)] == [second.id, first.id, first.id]
    ann.manage(first.id, "unpublish")
    assert (ann.tool_ids(), admin.tool_ids(), bob.tool_ids()) == ({}, {}, {"run_my_tool": first.id})
    ann.manage(first.id, "unshare")
    assert bob.tool_ids() == {}


def test_a_tools_name_fits_is_unique_and_is_never_taken_over(admin, ann):
    names = [
        ann.notarize(ONE, name=name, as_tool=True).tool for name in ("a b", "A-B", "x" * 100, "x" * 101, "☃")
    ]
    last = ann.tool_ids()["run_a_b"] + 4
    assert names == [
        "run_a_b",
        "run_a_b_2",
        "run_" + "x" * 60,
        "run_" + "x" * 58 + "_2",
        f"run_program_{last}",
    ]
    before = ann.tool_ids()
    published = admin.manage(admin.notarize(TWO, name="a b").id, "publish")
    assert ann.tool_ids() == before | {"run_a_b_3": published.id}


def test_a_retired_program_cannot_run_and_its_history_stays(ann, bob):
    first, second = (ann.notarize(text, name="p", visibility="shared", as_tool=True) for text in (ONE, TWO))
    run = ann.execute(name="p")
    ann.manage(second.id, "retire")
    assert (ann.load("p").id, ann.tool_ids(), bool(ann.load(second.id).retired_at)) == (first.id, {}, True)
    with pytest.raises(RefusedError, match="retired"):
        ann.execute(program_id=second.id)
    assert [record.run_id for record in ann.list_runs(second.id)] == [run.run_id]
    ann.manage("p", "retire")
    assert "ann/p" not in bob.program_names()
    with pytest.raises(NotFoundError, match="named 'p' is retired"):
        ann.execute(name="p")
    with pytest.raises(NotFoundError, match="There is no program named"):
        bob.execute(name="ann/p")
    assert ann.notarize(TWO, name="p").version == 3


def test_a_run_records_who_what_where_and_how_it_ended(admin, ann, bob):
    notarized = ann.notarize("@param n: number = 1\n! RETURN $n", name="p")
    aborted, inline = ann.execute(name="p", params={"n": 5}), ann.execute(ONE)
    cancelled = Deadline()
    with pytest.raises(CancelledError):
        ann.calling(deadline=cancelled).execute(f"{ONE}; {TWO}", progress=lambda *step: cancelled.cancel())
    assert [record.outcome for record in ann.list_runs()] == ["cancelled", "completed", "aborted"]
    [record] = admin.list_runs(before=inline.run_id)
    [ran] = record.programs
    assert (record.user, record.graph_version, record.aborted) == (
        "ann",
        aborted.graph_version,
        aborted.aborted,
    )
    assert (ran.digest, ran.params, ran.log[0].op, bob.list_runs()) == (notarized.digest, {"n": 5}, "!", [])


def test_a_result_is_read_from_another_process_until_it_is_too_old_or_pushed_out(admin, store_settings):
    run = admin.execute("MATCH (a:Concept)-[r]->(b) RETURN a, r, b, null, 1.0 LIMIT 50")
    with (
        Service(**store_settings, keep_results_mb=0.0001) as small,
        Service(**store_settings, keep_results_hours=1e-12) as brief,
    ):
        assert json.dumps(small.read_run(run.run_id).to_json()) == json.dumps(run.to_json())
        assert small.read_run(small.execute(ONE).run_id)
        expired = brief.execute(ONE).run_id
        sql(admin, "UPDATE results SET expires_at = '2000' WHERE run = (SELECT max(run) FROM results)")
    for run_id in (run.run_id, expired):
        with pytest.raises(NotFoundError, match="expired"):
            admin.read_run(run_id)
    assert len(admin.list_runs()) == 3


def test_a_token_is_stored_hashed_and_stays_required_after_it_is_revoked(admin, store_settings):
    assert not admin.needs_tokens()
    token = admin.create_token("ann")
    assert (admin.token_holder(token), admin.token_holder(token + "x")) == (Caller("ann"), None)
    assert token not in str(sql(admin, "SELECT * FROM tokens"))
    admin.revoke_token(admin.list_tokens()[0].id)
    with Service(**store_settings) as other:
        assert (other.token_holder(token), other.needs_tokens()) == (None, True)


def test_a_borrowed_program_runs_with_the_callers_rights(admin, ann, bob):
    shared = ann.notarize(ONE, name="p", visibility="shared")
    run = bob.execute(program_id=shared.id)
    admin.limit_graph("sample", ["ann"])
    assert (bob.list_graphs(), bob.list_runs(), bob.program_names()) == ([], [], ["ann/p"])
    for refused in (lambda: bob.execute(program_id=shared.id), lambda: bob.read_run(run.run_id)):
        with pytest.raises(NotFoundError):
            refused()
    admin.limit_graph("sample", None)
    assert bob.read_run(run.run_id).graph == "sample"


def test_servers_that_start_at_once_migrate_and_seed_once(store_settings):
    def start(number):
        with Service(**store_settings) as service:
            return len(service.list_programs()), service.trusted_keys()[0]

    with ThreadPoolExecutor(6) as pool:
        [(examples, _)] = set(pool.map(start, range(6)))
    assert examples == 13


def test_a_store_from_a_newer_release_is_refused_untouched(admin, store_settings):
    is_sqlite = isinstance(open_store(admin.settings), SqliteDatabase)
    sql(admin, "PRAGMA user_version = 99" if is_sqlite else "INSERT INTO migrations VALUES (99)")
    with Service(**store_settings) as older, pytest.raises(UnavailableError, match="Upgrade"):
        older.list_programs()


def test_a_damaged_run_is_a_clear_error(admin, store_settings):
    run_id = admin.execute("RETURN 1").run_id
    sql(admin, "UPDATE results SET content = ?", b"cut")
    sql(admin, "UPDATE runs SET record = '{'")
    with Service(**store_settings) as another:
        for read in (another.list_runs, lambda: another.read_run(run_id)):
            with pytest.raises(UnavailableError, match="damaged in the store"):
                read()
