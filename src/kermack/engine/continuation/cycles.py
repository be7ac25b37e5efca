"""The family of cycles that is born at a Hopf point, by shooting.

The unknowns are the state at which one chosen state peaks, the period and the parameter. The derivatives come from the
variational equations, and so do the Floquet multipliers that decide stability. Errors are relative, so a trough of
1e-50 between two waves costs no accuracy.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np

from kermack.engine.continuation.detection import Special
from kermack.engine.continuation.equilibria import Equilibria, Verdict
from kermack.engine.continuation.field import Field
from kermack.engine.continuation.hopf import eigenvector
from kermack.engine.continuation.tracing import Curve, End, Node, between, corrected, followed
from kermack.engine.integrator import Integrator, compile_system
from kermack.engine.program import Floats
from kermack.engine.solution import Solution
from kermack.engine.system import System
from kermack.model.calculus import gradients
from kermack.model.errors import NumericsError
from kermack.model.expression import Name, add, multiply

Fate = Literal["range", "hopf", "infinite period", "lost"]

_RTOL = 1e-10
_SMALL = 0.02  # the first amplitude, as a share of the state
_MOST_WORK = 4e7  # steps times states
_SAMPLES = 1000


@dataclass(frozen=True, eq=False)
class Cycle:
    """`course` has a row of states for each of some evenly spaced times. `multiplier` is the largest but the 1."""

    parameter: float
    period: float
    course: Floats
    multiplier: complex

    @property
    def verdict(self) -> Verdict:
        return "stable" if abs(self.multiplier) < 1 else "unstable"


@dataclass(frozen=True, eq=False)
class Family:
    """The cycles in order from the Hopf point. `changes` are the places in that list at which stability changes."""

    cycles: list[Cycle]
    changes: list[int]
    fate: Fate


def family_from(face: Equilibria, hopf: Special) -> Family:
    with np.errstate(all="ignore"):
        shooting = _Shooting(face, hopf)
        start = shooting.first() if shooting.is_possible else None
        if start is None:
            return Family([], [], "lost")
        nodes, end = followed(shooting, start, _SMALL)
        nodes = nodes[: len(nodes) - (end == "margin")]
        shooting.work = -_MOST_WORK
        cycles, changes, before = list[Cycle](), list[int](), start
        for node in nodes:
            if (cycle := shooting.cycle(node)) is None:
                return Family(cycles, changes, "lost")
            if cycles and cycle.verdict != cycles[-1].verdict:
                changes.append(len(cycles))
                cycles.append(shooting.change(before, node, cycle))
            cycles.append(cycle)
            before = node
        return Family(cycles, changes, shooting.fate(nodes[-1], end))


@lru_cache(maxsize=2)
def _integrators(field: Field) -> tuple[Integrator, Integrator]:
    """Those of the field, and of the field with a tangent vector. A constant is that vector's parameter part."""
    states, rates, constants = (
        tuple(field.equations),
        tuple(field.equations.values()),
        (*field.constants, *field.varied),
    )
    shift = {name: f"shift of {name}" for name in (*states, *field.varied)}
    moves = [add(*(multiply(s, Name(shift[n])) for n, s in row.items())) for row in gradients(rates, shift)]
    shifted = System(
        states=(*states, *(shift[name] for name in states)),
        rates=(*rates, *moves),
        constants=(*constants, shift[field.varied[0]]),
    )
    return compile_system(System(states=states, rates=rates, constants=constants)), compile_system(shifted)


class _Shooting(Curve):
    tolerance, shortest, nearest, most_nodes, stride = 1e-7, 1e-4, _SMALL / 2, 400, 0.15

    def __init__(self, face: Equilibria, hopf: Special) -> None:
        self.face, self.field, self.hopf, self.work = face, face.field, hopf, 0.0
        self.low, self.high = np.insert(face.low, -1, 0.0), np.insert(face.high, -1, np.inf)
        self._plain, self._shifted = _integrators(face.field)
        self._constants = list(face.field.constants.values())
        self._period, self._centre = 2 * np.pi / hopf.frequency, hopf.y[face.alive]
        mode = eigenvector(face.field.jacobian(hopf.y)[:, :-1], 1j * hopf.frequency)
        self.is_possible = np.abs(mode[face.empty]).max(initial=0) < 1e-9
        self._peaking = int(np.abs(mode[face.alive] / self._centre).argmax())
        self._mode = (mode[face.alive] / mode[face.alive][self._peaking]).real * self._centre[self._peaking]

    def first(self) -> Node | None:
        direction = np.append(self._mode, [0.0, 0.0])
        centre = np.append(self._centre, [self._period, self.hopf.y[-1]])
        nodes = (corrected(self, centre + size * direction, direction) for size in (_SMALL, _SMALL / 5, _SMALL / 25))
        inside = (node for node in nodes if node and self.low[-1] <= node.y[-1] <= self.high[-1])
        return next(inside, None)

    def _state(self, y: Floats) -> Floats:
        return self.face.whole(np.delete(y, -2))

    def scale(self, y: Floats) -> Floats:
        return np.append(np.abs(y[:-1]) + 1e-300, self.face.frame.scale(self._state(y))[-1])

    def margins(self, y: Floats) -> Floats:
        """The sharpness of the peak, which is about the relative amplitude of a small cycle."""
        rates, slopes = self.face.linearised(np.delete(y, -2))
        return np.array([-slopes[self._peaking, :-1] @ rates / y[self._peaking] * (y[-2] / (2 * np.pi)) ** 2])

    def _solve(self, integrator: Integrator, start: Floats, more: list[float], times: Floats, atol: Floats) -> Solution:
        if self.work > _MOST_WORK or not 0 < times[-1] < np.inf or not np.isfinite(start).all():
            raise NumericsError("The cycle cannot be followed further.")
        self.work += 2000
        run = integrator.solve(start, [*self._constants, *more], times, rtol=_RTOL, atol=atol, most_steps=300_000)
        self.work += run.steps * (len(start) if run.method == "tsit5" else 500)
        if run.negatives or run.underflows:
            raise NumericsError("The cycle leaves the positive states.")
        return run

    def _flow(self, y: Floats, columns: Floats) -> tuple[Floats, Floats]:
        """The state after one period, and its derivatives by some of the states and the parameter."""
        n, whole = self.field.size, self._state(y)
        sizes = np.where(whole != 0, np.abs(whole), np.append(self.face.frame.usual[:n], 1.0))
        atol, slopes = np.append(np.zeros(n), 1e-7 * sizes[:n]), []
        for k in columns.astype(int):
            shift = np.where(np.arange(n + 1) == k, sizes, 0.0)
            final = self._solve(self._shifted, np.append(whole[:n], shift[:n]), [y[-1], shift[n]], y[-2:-1], atol).final
            slopes.append(final[n:] / sizes[k])
        return final[:n], np.array(slopes).T

    def linearised(self, y: Floats) -> tuple[Floats, Floats]:
        alive, count = self.face.alive, len(y)
        try:
            end, slopes = self._flow(y, self.face.unknowns.astype(float))
        except NumericsError:
            self.work += _MOST_WORK / 50
            return np.full(count - 1, np.nan), np.full((count - 1, count), np.nan)
        rates, jacobian = self.face.linearised(np.delete(y, -2))
        matrix = np.insert(np.vstack([slopes[alive], jacobian[self._peaking]]), -1, 0.0, axis=1)
        matrix[:-1, -2] = self.field.rates(np.append(end, y[-1]))[alive]
        matrix[:-1] /= end[alive, None]
        matrix[:-1, :-2] -= np.diag(1 / y[:-2])
        return np.append(np.log(end[alive] / y[:-2]), rates[self._peaking]), matrix

    def arrive(self, node: Node) -> End | None:
        return "unbounded" if self._is_stalling(node, 1e-5) else None

    def _is_stalling(self, node: Node, slowness: float) -> bool:
        """Whether the period grows while the parameter and the peak come to rest."""
        speeds = np.abs(node.tangent / self.scale(node.y))
        return bool(node.tangent[-2] > 0 and speeds[-2] > 0.9 and speeds[-1] < slowness and node.y[-2] > self._period)

    def fate(self, last: Node, end: End) -> Fate:
        if end == "range":
            return "range"
        if self._is_stalling(last, 1e-2):
            return "infinite period"
        return "hopf" if end == "margin" and self.margins(last.y)[0] < 0.2 else "lost"

    def cycle(self, node: Node) -> Cycle | None:
        y, n = node.y, self.field.size
        whole = self._state(y)
        try:
            _, monodromy = self._flow(y, np.arange(float(n)))
            course = self._solve(self._plain, whole[:n], [y[-1]], np.linspace(0, y[-2], _SAMPLES + 1), np.zeros(n))
        except NumericsError:
            return None
        flow, normal = self.field.rates(whole), self.field.jacobian(whole)[self.face.alive[self._peaking], :n]
        section = np.nan_to_num(monodromy - np.outer(flow, normal @ monodromy) / (normal @ flow))
        multipliers = np.linalg.eigvals(section)
        return Cycle(y[-1], y[-2], course.states.copy(), complex(multipliers[np.abs(multipliers).argmax()]))

    def change(self, first: Node, second: Node, after: Cycle) -> Cycle:
        """The cycle at which stability changes, by bisection."""
        found = after
        for _ in range(12):
            if (node := between(self, first, second, 0.5)) is None or (cycle := self.cycle(node)) is None:
                break
            first, second, found = (first, node, cycle) if cycle.verdict == after.verdict else (node, second, cycle)
        return found
