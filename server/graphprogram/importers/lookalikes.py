"""Signs in a finished graph's schema that a file says one thing in two ways."""

import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Sequence

from graphprogram.core.schema import GraphSchema, LabelSchema, RelationshipSchema
from graphprogram.importers.findings import shown
from graphprogram.importers.names import folded

_GROUPS_SHOWN = 10


def lookalike_warnings(schema: GraphSchema) -> Iterator[str]:
    """A query would find one spelling or type and miss the other without a word."""
    yield from _spellings("labels", schema.labels)
    yield from _spellings("relationship types", schema.relationships)
    mixed = {
        prop.name: None
        for group in (schema.labels, schema.relationships)
        for holder in group
        for prop in holder.properties
        if "string" in prop.types and {"integer", "float"} & set(prop.types)
    }
    if mixed:
        yield f"Properties that hold both numbers and text: {', '.join(map(shown, mixed))}."


def _spellings(what: str, holders: Sequence[LabelSchema | RelationshipSchema]) -> Iterator[str]:
    alike = defaultdict(list)
    for holder in holders:
        alike[folded(unicodedata.normalize("NFKC", holder.name)).rstrip(".")].append(holder.name)
    if groups := [" and ".join(map(shown, names)) for names in alike.values() if len(names) > 1]:
        more = "; and more" if len(groups) > _GROUPS_SHOWN else ""
        yield f"Some {what} look alike and are kept apart: {'; '.join(groups[:_GROUPS_SHOWN])}{more}."
