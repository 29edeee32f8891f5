"""The Chebyshev discretisation of a map with a neutral fixed point."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import ClassVar

import attrs

from dyncert.core.arithmetic.balls import log2
from dyncert.core.decay.operator import TransferOperator
from dyncert.core.interfaces.discretizations import Attempt, Cost, Refinement
from dyncert.core.piecewise.functions import PiecewiseFunction
from dyncert.core.quantities.question import Question
from dyncert.core.systems.induced.interfaces import InducedDiscretization, InducedSpace
from dyncert.core.systems.induced.tower import Tower
from dyncert.plugins.chebyshev.induced.space_search import PolynomialSpace

#: About what the error bounds lose against the residuals.
_MARGIN_BITS = 12
_CHEAP_BITS = 64
_USELESS = 2**1000


def _kinks(weights: Sequence[PiecewiseFunction]) -> int:
    """Away from the fixed point, each point with no power series makes every digit costly."""
    return sum(end.point != 0 for weight in weights for end in weight.singular_ends)


@attrs.frozen
class InducedChebyshev(InducedDiscretization):
    """Polynomials on the base of the tower, between the orbits of the observable's breaks."""

    unit: ClassVar[str] = "bits"
    default_tolerance: ClassVar[Fraction] = Fraction(1, 10**10)

    def space(self, tower: Tower, question: Question, size: int) -> InducedSpace:
        return PolynomialSpace.of(tower, question, size)

    def usual_tolerance(
        self, operator: TransferOperator, weights: Sequence[PiecewiseFunction], loss: float
    ) -> Fraction:
        return Refinement.default_tolerance if _kinks(weights) else self.default_tolerance

    def next_size(self, attempts: Sequence[Attempt], tolerance: Fraction) -> int:
        """The radius is taken to halve with each further bit."""
        if not attempts:
            wanted = max(math.ceil(-log2(tolerance)), 4) + _MARGIN_BITS
            return wanted if wanted <= _CHEAP_BITS else _CHEAP_BITS // 2
        last = attempts[-1]
        if len(attempts) > 1 and last.radius * 4 > attempts[-2].radius and last.radius < _USELESS:
            # The tail is in the way, not the polynomials. A small step shows that cheaply.
            return last.size + 4
        missing = math.ceil(log2(last.radius / tolerance)) if last.radius < _USELESS else 16
        return last.size + min(max(missing * 21 // 20 + 4, 4), 4 * last.size)

    def coarser(self, size: int) -> int:
        return size * 3 // 4

    def cost(
        self, operator: TransferOperator, weights: Sequence[PiecewiseFunction], size: int
    ) -> Cost:
        pieces = min(1 + sum(len(weight.pieces) - 1 for weight in weights) * size // 2, 256)
        unknowns = pieces * size // (2 if pieces == 1 else 6) + 16
        unknowns += _kinks(weights) * size**2 // 3
        arithmetic = 1 + (size / 400) ** 2
        memory = 32.0 * unknowns**2 + unknowns * size * (300 + size)
        return Cost(work=unknowns * (size + 32) * arithmetic, memory=memory)
