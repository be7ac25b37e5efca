"""A table of numbers that is written as its rows arrive. Ctrl-C leaves a readable file of the rows so far."""

import csv
import io
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from kermack.formats.output import as_cell, replacing

Append = Callable[[Sequence[Any]], None]


@contextmanager
def streamed_table(path: Path, names: Sequence[str]) -> Iterator[Append]:
    """A function that appends rows, given as one array for each column. NaN is written as a missing value.

    The file takes the place of `path` at the end, or at Ctrl-C if it has a row. Any other failure leaves `path` alone.
    """
    interruption, has_rows = None, False

    def append(columns: Sequence[Any]) -> None:
        nonlocal has_rows
        write(columns)
        has_rows = True

    with replacing(path) as scratch, (_parquet if path.suffix.lower() == ".parquet" else _csv)(scratch, names) as write:
        try:
            yield append
        except KeyboardInterrupt as error:
            if not has_rows:
                raise
            interruption = error
    if interruption:
        raise interruption


@contextmanager
def _csv(path: Path, names: Sequence[str]) -> Iterator[Append]:
    header = io.StringIO()
    csv.writer(header, lineterminator="\n").writerow(map(as_cell, names))
    lines = _lines_by_arrow if find_spec("pyarrow") else _lines
    with path.open("wb") as file:
        whole = file.write(header.getvalue().encode())

        def write(columns: Sequence[Any]) -> None:
            nonlocal whole
            whole += file.write(lines(columns))

        try:
            yield write
        finally:
            file.truncate(whole)


def _lines(columns: Sequence[Any]) -> bytes:
    rows = zip(*(map(repr, column.tolist()) for column in columns), strict=True)
    return ("\n".join(map(",".join, rows)) + "\n").replace("nan", "").encode()


def _lines_by_arrow(columns: Sequence[Any]) -> bytes:
    """The same numbers, several times sooner."""
    from pyarrow.csv import WriteOptions, write_csv

    buffer = io.BytesIO()
    write_csv(_arrow_table(columns, list(map(str, range(len(columns))))), buffer, WriteOptions(include_header=False))
    return buffer.getvalue()


@contextmanager
def _parquet(path: Path, names: Sequence[str]) -> Iterator[Append]:
    from pyarrow.parquet import ParquetWriter

    writer = None

    def write(columns: Sequence[Any]) -> None:
        nonlocal writer
        table = _arrow_table(columns, names)
        writer = writer or ParquetWriter(str(path), table.schema, use_dictionary=False)
        writer.write_table(table)

    try:
        yield write
    finally:
        if writer:
            writer.close()


def _arrow_table(columns: Sequence[Any], names: Sequence[str]) -> Any:
    import pyarrow

    return pyarrow.table([pyarrow.array(column, mask=np.isnan(column)) for column in columns], names=list(names))
