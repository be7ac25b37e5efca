"""An exponential fitted to the early rows of a table, and the choice of those rows.

Growth slows long before the peak. So the rows end where the values reach a quarter of it, and are then cut back for as
long as a likelihood-ratio test finds that the logarithm bends downwards.
"""

import math
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from numpy.typing import NDArray

from kermack.engine.program import Floats
from kermack.formats.language.reader import parse
from kermack.model.model import Model
from kermack.studies.fitting.curves import Curves
from kermack.studies.fitting.noise import Noise
from kermack.studies.fitting.observables import observable
from kermack.studies.fitting.problem import Problem
from kermack.studies.fitting.profile import threshold
from kermack.studies.fitting.search import search
from kermack.studies.fitting.unknowns import Space, Unknown

FEWEST_ROWS = 3
_SHORTEST_CHOICE = 5
_SHARE_OF_PEAK = 0.25
_CUT_BACK = 0.85


@cache
def exponential_model() -> Model:
    return parse("title: Early growth\nx' = rate*x\nx(0) = level\nrate = 1\nlevel = 1", source="<growth>")


@cache
def _curves(is_summed: bool, bends: bool) -> Curves:
    model = parse("x' = (rate + bend*t)*x\nx(0) = level\nrate = 1\nlevel = 1\nbend = 0")
    measured = observable("x", "during(x)" if is_summed else "x", model)
    return Curves(model, [measured], ["rate", "level", *(["bend"] if bends else [])])


@dataclass(frozen=True, eq=False)
class Counts:
    """Values at `times`. If they are `summed`, each is the total since the time in `begins`."""

    times: Floats
    begins: Floats
    values: Floats
    summed: bool

    def __getitem__(self, rows: slice | NDArray[np.bool_]) -> "Counts":
        return replace(self, times=self.times[rows], begins=self.begins[rows], values=self.values[rows])

    @property
    def rates(self) -> Floats:
        return self.values / (self.times - self.begins) if self.summed else self.values


def exponential_problem(counts: Counts, noise: type[Noise], bends: bool = False) -> Problem:
    """Time counts from the first row. The guess is the straight line through the logarithms."""
    times, begins = counts.times - counts.begins[0], counts.begins - counts.begins[0]
    span, positive = float(times[-1]), counts.rates[counts.rates > 0]
    slope, height = np.polyfit(times / span, np.log(np.maximum(counts.rates, positive.min() / 2)), 1)
    unknowns = [
        Unknown("rate", math.copysign(max(abs(slope), 0.1), slope) / span, -math.inf, math.inf),
        Unknown("level", math.exp(height), 0.0, math.inf),
        *([Unknown("bend", -0.1 / span**2, -math.inf, math.inf)] if bends else []),
    ]
    return Problem(_curves(counts.summed, bends), Space(unknowns), times, begins, counts.values[None], noise)


def bend_of(counts: Counts, noise: type[Noise]) -> int:
    """-1 if growth slows beyond chance, 1 if it quickens, and otherwise 0."""
    if len(counts.times) < _SHORTEST_CHOICE or (counts.values > 0).sum() < FEWEST_ROWS:
        return 0
    straight, bent = (exponential_problem(counts, noise, bends) for bends in (False, True))
    plain, better = (search(problem, 0, 0).best.point for problem in (straight, bent))
    is_clear = plain.loss - better.loss > threshold(bent) and not np.allclose(plain.means, better.means, rtol=0.01)
    return int(np.sign(better.x[-1])) if is_clear else 0


def early_rows(counts: Counts, noise: type[Noise]) -> int:
    """How many of the first rows grow exponentially. Where the values only fall, all of them count at first."""
    count, half = len(counts.times), max(1, len(counts.times) // 30)
    smooth = np.convolve(np.pad(counts.rates, half, mode="edge"), np.ones(2 * half + 1) / (2 * half + 1), mode="valid")
    peak = int(smooth.argmax())
    if smooth[peak] > 2 * smooth[0] and smooth[peak:].min() < 0.8 * smooth[peak]:
        low = int((smooth > smooth[0] + _SHARE_OF_PEAK * (smooth[peak] - smooth[0])).argmax())
        count = max(low, min(_SHORTEST_CHOICE, peak + 1), FEWEST_ROWS)
    while count > _SHORTEST_CHOICE and bend_of(counts[:count], noise) < 0:
        count = max(_SHORTEST_CHOICE, int(_CUT_BACK * count))
    return count
