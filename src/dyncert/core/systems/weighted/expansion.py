"""Prove that an iterate expands where it is defined ("Expansion" in docs/proofs/weighted.md).

Searches: `length` picks a number of boxes, and any cut into boxes is sound.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import attrs
import numpy as np
from flint import arb

from dyncert.core.arithmetic.balls import ball, float_below
from dyncert.core.arithmetic.intervals import Intervals, up
from dyncert.core.arithmetic.rounding import Floats
from dyncert.core.errors import HypothesisError
from dyncert.core.formulas.calculus import derivative
from dyncert.core.formulas.ranges import enclose_intervals, subdivide
from dyncert.core.formulas.search import length
from dyncert.core.limits import checkpoint
from dyncert.core.piecewise.branches import MonotoneBranch
from dyncert.core.piecewise.domain import Domain

_GRIDS = (32, 512, 8192)
_MAX_ITERATE = 200
#: A bound is never taken below this, so that its logarithm is finite.
_FLOOR = 2.0**-200


@attrs.frozen
class Expansion:
    """1/|(T^steps)′| ≤ contraction < 1 and |T′| ≤ steepest, wherever they are defined."""

    steps: int
    contraction: float
    steepest: float

    @property
    def exponent(self) -> arb:
        """A χ > 0 with |(Tⁿ)′| ≥ const·exp(χn)."""
        return (-arb(self.contraction).log() / self.steps).lower()

    @staticmethod
    def of(branches: Sequence[MonotoneBranch], domain: Domain) -> Expansion:
        if not branches:
            return Expansion(1, _FLOOR, 1.0)
        for grid in _GRIDS:
            with np.errstate(all="ignore"):
                boxes = _Boxes.of(branches, grid)
                bounds = np.maximum(boxes.contraction, _FLOOR)
                for steps in range(1, _MAX_ITERATE + 1):
                    checkpoint()
                    if bounds.max() < (0.9 if steps < _MAX_ITERATE else 1):
                        return Expansion(steps, float(bounds.max()), boxes.steepest)
                    bounds = boxes.pulled_back(bounds)
        place = domain.place(float(boxes.spans.lower[np.argmax(bounds)]))
        raise HypothesisError(
            "an iterate of T is expanding",
            f"no iterate up to T^{_MAX_ITERATE} was seen to expand near {place}",
            "Look for a periodic orbit there that does not repel. The entropy needs no expansion.",
        )


@attrs.frozen(eq=False)
class _Boxes:
    """Boxes that cover the branches in order. On box i, 1/|T′| ≤ contraction[i]."""

    spans: Intervals
    images: Intervals
    contraction: Floats
    steepest: float

    @staticmethod
    def of(branches: Sequence[MonotoneBranch], grid: int) -> _Boxes:
        spans, images, slopes = [], [], []
        for branch in branches:
            checkpoint()
            count = math.ceil(grid * length(branch.left, branch.right))
            points = subdivide(branch.left, branch.right, lambda box: box.lower < 2, count).points
            values = enclose_intervals(branch.formula, points)
            slope = abs(enclose_intervals(derivative(branch.formula), points.between()))
            spans.append(points.between())
            images.append(values.between() if branch.increasing else -(-values).between())
            least = float_below(ball(branch.slope))
            slopes.append(Intervals(np.maximum(slope.lower, least), slope.upper))
        span, slope = Intervals.join(spans), Intervals.join(slopes)
        # Widening the boxes puts each kind of end in order, for bisection.
        lower = np.minimum.accumulate(span.lower[::-1])[::-1]
        span = Intervals(lower, np.maximum.accumulate(span.upper))
        return _Boxes(span, Intervals.join(images), up(1 / slope.lower), float(slope.upper.max()))

    def pulled_back(self, bounds: Floats) -> Floats:
        """Bounds on 1/|(Tⁿ⁺¹)′| in each box, from those on 1/|(Tⁿ)′|."""
        first = np.searchsorted(self.spans.upper, self.images.lower, "left")
        stop = np.searchsorted(self.spans.lower, self.images.upper, "right")
        ranges = np.column_stack([first, stop]).ravel()
        worst = np.maximum.reduceat(np.append(bounds, 0.0), ranges)[::2]
        return np.maximum(up(self.contraction * np.where(first < stop, worst, 0.0)), _FLOOR)
