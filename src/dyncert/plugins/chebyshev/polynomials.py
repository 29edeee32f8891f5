"""Polynomials on segments, and their integrals against a weight.

See "Candidates" in docs/proofs/chebyshev.md.

Searches: a `DiscSearch` offers a `Fit`, on which the function is bounded here. Any
`horner_split` gives the same sum. If `polynomial_degree` were wrong, the evaluation would raise.
"""

from __future__ import annotations

from functools import cache, cached_property, partial

import attrs
from flint import acb, arb, arb_poly, arb_series, ctx

from dyncert.core.arithmetic.balls import integer_power, magnitude, plus_minus, total
from dyncert.core.arithmetic.interpolation import Balls, array
from dyncert.core.formulas.evaluation import RING, Operations, evaluate, expand, value
from dyncert.core.formulas.expression import Expression
from dyncert.core.limits import checkpoint
from dyncert.plugins.chebyshev.analytic import majorant
from dyncert.plugins.chebyshev.integrands import Integrand
from dyncert.plugins.chebyshev.search.guesses import (
    DiscSearch,
    Fit,
    horner_split,
    polynomial_degree,
)
from dyncert.plugins.chebyshev.segments import Segment

_POLYNOMIAL: Operations = {
    **{name: RING[name] for name in ("add", "negate", "multiply", "integer_power")},
    "constant": value,
    "divide": lambda top, bottom: top * (arb(1) / bottom),
}


@attrs.frozen(slots=False, eq=False)
class Polynomial:
    """x ↦ Σ a_k·tᵏ, where t is the local coordinate of x in the segment."""

    segment: Segment
    powers: arb_poly

    def at(self, x: Balls) -> Balls:
        return _horner(self.powers, self.segment.local(x))

    @cached_property
    def _magnitudes(self) -> arb_poly:
        return arb_poly([magnitude(coefficient) for coefficient in self.powers.coeffs()])

    def majorant(self, center: arb, radius: arb) -> arb:
        """Σ|a_k|·τᵏ, where |t| ≤ τ on the complex disc."""
        distance = abs(center - self.segment.center) + radius
        return magnitude(self._magnitudes(magnitude(distance / self.segment.half)))

    def on_ball(self, z: acb) -> arb:
        """A bound ≥ |p| on a complex ball."""
        return self.majorant(self.segment.center, (z - self.segment.center).abs_upper())

    def moved(self, part: Segment) -> arb_poly:
        """The same polynomial in the local coordinate of another segment.

        Here the segment's two numbers may be balls, and `half` may be negative.
        """
        if part is self.segment or part == self.segment or self.powers.degree() < 1:
            return self.powers
        change = arb_poly([self.segment.local(part.center), part.half / self.segment.half])
        result: arb_poly = self.powers(change)
        return result

    def values(self, part: Segment) -> arb:
        """Contains p on the part: its value at the centre, ± the other coefficients there."""
        first, *rest = self.moved(part).coeffs() or [arb(0)]
        result: arb = first + plus_minus(total(map(magnitude, rest)))
        return result

    @property
    def sup_norm(self) -> arb:
        """Σ|a_k| ≥ sup |p| on the segment."""
        return magnitude(self._magnitudes(arb(1)))

    @property
    def variation(self) -> arb:
        """2·Σ_{k≥1}|a_k| ≥ Vp on the segment, since Vtᵏ = 2."""
        return magnitude(2 * self._magnitudes.right_shift(1)(arb(1)))

    def integral(self, weight: Integrand, left: arb, right: arb, search: DiscSearch) -> arb:
        """∫ weight·p from a point of `left` up to one of `right`; 0 if they are out of order."""
        if weight.formula.is_constant and left < right:
            return value(weight.formula) * self._moment(arb_poly([1]), self.segment, left, right)
        result, pending, unit = arb(0), [(left, right)], 1 / (1 + self.sup_norm)
        while pending:
            checkpoint()
            left, right = pending.pop()
            part = Segment.around(left, right)
            is_wide = left < part.center < right
            factor = as_polynomial(weight.formula, part) if is_wide else None
            if factor is not None:
                result += self._moment(factor, part, left, right)
                continue
            bound = cache(partial(majorant, weight.formula, part.center))
            fit = search.fit(bound, part.half, 0, unit) if is_wide else None
            crude = cache(partial(self._crude, weight, part, left, right))
            if fit is not None:
                result += self._expanded(weight.formula, bound(fit.radius), part, left, right, fit)
            elif is_wide and search.may_halve(part.half, crude):
                pending += [(left, part.center), (part.center, right)]
            else:
                result += crude()
        return result

    def _crude(self, weight: Integrand, part: Segment, left: arb, right: arb) -> arb:
        """∫φp is within sup|p − a|·∫|φ| of a·∫φ, where a is 0 unless ∫φ is known."""
        known = weight.up_to_end(left, right)
        if known is None:
            return self._at_most(weight.norm(part), part)
        values = self.values(part)
        return values.mid() * known + plus_minus(values.rad() * weight.norm(part))

    def _expanded(
        self, weight: Expression, bound: arb, part: Segment, left: arb, right: arb, fit: Fit
    ) -> arb:
        """With q = half/radius, the weight is within bound·qⁿ/(1 − q) of n terms of its series."""
        quotient = part.half / fit.radius
        if not 0 < quotient < 1:
            return arb("nan")
        tail = bound * quotient**fit.count / (1 - quotient)
        taylor = _taylor(weight, part, fit.count)
        return self._moment(taylor, part, left, right) + self._at_most(2 * part.half * tail, part)

    def _moment(self, factor: arb_poly, part: Segment, left: arb, right: arb) -> arb:
        """∫ factor·p from left to right, for a polynomial in the local coordinate of `part`."""
        primitive = (factor * self.moved(part)).integral()
        rise: arb = primitive(part.local(right)) - primitive(part.local(left))
        return part.half * rise

    def _at_most(self, norm: arb, part: Segment) -> arb:
        """Contains ∫ g·p over any subset of the part, if ∫|g| ≤ norm there."""
        return plus_minus(magnitude(norm) * self.majorant(part.center, part.half))


def as_polynomial(formula: Expression, segment: Segment) -> arb_poly | None:
    """The formula in the segment's local coordinate, if it is written as a short polynomial."""
    if polynomial_degree(formula) > 32:
        return None
    found: arb_poly = arb_poly() + evaluate(
        formula, arb_poly([segment.center, segment.half]), _POLYNOMIAL
    )
    return found


def _horner(powers: arb_poly, t: Balls) -> Balls:
    """The values at each ball. The higher terms are small, and so need less precision."""
    split = horner_split(powers)
    if split is None:
        return array(powers.evaluate((+t).tolist(), algorithm="iter"))
    with ctx.workprec(split[1]):
        higher = _horner(powers.right_shift(split[0]), t) * integer_power(t, split[0])
    values: Balls = _horner(powers.truncate(split[0]), t) + higher
    return values


def _taylor(formula: Expression, segment: Segment, count: int) -> arb_poly:
    """The first `count` terms of the formula's series in the segment's local coordinate."""
    cap, ctx.cap = ctx.cap, count + 1
    try:
        series = expand(formula, arb_series([segment.center, segment.half], prec=count + 1))
    except (ValueError, ZeroDivisionError):
        return arb_poly([arb("nan")])
    finally:
        ctx.cap = cap
    # Coefficients past a series' own length would read as exact zeros.
    return arb_poly(series.coeffs()[:count] if series.prec >= count else [arb("nan")])
