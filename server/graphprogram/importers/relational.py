"""The copy of relational tables into a draft, by a mapping."""

from collections.abc import Iterator, Sequence
from itertools import count
from typing import Any

from graphprogram.core.errors import InputError
from graphprogram.core.progress import Progress
from graphprogram.core.settings import Limits
from graphprogram.importers.draft import Draft, space_prefix
from graphprogram.importers.import_warnings import Place, shown
from graphprogram.importers.input_file import InputFile, import_extra
from graphprogram.importers.options import ImportOptions
from graphprogram.importers.values import storable_name, storable_properties
from graphprogram.sources.catalogue import open_server
from graphprogram.sources.tables.catalogue import Database, key_text
from graphprogram.sources.tables.duckdb import DuckServer
from graphprogram.sources.tables.inference import infer_mapping
from graphprogram.sources.tables.mapping import End, LinkMapping, TableMapping, read_mapping, unused_tables
from graphprogram.sources.tables.server import SqlDatabase
from graphprogram.sources.tables.sqlite import MAGIC, SqliteDatabase

_ROWS_BETWEEN_REPORTS = 2000


def database_format(file: InputFile) -> str | None:
    """`sqlite` or `duckdb`, if the file is such a database."""
    return "sqlite" if file.head.startswith(MAGIC) else "duckdb" if file.head[8:12] == b"DUCK" else None


def open_file(file: InputFile, schema: str = "main") -> Database:
    content = file.seekable()
    if database_format(file) != "duckdb":
        return SqliteDatabase(file.path if isinstance(content, str) else content.getvalue(), file.name)
    if not isinstance(content, str):
        raise InputError(f"{file.name} is a compressed DuckDB file.", "Unpack it first.")
    import_extra("duckdb", "duckdb", file.name)
    return SqlDatabase(DuckServer(file.path, schema, Limits(), file.name))


def open_url(url: str) -> Database:
    return SqlDatabase(open_server(url, Limits()))


def mapping_for(database: Database, options: ImportOptions) -> tuple[TableMapping, list[str]]:
    """The mapping in the options' file or else the inferred one, with notes on what it guesses and omits."""
    if options.mapping is None:
        return infer_mapping(database)
    mapping = read_mapping(options.mapping, database.tables)
    return mapping, unused_tables(mapping, database.tables)


class TableCopy:
    """The reader of one database. It goes through each table once, for its nodes and its links together."""

    def __init__(
        self, database: Database, mapping: TableMapping, draft: Draft, *, has_nodes: bool = False
    ) -> None:
        """With `has_nodes`, the draft has each node under its bare key, and only links are added."""
        self._database, self._mapping, self._draft, self._has_nodes = database, mapping, draft, has_nodes
        self._names: dict[str, list[End]] = {}
        draft.missing_ends = "skip"

    def run(self, progress: Progress) -> None:
        mapping = self._mapping
        tables = dict.fromkeys(entry.table for entry in mapping.entries())
        for done, table in enumerate(tables):
            labels = [
                label for label, node in mapping.nodes.items() if node.table == table and not self._has_nodes
            ]
            links = [(type_, link) for type_, link in mapping.each_link() if link.table == table]
            properties = {label: self._node_columns(label) for label in labels}
            shares = [mapping.link_properties(link, self._database.tables[table]) for _, link in links]
            keys = [(*link.start.key, *link.end.key) for _, link in links]
            columns = list(
                dict.fromkeys(column for each in (*properties.values(), *shares, *keys) for column in each)
            )
            for number, row in self._rows(table, columns):
                if number % _ROWS_BETWEEN_REPORTS == 1:
                    progress(done, len(tables), f"Reading {table}")
                place = Place(f"{table}, row", number)
                for label, own in properties.items():
                    self._add_node(label, row, own, place)
                for (type_, link), own in zip(links, shares, strict=True):
                    self._add_link(type_, link, row, own, place)

    def _node_columns(self, label: str) -> list[str]:
        node = self._mapping.nodes[label]
        self._draft.names_seen.update(self._database.tables[node.table].columns)
        return [column for column in self._database.tables[node.table].columns if column not in node.exclude]

    def _rows(self, table: str, columns: Sequence[str]) -> Iterator[tuple[int, dict[str, Any]]]:
        if not columns and self._has_nodes:
            return iter(())
        if not columns:
            raise InputError(f"Every column of `{table}` is excluded.", "Leave its entry out of the mapping.")
        rows = (row for rows in self._database.batches(table, columns) for row in rows)
        return zip(count(1), (dict(zip(columns, row, strict=True)) for row in rows), strict=False)

    def _key(self, end: End, row: dict[str, Any], place: Place) -> str | None:
        """The draft's key for the node that a row names, or None if it names none."""
        text = key_text([row[column] for column in end.key]) if end.key else str(place.number)
        if text is None:
            return None
        if "\0" in text or not text.isascii():
            storable_name(text, "the key", place)
        # A key that is another column of the node is an alias, in a space that no label can have.
        space = f"{end.label}\0{','.join(end.references)}" if end.references else end.label
        return text if self._has_nodes else space_prefix(space) + text

    def _add_node(self, label: str, row: dict[str, Any], columns: Sequence[str], place: Place) -> None:
        own, *aliases = self._names_of(label)
        if (key := self._key(own, row, place)) is None:
            raise place.error(
                f"its key {', '.join(map(shown, own.key))} is null.",
                "Fill it in, or give the table another `key` in a mapping; `key = []` numbers its rows.",
            )
        properties = storable_properties(
            {column: row[column] for column in columns}, place, self._draft.warnings
        )
        if "concept_id" in properties:
            properties["concept_id_"] = properties.pop("concept_id")
            self._draft.warnings.add(
                "A column `concept_id` is stored as `concept_id_`, since that name is a node's id."
            )
        self._draft.add_node_record((key, (label,), properties, *place))
        for alias in aliases:
            named = self._key(alias, row, place)
            if named and self._draft.ids.setdefault(named, self._draft.ids[key]) != self._draft.ids[key]:
                raise place.error(
                    f"an earlier row has the same {', '.join(map(shown, alias.key))}.",
                    "A link refers to these columns, so they must be unique.",
                )

    def _names_of(self, label: str) -> list[End]:
        """The ways in which a node of this label is named: by its key, and by what links refer to."""
        if label not in self._names:
            ends = (end for _, link in self._mapping.each_link() for end in (link.start, link.end))
            referred = dict.fromkeys(end.references for end in ends if end.label == label and end.references)
            self._names[label] = [
                End(label=label, key=self._mapping.nodes[label].key),
                *(End(label=label, key=columns, references=columns) for columns in referred),
            ]
        return self._names[label]

    def _add_link(
        self, type_: str, link: LinkMapping, row: dict[str, Any], columns: Sequence[str], place: Place
    ) -> None:
        start, end = self._key(link.start, row, place), self._key(link.end, row, place)
        if start and end:
            properties = storable_properties(
                {column: row[column] for column in columns}, place, self._draft.warnings
            )
            self._draft.edges.append((start, type_, end, properties, *place))
        elif all(node.table != link.table for node in self._mapping.nodes.values()):
            self._draft.warnings.count("Rows of links skipped because an end is null", place)
