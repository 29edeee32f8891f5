"""Formulas in floats, with no bound on the error: for searching and for messages."""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np
from flint import ctx

from dyncert.core.arithmetic.rounding import Floats
from dyncert.core.formulas.evaluation import RING, Operations, evaluate, value
from dyncert.core.formulas.expression import ELEMENTARY, Expression
from dyncert.core.formulas.ranges import float_bounds


@lru_cache(maxsize=65536)
def nearest_float(point: Expression) -> float:
    """A float near an exact constant, for searching and for messages."""
    with ctx.workprec(128):
        return float(value(point))


_FLOAT: Operations = {
    **RING,
    **{name: getattr(np, name) for name in (*ELEMENTARY, "abs", "floor", "power")},
    "constant": nearest_float,
    "step": lambda argument: np.heaviside(argument, 0.0),
    "where": lambda test, positive, otherwise: np.where(test > 0, positive, otherwise),
    "nonnegative": lambda argument: np.maximum(argument, 0.0),
}


def approximate(formula: Expression, x: Floats) -> Floats:
    """The formula on an array, with no bound on the error. Never part of a proof."""
    with np.errstate(all="ignore"):
        return np.asarray(evaluate(formula, x, _FLOAT) + np.zeros_like(x))


def length(left: Expression, right: Expression) -> float:
    """About right − left, for choosing how finely to cut."""
    return math.fsum((float_bounds(right)[1], -float_bounds(left)[0]))
