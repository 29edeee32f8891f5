"""The Chebyshev discretisation: when it applies, and how many bits to ask for."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import lru_cache
from importlib import import_module
from typing import ClassVar

import attrs

from dyncert.core.arithmetic.balls import log2
from dyncert.core.decay.operator import ExpandingOperator, TransferOperator
from dyncert.core.errors import InputError
from dyncert.core.formulas.calculus import derivative
from dyncert.core.interfaces.discretizations import Attempt, Cost, Discretization, Refinement
from dyncert.core.limits import USUAL_MEMORY, current_limits
from dyncert.core.piecewise.functions import PiecewiseFunction
from dyncert.core.piecewise.pieces import Piece
from dyncert.plugins.chebyshev.points import Orbits
from dyncert.plugins.chebyshev.search.collocation import ball_bytes
from dyncert.plugins.chebyshev.search.guesses import log_size
from dyncert.plugins.chebyshev.search.mesh import Breaks, polynomial_degree, tame_splits
from dyncert.plugins.chebyshev.search.solver import GUARD_BITS, PILOT_BITS
from dyncert.plugins.chebyshev.space import ChebyshevSpace

_FEWEST_BITS = 16


def _at_least(least: int) -> Callable[[object, attrs.Attribute[int | None], int | None], None]:
    def validate(_: object, field: attrs.Attribute[int | None], given: int | None) -> None:
        if given is not None and not (isinstance(given, int) and given >= least):
            raise InputError(f"{field.name} must be a whole number ≥ {least}, not {given!r}.")

    return validate


@attrs.frozen
class Chebyshev(Discretization):
    """Piecewise polynomials: many digits, for piecewise analytic maps and observables.

    The size is the number of bits to which residuals are resolved. It sets the degrees, the number
    of break points on each orbit and the working precision, unless the fields force them.
    """

    degree: int | None = attrs.field(default=None, validator=_at_least(0))
    orbit: int | None = attrs.field(default=None, validator=_at_least(0))
    precision: int | None = attrs.field(default=None, validator=_at_least(8))

    unit: ClassVar[str] = "bits"
    default_tolerance: ClassVar[Fraction] = Fraction(1, 10**10)

    def space(
        self, operator: ExpandingOperator, weights: Sequence[PiecewiseFunction], size: int
    ) -> ChebyshevSpace:
        bits = _bits(size, weights)
        return ChebyshevSpace(operator.partition, bits, self.degree, self.orbit, self.precision)

    def induced(self) -> Refinement:
        from dyncert.plugins.chebyshev.induced.discretization_search import InducedChebyshev

        return InducedChebyshev()

    def counterpart(self, kind: str) -> Refinement | None:
        """Each folder beside this one that is named for a kind of system has its own."""
        if kind not in ("weighted", "response"):
            return super().counterpart(kind)
        counterpart: Refinement = import_module(f"dyncert.plugins.chebyshev.{kind}").counterpart()
        return counterpart

    def obstacle(
        self, operator: TransferOperator, weights: Sequence[PiecewiseFunction]
    ) -> str | None:
        partition = operator.partition
        slopes = [Piece(b.left, b.right, derivative(b.formula)) for b in partition.branches]
        pieces = [piece for weight in weights for piece in weight.pieces]
        for owner, parts in (("map", slopes), ("observable", pieces)):
            for part in parts:
                found = tame_splits(part)
                if isinstance(found, float):
                    return (
                        f"the {owner} is not analytic, or varies too fast, "
                        f"near {partition.domain.place(found)}"
                    )
        # A lower limit than the default is left for the driver to report.
        least = self.cost(operator, weights, _FEWEST_BITS).memory
        if least > max(current_limits().memory, USUAL_MEMORY):
            return (
                f"so many branches and break points would need about {least / 2**30:.3g} GiB, "
                "which is beyond --max-memory"
            )
        return None

    def next_size(self, attempts: Sequence[Attempt], tolerance: Fraction) -> int:
        """The bits of the tolerance, plus those lost between a residual and the radius.

        The sum over the powers of P is taken twice, and each time loses a factor near the number
        of bits. A long run is preceded by short ones, which measure the loss and the time.
        """
        wanted = max(-log2(tolerance), 4.0)
        if not attempts:
            size = math.ceil(wanted + 2 * math.log2(wanted) + 4)
            return size if size <= 2 * PILOT_BITS else 40
        last = attempts[-1]
        loss = last.size + log2(last.radius) if last.radius else 0.0
        loss = min(loss, last.size + 32.0)
        size = math.ceil(wanted + max(loss, 0) + 2 * math.log2(max(wanted / last.size, 1)) + 5)
        if size > 16 * last.size:
            return size // 4 if size <= 64 * last.size else 8 * last.size
        return max(size, last.size + 8)

    def coarser(self, size: int) -> int:
        return 3 * size // 4

    def cost(
        self, operator: TransferOperator, weights: Sequence[PiecewiseFunction], size: int
    ) -> Cost:
        """In microseconds, roughly: the blocks of the matrix, their rows and their entries."""
        branches, size = operator.partition.branches, _bits(size, weights)
        fixed, per_bit = _pieces(operator, tuple(weights))
        pieces = fixed + per_bit * size
        formulas = [piece.formula for weight in weights for piece in weight.pieces]
        count = size / math.log2(6 * pieces) + 2
        if all(polynomial_degree(branch.formula) == 1 for branch in branches):
            count = min(count, max(map(polynomial_degree, formulas), default=0) + 1)
        blocks, precision = pieces * (len(branches) + 1), size + GUARD_BITS
        product = 1 + (precision / 600) ** 1.6
        work = 20_000 + blocks * (600 + count * (40 + 2 * count) * product)
        entries = pieces * min(len(branches) + 1, pieces) * count**2 + 6 * blocks * count
        return Cost(work, entries * ball_bytes(precision))


def _bits(size: int, weights: Sequence[PiecewiseFunction]) -> int:
    """Residuals are relative to the weight, and the variance multiplies them by it again."""
    scale = max([0.0, *(log_size(weight.sup_norm) for weight in weights)])
    return max(size, _FEWEST_BITS) + math.floor(2 * scale)


@lru_cache(maxsize=4)
def _pieces(
    operator: TransferOperator, weights: tuple[PiecewiseFunction, ...]
) -> tuple[float, float]:
    """The number of pieces is about a + b·bits; b is 0 if every orbit soon closes."""
    orbits = Orbits(operator.partition.branches, 128)
    seeds = [point for weight in weights for point in orbits.breaks(weight)]
    counts = []
    for bits in (12, 24):
        breaks = Breaks(orbits, bits)
        breaks.add_orbits(seeds, None)
        counts.append(len(breaks.points) - 1)
    per_bit = max(counts[1] - counts[0], 0) / 12
    found = (tame_splits(piece) for weight in weights for piece in weight.pieces)
    splits = sum(len(points) for points in found if isinstance(points, list))
    return max(counts[0] - 12 * per_bit, 1) + splits, per_bit
