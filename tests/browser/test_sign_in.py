"""Signing in and out of the workbench."""

import re

import pytest
from playwright.sync_api import expect

from tests.browser.bench import Bench
from tests.browser.graphs import BY_NAME
from tests.browser.issuer import CLIENT, running_issuer
from tests.http_server import serving

pytestmark = pytest.mark.browser


def test_a_bad_token_is_refused_and_does_not_lock_the_tab(page, server, new_user):
    (user, token), bench = new_user(), Bench(page, server.url)
    page.goto(server.url)
    for bad, cause in (("gp_wrong", "not valid"), (f"“{token}”", "not a token")):
        bench.sign_in(bad)
        expect(page.get_by_role("alert")).to_contain_text(cause)
        page.reload()
    bench.sign_in(f" Bearer {token} ")
    expect(bench("#user")).to_have_text(user.caller.user)


def test_after_signing_out_the_next_user_sees_none_of_the_work_and_the_first_gets_it_back(bench, new_user):
    other, token = new_user()
    bench.run(f"-- my secret\n{BY_NAME}")
    bench.press("Sign out")
    bench.sign_in(token)
    expect(bench("#user")).to_have_text(other.caller.user)
    for panel in ("History", "Drafts"):
        bench.tab(panel)
        expect(bench("#panel .empty")).to_be_visible()
    expect(bench.source).to_have_value("")
    expect(bench(".viewer")).to_have_count(0)
    bench.press("Sign out")
    bench.sign_in(bench.token)
    expect(bench.source).to_have_value(re.compile("my secret"))


def test_a_token_that_is_revoked_hides_the_work_from_whoever_signs_in_next(bench, operator, new_user):
    bench.run(f"-- my secret\n{BY_NAME}")
    operator.revoke_token(
        next(each.id for each in operator.list_tokens() if each.user == bench.user.caller.user)
    )
    # A validation that was still due may have met the refusal first, and then the button is gone.
    bench.button("Run").evaluate_all("buttons => buttons.forEach((button) => button.click())")
    expect(bench.page.get_by_role("alert")).to_contain_text("Your sign-in has ended.")
    assert "my secret" not in bench.page.content()
    bench.sign_in(new_user()[1])
    expect(bench.source).to_have_value("")
    expect(bench.page).to_have_url(f"{bench.url}/")


@pytest.fixture(scope="module")
def federated(tmp_path_factory):
    with running_issuer() as issuer:
        settings = {"oidc_issuer": issuer, "oidc_client_id": CLIENT, "oidc_scopes": "openid, graphs"}
        home = tmp_path_factory.mktemp("issuer") / "home"
        with serving(
            home, **settings, oidc_audience="https://graph.example/mcp", oidc_admins="root"
        ) as server:
            yield server


def at_the_issuer(page, user):
    page.get_by_role("button", name="Continue with 127.0.0.1").click()
    page.get_by_label("User").fill(user)
    page.get_by_role("button", name="Continue").click()


def test_a_user_signs_in_at_the_issuer_and_arrives_where_the_address_pointed(page, federated):
    bench = Bench(page, federated.url)
    page.goto(f"{federated.url}/#name=Contested claims")
    at_the_issuer(page, "ann")
    expect(bench("#user")).to_have_text("oidc:ann")
    bench.says("Loaded Contested claims")
    bench.run(says="from sample")
    bench.press("Sign out")
    at_the_issuer(page, "root")
    expect(bench("#user")).to_have_text("oidc:rootadmin")
    expect(bench.source).to_have_value("")


def test_a_refusal_at_the_issuer_and_an_answer_that_was_not_asked_for_are_explained(page, federated):
    page.goto(federated.url)
    at_the_issuer(page, "")
    expect(page.get_by_role("alert")).to_have_text("The issuer refused: access_denied")
    page.goto(f"{federated.url}/?code=any&state=another")
    expect(page.get_by_role("alert")).to_contain_text("not begun in this tab")
