"""What each column of a table is for, in the Gremlin, neo4j-admin, Gephi and plain styles."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

from graphprogram.core.errors import InputError
from graphprogram.core.spelling import suggestion
from graphprogram.importers.import_warnings import Place, shown
from graphprogram.importers.names import END_NAMES, ID_NAMES, LABEL_NAMES, TYPE_NAMES, folded
from graphprogram.importers.options import ImportOptions
from graphprogram.importers.tables.cells import DECLARED_TYPES

Role = Literal["id", "labels", "start", "end", "type", "property", "ignored"]

_GREMLIN: dict[str, Role] = {"~id": "id", "~label": "labels", "~from": "start", "~to": "end"}
_NEO4J: dict[str, Role] = {
    "id": "id",
    "label": "labels",
    "start_id": "start",
    "end_id": "end",
    "type": "type",
    "ignore": "ignored",
}
_APOC: dict[str, Role] = {"_id": "id", "_labels": "labels", "_start": "start", "_end": "end", "_type": "type"}
_DECLARATION = re.compile(
    r"(?P<name>.*?)\s*(?<!\\):\s*(?P<type>\w+)\s*(?P<list>\[\])?(?:\((?P<group>[^()]*)\))?(?P<late_list>\[\])?"
    r"\s*(?:\{(?P<options>[^{}]*)\})?",
    re.DOTALL,
)
_LONGEST_DECLARATION = 500

_GEPHI_PROPERTIES = ("Label", "Weight")


@dataclass(frozen=True, slots=True)
class Column:
    """One column, with its role and its declared type."""

    index: int
    header: str
    role: Role = "property"
    key: str | None = None
    """The property that it is stored as. An id can be one too."""
    type: str | None = None
    """As declared; None leaves it to be inferred."""
    is_list: bool = False
    space: str | None = None
    label: str | None = None
    """A label for all nodes of the table."""


def names_roles(cells: Sequence[str], options: ImportOptions) -> bool:
    """Whether a row can be the header of a table of nodes or edges."""
    names = {folded(_plain_name(cell)) for cell in cells}
    chosen = (options.id_column, options.source_column, options.target_column)
    return (
        any(_marked_role(cell) in ("id", "start", "end") for cell in cells)
        or any(name in names for name in ID_NAMES)
        or any(start in names and end in names for start, end in END_NAMES)
        or any(name and folded(name) in names for name in chosen)
    )


def is_bulk_load_header(cells: Sequence[str]) -> bool:
    """Whether a header is Gremlin's or neo4j-admin's, which mark the roles of their columns."""
    return any(map(_marked_role, cells))


def read_header(
    cells: Sequence[str], place: Place, options: ImportOptions, *, not_type: int = -1
) -> list[Column]:
    """The columns of a header. `not_type` is the index of one whose values rule it out as the edges' type."""
    marked = is_bulk_load_header(cells)
    columns = [_column(index, cell, place, marked=marked) for index, cell in enumerate(cells)]
    if {cell.lower() for cell in cells} >= _APOC.keys():
        return [replace(c, role=_APOC[c.header], key=None) if c.header in _APOC else c for c in columns]
    columns = (
        _with_marked_roles(columns, options)
        if marked
        else _with_plain_roles(columns, place, options, not_type)
    )
    roles = [column.role for column in columns]
    if roles.count("start") != roles.count("end") or not {"id", "start"} & set(roles):
        raise no_roles(cells, place)
    for role in ("start", "type"):
        if roles.count(role) > 1:
            raise place.error(f"several columns give the edge's {role}.", "Keep one of them.")
    keys = [column.key for column in columns if column.key]
    if len(set(keys)) < len(keys):
        twice = next(key for key, count in Counter(keys).items() if count > 1)
        raise place.error(f"two columns are named {shown(twice)}.", "Rename or remove one of them.")
    return columns


def no_roles(cells: Sequence[str], place: Place) -> InputError:
    return place.error(
        f"no column is named as a node's id or an edge's ends: {', '.join(map(shown, cells[:12]))}.",
        "Name them with --id-column, or with --source-column and --target-column. "
        "A file of edges without a header takes --format edgelist.",
    )


def _declaration(cell: str) -> re.Match[str] | None:
    return _DECLARATION.fullmatch(cell) if ":" in cell and len(cell) <= _LONGEST_DECLARATION else None


def _plain_name(cell: str) -> str:
    match = _declaration(cell)
    return match["name"] if match and match["type"].lower() in DECLARED_TYPES else cell


def _marked_role(cell: str) -> Role | None:
    match = _declaration(cell)
    if match and match["type"].lower() in _NEO4J:
        # `rdf:type` and `dc:label` are plain names; `:type` and `name:TYPE` are not.
        meant = not match["name"] or match["type"].isupper() or match["type"].lower().endswith("id")
        return _NEO4J[match["type"].lower()] if meant else None
    return _GREMLIN.get(cell.lower())


def _column(index: int, cell: str, place: Place, *, marked: bool) -> Column:
    match, role = _declaration(cell), _marked_role(cell)
    if role and match:
        settings = dict(re.findall(r"""([\w-]+)\s*:\s*['"]?([^,'"]+)""", match["options"] or ""))
        key = match["name"] if role == "id" and match["name"] else None
        type_ = settings.get("id-type", "string").strip().lower()
        type_ = type_ if type_ in DECLARED_TYPES else "string"
        return Column(index, cell, role, key, type_, space=match["group"], label=settings.get("label"))
    if role:
        return Column(index, cell, role)
    if match and match["type"].lower() in DECLARED_TYPES:
        type_ = match["type"].lower()
        is_list = bool(match["list"] or match["late_list"]) or type_ == "vector"
        return Column(index, cell, key=match["name"].replace("\\:", ":") or None, type=type_, is_list=is_list)
    if match and marked:
        raise place.error(
            f"the column {shown(cell)} has the unknown type {shown(match['type'])}.",
            f"{suggestion(match['type'], DECLARED_TYPES)} Write a colon that is part of the name as `\\:`.",
        )
    # In the two bulk-load styles, a column without a type is text by definition.
    return Column(index, cell, key=cell.replace("\\:", ":") or None, type="string" if marked else None)


def _with_marked_roles(columns: list[Column], options: ImportOptions) -> list[Column]:
    if any(column.role == "start" for column in columns):
        for_edges: dict[Role, Role] = {"labels": "type", "id": "ignored"}
        columns = [
            replace(c, role="property" if c.key else for_edges[c.role]) if c.role in for_edges else c
            for c in columns
        ]
        chosen: tuple[str | None, Role] = options.type_column, "type"
    else:
        chosen = options.label_column, "labels"
    return [replace(c, role=chosen[1]) if c.key and c.key == chosen[0] else c for c in columns]


def _with_plain_roles(
    columns: list[Column], place: Place, options: ImportOptions, not_type: int
) -> list[Column]:
    def find(*names: str | None) -> Column | None:
        for name in filter(None, names):
            like = [c for c in columns if c.key and c.role == "property" and folded(c.key) == folded(name)]
            exact = [c for c in like if c.key == name and name in options.model_dump().values()]
            if len(like) > 1 and not exact:
                raise place.error(
                    f"the columns {shown(like[0].header)} and {shown(like[1].header)} have the same meaning.",
                    "Rename or remove one of them.",
                )
            if like and like[0].index != not_type:
                return (exact or like)[0]
        return None

    def give(column: Column | None, role: Role, *, keep: bool = False) -> None:
        if column:
            key = column.key.lower() if column.key and folded(column.key) == "id" else column.key
            columns[column.index] = replace(column, role=role, key=key if keep else None, type="string")

    pairs = [(find(start), find(end)) for start, end in END_NAMES]
    whole = [pair for pair in pairs if all(pair)]
    start = find(options.source_column) or (whole[0][0] if whole else None)
    end = find(options.target_column) or (whole[0][1] if whole else None)
    chosen_ends = find(options.source_column) and find(options.target_column)
    if start and end and (chosen_ends or not find(options.id_column)):
        if len(whole) > 1 and not chosen_ends:
            choices = " or ".join(f"{shown(a.header)} and {shown(b.header)}" for a, b in whole if a and b)
            raise place.error(
                f"the edges' ends could be {choices}.", "Choose with --source-column and --target-column."
            )
        give(start, "start")
        give(end, "end")
        give(find(options.type_column, *TYPE_NAMES), "type")
    else:
        give(find(options.id_column, *ID_NAMES), "id", keep=True)
        labels = find(options.label_column, *LABEL_NAMES)
        give(labels, "labels", keep=labels is not None and folded(labels.header) not in ("labels", "label"))
    taken = {column.key for column in columns}
    return [
        replace(c, key=c.key.lower())
        if c.key and c.key.title() in _GEPHI_PROPERTIES and c.key.lower() not in taken
        else c
        for c in columns
    ]
