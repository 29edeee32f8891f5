"""The range of a formula on many intervals at once (docs/proofs/arithmetic.md).

Only IEEE + − × ÷ is used on floats; every other function goes through Arb. An enclosure holds at
the points where the formula is defined.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import lru_cache

import attrs
import numpy as np
from flint import arb, ctx

from dyncert.core.arithmetic.balls import float_above, float_below
from dyncert.core.arithmetic.float_mode import wrong_mode
from dyncert.core.arithmetic.intervals import Intervals, Mask, down, up
from dyncert.core.arithmetic.rounding import Floats
from dyncert.core.formulas.evaluation import RING, Operations, evaluate, value
from dyncert.core.formulas.expression import ONE, ZERO, Expression


@lru_cache(maxsize=65536)
def float_bounds(point: Expression) -> tuple[float, float]:
    """Floats below and above an exact constant."""
    wrong_mode()
    with ctx.workprec(192):
        enclosure = value(point)
        return float_below(enclosure), float_above(enclosure)


def around(points: Sequence[Expression]) -> Intervals:
    ends = np.array([float_bounds(point) for point in points]).reshape(-1, 2)
    return Intervals(ends[:, 0], ends[:, 1])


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


def _asin(x: Intervals) -> Intervals:
    return _increasing(arb.asin, Intervals(np.clip(x.lower, -1, 1), np.clip(x.upper, -1, 1)))


def _where(test: Intervals, positive: Intervals, otherwise: Intervals) -> Intervals:
    def end(first: Floats, second: Floats, outer: Floats) -> Floats:
        return np.where(test.lower > 0, first, np.where(test.upper <= 0, second, outer))

    return Intervals(
        end(positive.lower, otherwise.lower, np.minimum(positive.lower, otherwise.lower)),
        end(positive.upper, otherwise.upper, np.maximum(positive.upper, otherwise.upper)),
    )


_OPERATIONS: Operations = {
    **RING,
    "constant": lambda point: around([point]),
    "integer_power": Intervals.integer_power,
    "nonnegative": Intervals.nonnegative,
    "power": _power,
    "exp": _exp,
    "log": _log,
    "sin": lambda x: _oscillating(arb.sin, x),
    "cos": lambda x: _oscillating(arb.cos, x),
    "atan": lambda x: _increasing(arb.atan, x),
    "asin": _asin,
    "abs": abs,
    "floor": lambda x: Intervals(np.floor(x.lower), np.floor(x.upper)),
    "step": lambda x: _where(x, around([ONE]), around([ZERO])),
    "where": _where,
}


def enclose_intervals(formula: Expression, x: Intervals) -> Intervals:
    """Intervals containing the formula's values on each of x."""
    with np.errstate(all="ignore"), ctx.workprec(64):
        result = evaluate(formula, x, _OPERATIONS)
    return Intervals(*(np.broadcast_to(end, len(x)) for end in (result.lower, result.upper)))


def is_bounded_between(formula: Expression, points: Sequence[Expression]) -> bool:
    """Whether the formula has a finite enclosure on an interval that holds the points inside it."""
    near = around(points)
    hull = Intervals(down(near.lower.min(keepdims=True)), up(near.upper.max(keepdims=True)))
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
    ends = around([left, right])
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
