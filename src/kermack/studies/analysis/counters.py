"""What a rest point says about the counters: the compartments, such as deaths, that no rate depends on."""

from collections.abc import Mapping
from dataclasses import replace

from kermack.model.evaluation import evaluate
from kermack.model.expression import substitute
from kermack.studies.analysis.context import Context
from kermack.studies.analysis.structure import GROWING, tidied
from kermack.studies.quantity import Quantity, absent
from kermack.theory.reduction import solved_for
from kermack.theory.rest_points import RestPoint, is_same


def with_counters(context: Context, core: Mapping[str, Quantity], point: RestPoint) -> dict[str, Quantity]:
    system = context.system
    return {name: core.get(name) or _counter(context, name, core, point) for name in system.compartments}


def _counter(context: Context, name: str, core: Mapping[str, Quantity], point: RestPoint) -> Quantity:
    system, state = context.system, context.baseline.state
    values = {**system.values, **point.values}
    if evaluate(system.rates[name], values):
        return absent(GROWING)
    for total in context.totals:
        if total.weights.keys() - core.keys() == {name}:
            formula = solved_for(name, total, context.reduction.level)
            trees = {other: core[other].tree for other in total.weights if other != name}
            known = {other: tree for other, tree in trees.items() if tree}
            closed = tidied(context, substitute([formula], known)[0]) if len(known) == len(trees) else None
            if point.free:
                return replace(context.quantity(closed), value=None, note="It holds the rest of a conserved total.")
            return context.quantity(closed, evaluate(formula, values))
    if state and not point.free and is_same(point.values, state.values, 1e-6):
        return context.quantity(state.formulas.get(name), state.values[name])
    return absent("It only counts, and keeps whatever it has collected.")
