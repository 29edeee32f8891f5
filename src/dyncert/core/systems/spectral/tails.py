"""A tail of full branches, summed by a rule in s = 1/n (docs/proofs/resonances.md, "Tails").

With W the inverse of the coordinate u = 1/F, and z = y or 1 − y, the branch n has the inverse

    v = W(s/(1 + zs)),    or    v = (1 − z)·W(s) + z·W(s/(1 + s))    if the branches are affine.

In both cases |v′| continues as s²·k(s, y), where k is holomorphic near s = 0.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import attrs
import numpy as np
from flint import acb, arb, arb_poly, ctx

from dyncert.core.arithmetic.balls import INFINITY, ball, magnitude, total
from dyncert.core.arithmetic.interpolation import (
    Balls,
    array,
    basis,
    ellipse_within,
    nodes,
    remainder,
)
from dyncert.core.formulas.calculus import derivative
from dyncert.core.formulas.evaluation import enclose_holomorphic, value
from dyncert.core.formulas.local_inverse import LocalInverse, square
from dyncert.core.limits import checkpoint
from dyncert.core.piecewise.tails import Tail
from dyncert.core.systems.spectral.ellipses import Ellipse

#: The rule takes over at this many times the tail's first digit.
_DELAY = 2


@attrs.frozen(eq=False)
class TailSum:
    """For |s| ≤ 1/first and y in the ellipse, v and k are holomorphic, with v in `values` and
    |k| ≤ factor. `local` is W.
    """

    tail: Tail
    local: LocalInverse
    values: acb
    factor: arb

    @staticmethod
    def of(tail: Tail, ellipse: Ellipse) -> TailSum | None:
        center = 1 - ellipse.center if tail.flipped else ellipse.center
        step, far = 1 / arb(tail.first), ball(abs(center) + ellipse.axes[0])
        shrink = 1 - step * (1 if tail.is_affine else far)
        pole = acb(value(tail.pole))
        stretch = abs(enclose_holomorphic(derivative(tail.coordinate), pole))
        local = LocalInverse.of(tail.coordinate, pole, 1.5 * step / (shrink * stretch))
        if local is None or not (shrink > 0 and local.holds(pole)):
            return None
        reach = local.reach(acb(0), step / shrink)
        if not reach < local.radius:
            return None
        if tail.is_affine:
            factor = 1 / (local.slope * shrink)
            reach += far * step * step * factor
        else:
            factor = 1 / (local.slope * shrink * shrink)
        return TailSum(tail, local, local.center + square(reach), magnitude(factor))

    @property
    def weight(self) -> arb:
        """A bound on Σ|v′| over the tail."""
        return magnitude(self.factor * _zeta(2, self.tail.first))

    def rule(self, bits: int) -> tuple[list[tuple[arb, arb]], arb]:
        """Pairs (s, c), and a slack: Σ c·k(s)·f(v(s)) is within slack·sup |f| of the tail's sum.

        The first digits are kept as they are. For the rest, k·f∘v is interpolated on [0, 1/start].
        """
        first, start = self.tail.first, _DELAY * self.tail.first
        rho = ellipse_within(arb(2 * _DELAY - 1))
        count = math.ceil((bits + 4) / math.log2(float(rho)))
        kept = [(1 / arb(digit), 1 / arb(digit) ** 2) for digit in range(first, start)]
        points = (nodes(count) + 1) / (2 * start)
        slack = _zeta(2, start) * remainder(self.factor, rho, count)
        pairs = zip(points, _weights(start, count), strict=True)
        return [*kept, *pairs], magnitude(slack) if slack.is_finite() else INFINITY

    def samples(self, s: arb, points: Balls) -> tuple[Balls, Balls]:
        """k and v, at real s and at real points of the ellipse."""
        checkpoint()
        z = 1 - points if self.tail.flipped else points
        if self.tail.is_affine:
            outer, inner = self._inverse(np.array([s, s / (1 + s)]))[0]
            return z * 0 + self.tail.side * (outer - inner) / (s * s), z * (inner - outer) + outer
        bent = z * s + 1
        preimages, slopes = self._inverse(s / bent)
        return slopes * self.tail.side / (bent * bent), preimages

    def _inverse(self, u: Balls) -> tuple[Balls, Balls]:
        """W and W′."""
        tail = self.tail
        if tail.offset is not None:
            scale, bent = value(tail.residue) * tail.side, 1 - u * value(tail.offset)
            return u * scale / bent + value(tail.pole), scale / (bent * bent)
        preimages, slope = [self.local(acb(each)) for each in u], derivative(tail.coordinate)
        slopes = array((1 / enclose_holomorphic(slope, x)).real for x in preimages)
        return array(x.real for x in preimages), slopes


def _zeta(order: int, start: int) -> arb:
    """Σ n^−order over n ≥ start."""
    return arb(order).zeta(start)


def _weights(start: int, count: int) -> Iterator[arb]:
    """The c_j with Σ_{n ≥ start} p(1/n)/n² = Σ c_j·p(s_j) for every p of degree below `count`."""
    # The powers in T_k(2u − 1) cancel by up to a factor 6ᵏ.
    with ctx.workprec(ctx.prec + 3 * count):
        powers = [_zeta(2 + order, start) * arb(start) ** order for order in range(count)]
        shifted = arb_poly([-1, 2])
        before, last, moments = shifted, arb_poly([1]), []
        for order in range(count):
            moment = total(a * b for a, b in zip(last.coeffs(), powers, strict=False))
            moments.append(moment * (2 if order else 1) / count)
            before, last = last, 2 * shifted * last - before
    columns = basis(count, np.arange(count)).T
    return (total(column * moments) for column in columns)
