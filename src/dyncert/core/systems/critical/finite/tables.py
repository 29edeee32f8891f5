"""Enclosures of w and g = |w′| on equal boxes, in floats (docs/proofs/finite-orbits.md)."""

from __future__ import annotations

from collections.abc import Sequence

import attrs
import numpy as np
from flint import arb, arb_poly, ctx

from dyncert.core.arithmetic.balls import float_above, float_below, plus_minus, total
from dyncert.core.arithmetic.interpolation import power_form
from dyncert.core.arithmetic.intervals import Intervals, down, up
from dyncert.core.arithmetic.rounding import Floats, Indices
from dyncert.core.limits import checkpoint
from dyncert.core.systems.critical.finite.functions import reduced
from dyncert.core.systems.critical.finite.transfer import Pullback

_ALLOWANCE = arb(2.0**-34)


@attrs.frozen(eq=False)
class Tables:
    """One row for each branch. The number of boxes is a power of two."""

    sources: Indices
    targets: Indices
    #: +1 where w increases, and −1 where it decreases.
    directions: Indices
    #: w at the edges of the boxes.
    points: Intervals
    #: g on each box.
    slopes: Intervals
    #: A bound on the variation of g on each box.
    variations: Floats

    @staticmethod
    def of(pullbacks: Sequence[Pullback], boxes: int) -> Tables:
        edges = [arb(2 * edge - boxes) / boxes for edge in range(boxes + 1)]
        points, slopes, variations = zip(*(_row(each, edges) for each in pullbacks), strict=True)
        branches = [each.branch for each in pullbacks]
        return Tables(
            np.array([branch.source for branch in branches]),
            np.array([branch.target for branch in branches]),
            np.array([1 if branch.lap.increasing else -1 for branch in branches]),
            _stacked(points),
            _stacked(slopes),
            np.array(variations),
        )

    @property
    def boxes(self) -> int:
        return len(self.variations[0])

    def box(self, t: Floats) -> Indices:
        """The box [k/n, (k + 1)/n) that holds t, or else the nearest."""
        return np.clip(np.floor(t * self.boxes), 0, self.boxes - 1).astype(np.int64)

    def pulled(self, rows: Indices, t: Intervals) -> tuple[Intervals, Floats]:
        """Intervals around w(t), and bounds below g on t, for intervals within [0, 1]."""
        first, last = self.box(t.lower), self.box(t.upper)
        images = [
            self.points[rows, box]
            + Intervals.at(self.directions[rows] * (end - box / self.boxes))
            * self.slopes[rows, box]
            for end, box in ((t.lower, first), (t.upper, last))
        ]
        lower = np.maximum(np.minimum(images[0].lower, images[1].lower), 0.0)
        upper = np.minimum(np.maximum(images[0].upper, images[1].upper), 1.0)
        least = np.minimum(self.slopes.lower[rows, first], self.slopes.lower[rows, last])
        return Intervals(lower, upper), np.where(last - first <= 1, least, 0.0)


def _stacked(rows: Sequence[Intervals]) -> Intervals:
    return Intervals(np.array([row.lower for row in rows]), np.array([row.upper for row in rows]))


def _row(pullback: Pullback, edges: list[arb]) -> tuple[Intervals, Intervals, Floats]:
    """On a box of width h, Vg ≤ h·|p′(edge)| + h²·sup |p″|/2 + N(g − p), for any polynomial p.

    In t, the second derivative of T_k(2t − 1) is at most 4k⁴/3.
    """
    checkpoint()
    width = 1 / arb(len(edges) - 1)
    position, blur = pullback.position.truncated(_ALLOWANCE)
    weight, error = next(reduced(pullback.weight))[1].truncated(_ALLOWANCE)
    bend = total(abs(term) * order**4 for order, term in enumerate(weight)) * 4 / 3
    with ctx.workprec(ctx.prec + 2 * max(len(position), len(weight))):
        points, powers = _at(power_form(position), edges, blur), power_form(weight)
        rise = _at(powers.derivative() * (2 * width), edges[:-1], bend * width * width / 2 + error)
        slopes = _at(powers, edges, error)
    # g lies within half its variation of the mean of its values at the two edges.
    variations = rise.magnitude
    lower = down(down(slopes.lower[:-1] + slopes.lower[1:]) - variations) / 2
    upper = up(up(slopes.upper[:-1] + slopes.upper[1:]) + variations) / 2
    return points, Intervals(np.maximum(down(lower), 0.0), up(upper)), variations


def _at(powers: arb_poly, points: list[arb], error: arb) -> Intervals:
    values = [each + plus_minus(error) for each in powers.evaluate(points, algorithm="iter")]
    return Intervals(np.array([*map(float_below, values)]), np.array([*map(float_above, values)]))
