"""Arrays of intervals with float ends, rounded outward (docs/proofs/arithmetic.md).

Balls cannot hold [0, h] or [c, ∞], and cost a Python call each; proofs about whole branches need
both kinds of interval, by the thousand. Only IEEE + − × ÷ is used on floats.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from dyncert.core.arithmetic.rounding import Floats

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
