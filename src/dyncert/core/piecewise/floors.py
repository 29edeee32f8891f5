"""Cut a piece where the argument of a floor passes a whole number.

Searches: `nearest_float` and `approximate` word messages, and choose which level to cut at first
and how far to write a tail out.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeAlias

import attrs
import numpy as np

from dyncert.core.errors import HypothesisError
from dyncert.core.formulas.calculus import replace
from dyncert.core.formulas.expression import ZERO, Expression, number
from dyncert.core.formulas.points import compare, whole_part
from dyncert.core.formulas.search import approximate, nearest_float
from dyncert.core.piecewise.conditions import Conditions, NotYetError, rewritten, within
from dyncert.core.piecewise.domain import Domain
from dyncert.core.piecewise.ends import (
    End,
    is_unbounded,
    singular_ends,
)
from dyncert.core.piecewise.pieces import Piece
from dyncert.core.piecewise.poles import DigitPiece, Pole
from dyncert.core.piecewise.signs import Part, strict_signs

#: For an end at which the argument u of a floor is unbounded: a pole, and floor(u) by its digit.
PoleFinder: TypeAlias = Callable[[End], tuple[Pole, Expression]]


def floor_pieces(
    piece: Piece, node: Expression, conditions: Conditions, poles: PoleFinder | None
) -> list[Piece]:
    """Pieces on which the floor is a number, but for one at each pole of its argument."""
    (argument,) = node.arguments
    if isinstance(piece, DigitPiece):
        return [rewritten(piece, node, _beside_digit(conditions, piece, argument))]
    left, right = piece.left, piece.right
    digits: dict[int, list[Piece]] = {1: [], -1: []}
    for end in singular_ends(argument, left, right):
        if poles is not None and is_unbounded(end):
            pole, level = poles(attrs.evolve(end, far=right if end.side > 0 else left))
            formula = replace(piece.formula, {node: level})
            digits[end.side] = [DigitPiece.of(pole, formula)]
            left, right = (pole.edge, right) if end.side > 0 else (left, pole.edge)
    steps = _levels(conditions, argument, left, right) if left != right else ()
    inner = [rewritten(within(piece, part), node, number(part.side)) for part in steps]
    return [*digits[1], *inner, *digits[-1]]


def _beside_digit(conditions: Conditions, piece: DigitPiece, argument: Expression) -> Expression:
    """floor(argument), where the digit of a pole is already in use."""
    level = floor_by_digit(argument, piece.pole)
    if level is not None:
        return level
    germ = End(argument, piece.pole.pole, piece.pole.side, ZERO).germ
    if germ is None or germ.limit is None:
        raise other_jumps(conditions.domain, conditions.owner, piece.pole.pole)
    level = number(whole_part(germ.limit))
    if conditions.signs(argument - level, piece, True)[0].side < 0:
        level -= 1
    for excess in (argument - level, level + 1 - argument):
        if conditions.signs(excess, piece, True)[0].side < 0:
            raise NotYetError
    return level


def _levels(
    conditions: Conditions, formula: Expression, left: Expression, right: Expression
) -> Iterator[Part]:
    """Parts, in order, whose `side` is floor(formula). Each cut halves the range of levels."""
    pending, count = [(left, right, -math.inf, math.inf)], 0
    while pending:
        start, stop, low, high = pending.pop()
        if high - low == 1:
            yield Part(start, stop, int(low))
            count += 1
            continue
        points = np.linspace(nearest_float(start), nearest_float(stop), 9)
        values = approximate(formula, points)
        finite = values[np.isfinite(values)] if np.isfinite(values).any() else np.zeros(1)
        conditions.require_few(count + len(pending) + np.ptp(finite))
        level = int(min(max(round(np.median(finite)), low + 1), high - 1))
        for part in reversed(strict_signs(formula, start, stop, number(level))):
            least, bound = (level, high) if part.side > 0 else (low, level)
            pending.append((part.left, part.right, least, bound))


def floor_by_digit(argument: Expression, pole: Pole) -> Expression | None:
    """floor(argument) between the digit's jumps, if argument ∓ F is proved to be a whole number."""
    for side, level in ((1, pole.digit), (-1, -pole.digit - 1)):
        shift = pole.constant_value(argument - side * pole.lift)
        if shift is not None and shift.denominator == 1:
            return level + shift
    return None


def other_jumps(domain: Domain, owner: str, point: Expression) -> HypothesisError:
    return HypothesisError(
        f"the {owner} has finitely many smooth pieces",
        f"the jumps of a floor may gather at {domain.place(nearest_float(point))}",
        "They may gather only at a simple pole of F, where the map is F mod 1 or a map like "
        "Lüroth's, and only as the jumps of that same floor(F).",
    )


def short_of(pole: Pole, point: Expression) -> Pole:
    """The pole, from a digit whose cut is proved not to lie beyond the point."""
    while compare(point, pole.edge) not in (0, pole.side):
        digit = pole.digit_within(abs(nearest_float(point - pole.pole)))
        pole.digits(max(digit, 2 * pole.first))
        pole = pole.starting_at(digit if digit > pole.first else 2 * pole.first)
    return pole


def digit_past(poles: Sequence[Pole], breaks: Iterable[Expression]) -> int:
    """A digit, for all the poles, beyond which none of the breaks lies."""
    digit = max((pole.first for pole in poles), default=0)
    for point in breaks if poles else ():
        for pole in poles:
            if compare(point, pole.pole) not in (0, -pole.side):
                digit = max(digit, short_of(pole, point).first)
    return digit
