"""Trial preimages, for the proofs to check."""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np
from flint import arb, ctx

from dyncert.core.arithmetic.interpolation import Balls, array
from dyncert.core.arithmetic.rounding import Floats
from dyncert.core.formulas.arrays import as_balls, enclose_each, midpoints
from dyncert.core.formulas.calculus import derivative
from dyncert.core.formulas.evaluation import enclose, value
from dyncert.core.formulas.search import approximate, nearest_float
from dyncert.core.systems.critical.finite.charts import Chart
from dyncert.core.systems.critical.finite.skeleton import InverseBranch
from dyncert.core.systems.critical.laps import differentiated
from dyncert.core.systems.critical.search import scalar


@lru_cache(maxsize=1024)
def trial_preimage(branch: InverseBranch, y: float) -> float:
    """By Newton's method within a bracket."""
    (low, high), formula = map(nearest_float, branch.bracket), branch.lap.formula
    x = (low + high) / 2
    for _ in range(80):
        defect = scalar(formula, x) - y
        low, high = (low, x) if (defect > 0) == branch.lap.increasing else (x, high)
        better = x - defect / (scalar(derivative(formula), x) or math.nan)
        if abs(better - x) < 2.0**-50:
            break
        x = better if low < better < high else (low + high) / 2
    return x


def _bisected(branch: InverseBranch, y: Floats) -> Floats:
    low, high = (np.full(len(y), nearest_float(end)) for end in branch.bracket)
    for _ in range(52):
        middle = (low + high) / 2
        is_past = (approximate(branch.lap.formula, middle) > y) == branch.lap.increasing
        low, high = np.where(is_past, low, middle), np.where(is_past, middle, high)
    return np.asarray((low + high) / 2)


def trial_preimages(
    branch: InverseBranch, source: Chart, t: Balls, levels: Balls
) -> tuple[Balls, Balls]:
    """Points near the preimages of Φ(t), and distances within which those should lie."""
    formula, slope = branch.lap.formula, derivative(branch.lap.formula)
    x = as_balls(_bisected(branch, levels.astype(float)))
    # Floats cannot follow a root near a critical value, and there one term of its series will do.
    for anchor, end, inward in zip(
        branch.anchors, (source.left, source.right), (1, -1), strict=True
    ):
        if anchor.point is not None and anchor.order > 1:
            origin, order = value(anchor.point), anchor.order
            leading = enclose(differentiated(formula, order), origin) / math.factorial(order)
            for index, gap in enumerate(levels - value(end)):
                if abs(gap) < 1e-11:
                    way = inward if branch.lap.increasing else -inward
                    x[index] = (origin + way * abs(gap / leading).mid().root(order)).mid()
    for _ in range(ctx.prec.bit_length() + 4):
        defects = enclose_each(formula, x) - levels
        steps = defects / enclose_each(slope, x)
        if all(defect.contains(0) or not defect.is_finite() for defect in defects):
            break
        x = midpoints(x - steps)
    floor = arb(2) ** (24 - ctx.prec)
    return x, array((8 * step.abs_upper() + floor).mid() for step in steps)
