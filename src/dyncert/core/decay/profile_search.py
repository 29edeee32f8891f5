"""How wide to make the box at a singular end. Every box offered is already proved."""

from __future__ import annotations

import math
from collections.abc import Iterable
from fractions import Fraction

import numpy as np

from dyncert.core.formulas.calculus import derivative
from dyncert.core.formulas.expression import Expression
from dyncert.core.formulas.search import approximate, nearest_float
from dyncert.core.piecewise.ends import End

#: What a unit of the variation of g on the box is taken to add to B.
_PRICE = 16


def singular_reach(
    end: End, inverse: Expression, boxes: Iterable[tuple[Fraction, float]]
) -> Fraction | None:
    """Of ever shorter reaches, each with the variation of g on it, the best.

    A long one has much variation, and D is large beside a short one.
    """
    best, least = None, math.inf
    for reach, excess in boxes:
        edge = np.array([nearest_float(end.inside(reach))])
        cost = abs(float(approximate(derivative(inverse), edge)[0])) + _PRICE * excess
        if best is not None and not cost < least:
            break
        best, least = reach, cost
        if not excess:
            break
    return best
