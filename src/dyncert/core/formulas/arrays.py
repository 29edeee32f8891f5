"""A smooth formula on an array of balls, in one pass (docs/proofs/chebyshev.md)."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from flint import arb

from dyncert.core.arithmetic.interpolation import Balls
from dyncert.core.formulas.evaluation import RING, Operations, evaluate, real_power, value
from dyncert.core.formulas.expression import ELEMENTARY, Expression

# On an array of objects each of these calls Arb's method of that name, ball by ball.
_ELEMENTWISE: Operations = {
    **RING,
    **{name: np.frompyfunc(getattr(arb, name), 1, 1) for name in ELEMENTARY},
    "constant": value,
    "power": np.frompyfunc(real_power, 2, 1),
}

as_balls: Callable[[Balls], Balls] = np.frompyfunc(arb, 1, 1)
midpoints: Callable[[Balls], Balls] = np.frompyfunc(arb.mid, 1, 1)


def enclose_each(formula: Expression, x: Balls) -> Balls:
    """For each ball, one containing formula(t) for every t in it where the formula is defined."""
    if formula.is_constant:
        return np.full(len(x), value(formula), dtype=object)
    values: Balls = evaluate(formula, x, _ELEMENTWISE)
    return values
