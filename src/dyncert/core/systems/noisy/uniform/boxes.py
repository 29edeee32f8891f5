"""The cells of the grid, cut further at the breaks; and a function's enclosures on those boxes."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import attrs
import numpy as np
from flint import acb, arb, ctx

from dyncert.core.arithmetic.balls import float_above, float_below
from dyncert.core.arithmetic.intervals import Intervals, Mask, up
from dyncert.core.arithmetic.rounding import Floats, Indices
from dyncert.core.formulas.calculus import derivative
from dyncert.core.formulas.expression import Expression
from dyncert.core.formulas.ranges import enclose_intervals, float_bounds
from dyncert.core.limits import checkpoint
from dyncert.core.piecewise.ends import is_entire
from dyncert.core.piecewise.functions import PiecewiseFunction
from dyncert.core.systems.noisy.taylor import enclose_closely

#: Edges are multiples of this, so that each box's width and middle are exact floats.
_QUANTUM = 2.0**-52
#: How many boxes go through the arithmetic between two looks at the clock.
_CHUNK = 1 << 15


@attrs.frozen(eq=False)
class Sampled:
    """f at the middle of each box, and f and f′ all over it. Where a box holds a break, or an
    enclosure fails, the ends are infinite.
    """

    middle: Intervals
    range: Intervals
    slope: Intervals

    @property
    def is_bounded(self) -> Mask:
        return np.isfinite(self.range.magnitude) & np.isfinite(self.middle.magnitude)


@attrs.frozen(slots=False, eq=False)
class Boxes:
    #: N, a power of two.
    count: int
    edges: Floats

    @staticmethod
    def of(count: int, functions: Sequence[PiecewiseFunction]) -> Boxes:
        """Each break gets a box of its own, and the boxes shrink toward a singular end."""
        ends = [float_bounds(piece.left) for each in functions for piece in each.pieces]
        lower, upper = np.array(ends).T / _QUANTUM
        cuts = [np.floor(lower) * _QUANTUM, np.ceil(upper) * _QUANTUM, np.arange(count + 1) / count]
        distances = 16 / count * 2.0 ** (-np.arange(200) / 4)
        for end in (end for each in functions for end in each.singular_ends):
            near = float_bounds(end.point)[0] + end.side * distances[distances > 16 * _QUANTUM]
            cuts.append(np.rint(near / _QUANTUM) * _QUANTUM)
        return Boxes(count, np.unique(np.clip(np.concatenate(cuts), 0, 1)))

    @cached_property
    def widths(self) -> Floats:
        return np.diff(self.edges)

    @cached_property
    def middles(self) -> Floats:
        return (self.edges[:-1] + self.edges[1:]) / 2

    @cached_property
    def cells(self) -> Indices:
        """The cell that holds each box."""
        return np.floor(self.edges[:-1] * self.count).astype(np.int64)

    @cached_property
    def _firsts(self) -> Indices:
        return np.searchsorted(self.cells, np.arange(self.count))

    @cached_property
    def crowd(self) -> int:
        """The most boxes in one cell."""
        return int(np.bincount(self.cells).max())

    def by_cell(self, terms: Floats) -> Floats:
        """The float sum over each cell's boxes."""
        return np.add.reduceat(terms, self._firsts)

    def sample(self, function: PiecewiseFunction) -> Sampled:
        ends = np.full((3, 2, len(self.widths)), np.inf)
        ends[:, 0] = -np.inf
        for piece in function.pieces:
            first = int(np.searchsorted(self.edges, float_bounds(piece.left)[1], "left"))
            stop = int(np.searchsorted(self.edges, float_bounds(piece.right)[0], "right")) - 1
            for start in range(first, stop, _CHUNK):
                checkpoint()
                part = slice(start, min(start + _CHUNK, stop))
                ends[:, :, part] = self._enclosed(piece.formula, part)
        ends[:, 0][np.isnan(ends[:, 0])], ends[:, 1][np.isnan(ends[:, 1])] = -np.inf, np.inf
        return Sampled(*(Intervals(lower, upper) for lower, upper in ends))

    def _enclosed(self, formula: Expression, part: slice) -> Floats:
        """The lower and upper ends of the three enclosures, on boxes inside the formula's piece."""
        boxes, width = Intervals(self.edges[:-1][part], self.edges[1:][part]), self.widths[part]
        middle, slope = (
            np.array([found.lower, found.upper])
            for found in (
                enclose_intervals(formula, Intervals.at(self.middles[part])),
                enclose_intervals(derivative(formula), boxes),
            )
        )
        # Floats lose a formula whose terms cancel.
        for index in np.flatnonzero(~((slope[1] - slope[0]) * width + middle[1] - middle[0] < 0.5)):
            if not is_entire(formula):
                center, half = float(self.middles[part][index]), float(width[index]) / 2
                _narrow(middle[:, index], formula, arb(center))
                _narrow(slope[:, index], derivative(formula), arb(center, half))
        change = up(Intervals(*slope).magnitude * width / 2)
        whole, steep = Intervals(*middle) + Intervals(-change, change), ~np.isfinite(change)
        direct = enclose_intervals(formula, boxes[steep])
        whole.lower[steep], whole.upper[steep] = direct.lower, direct.upper
        return np.array([middle, (whole.lower, whole.upper), slope])

    def norms(self, function: PiecewiseFunction, sampled: Sampled) -> Floats:
        """≥ ∫|f| over each box."""
        norms = up(sampled.range.magnitude * self.widths)
        for box in np.flatnonzero(~sampled.is_bounded):
            checkpoint()
            whole = arb(float(self.edges[box])).union(arb(float(self.edges[box + 1])))
            norms[box] = float_above(function.norm_on(whole))
        return norms


def _narrow(ends: Floats, formula: Expression, x: arb) -> None:
    checkpoint()
    with ctx.workprec(320):
        image = enclose_closely(formula, acb(x))
        if image.is_finite():
            ends[0] = np.fmax(ends[0], float_below(image.real))
            ends[1] = np.fmin(ends[1], float_above(image.real))
