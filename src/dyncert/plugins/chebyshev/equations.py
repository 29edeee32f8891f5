"""The terms of a residual, and its values on a ball.

See "The residual" in docs/proofs/chebyshev.md.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TypeAlias

import attrs
from flint import arb

from dyncert.core.arithmetic.balls import plus_minus
from dyncert.core.piecewise.functions import PiecewiseFunction
from dyncert.plugins.chebyshev.analytic import InverseBranch, common
from dyncert.plugins.chebyshev.candidates import PiecewisePolynomial
from dyncert.plugins.chebyshev.points import Orbits, Point

#: weight·candidate, or the candidate alone.
Product: TypeAlias = tuple[PiecewiseFunction | None, PiecewisePolynomial]


@attrs.frozen
class Equation:
    """r = product + L(pushed) + Σ L(carried) − scale·candidate. A term that is None is zero."""

    candidate: PiecewisePolynomial
    product: Product | None = None
    pushed: PiecewisePolynomial | None = None
    scale: arb = attrs.field(factory=lambda: arb(1))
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

    def values(self, inverses: Iterable[InverseBranch], y: arb) -> arb:
        """Contains r at almost every point of the ball that is in I."""
        result = -self.scale * _on((None, self.candidate), y)
        if self.product is not None:
            result += _on(self.product, y)
        for inverse in inverses if self.moved else ():
            if not (y < inverse.low or inverse.high < y):
                x = inverse.branch.inverse(y)
                term = inverse.weight_on(x) * sum(_on(product, x) for product in self.moved)
                result += term if inverse.low <= y <= inverse.high else term.union(arb(0))
        return result


def _breaks(product: Product, orbits: Orbits) -> Iterable[Point]:
    weight, function = product
    return function.breaks if weight is None else (*orbits.breaks(weight), *function.breaks)


def _on(product: Product, x: arb) -> arb:
    weight, function = product
    values = common(function(x), plus_minus(function.sup_norm))
    return values if weight is None else values * common(weight(x), plus_minus(weight.sup_norm))
