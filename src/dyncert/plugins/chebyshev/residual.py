"""The bound on r = weight·factor + P(pushed) − candidate.

See "The residual" in docs/proofs/chebyshev.md. No step assumes that the candidates are good.

Searches: a `DiscSearch` offers a `Fit`, on which the residual is bounded here.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import pairwise

import attrs
from flint import arb

from dyncert.core.arithmetic.balls import INFINITY, ball, largest, magnitude, total
from dyncert.core.formulas.expression import Expression
from dyncert.core.interfaces.discretizations import Residual
from dyncert.core.limits import checkpoint
from dyncert.core.piecewise.functions import PiecewiseFunction
from dyncert.plugins.chebyshev.analytic import InverseBranch, LocalInverse, majorant
from dyncert.plugins.chebyshev.arrays import enclose_each
from dyncert.plugins.chebyshev.candidates import PiecewisePolynomial
from dyncert.plugins.chebyshev.interpolation import (
    Balls,
    ellipse_within,
    interpolant_mean,
    interpolant_sup,
    remainder,
    root_mean_square,
)
from dyncert.plugins.chebyshev.points import Orbits, Point
from dyncert.plugins.chebyshev.polynomials import Polynomial
from dyncert.plugins.chebyshev.search.guesses import DiscSearch, Fit
from dyncert.plugins.chebyshev.segments import Segment, locate


@attrs.frozen
class Equation:
    """The three terms of r. One that is None is zero."""

    candidate: PiecewisePolynomial
    product: tuple[PiecewiseFunction, PiecewisePolynomial] | None = None
    pushed: PiecewisePolynomial | None = None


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


@attrs.frozen
class CellResidual:
    """The one analytic expression that r is on a cell, continued to the segment around it."""

    segment: Segment
    candidate: Polynomial
    product: tuple[Expression, Polynomial] | None
    pushed: tuple[tuple[LocalInverse, Polynomial], ...]

    @property
    def degree(self) -> int:
        pieces = [self.candidate, *(piece for _, piece in self.pushed)]
        return max(piece.powers.degree() for piece in pieces)

    def majorant(self, radius: arb) -> arb:
        """A bound ≥ |r| on the disc about the centre. If it is finite, r is holomorphic there."""
        center = self.segment.center
        bound = self.candidate.majorant(center, radius)
        for inverse, piece in self.pushed:
            within = inverse.on_disc(radius)
            if not within.slope.is_finite():
                return INFINITY
            bound += within.slope * piece.majorant(inverse.origin, within.distance)
        if self.product is not None:
            weight, factor = self.product
            bound += majorant(weight, center, radius) * factor.majorant(center, radius)
        return magnitude(bound)

    def at_nodes(self, count: int) -> Balls:
        x = self.segment.nodes(count)
        values = -self.candidate.at(x)
        for inverse, piece in self.pushed:
            checkpoint()
            preimages, stretches = inverse.at_nodes(count)
            values += piece.at(preimages) / stretches
        if self.product is not None:
            weight, factor = self.product
            values += enclose_each(weight, x) * factor.at(x)
        return values

    def bounds(self, fit: Fit) -> Residual:
        """On the segment, r is its interpolant q at the nodes plus at most `tail`."""
        values, length = self.at_nodes(fit.count), 2 * self.segment.half
        size = root_mean_square([entry.mid() for entry in values])
        blur = root_mean_square([entry.rad() for entry in values])
        rho = ellipse_within(fit.radius / self.segment.half)
        tail = remainder(self.majorant(fit.radius), rho, fit.count)
        return Residual(
            norm=length * (interpolant_mean(size) + tail),
            rounding=length * interpolant_mean(blur),
            sup=interpolant_sup(size + blur, fit.count) + tail,
        )


class ResidualProver:
    """Bounds residuals for one map, with remainders of about 2^(−bits).

    The inverse branches on each cell are kept, since the next residual mostly has the same cells.
    """

    def __init__(self, orbits: Orbits, bits: float) -> None:
        self._orbits, self._bits = orbits, bits
        self._inverses = [InverseBranch(branch) for branch in orbits.branches]
        self._local: dict[Segment, list[LocalInverse] | None] = {}
        self._counts: dict[Segment, int] = {}

    def residual(self, equation: Equation) -> Residual:
        """The L¹ bounds of the cells and slivers add up; the largest sup bounds |r|."""
        anywhere = self._crude(equation, arb(1))
        if not anywhere.norm.is_finite():
            return anywhere
        parts = list(self._parts(equation))
        return Residual(
            norm=magnitude(total(part.norm for part in parts)),
            rounding=magnitude(total(part.rounding for part in parts)),
            sup=largest(INFINITY if part.sup is None else part.sup for part in parts),
        )

    def _parts(self, equation: Equation) -> Iterator[Residual]:
        groups = clusters(self._cuts(equation))
        for group in groups:
            if group.members > 1 and not group.hull.is_exact():
                yield self._crude(equation, 2 * group.hull.rad())

        weight_breaks = self._orbits.breaks(equation.product[0]) if equation.product else []
        weight_edges = [point.ball for point in weight_breaks]
        search = DiscSearch(self._bits, ellipse_within)
        pending = [(before.hull, after.hull) for before, after in pairwise(groups)]
        while pending:
            checkpoint()
            left, right = pending.pop()
            segment = Segment.around(left, right)
            is_wide = left < segment.center < right
            cell = self._cell(equation, weight_edges, segment) if is_wide else None
            fit = None if cell is None else search.fit(cell.majorant, segment.half, cell.degree)
            if cell is not None and fit is not None:
                fit = self._padded(fit, segment)
                first, *_, last = segment.nodes(fit.count)
                if left < first and last < right:
                    yield cell.bounds(fit)
                    continue
            elif cell is not None and search.may_halve(segment.half):
                pending += [(left, segment.center), (segment.center, right)]
                continue
            yield self._crude(equation, 2 * segment.half)

    def _cuts(self, equation: Equation) -> Iterator[Point]:
        """Every point at which the expression for r may change."""
        orbits = self._orbits
        yield from equation.candidate.breaks
        if equation.product is not None:
            yield from orbits.breaks(equation.product[0])
            yield from equation.product[1].breaks
        if equation.pushed is not None:
            for branch in orbits.branches:
                yield from (orbits.exact(branch.low), orbits.exact(branch.high))
            for point in equation.pushed.breaks:
                yield from (image for image, _ in orbits.images(point))

    def _cell(
        self, equation: Equation, weight_edges: list[arb], segment: Segment
    ) -> CellResidual | None:
        """The expression for r at the centre of the segment, unless it is in doubt there."""
        center = segment.center
        candidate, product, pushed = _piece(equation.candidate, center), None, []
        if candidate is None:
            return None
        if equation.product is not None:
            weight, factor = equation.product
            index, piece = locate(weight_edges, center), _piece(factor, center)
            if index is None or piece is None:
                return None
            product = weight.pieces[index].formula, piece
        if equation.pushed is not None:
            inverses = self._inverses_on(segment)
            if inverses is None:
                return None
            for inverse in inverses:
                piece = _piece(equation.pushed, inverse.origin)
                if piece is None:
                    return None
                pushed.append((inverse, piece))
        return CellResidual(segment, candidate, product, tuple(pushed))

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

    def _crude(self, equation: Equation, length: arb) -> Residual:
        """|r| ≤ ‖candidate‖∞ + ‖weight‖∞·‖factor‖∞ + ‖pushed‖∞·Σ 1/inf|T′|, anywhere."""
        bound = equation.candidate.sup_norm
        if equation.product is not None:
            bound += equation.product[0].sup_norm * equation.product[1].sup_norm
        if equation.pushed is not None:
            shares = total(1 / ball(branch.slope) for branch in self._orbits.branches)
            bound += equation.pushed.sup_norm * shares
        return Residual(norm=length * bound, sup=bound)


def _piece(function: PiecewisePolynomial, x: arb) -> Polynomial | None:
    index = locate(function.edges, x)
    return None if index is None else function.pieces[index]
