"""The monotone branches that are left of a map outside its holes.

See "Laps" in docs/proofs/weighted.md. Everything is on I = [0, 1].

Searches: `nearest_float` only words messages.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import pairwise

import attrs

from dyncert.core.errors import HypothesisError, InputError
from dyncert.core.formulas.calculus import compose, derivative
from dyncert.core.formulas.expression import ONE, ZERO, Expression, number
from dyncert.core.formulas.points import ordered, preimage, simplest, whole_part
from dyncert.core.formulas.search import nearest_float
from dyncert.core.limits import checkpoint
from dyncert.core.piecewise.branches import MonotoneBranch
from dyncert.core.piecewise.domain import MAX_PIECES, Domain
from dyncert.core.piecewise.functions import PiecewiseFunction
from dyncert.core.piecewise.partition import NO_CRITICAL_POINT
from dyncert.core.piecewise.pieces import Branch, Piece
from dyncert.core.piecewise.slopes import least_slope
from dyncert.core.piecewise.smoothing import signs, smooth_pieces
from dyncert.core.problem.statement import Statement

_FINITE = "T has finitely many monotone branches"
_TOO_MANY = f"The map has more than {MAX_PIECES} branches: that is the limit."


def laps(statement: Statement) -> tuple[MonotoneBranch, ...]:
    """Intervals of positive length, in order, on each of which T is monotone and stays in I.

    What they leave out is in a hole, or is sent out of I. A slope of 0 means that no lower bound
    on |T′| is known. Where T is constant, `start` and `end` are the same formula.
    """
    domain, found = statement.domain, list[MonotoneBranch]()
    holes = [(simplest(domain.to_unit(a)), simplest(domain.to_unit(b))) for a, b in statement.holes]
    for given in domain.tile(statement.branches(), Branch, overhang=False):
        domain.require_modulus(given)
        for left, right in _outside(given.left, given.right, holes):
            rescaled = Piece(left, right, domain.to_unit(given.formula))
            for piece in _smooth(rescaled, domain):
                for lift in _monotone(piece, domain):
                    if not (given.mod_one or statement.may_leave):
                        _require_inside(lift, domain)
                    found += _floors(lift, given.mod_one, domain)
                if len(found) > MAX_PIECES:
                    raise InputError(_TOO_MANY)
    return tuple(found)


def _smooth(piece: Piece, domain: Domain) -> list[Piece]:
    """Pieces on whose closures the formula is continuous."""
    try:
        return smooth_pieces(piece, domain, "map")
    except HypothesisError as refusal:
        if refusal.hypothesis != "the map is bounded":
            raise
        detail = refusal.detail.removeprefix("it may be unbounded, since ")
        advice = (
            "This quantity is not offered for infinitely many branches. A hole may hide a pole, "
            "but that is another problem."
        )
        raise HypothesisError(_FINITE, detail, advice) from None


def _outside(
    left: Expression, right: Expression, holes: Iterable[tuple[Expression, Expression]]
) -> list[tuple[Expression, Expression]]:
    parts = [(left, right)]
    for start, stop in holes:
        checkpoint()
        sides = (
            side
            for a, b in parts
            for side in ((a, _least(b, start)), (a if ordered(a, stop) >= 0 else stop, b))
        )
        parts = [(a, b) for a, b in sides if ordered(a, b) < 0]
    return parts


def _least(first: Expression, second: Expression) -> Expression:
    return first if ordered(first, second) <= 0 else second


def _monotone(piece: Piece, domain: Domain) -> Iterator[MonotoneBranch]:
    """The piece cut where T′ changes sign."""
    slope = _slope(piece, domain)
    for part in [piece] if slope else _signed(derivative(piece.formula), piece, domain):
        if ordered(part.left, part.right) < 0:
            start, end = (simplest(compose(piece.formula, at)) for at in (part.left, part.right))
            direction = slope or ordered(end, start)
            ends = start, end if direction else start
            yield MonotoneBranch(
                part.left, part.right, part.formula, direction > 0, *ends, abs(slope)
            )


def _slope(piece: Piece, domain: Domain) -> Fraction:
    """A number m with T′/m ≥ 1 on the piece, or else 0."""
    try:
        return least_slope(piece, domain, True)
    except HypothesisError:
        return Fraction(0)


def _signed(factor: Expression, piece: Piece, domain: Domain) -> list[Piece]:
    """Parts of the piece on which the factor keeps its sign. Factors expose multiple zeros."""
    if factor.is_constant or factor.operation in ("exp", "nonnegative"):
        return [piece]
    if factor.operation in ("negate", "multiply", "divide", "power"):
        parts = [piece]
        for argument in factor.arguments:
            parts = [each for part in parts for each in _signed(argument, part, domain)]
        return parts
    try:
        found = signs(factor, piece, domain, "map")
    except HypothesisError as refusal:
        raise HypothesisError(
            _FINITE,
            f"the sign of T′ is undecided near {refusal.detail.rpartition('near ')[2]}",
            "Write the map so that a multiple zero of T′ shows as a power.",
        ) from None
    return [Piece(left, right, piece.formula) for left, right, _ in found]


def _require_inside(lift: MonotoneBranch, domain: Domain) -> None:
    for point, image in ((lift.left, lift.start), (lift.right, lift.end)):
        if ordered(image, ZERO) < 0 or ordered(image, ONE) > 0:
            raise InputError(
                f"The map takes the value {nearest_float(domain.from_unit(image)):.12g} at "
                f"{domain.place(nearest_float(point))}, outside its interval "
                f"[{domain.left!s}, {domain.right!s}]. Is a closing mod 1 missing? "
                "With --hole outside, points may leave."
            )


def _floors(lift: MonotoneBranch, mod_one: bool, domain: Domain) -> Iterator[MonotoneBranch]:
    """The parts between whole values of the lift: all of them, or only that between 0 and 1."""
    if lift.start == lift.end:
        if mod_one or ordered(ZERO, lift.start) <= 0 <= ordered(ONE, lift.start):
            jump = whole_part(lift.start) if mod_one else 0
            height = lift.start - jump
            yield attrs.evolve(lift, formula=height, start=height, end=height, jump=jump)
        return
    first, last = whole_part(lift.low), -whole_part(-lift.high)
    if not mod_one:
        first, last = max(first, 0), min(last, 1)
    if last - first > MAX_PIECES:
        raise InputError(_TOO_MANY)
    if last <= first:
        return
    cuts = [_crossing(lift, number(level), domain) for level in range(first, last + 1)]
    floors = list(enumerate(pairwise(cuts), first))
    for jump, pair in floors if lift.increasing else reversed(floors):
        (left, start), (right, end) = pair if lift.increasing else pair[::-1]
        formula, rises = lift.formula - jump, lift.increasing
        yield MonotoneBranch(
            left, right, formula, rises, start - jump, end - jump, lift.slope, jump
        )


def _crossing(
    lift: MonotoneBranch, level: Expression, domain: Domain
) -> tuple[Expression, Expression]:
    """The point of the branch at which the lift is nearest to the level, and its value there."""
    checkpoint()
    lowest, highest = (lift.left, lift.right) if lift.increasing else (lift.right, lift.left)
    for point, image, side in ((lowest, lift.low, 1), (highest, lift.high, -1)):
        if (order := side * ordered(image, level)) >= 0:
            return point, image if order else level
    if lift.slope:
        slope = lift.slope if lift.increasing else -lift.slope
        return preimage(lift.formula, lift.left, lift.right, slope, level), level
    whole = Piece(lift.left, lift.right, lift.formula)
    return signs(lift.formula - level, whole, domain, "map")[0][1], level


def steep(branches: Sequence[MonotoneBranch], domain: Domain) -> tuple[MonotoneBranch, ...]:
    """The same branches, each with a positive lower bound on |T′|; or a refusal."""

    def sloped(branch: MonotoneBranch) -> MonotoneBranch:
        try:
            slope = least_slope(Piece(branch.left, branch.right, branch.formula), domain, True)
        except HypothesisError as refusal:
            raise HypothesisError(
                NO_CRITICAL_POINT,
                refusal.detail,
                "Only the entropy allows a critical point. For the other quantities it must "
                "escape, and a larger hole is another problem.",
                refusal.disproved,
            ) from None
        return attrs.evolve(branch, slope=abs(slope))

    return tuple(branch if branch.slope else sloped(branch) for branch in branches)


def cut(
    branches: Sequence[MonotoneBranch], function: PiecewiseFunction
) -> Iterator[tuple[MonotoneBranch, Expression]]:
    """The branches cut at the function's breaks, each with the function's formula on it."""
    pieces = list(reversed(function.pieces))
    for branch in branches:
        while True:
            checkpoint()
            while ordered(pieces[-1].right, branch.left) <= 0:
                pieces.pop()
            piece = pieces[-1]
            if ordered(branch.right, piece.right) <= 0:
                yield branch, piece.formula
                break
            image = simplest(compose(branch.formula, piece.right))
            yield attrs.evolve(branch, right=piece.right, end=image), piece.formula
            branch = attrs.evolve(branch, left=piece.right, start=image)


def extended(branches: Sequence[MonotoneBranch], formulas: Iterable[Expression]) -> list[Piece]:
    """Pieces that tile I, with a formula on each branch and 0 between them."""
    pieces, reached = [], ZERO
    for branch, formula in zip(branches, formulas, strict=True):
        if ordered(reached, branch.left) < 0:
            pieces.append(Piece(reached, branch.left, ZERO))
            reached = branch.left
        pieces.append(Piece(reached, branch.right, formula))
        reached = branch.right
    return pieces if ordered(reached, ONE) == 0 else [*pieces, Piece(reached, ONE, ZERO)]
