"""Writing a program in the form that someone asked for."""

from typing import Literal

from graphprogram.core.values import Json
from graphprogram.language.blocks.decompiler import to_blocks
from graphprogram.language.blocks.graph_names import ANY_GRAPH, Naming
from graphprogram.language.program import Program
from graphprogram.language.text.writer import to_text

Form = Literal["json", "text", "blocks"]


def in_form(program: Program, form: Form, naming: Naming = ANY_GRAPH) -> dict[str, Json] | str:
    if form == "text":
        return to_text(program)
    return to_blocks(program, naming) if form == "blocks" else program.to_json()
