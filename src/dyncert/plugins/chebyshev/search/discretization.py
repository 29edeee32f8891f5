"""The Chebyshev discretisation: when it applies, and how many bits to ask for."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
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
from dyncert.plugins.chebyshev.search import forecast
from dyncert.plugins.chebyshev.search.mesh import tame_splits
from dyncert.plugins.chebyshev.search.rules import MOST_LISTED, converges, first_summed
from dyncert.plugins.chebyshev.search.solver import PILOT_BITS
from dyncert.plugins.chebyshev.space import ChebyshevSpace

#: A run that names no tolerance is planned to take no longer than about this.
_SECONDS = 8


def _usual_loss(bits: float) -> float:
    """The sum over the powers of P is taken twice, and each time loses a factor near the bits."""
    return 2 * math.log2(bits) + 4


def _rate(attempts: Sequence[Attempt]) -> float:
    """The bits of radius that one more of size gains: fewer than 1 for a strong singularity."""
    if len(attempts) < 2 or not all(0 < attempt.radius < 2**20 for attempt in attempts[-2:]):
        return 1.0
    before, last = attempts[-2:]
    rate = log2(before.radius / last.radius) / (last.size - before.size)
    return max(0.95 * rate, 0.1) if 0.02 < rate < 0.8 else 1.0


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
        bits = forecast.residual_bits(size, weights)
        return ChebyshevSpace(
            operator.partition, bits, self.degree, self.orbit, self.precision, weights
        )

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
        slopes = [Piece(b.left, b.right, derivative(b.formula)) for b in partition.listed]
        pieces = [piece for weight in weights for piece in weight.pieces]
        for owner, parts in (("map", slopes), ("observable", pieces)):
            for part in parts:
                found = tame_splits(part)
                if isinstance(found, float):
                    return (
                        f"the {owner} is not analytic, or varies too fast, "
                        f"near {partition.domain.place(found)}"
                    )
        first = first_summed(partition, weights, forecast.FEWEST_BITS)
        if any(first - tail.first > MOST_LISTED for tail in partition.tails):
            return f"more than {MOST_LISTED} branches would have to be summed one by one"
        if not converges(partition, weights, first):
            return "at the pole, the observable was not written as terms whose sums converge"
        # A lower limit than the default is left for the driver to report.
        least = self.cost(operator, weights, forecast.FEWEST_BITS).memory
        if least > max(current_limits().memory, USUAL_MEMORY):
            return (
                f"so many branches and break points would need about {least / 2**30:.3g} GiB, "
                "which is beyond --max-memory"
            )
        return None

    def usual_tolerance(
        self, operator: TransferOperator, weights: Sequence[PiecewiseFunction], loss: float
    ) -> Fraction:
        """Only graded meshes and tails can make the default slow enough to give up digits."""
        partition, tolerance = operator.partition, self.default_tolerance
        is_rough = any(weight.singular_ends for weight in weights)
        if partition.tails or is_rough or any(branch.singular_ends for branch in partition.listed):
            while tolerance < Fraction(1, 1000):
                size = math.ceil(loss + 2 - log2(tolerance))
                if self.cost(operator, weights, size).work < _SECONDS * 1e6:
                    break
                tolerance *= 10
        return tolerance

    def first_size(self, tolerance: Fraction, loss: float) -> int:
        wanted = max(-log2(tolerance), 4.0)
        beyond = math.ceil(max(loss + 2 - _usual_loss(wanted), 0))
        return self.next_size([], tolerance) + beyond

    def next_size(self, attempts: Sequence[Attempt], tolerance: Fraction) -> int:
        """The bits of the tolerance, plus those lost between a residual and the radius.

        A long run is preceded by short ones, which measure the loss and the time.
        """
        wanted = max(-log2(tolerance), 4.0)
        if not attempts:
            size = math.ceil(wanted + _usual_loss(wanted))
            return size if size <= 2 * PILOT_BITS else 40
        last = attempts[-1]
        gained = -log2(last.radius) if last.radius else last.size
        # A radius beyond all reason only says that nothing was enclosed.
        gained = min(gained if gained > -1000 else -32.0, last.size)
        missing = wanted - gained + 2 * math.log2(max(wanted / last.size, 1)) + 5
        size = last.size + math.ceil(missing / _rate(attempts))
        if size > 16 * last.size:
            return size // 4 if size <= 64 * last.size else 8 * last.size
        return max(size, last.size + 8)

    def coarser(self, size: int) -> int:
        return 3 * size // 4

    def cost(
        self, operator: TransferOperator, weights: Sequence[PiecewiseFunction], size: int
    ) -> Cost:
        return forecast.cost(operator, weights, size)
