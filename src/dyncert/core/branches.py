"""A monotone branch on I = [0, 1], and its inverse. Trusted, except `approximate_inverse`."""

from __future__ import annotations

from fractions import Fraction

import attrs
import numpy as np
from flint import arb

from dyncert.core.balls import ball, float_below
from dyncert.core.calculus import derivative
from dyncert.core.evaluation import approximate, inverse, nearest_float, value
from dyncert.core.expression import Expression
from dyncert.core.intervals import Intervals, down, enclose_intervals, float_bounds, up
from dyncert.core.rounding import Floats


@attrs.frozen
class MonotoneBranch:
    """T = formula on [left, right], where |T′| ≥ slope > 0.

    `start` and `end` are T(left) and T(right): the literals 0 and 1 where that is proved. `jump`
    is the integer taken off the lift. Where it is undecided whether a sliver of a branch exists,
    it is listed, and may have left = right. Each inverse is clipped: a value outside the image
    goes to the nearer end.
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

    def inverse(self, y: arb) -> arb:
        """A ball containing the preimage of every point of y."""
        slope = ball(self.slope if self.increasing else -self.slope)
        return inverse(self.formula, value(self.left), value(self.right), slope, y)

    def preimages(self, y: Intervals) -> Intervals:
        """Intervals containing the preimages: |x − t| ≤ |T(t) − y|/slope for t in the branch."""
        (first, inner_first), (inner_last, last) = float_bounds(self.left), float_bounds(self.right)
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
        """Preimages by Newton's method within a bracket, with no bound on the error."""
        side = 1 if self.increasing else -1
        grid = np.linspace(nearest_float(self.left), nearest_float(self.right), 33)
        table = side * approximate(self.formula, grid)
        target = np.clip(side * y, table[0], table[-1])
        cell = np.clip(np.searchsorted(table, target), 1, len(grid) - 1)
        low, high, x = grid[cell - 1], grid[cell], np.interp(target, table, grid)
        for _ in range(64):
            defect = side * approximate(self.formula, x) - target
            low, high = np.where(defect < 0, x, low), np.where(defect > 0, x, high)
            with np.errstate(all="ignore"):
                proposal = x - side * defect / approximate(derivative(self.formula), x)
            slack = 2.0**-50
            inside = (low - slack <= proposal) & (proposal <= high + slack)
            proposal = np.where(inside, proposal, np.where(defect == 0, x, (low + high) / 2))
            x, step = np.clip(proposal, grid[0], grid[-1]), np.abs(proposal - x)
            if not (step > 2.0**-44).any():
                break
        return np.asarray(x)
