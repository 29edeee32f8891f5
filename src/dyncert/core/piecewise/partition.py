"""A map's monotone branches on I = [0, 1], with T(I) ⊂ I proved.

Searches: `length` picks a number of boxes, and `nearest_float` words messages.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise
from typing import NoReturn

import attrs

from dyncert.core.arithmetic.intervals import Intervals, Mask
from dyncert.core.errors import HypothesisError, InputError
from dyncert.core.formulas.calculus import compose, derivative
from dyncert.core.formulas.expression import ONE, ZERO, Expression, log, number
from dyncert.core.formulas.points import compare, precedes, preimage, sign, simplest
from dyncert.core.formulas.ranges import (
    enclose_intervals,
    float_bounds,
    is_bounded_between,
    subdivide,
)
from dyncert.core.formulas.search import length, nearest_float
from dyncert.core.limits import checkpoint
from dyncert.core.piecewise.branches import MonotoneBranch
from dyncert.core.piecewise.domain import MAX_PIECES, Domain
from dyncert.core.piecewise.functions import PiecewiseFunction
from dyncert.core.piecewise.pieces import Branch, Branched, Piece
from dyncert.core.piecewise.smoothing import smooth_pieces

NO_CRITICAL_POINT = "T has no critical point"
_TOO_MANY = f"The map has more than {MAX_PIECES} branches: that is the limit."


@attrs.frozen
class Partition:
    """Branches that tile I in order. `domain` is the user's interval, which I stands for."""

    domain: Domain
    branches: tuple[MonotoneBranch, ...]

    @staticmethod
    def of(map: Branched) -> Partition:
        """Cut the map at its kinks and where its lift crosses an integer."""
        domain = Domain.of(map.domain)
        branches: list[MonotoneBranch] = []
        for given in domain.tile(map.branches(), Branch, overhang=False):
            domain.require_modulus(given)
            rescaled = Piece(given.left, given.right, domain.to_unit(given.formula))
            for piece in smooth_pieces(rescaled, domain, "map"):
                slope = _least_slope(piece, domain, given.mod_one)
                branches += (
                    _wrapped(piece, slope) if given.mod_one else [_whole(piece, slope, domain)]
                )
                if len(branches) > MAX_PIECES:
                    raise InputError(_TOO_MANY)
        return Partition(domain, tuple(branches))

    def log_slope(self) -> PiecewiseFunction:
        """log|T′|, for a map whose derivative is continuous on each closed branch."""
        slopes = ((branch, derivative(branch.formula)) for branch in self.branches)
        return PiecewiseFunction(
            Piece(branch.left, branch.right, log(slope if branch.increasing else -slope))
            for branch, slope in slopes
        )


def _least_slope(piece: Piece, domain: Domain, mod_one: bool) -> Fraction:
    """A number m ≠ 0 with T′/m ≥ 1 on the piece."""
    slope = derivative(piece.formula)
    if slope.rational:
        return slope.value

    def is_tight(boxes: Intervals) -> Mask:
        slopes = enclose_intervals(slope, boxes)
        narrow = boxes.upper - boxes.lower < 2.0**-10
        return (slopes.mignitude > 0) & (narrow | (slopes.mignitude >= 0.75 * slopes.magnitude))

    if slope.rational == 0:
        _refuse_critical_point(piece, nearest_float(piece.left), domain, mod_one)
    boxes = math.ceil(16 * length(piece.left, piece.right))
    found = subdivide(piece.left, piece.right, is_tight, boxes)
    slopes = enclose_intervals(slope, found.points.between())
    if slopes.lower.min() > 0 or slopes.upper.max() < 0:
        return Fraction(float(slopes.lower.min() if slopes.lower[0] > 0 else slopes.upper.max()))
    where = nearest_float(piece.left) if found.failure is None else found.failure
    _refuse_critical_point(piece, where, domain, mod_one)


def _refuse_critical_point(piece: Piece, near: float, domain: Domain, mod_one: bool) -> NoReturn:
    guesses = Fraction(near).limit_denominator(10_000), Fraction(near - 1e-9), Fraction(near + 1e-9)
    points = [number(guess) for guess in guesses]
    points = [p for p in points if precedes(piece.left, p) and precedes(p, piece.right)]
    if not mod_one:
        for point in (piece.left, piece.right, *points):
            _image(piece, point, domain)
    try:
        signs = {sign(compose(derivative(piece.formula), point)) for point in points}
    except InputError:
        signs = set()
    # Where a root such as √(x²) hides a kink, the formula for T′ changes sign or is 0·∞.
    vanishes = (
        (0 in signs or {-1, 1} <= signs)
        and compare(piece.left, piece.right) == -1
        and is_bounded_between(derivative(piece.formula), points)
    )
    raise HypothesisError(
        NO_CRITICAL_POINT,
        f"T′ {'vanishes at' if vanishes else 'may vanish near'} {domain.place(near)}",
        "The slope must stay away from 0 on every branch. If the map is conjugate to an "
        "expanding one, as the logistic map is to the tent, certify that one.",
        disproved=vanishes,
    )


def _image(piece: Piece, point: Expression, domain: Domain) -> Expression:
    """T(point), proved to lie in I."""
    image = simplest(compose(piece.formula, point))
    above_zero, below_one = compare(image, ZERO), compare(ONE, image)
    place = domain.place(nearest_float(point))
    if -1 in (above_zero, below_one):
        raise InputError(
            f"The map takes the value {nearest_float(domain.from_unit(image)):.12g} at {place}, "
            f"outside its interval [{domain.left}, {domain.right}]. Is a closing mod 1 missing?"
        )
    if None in (above_zero, below_one):
        raise HypothesisError(
            "T maps the interval into itself",
            f"its value at {place} is an end of the interval to thousands of bits, but could not "
            "be proved to be inside",
            "Write the formula so that this value simplifies.",
        )
    return ZERO if above_zero == 0 else ONE if below_one == 0 else image


def _whole(piece: Piece, slope: Fraction, domain: Domain) -> MonotoneBranch:
    start, end = _image(piece, piece.left, domain), _image(piece, piece.right, domain)
    return MonotoneBranch(piece.left, piece.right, piece.formula, slope > 0, start, end, abs(slope))


def _wrapped(piece: Piece, slope: Fraction) -> Iterator[MonotoneBranch]:
    """The branches of formula mod 1: one between each two integers that the lift may reach."""
    ends = [simplest(compose(piece.formula, end)) for end in (piece.left, piece.right)]
    values = [bound for end in ends for bound in float_bounds(end)]
    if not max(values) - min(values) <= MAX_PIECES + 1:
        raise InputError(_TOO_MANY)
    levels = list(range(math.floor(min(values)), math.ceil(max(values)) + 1))
    if len(levels) == 1:
        levels.append(levels[0] + 1)
    if slope < 0:
        levels.reverse()
    inner = (
        preimage(piece.formula, piece.left, piece.right, slope, number(k)) for k in levels[1:-1]
    )
    cuts = [piece.left, *inner, piece.right]
    for (left, right), reached in zip(pairwise(cuts), pairwise(levels), strict=True):
        checkpoint()
        if left != right:
            jump = min(reached)
            start, end = (
                _lifted(piece, cut, level) - jump
                for cut, level in zip((left, right), reached, strict=True)
            )
            formula = piece.formula - jump
            yield MonotoneBranch(left, right, formula, slope > 0, start, end, abs(slope), jump)


def _lifted(piece: Piece, cut: Expression, level: int) -> Expression:
    """The lift at a cut made for `level`, as that literal if it is proved to be attained."""
    if cut not in (piece.left, piece.right) and cut.operation != "preimage":
        return number(level)
    return simplest(compose(piece.formula, cut))
