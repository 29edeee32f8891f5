"""Step functions on the base of a tower (docs/proofs/induced.md). Trusted."""

from __future__ import annotations

import math

import attrs
import numpy as np
from flint import arb, arb_poly

from dyncert.core.balls import float_above, float_below, magnitude, plus_minus, total
from dyncert.core.induced.interfaces import Germ, InducedCandidate
from dyncert.core.intervals import Intervals, down, up
from dyncert.core.rounding import UNDERFLOW, UNIT_ROUNDOFF, Floats
from dyncert.plugins.ulam.approximation import l1_norm, roundings
from dyncert.plugins.ulam.steps import Steps

_GERM_DEGREE = 7


def on_cells(polynomial: arb_poly, error: arb, cells: int) -> Intervals:
    """Intervals that hold p ± error on each of so many equal cells of [−1, 1].

    Horner's rule runs at the rounded midpoints, which are within 1/cells + 2⁻⁵³ of the whole cell.
    """
    terms = [float(term) for term in polynomial.coeffs()]
    exact = [arb(term) for term in terms]
    conversion = total(abs(a - b) for a, b in zip(polynomial.coeffs(), exact, strict=True))
    horner = roundings(2 * len(terms)) * total(map(abs, exact)) + UNDERFLOW
    steepness = total(order * abs(term) for order, term in enumerate(exact))
    spread = steepness * (1 / arb(cells) + UNIT_ROUNDOFF)
    radius = float_above(error + conversion + horner + spread)
    if not math.isfinite(radius):
        return Intervals(np.full(cells, -np.inf), np.full(cells, np.inf))
    midpoints, values = np.arange(1 - cells, cells, 2) / cells, np.zeros(cells)
    for term in reversed(terms):
        values *= midpoints
        values += term
    return Intervals(down(values - radius), up(values + radius))


def mean(values: Floats) -> arb:
    """A ball containing the mean of the floats."""
    return arb(float(values.sum())) / len(values) + plus_minus(
        roundings(len(values)) * l1_norm(values)
    )


@attrs.frozen(eq=False)
class BaseSteps(InducedCandidate):
    """The function that is exactly values[i], a finite float, on the i-th of equal cells."""

    values: Floats

    def integral(self) -> arb:
        return mean(self.values)

    def bounds(self) -> tuple[arb, arb]:
        return arb(float(self.values.min())), arb(float(self.values.max()))

    def variation(self) -> arb:
        return Steps(self.values).variation()

    def __call__(self, t: arb) -> arb:
        return Steps(self.values)(t)

    def over(self, t: Intervals) -> Intervals:
        """The range of the function over each of the intervals."""
        cells = len(self.values)
        first = np.clip(down(t.lower * cells), 0, cells - 1).astype(np.int64)
        last = np.clip(up(t.upper * cells), 0, cells - 1).astype(np.int64)
        lower = upper = self.values[first]
        span = int((last - first).max())
        if span > 64:
            return Intervals(np.full(len(t), self.values.min()), np.full(len(t), self.values.max()))
        for offset in range(1, span + 1):
            further = self.values[np.minimum(first + offset, last)]
            lower, upper = np.minimum(lower, further), np.maximum(upper, further)
        return Intervals(lower, upper)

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
        miss = (on_cells(polynomial, arb(0), count) - Intervals.at(values)).magnitude.max()
        origin, unit = arb(first + stop) / (2 * cells), arb(count) / (2 * cells)
        return Germ(polynomial, origin, unit, magnitude(arb(float(miss))))
