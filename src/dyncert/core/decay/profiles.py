"""Bounds on g = 1/|T′| and its derivative, box by box (docs/proofs/lasota-yorke.md).

Searches: `length` picks a number of boxes, and any cut into boxes is sound. `singular_reach`
chooses among the reaches on which a singular box is proved.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from fractions import Fraction

import attrs
import numpy as np
from flint import ctx

from dyncert.core.arithmetic.balls import ball, float_above, float_below
from dyncert.core.arithmetic.intervals import Intervals, Mask
from dyncert.core.arithmetic.rounding import Floats, Indices
from dyncert.core.decay.profile_search import singular_reach
from dyncert.core.errors import HypothesisError
from dyncert.core.formulas.calculus import derivative
from dyncert.core.formulas.evaluation import enclose, value
from dyncert.core.formulas.expression import Expression
from dyncert.core.formulas.ranges import around, enclose_intervals, subdivide
from dyncert.core.formulas.search import length
from dyncert.core.piecewise.branches import MonotoneBranch
from dyncert.core.piecewise.domain import Domain
from dyncert.core.piecewise.ends import End, is_defined, limit
from dyncert.core.piecewise.expansions import expansion


@attrs.frozen(eq=False)
class Profile:
    """On box i between the ordered points, g ≤ contraction[i] and |g′| ≤ distortion[i]."""

    points: Intervals
    contraction: Floats
    distortion: Floats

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
class EndBox:
    """The box within `reach` of an end of a branch, at which T″ may be unbounded.

    Either |g′| ≤ distortion on it; or else Vg ≤ excess, and g(x) plus the variation of g between x
    and the box's far end is at most `contraction`.
    """

    end: End
    reach: Fraction
    contraction: float
    distortion: float = 0.0
    excess: float = 0.0

    @property
    def span(self) -> Intervals:
        return around([self.end.point, self.end.inside(self.reach)][:: self.end.side]).between()


@attrs.frozen(eq=False)
class BranchProfile(Profile):
    """The profile of a branch. On a singular box the bounds are those of its `EndBox`."""

    singular: tuple[EndBox, ...]

    @staticmethod
    def of(branch: MonotoneBranch, domain: Domain, refines: bool = True) -> BranchProfile:
        """Prove that g has bounded variation. Unless it `refines`, the boxes are even."""
        slope = derivative(branch.formula)

        def derivatives(boxes: Intervals) -> tuple[Intervals, Intervals]:
            least = np.full(len(boxes), float_below(ball(branch.slope)))
            slopes = abs(enclose_intervals(slope, boxes))
            contraction = Intervals(np.maximum(slopes.lower, least), slopes.upper).reciprocal()
            curvature = abs(enclose_intervals(derivative(slope), boxes))
            return contraction, curvature * contraction * contraction

        def is_tight(boxes: Intervals) -> Mask:
            if not refines:
                return np.ones(len(boxes), dtype=np.bool_)
            contraction, distortion = derivatives(boxes)
            close = (contraction.upper <= 1.01 * contraction.lower) & (
                distortion.upper <= 1.1 * distortion.lower + 0.05
            )
            narrow = boxes.upper - boxes.lower < 2.0**-12
            return close | (narrow & np.isfinite(distortion.upper))

        ends = {end.side: _end_box(end, branch, domain) for end in rough_ends(branch)}
        left, right = (
            ends[side].end.inside(ends[side].reach) if side in ends else point
            for side, point in ((1, branch.left), (-1, branch.right))
        )
        with np.errstate(all="ignore"):
            boxes = 1 if slope.is_constant else math.ceil(64 * length(left, right))
            points = subdivide(left, right, is_tight, boxes).points
            contraction, distortion = (bound.upper for bound in derivatives(points.between()))
        if not np.isfinite(distortion).all():
            raise _too_rough(domain, float(points.lower[np.argmin(np.isfinite(distortion))]))
        for side, box in ends.items():
            at = 0 if side > 0 else len(contraction)
            points = Intervals.join([around([box.end.point]), points][::side])
            contraction = np.insert(contraction, at, box.contraction)
            distortion = np.insert(distortion, at, box.distortion)
        singular = tuple(box for box in ends.values() if box.excess > 0)
        return BranchProfile(points, contraction, distortion, singular)


def rough_ends(branch: MonotoneBranch) -> list[End]:
    """The ends at which the formula for T, T′ or T″ has no value."""
    slope = derivative(branch.formula)
    return [
        end
        for end in branch.singular_ends
        if not all(is_defined(each, end.point) for each in (end.formula, slope, derivative(slope)))
    ]


def _end_box(end: End, branch: MonotoneBranch, domain: Domain) -> EndBox:
    slope = derivative(branch.formula)
    stretch = slope if branch.increasing else -slope
    proved: dict[Fraction | None, EndBox] = {}

    def offers() -> Iterator[tuple[Fraction, float]]:
        for box in _end_boxes(end, stretch):
            proved[box.reach] = box
            yield box.reach, box.excess

    with ctx.workprec(128):
        best = proved.get(singular_reach(end, 1 / stretch, offers()))
    if best is None:
        raise _too_rough(domain, float(around([end.point]).lower[0]))
    return best


def _end_boxes(end: End, stretch: Expression) -> Iterator[EndBox]:
    """If g is monotone, g(x) + |g(far) − g(x)| is greatest at an end of the box."""
    inverse = 1 / stretch
    near, rate = limit(inverse, end.point, end.side), derivative(inverse)
    germ = attrs.evolve(end, formula=rate).germ
    if near is None:
        return
    for reach in end.reaches():
        if germ is not None and germ.range().is_finite():
            size, change = (expansion(each, end.point, end.side, reach) for each in (inverse, rate))
            if size and change and (size.range().rad() < 0.01 or reach < 2**-8):
                yield EndBox(
                    end, reach, float_above(size.range()), float_above(abs(change.range()))
                )
            continue
        bend = expansion(derivative(stretch), end.point, end.side, reach)
        if bend is not None and bend.leading.sign is not None:
            excess = abs(enclose(inverse, value(end.inside(reach))) - value(near))
            yield EndBox(end, reach, float_above(value(near) + excess), 0.0, float_above(excess))


def _too_rough(domain: Domain, near: float) -> HypothesisError:
    return HypothesisError(
        "1/|T′| has bounded variation",
        f"near {domain.place(near)} T″ may be unbounded, and T was not written by powers and "
        "logarithms of the distance to an end of a branch",
        "If the point lies inside a branch, give the branches on each side of it separately.",
    )
