"""Predict the degree, the number of nodes and the precision that a tolerance needs."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import ClassVar

from flint import arb

from dyncert.core.arithmetic.balls import log2
from dyncert.core.arithmetic.cosines import fast_count
from dyncert.core.interfaces.discretizations import Attempt, Cost, Refinement
from dyncert.core.systems.critical.finite.ellipse import Cover

PILOT = 32


class Coefficients(Refinement):
    unit: ClassVar[str] = "coefficients"
    default_tolerance: ClassVar[Fraction] = Fraction(1, 10**10)

    def coarser(self, size: int) -> int:
        return 3 * size // 4


def precision(size: int, exponent: int) -> int:
    """Powers of 2t − 1 lose 1.3 bits each, and a node near an end loses more to cancellation."""
    return 64 * math.ceil((64 + 24 * exponent + 2.7 * size) / 64)


def node_count(cover: Cover, size: int, floor: arb) -> int:
    """Enough for the tail of an interpolant to fall below the candidates' last coefficients."""
    reach = max(float(cover.excursions[branch]) for branch in cover.discs)
    accuracy = min(-float(floor.log()), 1.4 * size) if floor > 0 else 1.4 * size
    exponent = max(accuracy, size * math.log(2.3 * reach)) + 6 - 2 * math.log(cover.width)
    return fast_count(exponent / cover.width)


def next_degree(attempts: Sequence[Attempt], tolerance: Fraction, floor: arb, lost: float) -> int:
    """`floor` is the size of the last of PILOT coefficients; a residual loses `lost` bits."""
    rate = min(max(-float(floor.log()) / math.log(2) / PILOT, 0.1), 1.4) if floor > 0 else 1.4
    if not attempts:
        return min(math.ceil((max(-log2(tolerance), 0) + lost + 11) / rate), 400)
    last = attempts[-1]
    if len(attempts) > 1 and last.radius < attempts[-2].radius < 2**1000:
        rate = log2(attempts[-2].radius / last.radius) / (last.size - attempts[-2].size)
    return last.size + min(
        math.ceil((log2(last.radius / tolerance) + 6) / rate * 1.2), 2 * last.size
    )


def cost(cover: Cover, size: int, pieces: int) -> Cost:
    nodes, bits = size / float(cover.width), precision(size, 2)
    memory = 60 * nodes * len(cover.discs) * (100 + bits / 8) + 32 * (2 * pieces * size) ** 2
    return Cost(nodes * size * bits**1.2, memory)
