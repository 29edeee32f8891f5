"""The density and means, from the residual of a candidate (docs/proofs/quantities.md).

Throughout, h̃ = f/∫f for the density candidate f, and every other candidate is divided by ∫f too.
An observable ψ is ψ₀ + ρ, where ψ₀ has bounded variation; mostly ρ = 0.
"""

from __future__ import annotations

from fractions import Fraction
from functools import cached_property
from typing import Self

import attrs
from flint import arb, ctx

from dyncert.core.arithmetic.balls import ball, fraction, largest, magnitude
from dyncert.core.arithmetic.budget import DENSITY, ROUNDING, Estimate, error
from dyncert.core.decay.contraction import Decay
from dyncert.core.interfaces.discretizations import Candidate, Residual, Source, Space
from dyncert.core.piecewise.functions import PiecewiseFunction
from dyncert.core.systems.expanding.shells import SHELLS, Cut

ONE = PiecewiseFunction.constant(1)
_WHOLE = arb(0.5, 0.5)


@attrs.frozen(eq=False)
class Centered:
    """The function φ = ψ − c, for a rational level c near the mean μ."""

    observable: PiecewiseFunction
    level: Fraction
    function: PiecewiseFunction
    #: ≥ |μ − c|
    offset: Estimate


@attrs.frozen(eq=False)
class Tamed:
    """What is known of φ₀ = ψ₀ − c, of the mean μ₀ of ψ₀, and of e = (ψ₀ − μ₀)h − φ₀h̃."""

    cut: Cut
    #: ≥ |μ₀ − c|
    offset: Estimate
    #: ≥ ‖φ₀‖∞
    sup_norm: arb
    #: ≥ ‖e‖₁
    defect: Estimate


def shell_error(cut: Cut, bound: arb) -> Estimate:
    """An error that the cut causes, and that is zero if nothing is cut."""
    return error({SHELLS: magnitude(bound)} if cut.shells else {})


def scaled(residual: Residual, source: str, mass: arb) -> Estimate:
    rows = {source: residual.norm, ROUNDING: residual.rounding}
    return error({name: magnitude(bound / mass) for name, bound in rows.items()})


def summed(norm: Estimate, variation: arb, decay: Decay) -> Estimate:
    """Z(norm, variation), shared among the rows of `norm` in proportion."""
    rows = error({source: magnitude(bound) for source, bound in norm.errors.items()})
    size = rows.error
    return rows if size == 0 else rows * (decay.total(magnitude(size), variation) / size)


def defect_variation(variation: arb, integral: arb, decay: Decay) -> arb:
    """V((I − P)g) ≤ Vg + αVg + B‖g‖₁, where ‖g‖₁ ≤ |∫g| + Vg/2."""
    return decay.lasota_yorke.defect_variation(variation, abs(integral) + variation / 2)


@attrs.frozen(slots=False, eq=False)
class DensityCandidate:
    """The candidate h̃, with Vh̃ ≤ variation and ‖h − h̃‖₁ ≤ distance =: δ."""

    space: Space
    decay: Decay
    candidate: Candidate
    mass: arb
    variation: arb
    residual: Residual
    distance: Estimate

    @classmethod
    def of(cls, space: Space, decay: Decay) -> Self:
        """(I − P)(h − h̃) = r for r = Ph̃ − h̃, so δ = Z(‖r‖₁, Vr)."""
        candidate = space.density()
        mass = candidate.integral(ONE)
        variation = magnitude(candidate.variation() / mass)
        residual = space.residual(Source(pushed=candidate), candidate)
        roughness = defect_variation(variation, arb(1), decay)
        distance = summed(scaled(residual, DENSITY, mass), roughness, decay)
        return cls(space, decay, candidate, mass, variation, residual, distance)

    def sup_distance(self) -> arb:
        """‖h − h̃‖∞ ≤ V(Pᵏ(h − h̃)) + k·‖r‖∞·sup_i ‖Pⁱ1‖∞, for any k."""
        lasota_yorke, distance = self.decay.lasota_yorke, magnitude(self.distance.error)
        crude = magnitude(lasota_yorke.density_variation + self.variation)
        if self.residual.sup is None:
            return crude
        goal = distance + crude * arb(2) ** -ctx.prec
        steps, flattened = lasota_yorke.flattened(crude, distance, goal)
        early = (norm for _, norm in lasota_yorke.powers(lasota_yorke.principal.steps - 1))
        growth = 1 + largest([lasota_yorke.density_variation, *early])
        sharp = magnitude(flattened + steps * growth * magnitude(self.residual.sup / self.mass))
        return sharp if sharp < crude else crude

    @cached_property
    def _sup_distance(self) -> arb:
        return self.sup_distance()

    @property
    def _height(self) -> arb:
        """A bound ≥ ‖h̃‖∞."""
        return 1 + self.variation

    def _integral(self, candidate: Candidate, weight: PiecewiseFunction) -> arb:
        return candidate.integral(weight) / self.mass

    def _sizes(self, candidate: Candidate) -> tuple[arb, arb]:
        """The integral of a candidate, and a bound on its variation."""
        return self._integral(candidate, ONE), magnitude(candidate.variation() / self.mass)

    def _or_by_sup(self, bound: Estimate, norm: arb) -> Estimate:
        """The lesser of a bound and norm·‖h − h̃‖∞."""
        other = magnitude(norm * self._sup_distance)
        return error({DENSITY: other}) if other < bound.error else bound

    def mean(self, observable: PiecewiseFunction) -> Estimate:
        """|∫ψh − ∫ψh̃| ≤ (osc ψ₀/2)·δ + ‖ρ‖₁·‖h − h̃‖∞, and is also ≤ ‖ψ‖₁·‖h − h̃‖∞."""
        cut = Cut.of(observable, self.distance.error)
        bound = self.distance * (cut.oscillation / 2)
        if cut.shells:
            bound += shell_error(cut, cut.mass * self._sup_distance)
            bound = self._or_by_sup(bound, observable.norm_on(_WHOLE))
        return Estimate(self._integral(self.candidate, observable)) + bound

    def centered(self, observable: PiecewiseFunction) -> Centered:
        mean = self.mean(observable)
        level = fraction(mean.center if mean.center.is_finite() else arb(0))
        offset = error(mean.errors) + error({ROUNDING: magnitude(mean.center - ball(level))})
        return Centered(observable, level, observable.shifted(level), offset)

    def _tamed(self, centered: Centered, residual: Estimate) -> Tamed:
        """e = φ₀·(h − h̃) − (μ₀ − c)·h, so ‖e‖₁ ≤ ‖φ₀‖∞·δ + |μ₀ − c|."""
        cut, level = Cut.of(centered.observable, residual.error), ball(centered.level)
        offset = centered.offset + shell_error(cut, cut.mass * (1 + self._true_variation))
        by_range = largest(bound - level for bound in cut.bounds)
        by_mean = magnitude(cut.oscillation + offset.error)
        sup_norm = by_mean if by_mean < by_range else by_range
        defect = self.distance * sup_norm
        if cut.shells:
            defect = self._or_by_sup(defect, centered.observable.norm_on(_WHOLE) + abs(level))
        return Tamed(cut, offset, sup_norm, defect + offset)

    @property
    def _true_variation(self) -> arb:
        return self.decay.lasota_yorke.density_variation
