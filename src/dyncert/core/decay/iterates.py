"""Bounds on the branches of Tᵐ, box by box (docs/proofs/lasota-yorke.md)."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

import attrs
import numpy as np

from dyncert.core.arithmetic.balls import float_above
from dyncert.core.arithmetic.intervals import Intervals, Mask, up
from dyncert.core.arithmetic.rounding import Floats
from dyncert.core.decay.inequalities import Inequality
from dyncert.core.decay.profiles import BranchProfile, EndBox, Profile
from dyncert.core.errors import InputError
from dyncert.core.formulas.calculus import compose
from dyncert.core.formulas.expression import ONE, Expression, number
from dyncert.core.formulas.points import compare, simplest
from dyncert.core.formulas.ranges import around, float_bounds
from dyncert.core.limits import checkpoint
from dyncert.core.piecewise.branches import MonotoneBranch
from dyncert.core.piecewise.partition import Partition
from dyncert.core.piecewise.tails import Tail


@attrs.frozen(eq=False)
class Iterate(Profile):
    """The profile of S = Tᵐ on I. A box may be empty.

    `opens_left[i]` ≥ 1/|S′| at a branch end on the left of box i whose image may not be 0 or 1,
    and is 0 if there is none; likewise `opens_right`. `is_end` marks the points that end a branch.
    Of a box's contraction, at most `excess` pays for a singular box, and stays at a closed end.
    """

    opens_left: Floats
    opens_right: Floats
    is_end: Mask
    excess: Floats


@attrs.frozen
class _Edge:
    """Where an image of a branch of T ends among the boxes of an iterate, and how openly."""

    box: int
    weight: float


class Iterates:
    """T⁰, T¹, T², …, each built from the one before by pulling it back through T."""

    def __init__(self, partition: Partition, cells: int, refines: bool = True) -> None:
        self._branches = partition.parts
        self._ends = [*(branch.left for branch in self._branches), ONE]
        self._profiles = {
            index: BranchProfile.of(branch, partition.domain, refines)
            for index, branch in enumerate(self._branches)
            if isinstance(branch, MonotoneBranch)
        }
        self._grid = [number(Fraction(index, cells)) for index in range(cells + 1)]
        self._orbits: dict[tuple[Expression, int], tuple[int, Expression] | None] = {}
        # For each iterate and branch: the branch's first box, and the old boxes that it covers.
        self._layouts: list[list[tuple[int, int, int]]] = []
        zeros = np.zeros(cells)
        is_end = np.arange(cells + 1) % cells == 0
        self.current = Iterate(around(self._grid), zeros + 1, zeros, zeros, zeros, is_end, zeros)

    def advance(self, max_boxes: int, known: Inequality | None = None) -> bool:
        """Move to the next iterate, unless it would have too many boxes.

        A map with tails needs an inequality that is `known` for the current iterate, after T⁰.
        """
        edges = [
            (_Edge(0, 0.0),) * 2
            if isinstance(branch, Tail)
            else (self._edge(branch.low, 1), self._edge(branch.high, -1))
            for branch in self._branches
        ]
        # An empty sliver's edges may cross; it still gets a box.
        edges = [(low, _Edge(max(low.box, high.box), high.weight)) for low, high in edges]
        offsets = np.cumsum([0, *(high.box - low.box + 1 for low, high in edges)]).tolist()
        if offsets[-1] > max_boxes:
            return False
        with np.errstate(all="ignore"):
            parts = [
                self._tail_box(branch, known)
                if isinstance(branch, Tail)
                else self._pulled_back(branch, self._profiles[index], *edges[index])
                for index, branch in enumerate(self._branches)
            ]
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
            np.concatenate([part.excess for part in parts]),
        )
        return True

    def _tail_box(self, tail: Tail, known: Inequality | None) -> Iterate:
        """V(P_S P(f·1_J)) ≤ α·(g_J·V_J f + D_J·∫_J|f|) + B·∫_J|f|, as every branch is full."""
        alpha, bound = 1.0, 0.0
        if self._layouts:
            if known is None or known.steps != len(self._layouts):
                raise ValueError("A tail needs an inequality for the iterate before.")
            alpha, bound = float_above(known.variation), float_above(known.norm)
        scale, zero = np.array([alpha]), np.zeros(1)
        contraction, distortion = up(scale * tail.contraction), up(scale * tail.distortion)
        points, is_end = around([tail.left, tail.right]), np.ones(2, dtype=np.bool_)
        return Iterate(points, contraction, up(distortion + bound), zero, zero, is_end, zero)

    def _pulled_back(
        self, branch: MonotoneBranch, profile: BranchProfile, low: _Edge, high: _Edge
    ) -> Iterate:
        """S∘T on one branch of T: g = g_T·g_S and D = D_S + D_T·g_S."""
        checkpoint()
        old = self.current
        boxes, inner = slice(low.box, high.box + 1), slice(low.box + 1, high.box + 1)
        order = slice(None, None, 1 if branch.increasing else -1)
        ends = around([branch.left, branch.right])
        cuts = branch.preimages(old.points[inner]) if low.box < high.box else ends[:0]
        points = Intervals.join([ends[:1], cuts[order], ends[1:]])
        contraction, distortion = profile.over(points.between())
        opens = (
            np.append(low.weight, old.opens_left[inner])[order],
            np.append(old.opens_right[low.box : high.box], high.weight)[order],
        )
        left, right = (
            np.where(weight > 0, up(weight * contraction), 0.0) for weight in opens[order]
        )
        old_contraction = old.contraction[boxes][order]
        excess = old.excess[boxes][order]
        pulled = Iterate(
            points,
            up(contraction * old_contraction),
            up(old.distortion[boxes][order] + up(distortion * old_contraction)),
            left,
            right,
            np.concatenate([[True], old.is_end[inner][order], [True]]),
            np.where(excess > 0, up(excess * contraction), 0.0),
        )
        for box in profile.singular:
            _charge(pulled, box, old_contraction)
        return pulled

    def _edge(self, point: Expression, side: int) -> _Edge:
        """The edge at `point` of an interval that lies on its given side (1 is the right)."""
        found = self._follow(point, side)
        if found is not None:
            box, is_closed = found
            weights = self.current.excess if is_closed else self.current.contraction
            return _Edge(box, float(weights[box]))
        first, last = (int(box[0]) for box in self.current.meeting(around([point])))
        weight = float(self.current.contraction[first : last + 1].max())
        return _Edge(first if side > 0 else last, weight)

    def _follow(self, point: Expression, side: int) -> tuple[int, bool] | None:
        """The box that holds this side of the point, and whether S closes it; None if undecided.

        An orbit that enters a tail stops there. It is closed if it enters at one of its ends.
        """
        itinerary: list[int] = []
        box: int | None = None
        for layout in reversed(self._layouts):
            step = self._step(point, side)
            if step is None:
                return None
            index, point = step
            branch = self._branches[index]
            if isinstance(branch, Tail):
                box = layout[index][0]
                is_closed = compare(point, branch.left if side > 0 else branch.right) == 0
                break
            itinerary.append(index)
            side *= 1 if branch.increasing else -1
        else:
            box, is_closed = _locate(self._grid, point, side), point.rational in (0, 1)
        if box is None:
            return None
        layouts = self._layouts[len(self._layouts) - len(itinerary) :]
        for layout, index in zip(layouts, reversed(itinerary), strict=True):
            offset, first, last = layout[index]
            box = offset + (box - first if self._branches[index].increasing else last - box)
        return box, is_closed

    def _step(self, point: Expression, side: int) -> tuple[int, Expression] | None:
        if (point, side) not in self._orbits:
            index = _locate(self._ends, point, side)
            image = None if index is None else _image(self._branches[index], point)
            self._orbits[point, side] = None if index is None or image is None else (index, image)
        return self._orbits[point, side]


def _charge(pulled: Iterate, singular: EndBox, outer: Floats) -> None:
    """Pay for ∫|f|·g_S∘T·|dg_T| on a singular box X, with G ≥ g_S∘T there.

    It is at most G·(ν·|f(c)| + ∫ν(x)|df|), where ν(x) is the variation of g_T beyond x in X.
    """
    first, last = (int(index[0]) for index in pulled.meeting(singular.span))
    boxes = slice(first, last + 1)
    largest = outer[boxes].max(keepdims=True)
    contraction, excess = up(largest * singular.contraction), up(largest * singular.excess)
    pulled.contraction[boxes] = np.maximum(pulled.contraction[boxes], contraction)
    pulled.excess[boxes] = up(pulled.excess[boxes] + excess)
    weights = pulled.opens_left[:1] if singular.end.side > 0 else pulled.opens_right[-1:]
    weights[:] = np.minimum(up(weights + excess), contraction)


def _image(branch: MonotoneBranch | Tail, point: Expression) -> Expression | None:
    """T(point), if it is known well. In a tail, the point stays."""
    if isinstance(branch, Tail):
        return point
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
