"""Trial points, radii and orders for the proofs to check."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Any

import attrs
import numpy as np
from flint import arb, arb_poly, ctx

from dyncert.core.arithmetic.interpolation import Balls, array
from dyncert.core.arithmetic.rounding import Floats
from dyncert.core.formulas.arrays import enclose_each, midpoints
from dyncert.core.formulas.calculus import compose, derivative, nodes
from dyncert.core.formulas.evaluation import value
from dyncert.core.formulas.expression import ZERO, Expression
from dyncert.core.formulas.search import approximate, nearest_float
from dyncert.core.piecewise.branches import MonotoneBranch
from dyncert.core.piecewise.ends import End
from dyncert.core.piecewise.functions import PiecewiseFunction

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
    heights = approximate(branch.formula, points)
    heights[[0, -1]] = nearest_float(branch.low), nearest_float(branch.high)
    return heights, points


@lru_cache(maxsize=4096)
def _intercept(formula: Expression) -> Expression:
    return compose(formula, ZERO)


def approximate_preimages(branch: MonotoneBranch, levels: Balls) -> Balls:
    """Exact points near the preimages, by Newton's method on the whole array."""
    slope = derivative(branch.formula)
    if slope.is_constant:
        return midpoints((levels - value(_intercept(branch.formula))) / value(slope))
    if not branch.singular_ends:
        return _newton(branch, levels)
    points = np.empty(len(levels), dtype=object)
    is_regular = np.full(len(levels), True)
    for end in branch.singular_ends:
        level = value(branch.start if end.side > 0 else branch.end)
        rises = np.abs(midpoints(levels - level))
        chosen = is_regular & (rises.astype(float) < float(np.ptp(_graph(branch)[0])) / 8)
        if chosen.any():
            points[chosen] = _beside(branch, end, level, rises[chosen])
        is_regular &= ~chosen
    if is_regular.any():
        points[is_regular] = _newton(branch, levels[is_regular])
    return points


def _beside(branch: MonotoneBranch, end: End, level: arb, rises: Balls) -> Balls:
    """Newton's method for log|T − level| in log|x − end|, which is nearly affine at a cusp."""
    origin, slope = value(end.point).mid(), derivative(branch.formula)
    sign = end.side if branch.increasing else -end.side
    heights, places = _graph(branch)
    gaps: Any = rises * float(np.ptp(places) / np.ptp(heights))
    for _ in range(ctx.prec.bit_length() + 8):
        points = midpoints(gaps * end.side + origin)
        found = (enclose_each(branch.formula, points) - level) * sign
        steps = midpoints(
            np.log(rises / found) * found / np.abs(gaps * enclose_each(slope, points))
        )
        gaps = midpoints(gaps * np.exp(steps))
        if not any(entry > arb(2) ** (4 - ctx.prec) for entry in steps * steps * gaps) and not any(
            abs(step) > 0.125 for step in steps
        ):
            break
    return midpoints(gaps * end.side + origin)


def _newton(branch: MonotoneBranch, levels: Balls) -> Balls:
    slope = derivative(branch.formula)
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


@attrs.frozen
class Thrift:
    """Where mainly the L¹ norm matters, a segment shorter than 2^(−spread) needs fewer bits.

    At most `most` are spared, which leaves some for the sup norm.
    """

    spread: float = math.inf
    most: float = math.inf

    @property
    def is_graded(self) -> bool:
        return self.spread < math.inf

    def spared(self, half: arb) -> float:
        return min(max(-log_size(half) - 1 - self.spread, 0), self.most) if self.is_graded else 0


UNIFORM = Thrift()


@attrs.define
class DiscSearch:
    """Finds the disc that needs the fewest terms to bring bound·ρ^(−count) down to 2^(−bits).

    `ratio` gives ρ from the disc's radius in units of the segment's half length. Neighbouring
    segments have similar discs, so each search starts where the last one ended.
    """

    bits: float
    ratio: Callable[[arb], arb]
    thrift: Thrift = UNIFORM
    _level: int = 0
    _lowest: int | None = None
    _may_be_polynomial: bool = True
    _bisections: int = 0
    _fits: int = 0

    def may_halve(self, half: arb, crude: Callable[[], arb]) -> bool:
        """Whether to go on with a segment that has no disc, or to settle for a crude integral."""
        self._bisections += 1
        size = log_size(half)
        if self.thrift.is_graded and size < -self.bits / 4:
            # For the sup norm it goes on a little, but not until the precision gives out.
            is_spent = self._bisections > 6 * self.bits or size < -0.4 * ctx.prec
            goal = 0 if is_spent else min(self.thrift.most + size + self.thrift.spread, 0)
            if log_size(crude().rad()) < goal - self.bits - 2:
                return False
        return self._bisections <= MAX_BISECTIONS and size > -ctx.prec

    def fit(
        self, majorant: Callable[[arb], arb], half: arb, degree: int, unit: arb | None = None
    ) -> Fit | None:
        """The best disc, or None if it is better to halve. The goal is relative to `unit`."""
        if unit is not None:
            return self.fit(lambda radius: majorant(radius) / unit, half, degree)
        bits = self.bits - self.thrift.spared(half)
        if self._may_be_polynomial:
            # On a vast disc, a polynomial needs just one term more than its degree.
            count, vast = self._try(majorant, half, arb(2) ** int(self.bits + 64), bits)
            if count <= degree + 12:
                return vast
            self._may_be_polynomial = False

        tried: dict[int, tuple[float, Fit | None]] = {}

        def at(level: int) -> tuple[float, Fit | None]:
            if level not in tried:
                radius = arb(2.0 ** (level % 3 / 3)) * arb(2) ** (level // 3)
                tried[level] = self._try(majorant, half, radius.mid(), bits)
            return tried[level]

        # Levels are thirds of an octave; far from the segment, whole octaves are fine enough.
        lowest = math.ceil(3 * (log_size(half) + 0.5))
        if self.thrift.is_graded and self._lowest is not None:
            # Near a singular point, the discs shrink with the segments.
            self._level += lowest - self._lowest
        self._lowest, level = lowest, max(self._level, lowest + 2)
        step = 1 if level < lowest + 9 else 3
        while at(level)[1] is None and level > lowest:
            level -= 1 if level < lowest + 9 else 3
        # Graded segments are alike, and mostly need not search again.
        self._fits += 1
        limit = degree + 0.7 * self.bits + 16
        is_settled = self.thrift.is_graded and self._fits % 4 != 1 and at(level)[0] <= limit
        for direction in () if is_settled and not degree else (step, -step):
            while (
                at(level)[0] > degree + 1
                and level + direction >= lowest
                and at(level + direction)[0] < at(level)[0] - 0.25
            ):
                level += direction
        count, best = at(level)
        if count > limit:
            return None
        self._level = level
        return best

    def _try(
        self, majorant: Callable[[arb], arb], half: arb, radius: arb, bits: float
    ) -> tuple[float, Fit | None]:
        size, rate = log_size(majorant(radius)), log_size(self.ratio(radius / half))
        if not (size < math.inf and 0 < rate < math.inf):
            return math.inf, None
        count = max((size + bits + 3) / rate, 0.5)
        return count, Fit(radius, math.ceil(count))


def depth(order: float, bits: float) -> int:
    """The halvings that bring t^order down to 2^(−bits), within reason."""
    return math.ceil(bits / max(order, 1 / 32))


def integration(weight: PiecewiseFunction, pieces: int) -> tuple[DiscSearch, int]:
    """The search and the precision for an integral that is wanted to about the current one."""
    if not weight.singular_ends:
        return DiscSearch(ctx.prec, lambda reach: reach), ctx.prec
    bits = max(ctx.prec - 36, ctx.prec // 2)
    halvings = depth(max(1 - weight.growth, 1 / 3), bits)
    return DiscSearch(
        bits, lambda reach: reach, Thrift(math.log2(pieces + halvings))
    ), ctx.prec + halvings


def horner_split(powers: arb_poly) -> tuple[int, int] | None:
    """A number of leading terms, and the precision that the others need, if a split pays."""
    length = 160
    if ctx.prec < 768 or powers.length() < 1.5 * length:
        return None
    sizes = [log_size(entry) for entry in powers.coeffs()]
    saved = max(sizes[:length]) - max(sizes[length:])
    return (length, max(ctx.prec - int(saved), 64)) if 0 < saved < math.inf else None


def moment_precision(half: arb, count: int) -> int:
    """Enough for moments in the local coordinate of a segment, found from those in s ≤ 1."""
    return ctx.prec + math.ceil((count + 2) * (3 - log_size(half)))


@lru_cache(maxsize=4096)
def polynomial_degree(formula: Expression) -> float:
    """A bound on the degree if the formula is written as a polynomial, and otherwise infinity."""
    degrees: dict[Expression, float] = {}
    for node in nodes(formula):
        found = [] if node.is_constant else [degrees[argument] for argument in node.arguments]
        order = node.arguments[1].rational if node.operation == "power" else None
        if not found:
            degrees[node] = 0 if node.is_constant else 1
        elif node.operation in ("add", "negate"):
            degrees[node] = max(found)
        elif node.operation == "multiply" or (node.operation == "divide" and found[1] == 0):
            degrees[node] = sum(found)
        elif order is not None and order.denominator == 1 and order > 0:
            degrees[node] = found[0] * order.numerator
        else:
            degrees[node] = math.inf
    return degrees[formula]
