"""How wide to make the box at a singular end. Every box offered is already proved."""

from __future__ import annotations

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import TypeVar

import numpy as np

from dyncert.core.formulas.calculus import derivative
from dyncert.core.formulas.expression import Expression
from dyncert.core.formulas.search import approximate, nearest_float
from dyncert.core.piecewise.ends import End

_Box = TypeVar("_Box")

#: What a unit of the variation of g on the box is taken to add to B.
_PRICE = 16


def singular_reach(
    end: End, inverse: Expression, boxes: Iterable[tuple[Fraction, float, _Box]]
) -> _Box | None:
    """Of ever narrower boxes, the best: a wide one has much variation, and D is large beside a
    narrow one.
    """
    best, least = None, math.inf
    for reach, excess, box in boxes:
        edge = np.array([nearest_float(end.inside(reach))])
        cost = abs(float(approximate(derivative(inverse), edge)[0])) + _PRICE * excess
        if best is not None and not cost < least:
            break
        best, least = box, cost
        if not excess:
            break
    return best
