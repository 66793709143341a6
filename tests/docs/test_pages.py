"""The docs' links, and what the docs must cover."""

import re

import pytest

from graphprogram import Settings
from graphprogram.core.settings import GraphSettings, Limits
from tests.docs.pages import FENCE, PAGES, ROOT

_LINK = re.compile(r"\]\((?!https?:)([^)#\s]*)(?:#([^)\s]*))?\)")


def prose(page):
    return FENCE.sub("", page.read_text("utf-8"))


def links(page):
    """The file and the anchor of each link within the project."""
    text = re.sub(r"`[^`\n]*`", "", prose(page))
    return [
        ((page.parent / path).resolve() if path else page, anchor) for path, anchor in _LINK.findall(text)
    ]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_every_link_leads_to_a_file_and_a_heading(page):
    assert [
        f"{file.name}#{anchor}"
        for file, anchor in links(page)
        if not file.exists() or (anchor and anchor not in anchors(file))
    ] == []


def test_the_index_lists_every_page():
    index = ROOT / "docs/README.md"
    listed = {index, *(file for file, _ in links(index))}
    assert [page for page in ROOT.glob("docs/**/*.md") if page not in listed] == []


def test_every_setting_is_documented():
    docs = "".join(page.read_text("utf-8") for page in PAGES)
    names = [*Settings.model_fields, *GraphSettings.model_fields]
    assert [
        name for name in names if f"`{name}`" not in docs and f"GRAPHPROGRAM_{name.upper()}`" not in docs
    ] == []


def test_every_limit_is_on_the_settings_page():
    page = (ROOT / "docs/settings.md").read_text("utf-8")
    assert [name for name in Limits.model_fields if f"`{name}`" not in page] == []
