"""Intervals with exact ends, and where a ball lies among others.

See docs/proofs/chebyshev.md.
"""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from typing import Any

import attrs
from flint import arb

from dyncert.core.arithmetic.balls import largest, plus_minus
from dyncert.core.arithmetic.interpolation import Balls, nodes


@attrs.frozen(cache_hash=True)
class Segment:
    """The points center + half·t for −1 ≤ t ≤ 1. Both numbers are exact."""

    center: arb
    half: arb

    @staticmethod
    def around(left: arb, right: arb) -> Segment:
        """A segment that contains both balls."""
        center = ((left + right) / 2).mid()
        return Segment(center, largest([center - left, right - center]))

    @property
    def ball(self) -> arb:
        return self.center + plus_minus(self.half)

    def nodes(self, count: int) -> Balls:
        points: Balls = nodes(count) * self.half + self.center
        return points

    def local(self, x: Any) -> Any:
        """The t of a ball x, or of each ball of an array."""
        return (x - self.center) / self.half


def meeting(edges: Sequence[arb], left: arb, right: arb) -> range:
    """Every i for which [edges[i], edges[i + 1]] may meet [left, right].

    The numbers that the edges enclose must be in order. Bisection discards an interval only after
    a comparison that is certain.
    """
    return range(
        max(bisect_left(edges, left) - 1, 0), min(bisect_right(edges, right), len(edges) - 1)
    )


def locate(edges: Sequence[arb], x: arb) -> int | None:
    """The i for which edges[i] < x < edges[i + 1] is certain, if there is one."""
    index = bisect_left(edges, x) - 1
    return index if 0 <= index < len(edges) - 1 and edges[index] < x < edges[index + 1] else None
