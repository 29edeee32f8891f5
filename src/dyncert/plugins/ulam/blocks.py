"""Equal cells, cut by the pieces of a function (docs/proofs/ulam.md).

Positions are counted in cells, so x = t/N. Each is a multiple of a power of two that is at least
N/2^51, and so their sums and differences are exact in float64.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction

import attrs
import numpy as np
from flint import arb

from dyncert.core.arithmetic.intervals import Intervals, down, up
from dyncert.core.arithmetic.rounding import Floats, Indices, rounded_up
from dyncert.core.formulas.expression import Expression
from dyncert.core.formulas.ranges import around


@attrs.frozen(eq=False)
class Blocks:
    """Runs of segments, in order. A segment lies in one cell and in one piece.

    Block b is `count[b]` segments of `length[b]`, from `left[b]` on: whole cells, or a single part
    of one. The blocks of a piece adjoin, and the last has length 0. The segments cover [0, 1] but
    for slivers at the ends of pieces, which measure `uncovered` in all.
    """

    cells: int
    piece: Indices
    left: Floats
    length: Floats
    count: Indices
    uncovered: Fraction
    #: An interval around each piece.
    hulls: Intervals

    @staticmethod
    def of(lefts: Sequence[Expression], rights: Sequence[Expression], cells: int) -> Blocks:
        """The fewest blocks, for pieces [lefts[p], rights[p]] that lie in [0, 1] in order."""
        starts, stops = around(lefts), around(rights)
        ticks = 2 ** (51 - cells.bit_length())
        rows: list[tuple[int, float, float, int]] = []
        reached = covered = 0
        inner = zip(starts.upper.tolist(), stops.lower.tolist(), strict=True)
        for piece, (start, stop) in enumerate(inner):
            left = max(math.ceil(Fraction(start) * cells * ticks), reached)
            right = min(math.floor(Fraction(stop) * cells * ticks), cells * ticks)
            if left >= right:
                continue
            first = min(-(-left // ticks) * ticks, right)
            last = max(right // ticks * ticks, first)
            if left < first:
                rows.append((piece, left / ticks, (first - left) / ticks, 1))
            if first < last:
                rows.append((piece, first / ticks, 1.0, (last - first) // ticks))
            if last < right:
                rows.append((piece, last / ticks, (right - last) / ticks, 1))
            rows.append((piece, right / ticks, 0.0, 1))
            reached, covered = right, covered + right - left
        pieces, positions, lengths, counts = map(np.array, zip(*rows, strict=True))
        uncovered = 1 - Fraction(covered, cells * ticks)
        hulls = Intervals(starts.lower, stops.upper)
        return Blocks(cells, pieces, positions, lengths, counts, uncovered, hulls)

    def split(self, parts: Indices) -> tuple[Blocks, Indices]:
        """The same segments with block b in about parts[b] runs, and the parent of each run."""
        parts = np.clip(parts, 1, self.count)
        parent = np.repeat(np.arange(len(parts)), parts)
        rank = np.arange(len(parent)) - (np.cumsum(parts) - parts)[parent]
        start = rank * self.count[parent] // parts[parent]
        stop = (rank + 1) * self.count[parent] // parts[parent]
        runs = attrs.evolve(
            self,
            piece=self.piece[parent],
            left=self.left[parent] + start,
            length=self.length[parent],
            count=stop - start,
        )
        return runs, parent

    @property
    def width(self) -> Floats:
        """The exact width of each block, in cells."""
        return self.count * self.length

    @property
    def first(self) -> Indices:
        """The number of each block's first segment."""
        return np.cumsum(self.count) - self.count

    def starts(self) -> Intervals:
        """Intervals of x around the left end of each block."""
        return self._between(self.left, self.left)

    def boxes(self) -> Intervals:
        """Intervals of x around each block."""
        return self._between(self.left, self.left + self.width)

    def _between(self, left: Floats, right: Floats) -> Intervals:
        hulls = self.hulls[self.piece]
        return Intervals(
            np.maximum(down(left / self.cells), hulls.lower),
            np.minimum(up(right / self.cells), hulls.upper),
        )

    def cell_of_segments(self) -> Indices:
        cell = np.minimum(self.left.astype(np.int64), self.cells - 1)
        numbers = np.repeat(cell - self.first, self.count)
        numbers += np.arange(len(numbers))
        return numbers

    def sums(self, terms: Floats) -> Floats:
        """The float sum over each block of one term per segment."""
        return np.add.reduceat(terms, self.first)

    @property
    def additions(self) -> int:
        """The most additions that a term meets in a sum of `sums`, in any order."""
        return int(self.count.max()) + len(self.count)

    def weighted(self, factors: Floats | float, sums: Floats) -> arb:
        """A bound ≥ Σ_b factors[b]·Σ_{k∈b} terms[k], for sums = self.sums(terms) and terms ≥ 0.

        The terms may be floats that were rounded once.
        """
        return arb(rounded_up(float(np.sum(factors * sums)), self.additions + 2))

    def integrate(self, factors: Floats | float, sums: Floats) -> arb:
        """As `weighted`, with each term multiplied by the measure of its segment."""
        return self.weighted(rounded_up(factors * self.length, 1), sums) / self.cells
