"""Trial points, radii and orders for the proofs to check."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import lru_cache

import attrs
import numpy as np
from flint import arb, ctx

from dyncert.core.arithmetic.interpolation import Balls, array
from dyncert.core.arithmetic.rounding import Floats
from dyncert.core.formulas.arrays import enclose_each, midpoints
from dyncert.core.formulas.calculus import compose, derivative
from dyncert.core.formulas.evaluation import value
from dyncert.core.formulas.expression import ZERO, Expression
from dyncert.core.formulas.search import approximate, nearest_float
from dyncert.core.piecewise.branches import MonotoneBranch

#: After this many bisections, what is left of an integral or a residual is bounded crudely.
MAX_BISECTIONS = 2**14


def log_size(number: arb) -> float:
    """About log₂ of the midpoint's magnitude, even beyond the range of floats."""
    if not number.is_finite():
        return math.inf
    mantissa, exponent = number.mid().man_exp()
    if abs(exponent) > 2**60:
        return math.inf if exponent > 0 else -math.inf
    return math.log2(abs(int(mantissa))) + int(exponent) if mantissa else -math.inf


@lru_cache(maxsize=4096)
def _graph(branch: MonotoneBranch) -> tuple[Floats, Floats]:
    """Increasing values of T, and the points that have them."""
    points = np.linspace(nearest_float(branch.left), nearest_float(branch.right), 257)
    points = points if branch.increasing else points[::-1]
    return approximate(branch.formula, points), points


@lru_cache(maxsize=4096)
def _intercept(formula: Expression) -> Expression:
    return compose(formula, ZERO)


def approximate_preimages(branch: MonotoneBranch, levels: Balls) -> Balls:
    """Exact points near the preimages, by Newton's method on the whole array."""
    slope = derivative(branch.formula)
    if slope.is_constant:
        return midpoints((levels - value(_intercept(branch.formula))) / value(slope))
    points = array(map(arb, np.interp(levels.astype(float), *_graph(branch)).tolist()))
    settled = arb(2) ** (4 - ctx.prec)
    for _ in range(ctx.prec.bit_length() + 8):
        steps = (enclose_each(branch.formula, points) - levels) / enclose_each(slope, points)
        points = midpoints(points - steps)
        if not steps.dot(steps) > settled:
            break
    return points


def trial_rings(least: arb) -> Iterator[Iterator[arb]]:
    """Lists of growing radii, for a disc whose radius would be `least` on an affine branch."""
    for factors in ((1.125,), (0.4, 0.75, 1.05, 1.3, 1.5, 1.7, 1.9)):
        yield ((least * factor).mid() for factor in factors)


@attrs.frozen
class Fit:
    """A disc to try, and how many terms to take. The proof bounds the function there itself."""

    radius: arb
    count: int


@attrs.define
class DiscSearch:
    """Finds the disc that needs the fewest terms to bring bound·ρ^(−count) down to 2^(−bits).

    `ratio` gives ρ from the disc's radius in units of the segment's half length. Neighbouring
    segments have similar discs, so each search starts where the last one ended.
    """

    bits: float
    ratio: Callable[[arb], arb]
    _level: int = 0
    _may_be_polynomial: bool = True
    _bisections: int = 0

    def may_halve(self, half: arb) -> bool:
        """Whether to go on with a segment that has no disc. A singularity would never end it."""
        self._bisections += 1
        return self._bisections <= MAX_BISECTIONS and log_size(half) > -ctx.prec

    def fit(
        self, majorant: Callable[[arb], arb], half: arb, degree: int, unit: arb | None = None
    ) -> Fit | None:
        """The best disc, or None if it is better to halve. The goal is relative to `unit`."""
        if unit is not None:
            return self.fit(lambda radius: majorant(radius) / unit, half, degree)
        if self._may_be_polynomial:
            # On a vast disc, a polynomial needs just one term more than its degree.
            count, vast = self._try(majorant, half, arb(2) ** int(self.bits + 64))
            if count <= degree + 12:
                return vast
            self._may_be_polynomial = False

        tried: dict[int, tuple[float, Fit | None]] = {}

        def at(level: int) -> tuple[float, Fit | None]:
            if level not in tried:
                radius = arb(2.0 ** (level % 3 / 3)) * arb(2) ** (level // 3)
                tried[level] = self._try(majorant, half, radius.mid())
            return tried[level]

        # Levels are thirds of an octave; far from the segment, whole octaves are fine enough.
        lowest = math.ceil(3 * (log_size(half) + 0.5))
        level = max(self._level, lowest + 2)
        step = 1 if level < lowest + 9 else 3
        while at(level)[1] is None and level > lowest:
            level -= 1 if level < lowest + 9 else 3
        for direction in (step, -step):
            while (
                at(level)[0] > degree + 1
                and level + direction >= lowest
                and at(level + direction)[0] < at(level)[0] - 0.25
            ):
                level += direction
        count, best = at(level)
        if count > degree + 0.7 * self.bits + 16:
            return None
        self._level = level
        return best

    def _try(
        self, majorant: Callable[[arb], arb], half: arb, radius: arb
    ) -> tuple[float, Fit | None]:
        size, rate = log_size(majorant(radius)), log_size(self.ratio(radius / half))
        if not (size < math.inf and 0 < rate < math.inf):
            return math.inf, None
        count = max((size + self.bits + 3) / rate, 0.5)
        return count, Fit(radius, math.ceil(count))
