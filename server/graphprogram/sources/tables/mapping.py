"""The mapping from tables to nodes and links, and its file in TOML."""

import json
import re
import tomllib
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Annotated

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from graphprogram.core.errors import InputError
from graphprogram.core.input_errors import input_error
from graphprogram.core.settings import read_toml
from graphprogram.core.spelling import printable, suggestion
from graphprogram.sources.tables.catalogue import TableSchema

_Name = Annotated[str, Field(min_length=1, pattern=r"^[^\x00]*$")]
_ONE_OR_MORE = BeforeValidator(lambda given: given if isinstance(given, list | tuple) else [given])
_Columns = Annotated[tuple[str, ...], _ONE_OR_MORE]


class _Entry(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, populate_by_name=True, defer_build=True)


class NodeMapping(_Entry):
    """The rows of a table as nodes of one label."""

    table: str
    key: _Columns = ()
    """With none, the rows are numbered."""
    exclude: _Columns = ()


class End(_Entry):
    """The node at one end of a link."""

    label: str
    key: _Columns
    """The link's columns that name it. With none, it is the row's own node."""
    references: _Columns = ()
    """The node's columns that those hold, where they are not its key."""


class LinkMapping(_Entry):
    """The rows of a table as links of one type."""

    table: str
    start: End = Field(alias="from")
    end: End = Field(alias="to")
    key: _Columns = ()
    """The columns that tell its rows apart. In place, they save numbering the rows of a table with no key."""
    exclude: _Columns = ()


class TableMapping(_Entry):
    """All that is read of some tables."""

    nodes: dict[_Name, NodeMapping]
    links: dict[_Name, Annotated[list[LinkMapping], _ONE_OR_MORE]] = Field({})

    def each_link(self) -> Iterator[tuple[str, LinkMapping]]:
        return ((type_, link) for type_, links in self.links.items() for link in links)

    def entries(self) -> list[NodeMapping | LinkMapping]:
        return [*self.nodes.values(), *(link for _, link in self.each_link())]

    def link_properties(self, link: LinkMapping, table: TableSchema) -> list[str]:
        """The columns of a table of links besides its ends. A table of nodes gives its links none."""
        if any(node.table == link.table for node in self.nodes.values()):
            return []
        used = {*link.start.key, *link.end.key, *link.exclude}
        return [column for column in table.columns if column not in used]


def read_mapping(file: Path, tables: Mapping[str, TableSchema]) -> TableMapping:
    """Read a mapping, and refuse it unless everything that it names is there."""
    if not file.is_file():
        raise InputError(
            f"There is no mapping file {file}.", "`graphprogram graphs mapping` prints one to edit."
        )
    return _checked(read_toml(file), file.name, tables)


def parse_mapping(text: str, name: str, tables: Mapping[str, TableSchema]) -> TableMapping:
    """Read and check a text that `mapping_text` wrote."""
    return _checked(tomllib.loads(text), name, tables)


def _checked(content: object, name: str, tables: Mapping[str, TableSchema]) -> TableMapping:
    try:
        mapping = TableMapping.model_validate(content)
    except ValidationError as failure:
        raise InputError(f"{name}: {input_error(failure, TableMapping, 'field').message}") from None
    for fault, hint in _faults(mapping, tables):
        raise InputError(f"{name}: {fault}", hint)
    return mapping


def unused_tables(mapping: TableMapping, tables: Iterable[str]) -> list[str]:
    """A note on the tables that a mapping does not name, if there are any."""
    used = {entry.table for entry in mapping.entries()}
    unused = ", ".join(f"`{name}`" for name in tables if name not in used)
    return [f"Left out, as the mapping does not name them: {unused}."] * bool(unused)


def _faults(mapping: TableMapping, tables: Mapping[str, TableSchema]) -> Iterator[tuple[str, str]]:
    excluded = defaultdict[str, set[str]](set)
    for entry in mapping.entries():
        excluded[entry.table].update(entry.exclude)

    def columns(
        place: str, table: str, keys: Iterable[str], others: Iterable[str] = ()
    ) -> Iterator[tuple[str, str]]:
        if table not in tables:
            yield (
                f"{place} names the table `{table}`, which is not there.",
                suggestion(table, tables, most=30),
            )
        for column in (*(keys := list(keys)), *others):
            if column not in tables[table].columns:
                yield (
                    f"{place}: `{table}` has no column `{column}`.",
                    suggestion(column, tables[table].columns),
                )
            if column in keys and column in excluded[table]:
                yield (
                    f"{place} needs `{table}.{column}`, which is excluded.",
                    "An excluded column is never read.",
                )

    for label, node in mapping.nodes.items():
        yield from columns(f"[nodes.{label}]", node.table, node.key, node.exclude)
    for type_, link in mapping.each_link():
        place = f"[links.{type_}]"
        yield from columns(place, link.table, (*link.start.key, *link.end.key, *link.key), link.exclude)
        for end in (link.start, link.end):
            if end.label not in mapping.nodes:
                yield (
                    f"{place} names the label `{end.label}`, which no [nodes] has.",
                    suggestion(end.label, mapping.nodes),
                )
            node = mapping.nodes[end.label]
            yield from columns(place, node.table, end.references)
            wanted = end.references or node.key
            if len(end.key) != len(wanted) or (not wanted and node.table != link.table):
                yield (
                    f"{place} names a `{end.label}` by {list(end.key)}, but its key is {list(wanted)}.",
                    "Give one column for each of the key's, or name the node's own in `references`.",
                )


def mapping_text(mapping: TableMapping, notes: Sequence[str] = ()) -> str:
    """The mapping as a file, with the notes as its first comments."""
    sections = [[f"# {printable(note)}" for note in notes]]
    for label, node in mapping.nodes.items():
        sections.append(
            [f"[nodes.{_key(label)}]", f"table = {_value(node.table)}", f"key = {_value(node.key)}"]
        )
        sections[-1] += [f"exclude = {_value(node.exclude)}"] * bool(node.exclude)
    for type_, link in mapping.each_link():
        heading = f"[links.{_key(type_)}]"
        ends = (f"{name} = {_end(end)}" for name, end in (("from", link.start), ("to", link.end)))
        sections.append(
            [
                f"[{heading}]" if len(mapping.links[type_]) > 1 else heading,
                f"table = {_value(link.table)}",
                *ends,
            ]
        )
        sections[-1] += [f"key = {_value(link.key)}"] * bool(link.key)
        sections[-1] += [f"exclude = {_value(link.exclude)}"] * bool(link.exclude)
    return "\n".join("".join(f"{line}\n" for line in lines) for lines in sections if lines)


def _end(end: End) -> str:
    references = f", references = {_value(end.references)}" if end.references else ""
    return f"{{label = {_value(end.label)}, key = {_value(end.key)}{references}}}"


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _value(name)


def _value(value: str | Sequence[str]) -> str:
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
