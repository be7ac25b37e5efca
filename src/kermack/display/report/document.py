"""A document in no particular format. A plain string in it is always text, and each writer keeps it so."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

Basis: TypeAlias = Literal["Proved", "Computed", "Not proved"]


@dataclass(frozen=True)
class Math:
    """LaTeX that Kermack wrote. A user's name gets in only through `formats.latex`."""

    latex: str


@dataclass(frozen=True)
class Code:
    text: str


Inline: TypeAlias = str | Math | Code
Prose: TypeAlias = tuple[Inline, ...]


@dataclass(frozen=True)
class Paragraph:
    """A result has a `basis`, which says how it is known."""

    prose: Prose
    basis: Basis | None = None
    is_note: bool = False


@dataclass(frozen=True)
class Heading:
    prose: Prose


@dataclass(frozen=True)
class Equations:
    """Lines of LaTeX, each in two parts, aligned where the parts meet."""

    lines: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Table:
    """The columns in `numeric` are flush right. The last column may hold sentences, and wraps."""

    header: Sequence[Prose]
    rows: Sequence[Sequence[Prose]]
    numeric: Sequence[int] = ()


@dataclass(frozen=True)
class Picture:
    """A Matplotlib figure. `name` is the stem of its file."""

    name: str
    figure: Any
    caption: Prose


@dataclass(frozen=True)
class Listing:
    text: str


Block: TypeAlias = Paragraph | Heading | Equations | Table | Picture | Listing


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Document:
    title: str
    byline: str
    sections: Sequence[Section]

    @property
    def pictures(self) -> list[Picture]:
        return [block for section in self.sections for block in section.blocks if isinstance(block, Picture)]


def printable(text: str) -> str:
    """The text on one line, without control characters."""
    return "".join(c if c.isprintable() else " " for c in text)
