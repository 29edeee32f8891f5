"""The user's interval, its rescaling to I = [0, 1], and pieces that must tile it.

Searches: `nearest_float` words messages, and sorts pieces whose order is then proved.
"""

from __future__ import annotations

from collections.abc import Iterable
from itertools import islice, pairwise
from typing import NamedTuple, TypeVar

import attrs
from flint import ctx

from dyncert.core.errors import InputError
from dyncert.core.formulas.calculus import compose
from dyncert.core.formulas.evaluation import value
from dyncert.core.formulas.expression import ONE, ZERO, Expression, Number, X, constant
from dyncert.core.formulas.points import compare, ordered, precedes, require_real, simplest
from dyncert.core.formulas.search import nearest_float
from dyncert.core.piecewise.gathering import gathered
from dyncert.core.piecewise.pieces import Branch, Piece

MAX_PIECES = 20_000

_Piece = TypeVar("_Piece", bound=Piece)


class Domain(NamedTuple):
    left: Expression
    right: Expression

    @staticmethod
    def of(ends: tuple[Number, Number]) -> Domain:
        if not isinstance(ends, tuple | list) or len(ends) != 2:
            raise InputError(f"The domain must be a pair of numbers, not {ends!r}.")
        left, right = (simplest(constant(end)) for end in ends)
        require_real(right - left)
        if ordered(left, right) >= 0:
            raise InputError(f"The domain [{left!s}, {right!s}] is empty.")
        with ctx.workprec(128):
            if value(simplest(right - left)).rel_accuracy_bits() < 64:
                raise InputError(
                    f"The length of the domain [{left!s}, {right!s}] is a difference of numbers "
                    "that agree to about 20 digits or more. Write it as a product or a decimal, "
                    "with no such cancellation."
                )
        return Domain(left, right)

    @property
    def length(self) -> Expression:
        return simplest(self.right - self.left)

    def to_unit(self, point: Expression) -> Expression:
        return (point - self.left) / self.length

    def from_unit(self, point: Expression) -> Expression:
        return self.left + self.length * point

    def place(self, point: float) -> str:
        """A point of I in the user's coordinates, for a message."""
        return f"x = {nearest_float(self.left) + nearest_float(self.length) * round(point, 10):.6g}"

    def tile(self, pieces: Iterable[_Piece], kind: type[_Piece], overhang: bool) -> list[_Piece]:
        """The pieces in order, as functions on I, once they are proved to tile the domain.

        With `overhang`, parts outside the domain are dropped; without, they are refused.
        """
        noun = kind.__name__.lower()
        given = list(islice(pieces, MAX_PIECES + 1))
        if len(given) > MAX_PIECES:
            raise InputError(f"More than {MAX_PIECES} of kind {noun}: that is the limit.")
        for piece in given:
            if not isinstance(piece, kind):
                raise InputError(f"Expected a {kind.__name__}, not {type(piece).__name__}.")
            require_real(piece.right - piece.left)
            if piece.left == piece.right or not precedes(piece.left, piece.right):
                raise InputError(f"The {noun} on {_span(piece)} is empty or runs backwards.")
        if overhang:
            given = [piece for piece in given if self._meets(piece)]
        if not given:
            raise InputError(f"No {noun} covers the domain [{self.left!s}, {self.right!s}].")
        given.sort(key=lambda piece: (self._position(piece.left), self._position(piece.right)))
        self._require_tiling(given, noun, overhang)
        for start, stop in ((self.left, given[0].right), (given[-1].left, self.right)):
            if not precedes(start, stop):
                ordered(start, stop)
        inner = (simplest(self.to_unit(piece.right)) for piece in given[:-1])
        variable = self.from_unit(X)
        return [
            attrs.evolve(
                piece, left=left, right=right, formula=gathered(compose(piece.formula, variable))
            )
            for piece, (left, right) in zip(given, pairwise([ZERO, *inner, ONE]), strict=True)
        ]

    def require_modulus(self, branch: Branch) -> None:
        if branch.mod_one and compare(self.length, branch.modulus) != 0:
            raise InputError(
                f"mod {branch.modulus} needs a domain of length {branch.modulus!s}, "
                f"not [{self.left!s}, {self.right!s}]."
            )

    def _position(self, point: Expression) -> float:
        return nearest_float(simplest(point - self.left) if self.left != ZERO else point)

    def _meets(self, piece: Piece) -> bool:
        return not (precedes(piece.right, self.left) or precedes(self.right, piece.left)) or (
            precedes(self.left, piece.left) and precedes(piece.right, self.right)
        )

    def _require_tiling(self, pieces: list[_Piece], noun: str, overhang: bool) -> None:
        for before, after in pairwise(pieces):
            order = ordered(before.right, after.left)
            if order < 0:
                raise InputError(
                    f"There is a gap: no {noun} covers ({before.right!s}, {after.left!s})."
                )
            if order > 0:
                raise InputError(f"The {noun} on {_span(before)} overlaps that on {_span(after)}.")
        ends = ((pieces[0], self.left, pieces[0].left), (pieces[-1], pieces[-1].right, self.right))
        for piece, start, stop in ends:
            order = ordered(start, stop)
            if order < 0:
                raise InputError(f"There is a gap: no {noun} covers ({start!s}, {stop!s}).")
            if order > 0 and not overhang:
                raise InputError(
                    f"The {noun} on {_span(piece)} reaches outside the domain "
                    f"[{self.left!s}, {self.right!s}]."
                )


def _span(piece: Piece) -> str:
    return f"[{piece.left!s}, {piece.right!s}]"
