"""Gaussian noise as two half steps, which meet on the grid y_m = (m + ½)/N.

With σ = s/√2, g the normal density of deviation σ, and p_m(z) = g(z − y_m)/N, the sum
Σ_m p_m(z)·g(y − y_m) is the density of z + ξ at y, up to a factor 1 ± ε.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property, reduce

import attrs
import numpy as np
from flint import arb
from numpy.typing import NDArray

from dyncert.core.arithmetic.balls import INFINITY, ball, largest, magnitude, plus_minus, total
from dyncert.core.arithmetic.rounding import Indices
from dyncert.core.systems.noisy.chain import folded, mirrored
from dyncert.core.systems.noisy.operators import Ball

#: An array of arbs.
Balls = NDArray[np.object_]


@attrs.frozen(slots=False, eq=False)
class Grid:
    count: int
    #: σ.
    width: arb
    #: R. The grid's points further than this from x are dropped from a sum at x.
    reach: Fraction
    reflects: bool

    @cached_property
    def aliasing(self) -> arb:
        """ε ≥ 2Σ_{k≥1} k·q^(k²), where q = exp(−(πσN)²)."""
        ratio = (-((arb.pi() * self.width * self.count) ** 2)).exp()
        return magnitude(2 * ratio / (1 - ratio) ** 2)

    @cached_property
    def height(self) -> arb:
        """g(0)."""
        return 1 / (self.width * (2 * arb.pi()).sqrt())

    @cached_property
    def tail(self) -> arb:
        """τ ≥ Σ p_m(x) over |y_m − x| > R. With a factor |y_m − x| the sum is ≤ Rτ."""
        reach = ball(self.reach)
        if not reach >= self.width:
            return INFINITY
        edge = self.height * (-((reach / self.width) ** 2) / 2).exp()
        return magnitude(2 * edge * (arb(1) / self.count + self.width**2 / reach))

    @cached_property
    def peak(self) -> arb:
        """≥ Σ g(x − y) over the y that fold onto one point. With a factor |x − y|: σ times this."""
        return magnitude(1 + 1 / self.width)

    def near(self, low: arb, high: arb) -> range:
        """Indices that include all m with y_m within R of [low, high]."""
        first = ((low - ball(self.reach)) * self.count - 0.5).lower().ceil().unique_fmpz()
        last = ((high + ball(self.reach)) * self.count - 0.5).upper().floor().unique_fmpz()
        assert first is not None
        assert last is not None
        return range(int(first), max(int(first), int(last)) + 1)

    def states(self, indices: range) -> Indices:
        return folded(np.arange(indices.start, indices.stop), self.count, self.reflects)

    def signs(self, indices: range) -> Balls:
        """−1 where folding reverses the direction, and otherwise 1."""
        turned = mirrored(np.arange(indices.start, indices.stop), self.count, self.reflects)
        return np.where(turned, -1, 1).astype(object)

    def point(self, index: int) -> Fraction:
        return Fraction(2 * index + 1, 2 * self.count)

    def bumps(self, points: Sequence[arb], indices: range) -> Balls:
        """The matrix of p_m(z), with a row for each z. Along a row, a power times a fixed row."""
        step, first = 1 / (self.count * self.width), ball(self.point(indices.start))
        offsets = [(point - first) / self.width for point in points]
        table = np.empty((len(points), len(indices)), object)
        table[:] = np.array([(offset * step).exp() for offset in offsets])[:, None]
        table[:, 0] = [(offset * offset / -2).exp() for offset in offsets]
        while len(self._damping) < len(indices):
            distance = step * len(self._damping)
            self._damping.append((distance * distance / -2).exp() * self.height / self.count)
        return np.asarray(np.multiply.accumulate(table, 1) * self._damping[: len(indices)])

    @cached_property
    def _damping(self) -> list[arb]:
        return []


@attrs.frozen(eq=False)
class Bumps(Ball):
    """The functions within `radius` of Σ_m w_m·p_m(z), where w_m is the coefficient of the state
    onto which m folds. If `is_odd`, w_m has the sign of the fold too.
    """

    grid: Grid
    coefficients: Balls
    radius: arb
    is_odd: bool = False

    def unfolded(self, indices: range) -> Balls:
        found = self.coefficients[self.grid.states(indices)]
        return np.asarray(found * self.grid.signs(indices)) if self.is_odd else found

    def __add__(self, other: Bumps) -> Bumps:
        assert self.is_odd == other.is_odd
        summed = self.coefficients + other.coefficients
        return attrs.evolve(self, coefficients=summed, radius=self.radius + other.radius)

    def __mul__(self, factor: arb) -> Bumps:
        radius = self.radius * magnitude(factor)
        return attrs.evolve(self, coefficients=self.coefficients * factor, radius=radius)

    def widened(self, distance: arb) -> Bumps:
        return attrs.evolve(self, radius=self.radius + magnitude(distance))

    def center(self) -> Bumps:
        middles = np.array([each.mid() for each in self.coefficients])
        return attrs.evolve(self, coefficients=middles, radius=arb(0))

    def sup(self) -> arb:
        return magnitude(largest(self.coefficients) * (1 + self.grid.aliasing) + self.radius)

    def oscillation(self) -> arb:
        """The sum of all p_m is 1 ± ε."""
        assert not self.is_odd
        spread = reduce(arb.max, self.coefficients) - reduce(arb.min, self.coefficients)
        return magnitude(spread + 2 * (self.grid.aliasing * self.sup() + self.radius))

    def __call__(self, z: arb) -> arb:
        """A ball containing each member's values on z."""
        grid = self.grid
        indices = grid.near(z, z)
        gaps = ((z - ball(grid.point(index))) / grid.width for index in indices)
        terms = zip(self.unfolded(indices), gaps, strict=True)
        near = total(weight * (gap * gap / -2).exp() for weight, gap in terms)
        dropped = grid.tail * largest(self.coefficients)
        return near * grid.height / grid.count + plus_minus(dropped + self.radius)
