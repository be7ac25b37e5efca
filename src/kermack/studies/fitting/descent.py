"""A local minimum within bounds, by steps inside a box-shaped trust region.

The model of the loss is Gauss and Newton's while progress is quick. Where it slows, as it does under large residuals,
the model takes the BFGS update instead (Fletcher and Xu, IMA Journal of Numerical Analysis 7 (1987) 371–389).
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from kermack.engine.program import Floats

_WIDEST = 2.0
_RIDGE = 1e-11
_SLOW = 0.5  # in the log-likelihood


@dataclass(frozen=True, slots=True, eq=False)
class Point:
    """Minus the log-likelihood at coordinates `x`. `scales` are the noise's own parameters, one for each column."""

    x: Floats
    loss: float
    gradient: Floats
    hessian: Floats
    means: Floats
    scales: tuple[float, ...]


Objective: TypeAlias = Callable[[Floats], Point | None]


@dataclass(frozen=True, slots=True)
class Descent:
    point: Point
    converged: bool


def descend(
    objective: Objective, x: Floats, lower: Floats, upper: Floats, tolerance: float = 1e-8, most_steps: int = 300
) -> Descent | None:
    """None if there is no value at `x`. It ends where no step promises a gain of `tolerance`."""
    point = objective(np.minimum(np.maximum(x, lower), upper))
    if point is None:
        return None
    hessian, radius = point.hessian, 1.0
    for _ in range(most_steps):
        down, up = np.maximum(lower - point.x, -radius), np.minimum(upper - point.x, radius)
        step = _boxed_step(point.gradient, hessian, down, up)
        promised = -float(step @ (point.gradient + 0.5 * (hessian @ step)))
        if not promised > tolerance:
            if hessian is point.hessian:
                return Descent(point, True)
            hessian = point.hessian
            continue
        trial = objective(np.minimum(np.maximum(point.x + step, lower), upper))
        gain, length = point.loss - trial.loss if trial else -np.inf, float(np.abs(step).max())
        radius = length / 4 if gain < promised / 4 else min(_WIDEST, max(radius, 2 * length))
        if trial and gain > 0:
            is_slow = gain < _SLOW and (abs(gain / promised - 1) > 0.1 or hessian is not point.hessian)
            hessian = _updated(hessian, step, trial.gradient - point.gradient, trial) if is_slow else trial.hessian
            point = trial
    return Descent(point, False)


def _updated(hessian: Floats, step: Floats, change: Floats, point: Point) -> Floats:
    pushed = hessian @ step
    expected, found = float(step @ pushed), float(step @ change)
    if not 0 < 0.01 * expected < found:
        return point.hessian
    updated: Floats = hessian - np.outer(pushed, pushed / expected) + np.outer(change, change / found)
    return updated


def _boxed_step(gradient: Floats, hessian: Floats, down: Floats, up: Floats) -> Floats:
    """Go towards the model's minimum; at each wall that is met, hold that coordinate and turn towards the new one."""
    step = np.zeros(len(gradient))
    free = ((gradient < 0) & (up > 0)) | ((gradient > 0) & (down < 0)) | ((down < 0) & (up > 0))
    while free.any():
        move = np.zeros(len(step))
        slope = gradient + hessian @ step
        move[free] = -solved(hessian if free.all() else hessian[free][:, free], slope[free])
        room = np.where(move > 0, up, down) - step
        outside = np.abs(move) > np.abs(room)
        if not outside.any():
            return step + move
        shares = np.where(outside, room / np.where(outside, move, 1.0), np.inf)
        wall = int(shares.argmin())
        step += shares[wall] * move
        free[wall] = False
    return step


def solved(hessian: Floats, right: Floats) -> Floats:
    """The inverse of a Hessian times a vector or a matrix. A slight ridge keeps flat directions finite."""
    found: Any
    try:
        found = np.linalg.solve(hessian + np.diag(_RIDGE * np.abs(hessian.diagonal()) + 1e-30), right)
    except np.linalg.LinAlgError:
        found = np.linalg.pinv(hessian) @ right
    return np.asarray(found)
