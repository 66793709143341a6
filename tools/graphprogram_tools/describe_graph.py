"""The tool `describe_graph`."""

import re
from collections.abc import Iterator
from itertools import chain, zip_longest

from pydantic import Field

from graphprogram.core.progress import Progress
from graphprogram.core.spelling import counted
from graphprogram.core.values import Json, shortened
from graphprogram.exporters.lines import label_lines, relationship_lines, word
from graphprogram.service import Service
from graphprogram.service.descriptions import GraphDescription
from graphprogram_tools.pagination import Paged, counts, cursor_at, first_fitting, footer, offset_of
from graphprogram_tools.tool import MAX_CHARS, Arguments, Cursor, Graph, MaxChars, Reply, Tool

# The most properties, examples and patterns of an entry, from full to bare.
_DETAIL = ((60, 1, 10), (12, 0, 4), (4, 0, 2))
_MOST_GRAPHS = 100
_PROPERTIES_IN_A_SLICE = 10

_Entry = tuple[str, dict[str, Json]]
"""`labels` or `relationships`, and one of them."""


class _Arguments(Arguments):
    graph: Graph = None
    label: str | None = Field(None, description="One label or relationship type, in full detail.")
    cursor: Cursor = None
    max_chars: MaxChars = MAX_CHARS


class _Totals(Paged):
    totals: dict[str, int] | None = Field(None, description="How many labels and types there are, when cut.")


def _answer(service: Service, given: _Arguments, progress: Progress) -> Reply:
    return description_reply(
        service.describe_graph(given.graph, label=given.label), given.label, given.cursor, given.max_chars
    )


def description_reply(
    description: GraphDescription, label: str | None, cursor: str | None, max_chars: int
) -> Reply:
    whole = description.to_json()
    whole["graphs"] = shortened(whole["graphs"], 100, _MOST_GRAPHS)
    if "notes" in whole:
        # The statements that follow a note's first line are for the operator, and can be many.
        whole["notes"] = [
            re.sub(r"(?s)\n.*", " `graphprogram describe` prints the fix.", note) for note in whole["notes"]
        ]
    labels, types = ([(key, entry) for entry in whole[key]] for key in ("labels", "relationships"))
    offset = offset_of(cursor)

    def showing(entries: list[_Entry], end: int, of: int, note: str | None) -> Reply:
        paged = _Totals(
            note=note,
            next_cursor=cursor_at(end, of),
            totals=note and {"labels": len(labels), "relationships": len(types)},
        )
        lists = {
            key: [entry for kind, entry in entries if kind == key] for key in ("labels", "relationships")
        }
        return Reply("\n".join([*_text(whole | lists), *footer(paged)]), whole | lists | paged.to_json())

    def paging(entries: list[_Entry], note: str) -> Iterator[Reply]:
        for count in counts(min(len(entries) - offset, max_chars // 30)):
            yield showing(entries[offset : offset + count], offset + count, len(entries), note)

    def replies() -> Iterator[Reply]:
        if not offset:
            yield showing(labels + types, 0, 0, None)
        if label is not None:
            sliced = [(key, part) for key, entry in labels + types for part in _slices(entry)]
            yield from paging(sliced, "Cut to fit; an entry may go on in the next one.")
        # Alternating, so that the first page has the most frequent of both.
        entries = [entry for entry in chain.from_iterable(zip_longest(labels, types)) if entry]
        totals = f"{counted(len(labels), 'label')} and {counted(len(types), 'relationship type')}"
        note = f"The graph has {totals}. Cut to fit, most frequent first; `label` gives one in full."
        for detail in _DETAIL if not offset else ():
            yield showing([(key, _reduced(entry, *detail)) for key, entry in entries], 0, 0, note)
        yield from paging([(key, _reduced(entry, *_DETAIL[-1])) for key, entry in entries], note)

    return first_fitting(replies(), max_chars)


def _slices(entry: dict[str, Json]) -> Iterator[dict[str, Json]]:
    lists = [key for key in ("properties", "patterns") if key in entry]
    for start in range(0, max(1, *(len(entry[key]) for key in lists)), _PROPERTIES_IN_A_SLICE):
        yield entry | {key: entry[key][start : start + _PROPERTIES_IN_A_SLICE] for key in lists}


def _reduced(entry: dict[str, Json], properties: int, examples: int, patterns: int) -> dict[str, Json]:
    reduced = entry | {
        "properties": [known | {"examples": known["examples"][:examples]} for known in entry["properties"]]
    }
    for key, most in (("properties", properties), ("patterns", patterns)):
        if len(reduced.get(key, ())) > most:
            reduced |= {key: reduced[key][:most], f"more_{key}": len(reduced[key]) - most}
    return reduced


def _text(page: dict[str, Json]) -> Iterator[str]:
    yield f"graphs: {', '.join(map(word, page['graphs']))}"
    if "graph" in page:
        counted_in = " in a sample" if page.get("sampled") else ""
        sizes = f"{counted(page['nodes'], 'node')}, {counted(page['links'], 'relationship')}{counted_in}"
        yield (
            f"graph {word(page['graph'])} (version {page['graph_version']}): {sizes}. "
            "Every node also has concept_id."
        )
    if "graph_note" in page:
        yield page["graph_note"]
    yield from page.get("notes", ())
    yield from chain.from_iterable(map(label_lines, page["labels"]))
    yield from chain.from_iterable(map(relationship_lines, page["relationships"]))


TOOL = Tool(
    name="describe_graph",
    title="Describe a graph",
    description="List the graphs, and show what one holds: labels, "
    "relationship patterns with their direction, "
    "properties with types and example values, and counts. Call it before you write Cypher.",
    arguments=_Arguments,
    returns=(GraphDescription, _Totals),
    answer=_answer,
)
