"""The terms of a residual, and its values on a ball.

See "The residual" in docs/proofs/chebyshev.md.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TypeAlias

import attrs
from flint import arb

from dyncert.core.arithmetic.balls import INFINITY, magnitude, plus_minus, total
from dyncert.core.piecewise.functions import PiecewiseFunction
from dyncert.plugins.chebyshev.analytic import InverseBranch, common
from dyncert.plugins.chebyshev.candidates import PiecewisePolynomial
from dyncert.plugins.chebyshev.points import Orbits, Point
from dyncert.plugins.chebyshev.segments import Segment

#: weight·candidate, or the candidate alone.
Product: TypeAlias = tuple[PiecewiseFunction | None, PiecewisePolynomial]


@attrs.frozen
class Equation:
    """r = product + L(pushed) + Σ L(carried) − candidate. A term that is None is zero."""

    candidate: PiecewisePolynomial
    product: Product | None = None
    pushed: PiecewisePolynomial | None = None
    carried: tuple[Product, ...] = ()

    @property
    def moved(self) -> tuple[Product, ...]:
        """Everything that L acts on."""
        return self.carried if self.pushed is None else ((None, self.pushed), *self.carried)

    def cuts(self, orbits: Orbits) -> Iterator[Point]:
        """Every point at which the expression for r may change."""
        yield from self.candidate.breaks
        if self.product is not None:
            yield from _breaks(self.product, orbits)
        for branch in orbits.branches if self.moved else ():
            yield from (orbits.exact(branch.low), orbits.exact(branch.high))
        for product in self.moved:
            for point in _breaks(product, orbits):
                yield from (image for image, _ in orbits.images(point))

    def on(self, inverses: Iterable[InverseBranch], part: Segment, tails: arb) -> tuple[arb, arb]:
        """A ball containing r almost everywhere on the part of I, and a bound ≥ ∫|r| there.

        A term whose weight φ has no bound adds ∫|φf| over the part, or for P over its preimage.
        The terms from the tails are at most `tails` in size.
        """
        y, unbounded = part.ball, []
        result = plus_minus(tails) - _on((None, self.candidate), y)
        places = [] if self.product is None else [(self.product, y, arb(1), True)]
        for inverse in inverses if self.moved else ():
            if not (y < inverse.low or inverse.high < y):
                x = inverse.branch.inverse(y)
                share = inverse.weight_on(x)
                share = share if inverse.surely_reaches(y) else share.union(arb(0))
                places += [(each, x, share, inverse.weight is None) for each in self.moved]
        for (weight, function), x, share, keeps_norms in places:
            values = _on((weight, function), x)
            if weight is not None and keeps_norms and not values.is_finite():
                unbounded.append(weight.norm_on(x) * magnitude(_on((None, function), x)))
            else:
                result += share * values
        norm = 2 * part.half * magnitude(result) + total(unbounded)
        return arb("nan") if unbounded else result, magnitude(norm)


def _breaks(product: Product, orbits: Orbits) -> Iterable[Point]:
    weight, function = product
    return function.breaks if weight is None else (*orbits.breaks(weight), *function.breaks)


def _on(product: Product, x: arb) -> arb:
    weight, function = product
    values = common(function(x), plus_minus(function.sup_norm))
    if weight is None:
        return values
    return values * common(weight(x), plus_minus(INFINITY if weight.is_rough else weight.sup_norm))
