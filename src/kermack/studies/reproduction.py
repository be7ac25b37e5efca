"""Reproduction numbers as plain numbers, for the studies that report them beside something else."""

from collections.abc import Mapping
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from kermack.model.expression import names
from kermack.model.infection import infection_structure
from kermack.model.model import Model
from kermack.model.parameters import parameter_for, with_parameters
from kermack.theory.radii import reproduction_numbers

if TYPE_CHECKING:
    from kermack.theory.baseline import Baseline


@lru_cache(maxsize=8)
def cached_baseline(model: Model) -> "Baseline":
    from kermack.theory.baseline import baseline_of

    return baseline_of(model)


def reproduction_number(model: Model) -> float | None:
    """R0 at the model's values: None where there is none, and infinite where nobody stops being infectious."""
    baseline = cached_baseline(model)
    return baseline.r0 if baseline.is_numeric else None


def initial_number(model: Model) -> float | None:
    """The reproduction number with the uninfected compartments at their starting values."""
    system = cached_baseline(model).system
    is_known = system.infected and system.free.isdisjoint((*system.used, *names(*system.starts.values())))
    return cached_baseline(model).at_start.r0 if is_known else None


def r0_over(model: Model, draws: Mapping[str, Any]) -> NDArray[np.float64]:
    """R0 for each position in the arrays of values, and NaN where there is none."""
    arrays = dict(
        zip(draws, np.broadcast_arrays(*(np.atleast_1d(v).astype(float) for v in draws.values())), strict=True)
    )
    count = len(next(iter(arrays.values()))) if arrays else 1
    model, arrays = with_parameters(model, tuple(arrays)), {parameter_for(model, n): a for n, a in arrays.items()}
    baseline = cached_baseline(model)
    system = baseline.system
    if not system.infected or not baseline.is_numeric:
        return np.full(count, np.nan)
    from kermack.theory.variation import r0_at_each

    return r0_at_each(baseline, arrays, count)


def effective_numbers(model: Model, values: Mapping[str, Any]) -> NDArray[np.float64]:
    """The effective reproduction number at each of some states. `values` holds `t` and every compartment."""
    count = max(np.size(values[name]) for name in ("t", *model.compartments[:1]))
    structure = infection_structure(model)
    if not structure.infected:
        return np.full(count, np.nan)
    fixed = [name for name in values if name in model.definitions]
    model = model.with_values(dict.fromkeys(fixed, 0))
    new = dict(zip(structure.infected, model.inline(structure.new_infections.values()), strict=True))
    return reproduction_numbers(new, model.inline(model.rates[name] for name in new), {**model.values, **values}, count)
