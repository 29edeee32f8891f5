"""Enclose a formula per piece on many boxes at once (docs/proofs/ulam.md)."""

from __future__ import annotations

from collections.abc import Sequence

import attrs
import numpy as np

from dyncert.core.arithmetic.intervals import Intervals
from dyncert.core.arithmetic.rounding import Indices
from dyncert.core.formulas.calculus import derivative
from dyncert.core.formulas.expression import ZERO, Expression
from dyncert.core.formulas.ranges import around, enclose_intervals
from dyncert.core.limits import checkpoint


@attrs.frozen(eq=False)
class Formulas:
    """Piece p has the formula shapes[shape[p]] + offsets[p].

    The thousand branches of one lift differ by constants, and are enclosed in one pass.
    """

    shapes: tuple[Expression, ...]
    shape: Indices
    offsets: Intervals

    @staticmethod
    def of(formulas: Sequence[Expression]) -> Formulas:
        shapes, offsets = zip(*map(_shape_and_offset, formulas), strict=True)
        numbers = {shape: number for number, shape in enumerate(dict.fromkeys(shapes))}
        shape = np.array([numbers[shape] for shape in shapes])
        return Formulas(tuple(numbers), shape, around(offsets))

    def derivative(self) -> Formulas:
        shapes = tuple(map(derivative, self.shapes))
        return Formulas(shapes, self.shape, Intervals.at(np.zeros(len(self.shape))))

    def enclose(self, piece: Indices, x: Intervals) -> Intervals:
        """Intervals containing the values on x[i] of the formula of piece[i]."""
        lower, upper = np.empty(len(x)), np.empty(len(x))
        shape = self.shape[piece]
        for number in np.flatnonzero(np.bincount(shape)).tolist():
            checkpoint()
            chosen = shape == number
            values = enclose_intervals(self.shapes[number], x[chosen])
            lower[chosen], upper[chosen] = values.lower, values.upper
        return Intervals(lower, upper) + self.offsets[piece]


def _shape_and_offset(formula: Expression) -> tuple[Expression, Expression]:
    offset = ZERO
    while not formula.is_constant and formula.operation == "add":
        first, second = formula.arguments
        if not (first.is_constant or second.is_constant):
            break
        formula, term = (second, first) if first.is_constant else (first, second)
        offset += term
    return (ZERO, offset + formula) if formula.is_constant else (formula, offset)
