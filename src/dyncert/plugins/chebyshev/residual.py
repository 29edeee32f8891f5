"""The bound on a residual, cell by cell.

See "The residual" in docs/proofs/chebyshev.md. No step assumes that the candidates are good.

Searches: a `DiscSearch` offers a `Fit`, on which the cell bounds the residual itself. A `Thrift`,
such as `UNIFORM`, only tells it what to aim at.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import pairwise

import attrs
from flint import arb

from dyncert.core.arithmetic.balls import INFINITY, largest, magnitude, plus_minus, total
from dyncert.core.arithmetic.interpolation import ellipse_within, nodes
from dyncert.core.formulas.expression import Expression
from dyncert.core.interfaces.discretizations import Residual
from dyncert.core.limits import checkpoint
from dyncert.core.piecewise.functions import PiecewiseFunction
from dyncert.plugins.chebyshev.analytic import InverseBranch, LocalInverse
from dyncert.plugins.chebyshev.cells import CellResidual, Part, Term
from dyncert.plugins.chebyshev.equations import Equation, Product
from dyncert.plugins.chebyshev.points import Orbits, Point
from dyncert.plugins.chebyshev.polynomials import Polynomial
from dyncert.plugins.chebyshev.runs import Runs, TailInverse
from dyncert.plugins.chebyshev.search.guesses import UNIFORM, DiscSearch, Fit, Thrift
from dyncert.plugins.chebyshev.segments import Segment, locate
from dyncert.plugins.chebyshev.tails import TailSum

__all__ = ["Equation", "Part", "ResidualProver"]


@attrs.frozen
class Cluster:
    """A ball that holds `members` cuts. With more than one, a sliver may lie between them."""

    hull: arb
    members: int


def clusters(cuts: Iterable[Point]) -> list[Cluster]:
    """Disjoint balls in increasing order, which together hold every cut."""
    found: list[Cluster] = []
    for cut in sorted(dict.fromkeys(cuts), key=lambda cut: cut.ball.mid()):
        hull, members = cut.ball, 1
        while found and not found[-1].hull < hull:
            last = found.pop()
            hull, members = hull.union(last.hull), members + last.members
        found.append(Cluster(hull, members))
    return found


class ResidualProver:
    """Bounds residuals of Lf = Σ w∘v·f∘v, with remainders of about 2^(−bits).

    `weights` gives w on each branch; by default it is 1/|T′|, and L is P. The inverse branches on
    each cell are kept, since the next residual mostly has the same cells.
    """

    def __init__(
        self, orbits: Orbits, bits: float, weights: Sequence[Expression | None] | None = None
    ) -> None:
        if weights is not None and orbits.tails:
            raise ValueError("A tail is summed for the transfer operator only.")
        self._orbits, self._bits = orbits, bits
        pairs = zip(orbits.branches, weights or [None] * len(orbits.branches), strict=True)
        self._inverses = [InverseBranch(*pair) for pair in pairs]
        self._tails = [Runs(TailInverse(tail)) for tail in orbits.tails]
        self._local: dict[Segment, list[LocalInverse] | None] = {}
        self._counts: dict[Segment, int] = {}
        self._edges: dict[PiecewiseFunction, list[arb]] = {}

    def residual(self, equation: Equation, thrift: Thrift = UNIFORM) -> Residual:
        """The L¹ bounds of the cells and slivers add up; the largest of their values bounds |r|."""
        parts = list(self.parts(equation, thrift=thrift))
        return Residual(
            norm=magnitude(total(part.norm for part in parts)),
            rounding=magnitude(total(part.rounding for part in parts)),
            sup=largest(part.values for part in parts),
        )

    def parts(
        self, equation: Equation, relative: bool = False, thrift: Thrift = UNIFORM
    ) -> Iterator[Part]:
        """Cells and slivers, in no order, that cover I up to a null set.

        If `relative`, the cells on which the candidate is the zero polynomial are left out, and on
        the others the remainder is small beside the candidate. `thrift` is for the search.
        """
        products = [(None, equation.candidate), *filter(None, [equation.product]), *equation.moved]
        if not all(function.sup_norm.is_finite() for _, function in products):
            yield Part(Segment.around(arb(0), arb(1)), arb("nan"), INFINITY)
            return
        sums = [
            TailSum(runs, *product, self._orbits, self._bits + 8)
            for runs in self._tails
            for product in equation.moved
        ]

        def sliver(part: Segment) -> Part:
            tails = total(each.at_most for each in sums)
            return Part(part, *equation.on(self._inverses, part, tails))

        def doubt(part: Segment) -> arb:
            return plus_minus(sliver(part).norm)

        groups = clusters(equation.cuts(self._orbits))
        for group in groups:
            if group.members > 1 and not group.hull.is_exact():
                yield sliver(Segment(group.hull.mid(), group.hull.rad()))

        search = DiscSearch(self._bits, ellipse_within, thrift)
        pending = [(before.hull, after.hull) for before, after in pairwise(groups)]
        while pending:
            checkpoint()
            left, right = pending.pop()
            segment = Segment.around(left, right)
            piece = equation.candidate.piece_at(segment.center)
            is_wide = left < segment.center < right
            unit = piece.sup_norm if piece and is_wide and relative else None
            if unit is not None and unit == 0:
                continue
            cell = self._cell(equation, piece, sums, segment) if piece and is_wide else None
            fit = (
                None if cell is None else search.fit(cell.majorant, segment.half, cell.degree, unit)
            )
            if cell is not None and fit is not None:
                fit = self._padded(fit, segment)
                outermost = nodes(fit.count)[-1] * segment.half
                if left < segment.center - outermost and segment.center + outermost < right:
                    yield cell.bounds(fit, piece)
                    continue
            elif cell is not None and search.may_halve(segment.half, partial(doubt, segment)):
                pending += [(left, segment.center), (segment.center, right)]
                continue
            yield sliver(segment)

    def _cell(
        self, equation: Equation, candidate: Polynomial, tails: Sequence[TailSum], segment: Segment
    ) -> CellResidual | None:
        """The expression for r at the centre of the segment, unless it is in doubt there."""
        inverses = self._inverses_on(segment) if equation.moved else []
        product = equation.product and self._term(equation.product, segment.center)
        if inverses is None or (equation.product and not product):
            return None
        pushed = []
        for inverse in inverses:
            for moved in equation.moved:
                term = self._term(moved, inverse.origin)
                if term is None:
                    return None
                pushed.append((inverse, term))
        sums = [each for tail in tails for each in tail.at(segment.center)]
        if None in sums:
            return None
        return CellResidual.of(segment, candidate, product, pushed, filter(None, sums))

    def _term(self, product: Product, x: arb) -> Term | None:
        weight, function = product
        piece = function.piece_at(x)
        if weight is None or piece is None:
            return None if piece is None else Term(piece)
        if weight not in self._edges:
            self._edges[weight] = [point.ball for point in self._orbits.breaks(weight)]
        index = locate(self._edges[weight], x)
        return None if index is None else Term(piece, weight.pieces[index].formula)

    def _inverses_on(self, segment: Segment) -> list[LocalInverse] | None:
        """Those of the branches whose image holds the centre, unless that is in doubt for one."""
        if segment not in self._local:
            y = segment.center
            near = [each for each in self._inverses if not (y < each.low or each.high < y)]
            is_certain = all(each.low < y < each.high for each in near)
            self._local[segment] = (
                [LocalInverse(each, segment) for each in near] if is_certain else None
            )
        return self._local[segment]

    def _padded(self, fit: Fit, segment: Segment) -> Fit:
        """Any count is sound. A few nodes to spare let the next residual reuse the preimages."""
        if self._counts.get(segment, 0) < fit.count:
            self._counts[segment] = fit.count + min(fit.count // 16, 3) + 1
        return attrs.evolve(fit, count=self._counts[segment])
