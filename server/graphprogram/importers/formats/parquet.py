"""Parquet tables, whose columns keep their own types."""

import contextlib
from collections.abc import Iterator, Sequence
from typing import Any

from graphprogram.core.errors import InputError
from graphprogram.importers.compression import check_expansion
from graphprogram.importers.draft import Draft
from graphprogram.importers.import_warnings import Place
from graphprogram.importers.input_file import InputFile, import_extra
from graphprogram.importers.tables.elements import read_tables
from graphprogram.importers.tables.table import BATCH, Batch, Table

_BYTES_A_CELL = 8


def recognises(file: InputFile) -> bool:
    return file.head.startswith(b"PAR1")


def read(files: Sequence[InputFile], draft: Draft) -> None:
    read_tables(map(table_of, files), draft)


def table_of(file: InputFile) -> Table:
    with _opened(file) as parquet:
        names = [name for name in parquet.schema_arrow.names if not name.startswith("__index_level_")]
        groups = map(parquet.metadata.row_group, range(parquet.num_row_groups))
        # A run of one value takes no room even before compression.
        size = sum(max(g.total_byte_size, g.num_rows * g.num_columns * _BYTES_A_CELL) for g in groups)
        check_expansion(file.name, size, file.options.max_expanded_mb)

    def batches() -> Iterator[Batch]:
        with _opened(file) as parquet:
            done = 0
            for batch in parquet.iter_batches(BATCH, columns=names):
                numbers = range(done + 1, done + 1 + batch.num_rows)
                done += batch.num_rows
                file.on_read(done / parquet.metadata.num_rows)
                yield Batch(numbers, [_values(column) for column in batch.columns])

    return Table(file, [name.strip() for name in names], Place(f"{file.name}, row", 0), batches, typed=True)


@contextlib.contextmanager
def _opened(file: InputFile) -> Iterator[Any]:
    arrow = import_extra("pyarrow", "parquet", file.name)
    library = import_extra("pyarrow.parquet", "parquet", file.name)
    try:
        with library.ParquetFile(file.seekable()) as parquet:
            yield parquet
    except (arrow.ArrowException, OSError, ValueError, OverflowError) as error:
        raise InputError(
            f"{file.name} cannot be read as Parquet: {error}", "Copy or export it again."
        ) from error


def _values(column: Any) -> list[object]:
    import pyarrow

    if pyarrow.types.is_timestamp(column.type) and column.type.unit == "ns":
        column = column.cast(pyarrow.timestamp("us", column.type.tz), safe=False)  # All that Python holds.
    return list(column.to_pylist())
