"""Enclosures beside a multiple zero, as of 1 − cos x, where a formula's terms cancel."""

from __future__ import annotations

from flint import acb, acb_poly, acb_series

from dyncert.core.formulas.evaluation import enclose_holomorphic, expand
from dyncert.core.formulas.expression import Expression, X
from dyncert.core.limits import checkpoint

_DEGREE = 7


def enclose_closely(formula: Expression, box: acb) -> acb:
    """As `enclose_holomorphic`. Where that fails, the argument of each logarithm,
    power and quotient is enclosed by its Taylor polynomial and remainder.
    """
    checkpoint()
    direct = enclose_holomorphic(formula, box)
    if formula.is_constant or formula == X or direct.is_finite():
        return direct
    first, last = formula.arguments[0], formula.arguments[-1]
    match formula.operation:
        case "add":
            return enclose_closely(first, box) + enclose_closely(last, box)
        case "multiply":
            return enclose_closely(first, box) * enclose_closely(last, box)
        case "divide":
            return _by_taylor(first, box) * enclose_holomorphic(1 / X, _by_taylor(last, box))
    outer = Expression(formula.operation, (X, *formula.arguments[1:]))
    return enclose_holomorphic(outer, _by_taylor(first, box))


def _by_taylor(formula: Expression, box: acb) -> acb:
    """The remainder's coefficient is a mean of that coefficient over the box, which is convex."""
    direct = enclose_holomorphic(formula, box)
    if formula.is_constant or not direct.is_finite():
        return enclose_closely(formula, box)
    try:
        at_center, on_box = (
            expand(formula, acb_series([point, 1], prec=_DEGREE + 1)) for point in (box.mid(), box)
        )
    except (ValueError, ZeroDivisionError):
        return direct
    if min(at_center.prec, on_box.prec) <= _DEGREE:
        return direct
    close = acb_poly([*(at_center[k] for k in range(_DEGREE)), on_box[_DEGREE]])(box - box.mid())
    return close if close.is_finite() and close.rad() < direct.rad() else direct
