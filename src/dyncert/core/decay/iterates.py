"""Bounds on the branches of Tᵐ, box by box (docs/proofs/lasota-yorke.md).

Searches: `length` picks a number of boxes, and any cut into boxes is sound.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction

import attrs
import numpy as np

from dyncert.core.arithmetic.balls import ball, float_below
from dyncert.core.arithmetic.intervals import Intervals, Mask, up
from dyncert.core.arithmetic.rounding import Floats, Indices
from dyncert.core.errors import HypothesisError, InputError
from dyncert.core.formulas.calculus import compose, derivative
from dyncert.core.formulas.expression import ONE, Expression, number
from dyncert.core.formulas.points import compare, simplest
from dyncert.core.formulas.ranges import around, enclose_intervals, float_bounds, subdivide
from dyncert.core.formulas.search import length
from dyncert.core.limits import checkpoint
from dyncert.core.piecewise.branches import MonotoneBranch
from dyncert.core.piecewise.partition import Partition


@attrs.frozen(eq=False)
class Profile:
    """On box i between the ordered points, 1/|S′| ≤ contraction[i], |S″|/S′² ≤ distortion[i]."""

    points: Intervals
    contraction: Floats
    distortion: Floats

    @staticmethod
    def of(branch: MonotoneBranch, partition: Partition) -> Profile:
        """Prove that T″ is bounded on the branch."""
        slope = derivative(branch.formula)

        def derivatives(boxes: Intervals) -> tuple[Intervals, Intervals]:
            least = np.full(len(boxes), float_below(ball(branch.slope)))
            slopes = abs(enclose_intervals(slope, boxes))
            contraction = Intervals(np.maximum(slopes.lower, least), slopes.upper).reciprocal()
            curvature = abs(enclose_intervals(derivative(slope), boxes))
            return contraction, curvature * contraction * contraction

        def is_tight(boxes: Intervals) -> Mask:
            contraction, distortion = derivatives(boxes)
            close = (contraction.upper <= 1.01 * contraction.lower) & (
                distortion.upper <= 1.1 * distortion.lower + 0.05
            )
            narrow = boxes.upper - boxes.lower < 2.0**-12
            return close | (narrow & np.isfinite(distortion.upper))

        with np.errstate(all="ignore"):
            boxes = 1 if slope.is_constant else math.ceil(64 * length(branch.left, branch.right))
            points = subdivide(branch.left, branch.right, is_tight, boxes).points
            contraction, distortion = derivatives(points.between())
        if not np.isfinite(distortion.upper).all():
            where = points.lower[np.argmin(np.isfinite(distortion.upper))]
            raise HypothesisError(
                "T is C² on each branch",
                f"T″ may be unbounded near {partition.domain.place(float(where))}",
                "Fractional powers that vanish on the interval need an exponent of 2 or more.",
            )
        return Profile(points, contraction.upper, distortion.upper)

    def meeting(self, boxes: Intervals) -> tuple[Indices, Indices]:
        """For each interval, the first and last of the boxes that hold a side of a point of it."""
        last_box = len(self.contraction) - 1
        first = np.searchsorted(self.points.upper[1:], boxes.lower, "left")
        last = np.searchsorted(self.points.lower[:-1], boxes.upper, "right") - 1
        first = np.clip(first, 0, last_box)
        return first, np.clip(last, first, last_box)

    def over(self, boxes: Intervals) -> tuple[Floats, Floats]:
        """The largest contraction and distortion on each interval."""
        first, last = self.meeting(boxes)
        spans = np.column_stack([first, last + 1]).ravel()
        contraction, distortion = (
            np.maximum.reduceat(np.append(bound, 0.0), spans)[::2]
            for bound in (self.contraction, self.distortion)
        )
        return contraction, distortion


@attrs.frozen(eq=False)
class Iterate(Profile):
    """The profile of S = Tᵐ on I. A box may be empty.

    `opens_left[i]` ≥ 1/|S′| at a branch end on the left of box i whose image may not be 0 or 1,
    and is 0 if there is none; likewise `opens_right`. `is_end` marks the points that end a branch.
    """

    opens_left: Floats
    opens_right: Floats
    is_end: Mask


@attrs.frozen
class _Edge:
    """Where an image of a branch of T ends among the boxes of an iterate, and how openly."""

    box: int
    weight: float


class Iterates:
    """T⁰, T¹, T², …, each built from the one before by pulling it back through T."""

    def __init__(self, partition: Partition, cells: int) -> None:
        self._branches = partition.branches
        self._ends = [*(branch.left for branch in self._branches), ONE]
        self._profiles = [Profile.of(branch, partition) for branch in self._branches]
        self._grid = [number(Fraction(index, cells)) for index in range(cells + 1)]
        self._orbits: dict[tuple[Expression, int], tuple[int, Expression] | None] = {}
        # For each iterate and branch: the branch's first box, and the old boxes that it covers.
        self._layouts: list[list[tuple[int, int, int]]] = []
        zeros = np.zeros(cells)
        is_end = np.arange(cells + 1) % cells == 0
        self.current = Iterate(around(self._grid), zeros + 1, zeros, zeros, zeros, is_end)

    def advance(self, max_boxes: int) -> bool:
        """Move to the next iterate, unless it would have too many boxes."""
        edges = [(self._edge(b.low, 1), self._edge(b.high, -1)) for b in self._branches]
        # An empty sliver's edges may cross; it still gets a box.
        edges = [(low, _Edge(max(low.box, high.box), high.weight)) for low, high in edges]
        offsets = np.cumsum([0, *(high.box - low.box + 1 for low, high in edges)]).tolist()
        if offsets[-1] > max_boxes:
            return False
        with np.errstate(all="ignore"):
            parts = [self._pulled_back(index, *pair) for index, pair in enumerate(edges)]
        self._layouts.append(
            [
                (offset, low.box, high.box)
                for offset, (low, high) in zip(offsets, edges, strict=False)
            ]
        )
        points = Intervals.join([*(part.points[:-1] for part in parts), parts[-1].points[-1:]])
        self.current = Iterate(
            # The exact points are in order, so each inherits its neighbours' bounds.
            Intervals(
                np.maximum.accumulate(points.lower), np.minimum.accumulate(points.upper[::-1])[::-1]
            ),
            np.concatenate([part.contraction for part in parts]),
            np.concatenate([part.distortion for part in parts]),
            np.concatenate([part.opens_left for part in parts]),
            np.concatenate([part.opens_right for part in parts]),
            np.append(np.concatenate([part.is_end[:-1] for part in parts]), True),
        )
        return True

    def _pulled_back(self, index: int, low: _Edge, high: _Edge) -> Iterate:
        """S∘T on one branch of T: g = g_T·g_S and D = D_S + D_T·g_S."""
        checkpoint()
        branch, old = self._branches[index], self.current
        boxes, inner = slice(low.box, high.box + 1), slice(low.box + 1, high.box + 1)
        order = slice(None, None, 1 if branch.increasing else -1)
        ends = around([branch.left, branch.right])
        points = Intervals.join([ends[:1], branch.preimages(old.points[inner])[order], ends[1:]])
        contraction, distortion = self._profiles[index].over(points.between())
        opens = (
            np.append(low.weight, old.opens_left[inner])[order],
            np.append(old.opens_right[low.box : high.box], high.weight)[order],
        )
        left, right = (
            np.where(weight > 0, up(weight * contraction), 0.0) for weight in opens[order]
        )
        old_contraction = old.contraction[boxes][order]
        return Iterate(
            points,
            up(contraction * old_contraction),
            up(old.distortion[boxes][order] + up(distortion * old_contraction)),
            left,
            right,
            np.concatenate([[True], old.is_end[inner][order], [True]]),
        )

    def _edge(self, point: Expression, side: int) -> _Edge:
        """The edge at `point` of an interval that lies on its given side (1 is the right)."""
        found = self._follow(point, side)
        if found is not None:
            box, image = found
            return _Edge(
                box, 0.0 if image.rational in (0, 1) else float(self.current.contraction[box])
            )
        first, last = (int(box[0]) for box in self.current.meeting(around([point])))
        weight = float(self.current.contraction[first : last + 1].max())
        return _Edge(first if side > 0 else last, weight)

    def _follow(self, point: Expression, side: int) -> tuple[int, Expression] | None:
        """The box that holds this side of the point, and its image under S; None if undecided."""
        itinerary = []
        for _ in self._layouts:
            step = self._step(point, side)
            if step is None:
                return None
            index, point = step
            itinerary.append(index)
            side *= 1 if self._branches[index].increasing else -1
        box = _locate(self._grid, point, side)
        if box is None:
            return None
        for layout, index in zip(self._layouts, reversed(itinerary), strict=True):
            offset, first, last = layout[index]
            box = offset + (box - first if self._branches[index].increasing else last - box)
        return box, point

    def _step(self, point: Expression, side: int) -> tuple[int, Expression] | None:
        if (point, side) not in self._orbits:
            index = _locate(self._ends, point, side)
            image = None if index is None else _image(self._branches[index], point)
            self._orbits[point, side] = None if index is None or image is None else (index, image)
        return self._orbits[point, side]


def _image(branch: MonotoneBranch, point: Expression) -> Expression | None:
    for end, image in ((branch.left, branch.start), (branch.right, branch.end)):
        if compare(point, end) == 0:
            return image
    try:
        image = simplest(compose(branch.formula, point))
    except InputError:  # The exact orbit has outgrown the limit on numbers.
        return None
    lower, upper = float_bounds(image)
    return image if upper - lower < 2.0**-40 else None


def _locate(points: Sequence[Expression], point: Expression, side: int) -> int | None:
    """The i such that this side of the point is proved to lie between points i and i + 1."""
    first, last = -1, len(points)
    while last - first > 1:
        middle = (first + last) // 2
        order = compare(point, points[middle])
        if order is None:
            return None
        first, last = (middle, last) if (order or side) > 0 else (first, middle)
    return first if 0 <= first < len(points) - 1 else None
