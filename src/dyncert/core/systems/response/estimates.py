"""The response, from three residuals ("The bound" in docs/proofs/response.md).

As for the other quantities, every candidate is divided by the integral of the density's.
"""

from __future__ import annotations

from collections.abc import Callable

import attrs
from flint import arb

from dyncert.core.arithmetic.balls import integer_power, magnitude, total
from dyncert.core.arithmetic.budget import DENSITY, POISSON, ROUNDING, Estimate, error
from dyncert.core.formulas.calculus import derivative
from dyncert.core.formulas.evaluation import value
from dyncert.core.formulas.expression import Expression
from dyncert.core.piecewise.functions import PiecewiseFunction
from dyncert.core.piecewise.pieces import Piece
from dyncert.core.systems.expanding.density import defect_variation, scaled, summed
from dyncert.core.systems.expanding.residuals import Density
from dyncert.core.systems.response.family import FIXED, MapMotion, ObservableMotion
from dyncert.core.systems.response.interfaces import ResponseDiscretization
from dyncert.core.systems.weighted.expansion import Expansion

DERIVATIVE = "derivative residual"
_ONE = PiecewiseFunction.constant(1)


def _each(
    function: PiecewiseFunction, transform: Callable[[Expression], Expression]
) -> PiecewiseFunction:
    return PiecewiseFunction(Piece(p.left, p.right, transform(p.formula)) for p in function.pieces)


@attrs.frozen(eq=False)
class Response:
    """The tools of one attempt. With a = 1/T′, the operator A is f ↦ P(a·f)."""

    density: Density
    discretization: ResponseDiscretization
    map: MapMotion
    expansion: Expansion | None
    observable: PiecewiseFunction
    motion: ObservableMotion

    def response(self) -> Estimate:
        """∫ψḣ + ∫(∂ψ/∂c)·h + Σ e′·(ψ(e−) − ψ(e+))·h(e)."""
        density = self.density
        found = density.mean(self.motion.change)
        for point, flux in self.motion.breaks:
            height = density.candidate(value(point)) / density.mass
            found += Estimate(height, {DENSITY: density.sup_distance()}) * value(flux)
        return found if self.map.kind == FIXED else found + self._transported()

    def _transported(self) -> Estimate:
        """|∫ψḣ − ∫ψw̃| ≤ (osc ψ/2)·Z(‖Y‖δ₁ + ‖Y′‖δ + ‖s‖₁) + ‖ψ‖·|∫w̃|.

        Here δ₁ ≥ ‖h′ − d̃‖₁, and s = −P(Yd̃ + Y′h̃) − (I − P)w̃.
        """
        density, tools = self.density, self.discretization
        space, height, mass = density.space, density.candidate, density.mass
        contraction, bend = self.map.contraction, _each(self.map.contraction, derivative)
        velocity = _each(self.map.velocity, Expression.__neg__)
        strain = _each(velocity, derivative)

        # (I − A)(h′ − d̃) = [P(ad̃ + a′h̃) − d̃] + P(a′·(h − h̃)).
        slope = tools.derivative(height)
        defect = tools.residual(space, [(contraction, slope), (bend, height)], slope)
        slope_distance = scaled(defect, DERIVATIVE, mass) + density.distance * bend.sup_norm
        slope_distance *= self._resolvent()

        terms = [(velocity, slope), (strain, height)]
        change = tools.poisson(space, terms)
        residual = tools.residual(space, [*terms, (_ONE, change)], change)
        drift = magnitude(change.integral(_ONE) / mass)
        norm = (
            slope_distance * velocity.sup_norm
            + density.distance * strain.sup_norm
            + scaled(residual, POISSON, mass)
        )
        roughness = self._source_variation(bend, strain) + defect_variation(
            magnitude(change.variation() / mass), drift, density.decay
        )
        return (
            Estimate(change.integral(self.observable) / mass)
            + summed(norm, roughness, density.decay) * (self.observable.oscillation / 2)
            + error({ROUNDING: self.observable.sup_norm * drift})
        )

    def _resolvent(self) -> arb:
        """S ≥ Σₙ sup 1/|(Tⁿ)′| ≥ ‖(I − A)⁻¹‖₁."""
        assert self.expansion is not None
        step = self.map.contraction.sup_norm
        early = total(integer_power(step, power) for power in range(self.expansion.steps))
        return magnitude(early / (1 - arb(self.expansion.contraction)))

    def _source_variation(self, bend: PiecewiseFunction, strain: PiecewiseFunction) -> arb:
        """Vq for q = −P(Yh′ + Y′h), from K ≥ ‖h′‖₁ and H ≥ Vh′."""
        size, velocity, resolvent = (
            self.map.contraction.sup_norm,
            self.map.velocity,
            self._resolvent(),
        )
        curve = bend.sup_norm * bend.sup_norm + size * _each(bend, derivative).sup_norm
        first = resolvent * bend.sup_norm
        second = resolvent * resolvent * (3 * size * bend.sup_norm * first + curve)
        norm = velocity.sup_norm * first + strain.sup_norm
        variation = (
            velocity.variation * (first + second)
            + velocity.sup_norm * second
            + strain.variation * (1 + first)
            + strain.sup_norm * first
        )
        step = self.density.decay.lasota_yorke.one_step
        return magnitude(step.variation * variation + step.norm * norm)
