"""Gauss–Legendre quadrature of g(x − y_m)·φ(x)·W(Tx) on one panel, with its remainder."""

from __future__ import annotations

from bisect import bisect_right
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import NamedTuple

import attrs
import numpy as np
from flint import acb, arb, ctx

from dyncert.core.arithmetic.balls import INFINITY, ball, fraction, magnitude, plus_minus
from dyncert.core.formulas.calculus import derivative
from dyncert.core.formulas.evaluation import value
from dyncert.core.formulas.expression import Expression
from dyncert.core.piecewise.functions import PiecewiseFunction
from dyncert.core.systems.noisy.gaussian.grid import Balls, Grid
from dyncert.core.systems.noisy.taylor import enclose_closely


class Interior(NamedTuple):
    """The function is the formula on (left, right)."""

    left: Fraction
    right: Fraction
    formula: Expression


class Interiors:
    """The pieces of a function, each shrunk to rational ends."""

    def __init__(self, function: PiecewiseFunction) -> None:
        shrunk = (
            Interior(_rational(piece.left, True), _rational(piece.right, False), piece.formula)
            for piece in function.pieces
        )
        self.parts = [part for part in shrunk if part.left < part.right]
        self._lefts = [part.left for part in self.parts]

    def on(self, left: Fraction, right: Fraction) -> Expression | None:
        """The one formula that holds on the interval, if there is one."""
        index = bisect_right(self._lefts, left) - 1
        is_inside = index >= 0 and self._lefts[index] <= left and right <= self.parts[index].right
        return self.parts[index].formula if is_inside else None


def _rational(point: Expression, above: bool) -> Fraction:
    if point.rational is not None:
        return point.value
    return fraction(value(point).upper() if above else value(point).lower())


@lru_cache(maxsize=1024)
def _rule(order: int, precision: int) -> tuple[Balls, Balls]:
    pairs = [arb.legendre_p_root(order, index, weight=True) for index in range(order)]
    nodes, weights = np.array(pairs).T
    return nodes, weights


@attrs.frozen(slots=False)
class Panel:
    """An interval with `order` ≥ 2 nodes. The remainder is bounded on its Bernstein ellipse E_ρ."""

    left: Fraction
    right: Fraction
    order: int
    rho: float

    @cached_property
    def half(self) -> arb:
        return ball((self.right - self.left) / 2)

    def rule(self) -> tuple[Balls, Balls]:
        """The nodes and their weights."""
        nodes, weights = _rule(self.order, ctx.prec)
        return nodes * self.half + ball((self.left + self.right) / 2), weights * self.half

    @cached_property
    def box(self) -> acb:
        """A rectangle that holds the ellipse."""
        rho, middle = arb(self.rho), ball((self.left + self.right) / 2)
        across, up = (self.half * (rho + side / rho) / 2 for side in (1, -1))
        return acb(middle + plus_minus(across), plus_minus(up))

    def growth(self, map: Expression, grid: Grid) -> arb:
        """≥ ((Im x)² + (Im Tx)²)/2σ² on the ellipse; infinite unless T is holomorphic there.

        As T is real on the real axis, |Im Tx| ≤ |Im x|·sup|Re T′|.
        """
        box = self.box
        if not enclose_closely(map, box).is_finite():
            return INFINITY
        slope = magnitude(enclose_closely(derivative(map), box).real)
        height = magnitude(box.imag) / grid.width
        return magnitude((1 + slope * slope) * height * height / 2)

    def remainder(self, map: Expression, grid: Grid) -> arb:
        """A bound on the rule's error, for |φ| ≤ 1 on the ellipse and coefficients |w| ≤ 1.

        It covers the p_m(Tx) that are dropped at the nodes.
        """
        if not (self.order >= 2 and self.rho > 1):
            return INFINITY
        rho = arb(self.rho)
        gauss = arb(64) / 15 * rho ** (2 - 2 * self.order) / (rho * rho - 1)
        integrand = (1 + grid.aliasing) * self.growth(map, grid).exp()
        return magnitude(grid.height * self.half * (gauss * integrand + 2 * grid.tail))

    def sup(self, weight: Expression) -> arb:
        """≥ |φ| on the ellipse; infinite unless φ is holomorphic there."""
        image = enclose_closely(weight, self.box)
        return image.abs_upper() if image.is_finite() else INFINITY
