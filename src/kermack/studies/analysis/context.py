"""What the parts of an analysis share, each piece worked out once."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from kermack.model.expression import Expression, Name
from kermack.studies.quantity import Quantifier
from kermack.theory.baseline import Baseline
from kermack.theory.budget import attempt
from kermack.theory.entries import Entries, entries_of, is_open
from kermack.theory.families import Family
from kermack.theory.perturbation import elasticities
from kermack.theory.radius import NextGeneration, next_generation
from kermack.theory.reduction import Reduction, reduction_of
from kermack.theory.rest_equations import solved_pieces
from kermack.theory.system import System
from kermack.theory.totals import Total, structural_totals


@dataclass(frozen=True, eq=False)
class Context:
    baseline: Baseline

    @property
    def system(self) -> System:
        return self.baseline.system

    @cached_property
    def entries(self) -> Entries | None:
        state, linear = self.baseline.state, self.baseline.linear
        return attempt(1, lambda: entries_of(linear, state.formulas)) if state and linear and linear.is_smooth else None

    @cached_property
    def generation(self) -> NextGeneration | None:
        entries = self.entries
        return attempt(1, lambda: next_generation(entries)) if entries else None

    @cached_property
    def r0_formula(self) -> Expression | None:
        """R0 in the parameters alone."""
        formula = self.generation.formula if self.generation else None
        return None if formula is None or is_open(formula) else formula

    @cached_property
    def elasticities(self) -> Mapping[str, float] | None:
        return elasticities(self.baseline)

    @cached_property
    def reduction(self) -> Reduction:
        return reduction_of(self.baseline)

    @cached_property
    def totals(self) -> tuple[Total, ...]:
        return structural_totals(self.system)

    @cached_property
    def quantity(self) -> Quantifier:
        return Quantifier(self.system.values, self.system.free, self.baseline.is_numeric)

    @cached_property
    def at_rest(self) -> Quantifier:
        """For what is said at the disease-free state, where a compartment with no starting value stays a symbol."""
        state, model = self.baseline.state, self.system.model
        pools = self.system.populations.items()
        same = {symbol: pool for symbol, pool in pools if state and state.formulas.get(pool) == Name(symbol)}
        return replace(self.quantity, renamed={s: Name(pool) for s, pool in same.items() if s not in model.definitions})

    def families(self, assumed: Mapping[str, Expression]) -> Sequence[Family]:
        """Every family of rest points under some coincidences. Call it within an attempt."""
        pieces = solved_pieces(self.reduction, assumed)
        return [Family(self.system, piece, case, assumed, self.r0_formula) for piece in pieces for case in piece.cases]
