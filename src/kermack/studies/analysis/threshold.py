"""The bifurcation at R0 = 1."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from kermack.model.evaluation import evaluate
from kermack.model.expression import Expression
from kermack.model.printing import to_text
from kermack.studies.analysis.context import Context
from kermack.studies.analysis.equilibria import has_numbers
from kermack.studies.quantity import Quantifier, Quantity, absent
from kermack.theory.baseline import Baseline, baseline_at
from kermack.theory.budget import attempt, within
from kermack.theory.centre_formulas import CentreFormulas
from kermack.theory.centre_manifold import Direction, NormalForm, normal_form
from kermack.theory.critical import critical_point, transmission_parameters
from kermack.theory.entries import is_open
from kermack.theory.ratio import Ratio
from kermack.theory.writing import length

_CANDIDATES = 4
_SECONDS = 8.0
_LONGEST = 300


@dataclass(frozen=True, kw_only=True)
class Threshold:
    """`backward_if` is the condition for a > 0. With `always`, all positive values give this direction."""

    parameter: str
    critical: Quantity
    a: Quantity
    b: Quantity
    direction: Direction | None
    v: Mapping[str, Quantity] = field(default_factory=dict)
    w: Mapping[str, Quantity] = field(default_factory=dict)
    backward_if: Expression | None = None
    always: bool = False
    note: str | None = None

    def to_dict(self) -> dict[str, Any]:
        return {**vars(self), "backward_if": self.backward_if and to_text(self.backward_if)}


def threshold_of(context: Context, parameter: str | None) -> Threshold | None:
    baseline, slopes = context.baseline, context.elasticities or {}
    if baseline.linear is None or not (parameter or (baseline.r0 and baseline.r0 < math.inf)):
        return None
    ranks = slopes or dict.fromkeys(context.system.values, 1.0)
    candidates = [parameter] if parameter else transmission_parameters(baseline, ranks)[:_CANDIDATES]
    if not parameter and not context.system.is_small:
        candidates = candidates[:1]
    for name in candidates:
        if critical := within(_SECONDS, partial(critical_point, baseline, name, slopes.get(name))):
            return _at(context, critical, name)
    if not candidates:
        return None
    missing = absent(f"No value of {candidates[0]} was found that makes R0 equal to 1, with the others as they are.")
    return Threshold(parameter=candidates[0], critical=missing, a=missing, b=missing, direction=None, note=missing.note)


def _at(context: Context, critical: Baseline, parameter: str) -> Threshold | None:
    if parameter in context.baseline.moving_names:
        critical = baseline_at(critical.system)
    if critical.linear is None or critical.state is None:
        return None
    there = Context(critical)
    reduction = replace(context.reduction, system=critical.system) if not context.system.is_small else there.reduction
    form = normal_form(critical, critical.linear, reduction, parameter)
    entries = there.entries if context.system.is_small else None
    is_closed = entries and not any(is_open(entries.state[name]) for name in critical.system.core)
    exact = CentreFormulas(entries, reduction, parameter, critical.state.assumed) if entries and is_closed else None
    is_numeric = has_numbers(context) and context.baseline.is_numeric
    is_numeric |= context.system.free & {*context.system.used, *context.system.populations} == {parameter}
    maker = replace(there.quantity, is_numeric=is_numeric)

    def quantity(value: float | None, ratio: Callable[[CentreFormulas], Ratio]) -> Quantity:
        if value is None:
            return absent(form.fault)
        formula = attempt(0.5, lambda: exact.algebra.expression(ratio(exact))) if exact else None
        agrees = formula and math.isclose(evaluate(formula, maker.values), value, rel_tol=1e-6, abs_tol=1e-300)
        return maker(formula if formula and agrees and length(formula) <= _LONGEST else None, value)

    value = quantity(critical.system.values[parameter], lambda exact: exact.critical)
    if value.tree is None or (form.a is None or attempt(0.5, lambda: exact and exact.a) is None):
        v, w = _plain(maker, form.v), _plain(maker, form.w)
        a, b = (absent(form.fault) if x is None else maker(None, x) for x in (form.a, form.b))
        direction = form.direction if is_numeric or form.a is None else None
        return Threshold(
            parameter=parameter, critical=value, a=a, b=b, direction=direction, note=form.fault or None, v=v, w=w
        )
    threshold = Threshold(
        parameter=parameter,
        critical=value,
        a=quantity(form.a, lambda exact: exact.a),
        b=quantity(form.b, lambda exact: exact.b),
        direction=form.direction,
        v={n: quantity(x, partial(_entry, "v", n)) for n, x in form.v.items()},
        w={n: quantity(x, partial(_entry, "w", n)) for n, x in form.w.items()},
        note=form.fault or None,
    )
    return _with_condition(threshold, exact, form, is_numeric) if exact else threshold


def _entry(vector: str, name: str, exact: CentreFormulas) -> Ratio:
    return (exact.v if vector == "v" else exact.w).get(name, exact.algebra.zero)


def _plain(maker: Quantifier, vector: Mapping[str, float]) -> dict[str, Quantity]:
    return {name: maker(None, value) for name, value in vector.items()}


def _with_condition(threshold: Threshold, exact: CentreFormulas, form: NormalForm, is_numeric: bool) -> Threshold:
    value = exact.algebra.value(exact.a)
    agrees = value is not None and math.isclose(value, form.a or 0, rel_tol=1e-6, abs_tol=1e-12 * (not form.a))
    always = agrees and bool(attempt(0.25, lambda: exact.algebra.sign(exact.a)))
    condition = attempt(0.25, exact.backward_condition) if agrees and not always else None
    condition = condition if condition and length(condition) <= _LONGEST else None
    if is_numeric or always:
        return replace(threshold, always=always, backward_if=condition)
    return replace(threshold, direction=None, backward_if=condition, note="The direction depends on the values.")
