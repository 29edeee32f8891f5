"""An approximate value together with named bounds on its error."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction

import attrs
from flint import arb

from dyncert.core.arithmetic.balls import plus_minus, total

DENSITY = "density residual"
POISSON = "Poisson residual"
TRANSFER = "transfer residuals"
ROUNDING = "rounding"
TAIL = "truncated tail"


@attrs.frozen
class Estimate:
    """The true value is within Σ errors of some point of the ball `center`."""

    center: arb
    errors: Mapping[str, arb] = attrs.field(factory=dict)

    @property
    def error(self) -> arb:
        return total(self.errors.values())

    @property
    def ball(self) -> arb:
        return self.center + plus_minus(self.error)

    def __add__(self, other: Estimate) -> Estimate:
        sources = dict.fromkeys([*self.errors, *other.errors])
        errors = {
            source: self.errors.get(source, arb(0)) + other.errors.get(source, arb(0))
            for source in sources
        }
        return Estimate(self.center + other.center, errors)

    def __mul__(self, factor: arb) -> Estimate:
        errors = {source: bound * abs(factor) for source, bound in self.errors.items()}
        return Estimate(self.center * factor, errors)


@attrs.frozen
class Bound:
    """The true value lies in [lower, upper], to which no tolerance applies.

    Each end is an exact rational with a finite decimal, or ±math.inf.
    """

    lower: Fraction | float
    upper: Fraction | float


def error(errors: Mapping[str, arb]) -> Estimate:
    """Zero, give or take the errors."""
    return Estimate(arb(0), errors)
