"""Every quantity, from the residuals of candidates (docs/proofs/quantities.md).

Throughout, h̃ = f/∫f for the density candidate f, and every other candidate is divided by ∫f too.
An observable ψ is ψ₀ + ρ, where ψ₀ has bounded variation; mostly ρ = 0.
"""

from __future__ import annotations

from collections.abc import Collection
from fractions import Fraction
from functools import cached_property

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
from dyncert.core.systems.expanding.shells import SHELLS, Cut, square_norm
from dyncert.core.systems.system import Estimates

_ONE = PiecewiseFunction.constant(1)
_WHOLE = arb(0.5, 0.5)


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


def _shells(cut: Cut, bound: arb) -> Estimate:
    """An error that the cut causes, and that is zero if nothing is cut."""
    return error({SHELLS: magnitude(bound)} if cut.shells else {})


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


@attrs.frozen(slots=False, eq=False)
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
        return self._integral(candidate, _ONE), magnitude(candidate.variation() / self.mass)

    def _or_by_sup(self, bound: Estimate, norm: arb) -> Estimate:
        """The lesser of a bound and norm·‖h − h̃‖∞."""
        other = magnitude(norm * self._sup_distance)
        return error({DENSITY: other}) if other < bound.error else bound

    def mean(self, observable: PiecewiseFunction) -> Estimate:
        """|∫ψh − ∫ψh̃| ≤ (osc ψ₀/2)·δ + ‖ρ‖₁·‖h − h̃‖∞, and is also ≤ ‖ψ‖₁·‖h − h̃‖∞."""
        cut = Cut.of(observable, self.distance.error)
        bound = self.distance * (cut.oscillation / 2)
        if cut.shells:
            bound += _shells(cut, cut.mass * self._sup_distance)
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
        offset = centered.offset + _shells(cut, cut.mass * (1 + self._true_variation))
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
        residual = _scaled(space.residual(source, solution), POISSON, self.mass)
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
            + _defect_variation(variation, drift, self.decay)
        )
        norm = tamed.defect + residual + _shells(cut, lost)
        by_density = self.distance * (tamed.sup_norm * tamed.sup_norm / 2)
        if cut.shells:
            size = square_norm(observable) + abs(ball(centered.level))
            by_density = self._or_by_sup(by_density, size * size)
            by_density += _shells(cut, uncut + cut.variance_gap(self.decay))
        return (
            Estimate(center)
            + _summed(norm, roughness, self.decay) * cut.oscillation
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
            residuals += _scaled(self.space.residual(source, image), TRANSFER, self.mass)
            source = Source(pushed=image)
            if lag in lags:
                tamed = self._tamed(centered, residuals + self.distance)
                cut = Cut.of(second, (residuals + self.distance).error)
                integral = self._integral(image, _ONE)
                norm = residuals + _shells(tamed.cut, tamed.cut.mass * self._height)
                found[lag] = Estimate(self._integral(image, second)) + self._correlation_error(
                    tamed, cut, norm, magnitude(integral)
                )
                if cut.shells:
                    variation = magnitude(image.variation() / self.mass)
                    found[lag] += _shells(cut, cut.mass * (abs(integral) + variation))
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
            + _shells(first if first.shells else cut, uncut * self._height)
        )

    def _correlation_error(self, tamed: Tamed, cut: Cut, norm: Estimate, drift: arb) -> Estimate:
        """Cutting moves C(n) by at most H·(‖ρ₁‖₁·osc ψ₂ + ‖ρ₂‖₁·osc ψ₁ + ‖ρ₁‖₂·‖ρ₂‖₂)."""
        first = tamed.cut
        gap = first.mass * cut.oscillation + cut.mass * first.oscillation + first.overlap(cut)
        return (
            (tamed.defect + norm) * (cut.oscillation / 2)
            + error({ROUNDING: cut.sup_norm * drift})
            + _shells(first if first.shells else cut, gap * (1 + self._true_variation))
        )
