"""What the terminal shows of a result, as blocks of a document, so that both use the same words."""

from collections.abc import Iterable, Iterator

from rich.console import Group, RenderableType
from rich.padding import Padding
from rich.table import Table as Grid
from rich.text import Text

from kermack.display.report.document import Block, Heading, Paragraph, Table
from kermack.display.report.prose import typeset
from kermack.model.model import Model


def transcribed(parts: Iterable[RenderableType], model: Model) -> Iterator[Block]:
    """Headings, sentences and tables. Charts made of characters are left out."""
    for part in parts:
        if isinstance(part, Group):
            yield from transcribed(part.renderables, model)
        elif isinstance(part, Padding):
            yield from transcribed([part.renderable], model)
        elif isinstance(part, Grid):
            yield _table(part, model)
        elif isinstance(part, Text) and part.plain.strip():
            words = typeset(part.plain, model)
            yield Heading(words) if str(part.style) == "bold cyan" else Paragraph(words, is_note=part.style == "dim")


def _table(grid: Grid, model: Model) -> Table:
    columns = [column for column in grid.columns if all(isinstance(each, Text | str) for each in column.cells)]
    cells = [[typeset(str(each), model) for each in column.cells] for column in columns]
    header = [typeset(str(column.header), model) for column in columns] if grid.show_header else []
    numeric = [k for k, column in enumerate(columns) if column.justify == "right"]
    return Table(header, list(zip(*cells, strict=True)), numeric)
