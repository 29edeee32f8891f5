"""Prove that the slope of a smooth piece stays away from zero.

Searches: `length` picks a number of boxes, and `nearest_float` words messages.
"""

from __future__ import annotations

import math
from fractions import Fraction
from typing import NoReturn

import numpy as np

from dyncert.core.arithmetic.balls import float_above
from dyncert.core.arithmetic.intervals import Intervals, Mask
from dyncert.core.errors import HypothesisError, InputError
from dyncert.core.formulas.calculus import compose, derivative
from dyncert.core.formulas.expression import ONE, ZERO, Expression, number
from dyncert.core.formulas.points import compare, precedes, sign
from dyncert.core.formulas.ranges import around, enclose_intervals, is_bounded_between, subdivide
from dyncert.core.formulas.search import length, nearest_float
from dyncert.core.piecewise.domain import Domain
from dyncert.core.piecewise.ends import End, limit, singular_ends
from dyncert.core.piecewise.expansions import Expansion
from dyncert.core.piecewise.pieces import Piece

NO_CRITICAL_POINT = "T has no critical point"


def least_slope(piece: Piece, domain: Domain, mod_one: bool) -> Fraction:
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
    span, bounds = [piece.left, piece.right], []
    for end in singular_ends(slope, piece.left, piece.right):
        if not _is_apart(end) and (beside := _beside(end)) is not None:
            span[end.side < 0] = end.inside(beside[0])
            bounds.append(beside[1])
    found = subdivide(span[0], span[1], is_tight, math.ceil(16 * length(*span)))
    slopes = enclose_intervals(slope, found.points.between())
    for side, least in ((1, slopes.lower.min()), (-1, -slopes.upper.max())):
        if least > 0 and all(side * bound > 0 for bound in bounds):
            return side * min([Fraction(float(least)), *map(abs, bounds)])
    where = nearest_float(piece.left) if found.failure is None else found.failure
    _refuse_critical_point(piece, where, domain, mod_one)


def _is_apart(end: End) -> bool:
    """Whether intervals alone keep the end's formula from 0 beside it."""
    near = around([end.point, end.inside(Fraction(1, 2**30))][:: end.side]).between()
    return bool(enclose_intervals(end.formula, near).mignitude[0] > 0)


def _beside(end: End) -> tuple[Fraction, Fraction] | None:
    """A reach, and m with T′/m ≥ 1 on it. The end's formula is T′."""

    def is_tight(inverse: Expansion) -> bool:
        term = inverse.leading
        is_narrow = term.coefficient.rel_accuracy_bits() >= 5 or inverse.limit == ZERO
        return is_narrow and term.sign is not None and inverse.range().is_finite()

    found = end.beside(1 / end.formula, is_tight)
    if found is None:
        return None
    reach, inverse = found
    return reach, (inverse.leading.sign or 0) / Fraction(float_above(abs(inverse.range())))


def _refuse_critical_point(piece: Piece, near: float, domain: Domain, mod_one: bool) -> NoReturn:
    guesses = Fraction(near).limit_denominator(10_000), Fraction(near - 1e-9), Fraction(near + 1e-9)
    points = [number(guess) for guess in guesses]
    points = [p for p in points if precedes(piece.left, p) and precedes(p, piece.right)]
    if not mod_one:
        for point in (piece.left, piece.right, *points):
            image(piece, point, domain)
    slope = derivative(piece.formula)
    try:
        signs = {sign(compose(slope, point)) for point in points}
    except InputError:
        signs = set()
    # Where a root hides a kink, the formula for T′ changes sign or is 0·∞.
    vanishes = (0 in signs or {-1, 1} <= signs) and is_bounded_between(slope, points)
    for end, side in ((piece.left, 1), (piece.right, -1)):
        if np.isclose(near, nearest_float(end)) and limit(slope, end, side) == ZERO:
            vanishes = True
    vanishes = vanishes and compare(piece.left, piece.right) == -1
    raise HypothesisError(
        NO_CRITICAL_POINT,
        f"T′ {'vanishes at' if vanishes else 'may vanish near'} {domain.place(near)}",
        "The slope must stay away from 0 on every branch.",
        disproved=vanishes,
    )


def lifted(piece: Piece, point: Expression, domain: Domain) -> Expression:
    """The formula's value at a point of the piece, or its limit at an end."""
    found = limit(piece.formula, point, -1 if point == piece.right else 1)
    if found is None:
        raise HypothesisError(
            "the map is bounded",
            f"it may have no finite limit at {domain.place(nearest_float(point))}",
            "Infinitely many branches are treated only for F mod 1, where F has a simple pole.",
        )
    return found


def image(piece: Piece, point: Expression, domain: Domain) -> Expression:
    """T(point), proved to lie in I."""
    found = lifted(piece, point, domain)
    above_zero, below_one = compare(found, ZERO), compare(ONE, found)
    if -1 in (above_zero, below_one):
        raise InputError(
            f"The map takes the value {nearest_float(domain.from_unit(found)):.12g} at "
            f"{domain.place(nearest_float(point))}, outside its interval "
            f"[{domain.left!s}, {domain.right!s}]. If it is meant on another interval, give "
            "--domain; if its values are meant to wrap around, close it with mod; if orbits are "
            "meant to escape, give --hole outside. Each of these states a different problem."
        )
    if None in (above_zero, below_one):
        raise HypothesisError(
            "T maps the interval into itself",
            f"its value at {domain.place(nearest_float(point))} is an end of the interval to "
            "thousands of bits, but could not be proved to be inside",
            "Write the formula so that this value simplifies.",
        )
    return ZERO if above_zero == 0 else ONE if below_one == 0 else found
