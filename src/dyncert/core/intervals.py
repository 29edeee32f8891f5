"""Arrays of intervals with float ends, rounded outward (docs/proofs/arithmetic.md). Trusted.

Balls cannot hold [0, h] or [c, ∞], and cost a Python call each; proofs about whole branches need
both kinds of interval, by the thousand. Only IEEE + − × ÷ is used on floats; every other function
goes through Arb. An enclosure holds at the points where the formula is defined.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

import attrs
import numpy as np
from flint import arb, ctx
from numpy.typing import NDArray

from dyncert.core.balls import float_above, float_below
from dyncert.core.evaluation import RING, Operations, evaluate, value
from dyncert.core.expression import Expression
from dyncert.core.rounding import Floats

Mask = NDArray[np.bool_]


def down(x: Floats) -> Floats:
    return np.nextafter(x, -np.inf)


def up(x: Floats) -> Floats:
    return np.nextafter(x, np.inf)


@attrs.frozen(eq=False)
class Intervals:
    """The intervals [lower[i], upper[i]] of real numbers. An infinite end means no bound."""

    lower: Floats
    upper: Floats

    @staticmethod
    def at(points: Floats) -> Intervals:
        return Intervals(points, points)

    @staticmethod
    def around(points: Sequence[Expression]) -> Intervals:
        ends = np.array([float_bounds(point) for point in points]).reshape(-1, 2)
        return Intervals(ends[:, 0], ends[:, 1])

    @staticmethod
    def join(parts: Sequence[Intervals]) -> Intervals:
        return Intervals(
            np.concatenate([part.lower for part in parts]),
            np.concatenate([part.upper for part in parts]),
        )

    def __len__(self) -> int:
        return len(self.lower)

    def __getitem__(self, index: Any) -> Intervals:
        return Intervals(self.lower[index], self.upper[index])

    @property
    def magnitude(self) -> Floats:
        """sup |x|."""
        return np.maximum(-self.lower, self.upper)

    @property
    def mignitude(self) -> Floats:
        """inf |x|."""
        return np.maximum(np.maximum(self.lower, -self.upper), 0.0)

    @property
    def keeps_sign(self) -> Mask:
        return (self.lower >= 0) | (self.upper <= 0)

    def between(self) -> Intervals:
        """The boxes from each of these points, taken in increasing order, to the next."""
        return Intervals(self.lower[:-1], self.upper[1:])

    def __neg__(self) -> Intervals:
        return Intervals(-self.upper, -self.lower)

    def __add__(self, other: Intervals) -> Intervals:
        lower, upper = self.lower + other.lower, self.upper + other.upper
        # A float sum that is zero is exact.
        return Intervals(
            np.where(lower == 0, 0.0, down(lower)), np.where(upper == 0, 0.0, up(upper))
        )

    def __sub__(self, other: Intervals) -> Intervals:
        return self + -other

    def __mul__(self, other: Intervals) -> Intervals:
        lower: Any = np.inf
        upper: Any = -np.inf
        for first in (self.lower, self.upper):
            for second in (other.lower, other.upper):
                product, vanishes = first * second, (first == 0) | (second == 0)
                lower = np.minimum(lower, np.where(vanishes, 0.0, down(product)))
                upper = np.maximum(upper, np.where(vanishes, 0.0, up(product)))
        return Intervals(lower, upper)

    def reciprocal(self) -> Intervals:
        positive, negative = self.lower >= 0, self.upper <= 0
        lower = np.where((positive | negative) & (self.upper != 0), down(1 / self.upper), -np.inf)
        upper = np.where((positive | negative) & (self.lower != 0), up(1 / self.lower), np.inf)
        return Intervals(
            np.where(positive, np.maximum(lower, 0.0), lower),
            np.where(negative, np.minimum(upper, 0.0), upper),
        )

    def __truediv__(self, other: Intervals) -> Intervals:
        return self * other.reciprocal()

    def __abs__(self) -> Intervals:
        return Intervals(self.mignitude, self.magnitude)

    def nonnegative(self) -> Intervals:
        return Intervals(np.maximum(self.lower, 0.0), np.maximum(self.upper, 0.0))

    def integer_power(self, exponent: int) -> Intervals:
        if exponent < 0:
            return self.integer_power(-exponent).reciprocal()
        if exponent == 1:
            return self
        if exponent % 2:
            return self * self.integer_power(exponent - 1)
        return (abs(self) * abs(self)).nonnegative().integer_power(exponent // 2)


@lru_cache(maxsize=65536)
def float_bounds(point: Expression) -> tuple[float, float]:
    """Floats below and above an exact constant."""
    with ctx.workprec(192):
        enclosure = value(point)
        return float_below(enclosure), float_above(enclosure)


def _at_each(function: Callable[[arb], arb], points: Floats) -> Intervals:
    images = [function(arb(point)) for point in points.tolist()]
    return Intervals(
        np.array([float_below(image) for image in images]),
        np.array([float_above(image) for image in images]),
    )


def _increasing(function: Callable[[arb], arb], x: Intervals) -> Intervals:
    lower = _at_each(function, x.lower)
    upper = lower if x.upper is x.lower else _at_each(function, x.upper)
    return Intervals(lower.lower, upper.upper)


def _oscillating(function: Callable[[arb], arb], x: Intervals) -> Intervals:
    ends = zip(x.lower.tolist(), x.upper.tolist(), strict=True)
    images = [function(arb(lower).union(arb(upper))) for lower, upper in ends]
    return Intervals(
        np.array([max(float_below(image), -1.0) for image in images]),
        np.array([min(float_above(image), 1.0) for image in images]),
    )


def _power(base: Intervals, exponent: Intervals) -> Intervals:
    """exp(exponent·log base) for base ≥ 0, where log 0 = −∞."""
    # Arb's log 0 is NaN, which would leave no upper bound at all.
    return _exp(exponent * _log(Intervals(base.lower, np.maximum(base.upper, 2.0**-1000))))


def _exp(x: Intervals) -> Intervals:
    return _increasing(arb.exp, x).nonnegative()


def _log(x: Intervals) -> Intervals:
    return _increasing(arb.log, x)


_OPERATIONS: Operations = {
    **RING,
    "constant": lambda point: Intervals.around([point]),
    "integer_power": Intervals.integer_power,
    "nonnegative": Intervals.nonnegative,
    "power": _power,
    "exp": _exp,
    "log": _log,
    "sin": lambda x: _oscillating(arb.sin, x),
    "cos": lambda x: _oscillating(arb.cos, x),
}


def enclose_intervals(formula: Expression, x: Intervals) -> Intervals:
    """Intervals containing the smooth formula's values on each of x."""
    with np.errstate(all="ignore"), ctx.workprec(64):
        result = evaluate(formula, x, _OPERATIONS)
    return Intervals(*(np.broadcast_to(end, len(x)) for end in (result.lower, result.upper)))


def is_bounded_between(formula: Expression, points: Sequence[Expression]) -> bool:
    """Whether the formula has a finite enclosure on an interval that holds the points inside it."""
    around = Intervals.around(points)
    hull = Intervals(down(around.lower.min(keepdims=True)), up(around.upper.max(keepdims=True)))
    return bool(np.isfinite(enclose_intervals(formula, hull).magnitude[0]))


MAX_BOXES = 1 << 16


@attrs.frozen(eq=False)
class Subdivision:
    """Points left = p₀ ≤ p₁ < … ≤ pₙ = right; the inner ones are floats.

    `failure` is a point of a box that could not be accepted, if there is one.
    """

    points: Intervals
    failure: float | None


def subdivide(
    left: Expression, right: Expression, accept: Callable[[Intervals], Mask], boxes: int = 1
) -> Subdivision:
    """Bisect [left, right], starting from about `boxes` boxes, until each is accepted."""
    ends = Intervals.around([left, right])
    inside, outside = (ends.upper[0], ends.lower[1]), (ends.lower[0], ends.upper[1])
    grid = np.unique(np.linspace(*inside, boxes + 1))
    edges = np.concatenate(
        [outside[:1], grid[(inside[0] < grid) & (grid < inside[1])], outside[1:]]
    )
    found, count = [edges[1:-1]], boxes
    pending, failure = Intervals.at(edges).between(), None
    while len(pending := pending[~accept(pending)]):
        middle = (pending.lower + pending.upper) / 2
        narrow = pending.upper - pending.lower < 2.0**-46
        stuck = narrow | (middle <= inside[0]) | (middle >= inside[1])
        count += len(pending)
        if stuck.any() or count > MAX_BOXES:
            failure = float(middle[np.argmax(stuck)])
            break
        found.append(middle)
        pending = Intervals(np.append(pending.lower, middle), np.append(middle, pending.upper))
    inner = Intervals.at(np.sort(np.concatenate(found)))
    return Subdivision(Intervals.join([ends[:1], inner, ends[1:]]), failure)


def length(left: Expression, right: Expression) -> float:
    """About right − left, for choosing how finely to cut."""
    return math.fsum((float_bounds(right)[1], -float_bounds(left)[0]))
