"""The statistics of S, from candidates for its first return (docs/proofs/induced.md).

h is invariant, with the integral of the candidate h̃ over Δ, and H = UP₂h̃. Every integral is divided
by |Δ|, so that those over Δ are in the coordinate t.
"""

from __future__ import annotations

from fractions import Fraction

import attrs
from flint import arb, ctx

from dyncert.core.arithmetic.balls import INFINITY, ball, largest, magnitude
from dyncert.core.arithmetic.budget import DENSITY, POISSON, Estimate, error
from dyncert.core.decay.contraction import Decay
from dyncert.core.formulas.evaluation import value
from dyncert.core.piecewise.functions import PiecewiseFunction
from dyncert.core.systems.induced.candidates import InducedCandidate, Survey
from dyncert.core.systems.induced.tower import Tower

_MAX_STEPS = 50_000
_ONE = PiecewiseFunction.constant(1)


def settling(decay: Decay, norm: arb, variation: arb, goal: arb) -> tuple[int, arb]:
    """A number of steps n, and a bound of about `goal` on Σ_{k≥n} V(Pᵏr) ≥ Σ_{k≥n} ‖Pᵏr‖∞.

    Requires ∫r = 0, ‖r‖₁ ≤ norm and Vr ≤ variation. Summing Lasota–Yorke from step n on gives
    (V(Pⁿr) + B·Σ‖Pᵏr‖₁)/(1 − α).
    """
    decay.require_mixing("the passage from the induced map to T")
    step = decay.lasota_yorke.one_step
    bounds = [(magnitude(variation), magnitude(norm))]
    enough = goal / 2 + variation * arb(2) ** -ctx.prec
    while bounds[-1][0] > enough and len(bounds) < _MAX_STEPS:
        variation, norm = bounds[-1]
        decayed = (
            item.variation * bounds[-item.steps][0] + item.norm * bounds[-item.steps][1]
            for item in decay.inequalities
            if item.steps <= len(bounds)
        )
        rough = magnitude(step.variation * variation + step.norm * norm)
        bounds.append((rough, _least(norm, rough / 2, *decayed)))
    variation, norm = bounds[-1]
    late = (variation + step.norm * decay.total(norm, variation)) / (1 - step.variation)
    return len(bounds) - 1, magnitude(late)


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
    return decay.lasota_yorke.defect_variation(candidate.variation(), largest(candidate.bounds()))


@attrs.frozen(eq=False)
class Source:
    """Bounds on ψ̂h, where ψ̂ = ψ − μ, and on its distance from φH, where φ = ψ − level."""

    #: ≥ |μ − level|
    offset: arb
    #: ≥ ‖ψ̂‖∞
    sup_norm: arb
    #: ≥ ∫|ψ̂|h
    norm: arb
    #: ≥ V U(ψ̂h) over Δ, as that is at most sup_Δ h·Vψ + ‖ψ̂‖∞·K·∫h
    variation: arb
    #: ≥ |ψ̂h − φH|/H
    mismatch: arb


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

    @staticmethod
    def of(tower: Tower, decay: Decay, candidate: InducedCandidate, survey: Survey) -> Density:
        """|h − h̃| ≤ D·h/inf h with D = n·‖r‖∞ + Σ_{k≥n} ‖Pᵏr‖∞, so θ = D/(inf h̃ − 2D)."""
        roughness = _defect_variation(candidate, decay)
        steps, late = settling(decay, survey.norm, roughness, survey.sup)
        deviation, (lower, _) = steps * survey.sup + late, candidate.bounds()
        relative = magnitude(deviation / (lower - 2 * deviation))
        is_useful = lower > 2 * deviation and relative < 1
        mass = survey.integrals[0]
        return Density(tower, decay, candidate, mass, relative if is_useful else INFINITY)

    @property
    def distance(self) -> Estimate:
        """‖h/∫h − H/∫H‖₁ ≤ θ/(1 − θ)."""
        return error({DENSITY: magnitude(self.relative / (1 - self.relative))})

    @property
    def return_time(self) -> Estimate:
        """Kac's formula: E[R] = ∫h/∫_Δ h, and |∫h − ∫H| ≤ θ·∫H."""
        center = self.mass / self.candidate.integral(_ONE)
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
        2∫|ψ̂|·UP₂|u − ũ|,  2‖ψ̂‖·ε·∫UH,  2d·|∫Y|,  θ·∫φ²H  and  d²·∫h,  where |ψ̂h − φH| ≤ ε·H.
        """
        theta, (drift, paired, square) = self.relative, survey.integrals
        source = self.source(observable, moment, level, square)
        _, summed_mass = self.summed()
        numerator = (
            Estimate(2 * paired - square)
            + self.solution_error(source, solution, survey) * arb(2)
            + error({DENSITY: 2 * source.sup_norm * source.mismatch * summed_mass})
            + error({DENSITY: 2 * source.offset * abs(drift)})
            + error({DENSITY: theta * abs(square)})
            + error({DENSITY: source.offset * source.offset * (1 + theta) * self.mass})
        )
        # |A/∫h − Ã/∫H| ≤ (|A − Ã| + θ·|Ã|)/((1 − θ)·∫H).
        spread = error(numerator.errors) + error({DENSITY: theta * abs(numerator.center)})
        variance = Estimate(numerator.center / self.mass) + spread * (1 / ((1 - theta) * self.mass))
        return variance, numerator * (1 / self.candidate.integral(_ONE))

    def source(
        self, observable: PiecewiseFunction, moment: arb, level: Fraction, square: arb
    ) -> Source:
        """ψ̂h − φH = φ·(h − H) − (μ − level)·h, and (∫|φ|H)² ≤ ∫φ²H·∫H with `square` = ∫φ²H."""
        theta, mass = self.relative, self.mass
        absolute = magnitude(square * mass).sqrt()
        offset = (abs(moment - ball(level) * mass) + theta * absolute) / ((1 - theta) * mass)
        weight_norm = largest(bound - ball(level) for bound in observable.bounds)
        sup_norm = weight_norm + offset
        # ∫|ψ̂|h ≤ 2·|μ − e|·∫h for either end e of the range of ψ.
        margin = _least(*(bound - ball(level) for bound in observable.bounds)) + offset
        height = self.candidate.bounds()[1] * observable.variation
        slope = sup_norm * self.decay.lasota_yorke.density_variation * mass
        return Source(
            offset=offset,
            sup_norm=sup_norm,
            norm=(1 + theta) * _least(absolute, 2 * margin * mass),
            variation=(1 + theta) * (height + slope),
            mismatch=theta * weight_norm + offset * (1 + theta),
        )

    def solution_error(
        self, source: Source, solution: InducedCandidate, survey: Survey
    ) -> Estimate:
        """∫|ψ̂|·UP₂|u − ũ|, where u − ũ = Σ Pᵏ(s + U(ψ̂h − φH)) and s is the residual.

        The first n terms are bounded part by part: those of s by their sup or by their mass.
        """
        lower, upper = self.candidate.bounds()
        least, greatest = (1 - self.relative) * lower, (1 + self.relative) * upper
        summed_sup, _ = self.summed()
        stray = source.mismatch * summed_sup
        norm = survey.norm + source.mismatch * self.mass
        roughness = source.variation + _defect_variation(solution, self.decay)
        steps, late = settling(self.decay, norm, roughness, stray + survey.norm)
        gain = source.norm / least
        by_sup = gain * steps * survey.sup
        by_mass = source.sup_norm * returning_mass(
            self.tower, steps * survey.norm, steps * survey.sup * greatest / least
        )
        return error({DENSITY: gain * (steps * stray + late), POISSON: _least(by_sup, by_mass)})

    def summed(self) -> tuple[arb, arb]:
        """Bounds on sup_Δ UH and on ∫UH, from H ≤ ‖P₂h̃‖∞·U1."""
        neutral = self.tower.neutral
        pushed = self.tower.push_norm * self.candidate.bounds()[1]
        majorant = neutral.summed_majorant(neutral.summed_majorant([pushed]))
        return (
            neutral.majorant_at(majorant, value(neutral.end)),
            neutral.majorant_integral(majorant, arb(1)) / self.tower.width,
        )
