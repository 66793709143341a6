"""The mapping that tables get without a file: from their declared keys, or else from their columns' names."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Protocol

from graphprogram.sources.tables.catalogue import Columns, Database, ForeignKey, TableSchema, key_text
from graphprogram.sources.tables.mapping import End, LinkMapping, NodeMapping, TableMapping

_BOUNDARY = re.compile(r"(?<=[a-z0-9])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])|[\W_]+")
_LABELLED_ID = re.compile(r"(\w+)\.id(?:_\d+)?", re.IGNORECASE)
"""A header such as `Person.id`, which names the label at a link's end."""
_SHORTEST_STEM = 4


def _words(name: str) -> list[str]:
    return [word.casefold() for word in _BOUNDARY.split(name) if word]


def _upper_snake(name: str) -> str:
    return "_".join(_words(name)).upper() or name


def _spellings(table: str) -> set[str]:
    """A table's name and its singulars, without case or spacing."""
    name = "".join(_words(table))
    endings = (("s", ""), ("es", ""), ("ies", "y"), ("people", "person"), ("children", "child"))
    return {name, *(name.removesuffix(old) + new for old, new in endings if name.endswith(old))} - {""}


class Evidence(Protocol):
    """The checks of a guess against the data."""

    def is_key(self, table: TableSchema, columns: Columns) -> bool:
        """Whether every row has a value of its own."""

    def overlap(self, table: TableSchema, column: str, other: TableSchema) -> tuple[int, int]:
        """How many values a column has, and how many of them are keys of another table."""


class _ReadEvidence:
    """The evidence from reading the columns."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._keys: dict[str, set[str]] = {}

    def _values(self, table: str, columns: Columns) -> Iterator[str | None]:
        return (key_text(row) for rows in self._database.batches(table, columns) for row in rows)

    def is_key(self, table: TableSchema, columns: Columns) -> bool:
        seen: set[str] = set()
        for value in self._values(table.name, columns):
            if not value or value in seen:
                return False
            seen.add(value)
        self._keys[table.name] = seen
        return True

    def overlap(self, table: TableSchema, column: str, other: TableSchema) -> tuple[int, int]:
        if other.name not in self._keys:
            self._keys[other.name] = set(filter(None, self._values(other.name, other.key)))
        given = found = 0
        for value in filter(None, self._values(table.name, (column,))):
            given, found = given + 1, found + (value in self._keys[other.name])
        return given, found


def infer_mapping(database: Database) -> tuple[TableMapping, list[str]]:
    """The mapping, with a note for everything that was guessed or left out."""
    return infer_from(database.tables, database.notes, _ReadEvidence(database))


def infer_from(
    tables: Mapping[str, TableSchema], notes: Sequence[str], evidence: Evidence
) -> tuple[TableMapping, list[str]]:
    inference = _Inference(list(tables.values()), list(notes), evidence)
    return inference.mapping(), inference.notes


class _Inference:
    def __init__(self, every: Sequence[TableSchema], notes: list[str], evidence: Evidence) -> None:
        self._evidence, self.notes = evidence, notes
        tables = [table for table in every if not table.is_view]
        for view in (each for each in every if each.is_view and tables):
            self.notes.append(f"Left out the view `{view.name}`. To read it, give it an entry in a mapping.")
        self._tables = {table.name: self._with_key(table) for table in tables or every}
        self._by_spelling = {
            spelling: name
            for name, table in self._tables.items()
            if len(table.key) == 1
            for spelling in _spellings(name)
        }
        self._labels = {name: name for name in self._tables}
        self._tables = {name: self._with_foreign_keys(table) for name, table in self._tables.items()}

    def _with_key(self, table: TableSchema) -> TableSchema:
        if table.key:
            return table
        names = [
            "id",
            *(spelling + ending for spelling in _spellings(table.name) for ending in ("id", "key")),
        ]
        named = {
            "".join(_words(column)): column for column in table.columns if not _LABELLED_ID.fullmatch(column)
        }
        for column in (named[name] for name in (*names, "nodeid", "conceptid") if name in named):
            if self._evidence.is_key(table, (column,)):
                self.notes.append(
                    f"Guessed that `{column}` is the key of `{table.name}`: every row has its own."
                )
                return replace(table, key=(column,))
            self.notes.append(f"`{table.name}.{column}` is not its key: a value is missing or repeated.")
        return table

    def _with_foreign_keys(self, table: TableSchema) -> TableSchema:
        found = list(self._declared(table) if table.foreign_keys else self._guessed(table))
        return replace(
            table, foreign_keys=tuple(sorted(found, key=lambda each: table.columns.index(each.columns[0])))
        )

    def _declared(self, table: TableSchema) -> Iterator[ForeignKey]:
        for key in dict.fromkeys(table.foreign_keys):
            other = self._tables.get(key.table)
            references = key.references or (other.key if other else ())
            if (
                other is None
                or len(references) != len(key.columns)
                or not set(references) <= set(other.columns)
            ):
                named = f"{table.name}.{', '.join(key.columns)}"
                self.notes.append(
                    f"Left out the key `{named}`: what it names in `{key.table}` is not among the tables."
                )
            elif set(references) == set(other.key):
                yield ForeignKey(
                    tuple(key.columns[references.index(each)] for each in other.key), key.table, ()
                )
            else:
                yield key

    def _guessed(self, table: TableSchema) -> Iterator[ForeignKey]:
        for column in table.columns:
            other = self._named_by(column, table)
            if other is None or (other == table.name and (column,) == table.key):
                continue
            given, found = self._evidence.overlap(table, column, self._tables[other])
            evidence = f"{found:,} of its {given:,} values are keys there"
            if 2 * found > given or not given:
                self.notes.append(
                    f"Guessed that `{table.name}.{column}` names a row of `{other}`: {evidence}."
                )
                if labelled := _LABELLED_ID.fullmatch(column):
                    self._labels[other] = labelled[1]
                yield ForeignKey((column,), other, ())
            else:
                self.notes.append(f"`{table.name}.{column}` is no link to `{other}`: only {evidence}.")

    def _named_by(self, column: str, table: TableSchema) -> str | None:
        """The table that a column such as `customer_id`, `BillingCustomerId` or `Person.id` seems to name."""
        labelled = _LABELLED_ID.fullmatch(column)
        words = _words(labelled[1] + " id" if labelled else column)
        stem = re.fullmatch(r"(.+?) ?(?:id|key)", " ".join(words))
        parts = stem[1].split() if stem else []
        named = (self._by_spelling.get("".join(parts[start:])) for start in range(len(parts)))
        is_tree = parts == ["parent"] and len(table.key) == 1
        return next(filter(None, named), table.name if is_tree else None)

    def mapping(self) -> TableMapping:
        nodes: dict[str, NodeMapping] = {}
        links: defaultdict[str, list[LinkMapping]] = defaultdict(list)
        referenced = {key.table for table in self._tables.values() for key in table.foreign_keys}
        for name, table in self._tables.items():
            ends = [
                End(label=self._labels[key.table], key=key.columns, references=key.references)
                for key in table.foreign_keys
            ]
            in_ends = {column for end in ends for column in end.key}
            if len(ends) == 2 and name not in referenced and set(table.key) in (set(), in_ends):
                links[self._type_of_table(table)].append(LinkMapping(table=name, start=ends[0], end=ends[1]))
                continue
            nodes[self._labels[name]] = NodeMapping(table=name, key=table.key)
            if not table.key:
                self.notes.append(f"`{name}` has no key, so its rows are numbered.")
            own = End(label=self._labels[name], key=table.key)
            for key, end in zip(table.foreign_keys, ends, strict=True):
                links[_type_of_key(key)].append(LinkMapping(table=name, start=own, end=end))
        return TableMapping(nodes=nodes, links=links)

    def _type_of_table(self, table: TableSchema) -> str:
        """The table's name; or its middle, where headers name the labels, as in `post_hasCreator_person`."""
        parts = table.name.split("_")
        ends = [_LABELLED_ID.fullmatch(key.columns[0]) for key in table.foreign_keys]
        if parts[1:-1] and [end and end[1].casefold() for end in ends] == [
            parts[0].casefold(),
            parts[-1].casefold(),
        ]:
            return _upper_snake("_".join(parts[1:-1]))
        return _upper_snake(table.name)


def _type_of_key(key: ForeignKey) -> str:
    """The column's name without its `id`, or else the other table's name."""
    labelled = _LABELLED_ID.fullmatch(key.columns[0])
    words = _words(labelled[1] if labelled else key.columns[0]) if len(key.columns) == 1 else []
    stem = words[-1].removesuffix("id") if words else ""
    # `customerid` ends with an id, and `grid` does not.
    if len(stem) >= _SHORTEST_STEM or not stem or stem in _spellings(key.table):
        words[-1:] = [stem] * bool(stem)
    return "_".join(words).upper() or _upper_snake(key.table)
