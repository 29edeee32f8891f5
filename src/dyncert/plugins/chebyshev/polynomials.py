"""Polynomials on segments, and their integrals against a weight.

See "Candidates" in docs/proofs/chebyshev.md.

Searches: a `DiscSearch` offers a `Fit`, on which the function is bounded here.
"""

from __future__ import annotations

from functools import cached_property, partial

import attrs
from flint import arb, arb_poly, arb_series, ctx

from dyncert.core.arithmetic.balls import magnitude, plus_minus, total
from dyncert.core.arithmetic.interpolation import Balls, array
from dyncert.core.formulas.evaluation import enclose, expand, value
from dyncert.core.formulas.expression import Expression
from dyncert.core.limits import checkpoint
from dyncert.plugins.chebyshev.analytic import majorant
from dyncert.plugins.chebyshev.search.guesses import DiscSearch, Fit
from dyncert.plugins.chebyshev.segments import Segment


@attrs.frozen(slots=False, eq=False)
class Polynomial:
    """x ↦ Σ a_k·tᵏ, where t is the local coordinate of x in the segment."""

    segment: Segment
    powers: arb_poly

    def at(self, x: Balls) -> Balls:
        return array(self.powers.evaluate(self.segment.local(x).tolist(), algorithm="iter"))

    @cached_property
    def _magnitudes(self) -> arb_poly:
        return arb_poly([magnitude(coefficient) for coefficient in self.powers.coeffs()])

    def majorant(self, center: arb, radius: arb) -> arb:
        """Σ|a_k|·τᵏ, where |t| ≤ τ on the complex disc."""
        distance = abs(center - self.segment.center) + radius
        return magnitude(self._magnitudes(magnitude(distance / self.segment.half)))

    def moved(self, part: Segment) -> arb_poly:
        """The same polynomial in the local coordinate of another segment."""
        if part == self.segment:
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

    def integral(self, weight: Expression, left: arb, right: arb, search: DiscSearch) -> arb:
        """∫ weight·p from a point of `left` up to a point of `right`; 0 if they are out of order.

        Where it is not expanded, the integral is within length·sup|weight|·sup|p| of 0.
        """
        result, pending = arb(0), [(left, right)]
        while pending:
            checkpoint()
            left, right = pending.pop()
            part = Segment.around(left, right)
            is_wide = left < part.center < right
            if is_wide and weight.is_constant:
                result += value(weight) * self._moment(arb_poly([1]), part, left, right)
                continue
            bound = partial(majorant, weight, part.center)
            fit = search.fit(bound, part.half, 0) if is_wide else None
            if fit is not None:
                result += self._expanded(weight, part, left, right, fit)
            elif is_wide and search.may_halve(part.half):
                pending += [(left, part.center), (part.center, right)]
            else:
                result += self._at_most(enclose(weight, part.ball), part)
        return result

    def _expanded(self, weight: Expression, part: Segment, left: arb, right: arb, fit: Fit) -> arb:
        """With q = half/radius, the weight is within bound·qⁿ/(1 − q) of n terms of its series."""
        quotient = part.half / fit.radius
        if not 0 < quotient < 1:
            return arb("nan")
        tail = majorant(weight, part.center, fit.radius) * quotient**fit.count / (1 - quotient)
        taylor = _taylor(weight, part, fit.count)
        return self._moment(taylor, part, left, right) + self._at_most(tail, part)

    def _moment(self, factor: arb_poly, part: Segment, left: arb, right: arb) -> arb:
        """∫ factor·p from left to right, for a polynomial in the local coordinate of `part`."""
        primitive = (factor * self.moved(part)).integral()
        rise: arb = primitive(part.local(right)) - primitive(part.local(left))
        return part.half * rise

    def _at_most(self, size: arb, part: Segment) -> arb:
        """Contains ∫ g·p over any subset of the part, if |g| ≤ |size| there."""
        return plus_minus(2 * part.half * magnitude(size) * self.majorant(part.center, part.half))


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
