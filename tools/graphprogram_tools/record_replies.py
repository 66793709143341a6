"""A notarized program as text."""

from collections.abc import Mapping

from graphprogram.core.values import Json
from graphprogram.exporters.lines import pairs, value_text


def identity_line(record: Mapping[str, Json]) -> str:
    named = f"program_id {record['id']}: {value_text(record['name'])} version {record['version']}"
    shown_elsewhere = ("id", "name", "version", "program", "warnings", "description", "params")
    return named + pairs({key: value for key, value in record.items() if key not in shown_elsewhere})


def program_text(program: Json) -> str:
    return program if isinstance(program, str) else value_text(program)
