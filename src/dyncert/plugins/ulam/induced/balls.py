"""Arrays of balls in floats (docs/proofs/induced.md).

They round a priori, which makes them several times as fast as `Intervals`. A failure is a midpoint
or a radius that is not finite.
"""

from __future__ import annotations

import math

import attrs
import numpy as np
from flint import arb, arb_poly

from dyncert.core.arithmetic.balls import float_above, plus_minus, total
from dyncert.core.arithmetic.rounding import UNDERFLOW, UNIT_ROUNDOFF, Floats, rounded_up
from dyncert.plugins.ulam.approximation import l1_norm, roundings


@attrs.frozen(eq=False)
class FloatBalls:
    """The balls middle[i] ± radius[i]. One radius may serve them all."""

    middle: Floats
    radius: Floats = attrs.field(default=0.0, converter=np.asarray)

    @staticmethod
    def between(lower: Floats, upper: Floats) -> FloatBalls:
        middle = (lower + upper) / 2
        return FloatBalls(middle, rounded_up(np.maximum(upper - middle, middle - lower), 1))

    def __add__(self, other: FloatBalls) -> FloatBalls:
        middle = self.middle + other.middle
        rounding = UNIT_ROUNDOFF * np.abs(middle)
        return FloatBalls(middle, rounded_up(self.radius + other.radius + rounding, 3))

    def __sub__(self, other: FloatBalls) -> FloatBalls:
        return self + FloatBalls(-other.middle, other.radius)

    def __mul__(self, other: FloatBalls) -> FloatBalls:
        """|xy − ab| ≤ |a|·|y − b| + |x − a|·|y|."""
        middle = self.middle * other.middle
        rounding = UNIT_ROUNDOFF * np.abs(middle)
        size = np.abs(other.middle) + other.radius
        radius = np.abs(self.middle) * other.radius + self.radius * size + rounding
        return FloatBalls(middle, rounded_up(radius, 4))

    @property
    def magnitude(self) -> Floats:
        """sup |x|."""
        return rounded_up(np.abs(self.middle) + self.radius, 1)

    def mean(self) -> arb:
        """A ball containing the mean of any points, one from each ball."""
        count = len(self.middle)
        summation = roundings(count) * l1_norm(self.middle)
        spread = l1_norm(np.broadcast_to(self.radius, count))
        return arb(float(self.middle.sum())) / count + plus_minus(summation + spread)


def on_cells(polynomial: arb_poly, error: arb, cells: int) -> FloatBalls:
    """Balls that hold p ± error on each of so many equal cells of [−1, 1].

    Horner's rule runs at the rounded midpoints, which are within 1/cells + 2⁻⁵³ of the whole cell.
    """
    terms = [float(term) for term in polynomial.coeffs()]
    exact = [arb(term) for term in terms]
    size = total(map(abs, exact))
    conversion = total(abs(a - b) for a, b in zip(polynomial.coeffs(), exact, strict=True))
    horner = roundings(2 * len(terms)) * size + UNDERFLOW
    steepness = total(order * abs(term) for order, term in enumerate(exact))
    spread = steepness * (1 / arb(cells) + UNIT_ROUNDOFF)
    radius = float_above(error + conversion + horner + spread)
    if not (math.isfinite(radius) and size < 2.0**1000):
        return FloatBalls(np.zeros(cells), math.inf)
    midpoints, values = np.arange(1 - cells, cells, 2) / cells, np.zeros(cells)
    for term in reversed(terms):
        values *= midpoints
        values += term
    return FloatBalls(values, radius)
