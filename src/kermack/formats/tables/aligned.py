"""Columns that are set apart by spaces. Where they line up, a cell's place tells its column, so it may be empty."""

import re
from bisect import bisect_right
from collections.abc import Mapping, Sequence

from kermack.formats.tables.grid import Grid, Row, check_size, trimmed
from kermack.formats.tables.words import DATE, is_value

GAPS = {
    "  ": re.compile(r'"[^"]*"|\S+(?: \S+)*'),
    " ": re.compile(rf'"[^"]*"|(?:{DATE})(?!\S)|\S+'),
}
_Word = tuple[str, int, int]
_Span = tuple[int, int]


def words(line: str, gap: str) -> list[_Word]:
    """Each cell's text, start and end."""
    return [(found[0].strip('"').strip(), *found.span()) for found in GAPS[gap].finditer(line.expandtabs())]


def read_aligned(lines: Sequence[str], gap: str, source: str) -> Grid:
    check_size(sum(len(line.split()) for line in lines), source)
    cut = {k: found for k, line in enumerate(lines) if (found := words(re.sub(r"^#(?= *[^\W\d])", " ", line), gap))}
    body = {k: row for k, row in cut.items() if _is_data(row)}
    spans = _columns(list(body.values()))
    first = min(body, default=0)
    above = [k for k in cut if k < first][-1:]
    if spans is None or all(len(cut[k]) == len(spans) for k in (*above, *body)):
        return Grid(source, _rows({k: [word[0] for word in row] for k, row in cut.items()}, lines), " ", placed=False)
    check_size(len(spans) * len(cut), source)
    starts = [start for start, _ in spans]
    cells = {k: _placed(row, starts) if k in body else [word[0] for word in row] for k, row in cut.items()}
    cells |= {k: _headings(cut[k], spans) for k in above}
    return Grid(source, _rows(cells, lines), " ")


def _rows(cells: Mapping[int, list[str]], lines: Sequence[str]) -> list[Row]:
    return [Row(k + 1, trimmed(row), lines[k]) for k, row in cells.items() if any(row)]


def _is_data(row: Sequence[_Word]) -> bool:
    values = [is_value(word[0]) for word in row]
    return values[0] or 2 * sum(values) >= len(values)


def _columns(rows: Sequence[Sequence[_Word]]) -> list[_Span] | None:
    """The stretches between the gutters that run down all the rows, or None if the rows do not line up."""
    spans: list[_Span] = []
    for start, end in sorted({(start, end) for row in rows for _, start, end in row}):
        if spans and start < spans[-1][1]:
            spans[-1] = (spans[-1][0], max(end, spans[-1][1]))
        else:
            spans.append((start, end))
    starts = [start for start, _ in spans]
    distinct = all(len({bisect_right(starts, word[1]) for word in row}) == len(row) for row in rows)
    return spans if distinct and spans and len(spans) == max(map(len, rows)) else None


def _placed(row: Sequence[_Word], starts: Sequence[int]) -> list[str]:
    cells = [""] * len(starts)
    for text, start, _ in row:
        cells[bisect_right(starts, start) - 1] = text
    return cells


def _headings(row: Sequence[_Word], spans: Sequence[_Span]) -> list[str]:
    """Each word goes to the nearest column, so that a heading may have several, and a column none."""
    if len(row) == len(spans):
        return [word[0] for word in row]
    starts = [start for start, _ in spans]
    cells: list[list[str]] = [[] for _ in spans]
    for text, start, end in row:
        last = max(0, bisect_right(starts, end - 1) - 1)
        near = range(max(0, last - 1), min(len(spans), last + 2))
        cells[max(near, key=lambda k: min(end, spans[k][1]) - max(start, spans[k][0]))].append(text)
    return [" ".join(parts) for parts in cells]
