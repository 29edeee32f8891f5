"""Candidates for an induced map, by collocation."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Sequence
from functools import cached_property
from itertools import accumulate, pairwise

import attrs
import numpy as np
from flint import arb

from dyncert.core.arithmetic.balls import INFINITY, largest
from dyncert.core.arithmetic.interpolation import nodes
from dyncert.core.arithmetic.rounding import Floats
from dyncert.core.limits import checkpoint
from dyncert.core.systems.induced.lifts import Lift
from dyncert.core.systems.induced.series import Series
from dyncert.core.systems.induced.tail import Tail
from dyncert.core.systems.induced.tower import Rung
from dyncert.plugins.chebyshev.induced.polynomials import Polynomials

#: A piece, a point in that piece's own coordinate, and a weight.
_Sample = tuple[int, arb, arb]


@attrs.frozen(slots=False, eq=False)
class Collocation:
    """Solves f = source + Pf at counts[i] nodes between edges[i] and edges[i + 1]."""

    tail: Tail
    edges: Sequence[arb]
    counts: Sequence[int]

    @cached_property
    def _nodes(self) -> list[arb]:
        return [
            (left + right + (right - left) * node) / 2
            for (left, right), count in zip(pairwise(self.edges), self.counts, strict=True)
            for node in nodes(count)
        ]

    @cached_property
    def _ladders(self) -> list[list[Rung]]:
        tower, ladders = self.tail.tower, []
        for t in self._nodes:
            checkpoint()
            ladders.append(tower.rungs(tower.position(t), self.tail.depth))
        return ladders

    def _sample(self, t: arb, weight: arb) -> _Sample:
        piece = bisect_right(self.edges, t.mid(), 1, len(self.counts)) - 1
        left, right = self.edges[piece : piece + 2]
        return piece, (2 * t - left - right) / (right - left), weight

    @cached_property
    def _rows(self) -> list[list[_Sample]]:
        """For each node, the terms of (P − I)f from the levels kept."""
        return [
            [self._sample(t, arb(-1))]
            + [self._sample(*entry) for rung in ladder[:-1] for entry in rung.entries]
            for t, ladder in zip(self._nodes, self._ladders, strict=True)
        ]

    @cached_property
    def _inverse(self) -> Floats:
        """About (I − P + ∫)⁻¹, from values to coefficients. Level N stands in for the tail."""
        starts = np.array([0, *accumulate(self.counts)])
        size, orders = starts[-1], np.arange(max(self.counts))
        means = np.where(orders % 2, 0, 1 / (1 - orders**2 + orders % 2))
        lengths = [float(right - left) for left, right in pairwise(self.edges)]
        integral = [length * means[:n] for length, n in zip(lengths, self.counts, strict=True)]
        matrix = np.tile(np.concatenate(integral), (size, 1))
        deeper = self.tail.summed(Series.constant(arb(1), self.tail.terms))
        for index, (row, ladder) in enumerate(zip(self._rows, self._ladders, strict=True)):
            checkpoint()
            gain = self.tail.explicit(deeper, ladder[-1]) / ladder[-1].slope
            samples = row + [self._sample(t, weight * gain) for t, weight in ladder[-1].entries]
            pieces, points, weights = np.array(samples, dtype=float).T
            values = weights[:, None] * np.cos(np.arccos(np.clip(points, -1, 1))[:, None] * orders)
            columns = starts[pieces.astype(int), None] + orders
            exists = columns < starts[pieces.astype(int) + 1, None]
            matrix[index] -= np.bincount(columns[exists], values[exists], size)
        return np.asarray(np.linalg.inv(matrix))

    def image(self, lift: Lift) -> list[arb]:
        """The lift's first sum at the nodes."""
        values = []
        for ladder in self._ladders:
            checkpoint()
            values.append(lift.at(ladder)[0])
        return values

    def solve(self, source: Sequence[arb] | None, bits: int) -> Polynomials:
        """Refine a float solution. With no source, the one of integral 1."""
        terms = [arb(source is None and not k) for count in self.counts for k in range(count)]
        source = source or [arb(0)] * len(terms)
        best, least, first = self._candidate(terms), INFINITY, None
        while True:
            candidate = self._candidate(terms)
            residual = self._residual(candidate, source)
            size = largest(value.mid() for value in residual)
            first = first or size
            if size < least:
                best = candidate
            if not size < least / 4 or size * 2 ** (bits + 4) <= first:
                return best
            least = size
            step = self._inverse @ np.array([float(value / size) for value in residual])
            changes = zip(terms, step.tolist(), strict=True)
            terms = [(term + size * change).mid() for term, change in changes]

    def _candidate(self, terms: Sequence[arb]) -> Polynomials:
        starts = [0, *accumulate(self.counts)]
        return Polynomials.of(self.edges, [terms[start:stop] for start, stop in pairwise(starts)])

    def _residual(self, candidate: Polynomials, source: Sequence[arb]) -> list[arb]:
        checkpoint()
        series = self.tail.summed(self.tail.pushed(candidate))
        pieces = [piece.powers for piece in candidate.pieces]
        return [
            sum(
                (weight * pieces[piece](point) for piece, point, weight in row),
                given + self.tail.explicit(series, ladder[-1]),
            )
            for row, ladder, given in zip(self._rows, self._ladders, source, strict=True)
        ]
