"""An integral in floats that finds jumps by itself. A second opinion, never part of a proof."""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable
from itertools import pairwise

import numpy as np
from numpy.polynomial import Legendre

_ORDER = 6
_SHAPE = Legendre.basis(_ORDER)
# Lobatto's rule sees a jump however near an end it is. Its ends are moved just inside, so that a
# jump exactly at one costs nothing.
_ABSCISSAE = np.concatenate([[-1], _SHAPE.deriv().roots().real, [1]])
_WEIGHTS = 1 / (_ORDER * (_ORDER + 1) * _SHAPE(_ABSCISSAE) ** 2)
_RULE = list(zip(((1 + _ABSCISSAE) / 2).tolist(), _WEIGHTS.tolist(), strict=True))
_INSET = 2.0**-46


def integrate(
    function: Callable[[float], float], goal: float = 1e-10, bisections: int = 200
) -> tuple[float, float]:
    """The integral over [0, 1], and an estimate of its error."""

    def rule(left: float, right: float) -> float:
        start, width = left + _INSET, right - left - 2 * _INSET
        return (right - left) * sum(share * function(start + t * width) for t, share in _RULE)

    def interval(left: float, right: float, whole: float) -> tuple[float, ...]:
        middle = (left + right) / 2
        first, second = rule(left, middle), rule(middle, right)
        return -abs(first + second - whole), left, middle, right, first, second

    heap = sorted(interval(a, b, rule(a, b)) for a, b in pairwise(k / 32 for k in range(33)))
    for _ in range(bisections):
        if -heap[0][0] * len(heap) < goal or heap[0][3] - heap[0][1] < 64 * _INSET:
            break
        _, left, middle, right, first, second = heapq.heappop(heap)
        heapq.heappush(heap, interval(left, middle, first))
        heapq.heappush(heap, interval(middle, right, second))
    return math.fsum(item[4] + item[5] for item in heap), -math.fsum(item[0] for item in heap)
