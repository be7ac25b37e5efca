"""Cycles as solutions of a periodic boundary value problem, by collocation (Doedel, Keller and Kernévez 1991).

The unknowns are the logarithms of the states and of the period, and the parameter. So a trough of 1e-50 between two
waves costs no accuracy, and an unstable cycle is found as easily as a stable one.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from kermack.engine.continuation.equilibria import Equilibria
from kermack.engine.continuation.field import Indices
from kermack.engine.continuation.mesh import DEGREE, SLOPES, VALUES, at_times, closed, times_of
from kermack.engine.program import Floats

_ITERATIONS = 7
_MOST_DENSE = 700


@dataclass(frozen=True, eq=False)
class Loop:
    """A cycle, or a change of one. `tail` is the logarithm of the period, and the parameter."""

    mesh: Floats
    profile: Floats
    tail: Floats

    def moved(self, change: "Loop", length: float) -> "Loop":
        return Loop(self.mesh, self.profile + length * change.profile, self.tail + length * change.tail)

    def times(self, factor: float) -> "Loop":
        return Loop(self.mesh, factor * self.profile, factor * self.tail)

    def on(self, mesh: Floats) -> "Loop":
        return Loop(mesh, at_times(self.mesh, self.profile, times_of(mesh)), self.tail)

    @property
    def amplitudes(self) -> Floats:
        amplitudes: Floats = np.ptp(self.profile, axis=(0, 1))
        return amplitudes


@dataclass(frozen=True, eq=False)
class Solved:
    """`multiplier` is the largest Floquet multiplier but for the 1 that every cycle has."""

    loop: Loop
    tangent: Loop
    multiplier: complex
    iterations: int


class Collocation:
    def __init__(self, face: Equilibria) -> None:
        self.face, self.work = face, 0.0

    def rows(self, logarithms: Floats, parameter: float) -> Floats:
        """The field's unknowns, with a row for each state of a profile."""
        rows = np.zeros((logarithms[..., 0].size, self.face.field.size + 1))
        rows[:, self.face.alive], rows[:, -1] = np.exp(logarithms).reshape(len(rows), -1), parameter
        return rows

    def _scales(self, loop: Loop) -> tuple[Floats, Floats]:
        parameter = self.face.frame.scale(self.rows(loop.profile[0, :1], loop.tail[1])[0])[-1]
        return 1 + loop.amplitudes / 2, np.array([1.0, parameter])

    def speeds(self, loop: Loop, change: Loop) -> Floats:
        """How large a change is in the profile, in the period and in the parameter."""
        states, tail = self._scales(loop)
        return np.append(np.abs(change.profile / states).max(), np.abs(change.tail / tail))

    def solve(self, guess: Loop, direction: Loop) -> Solved | None:
        """The cycle in the plane through `guess` across `direction`, shifted in time to lie nearest to the guess."""
        (states, tail), widths = self._scales(guess), np.diff(guess.mesh)
        weights, starts = (widths + np.roll(widths, 1))[:, None] / 2, guess.profile[:, 0]
        phase = np.append((np.roll(starts, -1, axis=0) - np.roll(starts, 1, axis=0)) / states**2, [0, 0])
        across = np.append(weights * direction.profile[:, 0] / states**2, direction.tail / tail**2)
        loop, before = guess, np.inf
        for count in range(1, _ITERATIONS + 1):
            try:
                inner, multiplier = self._condensed(loop)
                step, tangent = _unfolded(loop.mesh, inner, np.array([phase, across]))
            except (np.linalg.LinAlgError, RuntimeError):
                return None
            length, loop = max(np.abs(step.profile).max(), self.speeds(guess, step).max()), loop.moved(step, 1)
            if length < 1e-5:
                return Solved(loop, tangent.times(1 / self.speeds(loop, tangent).max()), multiplier(), count)
            if not length < (2 * before if count > 1 else 20):
                return None
            before = length
        return None

    def _condensed(self, loop: Loop) -> tuple[Floats, Callable[[], complex]]:
        """Newton's equations in each interval, solved for its later values in terms of its first and the tail."""
        face, (count, _, n) = self.face, loop.profile.shape
        self.work += count * (8 + n + n**3 / 100)
        values, spans = closed(loop.profile), np.diff(loop.mesh)[:, None, None] * np.exp(loop.tail[0])
        rows = self.rows(VALUES @ values, loop.tail[1])
        rates, jacobians = face.field.at_many(rows)
        x = rows[:, face.alive]
        growth, slopes = rates[:, face.alive] / x, jacobians[:, face.alive][:, :, face.unknowns]
        logarithmic = slopes[:, :, :n] * x[:, None, :] / x[:, :, None] - growth[:, :, None] * np.eye(n)
        moves, drifts = (spans * each.reshape(count, DEGREE, n) for each in (growth, slopes[:, :, n] / x))
        columns = np.stack([moves, drifts, moves - SLOPES @ values], axis=-1).reshape(count, DEGREE * n, 3)
        inner = _eliminated(spans, logarithmic, columns)

        def multiplier() -> complex:
            found = [_largest(inner[:, -n:, :n], np.roll(moves[:, -1], 1, axis=0))]
            if k := len(face.empty):
                block = jacobians[:, face.empty][:, :, face.empty]
                found.append(_largest(_eliminated(spans, block, np.zeros((count, DEGREE * k, 0)))[:, -k:], None))
            return max(found, key=abs)

        return inner, multiplier


def _eliminated(spans: Floats, jacobians: Floats, columns: Floats) -> Floats:
    count, n = len(spans), jacobians.shape[-1]
    scaled = spans[..., None] * jacobians.reshape(count, DEGREE, n, n)
    blocks = SLOPES[:, None, :, None] * np.eye(n)[:, None] - VALUES[:, None, :, None] * scaled[:, :, :, None]
    blocks = blocks.reshape(count, DEGREE * n, (DEGREE + 1) * n)
    return np.linalg.solve(blocks[:, :, n:], np.concatenate([-blocks[:, :, :n], columns], axis=2)).astype(float)


def _unfolded(mesh: Floats, inner: Floats, borders: Floats) -> tuple[Loop, Loop]:
    """Newton's step and the tangent, from the cyclic system for the first values of all intervals."""
    count, n = len(inner), inner.shape[2] - 3
    size, ends = count * n, inner[:, -n:]
    own = np.arange(size).reshape(count, n)
    columns = np.concatenate([own, np.broadcast_to([size, size + 1], (count, 2))], axis=1)
    entries = np.concatenate(
        [-ends[:, :, :-1].ravel(), np.ones(size), (borders / np.abs(borders).max(1)[:, None]).ravel()]
    )
    i = np.concatenate([np.repeat(own, n + 2), own.ravel(), np.repeat([size, size + 1], size + 2)])
    j = np.concatenate(
        [np.repeat(columns, n, axis=0).ravel(), np.roll(own, -1, 0).ravel(), np.tile(np.arange(size + 2), 2)]
    )
    right = np.zeros((size + 2, 2))
    right[:size, 0], right[-1, 1] = ends[:, :, -1].ravel(), 1.0
    loops = []
    for solution, constant in zip(_solution(entries, i, j, right).T, (1.0, 0.0), strict=True):
        given = np.column_stack([solution[columns], np.full(count, constant)])
        later = (inner[:, :-n] @ given[:, :, None]).reshape(count, DEGREE - 1, n)
        loops.append(Loop(mesh, np.concatenate([given[:, None, :n], later], axis=1), solution[size:]))
    return loops[0], loops[1]


def _solution(entries: Floats, i: Indices, j: Indices, right: Floats) -> Floats:
    if len(right) > _MOST_DENSE:
        from scipy.sparse import csc_array
        from scipy.sparse.linalg import splu

        return np.asarray(splu(csc_array((entries, (i, j)))).solve(right))
    matrix = np.zeros((len(right), len(right)))
    matrix[i, j] = entries
    return np.linalg.solve(matrix, right).astype(float)


def _largest(propagators: Floats, flows: Floats | None) -> complex:
    """The largest eigenvalue of a product of matrices, with the direction of the flow projected out before each."""
    if flows is not None:
        units = flows / np.linalg.norm(flows, axis=1, keepdims=True)
        projectors = np.eye(flows.shape[1]) - units[:, :, None] * units[:, None, :]
        propagators = np.roll(projectors, -1, axis=0) @ propagators @ projectors
    product, exponent = np.eye(propagators.shape[1]), 0.0
    for matrix in propagators:
        product = matrix @ product
        size = np.abs(product).max() or 1.0
        product, exponent = product / size, exponent + np.log(size)
    values = np.linalg.eigvals(np.nan_to_num(product))
    return complex(values[np.abs(values).argmax()] * np.exp(min(exponent, 600)))
