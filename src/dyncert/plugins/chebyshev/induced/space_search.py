"""Piecewise polynomials for an induced map, and the choice of their pieces."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import cast

import attrs
from flint import arb, ctx

from dyncert.core.formulas.search import nearest_float
from dyncert.core.quantities.question import Question
from dyncert.core.systems.induced import depth_search as depth
from dyncert.core.systems.induced.candidates import Survey
from dyncert.core.systems.induced.interfaces import InducedSpace
from dyncert.core.systems.induced.lifts import DensityLift, Lift, PoissonLift
from dyncert.core.systems.induced.tail import Tail
from dyncert.core.systems.induced.tower import Tower
from dyncert.core.systems.induced.weights import Weight
from dyncert.plugins.chebyshev.induced.cell_search import Tiler, graded, nodes_beside
from dyncert.plugins.chebyshev.induced.cells import AnalyticCell, Cell, surveyed
from dyncert.plugins.chebyshev.induced.collocation_search import Collocation
from dyncert.plugins.chebyshev.induced.polynomials import Polynomials

#: How far the tower is followed to get below a jump, or to where a series converges.
_DEEPEST = 1500


@attrs.define(slots=False, eq=False)
class PolynomialSpace(InducedSpace):
    """Candidates whose residuals are about 2^−bits."""

    tail: Tail
    bits: int
    precision: int
    #: The most unknowns solved for so far.
    unknowns: int = 0

    @staticmethod
    def of(tower: Tower, question: Question, bits: int) -> PolynomialSpace:
        with ctx.workprec(128):
            rough = (
                find(tower, question.weights, _DEEPEST) for find in (depth.breaks, depth.kinks)
            )
            if depth.needs_poisson(question) and any(rough):
                # With jumps the residual is small in L¹ only, and counts to the power 1 − γ.
                bits = math.ceil(bits / (1 - nearest_float(tower.neutral.gamma)))
        precision, digits = bits * 5 // 4 + 80, math.ceil(bits * math.log10(2))
        with ctx.workprec(precision):
            tail = depth.cut(tower, question, digits, digits + 4, _DEEPEST)
        return PolynomialSpace(tail, bits, precision)

    @property
    def _sliver(self) -> arb:
        """Half the width of the cell about a point at which something may jump."""
        return arb(2) ** -(self.bits + 20)

    def density(self) -> Polynomials:
        start = DensityLift(self.tail, Polynomials.constant(1))
        return self._collocation(start, [], []).solve(None, self.bits)

    def poisson(self, weight: Weight, density: DensityLift) -> Polynomials:
        source = PoissonLift(density, weight, Polynomials.constant(0))
        tower, deepest = self.tail.tower, self.tail.depth
        jumps, kinks = (
            depth.orbits(tower, find(tower, [weight.function], deepest), self.bits, deepest)
            for find in (depth.breaks, depth.kinks)
        )
        collocation = self._collocation(source, jumps, kinks)
        return collocation.solve(collocation.image(source), self.bits)

    def _off_the_tail(self, t: arb) -> arb:
        """The tail must see a single polynomial, so a jump in its entrance is put before it."""
        for branch, (low, high) in zip(self.tail.tower.branches, self.tail.entrances, strict=True):
            if low - self._sliver < t < high + self._sliver:
                return (low - self._sliver if branch.increasing else high + self._sliver).mid()
        return t

    def _collocation(
        self, source: Lift, jumps: Sequence[depth.Arrival], kinks: Sequence[depth.Arrival]
    ) -> Collocation:
        """One polynomial for each cell on which the source is analytic, and none for a sliver."""
        marks = [jump.t for jump in jumps] + [t for kink in kinks for t in graded(kink, self.bits)]
        cells = [
            attrs.evolve(
                cell,
                count=max([cell.count, *(nodes_beside(kink, cell, self.bits) for kink in kinks)]),
            )
            for cell in self._cells(source, map(self._off_the_tail, marks))
            if isinstance(cell, AnalyticCell)
        ]
        inner = [((a.right + b.left) / 2).mid() for a, b in pairwise(cells)]
        edges, counts = [arb(0)], [cells[0].count if cells else 1]
        for edge, cell in zip(map(self._off_the_tail, inner), cells[1:], strict=True):
            if edges[-1] < edge < 1:
                edges.append(edge)
                counts.append(0)
            counts[-1] = max(counts[-1], cell.count)
        for kink in kinks:
            if self._off_the_tail(kink.t) is not kink.t:
                # A high degree would only oscillate about a kink that the tail hides.
                beside = kink.t + kink.side * 4 * self._sliver
                counts[max(bisect_right(edges, beside.mid()) - 1, 0)] = 2
        self.unknowns = max(self.unknowns, sum(counts))
        return Collocation(self.tail, [*edges, arb(1)], counts)

    def survey(self, lift: Lift) -> Survey:
        return surveyed(lift, self._cells)

    def _cells(self, lift: Lift, marks: Iterable[arb] = ()) -> Iterator[Cell]:
        """Cells with a sliver about each mark, and wherever the sums may jump."""
        tower, deepest = self.tail.tower, self.tail.depth
        functions = [weight.function for weight in lift.weights]
        candidates = cast("Sequence[Polynomials]", lift.candidates)
        edges = [edge for candidate in candidates for edge in candidate.edges[1:-1]]
        images = [depth.first_return(tower, depth.Arrival(t, 0, 1.0), deepest) for t in edges]
        kinks = depth.kinks(tower, functions, deepest)
        images += depth.breaks(tower, functions, deepest) + kinks
        marks = [*marks, *edges, *(image.t for image in images if image is not None)]
        marks += [t for kink in kinks for t in graded(kink, self.bits)]
        return Tiler(lift, self.bits, kinks).cells(marks, self._sliver)

    def describe(self) -> dict[str, int | str]:
        return {"unknowns": self.unknowns}
