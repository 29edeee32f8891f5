"""Bounds on a function beside a point where its variation may be infinite.

See "Envelopes" in docs/proofs/singular.md.
"""

from __future__ import annotations

from fractions import Fraction

import attrs
from flint import arb

from dyncert.core.arithmetic.balls import ball, magnitude
from dyncert.core.formulas.calculus import derivative
from dyncert.core.formulas.evaluation import value
from dyncert.core.formulas.expression import ONE, ZERO, Expression
from dyncert.core.formulas.points import sign
from dyncert.core.formulas.ranges import float_bounds
from dyncert.core.piecewise.ends import End
from dyncert.core.piecewise.expansions import MAX_REACH, expansion
from dyncert.core.piecewise.poles import DigitPiece
from dyncert.core.piecewise.terms import UNIT, Order, Term


@attrs.frozen(eq=False)
class Envelope:
    """The zone is 0 < t ≤ ℓ on one side of a point, where inner ≤ ℓ ≤ outer ≤ 1/4.

    f is the term `size` there. `variation` at t bounds that of f·1_J, jumps included, for every
    interval J ⊂ [t, ℓ]. Both orders are t⁻ᵖ·Lᵏ with p, k ≥ 0, so both grow as t falls.
    """

    point: Expression
    side: int
    inner: Fraction
    outer: Fraction
    size: Term
    variation: Term

    @staticmethod
    def at(end: End) -> Envelope | None:
        """On a reach on which the formula and its derivative have expansions."""
        for reach in end.reaches():
            found = _envelope(end, derivative(end.formula), None, reach, reach)
            if found is not None:
                # sin(1/x) has an envelope, but no mesh could follow it.
                return found if sign(found.size.power - found.variation.power) == 0 else None
        return None

    @staticmethod
    def on(piece: DigitPiece) -> Envelope | None:
        """On the whole piece, if that is short enough."""
        pole = piece.pole
        inner, outer = map(Fraction, float_bounds(piece.right - piece.left))
        if not 0 < inner <= outer <= MAX_REACH / 2:
            return None
        end = End(piece.formula, pole.pole, pole.side, pole.edge)
        return _envelope(end, pole.derivative(piece.formula), pole.lift, inner, outer)

    def mass(self, reach: arb) -> arb:
        """A bound ≥ ∫|f| over the part of the zone within this reach."""
        return self.size.integral(reach.min(ball(self.outer)).upper())


def _envelope(
    end: End, slope: Expression, lift: Expression | None, inner: Fraction, outer: Fraction
) -> Envelope | None:
    """V ≤ ∫|f′| + 2·sup|f|·(jumps + 1), where ∫|f′| ≤ L·sup|tf′|, and jumps ≤ F(t)."""
    found = [
        expansion(formula, end.point, end.side, outer)
        for formula in (end.formula, slope, ZERO if lift is None else lift)
    ]
    if found[0] is None or found[1] is None or found[2] is None:
        return None
    reach = found[0].reach
    size, jumps = _growing(found[0].leading, reach), _growing(found[2].leading, reach)
    rate = _growing(found[1].leading * Term(Order(ONE), arb(1)), reach)
    twice = Term(size.order, 2 * magnitude(size.coefficient))
    terms = rate * Term(Order(ZERO, Fraction(1)), arb(1)), twice, twice * jumps
    absolute = (Term(term.order, magnitude(term.coefficient)) for term in terms)
    variation = _growing(found[0].of([], *absolute).leading, reach)
    return Envelope(end.point, end.side, inner, outer, size, variation)


def _growing(term: Term, reach: arb) -> Term:
    """The same function, as a term t⁻ᵖ·Lᵏ with p, k ≥ 0."""
    order = UNIT if sign(term.power) == 1 else Order(term.power, max(term.logs, Fraction(0)))
    return Term(order, term.over(order, reach))


def exponent(term: Term, depth: arb) -> arb:
    """A q with order(t) ≤ order(δ)·(δ/t)^q for t ≤ δ, as L/L(δ) ≤ exp(L/L(δ) − 1)."""
    return (ball(term.logs) / -depth.log() - value(term.power)).upper()
