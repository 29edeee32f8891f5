"""Every quantity, from the residuals of candidates (docs/proofs/quantities.md).

The notation is that of `density.py`.
"""

from __future__ import annotations

from collections.abc import Collection

import attrs
from flint import arb, ctx

from dyncert.core.arithmetic.balls import ball, magnitude, plus_minus
from dyncert.core.arithmetic.budget import POISSON, ROUNDING, TRANSFER, Estimate, error
from dyncert.core.decay.contraction import Decay
from dyncert.core.interfaces.discretizations import Candidate, Source, Space
from dyncert.core.limits import checkpoint
from dyncert.core.piecewise.functions import PiecewiseFunction
from dyncert.core.quantities import enclose
from dyncert.core.quantities.question import Question
from dyncert.core.quantities.statistics import Statistics
from dyncert.core.systems.expanding.density import (
    ONE,
    Centered,
    DensityCandidate,
    Tamed,
    defect_variation,
    scaled,
    shell_error,
    summed,
)
from dyncert.core.systems.expanding.shells import Cut, square_norm
from dyncert.core.systems.system import Estimates


def estimate(question: Question, space: Space, decay: Decay) -> Estimates:
    """Enclose each quantity asked for; the variance brings the mean with it."""
    with ctx.workprec(space.precision):
        if "density" in question.quantities:
            space.favour_sup_norm()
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


class Density(DensityCandidate, Statistics):
    """The quantities that need further candidates."""

    def variance(self, observable: PiecewiseFunction) -> Estimate:
        """σ²(ψ₀) is within the sum of four terms of 2∫φ₀ũ − ∫φ₀²h̃, where s = φ₀h̃ − (I − P)ũ:

        osc ψ₀·Z(e + s),   (osc φ₀²/2)·δ,   (μ₀ − c)²   and   2|μ₀ − c|·|∫ũ|.

        If the space pushes products then ũ = φ₀h̃ + w̃, and w̃ is the candidate.
        """
        centered, space = self.centered(observable), self.space
        weight = centered.function
        product, is_split = (weight, self.candidate), space.pushes_products
        if is_split:
            solution = space.pushed_poisson(*product)
            source = Source(pushed=solution, pushed_product=product)
        else:
            solution = space.poisson(*product)
            source = Source(product, solution)
        residual = scaled(space.residual(source, solution), POISSON, self.mass)
        tamed = self._tamed(centered, residual + self.distance)
        cut, offset = tamed.cut, tamed.offset
        lost = cut.mass * self._height

        integral, variation = self._sizes(solution)
        square = self._integral(self.candidate, weight.squared())
        center = 2 * self._integral(solution, weight) + (square if is_split else -square)
        # The integrals were taken with φ = φ₀ + ρ, and φ² − φ₀² = ρ² − 2cρ.
        uncut = 2 * cut.mass * (abs(integral) + variation) + self._height * (
            cut.square_mass + 2 * abs(ball(centered.level)) * cut.mass
        )
        if is_split:
            integral += self._integral(self.candidate, weight) + plus_minus(lost)
            variation += cut.variation * self._height + tamed.sup_norm * self.variation
        drift = magnitude(integral)

        # e + s = (ψ₀ − μ₀)h − (I − P)ũ, and ‖h‖∞ ≤ 1 + Vh.
        roughness = (
            cut.variation * (1 + self._true_variation)
            + cut.oscillation * self._true_variation
            + defect_variation(variation, drift, self.decay)
        )
        norm = tamed.defect + residual + shell_error(cut, lost)
        by_density = self.distance * (tamed.sup_norm * tamed.sup_norm / 2)
        if cut.shells:
            size = square_norm(observable) + abs(ball(centered.level))
            by_density = self._or_by_sup(by_density, size * size)
            by_density += shell_error(cut, uncut + cut.variance_gap(self.decay))
        return (
            Estimate(center)
            + summed(norm, roughness, self.decay) * cut.oscillation
            + by_density
            + offset * offset.error
            + offset * (2 * drift)
        )

    def correlations(
        self, first: PiecewiseFunction, second: PiecewiseFunction, lags: Collection[int]
    ) -> dict[int, Estimate]:
        """For the cut observables, C(n) = ∫ψ₂·Pⁿ((ψ₁ − μ₁)h) is within two terms of ∫ψ₂gₙ:

        (osc ψ₂/2)·(‖e‖₁ + ‖φ₁h̃ − g₀‖₁ + Σ‖Pg_k − g_{k+1}‖₁)   and   ‖ψ₂‖∞·|∫gₙ|.

        If the space pushes products then g₀ = φ₁h̃.
        """
        centered, is_split = self.centered(first), self.space.pushes_products
        product = centered.function, self.candidate
        source = Source(pushed_product=product) if is_split else Source(product)
        residuals = error({})
        found = {0: self._at_once(centered, second)} if is_split and 0 in lags else {}
        for lag in range(is_split, max(lags) + 1):
            checkpoint()
            image = self.space.project(source)
            residuals += scaled(self.space.residual(source, image), TRANSFER, self.mass)
            source = Source(pushed=image)
            if lag in lags:
                tamed = self._tamed(centered, residuals + self.distance)
                cut = Cut.of(second, (residuals + self.distance).error)
                integral = self._integral(image, ONE)
                norm = residuals + shell_error(tamed.cut, tamed.cut.mass * self._height)
                found[lag] = Estimate(self._integral(image, second)) + self._correlation_error(
                    tamed, cut, norm, magnitude(integral)
                )
                if cut.shells:
                    variation = magnitude(image.variation() / self.mass)
                    found[lag] += shell_error(cut, cut.mass * (abs(integral) + variation))
        return found

    def _at_once(self, centered: Centered, second: PiecewiseFunction) -> Estimate:
        """C(0), from g₀ = φ₁h̃ with φ₁ cut."""
        tamed, cut = self._tamed(centered, self.distance), Cut.of(second, self.distance.error)
        first = tamed.cut
        drift = abs(self._integral(self.candidate, centered.function)) + first.mass * self._height
        uncut = cut.mass * tamed.sup_norm + first.mass * cut.sup_norm + first.overlap(cut)
        return (
            Estimate(self._integral(self.candidate, centered.function * second))
            + self._correlation_error(tamed, cut, error({}), magnitude(drift))
            + shell_error(first if first.shells else cut, uncut * self._height)
        )

    def _correlation_error(self, tamed: Tamed, cut: Cut, norm: Estimate, drift: arb) -> Estimate:
        """Cutting moves C(n) by at most H·(‖ρ₁‖₁·osc ψ₂ + ‖ρ₂‖₁·osc ψ₁ + ‖ρ₁‖₂·‖ρ₂‖₂)."""
        first = tamed.cut
        gap = first.mass * cut.oscillation + cut.mass * first.oscillation + first.overlap(cut)
        return (
            (tamed.defect + norm) * (cut.oscillation / 2)
            + error({ROUNDING: cut.sup_norm * drift})
            + shell_error(first if first.shells else cut, gap * (1 + self._true_variation))
        )
