"""Leave out the surroundings of a critical point that escapes after a few steps.

See "Critical points that escape" in docs/proofs/weighted.md.

Searches: `nearest_float` proposes a cut, whose place is then checked.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

import attrs
import numpy as np

from dyncert.core.arithmetic.intervals import Intervals
from dyncert.core.formulas.calculus import compose, derivative
from dyncert.core.formulas.expression import Expression, number
from dyncert.core.formulas.points import compare, simplest
from dyncert.core.formulas.ranges import around, enclose_intervals
from dyncert.core.formulas.search import nearest_float
from dyncert.core.limits import checkpoint
from dyncert.core.piecewise.branches import MonotoneBranch

_MAX_STEPS = 64
_MAX_PARTS = 8
_MAX_HALVINGS = 36


def trimmed(laps: Sequence[MonotoneBranch]) -> tuple[MonotoneBranch, ...]:
    """The laps, without some intervals whose points all leave the laps in boundedly many steps."""
    spans = Intervals(
        around([lap.left for lap in laps]).lower, around([lap.right for lap in laps]).upper
    )

    def cut(lap: MonotoneBranch, end: Expression, other: Expression) -> Expression:
        if lap.slope or enclose_intervals(derivative(lap.formula), around([end])).mignitude[0] > 0:
            return end
        near, far = nearest_float(end), nearest_float(other)
        for halvings in range(2, _MAX_HALVINGS):
            point = number(Fraction(near + (far - near) / 2**halvings))
            ends = around([end, point])
            is_inside = compare(lap.left, point) == -1 and compare(point, lap.right) == -1
            if is_inside and _escapes(ends.lower.min(), ends.upper.max(), laps, spans):
                return point
        return end

    found = []
    for lap in laps:
        if (left := cut(lap, lap.left, lap.right)) != lap.left:
            lap = attrs.evolve(lap, left=left, start=simplest(compose(lap.formula, left)))
        if (right := cut(lap, lap.right, lap.left)) != lap.right:
            lap = attrs.evolve(lap, right=right, end=simplest(compose(lap.formula, right)))
        found.append(lap)
    return tuple(found)


def _escapes(lower: float, upper: float, laps: Sequence[MonotoneBranch], spans: Intervals) -> bool:
    """Whether some image of [lower, upper] is proved to meet no closed lap."""
    for _ in range(_MAX_STEPS):
        checkpoint()
        met = np.flatnonzero((spans.lower <= upper) & (lower <= spans.upper)).tolist()
        if not 0 < len(met) <= _MAX_PARTS:
            return not met
        parts = Intervals(np.maximum(spans.lower, lower), np.minimum(spans.upper, upper))
        images = Intervals.join([enclose_intervals(laps[i].formula, parts[i : i + 1]) for i in met])
        lower, upper = images.lower.min(), images.upper.max()
        if not upper - lower < 2**20:
            break
    return False
