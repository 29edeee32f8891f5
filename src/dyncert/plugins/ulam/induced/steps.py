"""Step functions on the base of a tower (docs/proofs/induced.md)."""

from __future__ import annotations

import math

import attrs
import numpy as np
from flint import arb, arb_poly

from dyncert.core.arithmetic.balls import float_above, float_below, magnitude
from dyncert.core.systems.induced.candidates import Germ, InducedCandidate
from dyncert.plugins.ulam.induced.balls import FloatBalls, on_cells
from dyncert.plugins.ulam.steps import Steps

_GERM_DEGREE = 7
#: Three roundings move a position among at most 2³¹ cells by less than this share of a cell.
_MARGIN = 2.0**-20


@attrs.frozen(eq=False)
class BaseSteps(Steps, InducedCandidate):
    """Steps whose values are finite."""

    def __attrs_post_init__(self) -> None:
        if not np.isfinite(self.values).all():
            raise ValueError("The rounding bounds need finite values.")

    def bounds(self) -> tuple[arb, arb]:
        return arb(float(self.values.min())), arb(float(self.values.max()))

    def over(self, t: FloatBalls) -> FloatBalls:
        """The range of the function over each of the balls, whose midpoints are finite."""
        cells = len(self.values)
        first, last = (
            np.clip(end * cells + margin, 0, cells - 1).astype(np.int64)
            for end, margin in ((t.middle - t.radius, -_MARGIN), (t.middle + t.radius, _MARGIN))
        )
        lower = upper = self.values[first]
        span = int((last - first).max())
        if span > 64:
            lower, upper = (
                np.full(len(first), end) for end in (self.values.min(), self.values.max())
            )
            return FloatBalls.between(lower, upper)
        for offset in range(1, span + 1):
            further = self.values[np.minimum(first + offset, last)]
            lower, upper = np.minimum(lower, further), np.maximum(upper, further)
        return FloatBalls.between(lower, upper)

    def germ(self, low: arb, high: arb) -> Germ:
        """A fit to the cells that the interval touches, and its largest miss on any of them."""
        cells = len(self.values)
        first = math.floor(min(max(float_below(low * cells), 0), cells - 1))
        stop = math.floor(min(max(float_above(high * cells), first), cells - 1)) + 1
        values, count = self.values[first:stop], stop - first
        some = slice(None, None, max(count // 512, 1))
        midpoints = np.arange(1 - count, count, 2) / count
        degree = min(count // 8, _GERM_DEGREE)
        fit = np.polynomial.polynomial.polyfit(midpoints[some], values[some], degree)
        polynomial = arb_poly(fit.tolist())
        miss = (on_cells(polynomial, arb(0), count) - FloatBalls(values)).magnitude.max()
        origin, unit = arb(first + stop) / (2 * cells), arb(count) / (2 * cells)
        return Germ(polynomial, origin, unit, magnitude(arb(float(miss))))
