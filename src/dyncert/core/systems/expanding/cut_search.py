"""How near a singular point to cut an observable. Any depth inside the zone is sound."""

from __future__ import annotations

import math

from flint import arb, ctx

from dyncert.core.formulas.search import nearest_float
from dyncert.core.piecewise.envelopes import Envelope


def depth(envelope: Envelope, residual: arb) -> arb:
    """A δ within which the observable's mass is well below the residual."""
    size = envelope.size
    growth, logs = -nearest_float(size.power), float(size.logs)
    goal = residual.max(arb(2) ** -ctx.prec).min(arb(1)) / 256
    excess = float((abs(size.coefficient).upper().max(goal) / goal).log())
    if not (math.isfinite(excess) and growth < 1):
        return arb(2) ** -64
    # The logarithms are charged as a power, which must leave the sums over shells finite.
    room = (0.5 if growth < 0.5 else 1) - growth
    level = max(excess, 4.0)
    for _ in range(3):
        level = max((excess + logs * math.log(level)) / (1 - growth), 2 * logs / room, 4.0)
    return arb(2) ** -math.ceil(level / math.log(2))
