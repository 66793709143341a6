"""The reader of the openCypher TCK's feature files."""

import re
import textwrap
from typing import NamedTuple

from tests.public_data import public_file

_BLOCK = r'{}:\n\s*"""\n(.*?)\n\s*"""'


class Scenario(NamedTuple):
    setup: list[str]
    query: str
    params: dict[str, str]
    """Each value is a Cypher literal, as is each cell of `rows`."""
    rows: list[list[str]] | None
    """None when the query must fail."""


def scenarios():
    for path in sorted(public_file("opencypher-tck/scenarios").glob("*.feature")):
        text = re.sub(r"(?m)^\s*[#@].*\n", "", path.read_text("utf-8"))
        for outline in re.split(r"\n\s*Scenario", text)[1:]:
            body, _, examples = outline.partition("Examples:")
            names, *rows = _table(examples) or [[], []]
            for row in rows:
                filled = body
                for name, value in zip(names, row, strict=True):
                    filled = filled.replace(f"<{name}>", value)
                yield _scenario(filled)


def _scenario(text):
    setup, [query] = (
        [textwrap.dedent(each) for each in re.findall(_BLOCK.format(step), text, re.DOTALL)]
        for step in ("having executed", "executing query")
    )
    params = dict(_table(text.partition("parameters are:")[2].partition("When")[0]))
    _, has_result, result = text.partition("Then the result should be")
    return Scenario(setup, query, params, _table(result)[1:] if has_result else None)


def _table(text):
    lines = [line.strip() for line in text.splitlines()]
    return [[cell.strip() for cell in line[1:-1].split("|")] for line in lines if line.startswith("|")]
