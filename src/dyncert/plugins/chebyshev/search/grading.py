"""Meshes that shrink geometrically towards spikes, with degrees that fall as they do.

Every piece may add as much to the L¹ residual as any other, so a short one needs few bits.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import pairwise

import attrs
import numpy as np

from dyncert.core.arithmetic.balls import fraction
from dyncert.core.arithmetic.rounding import Floats
from dyncert.core.formulas.expression import number
from dyncert.core.limits import checkpoint
from dyncert.plugins.chebyshev.points import Orbits, Point
from dyncert.plugins.chebyshev.search.mesh import middle
from dyncert.plugins.chebyshev.search.spikes import Spike

#: The far end of a piece is at most this many times as far from a spike as its near end.
_RATIO = 5.0
#: A piece with no more coefficients than this is not worth cutting.
_FEW = 5
#: Lengths are floats.
_SHORTEST = 2.0**-1000


def expected_pieces(spikes: Sequence[Spike], bits: float) -> float:
    """About how many pieces the grading adds."""
    depths = (max(bits - spike.loss, 0) / spike.order for spike in spikes)
    return sum(depths) / math.log2(_RATIO)


@attrs.frozen(eq=False)
class _Facing:
    """The spikes that point at an interval from one side, and how far they are from it."""

    distances: Floats
    orders: Floats
    losses: Floats

    def worst(
        self, offset: float, length: float, bits: float, sup_bits: float
    ) -> tuple[float, float]:
        """For a part at this offset: the coefficients needed, and the distance of their cause."""
        if not len(self.orders):
            return 0.0, math.inf
        near = self.distances + offset
        heights = (self.orders - 1) * np.log2(near + length) - self.losses
        excesses = heights + max(math.log2(length) + bits, sup_bits or -math.inf)
        with np.errstate(over="ignore"):
            rates = np.arccosh(1 + 2 * near / length) / math.log(2)
        # Even beside the spike, each of the first few coefficients gains about a bit.
        counts = excesses / np.maximum(rates, 1.0)
        is_near = near * (_RATIO - 1) < 0.99 * length
        culprit = float(near[is_near & (counts > _FEW)].min(initial=math.inf))
        return float(counts.max()), culprit


class Grading:
    """Cuts intervals, so that what each part leaves of each spike is below 2^(−bits) in L¹."""

    def __init__(
        self, orbits: Orbits, spikes: Sequence[Spike], bits: float, sup_bits: float
    ) -> None:
        self._orbits, self._spikes, self._bits, self._sup_bits = orbits, spikes, bits, sup_bits

    def mesh(self, breaks: Sequence[Point]) -> tuple[list[Point], list[int]]:
        """More break points, and the coefficients that the spikes ask of each piece."""
        points, counts = [breaks[0]], []
        for left, right in pairwise(breaks):
            checkpoint()
            for cut, count in self._parts(left, right):
                points.append(right if cut is None else self._orbits.exact(number(cut)))
                counts.append(math.ceil(count))
        return points, counts

    def _facing(self, end: Point, side: int) -> _Facing:
        same_side = [spike for spike in self._spikes if spike.side == side]
        gaps = [float(side * (end.ball - spike.point.ball)) for spike in same_side]
        # A spike that was too near another break point to become one counts as being there.
        floor = -(2.0 ** -min(self._bits + 8, 1000))
        rows = [
            (max(gap, 0.0), spike.order, spike.loss)
            for gap, spike in zip(gaps, same_side, strict=True)
            if gap >= floor
        ]
        return _Facing(*np.array(rows).reshape(-1, 3).T)

    def _parts(self, left: Point, right: Point) -> Iterator[tuple[Fraction | None, float]]:
        """From left to right, the right end of each part (None for the last) and its count."""
        from_left, from_right = self._facing(left, 1), self._facing(right, -1)
        start, stop = fraction(left.ball), fraction(right.ball)
        pending = [(start, stop)]
        while pending:
            low, high = pending.pop()
            length = max(float(high - low), _SHORTEST)
            first, near_left = from_left.worst(
                float(low - start), length, self._bits, self._sup_bits
            )
            second, near_right = from_right.worst(
                float(stop - high), length, self._bits, self._sup_bits
            )
            near = min(near_left, near_right)
            if near == math.inf or length == _SHORTEST:
                yield None if high == stop else high, max(first, second)
                continue
            far = near + length
            is_last = far <= near * _RATIO**2
            step = (math.sqrt(near) * math.sqrt(far) if is_last else far / _RATIO) - near
            cut = low + Fraction(step) if near_left <= near_right else high - Fraction(step)
            cut = middle(cut - Fraction(step) / 128, cut + Fraction(step) / 128)
            pending += [(cut, high), (low, cut)]
