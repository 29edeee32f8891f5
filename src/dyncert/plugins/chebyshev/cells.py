"""The residual on one cell, where it is a single analytic expression.

See "Cells" in docs/proofs/chebyshev.md.

Searches: any `Fit` is sound, since the residual is bounded on its disc here.
"""

from __future__ import annotations

from collections.abc import Iterable

import attrs
from flint import arb, arb_poly

from dyncert.core.arithmetic.balls import INFINITY, magnitude, plus_minus, total
from dyncert.core.arithmetic.interpolation import (
    Balls,
    ellipse_within,
    interpolant_mean,
    interpolant_sup,
    remainder,
    root_mean_square,
)
from dyncert.core.formulas.arrays import enclose_each
from dyncert.core.formulas.expression import Expression
from dyncert.core.limits import checkpoint
from dyncert.plugins.chebyshev.analytic import LocalInverse, majorant
from dyncert.plugins.chebyshev.polynomials import Polynomial, as_polynomial
from dyncert.plugins.chebyshev.search.guesses import Fit
from dyncert.plugins.chebyshev.segments import Segment
from dyncert.plugins.chebyshev.sums import RunSum


@attrs.frozen
class Part:
    """A subset of the segment on which r ∈ values a.e., and ∫|r| ≤ norm + rounding.

    `piece` is the candidate there, if that is one known polynomial.
    """

    segment: Segment
    values: arb
    norm: arb
    rounding: arb = attrs.field(factory=arb)
    piece: Polynomial | None = None


@attrs.frozen
class Term:
    """factor·piece, or the polynomial alone."""

    piece: Polynomial
    factor: Expression | None = None

    def majorant(self, center: arb, radius: arb) -> arb:
        """A bound on the disc. If it is finite, the term is holomorphic there."""
        bound = self.piece.majorant(center, radius)
        return bound if self.factor is None else bound * majorant(self.factor, center, radius)

    def along(self, segment: Segment) -> arb_poly | None:
        """The term in the segment's local coordinate, if its factor is a polynomial."""
        if self.factor is None:
            return self.piece.moved(segment)
        factor = as_polynomial(self.factor, segment)
        return None if factor is None else factor * self.piece.moved(segment)

    def at(self, x: Balls) -> Balls:
        values = self.piece.at(x)
        return values if self.factor is None else values * enclose_each(self.factor, x)


@attrs.frozen
class CellResidual:
    """polynomial + product + Σ w∘v·term∘v + Σ sums, continued to the segment around the cell."""

    segment: Segment
    polynomial: Polynomial
    product: Term | None
    pushed: tuple[tuple[LocalInverse, Term], ...]
    sums: tuple[RunSum, ...] = ()

    @staticmethod
    def of(
        segment: Segment,
        candidate: Polynomial,
        product: Term | None,
        pushed: Iterable[tuple[LocalInverse, Term]],
        sums: Iterable[RunSum],
    ) -> CellResidual:
        """With −candidate, the terms that are polynomials are added up into one."""
        powers, others = -candidate.moved(segment), []
        found = None if product is None else product.along(segment)
        if found is not None:
            powers, product = powers + found, None
        for inverse, term in pushed:
            found = None if inverse.affine is None else term.along(inverse.affine[0])
            if inverse.affine is None or found is None:
                others.append((inverse, term))
            else:
                powers += found * inverse.affine[1]
        return CellResidual(
            segment, Polynomial(segment, powers), product, tuple(others), tuple(sums)
        )

    @property
    def degree(self) -> int:
        pieces = [self.polynomial, *(term.piece for _, term in self.pushed)]
        pieces += [each.piece for each in self.sums]
        return max(piece.powers.degree() for piece in pieces)

    def majorant(self, radius: arb) -> arb:
        """A bound ≥ |r| on the disc about the centre. If it is finite, r is holomorphic there."""
        center = self.segment.center
        bound = self.polynomial.majorant(center, radius)
        for inverse, term in self.pushed:
            weight = inverse.weight_majorant(radius)
            if not weight.is_finite():
                return INFINITY
            bound += weight * term.majorant(inverse.origin, inverse.on_disc(radius).distance)
        if self.product is not None:
            bound += self.product.majorant(center, radius)
        return magnitude(sum((each.majorant(center, radius) for each in self.sums), bound))

    def at_nodes(self, count: int) -> Balls:
        x = self.segment.nodes(count)
        values: Balls = self.polynomial.at(x)
        for inverse, term in self.pushed:
            checkpoint()
            preimages, weights = inverse.at_nodes(count)
            values += term.at(preimages) * weights
        if self.product is not None:
            values += self.product.at(x)
        for each in self.sums:
            values += each.at(x)
        return values

    def bounds(self, fit: Fit, piece: Polynomial | None = None) -> Part:
        """On the segment, r is its interpolant q at the nodes plus at most `tail`."""
        values, length = self.at_nodes(fit.count), 2 * self.segment.half
        middles = [entry.mid() for entry in values]
        size = root_mean_square(middles)
        blur = root_mean_square([entry.rad() for entry in values])
        rho = ellipse_within(fit.radius / self.segment.half)
        tail = remainder(self.majorant(fit.radius), rho, fit.count)
        level = (total(middles) / fit.count).mid()
        spread = root_mean_square([entry - level for entry in middles])
        return Part(
            self.segment,
            values=level + plus_minus(interpolant_sup(spread + blur, fit.count) + tail),
            norm=length * (interpolant_mean(size) + tail),
            rounding=length * interpolant_mean(blur),
            piece=piece,
        )
