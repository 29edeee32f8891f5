"""An observable cut off near its singular points, and what the rest can add.

See "Shells" in docs/proofs/singular.md.

Searches: `depth` proposes where to cut, and any cut inside the zone is sound.
"""

from __future__ import annotations

import attrs
from flint import arb

from dyncert.core.arithmetic.balls import INFINITY, ball, largest, magnitude, total
from dyncert.core.decay.contraction import Decay
from dyncert.core.piecewise.envelopes import Envelope, exponent
from dyncert.core.piecewise.functions import PiecewiseFunction
from dyncert.core.systems.expanding.cut_search import depth

SHELLS = "singular points"


@attrs.frozen(eq=False)
class Shells:
    """χ_j = ψ on δ·2⁻ʲ < t ≤ δ·2¹⁻ʲ, for j ≥ 1."""

    envelope: Envelope
    depth: arb

    @property
    def size(self) -> arb:
        """A ball containing ψ/θ for some 0 < θ ≤ 1, at each point of the zone with t ≥ δ."""
        return self.envelope.size.coefficient * self.envelope.size.order.at(self.depth)

    @property
    def variation(self) -> arb:
        term = self.envelope.variation
        return magnitude(term.coefficient * term.order.at(self.depth))

    def solutions(self, decay: Decay) -> tuple[arb, arb]:
        """Bounds on ΣZ_j and Σ√(2a_j·Z_j), where a_j = a·2^(qj) ≥ sup|χ_j| and

        Z_j = 2H·aδ·2^((q−1)j)·(A + Bj) bounds the solution of (I − P)u = χ̂_j·h.
        """
        true_variation = decay.lasota_yorke.density_variation
        height, size = 1 + true_variation, magnitude(self.size).max(arb(2) ** -1000)
        norm = 2 * height * size * self.depth
        roughness = (height + true_variation * (1 + height)) * self.variation
        constant, by_log = decay.logarithmic
        start = constant + by_log * (roughness / norm).max(arb(1)).log()
        step = by_log * (exponent(self.envelope.variation, self.depth) + 1) * arb.const_log2()
        growth = exponent(self.envelope.size, self.depth)
        if not growth < 0.5:
            return INFINITY, INFINITY

        def series(ratio: arb) -> arb:
            """Σ ratioʲ·(A + Bj)."""
            return ratio / (1 - ratio) * (start + step / (1 - ratio))

        ratio = arb(2) ** (growth - 0.5)
        # Cauchy–Schwarz: (Σ yʲ·√(A + Bj))² ≤ Σ yʲ · Σ yʲ·(A + Bj).
        squared = 2 * size * norm * ratio / (1 - ratio) * series(ratio)
        return magnitude(norm * series(arb(2) ** (growth - 1))), magnitude(squared.sqrt())


@attrs.frozen(eq=False)
class Cut:
    """ψ = ψ₀ + ρ, where ψ₀ has these bounds, and ρ is the sum of the shells.

    A function of bounded variation is not cut.
    """

    bounds: tuple[arb, arb]
    oscillation: arb
    variation: arb
    shells: tuple[Shells, ...] = ()

    @staticmethod
    def of(function: PiecewiseFunction, residual: arb) -> Cut:
        """Cut where ‖ρ‖₁ is small beside the residual."""
        if not function.is_rough:
            return Cut(function.bounds, function.oscillation, function.variation)
        core = function.core
        shells = tuple(
            Shells(each, depth(each, residual).min(ball(each.inner)).lower())
            for each in core.envelopes
        )
        lower, upper = core.lower, core.upper
        for each in shells:
            lower, upper = lower.min(each.size).lower(), upper.max(each.size).upper()
        variation = magnitude(core.variation + total(each.variation for each in shells))
        return Cut((lower, upper), magnitude(upper - lower), variation, shells)

    @property
    def sup_norm(self) -> arb:
        return largest(self.bounds)

    @property
    def mass(self) -> arb:
        """A bound ≥ ‖ρ‖₁."""
        return magnitude(total(each.envelope.size.integral(each.depth) for each in self.shells))

    @property
    def square_mass(self) -> arb:
        """A bound ≥ ∫ρ²."""
        return magnitude(total(_square_mass(each.envelope, each.depth) for each in self.shells))

    def overlap(self, other: Cut) -> arb:
        """A bound ≥ ‖ρ‖₂·‖ρ′‖₂."""
        if not (self.shells and other.shells):
            return arb(0)
        return magnitude((self.square_mass * other.square_mass).sqrt())

    def variance_gap(self, decay: Decay) -> arb:
        """|σ²(ψ) − σ²(ψ₀)| ≤ osc ψ₀·ΣZ_j + 2‖ρ‖₁·(‖u₀‖∞ + H·osc ψ₀) + (Σ√(2a_j·Z_j))²."""
        sums = [each.solutions(decay) for each in self.shells]
        deviation = total(root for _, root in sums)
        height = 1 + decay.lasota_yorke.density_variation
        return magnitude(
            self.oscillation * total(norm for norm, _ in sums)
            + 2 * self.mass * (self._solution_sup(decay) + height * self.oscillation)
            + deviation * deviation
        )

    def _solution_sup(self, decay: Decay) -> arb:
        """A bound ≥ ‖u₀‖∞, where (I − P)u₀ = f = ψ̂₀h.

        |Pⁱf| ≤ osc ψ₀·h. After k steps the rest u solves u = Σ_{i<m} Pⁱ(Pᵏf) + Pᵐu, and ‖u‖∞ ≤ Vu.
        """
        lasota_yorke, norm = decay.lasota_yorke, self.oscillation
        true_variation, principal = lasota_yorke.density_variation, lasota_yorke.principal
        variation = self.variation * (1 + true_variation) + norm * true_variation
        steps, flat = lasota_yorke.flattened(variation, norm, norm)
        early = total(a * flat + b * norm for a, b in lasota_yorke.powers(principal.steps - 1))
        rest = (early + principal.norm * decay.total(norm, flat)) / (1 - principal.variation)
        return steps * norm * (1 + true_variation) + rest


def square_norm(function: PiecewiseFunction) -> arb:
    """A bound ≥ ‖f‖₂."""
    core = function.core
    zones = total(_square_mass(each, ball(each.outer).upper()) for each in core.envelopes)
    return magnitude(largest([core.lower, core.upper]) + magnitude(zones).sqrt())


def _square_mass(envelope: Envelope, reach: arb) -> arb:
    return (envelope.size * envelope.size).integral(reach)
