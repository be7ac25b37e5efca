"""The product of a matrix of constants with a vector of values, as loops."""

from collections.abc import Sequence

from kermack.engine.native.code import Code, Memory
from kermack.engine.native.values import INTEGER

_WIDTH = 8


def product(code: Code, constants: Memory, rows: Sequence[list[int]], vector: Memory) -> Memory:
    """For each row, which lists the places of its weights among the constants, the weighted sum of the vector."""
    lanes, size = max(constants.lanes, vector.lanes), len(rows[0])
    sums = code.array(len(rows), lanes=lanes)
    adjacent = all(row == list(range(row[0], row[0] + len(row))) for row in rows)
    if adjacent and lanes == 1:
        _along_rows(code, constants, [row[0] for row in rows], vector, size, sums)
    else:
        places = code.table([row[0] for row in rows] if adjacent else [k for row in rows for k in row], INTEGER)
        for i in code.each(len(rows), unrolled=0):
            total = code.variable(0.0, lanes=lanes)
            for j in code.each(size, unrolled=0):
                total.set(total.get() + constants[places[i] + j if adjacent else places[i * size + j]] * vector[j])
            sums[i] = total.get()
    return sums


def _along_rows(code: Code, constants: Memory, starts: list[int], vector: Memory, size: int, sums: Memory) -> None:
    """Several columns in each instruction. One row at a time, since the cache serves one stream faster than four."""
    table, blocks, whole = code.table(starts, INTEGER), vector.viewed(lanes=_WIDTH), size // _WIDTH
    # The last columns are read as one more block, which overlaps the one before and has zeros where it does.
    tail = vector.after(size - _WIDTH).viewed(lanes=_WIDTH)[0]
    for lane in range(_WIDTH - size % _WIDTH):
        tail = tail.with_lane(lane, 0.0)
    for i in code.each(len(starts), unrolled=0):
        row = constants.after(table[i])
        first = row.after(size - _WIDTH).viewed(lanes=_WIDTH)[0] * tail if size % _WIDTH else 0.0
        total = code.variable(first, lanes=_WIDTH)
        for j in code.each(whole, unrolled=0):
            total.set(total.get() + row.viewed(lanes=_WIDTH)[j] * blocks[j])
        sums[i] = total.get().total()
