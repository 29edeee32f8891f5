"""Try a Python function on numbers, to catch one that treats the exact x otherwise.

Python can look x up in a set or a cache, or catch a refusal, with no operator to record it. This
proves nothing, and can only refuse.
"""

from __future__ import annotations

import warnings
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from typing import Any

import numpy as np

from dyncert.core.arithmetic.balls import ball, own_context
from dyncert.core.errors import InputError
from dyncert.core.formulas.evaluation import enclose, value
from dyncert.core.formulas.expression import Expression

#: Most lie in [0, 1]. The function may be for another interval, and may then fail on them.
_POINTS = [Fraction(index * 3 + 1, 73) for index in range(24)]
_POINTS += [Fraction(index * 41 + 3, 73) for index in range(-6, 12)]


def require_agreement(function: Callable[[Any], Any], formula: Expression) -> None:
    with own_context(), warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        for point in _POINTS:
            # At a jump, rounding alone may put one point on the other side.
            if all(_differs(function, formula, x) for x in (point, point + Fraction(1, 10**5 + 3))):
                raise InputError(
                    f"On an exact x the function computes {str(formula)[:200]}, but at the number "
                    f"{float(point):.6g} it gives something else. Do not look x up in a set, a "
                    "dict or a cache, add conditions, or catch errors. Use if, or numpy.where."
                )


def _differs(function: Callable[[Any], Any], formula: Expression, point: Fraction) -> bool:
    for x in (point, float(point)):
        with suppress(Exception):
            found = function(x)
            if isinstance(found, str) or (isinstance(found, Expression) and not found.is_constant):
                return False
            called = value(found) if isinstance(found, Expression) else ball(float(found))
            traced = enclose(formula, ball(point))
            return bool(abs(called - traced) > 1e-4 * (1 + abs(traced)))
    return False
