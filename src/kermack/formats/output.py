"""Output files, written whole or not at all, and never over an input."""

import os
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from kermack.model.errors import InputError, import_extra, listing

TABLE_SUFFIXES = (".csv", ".parquet")
FIGURE_SUFFIXES = (".png", ".svg", ".pdf")


def check_target(path: Path, suffixes: Iterable[str], inputs: Iterable[Path] = ()) -> None:
    """Refuse a path that cannot or must not be written. Call it before the work, so that none is wasted."""
    allowed = list(suffixes)
    if path.suffix.lower() not in allowed:
        raise InputError(f"The format of {path} is not known.", f"End the name in {listing(allowed, joint='or')}.")
    if not path.parent.is_dir():
        raise InputError(f"The folder {path.parent} does not exist.", "Create it, or choose another.")
    if path.is_dir():
        raise InputError(f"{path} is a folder.", "Give the name of a file.")
    if path.exists() and any(source.exists() and path.samefile(source) for source in inputs):
        raise InputError(f"{path} is an input, and would be lost.", "Choose another name for the output.")
    if path.suffix.lower() == ".parquet":
        import_extra("pyarrow", "parquet", "Writing Parquet")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A scratch path with the same suffix, which takes the place of `path` if the block ends well."""
    target = Path(os.path.realpath(path))
    scratch = target.with_name(f".{uuid.uuid4().hex[:12]}{path.suffix}")
    try:
        yield scratch
        scratch.replace(target)
    except OSError as error:
        remedy = "Close it if another program has it open, or choose another place."
        raise InputError(f"{path} cannot be written: {error.strerror or error}.", remedy) from None
    finally:
        if os.path.lexists(scratch):
            scratch.unlink()


def write_text(path: Path, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="\n")


def as_cell(value: Any) -> Any:
    """Text that a spreadsheet would run as a formula gets the apostrophe that keeps it text."""
    return f"'{value}" if isinstance(value, str) and value.lstrip(" ")[:1] in tuple("=+-@\t\r") else value


def write_table(path: Path, frame: Any) -> None:
    """Write a pandas frame as CSV or Parquet, by the suffix."""
    with replacing(path) as scratch:
        if path.suffix.lower() == ".parquet":
            frame.to_parquet(scratch, index=False)
            return
        safe = frame.apply(lambda column: column if column.dtype.kind in "biuf" else column.map(as_cell))
        safe.rename(columns=as_cell).to_csv(scratch, index=False, lineterminator="\n")
