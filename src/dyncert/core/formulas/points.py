"""Exact decisions about exact constants. An answer other than None is proved."""

from __future__ import annotations

import math
from fractions import Fraction
from functools import lru_cache

from flint import ctx

from dyncert.core.arithmetic.balls import fraction
from dyncert.core.errors import HypothesisError, InputError
from dyncert.core.formulas.algebraic import algebraic_rational
from dyncert.core.formulas.calculus import all_nodes, compose, derivative, replace
from dyncert.core.formulas.evaluation import value
from dyncert.core.formulas.expression import Expression, X, number
from dyncert.core.formulas.normal_form import rational_ratio, rational_value

_PRECISIONS = (128, 1024, 8192)
_MAX_ROOTS = 4


def require_real(point: Expression) -> None:
    """Refuse a constant that is not proved to be a real number."""
    for precision in _PRECISIONS:
        with ctx.workprec(precision):
            if value(point).is_finite():
                return
    raise InputError(f"{point!s} is not a finite real number, or could not be proved to be one.")


@lru_cache(maxsize=65536)
def sign(point: Expression) -> int | None:
    """−1, 0 or 1; None if undecided."""
    if point.rational is not None:
        return (point.value > 0) - (point.value < 0)
    for precision in _PRECISIONS:
        with ctx.workprec(precision):
            enclosure = value(point)
            if enclosure > 0 or enclosure < 0:
                return 1 if enclosure > 0 else -1
            if enclosure.is_finite() and (enclosure == 0 or _vanishes(point)):
                return 0
    return None


def _vanishes(point: Expression) -> bool:
    """Whether a well-defined constant is zero by its normal form, a root's equation or algebra."""
    if rational_value(point) == 0:
        return True
    roots = [node for node in all_nodes(point) if node.operation == "root"]
    for root in roots[-_MAX_ROOTS:]:
        formula, _, _, level = root.arguments
        defect = replace(formula, {X: root}) - level
        if rational_ratio(point, defect) is not None:
            return True
    return algebraic_rational(point) == 0


def compare(first: Expression, second: Expression) -> int | None:
    """The sign of first − second; None if undecided."""
    if first == second:
        return 0
    with ctx.workprec(_PRECISIONS[0]):
        apart = not value(first).overlaps(value(second))
    if not apart:
        for root, other, side in ((first, second, 1), (second, first, -1)):
            order = _against_root(root, other) if root.operation == "root" else None
            if order is not None:
                return side * order
    return sign(first - second)


def _against_root(root: Expression, other: Expression) -> int | None:
    """Inside its bracket a root is ordered as its level is, the formula being strictly monotone."""
    formula, left, right, level = root.arguments
    if not (precedes(left, other) and precedes(other, right)):
        return None
    order = sign(level - compose(formula, other))
    return order if order is None or root.value > 0 else -order


def precedes(first: Expression, second: Expression) -> bool:
    """Whether first ≤ second is proved."""
    if first.operation == "preimage" and first.arguments[2] == second:
        return True
    if second.operation == "preimage" and second.arguments[1] == first:
        return True
    return compare(first, second) in (-1, 0)


def ordered(first: Expression, second: Expression) -> int:
    """The sign of first − second, or a refusal."""
    order = compare(first, second)
    if order is None:
        require_real(first - second)
        raise HypothesisError(
            "points are ordered",
            f"{first!s} and {second!s} agree to thousands of bits but could not be proved equal",
            "If they are equal, write both in the same way.",
        )
    return order


def whole_part(point: Expression) -> int:
    """The floor of a constant, or a refusal."""
    if point.rational is not None:
        return math.floor(point.value)
    require_real(point)
    for precision in _PRECISIONS:
        with ctx.workprec(precision):
            if value(point).is_finite() and 4 * value(point).rad() < 1:
                nearest = round(fraction(value(point).mid()))
                return nearest - (ordered(point, number(nearest)) < 0)
    raise InputError(f"The whole part of {point!s} is too large to be found.")


def simplest(point: Expression) -> Expression:
    """The point, as a rational literal if it is proved rational."""
    if point.rational is not None:
        return point
    with ctx.workprec(_PRECISIONS[0]):
        rational = rational_value(point) if value(point).is_finite() else None
    return point if rational is None else number(rational)


def preimage(
    formula: Expression, left: Expression, right: Expression, slope: Fraction, level: Expression
) -> Expression:
    """The point of [left, right] at which the formula is nearest to `level`.

    Requires f′/slope ≥ 1 there. A point with no closed form is a "root" node if the level is
    proved to be attained, and otherwise a "preimage" node, which may equal an end.
    """
    direction = 1 if slope > 0 else -1
    at_left = compare(compose(formula, left), level)
    if at_left in (0, direction):
        return left
    at_right = compare(compose(formula, right), level)
    if at_right in (0, -direction):
        return right
    arguments = (formula, left, right, level)
    if at_left is None or at_right is None:
        return Expression("preimage", arguments, slope)
    if derivative(formula).is_constant:
        return simplest(left + (level - compose(formula, left)) / derivative(formula))
    root = Expression("root", arguments, slope)
    with ctx.workprec(_PRECISIONS[0]):
        guess = number(fraction(value(root)).limit_denominator(1 << 24))
    return guess if compare(root, guess) == 0 else root
