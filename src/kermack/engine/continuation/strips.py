"""The unit square, cut by some curves into strips that no curve crosses: a trapezoidal decomposition."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise

import numpy as np

from kermack.engine.program import Floats

_DIGITS = 7


@dataclass(frozen=True, eq=False)
class Strip:
    """The points between `left` and `right`, which are linear between the `heights`."""

    heights: Floats
    left: Floats
    right: Floats

    @property
    def outline(self) -> Floats:
        return np.column_stack([np.append(self.left, self.right[::-1]), np.append(self.heights, self.heights[::-1])])

    @property
    def area(self) -> float:
        return float(np.trapezoid(self.right - self.left, self.heights))

    def grid(self, count: int) -> Floats:
        """Points spread over the inside."""
        shares = (np.arange(count) + 0.5) / count
        y = self.heights[0] + np.ptp(self.heights) * shares
        left, right = (np.interp(y, self.heights, side)[:, None] for side in (self.left, self.right))
        return np.column_stack([(left + (right - left) * shares).ravel(), np.repeat(y, count)])

    def holds(self, x: float, y: float) -> bool:
        left, right = (np.interp(y, self.heights, side) for side in (self.left, self.right))
        return bool(self.heights[0] < y < self.heights[-1] and left < x < right)


def strips_of(curves: Sequence[Floats]) -> list[Strip]:
    """Each curve has a row (x, y) for each of its vertices."""
    curves = [curve.clip(0, 1).round(_DIGITS) for curve in curves]
    flat = {float(y) for curve in curves for y in curve[1:, 1][np.diff(curve[:, 1]) == 0]}
    walls = [np.array([[x, 0.0], [x, 1.0]]) for x in (0, 1)]
    sides = [*walls, *(piece for curve in curves for piece in _rising(curve))]
    heights = np.unique(np.concatenate([*(side[:, 1] for side in sides), [*flat]]))
    heights = np.unique([*heights, *_crossings(_places(sides, heights), heights)])
    places = _places(sides, heights)
    middles, strips, begun = (places[:, 1:] + places[:, :-1]) / 2, [], dict[tuple[int, int], int]()
    for row in range(len(heights)):
        order = [int(k) for k in middles[:, row].argsort() if middles[k, row] >= 0] if row < len(heights) - 1 else []
        pairs = set(pairwise(order))
        for pair in [pair for pair in begun if pair not in pairs or heights[row] in flat]:
            rows = slice(begun.pop(pair), row + 1)
            strips.append(Strip(heights[rows], places[pair[0], rows], places[pair[1], rows]))
        begun |= {pair: row for pair in pairs if pair not in begun}
    return strips


def clearance(points: Floats, curves: Sequence[Floats]) -> Floats:
    """How far each point is from the curves and the edges of the square."""
    least: Floats = np.minimum(points, 1 - points).min(axis=1)
    for curve in curves:
        chords, offsets = np.diff(curve, axis=0), points[:, None] - curve[:-1]
        shares = np.clip((offsets * chords).sum(axis=2) / ((chords**2).sum(axis=1) + 1e-300), 0, 1)
        least = np.minimum(least, np.linalg.norm(offsets - shares[..., None] * chords, axis=2).min(axis=1, initial=1))
    return least


def _rising(curve: Floats) -> Iterator[Floats]:
    """The stretches of a curve along which y moves one way, each from the bottom up."""
    ways = np.sign(np.diff(curve[:, 1]))
    for first, last in pairwise([0, *(np.flatnonzero(np.diff(ways)) + 1), len(ways)]):
        if last > first and ways[first]:
            yield curve[first : last + 1][:: int(ways[first])]


def _places(sides: Sequence[Floats], heights: Floats) -> Floats:
    return np.array([np.interp(heights, side[:, 1], side[:, 0], np.nan, np.nan) for side in sides])


def _crossings(places: Floats, heights: Floats) -> Iterator[float]:
    for first, second in combinations(places, 2):
        gaps = first - second
        for k in np.flatnonzero(gaps[:-1] * gaps[1:] < 0):
            yield heights[k] + (heights[k + 1] - heights[k]) * gaps[k] / (gaps[k] - gaps[k + 1])
