"""Which mesh to try, and what it costs. No forecast here can affect an enclosure's truth."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction

import attrs

from dyncert.core.arithmetic.balls import log2
from dyncert.core.decay.operator import ExpandingOperator, TransferOperator
from dyncert.core.decay.profiles import rough_ends
from dyncert.core.errors import InputError
from dyncert.core.interfaces.discretizations import Attempt, Cost, Discretization, Refinement, Space
from dyncert.core.piecewise.ends import is_defined
from dyncert.core.piecewise.functions import PiecewiseFunction

MAX_CELLS = 2**31
_FIRST_CELLS = 2**12
_LARGEST_WEIGHT = 1e100
#: A mean's radius has one factor log(1/ε); that of σ² has terms with one and with two.
_LOGARITHMS = 1.7
_BYTES_PER_CELL = 128


# Instances are equal, as those of the other built-in plugins are; a subclass may still keep state.
@attrs.define(slots=False, unsafe_hash=True)
class Ulam(Discretization):
    """Step functions on equal cells: any C² map and BV observable, to a few digits."""

    def space(
        self, operator: ExpandingOperator, weights: Sequence[PiecewiseFunction], size: int
    ) -> Space:
        from dyncert.plugins.ulam.space import UlamSpace

        if not 1 <= size <= MAX_CELLS:
            raise InputError(f"The number of cells must be from 1 to {MAX_CELLS}, not {size}.")
        return UlamSpace.of(operator.partition, size)

    def obstacle(
        self, operator: TransferOperator, weights: Sequence[PiecewiseFunction]
    ) -> str | None:
        partition = operator.partition
        if partition.tails:
            return "it needs finitely many branches"
        if isinstance(operator, ExpandingOperator) and any(map(rough_ends, partition.branches)):
            return "it needs T″ to be bounded"
        if any(weight.is_rough for weight in weights):
            return "it needs observables of bounded variation"
        ends = (end for weight in weights for end in weight.singular_ends)
        if not all(is_defined(end.formula, end.point) for end in ends):
            return "it needs an observable's formula to have a value at every point"
        if all(weight.sup_norm < _LARGEST_WEIGHT for weight in weights):
            return None
        return f"it works in float64, and an observable exceeds {_LARGEST_WEIGHT:g}; rescale it"

    def next_size(self, attempts: Sequence[Attempt], tolerance: Fraction) -> int:
        """The mesh at which a radius that falls like ε times logarithms meets the tolerance."""
        if not attempts:
            return _FIRST_CELLS
        last = attempts[-1]
        excess = 2 ** min(log2(last.radius / tolerance), 64)
        cells = float(last.size)
        for _ in range(4):
            logarithms = math.log(2 * cells + 2) / math.log(2 * last.size + 2)
            cells = last.size * excess * logarithms**_LOGARITHMS
        if cells > 256 * last.size:
            # Far from the goal, terms in ε² still count. A nearer attempt is cheap beside the last.
            cells = min(cells / 32, 60 * last.size)
        return min(round_mesh(max(1.05 * cells, 1.4 * last.size)), MAX_CELLS)

    def coarser(self, size: int) -> int:
        return min(round_mesh(0.7 * size), size - 1)

    def cost(
        self, operator: TransferOperator, weights: Sequence[PiecewiseFunction], size: int
    ) -> Cost:
        # Enclosing the formulas on about √cells blocks outweighs the arrays on a coarse mesh.
        blocks = 64 * math.isqrt(size) + 4 * len(operator.partition.branches)
        return Cost(work=size + 4 * blocks + 2**15, memory=_BYTES_PER_CELL * size + 200 * blocks)

    def induced(self) -> Refinement:
        from dyncert.plugins.ulam.induced.discretization_search import InducedUlam

        return InducedUlam()


def round_mesh(cells: float | Fraction) -> int:
    """The next number of the form m·2ᵏ with m ≤ 16, so that dyadic points lie on the grid."""
    step = 1 << max(math.ceil(cells).bit_length() - 4, 0)
    return -(-math.ceil(cells) // step) * step
