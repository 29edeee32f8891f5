"""Cut an interval where a smooth formula crosses a level.

Searches: `multiple_zeros` proposes points, at which the formula's value is then proved.
"""

from __future__ import annotations

from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from flint import ctx

from dyncert.core.arithmetic.intervals import Intervals, Mask
from dyncert.core.formulas.calculus import compose, derivative
from dyncert.core.formulas.evaluation import enclose, value
from dyncert.core.formulas.expression import ZERO, Expression, number
from dyncert.core.formulas.points import compare
from dyncert.core.formulas.ranges import enclose_intervals, float_bounds, subdivide
from dyncert.core.limits import checkpoint
from dyncert.core.piecewise.ends import End, crossing, is_analytic
from dyncert.core.piecewise.search import multiple_zeros


class Part(NamedTuple):
    left: Expression
    right: Expression
    side: int


class UndecidedSignError(Exception):
    """`near` is a point of I beside which no sign was proved."""

    def __init__(self, near: float) -> None:
        self.near = near


def strict_signs(
    formula: Expression, left: Expression, right: Expression, level: Expression = ZERO
) -> list[Part]:
    """Parts that tile the interval, with side·(formula − level) > 0 inside each."""
    found: list[Part] = []
    pending = [(left, right)]
    while pending:
        checkpoint()
        start, stop = pending.pop()
        try:
            found += _signs(formula, start, stop, level, is_strict=True)
        except UndecidedSignError as failure:
            zero = _multiple_zero(formula, start, stop, level, failure.near)
            if zero is None:
                raise
            pending += [(zero, stop), (start, zero)]
    return found


def weak_signs(formula: Expression, left: Expression, right: Expression) -> list[Part]:
    """Parts that tile the interval, with side·formula ≥ 0 inside each."""
    try:
        return _signs(formula, left, right, ZERO, is_strict=False)
    except UndecidedSignError:
        return _merged(strict_signs(formula, left, right))


def _multiple_zero(
    formula: Expression, left: Expression, right: Expression, level: Expression, near: float
) -> Expression | None:
    """A point inside the interval at which the level is attained, and nowhere beside it."""
    for point in multiple_zeros(formula, left, right, near):
        is_inside = compare(left, point) == compare(point, right) == -1
        if is_inside and compare(compose(formula, point), level) == 0:
            ends = End(formula - level, point, -1, left), End(formula - level, point, 1, right)
            if all(_beside(end) for end in ends):
                return point
    return None


def _beside(end: End) -> Part | None:
    """A part that starts at this end, by the sign of the leading term."""
    found = end.beside(end.formula, lambda each: each.leading.sign)
    if found is None:
        return None
    start, stop = (end.point, end.inside(found[0]))[:: end.side]
    return Part(start, stop, found[1].leading.sign or 0)


def _is_plain(formula: Expression, point: Expression) -> bool:
    """Whether the formula is analytic at the point, with at most a simple zero."""
    if not is_analytic(formula, point):
        return False
    with ctx.workprec(128):
        return any(enclose(each, value(point)) != 0 for each in (formula, derivative(formula)))


def _signs(
    formula: Expression, left: Expression, right: Expression, level: Expression, is_strict: bool
) -> list[Part]:
    """Each box has one sign, or the formula is monotone on it. Expansions treat the other ends."""
    excess, slope = formula - level, derivative(formula)
    first, last = (
        None if _is_plain(excess, end.point) else _beside(end)
        for end in (End(excess, left, 1, right), End(excess, right, -1, left))
    )
    left, right = first.right if first else left, last.left if last else right

    def has_sign(values: Intervals) -> Mask:
        return values.mignitude > 0 if is_strict else values.keeps_sign

    def is_simple(boxes: Intervals) -> Mask:
        monotone = enclose_intervals(slope, boxes).mignitude > 0
        return has_sign(enclose_intervals(excess, boxes)) | monotone

    found = subdivide(left, right, is_simple)
    if found.failure is not None:
        raise UndecidedSignError(found.failure)
    boxes = found.points.between()
    values, slopes = enclose_intervals(excess, boxes), enclose_intervals(slope, boxes)
    inner = (number(Fraction(point)) for point in found.points.lower[1:-1].tolist())
    parts: list[Part] = []
    for box, (start, stop) in enumerate(pairwise([left, *inner, right])):
        if values.lower[box] >= 0 or values.upper[box] <= 0:
            parts.append(Part(start, stop, 1 if values.lower[box] >= 0 else -1))
            continue
        side = 1 if slopes.lower[box] > 0 else -1
        cut = crossing(formula, start, stop, side * Fraction(float(slopes[box].mignitude)), level)
        if cut is None:
            raise UndecidedSignError(float_bounds(start)[0])
        parts += [Part(start, cut, -side), Part(cut, stop, side)]
    return _merged([part for part in (first, *parts, last) if part is not None])


def _merged(parts: list[Part]) -> list[Part]:
    """Neighbours of one sign as one part. At a simple zero the sign changes, so none is lost."""
    merged: list[Part] = []
    for part in parts:
        if merged and merged[-1].side == part.side:
            merged[-1] = merged[-1]._replace(right=part.right)
        elif part.left != part.right:
            merged.append(part)
    return merged
