"""The library in the workbench: notarizing, versions, sharing and tools."""

import pytest
from anyio.from_thread import start_blocking_portal
from playwright.sync_api import expect

from graphprogram import Service
from tests.browser.bench import Bench
from tests.browser.graphs import BY_NAME, expect_drawn
from tests.http_server import serving
from tests.stores import postgres_settings

pytestmark = pytest.mark.browser


def test_a_name_is_not_left_over_for_the_next_program(bench):
    bench.source.fill(BY_NAME)
    bench.notarize("first")
    bench.press("New")
    bench.source.fill("RETURN 2")
    bench.press("Notarize…")
    expect(bench.dialog.get_by_label("Name", exact=True)).to_have_value("")


def test_notarizing_under_a_name_in_use_first_says_what_it_supersedes_and_shares(bench):
    bench.user.notarize(BY_NAME, name="taken", visibility="shared", as_tool=True)
    bench.source.fill("RETURN 2")
    bench.press("Notarize…")
    held = []
    bench.page.route("**/versions?*", lambda route: held.append(route), times=1)
    bench.dialog.get_by_label("Name", exact=True).fill("taken")
    bench.page.keyboard.press("Enter")
    expect(bench.dialog).to_contain_text("confirm again")
    held[0].continue_()
    expect(bench.dialog).to_contain_text(
        "supersede its version 1, and change the tool run_taken. It is shared"
    )
    assert bench.user.load("taken").version == 1
    bench.dialog.get_by_label("Share it").uncheck()
    bench.press("Notarize as version 2")
    bench.says("Notarized taken, version 2, as the tool run_taken. It is private.")


def test_unpublishing_keeps_ones_own_tool(admin_bench, new_user):
    bench, (other, _) = admin_bench, new_user()
    stored = bench.user.notarize(BY_NAME, name="for all", as_tool=True)
    bench.versions("for all")
    for verb, others_tools in (("Publish", {"run_for_all": stored.id}), ("Unpublish", {})):
        bench.press(verb)
        bench.confirm(f"{verb} for all", verb)
        expect(bench(".version-list .badge", has_text="published")).to_have_count(len(others_tools))
        assert other.tool_ids() == others_tools
    assert bench.user.tool_ids() == {"run_for_all": stored.id}
    bench.user.manage(stored.id, "retire")


def test_versions_are_listed_with_their_difference_and_an_older_one_runs(bench):
    old = bench.user.notarize(BY_NAME, name="grown")
    bench.user.notarize(BY_NAME.replace('"A"', '"B"'), name="grown")
    bench.versions("grown")
    expect(bench(".diff del, .diff ins")).to_have_text(
        ['@param who: string = "A"', '@param who: string = "B"']
    )
    bench(".version-list button", has_text="Version 1").click()
    bench.press("Run")
    expect_drawn(bench.page, "A")
    assert bench.user.list_runs()[0].programs[0].program_id == old.id


def test_retiring_asks_first_and_marks_the_loaded_program(bench):
    stored = bench.user.notarize(BY_NAME, name="tired")
    bench.load("tired")
    bench.versions("tired")
    for verb in ("Cancel", "Retire"):
        assert bench.user.load(stored.id).retired_at is None
        bench(".version").get_by_role("button", name="Retire").click()
        bench.confirm("Retire tired", verb)
    expect(bench(".version-list .badge")).to_have_text("retired")
    expect(bench(".cautions")).to_contain_text("retired")
    expect(bench.row("tired")).to_have_count(0)


def test_another_users_program_offers_only_what_a_borrower_may_do(bench, new_user):
    owner, _ = new_user()
    stored = owner.notarize(BY_NAME, name="lent", visibility="shared")
    bench.versions("lent")
    expect(bench(".version button")).to_have_text(["Run", "Load", "Copy address", "Pin"])
    owner.manage(stored.id, "retire")


def test_a_program_named_by_digits_is_found_and_loaded_by_that_name(bench):
    bench.user.notarize(BY_NAME, name="123")
    bench.user.notarize("RETURN 1", name="another")
    bench.open("#name=123")
    bench.says("Loaded 123, version 1.")
    bench.tab("Library")
    bench.page.get_by_label("Search programs").fill("123")
    expect(bench(".row b")).to_have_text(["123"])


def test_a_pinned_program_is_a_tool_of_a_real_mcp_client_until_it_is_unpinned(bench, server):
    bench.source.fill(BY_NAME)
    bench.notarize("Find one", description="One person.")
    expect(bench.source).to_have_value(f"-- Description: One person.\n\n{BY_NAME}".replace('"\n+', '"\n\n+'))
    bench.versions("Find one")
    with (
        start_blocking_portal() as portal,
        portal.wrap_async_context_manager(server.client(bench.token)) as client,
    ):

        def tools():
            return {tool.name: tool for tool in portal.call(client.list_tools).tools}

        assert "run_find_one" not in tools()
        bench.press("Pin")
        expect(bench.dialog).to_contain_text("your tool run_find_one")
        assert "One person." in tools()["run_find_one"].description
        reply = portal.call(client.call_tool, "run_find_one", {"who": "C"})
        assert [node["label"] for node in reply.structured_content["result"]["nodes"]] == ["C"]
        bench.press("Unpin")
        expect(bench.button("Pin")).to_be_visible()
        assert "run_find_one" not in tools()


def test_the_library_and_the_history_work_on_a_postgresql_store(page, postgres, tmp_path):
    settings = postgres_settings(postgres, tmp_path / "home")
    text = "-- A remark\n\n@param n: integer = 2\nMATCH (c:Concept) RETURN c LIMIT $n\n"
    with Service(**settings) as service, serving(**settings) as server:
        bench = Bench(page, server.url).open()
        bench.source.fill(text)
        bench.notarize("stored far", "one of my tools")
        bench.value("n").fill("3")
        bench.run(says="3 nodes")
        assert service.list_runs()[0].programs[0].program_id == service.tool_ids()["run_stored_far"]
        page.evaluate("localStorage.clear(); sessionStorage.clear()")
        page.goto(server.url)
        bench.tab("History")
        bench.press("Restore")
        expect(bench.source).to_have_value(text)
        expect(bench.value("n")).to_have_value("3")
        bench.versions("stored far")
        expect(bench(".version-list .badge")).to_have_text(["private", "pinned"])
    assert not list(tmp_path.glob("home/*.db"))
