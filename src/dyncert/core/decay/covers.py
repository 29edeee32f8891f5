"""What follows when the mass of every cell covers one function (docs/proofs/covering.md)."""

from __future__ import annotations

from fractions import Fraction

import attrs
from flint import arb, ctx

from dyncert.core.arithmetic.balls import INFINITY, ball, magnitude, total
from dyncert.core.decay.inequalities import Inequality, LasotaYorke
from dyncert.core.errors import InputError

_COUNT = [attrs.validators.instance_of(int), attrs.validators.gt(0)]

#: Enough bits to tell 1 − θ from 1 for any θ worth having.
PRECISION = 192


def _mass(bound: arb | Fraction | float) -> arb:
    lower = ball(bound).lower()
    if not 0 < lower <= 1:
        raise InputError(f"The mass of a cover must be above 0 and at most 1, not {bound}.")
    return lower


@attrs.frozen
class Cover:
    """One q ≥ 0 with ∫q ≥ mass has M(1_J/|J|) ≥ q, for each J of `cells` equal cells of I.

    M is P^steps, or if `averaged` the mean of P, …, P^steps. With θ = mass and ε = 1/cells,
    ‖Mf‖₁ ≤ 2θε·Vf + (1 − θ)·‖f‖₁ whenever ∫f = 0.
    """

    steps: int = attrs.field(validator=_COUNT)
    cells: int = attrs.field(validator=_COUNT)
    mass: arb = attrs.field(converter=_mass)
    averaged: bool = False

    def coefficients(self) -> tuple[arb, arb]:
        """Those of Vf and of ‖f‖₁ in the bound on ‖Mf‖₁."""
        with ctx.workprec(PRECISION):
            return magnitude(2 * self.mass / self.cells), magnitude(1 - self.mass)

    def inequality(self, lasota_yorke: LasotaYorke) -> Inequality:
        """For M = Pⁿ the bound holds for later powers too: take the next multiple of m."""
        assert not self.averaged
        period = lasota_yorke.principal.steps
        with ctx.workprec(PRECISION):
            return Inequality(-(-self.steps // period) * period, *self.coefficients())

    def solution_bound(self, lasota_yorke: LasotaYorke) -> tuple[arb, arb]:
        """(a, b) with ‖u‖₁ ≤ a·Vf + b·‖f‖₁ if (I − P)u = f and ∫u = 0; infinite if 2εK ≥ 1.

        ‖u‖₁ ≤ (ℓ‖f‖₁/θ + 2εF)/(1 − 2εK), where ℓ is the mean exponent of P in M and
        F = Σ_{k<m} (α_k·Vf + B_k·‖f‖₁)/(1 − α).
        """
        principal, width = lasota_yorke.principal, arb(2) / self.cells
        margin = 1 - width * lasota_yorke.density_variation
        if not margin > 0:
            return INFINITY, INFINITY
        early = lasota_yorke.powers(principal.steps - 1)
        variation, norm = (
            width * total(column) / (1 - principal.variation) for column in zip(*early, strict=True)
        )
        lag = arb(self.steps + 1) / 2 if self.averaged else arb(self.steps)
        return magnitude(variation / margin), magnitude((lag / self.mass + norm) / margin)
