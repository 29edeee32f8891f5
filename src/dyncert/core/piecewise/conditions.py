"""Prove the signs that make a node of a formula defined, or refuse in words.

Searches: `nearest_float` only words messages.
"""

from __future__ import annotations

from fractions import Fraction

import attrs

from dyncert.core.arithmetic.intervals import Intervals, Mask
from dyncert.core.errors import HypothesisError, InputError
from dyncert.core.formulas.calculus import compose, replace
from dyncert.core.formulas.expression import Expression
from dyncert.core.formulas.points import sign
from dyncert.core.formulas.ranges import enclose_intervals, float_bounds, subdivide
from dyncert.core.formulas.search import nearest_float
from dyncert.core.piecewise.domain import MAX_PIECES, Domain
from dyncert.core.piecewise.expansions import MAX_REACH, expansion
from dyncert.core.piecewise.pieces import Piece
from dyncert.core.piecewise.poles import DigitPiece
from dyncert.core.piecewise.signs import Part, UndecidedSignError, strict_signs, weak_signs


class NotYetError(Exception):
    """The sign on a `DigitPiece` is not decided until more of it is written out."""


@attrs.frozen
class Conditions:
    """`owner` is "map" or "observable". If `is_open`, the ends of a piece are exempt."""

    domain: Domain
    owner: str
    is_open: bool

    def signs(self, formula: Expression, piece: Piece, is_strict: bool) -> list[Part]:
        if formula.is_constant and (side := sign(formula)) is not None:
            return [Part(piece.left, piece.right, side)]
        if not isinstance(piece, DigitPiece):
            return (strict_signs if is_strict else weak_signs)(formula, piece.left, piece.right)
        reach = Fraction(float_bounds(piece.right - piece.left)[1])
        pole = piece.pole
        found = expansion(formula, pole.pole, pole.side, reach) if reach <= MAX_REACH else None
        if found is None or found.leading.sign is None:
            raise NotYetError
        return [Part(piece.left, piece.right, found.leading.sign)]

    def nonnegative(self, formula: Expression, piece: Piece) -> list[Piece]:
        """Pieces on which formula ≥ 0, cut at its zeros if these can be found."""
        try:
            parts = self.signs(formula, piece, is_strict=True)
        except UndecidedSignError:
            parts = self.signs(formula, piece, is_strict=False)
        for part in parts:
            if part.side < 0:
                raise self._negative(formula, part)
        return [within(piece, part) for part in parts]

    def nonzero(self, formula: Expression, piece: Piece, is_positive: bool) -> list[Piece]:
        """Pieces inside which the formula does not vanish; unless open, nor at their ends."""
        try:
            parts = self.signs(formula, piece, is_strict=True)
        except UndecidedSignError as failure:
            raise self._unbounded(failure.near) from None
        for part in parts:
            if part.side == 0:
                raise InputError(f"The {self.owner} divides by zero, or takes its logarithm.")
            if part.side < 0 and is_positive:
                raise self._negative(formula, part)
        is_open = self.is_open or formula.is_constant
        if not is_open and (near := zero_near(formula, piece, is_positive=False)) is not None:
            raise self._unbounded(near)
        return [within(piece, part) for part in parts]

    def require_few(self, pieces: float) -> None:
        if pieces > MAX_PIECES:
            raise InputError(
                f"The {self.owner} has more than {MAX_PIECES} pieces: that is the limit."
            )

    def undecided(self, near: float) -> HypothesisError:
        return HypothesisError(
            f"the {self.owner} has finitely many smooth pieces",
            "the sign under an abs, floor, case, root or log is undecided near "
            + self.domain.place(near),
            "Give the pieces on each side of that point separately.",
        )

    def _unbounded(self, near: float) -> HypothesisError:
        return HypothesisError(
            f"the {self.owner} is bounded",
            "it may be unbounded, since a denominator or the argument of a logarithm is zero "
            f"or nearly so at {self.domain.place(near)}",
            "If the singularity is removable, write the formula in another form.",
        )

    def _negative(self, formula: Expression, part: Part) -> Exception:
        middle = (part.left + part.right) / 2
        place = self.domain.place(nearest_float(middle))
        if sign(compose(formula, middle)) == -1:
            return InputError(
                f"The {self.owner} is not defined at {place}: it takes the logarithm or a "
                "fractional power of a negative number."
            )
        return HypothesisError(
            f"the {self.owner} is defined",
            f"the argument of a logarithm or fractional power may be negative near {place}",
            "If it is never negative, abs() around it changes nothing, and may help the proof.",
        )


def within(piece: Piece, part: Part) -> Piece:
    return attrs.evolve(piece, left=part.left, right=part.right)


def rewritten(piece: Piece, node: Expression, other: Expression) -> Piece:
    return attrs.evolve(piece, formula=replace(piece.formula, {node: other}))


def zero_near(formula: Expression, piece: Piece, is_positive: bool) -> float | None:
    """None if the formula is proved nonzero, or positive, on the closed piece."""

    def is_apart(boxes: Intervals) -> Mask:
        values = enclose_intervals(formula, boxes)
        return (values.lower if is_positive else values.mignitude) > 0

    return subdivide(piece.left, piece.right, is_apart).failure
