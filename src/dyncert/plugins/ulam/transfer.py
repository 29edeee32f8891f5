"""The transfer operator on step functions (docs/proofs/ulam.md).

A segment of height f is carried to a box of height d = f/T′(middle) between the images of its
ends. So Pf is nearly a sum of jumps, one for each segment, whatever the number of branches.
"""

from __future__ import annotations

import attrs
import numpy as np
from flint import arb

from dyncert.core.arithmetic.balls import ball
from dyncert.core.arithmetic.rounding import UNIT_ROUNDOFF, Floats, Indices, rounded_up
from dyncert.core.formulas.calculus import derivative
from dyncert.core.piecewise.partition import Partition
from dyncert.core.piecewise.pieces import Piece
from dyncert.plugins.ulam.approximation import (
    Approximation,
    l1_norm,
    roundings,
    sup_norm,
    underflows,
)
from dyncert.plugins.ulam.polygon import Polygon

#: Arrays are walked in stretches that stay in the processor's cache.
STRETCH = 1 << 14


@attrs.frozen(eq=False)
class Transfer:
    """Segment k lies in `cell[k]`, has about `slope[k]`, and starts near target[k] + offset[k].

    The empty segment that ends a branch has an infinite slope, and so a box of height 0.
    """

    graph: Polygon
    derivative: Polygon
    cell: Indices
    slope: Floats
    target: Indices
    offset: Floats

    @staticmethod
    def of(partition: Partition, cells: int) -> Transfer:
        branches = partition.branches
        graph = Polygon.of([Piece(b.left, b.right, b.formula) for b in branches], cells, 1.0)
        slopes = [Piece(b.left, b.right, derivative(b.formula)) for b in branches]
        return Transfer.between(graph, Polygon.of(slopes, cells))

    @staticmethod
    def between(graph: Polygon, slopes: Polygon) -> Transfer:
        """From polygons of T and of T′ on the same segments."""
        slope = slopes.values(0.5)
        slope[slopes.blocks.first[slopes.blocks.length == 0]] = np.inf
        position = graph.values(0.0)
        np.clip(position, 0.0, 1.0, out=position)
        position *= graph.blocks.cells
        target = position.astype(np.int64)
        position -= target
        return Transfer(graph, slopes, graph.blocks.cell_of_segments(), slope, target, position)

    @property
    def cells(self) -> int:
        return self.graph.blocks.cells

    def __call__(self, values: Floats, room: Floats | None = None) -> Floats:
        """The cell averages of the boxes, in floats; in `room`, of cells + 2, if that is given."""
        rises, last = np.empty(self.cells + 2) if room is None else room, 0.0
        rises.fill(0.0)
        for start in range(0, len(self.cell), STRETCH):
            stretch = slice(start, start + STRETCH)
            heights = values[self.cell[stretch]] / self.slope[stretch]
            jumps, last = _jumps(heights, last), heights[-1]
            late = jumps * self.offset[stretch]
            jumps -= late
            np.add.at(rises, self.target[stretch], jumps)
            np.add.at(rises[1:], self.target[stretch], late)
        averages, level = rises[: self.cells], 0.0
        for start in range(0, self.cells, STRETCH):
            part = averages[start : start + STRETCH]
            np.cumsum(part, out=part)
            part += level
            level = part[-1]
        return averages

    def push(self, values: Floats) -> Approximation:
        """Steps near Pf, and a bound on their L¹ distance from Pf itself, not from ΠPf."""
        linearization, slope_error, jumps = self._boxes(values)
        blocks = self.graph.blocks
        sizes = blocks.sums(jumps)
        variation = blocks.weighted(1.0, sizes)
        displacement = blocks.weighted(self.graph.remainder, sizes)
        position_error = blocks.weighted(self.graph.rounding, sizes) + UNIT_ROUNDOFF * variation

        jumps *= self.offset * (1 - self.offset)
        straddling = arb(rounded_up(float(jumps.sum()), len(jumps) + 4))
        averaging = 2 * straddling / self.cells
        del jumps

        crowd = int(np.bincount(self.target).max())
        additions = 2 * crowd + min(self.cells, STRETCH) + self.cells // STRETCH + 1
        summation_error = roundings(additions + 3) * variation + underflows(len(self.cell))
        division_error = UNIT_ROUNDOFF * l1_norm(values) + underflows(1) * self._steepest()
        slivers = ball(blocks.uncovered) * sup_norm(values)
        return Approximation(
            self(values),
            linearization + displacement + averaging,
            slope_error + position_error + summation_error + division_error + slivers,
        )

    def _boxes(self, values: Floats) -> tuple[arb, arb, Floats]:
        """Two bounds whose sum is ≥ Σ_k |d_k| ∫_k |T′ − slope[k]|, and the |d_k − d_{k−1}|."""
        heights = values[self.cell]
        heights /= self.slope
        jumps = _jumps(heights, 0.0)
        blocks = self.derivative.blocks
        masses = blocks.sums(np.abs(heights, out=heights))
        linearization = blocks.integrate(self.derivative.deviation(), masses)
        slope_error = blocks.integrate(self.derivative.rounding, masses)
        return linearization, slope_error, np.abs(jumps, out=jumps)

    def _steepest(self) -> arb:
        return 2 * sup_norm(self.derivative.start)


def _jumps(heights: Floats, before: float) -> Floats:
    jumps = np.empty_like(heights)
    jumps[0] = heights[0] - before
    np.subtract(heights[1:], heights[:-1], out=jumps[1:])
    return jumps
