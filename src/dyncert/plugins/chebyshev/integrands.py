"""One piece of a weight, and its integral beside a singular end.

See "Integrals" in docs/proofs/chebyshev.md.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

from flint import arb

from dyncert.core.arithmetic.balls import ball, plus_minus
from dyncert.core.formulas.evaluation import enclose, value
from dyncert.core.piecewise.ends import End, singular_ends
from dyncert.core.piecewise.expansions import Expansion
from dyncert.core.piecewise.pieces import Piece
from dyncert.plugins.chebyshev.segments import Segment


class Integrand:
    """The formula between `start` and `stop`. `norm_on` bounds the weight's ∫|φ| over a ball."""

    def __init__(self, piece: Piece, norm_on: Callable[[arb], arb]) -> None:
        self.formula, self._piece, self._norm_on = piece.formula, piece, norm_on
        self.start, self.stop = value(piece.left), value(piece.right)

    def norm(self, part: Segment) -> arb:
        """Contains a bound on ∫|φ| over the piece's share of the segment."""
        by_values = 2 * part.half * abs(enclose(self.formula, part.ball))
        return by_values if by_values.is_finite() else self._norm_on(part.ball)

    def up_to_end(self, left: arb, right: arb) -> arb | None:
        """∫φ, if the interval begins at a singular end and lies within its expansion's reach."""
        for end, germ in self._germs:
            place, own = (left, self.start) if end.side > 0 else (right, self.stop)
            if (place is own or place == own) and 0 < right - left < germ.reach:
                return _integral(germ, right - left)
        return None

    @cached_property
    def _germs(self) -> list[tuple[End, Expansion]]:
        ends = singular_ends(self.formula, self._piece.left, self._piece.right)
        return [(end, found[1]) for end in ends if (found := end.beside(self.formula))]


def _integral(germ: Expansion, length: arb) -> arb:
    """With L = −log t and b = a + 1 > 0, tᵃLᵏ has the integral Γ(k + 1, bL)/b^(k+1) from 0."""
    result = arb(0) if germ.rest is None else plus_minus(germ.rest.integral(length.upper()))
    for order, coefficient in germ.exact:
        rate, degree = value(order.power) + 1, ball(order.logs + 1)
        if not rate > 0:
            return arb("nan")
        result += value(coefficient) * (-rate * length.log()).gamma_upper(degree) / rate**degree
    return result
