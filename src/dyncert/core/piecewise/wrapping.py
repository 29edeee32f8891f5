"""The monotone branches and tails of one smooth piece of a map, as it stands or mod 1.

Searches: `nearest_float` words messages, and decides whether to shift a lift by a whole number.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise

import attrs
import numpy as np
from flint import ctx

from dyncert.core.arithmetic.balls import fraction
from dyncert.core.arithmetic.intervals import Intervals
from dyncert.core.errors import HypothesisError, InputError
from dyncert.core.formulas.calculus import nodes
from dyncert.core.formulas.evaluation import value
from dyncert.core.formulas.expression import Expression, number
from dyncert.core.formulas.ranges import enclose_intervals, float_bounds
from dyncert.core.formulas.search import nearest_float
from dyncert.core.limits import checkpoint
from dyncert.core.piecewise.branches import MonotoneBranch
from dyncert.core.piecewise.domain import MAX_PIECES, Domain
from dyncert.core.piecewise.ends import End, crossing, is_unbounded, singular_ends
from dyncert.core.piecewise.gathering import collected, gathered
from dyncert.core.piecewise.pieces import Piece
from dyncert.core.piecewise.poles import DigitPiece, Pole
from dyncert.core.piecewise.slopes import image, least_slope, lifted
from dyncert.core.piecewise.tails import Tail
from dyncert.core.piecewise.terms import UNIT

TOO_MANY = f"The map has more than {MAX_PIECES} branches: that is the limit."
_FAR = 2.0**10


def pole_at(end: End, domain: Domain) -> tuple[Pole, Expression]:
    """The pole of the end's formula u, and floor(u) in terms of its digit."""
    pole = Pole.at(end)
    if pole is None:
        raise HypothesisError(
            "the lift is bounded, or has simple poles",
            f"at {domain.place(nearest_float(end.point))} it may be unbounded, and was not written "
            "as a quotient of analytic functions whose denominator has a simple zero",
            "Infinitely many branches are treated only at a pole such as that of 1/x.",
        )
    return pole, pole.digit if pole.direction > 0 else -pole.digit - 1


def whole_parts(piece: Piece, domain: Domain) -> Iterator[MonotoneBranch | Tail]:
    """The piece as one branch or one tail."""
    if isinstance(piece, DigitPiece):
        tail = Tail.of(piece)
        if tail is None:
            raise HypothesisError(
                "the branches that gather at a pole are full",
                f"those at {domain.place(nearest_float(piece.pole.pole))} were not proved to be",
                "Where floor(F) = n, the map must be F − n or n + 1 − F; or else F is "
                "b + c/(x − p), and the map is linear and onto there.",
            )
        yield tail
        return
    slope = least_slope(piece, domain, False)
    start, end = image(piece, piece.left, domain), image(piece, piece.right, domain)
    _require_accuracy(piece, domain)
    yield MonotoneBranch(piece.left, piece.right, piece.formula, slope > 0, start, end, abs(slope))


def reduced_parts(piece: Piece, domain: Domain) -> Iterator[MonotoneBranch | Tail]:
    """The tails and branches of formula mod 1."""
    if isinstance(piece, DigitPiece):
        yield from whole_parts(piece, domain)
        return
    piece = _centred(piece)
    span, tails = [piece.left, piece.right], dict[int, list[MonotoneBranch | Tail]]()
    for end in filter(is_unbounded, singular_ends(piece.formula, piece.left, piece.right)):
        pole, _ = pole_at(attrs.evolve(end, far=span[end.side > 0]), domain)
        wrapped = pole.lift - pole.digit
        formula = wrapped if pole.direction > 0 else 1 - wrapped
        tails[end.side] = list(whole_parts(DigitPiece.of(pole, formula), domain))
        span[end.side < 0] = pole.edge
    yield from tails.get(1, ())
    yield from _wrapped(Piece(span[0], span[1], piece.formula), domain)
    yield from tails.get(-1, ())


def _centred(piece: Piece) -> Piece:
    """The lift less a whole number, so that at a pole its constant term is small.

    The map is the same. Its jumps are not, but they are never offered for a map with a pole.
    """
    for end in filter(is_unbounded, singular_ends(piece.formula, piece.left, piece.right)):
        for order, level in () if end.germ is None else end.germ.exact:
            if order == UNIT and abs(nearest_float(level)) > 1:
                return attrs.evolve(piece, formula=collected(piece.formula - _whole_near(level)))
    return piece


def _wrapped(piece: Piece, domain: Domain) -> Iterator[MonotoneBranch]:
    """The branches of a bounded formula mod 1: one between each two integers that it may reach."""
    start = lifted(piece, piece.left, domain)
    turns = _whole_near(start) if abs(nearest_float(start)) > _FAR else 0
    if turns:
        piece = Piece(piece.left, piece.right, gathered(piece.formula - turns))
    slope = least_slope(piece, domain, True)
    ends = [lifted(piece, end, domain) for end in (piece.left, piece.right)]
    values = [bound for end in ends for bound in float_bounds(end)]
    if not max(values) - min(values) <= MAX_PIECES + 1:
        raise InputError(TOO_MANY)
    _require_accuracy(piece, domain)
    levels = list(range(math.floor(min(values)), math.ceil(max(values)) + 1))
    if len(levels) == 1:
        levels.append(levels[0] + 1)
    if slope < 0:
        levels.reverse()
    cuts = [piece.left, *(_cut(piece, slope, k, domain) for k in levels[1:-1]), piece.right]
    for (left, right), reached in zip(pairwise(cuts), pairwise(levels), strict=True):
        checkpoint()
        if left != right:
            jump = min(reached)
            start, end = (
                _at_cut(piece, cut, level, domain) - jump
                for cut, level in zip((left, right), reached, strict=True)
            )
            formula = piece.formula - jump
            yield MonotoneBranch(
                left, right, formula, slope > 0, start, end, abs(slope), jump + turns
            )


def _whole_near(level: Expression) -> int:
    with ctx.workprec(8192):
        return math.floor(fraction(value(level))) if abs(value(level)) < 2**4096 else 0


def _cut(piece: Piece, slope: Fraction, level: int, domain: Domain) -> Expression:
    cut = crossing(piece.formula, piece.left, piece.right, slope, number(level))
    if cut is None:
        raise HypothesisError(
            "the map has finitely many smooth pieces",
            f"whether its lift passes a whole number was not decided beside an end of the piece "
            f"from {domain.place(nearest_float(piece.left))}",
            "Give the branches one by one.",
        )
    return cut


def _at_cut(piece: Piece, cut: Expression, level: int, domain: Domain) -> Expression:
    """The lift at a cut made for `level`, as that literal if it is proved to be attained."""
    if cut not in (piece.left, piece.right) and cut.operation != "preimage":
        return number(level)
    return lifted(piece, cut, domain)


def _require_accuracy(piece: Piece, domain: Domain) -> None:
    """Name a cancellation that would make every later step fail."""
    if not any(
        node.is_constant and abs(nearest_float(node)) > _FAR for node in nodes(piece.formula)
    ):
        return
    middle = nearest_float((piece.left + piece.right) / 2)
    values = enclose_intervals(piece.formula, Intervals.at(np.array([middle])))
    if not values.upper[0] - values.lower[0] < 2.0**-22:
        raise InputError(
            f"Large terms cancel in the map's formula: near {domain.place(middle)} its value keeps "
            "fewer than 7 of 16 digits. Write the same map without that cancellation."
        )
