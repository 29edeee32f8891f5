"""Piecewise smooth functions on I = [0, 1], with proved range and variation.

Searches: `approximate` and `nearest_float` serve only messages, `growth` and the method
`approximate`.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import cached_property

import attrs
import numpy as np
from flint import arb

from dyncert.core.arithmetic.balls import largest, magnitude
from dyncert.core.arithmetic.rounding import Floats
from dyncert.core.errors import HypothesisError
from dyncert.core.formulas.evaluation import enclose, value
from dyncert.core.formulas.expression import ONE, ZERO, Expression, Number, constant
from dyncert.core.formulas.points import compare, ordered, precedes
from dyncert.core.formulas.search import approximate, nearest_float
from dyncert.core.piecewise.domain import Domain
from dyncert.core.piecewise.ends import End, has_floor, singular_ends
from dyncert.core.piecewise.extents import BOUNDED_VARIATION, Core
from dyncert.core.piecewise.floors import digit_past, floor_by_digit, other_jumps, short_of
from dyncert.core.piecewise.pieces import Piece
from dyncert.core.piecewise.poles import DigitPiece, Pole
from dyncert.core.piecewise.smoothing import smooth_pieces
from dyncert.core.piecewise.tail_terms import TailTerm, tail_terms


def _joined(pieces: Iterable[Piece]) -> tuple[Piece, ...]:
    """Neighbours with one formula are one piece, unless it is singular between them."""
    joined: list[Piece] = []
    for given in pieces:
        is_kept = type(given) is Piece or has_floor(given.formula)
        piece = given if is_kept else Piece(given.left, given.right, given.formula)
        last = joined[-1] if joined else None
        if (
            last is not None
            and last.formula == piece.formula
            and DigitPiece not in (type(last), type(piece))
            and not singular_ends(piece.formula, piece.left, piece.left)
        ):
            joined[-1] = Piece(last.left, piece.right, piece.formula)
        else:
            joined.append(piece)
    return tuple(joined)


@attrs.frozen(slots=False)
class PiecewiseFunction:
    """Pieces that tile I in order. A piece may be empty.

    Each is continuous on its closure, but at its `singular_ends` or if it is a `DigitPiece`.
    """

    pieces: tuple[Piece, ...] = attrs.field(converter=_joined)

    @staticmethod
    def of(
        pieces: Iterable[Piece], domain: tuple[Number, Number] = (0, 1), tails: Sequence[Pole] = ()
    ) -> PiecewiseFunction:
        """The function on I given by pieces in the coordinates of `domain`.

        Its jumps may gather only where the branches of one of `tails` do.
        """
        interval = Domain.of(domain)

        def poles(end: End) -> tuple[Pole, Expression]:
            for tail in tails:
                if tail.side == end.side and compare(tail.pole, end.point) == 0:
                    near = short_of(tail, end.far)
                    if (level := floor_by_digit(end.formula, near)) is not None:
                        return near, level
            raise other_jumps(interval, "observable", end.point)

        tiles = interval.tile(pieces, Piece, overhang=True)
        return PiecewiseFunction(
            part for tile in tiles for part in smooth_pieces(tile, interval, "observable", poles)
        )

    @staticmethod
    def constant(level: Number) -> PiecewiseFunction:
        return PiecewiseFunction([Piece(ZERO, ONE, constant(level))])

    @cached_property
    def singular_ends(self) -> tuple[End, ...]:
        """The ends of pieces at which the formula is not proved analytic, poles included."""
        return tuple(
            end
            for piece in self.pieces
            for end in singular_ends(piece.formula, piece.left, piece.right)
            if not isinstance(piece, DigitPiece) or end.side == piece.pole.side
        )

    @cached_property
    def core(self) -> Core:
        return Core.of(self.pieces)

    @property
    def is_rough(self) -> bool:
        """Whether the variation may be infinite. If so, only `core` and `norm_on` give bounds."""
        return bool(self.singular_ends and self.core.envelopes)

    @property
    def growth(self) -> float:
        """About the largest p for which |f| is like t⁻ᵖ beside a point."""
        envelopes = self.core.envelopes if self.is_rough else ()
        return max((0.0 - nearest_float(each.size.power) for each in envelopes), default=0.0)

    @cached_property
    def bounds(self) -> tuple[arb, arb]:
        """Exact numbers with lower ≤ f ≤ upper."""
        return self._tame.lower, self._tame.upper

    @cached_property
    def sup_norm(self) -> arb:
        """A bound ≥ sup |f|."""
        return largest(self.bounds)

    @cached_property
    def oscillation(self) -> arb:
        """A bound ≥ sup f − inf f."""
        return magnitude(self.bounds[1] - self.bounds[0]).min(self.variation)

    @property
    def variation(self) -> arb:
        """A bound ≥ Vf: the variation inside the pieces, plus the jumps between them."""
        return self._tame.variation

    @property
    def _tame(self) -> Core:
        for envelope in self.core.envelopes:
            raise HypothesisError(
                BOUNDED_VARIATION,
                "it may be unbounded, or have infinitely many jumps, at the fraction "
                f"{nearest_float(envelope.point):.6g} of the way along the interval",
                "This kind of system, quantity or method needs bounded variation.",
            )
        return self.core

    def norm_on(self, x: arb) -> arb:
        """A bound ≥ ∫|f| over x ∩ I."""
        return self.core.norm_on(x)

    def shifted(self, level: Fraction) -> PiecewiseFunction:
        """f − level."""
        return self._transformed(lambda formula: formula - level)

    def squared(self) -> PiecewiseFunction:
        return self._transformed(lambda formula: formula**2)

    def _transformed(self, transform: Callable[[Expression], Expression]) -> PiecewiseFunction:
        return PiecewiseFunction(
            attrs.evolve(piece, formula=transform(piece.formula)) for piece in self.pieces
        )

    def unrolled(self, first: int) -> PiecewiseFunction:
        """The same function, with a piece of its own for each digit below `first`."""
        if not self.tails:
            return self
        return PiecewiseFunction(
            part
            for piece in self.pieces
            for part in (piece.unrolled(first) if isinstance(piece, DigitPiece) else [piece])
        )

    @property
    def tails(self) -> tuple[Pole, ...]:
        """The map's tails on which the function reads the digit."""
        return tuple(piece.pole for piece in self.pieces if isinstance(piece, DigitPiece))

    def terms_on(self, tail: Pole) -> tuple[TailTerm, ...] | None:
        """The function on a tail of its map; None if it may have a break there."""
        for piece in self.pieces:
            if precedes(piece.left, tail.left) and precedes(tail.right, piece.right):
                return tail_terms(piece.formula, tail.pole, tail.side, tail.digit)
        return None

    def __add__(self, other: PiecewiseFunction) -> PiecewiseFunction:
        return self._combined(other, operator.add)

    def __sub__(self, other: PiecewiseFunction) -> PiecewiseFunction:
        return self._combined(other, operator.sub)

    def __mul__(self, other: PiecewiseFunction) -> PiecewiseFunction:
        return self._combined(other, operator.mul)

    def _combined(
        self, other: PiecewiseFunction, combine: Callable[[Expression, Expression], Expression]
    ) -> PiecewiseFunction:
        breaks = (piece.right for each in (self, other) for piece in each.pieces)
        digit = digit_past(self.tails + other.tails, breaks)
        first, second = (list(reversed(each.unrolled(digit).pieces)) for each in (self, other))
        pieces, left = list[Piece](), ZERO
        while first and second:
            mine, theirs = first[-1], second[-1]
            mine_ends = len(second) == 1 or precedes(mine.right, theirs.right)
            theirs_ends = len(first) == 1 or precedes(theirs.right, mine.right)
            if not (mine_ends or theirs_ends):
                ordered(mine.right, theirs.right)
            right = mine.right if mine_ends else theirs.right
            formula = combine(mine.formula, theirs.formula)
            digits = [each.pole for each in (mine, theirs) if isinstance(each, DigitPiece)]
            pieces.append(
                DigitPiece.of(digits[0], formula) if digits else Piece(left, right, formula)
            )
            left = right
            first, second = first[: len(first) - mine_ends], second[: len(second) - theirs_ends]
        return PiecewiseFunction(pieces)

    def __call__(self, x: arb) -> arb:
        """A ball containing both one-sided limits at every point of x ∩ I, which is not empty."""
        result: arb | None = None
        for piece in self.pieces:
            span = value(piece.left).union(value(piece.right))
            if span.overlaps(x):
                image = enclose(piece.formula, span.intersection(x))
                result = image if result is None else result.union(image)
        if result is not None and not result.is_finite() and not self.is_rough:
            return self.core.lower.union(self.core.upper)
        return arb("nan") if result is None else result

    def approximate(self, x: Floats) -> Floats:
        """The function on an array, with no bound on the error. Never part of a proof."""
        owner = np.searchsorted(
            [nearest_float(piece.left) for piece in self.pieces[1:]], x, "right"
        )
        values = np.empty(np.shape(x))
        for index in np.unique(owner):
            values[owner == index] = approximate(self.pieces[index].formula, x[owner == index])
        return values
