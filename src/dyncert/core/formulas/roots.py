"""Numbers defined by an equation: `root(F, A, B)` and `preimage(F, A, B)`, read and written."""

from __future__ import annotations

import math
from fractions import Fraction
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

from flint import arb, ctx

from dyncert.core.arithmetic.balls import fraction
from dyncert.core.errors import InputError
from dyncert.core.formulas.calculus import compose, derivative, nodes
from dyncert.core.formulas.evaluation import enclose, value
from dyncert.core.formulas.expression import ZERO, Expression, number
from dyncert.core.formulas.points import compare, ordered, preimage, sign
from dyncert.core.limits import checkpoint

_PRECISION = 256
_MAX_BOXES = 4096
_MAX_HALVINGS = 100
#: How many derivatives may be used to sharpen the enclosure of a range.
_ORDER = 3
_MAX_NODES_TO_DIFFERENTIATE = 600
_SHORT = 10**6


class _Box(NamedTuple):
    """F′/slope ≥ 1 on [left, right]; or, with slope 0, F has no zero there."""

    left: Expression
    right: Expression
    slope: Fraction


def root(formula: Expression, left: Expression, right: Expression) -> Expression:
    """The zero of the formula in [left, right], once it is proved that there is exactly one."""
    # Runs of monotone boxes that touch have the same direction, so no zero is in two runs.
    runs = _runs(formula, left, right, may_exclude=True)
    found = []
    for run in runs:
        first, last = (sign(compose(formula, end)) for end in (run.left, run.right))
        if first is None or last is None:
            raise InputError("It could not be decided whether an end of the interval is a zero.")
        if first * last <= 0:
            found.append(run)
    if len(found) != 1:
        raise InputError(
            f"The equation has {len(found) or 'no'} solutions in [{left!s}, {right!s}]: "
            "give an interval with exactly one."
        )
    return _solution(formula, found[0])


def nearest(formula: Expression, left: Expression, right: Expression) -> Expression:
    """The point of [left, right] at which a strictly monotone formula is nearest to 0."""
    (run,) = _runs(formula, left, right, may_exclude=False)
    return _solution(formula, run)


def _solution(formula: Expression, run: _Box) -> Expression:
    level = ZERO
    if formula.operation == "add" and formula.arguments[1].is_constant:
        formula, level = formula.arguments[0], -formula.arguments[1]
    return preimage(formula, *run, level)


def _runs(
    formula: Expression, left: Expression, right: Expression, may_exclude: bool
) -> list[_Box]:
    """Disjoint intervals on which the formula is strictly monotone, and that hold all its zeros."""
    if formula.is_constant or not (left.is_constant and right.is_constant):
        raise InputError("Give an equation in one unknown and two numbers: root(t^2 - 2, 1, 2).")
    if any(
        node.operation in ("abs", "step", "floor", "where") and not node.is_constant
        for node in nodes(formula)
    ):
        raise InputError("The equation must be smooth, with no abs, floor, min, max or cases.")
    if ordered(left, right) >= 0:
        raise InputError(f"The interval [{left!s}, {right!s}] is empty.")
    with ctx.workprec(_PRECISION):
        boxes = _boxes(formula, left, right, may_exclude)
    runs = [list(run) for monotone, run in groupby(boxes, lambda box: box.slope != 0) if monotone]
    return [_Box(run[0].left, run[-1].right, min((b.slope for b in run), key=abs)) for run in runs]


def _boxes(
    formula: Expression, left: Expression, right: Expression, may_exclude: bool
) -> list[_Box]:
    boxes: list[_Box] = []
    pending = [(left, right, 0)]
    while pending:
        checkpoint()
        start, stop, halvings = pending.pop()
        span = value(start).union(value(stop))
        span = span.nonnegative_part() if value(start) >= 0 else span
        # A finite enclosure proves that the formula is defined on the whole box.
        if enclose(formula, span).is_finite():
            slope = _range(derivative(formula), span, _ORDER)
            if slope > 0 or slope < 0:
                least = fraction(slope.abs_lower())
                boxes.append(_Box(start, stop, least if slope > 0 else -least))
                continue
            if may_exclude and _range(formula, span, _ORDER).abs_lower() > 0:
                boxes.append(_Box(start, stop, Fraction(0)))
                continue
        middle = ((value(start) + value(stop)) / 2).mid()
        is_inside = value(start) < middle < value(stop)
        if not is_inside or halvings > _MAX_HALVINGS or len(boxes) > _MAX_BOXES:
            raise InputError(
                f"Near {float(middle):.6g} the equation is undefined, or its zero is not simple, "
                "or neither could be ruled out. Try a shorter interval."
            )
        cut = number(fraction(middle))
        pending += [(cut, stop, halvings + 1), (start, cut, halvings + 1)]
    return boxes


def _range(formula: Expression, span: arb, order: int) -> arb:
    """A ball around the values on the span: if need be, F(m) + F′(span)·(span − m)."""
    plain = enclose(formula, span)
    is_large = len(nodes(formula)) > _MAX_NODES_TO_DIFFERENTIATE
    if plain > 0 or plain < 0 or not plain.is_finite() or order == 0 or is_large:
        return plain
    slope = _range(derivative(formula), span, order - 1)
    centred = enclose(formula, span.mid()) + slope * (span - span.mid())
    return centred if centred.is_finite() and centred.rad() < plain.rad() else plain


@lru_cache(maxsize=4096)
def definition(point: Expression) -> tuple[Expression, Expression, Expression]:
    """F, A and B that define a root or preimage. Any part of its bracket that holds a root does."""
    formula, left, right, level = point.arguments
    # A fractional power may have no derivative at an end, nor a value beyond it.
    is_delicate = any(node.operation == "nonnegative" for node in nodes(formula))
    is_short = all(
        end.rational is not None and end.value.denominator <= _SHORT for end in (left, right)
    )
    if point.operation == "root" and (is_delicate or not is_short):
        allowed = (-1,) if is_delicate else (-1, 0)
        with ctx.workprec(_PRECISION):
            low, high = fraction(value(point).lower()), fraction(value(point).upper())
        for scale in (10**digits for digits in range(2, 60)):
            start = number(Fraction(math.floor(low * scale), scale))
            stop = number(Fraction(math.ceil(high * scale), scale))
            inside = compare(left, start) in allowed and compare(stop, right) in allowed
            if inside and start != stop:
                return formula - level, start, stop
    return formula - level, left, right
