"""An approximate value together with named bounds on its error."""

from __future__ import annotations

from collections.abc import Callable, Mapping

import attrs
from flint import arb

from dyncert.core.balls import plus_minus, total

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


def error(errors: Mapping[str, arb]) -> Estimate:
    """Zero, give or take the errors."""
    return Estimate(arb(0), errors)


@attrs.frozen
class Estimates:
    """What one attempt proved.

    `quantities["density"]` is zero with the L¹ error of the candidate. `density` maps a ball in
    I = [0, 1] to a ball containing the one-sided limits of the true density there; it pickles.
    `density_sup_error` ≥ ‖h − h̃‖∞, where the density is bounded.
    """

    quantities: Mapping[str, Estimate]
    density: Callable[[arb], arb]
    density_sup_error: arb | None
    resolution: Mapping[str, int | str]
    precision: int
