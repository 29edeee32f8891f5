"""Ulam's discretisation of a map with a neutral fixed point."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction

from dyncert.core.arithmetic.balls import log2
from dyncert.core.decay.operator import TransferOperator
from dyncert.core.errors import InputError
from dyncert.core.interfaces.discretizations import Attempt, Cost
from dyncert.core.piecewise.functions import PiecewiseFunction
from dyncert.core.quantities.question import Question
from dyncert.core.systems.induced.interfaces import InducedDiscretization, InducedSpace
from dyncert.core.systems.induced.tower import Tower
from dyncert.plugins.ulam.induced.space_search import StepSpace
from dyncert.plugins.ulam.search.discretization import MAX_CELLS, Ulam, round_mesh

#: Two arrays for each of about 16 levels, and a few for the iteration.
_BYTES_PER_CELL = 360
_USELESS = 2**1000
#: Even where the observable jumps, the radius falls faster than this power of the mesh.
_LEAST_ORDER = 0.2
_USUAL_ORDER = 0.8


class InducedUlam(InducedDiscretization):
    """Step functions on equal cells of the base of the tower: any observable, to a few digits."""

    def space(self, tower: Tower, question: Question, size: int) -> InducedSpace:
        if not 1 <= size <= MAX_CELLS:
            raise InputError(f"The number of cells must be from 1 to {MAX_CELLS}, not {size}.")
        return StepSpace.of(tower, question, size)

    def obstacle(
        self, operator: TransferOperator, weights: Sequence[PiecewiseFunction]
    ) -> str | None:
        return Ulam().obstacle(operator, weights)

    def next_size(self, attempts: Sequence[Attempt], tolerance: Fraction) -> int:
        if len(attempts) > 1 and attempts[-2].radius < _USELESS:
            before, last = attempts[-2:]
            doublings = max(math.log2(last.size / before.size), 1)
            gain = log2(before.radius / last.radius)
            if gain < _LEAST_ORDER * doublings:
                # The tail is in the way, not the cells. A small step shows that cheaply.
                return min(round_mesh(last.size + 1), MAX_CELLS)
            if doublings > 2 and gain < _USUAL_ORDER * doublings:
                # It may be getting in the way, which one doubling will tell.
                return min(2 * last.size, MAX_CELLS)
        return Ulam().next_size(attempts, tolerance)

    def coarser(self, size: int) -> int:
        return Ulam().coarser(size)

    def cost(
        self, operator: TransferOperator, weights: Sequence[PiecewiseFunction], size: int
    ) -> Cost:
        return Cost(work=size + 2**14, memory=_BYTES_PER_CELL * size + 2**25)
