"""The choice of one reading for each column, from all of its values."""

import re
from collections.abc import Callable, Iterator, Sequence

from graphprogram.importers.import_warnings import Place, shown
from graphprogram.importers.names import folded, split_list
from graphprogram.importers.tables.cells import DECLARED_TYPES, INFERRED, TEXT, Reading
from graphprogram.importers.tables.headers import Column
from graphprogram.importers.tables.table import Batch, Table
from graphprogram.importers.values import storable_value

Converter = Callable[[Batch], Sequence[object]]
"""Gives a column's values in a batch, with None for an empty cell."""

_CODE_WORDS = re.compile(
    r"\b(id|ids|uuid|zip|zipcode|postal|postcode|postalcode|plz|phone|telephone|tel|mobile|fax|isbn"
    r"|ean|sku|ssn|code)$|^(zip|postal)\b"
)
_DATE_WORDS = re.compile(r"\b(date|born|birth\w*|dob|since|until|created|updated|modified|due)\b")
_DAY_NUMBER = re.compile(r"[1-6]\d{4}(\.\d+)?")  # From 1927 to 2091, as spreadsheets count days.
_DRESSED_NUMBER = re.compile(
    r"-?[$€£¥₹] ?-?\d[\d.,]*|-?\d[\d.,]* ?([$€£¥₹%]|°[CF]?| [a-zA-Z]{1,3})|[０-９][０-９.,．]*"
)
_CODE = re.compile(r"[0+]\d+|\d{1,3}(\.\d{1,3}){3}")
"""A postal code, a phone number or an IP address, of which some look like numbers."""
_NAN = frozenset("nan NaN NAN Nan -nan".split())
_NO_VALUE = _NAN.union(
    r"NA N/A n/a NULL null \N - – — <NA> NaT #N/A #DIV/0! #VALUE! #REF! #NAME? #NUM! #NULL!".split()
)
_DIGITS_THAT_FIT = 18
_CONVENTIONS = {"point": "decimal", "comma": "decimal", "dmy": "date_order", "mdy": "date_order"}


def converters(table: Table, columns: Sequence[Column]) -> list[Converter]:
    """A converter for each column. It reads the table once, unless every type is already settled."""
    if table.typed:
        return [_typed_converter(table, column) for column in columns]
    surveys = [_Survey(table, column) for column in columns]
    if open_surveys := [survey for survey in surveys if survey.readings != [TEXT]]:
        for batch in table.batches():
            for survey in open_surveys:
                survey.add(batch)
    proven = {convention for survey in surveys if (convention := survey.proven_convention())}
    return [survey.converter(proven) for survey in surveys]


def _typed_converter(table: Table, column: Column) -> Converter:
    def convert(batch: Batch) -> list[object]:
        cells = zip(batch.numbers, batch.columns[column.index], strict=True)
        values = [storable_value(value, table.at(number), table.file.warnings) for number, value in cells]
        return (
            [value if value is None else str(value) for value in values]
            if _is_text(table, column)
            else values
        )

    return convert


def _is_text(table: Table, column: Column) -> bool:
    is_id = column.role == "id" and column.type == "string"
    return is_id or folded(column.key or "") in map(folded, table.file.options.text_columns)


class _Survey:
    """The readings that every value of a column has allowed so far."""

    def __init__(self, table: Table, column: Column) -> None:
        self._table, self._column, self._options = table, column, table.file.options
        words = re.sub(r"(?<=[a-z])(?=[A-Z])|[_-]", " ", column.key or "").lower()
        if _is_text(table, column) or (column.type is None and _CODE_WORDS.search(words)):
            candidates: Sequence[Reading] = (TEXT,)
        else:
            candidates = DECLARED_TYPES[column.type] if column.type else INFERRED
        self.readings = [
            reading
            for reading in candidates
            if not reading.convention
            or getattr(self._options, _CONVENTIONS[reading.convention]) in (None, reading.convention)
        ]
        is_number = column.type in ("float", "double") and not column.is_list
        self._marks = _NO_VALUE if column.type is None else _NAN if is_number else frozenset()
        """The words that count as no value."""
        self._values = 0
        self._first_value: tuple[Place, str] | None = None
        self._has_comma = False
        self._named_as_date = column.type is None and bool(_DATE_WORDS.search(words))
        self._day_number: tuple[Place, str] | None = None
        self._telling: tuple[Place, str] | None = None
        """The first value that two conventions read differently."""
        self._no_value: tuple[Place, str] | None = None

    def add(self, batch: Batch) -> None:
        if not self.readings:
            return
        cells = batch.columns[self._column.index]
        texts = (
            {item for cell in set(cells) for item in self._items(cell)}
            if self._column.is_list
            else set(cells)
        )
        texts.discard("")
        if marks := texts & self._marks:
            texts -= marks
            self._no_value = self._no_value or self._first(batch, marks.__contains__)
        before = self.readings
        self.readings = [reading for reading in before if reading.accepts_all(texts)]
        if not self.readings:
            self._give_up(batch, before)
            return
        self._values += len(texts)
        self._first_value = self._first_value or (self._first(batch, texts.__contains__) if texts else None)
        self._has_comma = self._has_comma or "," in "".join(texts)
        if self._named_as_date and not self._day_number:
            self._day_number = next(self._matching(batch, lambda t: bool(_DAY_NUMBER.fullmatch(t))), None)
        rivals = self._rivals()
        if rivals and not self._telling:
            differing = {text for text in texts if _differ(rivals[0].convert(text), rivals[1].convert(text))}
            self._telling = self._first(batch, differing.__contains__) if differing else None

    def proven_convention(self) -> str | None:
        if not self.readings or not self._values or self._rivals():
            return None
        convention = self.readings[0].convention
        return None if convention == "comma" and not self._has_comma else convention

    def converter(self, proven: set[str]) -> Converter:
        column, reading = self._column, self._choice(proven)
        if reading is TEXT and not column.is_list:
            return lambda batch: [cell or None for cell in batch.columns[column.index]]
        self._warn(reading)
        blank = {"", *self._marks}

        def convert(batch: Batch) -> list[object]:
            cells = batch.columns[column.index]
            values: list[object]
            if column.is_list:
                values = [[reading.convert(i) for i in self._items(c) if i] if c else None for c in cells]
            else:
                known = reading.convert_all(set(cells) - blank)
                values = list(map(known.get, cells))
                if max(map(len, known), default=0) <= _DIGITS_THAT_FIT:
                    return values
            return [
                storable_value(value, self._table.at(number), self._table.file.warnings)
                for number, value in zip(batch.numbers, values, strict=True)
            ]

        return convert

    def _warn(self, reading: Reading) -> None:
        def warn(example: tuple[Place, str], meaning: str) -> None:
            self._table.file.warnings.add(
                f"{example[0]}: {shown(example[1])} in the column {shown(self._column.header)} {meaning}"
            )

        if self._no_value:
            warn(self._no_value, "counts as no value. To keep the column as text, pass --text-column.")
        if self._day_number:
            warn(self._day_number, "is kept as a number. If it is a spreadsheet's date, format it as one.")
        if self._first_value and reading.convention == "comma" and not self._commas_expected():
            warn(self._first_value, "is read with a decimal comma. If that is wrong, pass --text-column.")

    def _commas_expected(self) -> bool:
        return self._options.decimal == "comma" or self._table.dot == "doubtful"

    def _choice(self, proven: set[str]) -> Reading:
        if not self.readings or not (self._values or self._column.type):
            return TEXT
        rivals = self._rivals()
        # Without a comma anywhere, `192.168.100.200` is no number and `1.500` no integer.
        dots_only = not rivals and self.readings[0].convention == "comma" and "comma" not in proven
        if dots_only and not self._commas_expected():
            if not self._column.type:
                return TEXT
            for batch in self._table.batches():
                self._check_declared(batch, lambda text: "." in text)
        if not rivals or not self._telling:
            return self.readings[0]
        place, text = self._telling
        backed = [reading for reading in rivals if reading.convention in proven]
        point = [reading for reading in rivals if reading.convention == "point" and "," not in text]
        if point and (self._table.dot == "decimal" or (self._table.dot == "usual" and not backed)):
            return point[0]
        if len(backed) == 1:
            return backed[0]
        option = "--" + _CONVENTIONS[rivals[0].convention or ""].replace("_", "-")
        raise place.error(
            f"{shown(text)} in the column {shown(self._column.header)} is ambiguous: it could be "
            f"{rivals[0].convert(text)} or {rivals[1].convert(text)}.",
            f"Pass {option} {rivals[0].convention} for the first or {option} {rivals[1].convention} "
            "for the second, or keep it as text with --text-column.",
        )

    def _rivals(self) -> tuple[Reading, Reading] | None:
        """The best reading, and the best under the opposite convention."""
        best = self.readings[0]
        others = (r for r in self.readings if best.convention and r.convention not in (None, best.convention))
        rival = next(others, None)
        return (best, rival) if rival else None

    def _give_up(self, batch: Batch, readings: list[Reading]) -> None:
        """Report a column with no reading left: an error for a declared type, a warning if most values had
        one.
        """
        column, cells = self._column, batch.columns[self._column.index]
        texts = [item for cell in cells for item in self._items(cell) if item and item not in self._marks]
        best = max(readings, key=lambda reading: sum(map(reading.accepts, texts)))
        odd = {text for text in texts if not best.accepts(text)}
        if column.type:
            self._check_declared(batch, odd.__contains__)
        place, text = self._first(batch, odd.__contains__)
        if all(map(_DRESSED_NUMBER.fullmatch, odd)):
            reason = "is not a plain number"
        elif self._values + sum(text not in odd for text in texts) >= len(odd) and not _CODE.fullmatch(text):
            reason = "is not of the same type as its other values"
        else:
            return
        self._table.file.warnings.add(
            f"{place}: the column {shown(column.header)} stays text, because {shown(text)} {reason}."
        )

    def _check_declared(self, batch: Batch, is_wrong: Callable[[str], bool]) -> None:
        column = self._column
        for place, text in self._matching(batch, is_wrong):
            raise place.error(
                f"{shown(text)} in the column {shown(column.header)} is not a valid {column.type}.",
                "Correct the value, or change the column's type in the header.",
            )

    def _items(self, cell: str) -> list[str]:
        return split_list(cell, self._options.array_delimiter) if self._column.is_list else [cell]

    def _first(self, batch: Batch, wanted: Callable[[str], bool]) -> tuple[Place, str]:
        return next(self._matching(batch, wanted))

    def _matching(self, batch: Batch, wanted: Callable[[str], bool]) -> Iterator[tuple[Place, str]]:
        cells = zip(batch.numbers, batch.columns[self._column.index], strict=True)
        return ((self._table.at(n), item) for n, cell in cells for item in self._items(cell) if wanted(item))


def _differ(one: object, other: object) -> bool:
    return one != other and one == one
