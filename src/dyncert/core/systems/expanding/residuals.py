"""Every quantity, from the residuals of candidates (docs/proofs/quantities.md).

Throughout, h̃ = f/∫f for the density candidate f, and every other candidate is divided by ∫f too.
"""

from __future__ import annotations

from collections.abc import Collection

import attrs
from flint import arb, ctx

from dyncert.core.arithmetic.balls import ball, fraction, largest, magnitude, plus_minus
from dyncert.core.arithmetic.budget import DENSITY, POISSON, ROUNDING, TRANSFER, Estimate, error
from dyncert.core.decay.contraction import Decay
from dyncert.core.interfaces.discretizations import Candidate, Residual, Source, Space
from dyncert.core.limits import checkpoint
from dyncert.core.piecewise.functions import PiecewiseFunction
from dyncert.core.quantities import enclose
from dyncert.core.quantities.question import Question
from dyncert.core.quantities.statistics import Statistics
from dyncert.core.systems.system import Estimates

_ONE = PiecewiseFunction.constant(1)


def estimate(question: Question, space: Space, decay: Decay) -> Estimates:
    """Enclose each quantity asked for; the variance brings the mean with it."""
    with ctx.workprec(space.precision):
        density = Density.of(space, decay)
        found = enclose(density, question)
        sup_error = density.sup_distance()
        band = Band(density.candidate, density.mass, sup_error)
        is_sharp = density.residual.sup is not None
        return Estimates(
            found, band, sup_error if is_sharp else None, space.describe(), space.precision
        )


@attrs.frozen(eq=False)
class Band:
    """h(x) ∈ candidate(x)/mass ± sup_error."""

    candidate: Candidate
    mass: arb
    sup_error: arb

    def __call__(self, x: arb) -> arb:
        return self.candidate(x) / self.mass + plus_minus(self.sup_error)


@attrs.frozen(eq=False)
class Centered:
    """φ = ψ − c for a rational c near the mean μ, and what is known of e = (ψ − μ)h − φh̃."""

    function: PiecewiseFunction
    #: ≥ |μ − c|
    offset: Estimate
    #: ≥ ‖φ‖∞
    sup_norm: arb
    #: ≥ ‖e‖₁
    defect: Estimate


def _scaled(residual: Residual, source: str, mass: arb) -> Estimate:
    rows = {source: residual.norm, ROUNDING: residual.rounding}
    return error({name: magnitude(bound / mass) for name, bound in rows.items()})


def _summed(norm: Estimate, variation: arb, decay: Decay) -> Estimate:
    """Z(norm, variation), shared among the rows of `norm` in proportion."""
    rows = error({source: magnitude(bound) for source, bound in norm.errors.items()})
    size = rows.error
    return rows if size == 0 else rows * (decay.total(magnitude(size), variation) / size)


def _defect_variation(variation: arb, integral: arb, decay: Decay) -> arb:
    """V((I − P)g) ≤ Vg + αVg + B‖g‖₁, where ‖g‖₁ ≤ |∫g| + Vg/2."""
    step = decay.lasota_yorke.one_step
    return variation + step.variation * variation + step.norm * (abs(integral) + variation / 2)


@attrs.frozen(eq=False)
class Density(Statistics):
    """The candidate h̃, with Vh̃ ≤ variation and ‖h − h̃‖₁ ≤ distance =: δ."""

    space: Space
    decay: Decay
    candidate: Candidate
    mass: arb
    variation: arb
    residual: Residual
    distance: Estimate

    @staticmethod
    def of(space: Space, decay: Decay) -> Density:
        """h − h̃ = Σ Pᵏr for r = Ph̃ − h̃, so δ = Z(‖r‖₁, Vr)."""
        candidate = space.density()
        mass = candidate.integral(_ONE)
        variation = magnitude(candidate.variation() / mass)
        residual = space.residual(Source(pushed=candidate), candidate)
        roughness = _defect_variation(variation, arb(1), decay)
        distance = _summed(_scaled(residual, DENSITY, mass), roughness, decay)
        return Density(space, decay, candidate, mass, variation, residual, distance)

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

    def mean(self, observable: PiecewiseFunction) -> Estimate:
        """|∫ψh − ∫ψh̃| ≤ (osc ψ/2)·δ."""
        center = self.candidate.integral(observable) / self.mass
        return Estimate(center) + self.distance * (observable.oscillation / 2)

    def centered(self, observable: PiecewiseFunction) -> Centered:
        """e = φ·(h − h̃) − (μ − c)·h, so ‖e‖₁ ≤ ‖φ‖∞·δ + |μ − c|."""
        mean = self.mean(observable)
        level = fraction(mean.center if mean.center.is_finite() else arb(0))
        offset = error(mean.errors) + error({ROUNDING: magnitude(mean.center - ball(level))})
        by_range = largest(bound - ball(level) for bound in observable.bounds)
        by_mean = magnitude(observable.oscillation + offset.error)
        sup_norm = by_mean if by_mean < by_range else by_range
        defect = self.distance * sup_norm + offset
        return Centered(observable.shifted(level), offset, sup_norm, defect)

    def variance(self, observable: PiecewiseFunction) -> Estimate:
        """σ² is within the sum of four terms of 2∫φũ − ∫φ²h̃, where s = φh̃ − (I − P)ũ:

        osc ψ·Z(e + s),   (osc φ²/2)·δ,   (μ − c)²   and   2|μ − c|·|∫ũ|.
        """
        centered = self.centered(observable)
        weight, offset = centered.function, centered.offset
        solution = self.space.poisson(weight, self.candidate)
        residual = self.space.residual(Source((weight, self.candidate), solution), solution)
        drift = magnitude(solution.integral(_ONE) / self.mass)

        # e + s = (ψ − μ)h − (I − P)ũ, and ‖h‖∞ ≤ 1 + Vh.
        true_variation = self.decay.lasota_yorke.density_variation
        roughness = (
            observable.variation * (1 + true_variation)
            + observable.oscillation * true_variation
            + _defect_variation(magnitude(solution.variation() / self.mass), drift, self.decay)
        )
        norm = centered.defect + _scaled(residual, POISSON, self.mass)
        twice_paired = 2 * solution.integral(weight)
        return (
            Estimate((twice_paired - self.candidate.integral(weight.squared())) / self.mass)
            + _summed(norm, roughness, self.decay) * observable.oscillation
            + self.distance * (centered.sup_norm * centered.sup_norm / 2)
            + offset * offset.error
            + offset * (2 * drift)
        )

    def correlations(
        self, first: PiecewiseFunction, second: PiecewiseFunction, lags: Collection[int]
    ) -> dict[int, Estimate]:
        """C(n) = ∫ψ₂·Pⁿ((ψ₁ − μ₁)h) is within two terms of ∫ψ₂gₙ:

        (osc ψ₂/2)·(‖e‖₁ + ‖φ₁h̃ − g₀‖₁ + Σ‖Pg_k − g_{k+1}‖₁)   and   ‖ψ₂‖∞·|∫gₙ|.
        """
        centered = self.centered(first)
        source, norm = Source(product=(centered.function, self.candidate)), centered.defect
        found = {}
        for lag in range(max(lags) + 1):
            checkpoint()
            image = self.space.project(source)
            norm += _scaled(self.space.residual(source, image), TRANSFER, self.mass)
            source = Source(pushed=image)
            if lag in lags:
                drift = magnitude(image.integral(_ONE) / self.mass)
                found[lag] = (
                    Estimate(image.integral(second) / self.mass)
                    + norm * (second.oscillation / 2)
                    + error({ROUNDING: second.sup_norm * drift})
                )
        return found
