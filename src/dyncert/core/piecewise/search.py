"""Trial preimages and meshes, for the proofs to check."""

from __future__ import annotations

import math

import numpy as np

from dyncert.core.arithmetic.intervals import Intervals, Mask
from dyncert.core.arithmetic.rounding import Floats
from dyncert.core.formulas.calculus import derivative
from dyncert.core.formulas.expression import Expression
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
