"""The pieces that all terminal output is built from. Users' text is never read as markup."""

from collections.abc import Iterable, Sequence

from rich.console import Group, RenderableType
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from kermack.model.model import Model


def title(model: Model) -> Text:
    return Text("".join(c if c.isprintable() else " " for c in model.title or model.source), style="bold")


def section(heading: str, *parts: RenderableType) -> Group:
    """A blank line, a heading, and its indented content."""
    return Group(Text(), Text(heading, style="bold cyan"), Padding(Group(*parts), (0, 0, 0, 2), expand=False))


def table(rows: Iterable[Sequence[str]], header: Sequence[str] = (), right: Iterable[int] = ()) -> Table:
    """Aligned columns, of which those numbered in `right` are flush right. Long cells fold; none is cut."""
    cells = [[Text(cell) for cell in row] for row in rows]
    grid = Table(box=None, show_header=bool(header), header_style="dim", pad_edge=False)
    flush = set(right)
    for k in range(len(header) or max(map(len, cells), default=0)):
        grid.add_column(Text(header[k] if header else ""), justify="right" if k in flush else "left", overflow="fold")
    for row in cells:
        grid.add_row(*row)
    return grid


def note(text: str) -> Text:
    return Text(text, style="dim")
