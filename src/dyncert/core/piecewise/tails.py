"""Infinitely many full branches, which gather at a pole (docs/proofs/tails.md)."""

from __future__ import annotations

from fractions import Fraction

import attrs

from dyncert.core.arithmetic.balls import ball, float_above
from dyncert.core.formulas.expression import ONE, ZERO, Expression, X
from dyncert.core.formulas.points import simplest
from dyncert.core.formulas.ranges import float_bounds
from dyncert.core.piecewise.branches import MonotoneBranch
from dyncert.core.piecewise.poles import DigitPiece, Pole


@attrs.frozen(slots=False)
class Tail(Pole):
    """The branches n ≤ F ≤ n + 1 for all n ≥ first, each of which maps onto I.

    T is z, or 1 − z if `flipped`. Here z runs from 0 at F = n to 1 at F = n + 1: linearly in x if
    `is_affine`, and otherwise as F − n.
    """

    is_affine: bool
    flipped: bool

    @staticmethod
    def of(piece: DigitPiece) -> Tail | None:
        """The tail that the piece is proved to be, if it is one."""
        pole = piece.pole
        fields = (getattr(pole, field.name) for field in attrs.fields(Pole))
        plain = Tail(*fields, is_affine=False, flipped=False)  # type: ignore[misc]
        for is_affine in (False, True):
            for flipped in (False, True):
                tail = attrs.evolve(plain, is_affine=is_affine, flipped=flipped)
                if is_affine and not pole.is_moebius:
                    return None
                if pole.constant_value(piece.formula - tail.formula(pole.digit)) == 0:
                    return tail
        return None

    def formula(self, digit: Expression) -> Expression:
        """T where the digit has this value."""
        if not self.is_affine:
            return digit + 1 - self.lift if self.flipped else self.lift - digit
        assert self.offset is not None
        shifted = digit - self.offset
        near = (shifted + 1) * (self.side * (X - self.pole)) / self.residue - 1
        return shifted * near if self.flipped else 1 - shifted * near

    def stretch(self, digit: Expression) -> Expression:
        """|T′| on an affine branch."""
        assert self.offset is not None
        return (digit - self.offset) * (digit + 1 - self.offset) / self.residue

    @property
    def increasing(self) -> bool:
        return (self.side > 0) == self.flipped

    def least_slope(self, digit: int) -> Fraction:
        """A bound below |T′| on this branch and on all later ones. |F′| is |u′|·F²."""
        if self.is_affine:
            return Fraction(float_bounds(simplest(self.stretch(ZERO + digit)))[0])
        return self.least_stretch * digit**2

    def branch(self, digit: int) -> MonotoneBranch:
        start, end = (ZERO, ONE) if self.increasing else (ONE, ZERO)
        jump = 0 if self.is_affine else -digit - 1 if self.flipped else digit
        formula, slope = self.formula(ZERO + digit), self.least_slope(digit)
        return MonotoneBranch(*self.span(digit), formula, self.increasing, start, end, slope, jump)

    @property
    def contraction(self) -> float:
        """A bound ≥ g = 1/|T′|, and so on the length of each branch."""
        return float_above(ball(1 / self.least_slope(self.first)))

    @property
    def distortion(self) -> float:
        """A bound ≥ |g′|. For F − n, g = u²/|u′|, and |g′| ≤ 2u + u²|u″|/u′²."""
        if self.is_affine:
            return 0.0
        bend = self.curvature / (self.least_stretch * self.first) ** 2
        return float_above(ball(Fraction(2, self.first) + bend))
