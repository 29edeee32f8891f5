"""Trial preimages and meshes, for the proofs to check."""

from __future__ import annotations

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from dyncert.core.arithmetic.intervals import Intervals, Mask
from dyncert.core.arithmetic.rounding import Floats
from dyncert.core.formulas.calculus import derivative, nodes
from dyncert.core.formulas.expression import ZERO, Expression, number
from dyncert.core.formulas.points import preimage
from dyncert.core.formulas.ranges import enclose_intervals, subdivide
from dyncert.core.formulas.search import approximate, length, nearest_float
from dyncert.core.piecewise.pieces import Piece


def monotone_mesh(piece: Piece) -> Intervals:
    """Points between which f is monotone, or changes little. Any others would be as sound."""
    slope = derivative(piece.formula)
    ends = nearest_float(piece.left), nearest_float(piece.right)
    size = float(np.ptp(approximate(piece.formula, np.linspace(*ends, 101))))
    width = length(piece.left, piece.right)
    # Cancelling terms, as in sin² + cos², would otherwise be bisected for nothing.
    allowance = max(size, 2.0**-12 * width) * 2.0**-12

    def is_settled(boxes: Intervals) -> Mask:
        slopes = enclose_intervals(slope, boxes)
        return slopes.keeps_sign | (slopes.magnitude * (boxes.upper - boxes.lower) <= allowance)

    return subdivide(piece.left, piece.right, is_settled, math.ceil(16 * width)).points


def float_inverse(
    formula: Expression, left: Expression, right: Expression, increasing: bool, y: Floats
) -> Floats:
    """Preimages by Newton's method within a bracket, with no bound on the error."""
    side = 1 if increasing else -1
    grid = np.linspace(nearest_float(left), nearest_float(right), 33)
    table = side * approximate(formula, grid)
    if not np.isfinite(table).all():  # The formula may be 0/0 at an end.
        grid[[0, -1]] += np.array([1, -1]) * 2.0**-52
        table = side * approximate(formula, grid)
    target = np.clip(side * y, table[0], table[-1])
    cell = np.clip(np.searchsorted(table, target), 1, len(grid) - 1)
    low, high, x = grid[cell - 1], grid[cell], np.interp(target, table, grid)
    for _ in range(64):
        defect = side * approximate(formula, x) - target
        low, high = np.where(defect < 0, x, low), np.where(defect > 0, x, high)
        with np.errstate(all="ignore"):
            proposal = x - side * defect / approximate(derivative(formula), x)
        slack = 2.0**-50
        inside = (low - slack <= proposal) & (proposal <= high + slack)
        proposal = np.where(inside, proposal, np.where(defect == 0, x, (low + high) / 2))
        x, step = np.clip(proposal, grid[0], grid[-1]), np.abs(proposal - x)
        if not (step > 2.0**-44).any():
            break
    return np.asarray(x)


def multiple_zeros(
    formula: Expression, left: Expression, right: Expression, near: float
) -> Iterator[Expression]:
    """Points near `near` that might be multiple zeros: a fraction, or a simple zero of a part."""
    for denominator in (100, 10**6):
        yield number(Fraction(near).limit_denominator(denominator))
    slope = derivative(formula)
    start = max(near - 2.0**-10, (near + nearest_float(left)) / 2)
    stop = min(near + 2.0**-10, (near + nearest_float(right)) / 2)
    box = Intervals(np.array([start]), np.array([stop]))
    for part in (*nodes(formula), slope, derivative(slope)):
        slopes = enclose_intervals(derivative(part), box)
        before, after = approximate(part, np.array([start, stop]))
        if before * after < 0 < slopes.mignitude[0]:
            least = Fraction(math.copysign(slopes.mignitude[0], slopes.lower[0]))
            yield preimage(part, number(Fraction(start)), number(Fraction(stop)), least, ZERO)
