"""Predict how much of a residual's accuracy the bounds will lose."""

from __future__ import annotations

import math

from flint import arb

from dyncert.core.decay.contraction import Decay
from dyncert.core.quantities import QUANTITIES
from dyncert.core.quantities.question import Question

_RESIDUAL = 2.0**-48


def lost_bits(decay: Decay, question: Question) -> float:
    """The variance solves for two functions in turn, and so loses twice."""
    growth = float(decay.total(arb(_RESIDUAL), arb(1))) / _RESIDUAL
    once = math.log2(growth) if 1 < growth < math.inf else 0.0
    return once * (1 + any(QUANTITIES[name].tool == "variance" for name in question.quantities))
