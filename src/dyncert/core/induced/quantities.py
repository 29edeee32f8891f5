"""The statistics of S, from candidates for its first return (docs/proofs/induced.md). Trusted.

h is invariant, with the integral of the candidate h̃ over Δ, and H = UP₂h̃. Every integral is divided
by |Δ|, so that those over Δ are in the coordinate t.
"""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction

import attrs
from flint import arb, ctx

from dyncert.core.balls import INFINITY, ball, largest, magnitude
from dyncert.core.budget import DENSITY, POISSON, Estimate, error
from dyncert.core.decay import Decay
from dyncert.core.evaluation import value
from dyncert.core.functions import PiecewiseFunction
from dyncert.core.induced.interfaces import InducedCandidate, Survey
from dyncert.core.induced.tower import Tower


def sup_distance(decay: Decay, distance: arb, sup: arb, roughness: arb, growth: arb) -> arb:
    """‖e‖∞ ≤ V(Pᵏe) + k·growth·sup for any k, where ∫e = 0 and r = e − Pe.

    Requires ‖e‖₁ ≤ distance, ‖r‖∞ ≤ sup, Vr ≤ roughness, and Pⁱ1 ≤ growth for all i.
    """
    step = decay.lasota_yorke.one_step
    variation = magnitude((roughness + step.norm * distance) / (1 - step.variation))
    goal = growth * sup + variation * arb(2) ** -ctx.prec
    steps, flattened = decay.lasota_yorke.flattened(variation, distance, goal)
    return _least(variation, flattened + steps * growth * sup)


def returning_mass(tower: Tower, norm: arb, sup: arb) -> arb:
    """∫R·|e| ≤ M·‖e‖₁ + ‖P₂e‖∞·∫U1 over (0, vᴹ(1)], for any M ≥ 1."""
    neutral = tower.neutral
    majorant = neutral.summed_majorant([tower.push_norm * sup / tower.width])
    best, levels = INFINITY, 1
    while levels * norm < best and levels.bit_length() < ctx.prec:
        deep = neutral.majorant_integral(majorant, neutral.reach(levels))
        best, levels = _least(best, levels * norm + deep), levels * 3 // 2 + 1
    return best


def _least(*bounds: arb) -> arb:
    return min(map(magnitude, bounds))


def _defect_variation(candidate: InducedCandidate, decay: Decay) -> arb:
    """V((I − P)f) ≤ Vf + αVf + B‖f‖∞."""
    step, variation = decay.lasota_yorke.one_step, candidate.variation()
    return variation + step.variation * variation + step.norm * largest(candidate.bounds())


def _shared(bound: arb, shares: Mapping[str, arb]) -> Estimate:
    """The bound, split among rows in about the given proportions."""
    sizes = {row: magnitude(share) + arb(2) ** (-4 * ctx.prec) for row, share in shares.items()}
    whole = sum(sizes.values(), arb(0))
    return error({row: bound * size / whole for row, size in sizes.items()})


@attrs.frozen(eq=False)
class Density:
    """|h − h̃| ≤ θ·h̃ on Δ, and so |h − H| ≤ θ·H on (0, 1], with θ = `relative`."""

    tower: Tower
    decay: Decay
    candidate: InducedCandidate
    #: ∫H
    mass: arb
    #: Below 1, or infinite.
    relative: arb
    #: ≥ Pⁱ1 for all i
    growth: arb

    @staticmethod
    def of(tower: Tower, decay: Decay, candidate: InducedCandidate, survey: Survey) -> Density:
        """Pⁱ1 ≤ 1 + K gives a first bound on h − h̃; then Pⁱ1 ≤ sup h/inf h a better one."""
        lower, upper = candidate.bounds()
        roughness = _defect_variation(candidate, decay)
        distance = decay.total(survey.norm, roughness)
        growth = 1 + decay.lasota_yorke.density_variation
        deviation = sup_distance(decay, distance, survey.sup, roughness, growth)
        if deviation < lower:
            growth = _least(growth, (upper + deviation) / (lower - deviation))
            deviation = sup_distance(decay, distance, survey.sup, roughness, growth)
        relative = magnitude(deviation / lower)
        relative = relative if lower > 0 and relative < 1 else INFINITY
        return Density(tower, decay, candidate, survey.integrals[0], relative, growth)

    @property
    def distance(self) -> Estimate:
        """‖h/∫h − H/∫H‖₁ ≤ θ/(1 − θ)."""
        return error({DENSITY: magnitude(self.relative / (1 - self.relative))})

    @property
    def return_time(self) -> Estimate:
        """Kac's formula: E[R] = ∫h/∫_Δ h, and |∫h − ∫H| ≤ θ·∫H."""
        center = self.mass / self.candidate.integral()
        return Estimate(center, {DENSITY: self.relative * center})

    def mean(self, observable: PiecewiseFunction, moment: arb) -> Estimate:
        """|∫ψh/∫h − ∫ψH/∫H| ≤ (osc ψ/2)·θ/(1 − θ), where `moment` is ∫ψH."""
        return Estimate(moment / self.mass) + self.distance * (observable.oscillation / 2)

    def variances(
        self,
        observable: PiecewiseFunction,
        moment: arb,
        level: Fraction,
        solution: InducedCandidate,
        survey: Survey,
    ) -> tuple[Estimate, Estimate]:
        """σ² of S and of T, which are A/∫h and A/∫_Δ h for A = 2∫ψ̂u − ∫ψ̂²h. Requires γ < ½.

        With φ = ψ − level and |μ − level| ≤ d, A is within five terms of 2∫φY − ∫φ²H:
        2‖ψ̂‖·∫R|u − ũ|,  2‖ψ̂‖·ε·∫UH,  2d·|∫Y|,  θ·∫φ²H  and  d²·∫h,  where |ψ̂h − φH| ≤ ε·H.
        """
        theta, (drift, paired, square) = self.relative, survey.integrals
        mean = self.mean(observable, moment)
        offset = magnitude(abs(mean.center - ball(level)) + mean.error)
        weight_norm = largest(bound - ball(level) for bound in observable.bounds)
        centered_norm = weight_norm + offset
        mismatch = theta * weight_norm + offset * (1 + theta)

        summed_sup, summed_mass = self._summed_density()
        norm = survey.norm + mismatch * self.mass
        sup = survey.sup + mismatch * summed_sup
        roughness = self._source_variation(observable, centered_norm)
        roughness += _defect_variation(solution, self.decay)
        distance = self.decay.total(norm, roughness)
        deviation = sup_distance(self.decay, distance, sup, roughness, self.growth)
        returning = _least(
            returning_mass(self.tower, distance, deviation),
            deviation * self.mass / self.candidate.bounds()[0],
        )
        shares = {DENSITY: mismatch * self.mass, POISSON: survey.norm}
        numerator = (
            Estimate(2 * paired - square)
            + _shared(2 * centered_norm * returning, shares)
            + error({DENSITY: 2 * centered_norm * mismatch * summed_mass})
            + error({DENSITY: 2 * offset * abs(drift)})
            + error({DENSITY: theta * abs(square)})
            + error({DENSITY: offset * offset * (1 + theta) * self.mass})
        )
        # |A/∫h − Ã/∫H| ≤ (|A − Ã| + θ·|Ã|)/((1 − θ)·∫H).
        spread = error(numerator.errors) + error({DENSITY: theta * abs(numerator.center)})
        variance = Estimate(numerator.center / self.mass) + spread * (1 / ((1 - theta) * self.mass))
        return variance, numerator * (1 / self.candidate.integral())

    def _summed_density(self) -> tuple[arb, arb]:
        """Bounds on sup_Δ UH and on ∫UH, from H ≤ ‖P₂h̃‖∞·U1."""
        neutral = self.tower.neutral
        pushed = self.tower.push_norm * self.candidate.bounds()[1]
        majorant = neutral.summed_majorant(neutral.summed_majorant([pushed]))
        return (
            neutral.majorant_at(majorant, value(neutral.end)),
            neutral.majorant_integral(majorant, arb(1)) / self.tower.width,
        )

    def _source_variation(self, observable: PiecewiseFunction, centered_norm: arb) -> arb:
        """V_Δ U(ψ̂h) ≤ sup_Δ h·Vψ + ‖ψ̂‖·K·∫h."""
        height = self.candidate.bounds()[1] * observable.variation
        slope = centered_norm * self.decay.lasota_yorke.density_variation * self.mass
        return (1 + self.relative) * (height + slope)
