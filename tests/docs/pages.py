"""The pages of the docs, their code blocks, and the comparison of output with what a page shows."""

import re
from pathlib import Path
from typing import NamedTuple

import pytest

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md")), *sorted(ROOT.glob("prompts/*.md"))]
FENCE = re.compile(r"^```(\w*)(?: (\w+))?\n(.*?)^```\n?", re.DOTALL | re.MULTILINE)
_HASH = re.compile(r"\b(?:[0-9a-f]{12}|[0-9a-f]{16})\b")
_SCORE = re.compile(r"\b0\.\d{3,}\b")


class Example(NamedTuple):
    language: str
    graph: str
    """The graph that the fence names after its language, if any."""
    code: str
    shown: str | None
    """The `output` or `reply` block that comes next, if one does."""


def examples(page):
    blocks = FENCE.findall(page.read_text("utf-8"))
    results = [code if language in ("output", "reply") else None for language, _, code in blocks]
    return [
        Example(*block, shown)
        for block, result, shown in zip(blocks, results, [*results[1:], None], strict=False)
        if result is None
    ]


def assert_as_shown(actual, shown):
    """Compare output with a page's. Run ids and versions may differ, and `…` on the page is any text.

    A score may differ a little, because the embedding model's arithmetic depends on the processor.
    """

    def outline(text):
        lines = "\n".join(line.rstrip() for line in text.strip().splitlines())
        return _SCORE.sub("SCORE", _HASH.sub("HASH", lines))

    def scores(text):
        return [float(score) for score in _SCORE.findall(text)]

    pattern = ".*".join(map(re.escape, outline(shown).split("…")))
    assert re.fullmatch(pattern, outline(actual), re.DOTALL), f"The page shows:\n{shown}\nIt is:\n{actual}"
    assert scores(actual) == pytest.approx(scores(shown), rel=0.05)
