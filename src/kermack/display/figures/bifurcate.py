"""The bifurcation diagram: stable solid, unstable dashed, the points named and the bistable range shaded."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from kermack.display.figures.lettering import heading, label_points, symbol
from kermack.display.figures.style import new_figure
from kermack.display.palette import INK, PALETTE
from kermack.engine.program import Floats
from kermack.model.errors import InputError
from kermack.studies.diagrams.diagram import Diagram

_HUES = {"disease-free": PALETTE[0], "endemic": PALETTE[1], "equilibrium": PALETTE[0], "cycles": PALETTE[2]}
_DASHES: dict[str, Any] = {"stable": "-", "unstable": (0, (3.5, 2)), "undecided": ":"}
_MARKERS = {"fold": "o", "hopf": "D", "transcritical": "s", "branch": "s", "switch": "^"}
_BISTABLE = "#FBEFD0"
_MOST_LABELS = 12


def draw(result: Diagram, axis: str = "parameter", log: bool = False) -> Figure:
    """`axis` is `parameter` or `r0`. The other one is marked along the top, where it rises or falls throughout."""
    values, numbers = _scales(result)
    if axis not in ("parameter", "r0"):
        raise InputError(f"There is no axis {axis}.", "Choose parameter or r0.")
    if axis == "r0" and not len(numbers):
        raise InputError(f"R0 does not rise or fall steadily with {result.parameter} here.", "Leave out --axis r0.")
    figure = new_figure(6.4, 4.6)
    axes = figure.add_subplot(yscale="log" if log else "linear")
    _draw_curves(axes, result, axis)
    for regime in result.bistable:
        axes.axvspan(
            *(regime.r0 if axis == "r0" else (regime.low, regime.high)), color=_BISTABLE, linewidth=0, zorder=0
        )
    points = [(getattr(each, axis), 0.0 if result.outbreaks else each.shown, each) for each in result.points]
    points = [(x, y, each) for x, y, each in points if x is not None and (y > 0 or not log)]
    for x, y, each in points:
        axes.plot(x, y, _MARKERS[each.type], color=INK, markerfacecolor="white", markersize=5.5, zorder=6)
    names = [symbol(result.parameter), "$R_0$" if result.number == "R0" else "$R$ at the start"]
    scales = [(values, names[0]), (numbers, names[1])][:: 1 if axis == "parameter" else -1]
    axes.set_xlim(*((result.low, result.high) if axis == "parameter" else (numbers.min(), numbers.max())))
    axes.set(xlabel=scales[0][1], ylabel="Total infected" if result.outbreaks else symbol(result.shown))
    _limit_height(axes, result, log)
    if len(numbers):
        _mark_top(axes, scales[0][0], *scales[1])
    heading(axes, result.model)
    if handles := _legend(result):
        figure.legend(
            handles=handles, loc="outside lower center", ncols=min(len(handles), 6), fontsize=9, columnspacing=1.3
        )
    labels = [(x, y, "threshold" if result.outbreaks else each.label) for x, y, each in points]
    label_points(figure, axes, labels[:_MOST_LABELS])
    return figure


def _draw_curves(axes: Axes, result: Diagram, axis: str) -> None:
    if result.outbreaks:
        axes.plot(getattr(result.outbreaks, axis), result.outbreaks.total_infected, color=PALETTE[1])
        return
    for piece in result.branches:
        style = {"linestyle": _DASHES[piece.stability], "zorder": 3 + (piece.stability == "stable")}
        axes.plot(getattr(piece, axis), piece.shown, color=_HUES[piece.kind], **style)
    for each in result.cycles:
        for side in (each.lowest, each.highest):
            axes.plot(
                getattr(each, axis), side, color=_HUES["cycles"], linestyle=_DASHES[each.stability], linewidth=1.3
            )
        if each.stability == "stable":
            axes.fill_between(getattr(each, axis), each.lowest, each.highest, color=_HUES["cycles"], alpha=0.13, lw=0)


def _limit_height(axes: Axes, result: Diagram, log: bool) -> None:
    """Leave out a branch's flight to infinity, and on a logarithmic scale its plunge to 0."""
    grid, heights = np.linspace(result.low, result.high, 101)[2:-2], [each.shown for each in result.points]
    for piece in result.branches:
        order = piece.parameter.argsort()
        heights += np.interp(grid, piece.parameter[order], piece.shown[order], np.nan, np.nan).tolist()
    usual = np.array([*heights, *(each.highest.max() for each in result.cycles)])
    usual = usual[np.isfinite(usual) & (usual > 0)]
    if result.outbreaks or not len(usual):
        if not log and not result.outbreaks and not any(piece.shown.any() for piece in result.branches):
            axes.set_ylim(-0.05, 1)
    elif log:
        troughs = [max(each.lowest.min(), 1e-8 * usual.max()) for each in result.cycles]
        axes.set_ylim(min([usual.min(), *troughs]) / 3, 3 * usual.max())
    elif axes.get_ylim()[1] > 3 * usual.max():
        axes.set_ylim(-0.06 * usual.max(), 1.5 * usual.max())


def _scales(result: Diagram) -> tuple[Floats, Floats]:
    """Values of the parameter with their R0, or none unless R0 moves one way."""
    values, first = np.unique(np.concatenate([piece.parameter for piece in result.branches]), return_index=True)
    numbers = np.concatenate([piece.r0 for piece in result.branches])[first]
    values, numbers = values[np.isfinite(numbers)], numbers[np.isfinite(numbers)]
    steps, noise = np.diff(numbers), 1e-9 * np.abs(numbers).max(initial=0)
    is_steady = len(steps) and np.ptp(numbers) > 100 * noise and (steps.min() > -noise or steps.max() < noise)
    return (values, numbers) if is_steady else (np.zeros(0), np.zeros(0))


def _mark_top(axes: Axes, below: Floats, above: Floats, name: str) -> None:
    """Round values of the other scale, as many as have room."""
    order, ticks = above.argsort(), list[tuple[float, float]]()
    wanted: Sequence[float] = [1.0] * name.startswith("$R") + [*MaxNLocator(7).tick_values(above.min(), above.max())]
    if np.ptp(above) > 3 * np.ptp(
        np.interp(np.linspace(0.2, 0.8, 5) * np.ptp(below) + below.min(), np.sort(below), above[below.argsort()])
    ):
        wanted = [*wanted[:1], *(m * 10.0**k for m in (1, 2, 5, 3, 1.5) for k in range(-9, 10))]
    for value in wanted:
        place = float(np.interp(value, above[order], below[order], np.nan, np.nan))
        if np.isfinite(place) and all(abs(place - other) > 0.07 * np.ptp(below) for other, _ in ticks):
            ticks.append((place, value))
    top = axes.secondary_xaxis("top")
    top.set_xticks([place for place, _ in ticks], [f"{value:.6g}" for _, value in ticks])
    top.set_xlabel(name)


def _legend(result: Diagram) -> list[Any]:
    if result.outbreaks:
        return []
    kinds = sorted({piece.kind for piece in result.branches} - {"equilibrium"}) + ["cycles"] * bool(result.cycles)
    verdicts = sorted({each.stability for each in (*result.branches, *result.cycles)}, key=list(_DASHES).index)
    return [
        *(Line2D([], [], color=_HUES[kind], label=kind) for kind in kinds),
        *(Line2D([], [], color=INK, linestyle=_DASHES[each], linewidth=1.3, label=each) for each in verdicts),
        *[Patch(color=_BISTABLE, label="bistable")] * bool(result.bistable),
    ]
