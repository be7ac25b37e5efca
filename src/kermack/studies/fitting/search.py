"""The best of several descents: one from the model's own values, and others from seeded random starts.

The starts are the most promising of many draws, spread over up to 1,000 times each guess. Every other one first
descends on a logarithmic scale. Descents go on until several agree on the best, or the allowance is spent.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from kermack.engine.program import Floats
from kermack.model.errors import InputError, NumericsError
from kermack.model.expression import COMPARISONS, TIME, Apply, names, nodes
from kermack.studies.fitting.curves import QUICK
from kermack.studies.fitting.descent import Descent, descend
from kermack.studies.fitting.noise import Rough
from kermack.studies.fitting.problem import Problem

SAME_LOSS = 1e-3
_TIE = 1e-6
_AGREEING = 3
_PATIENCE = 5  # times the restarts that were asked for, while too few agree
_DRAWS_PER_START = 10
_FACTORS = (2.0, 10.0, 100.0, 1000.0)


@dataclass(frozen=True)
class Search:
    """The ends of all descents, the `best` among them."""

    best: Descent
    ends: Sequence[Descent]

    @classmethod
    def of(cls, ends: Sequence[Descent]) -> "Search":
        """Among equals the first counts, so that what the data leave open stays near the model's own values."""
        least = min(end.point.loss for end in ends)
        return cls(next(end for end in ends if end.point.loss <= least + _TIE), ends)

    @property
    def agreeing(self) -> int:
        return sum(end.point.loss <= self.best.point.loss + SAME_LOSS for end in self.ends)


def search(problem: Problem, restarts: int, seed: int) -> Search:
    space = problem.space
    first = descend(problem.point, space.guess, space.lower, space.upper)
    ends = [first] if first else []
    for count, end in enumerate(_restarted(problem, restarts, seed) if restarts else (), 1):
        ends += [end] if end else []
        if count >= restarts and ends and Search.of(ends).agreeing >= _AGREEING:
            break
    if not ends:
        raise _failure(problem)
    return Search.of(ends)


def _restarted(problem: Problem, restarts: int, seed: int) -> Iterator[Descent | None]:
    space, chance = problem.space, np.random.default_rng(seed)
    rough = replace(problem, noise=Rough, pooled=False, effort=QUICK)
    if not math.isfinite(rough.loss(space.guess)):
        rough = replace(rough, effort=replace(QUICK, method=problem.effort.method))
    for _ in range(_PATIENCE):
        draws = _draws(problem, _DRAWS_PER_START * restarts, chance)
        losses = np.array([rough.loss(x) for x in draws])
        for rank, k in enumerate(np.argsort(losses)[: min(restarts, int(np.isfinite(losses).sum()))]):
            led = None if rank % 2 else descend(rough.point, draws[k], space.lower, space.upper, 1e-2, 30)
            yield descend(problem.point, led.point.x if led else draws[k], space.lower, space.upper)


def _draws(problem: Problem, count: int, chance: np.random.Generator) -> Floats:
    """Around each guess; and half of the time anywhere within finite bounds, or within the data for a moment."""
    space, moments = problem.space, _moments(problem)
    spreads = np.log(chance.choice(_FACTORS, (count, 1))) + [math.log(100) * u.is_guessed for u in space.unknowns]
    lows, highs = np.maximum(space.guess - spreads, space.lower), np.minimum(space.guess + spreads, space.upper)
    draws: Floats = chance.uniform(lows, highs)
    for k, unknown in enumerate(space.unknowns):
        low, high = unknown.low, unknown.high
        if unknown.name in moments and max(low, 0) < problem.times[-1]:
            low, high = max(low, 0), min(high, problem.times[-1])
        if math.isfinite(high - low):
            chosen = chance.random(count) < 0.5
            draws[chosen, k] = space.coordinates(chance.uniform(low, high, (int(chosen.sum()), 1)))[:, k]
    return draws


def _moments(problem: Problem) -> set[str]:
    """The names that say when something happens."""
    model = problem.curves.model
    tests = [node for node in nodes(model.expressions()) if isinstance(node, Apply) and node.operator in COMPARISONS]
    timed = [test for test in model.inline(tests) if TIME in names(test)]
    return set(names(*timed, *model.inline(event.time for event in model.events if event.time)))


def _failure(problem: Problem) -> InputError | NumericsError:
    """Why the model has no likelihood at its own values."""
    remedy = "Give first guesses at which the model can be simulated, with --set."
    try:
        means = problem.means(problem.space.guess)
    except NumericsError as error:
        return NumericsError(f"The fit could not start. {error.diagnostics[0].message}", remedy)
    if np.isfinite(means).all():
        return NumericsError("The fit could not start: the likelihood has no finite slope at the guess.", remedy)
    column, row = divmod(int(problem.used[np.isfinite(means).argmin()]), len(problem.times))
    message = f"{problem.curves.observables[column].text} has no value at time {problem.times[row]:g}."
    return InputError(message, "Check it for a division by zero or the logarithm of zero, or empty that cell.")
