"""A monotone branch on I = [0, 1], and its inverse.

Searches: `float_inverse` gives trial points, whose distance is then bounded.
"""

from __future__ import annotations

import math
from fractions import Fraction

import attrs
import numpy as np
from flint import arb

from dyncert.core.arithmetic.balls import ball, float_below
from dyncert.core.arithmetic.intervals import Intervals, down, up
from dyncert.core.arithmetic.rounding import Floats
from dyncert.core.formulas.evaluation import inverse, value
from dyncert.core.formulas.expression import Expression
from dyncert.core.formulas.ranges import enclose_intervals, float_bounds
from dyncert.core.piecewise.ends import End, is_defined, singular_ends
from dyncert.core.piecewise.search import float_inverse


@attrs.frozen
class MonotoneBranch:
    """T = formula on [left, right], where |T′| ≥ slope > 0.

    `start` and `end` are the limits of T at left and right: the literals 0 and 1 where that is
    proved. `jump` is the integer taken off the lift. Where it is undecided whether a sliver of a
    branch exists, it is listed, and may have left = right. Each inverse is clipped: a value outside
    the image goes to the nearer end.
    """

    left: Expression
    right: Expression
    formula: Expression
    increasing: bool
    start: Expression
    end: Expression
    slope: Fraction
    jump: int = 0

    @property
    def low(self) -> Expression:
        return self.start if self.increasing else self.end

    @property
    def high(self) -> Expression:
        return self.end if self.increasing else self.start

    @property
    def singular_ends(self) -> tuple[End, ...]:
        """The ends at which T is not proved analytic. There T′ may be infinite."""
        return singular_ends(self.formula, self.left, self.right)

    def inverse(self, y: arb) -> arb:
        """A ball containing the preimage of every point of y."""
        slope = ball(self.slope if self.increasing else -self.slope)
        return inverse(self.formula, value(self.left), value(self.right), slope, y)

    def preimages(self, y: Intervals) -> Intervals:
        """Intervals containing the preimages: |x − t| ≤ |T(t) − y|/slope for t in the branch."""
        (first, inner_first), (inner_last, last) = float_bounds(self.left), float_bounds(self.right)
        # An enclosure says nothing at an end where the formula is 0/0.
        if not is_defined(self.formula, self.left):
            inner_first = math.nextafter(inner_first + 2.0**-100, 2)
        if not is_defined(self.formula, self.right):
            inner_last = math.nextafter(inner_last, -1)
        if inner_first > inner_last:
            return Intervals(np.full(len(y), first), np.full(len(y), last))
        trial = np.clip(self.approximate_inverse((y.lower + y.upper) / 2), inner_first, inner_last)
        with np.errstate(all="ignore"):
            defect = enclose_intervals(self.formula, Intervals.at(trial)) - y
            distance = up(defect.magnitude / float_below(ball(self.slope)))
            return Intervals(
                np.fmax(down(trial - distance), first), np.fmin(up(trial + distance), last)
            )

    def approximate_inverse(self, y: Floats) -> Floats:
        return float_inverse(self.formula, self.left, self.right, self.increasing, y)
