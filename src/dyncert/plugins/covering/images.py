"""Lower bounds on P applied to the indicators of intervals (docs/proofs/covering.md).

Unlike every other interval in dyncert, these are rounded inward.
"""

from __future__ import annotations

import math

import attrs
import numpy as np

from dyncert.core.arithmetic.intervals import Intervals, Mask, down, up
from dyncert.core.arithmetic.rounding import Floats, Indices
from dyncert.core.formulas.calculus import derivative
from dyncert.core.formulas.ranges import enclose_intervals, float_bounds
from dyncert.core.limits import checkpoint
from dyncert.core.piecewise.branches import MonotoneBranch
from dyncert.core.piecewise.partition import Partition

_MAX_DIGIT = 4096


@attrs.frozen(eq=False)
class Slabs:
    """The functions height·1_[left, right]. Each is a part of the mass of the cell `owner`."""

    owner: Indices
    left: Floats
    right: Floats
    height: Floats

    def __len__(self) -> int:
        return len(self.owner)

    def __getitem__(self, chosen: Mask | Indices) -> Slabs:
        return Slabs(self.owner[chosen], self.left[chosen], self.right[chosen], self.height[chosen])


@attrs.frozen(eq=False)
class Graph:
    """Ordered boxes [left, right], each in one branch, on which F = sign·T increases.

    F(left) ≤ start, F(right) ≥ end and F′ ≤ steepest[0]. Row k of `steepest` holds the largest
    such bound among 2ᵏ boxes in a row. A lap is a run of adjoining boxes of one branch.
    """

    left: Floats
    right: Floats
    sign: Floats
    start: Floats
    end: Floats
    steepest: Floats
    laps: Intervals

    @staticmethod
    def of(partition: Partition, boxes: int) -> Graph:
        """With about so many boxes in I. Left out are those with no finite bounds, as at a cusp,
        and each tail, once it is about as short as a box.
        """
        digits = (min(tail.digit_within(1 / boxes), _MAX_DIGIT) for tail in partition.tails)
        branches = partition.unrolled(max(digits, default=0)).listed
        parts = [_boxes(branch, index, boxes) for index, branch in enumerate(branches)]
        table = np.concatenate(parts, axis=1)
        branch, left, right, sign, start, end, slope = table[:, np.isfinite(table).all(axis=0)]
        opens = np.ones(len(left) + 1, dtype=np.bool_)
        opens[1:-1] = (branch[1:] != branch[:-1]) | (left[1:] != right[:-1])
        steepest = np.tile(slope, (max(len(slope).bit_length(), 1), 1))
        for level in range(1, len(steepest)):
            half, below = 1 << (level - 1), steepest[level - 1]
            steepest[level, :-half] = np.maximum(below[:-half], below[half:])
        laps = Intervals(left[opens[:-1]], right[opens[1:]])
        return Graph(left, right, sign, start, end, steepest, laps)

    def pushed(self, slabs: Slabs) -> Slabs:
        """Slabs whose sum, for each owner, is at most P of the given ones' sum.

        If J lies in one branch then P(c·1_J) ≥ (c/sup_J |T′|)·1_{T(J)}.
        """
        slabs = self._cut(slabs)
        first = np.searchsorted(self.left, slabs.left, "right") - 1
        last = np.searchsorted(self.right, slabs.right, "left")
        slope = self.steepest[0]
        low = up(self.start[first] + up(slope[first] * up(slabs.left - self.left[first])))
        high = down(self.end[last] - up(slope[last] * up(self.right[last] - slabs.right)))
        level = np.frexp(last - first + 1)[1] - 1
        largest = np.maximum(
            self.steepest[level, first], self.steepest[level, last + 1 - (1 << level)]
        )
        rises = self.sign[first] > 0
        left, right = np.where(rises, low, -high), np.where(rises, high, -low)
        return Slabs(slabs.owner, left, right, down(slabs.height / largest))[left < right]

    def _cut(self, slabs: Slabs) -> Slabs:
        """The parts of each slab in each lap that it overlaps."""
        first = np.searchsorted(self.laps.upper, slabs.left, "right")
        counts = np.searchsorted(self.laps.lower, slabs.right, "left") - first
        source = np.repeat(np.arange(len(slabs)), counts)
        lap = np.arange(len(source)) + (first + counts - np.cumsum(counts))[source]
        left = np.maximum(slabs.left[source], self.laps.lower[lap])
        right = np.minimum(slabs.right[source], self.laps.upper[lap])
        return Slabs(slabs.owner[source], left, right, slabs.height[source])


def _boxes(branch: MonotoneBranch, index: int, boxes: int) -> Floats:
    """For each box of a branch, a column: index, left, right, sign, start, end and slope."""
    checkpoint()
    first, last = float_bounds(branch.left)[1], float_bounds(branch.right)[0]
    if not first < last:
        return np.empty((7, 0))
    slope = derivative(branch.formula)
    nodes = np.array([first, last])
    if not slope.is_constant:
        nodes = np.clip(np.linspace(first, last, math.ceil(boxes * (last - first)) + 4), *nodes)
        nodes = nodes[np.append(True, nodes[1:] > nodes[:-1])]
    values = enclose_intervals(branch.formula, Intervals.at(nodes))
    values = values if branch.increasing else -values
    table = np.empty((7, len(nodes) - 1))
    table[0], table[1], table[2] = index, nodes[:-1], nodes[1:]
    table[3], table[4], table[5] = 2 * branch.increasing - 1, values.upper[:-1], values.lower[1:]
    table[6] = enclose_intervals(slope, Intervals(nodes[:-1], nodes[1:])).magnitude
    return table
