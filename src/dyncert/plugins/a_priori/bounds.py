"""The three terms that bound |σ²_{ε,l} − σ²| (docs/proofs/a-priori.md)."""

from __future__ import annotations

import attrs
from flint import arb

from dyncert.core.arithmetic.balls import magnitude, total
from dyncert.core.decay.contraction import Decay
from dyncert.core.piecewise.functions import PiecewiseFunction


@attrs.frozen
class Bounds:
    """For an observable with ‖ψ‖∞ ≤ sup_norm and Vψ ≤ variation. `terms` is the paper's l."""

    decay: Decay
    sup_norm: arb
    variation: arb

    @staticmethod
    def of(observable: PiecewiseFunction, decay: Decay) -> Bounds:
        return Bounds(decay, observable.sup_norm, observable.variation)

    @property
    def source(self) -> tuple[arb, arb]:
        """V(ψ̂h) ≤ 2‖ψ‖∞·K + (K + 1)·Vψ and ‖ψ̂h‖₁ ≤ 2‖ψ‖∞, where Vh ≤ K."""
        roughness, norm = self.decay.lasota_yorke.density_variation, 2 * self.sup_norm
        return norm * roughness + (roughness + 1) * self.variation, norm

    def tail(self, terms: int) -> arb:
        """A bound ≥ 4‖ψ‖∞·Σ_{i≥l} ‖Pⁱ(ψ̂h)‖₁."""
        variation, norm = decayed(self.decay, *self.source, terms)
        return magnitude(4 * self.sup_norm * self.decay.total(norm, variation))

    def density_term(self, terms: int, distance: arb) -> arb:
        """(16(l − 1) + 8)·‖ψ‖∞²·‖h_ε − h‖₁."""
        return magnitude((16 * (terms - 1) + 8) * self.sup_norm * self.sup_norm * distance)

    def kappa(self, terms: int, cells: int) -> arb:
        """κ = 4‖ψ‖∞·Γε·Σ_{0≤j<i<l} (α_j·V(ψ̂h) + (B_j + 1)·‖ψ̂h‖₁)."""
        variation, norm = self.source
        powers = self.decay.lasota_yorke.powers(terms - 1)
        double_sum = total(
            (terms - 1 - step) * (alpha * variation + (bound + 1) * norm)
            for step, (alpha, bound) in enumerate(powers)
        )
        return magnitude(4 * self.sup_norm * self.operator_distance(cells) * double_sum)

    def operator_distance(self, cells: int) -> arb:
        """|||P_ε − P||| ≤ Γε, where Γ = max(α + 1, B₀) for the constants of one step."""
        step = self.decay.lasota_yorke.one_step
        return (step.variation + 1).max(step.norm) / cells


def decayed(decay: Decay, variation: arb, norm: arb, steps: int) -> tuple[arb, arb]:
    """Bounds on V(Pᵏf) and ‖Pᵏf‖₁ for k = steps, from those on a function f of integral 0."""
    rounds, rest = divmod(steps, decay.steps)
    (alpha, bound), (coupling, contraction) = decay.require_mixing("the a priori bound")
    for _ in range(rounds):
        variation, norm = (
            alpha * variation + bound * norm,
            norm.min(coupling * variation + contraction * norm),
        )
    alpha, bound = decay.lasota_yorke.powers(rest)[rest]
    least = norm
    for inequality in decay.inequalities:
        if inequality.steps <= rest:
            least = least.min(inequality.variation * variation + inequality.norm * norm)
    return magnitude(alpha * variation + bound * norm), magnitude(least)
