"""A model from wherever it is: a file of either format, standard input, or the catalogue."""

import sys
from dataclasses import replace
from pathlib import Path

from kermack.formats.catalogue import catalogue_names, catalogue_text
from kermack.formats.decoding import decode, read_bytes
from kermack.formats.language.reader import parse
from kermack.model import limits
from kermack.model.errors import InputError, closest
from kermack.model.model import Model


def load(name: str | Path) -> Model:
    """The model in an `.epi` or SBML file, on standard input (`-`), or in the catalogue. A file comes first."""
    if name == "-":
        return _read(sys.stdin.buffer.read(limits.MODEL_BYTES + 1), "<stdin>", None)
    path = Path(name)
    if str(name).isascii() and str(name).replace("-", "").isalnum() and len(str(name)) < 100 and not path.is_file():
        return _from_catalogue(str(name))
    model = _read(read_bytes(path, limits.MODEL_BYTES), str(name), path.parent)
    return replace(model, inputs=(path, *model.inputs))


def _from_catalogue(name: str) -> Model:
    known = catalogue_names()
    if name.lower() in known:
        return parse(catalogue_text(name.lower()), source=name.lower())
    meant = f"{name}.epi" if Path(f"{name}.epi").is_file() else closest(name, known)
    remedy = f"Did you mean {meant}?" if meant else "The command kermack models lists the catalogue."
    raise InputError(f"There is no file or catalogue model {name}.", remedy)


def _read(content: bytes, source: str, folder: Path | None) -> Model:
    text = decode(content, source)
    if text.lstrip().startswith("<"):
        from kermack.formats.sbml.reader import read_sbml

        return read_sbml(text, source=source)
    return parse(text, source=source, folder=folder)
