"""The forms of a program: reading any of them, and writing the one that is asked for."""

import copy
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

from graphprogram.core.input_errors import shown
from graphprogram.core.settings import Limits
from graphprogram.core.values import Json
from graphprogram.language.ast_builder import to_ast
from graphprogram.language.blocks.compiler import compile_blocks
from graphprogram.language.blocks.decompiler import to_blocks
from graphprogram.language.blocks.graph_names import ANY_GRAPH, GraphNames
from graphprogram.language.issues import Issue, UnreadableError, issue
from graphprogram.language.json_limits import check_json, check_size, decode_at
from graphprogram.language.legacy_forms import from_exploration, unwrapped
from graphprogram.language.program import Place, Program
from graphprogram.language.text.queries import GROUP
from graphprogram.language.text.reader import TextReader
from graphprogram.language.text.writer import to_text

ProgramInput: TypeAlias = Program | Mapping[str, Any] | str
"""The AST, or the JSON of any form, or a string that holds such JSON or the text form."""

_FENCE = re.compile(r"\s*+(?P<mark>`{3,}+|~{3,}+)[^\n`]*+\n")


@dataclass(frozen=True, slots=True)
class Draft:
    """A program as it was read, before any rule has judged its statements."""

    program: Program | None
    """None when nothing could be read. With an error in `issues`, only what could be salvaged."""
    issues: list[Issue]
    text: str | None = None
    """The text form, when that was given."""
    offsets: Mapping[Place, int] = field(default_factory=dict)
    """Where the body of each statement starts in `text`."""

    @property
    def whole(self) -> bool:
        return all(found.severity != "error" for found in self.issues)


def read_program(given: ProgramInput, limits: Limits, naming: GraphNames = ANY_GRAPH) -> Draft:
    """Read a program in any form. It never raises: what is wrong is in the draft's issues."""
    try:
        if not isinstance(given, str):
            document = given.to_json() if isinstance(given, Program) else _as_dict(given)
            return _from_json(document, limits, naming)
        check_size(given, limits)
        text = _unfenced(given.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n"))
        start = len(text) - len(text.lstrip())
        if text[start : start + 1] in ("{", "[") and not GROUP.match(text, start):
            return _from_json(_whole_json(text, start, limits), limits, naming)
        reader = TextReader(text, limits)
        document = reader.program()
        check_json(document, limits)
        program, issues = to_ast(document)
        return Draft(program, issues, text, reader.offsets)
    except UnreadableError as error:
        return Draft(None, [error.issue])


def _as_dict(given: object) -> dict[str, Json]:
    if not isinstance(given, Mapping):
        message = f"A program is text or an object, but this is {shown(given)}."
        raise UnreadableError(issue("V000", message, "Write one, such as `+ MATCH (n) RETURN n LIMIT 5;`."))
    return dict(given)


def _unfenced(text: str) -> str:
    """The text without a Markdown fence around it, and with every line where it was."""
    opening = _FENCE.match(text)
    if not opening:
        return text
    body = text[opening.end() :].rstrip()
    if body.endswith(opening["mark"]):
        body = body.rstrip(opening["mark"][0])
    return "\n" * opening[0].count("\n") + body


def _whole_json(text: str, start: int, limits: Limits) -> Json:
    document, end = decode_at(text, start, limits)
    if rest := text[end:].lstrip():
        found = issue("V000", "Something follows the JSON.", "Give one program, or look for a `}` too many.")
        raise UnreadableError(found.at(text, len(text) - len(rest)))
    return document


def _from_json(document: Json, limits: Limits, naming: GraphNames) -> Draft:
    check_json(document, limits)
    # Copied, because the AST would share its lists with a caller who may change them later.
    document, block_issues = from_exploration(unwrapped(copy.deepcopy(document))), list[Issue]()
    if isinstance(document, dict) and "blocks" in document and "statements" not in document:
        document, block_issues = compile_blocks(document, naming)
        if any(found.severity == "error" for found in block_issues):
            return Draft(None, block_issues)
    program, issues = to_ast(document)
    return Draft(program, block_issues + issues)


Form = Literal["json", "text", "blocks"]


def written_like(program: Program, earlier: str | None, limits: Limits) -> str:
    """The text form, with the comments and layout of an earlier text of the program, if there is one."""
    from graphprogram.language.text.comments import to_text_like

    text = read_program(earlier, limits).text if earlier else None
    return to_text_like(program, text, limits) if text else to_text(program)


def in_form(program: Program, form: Form, naming: GraphNames = ANY_GRAPH) -> dict[str, Json] | str:
    if form == "text":
        return to_text(program)
    return to_blocks(program, naming) if form == "blocks" else program.to_json()
