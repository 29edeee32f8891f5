"""A step function with a bound on its distance from another (docs/proofs/ulam.md)."""

from __future__ import annotations

import attrs
import numpy as np
from flint import arb

from dyncert.core.arithmetic.rounding import UNDERFLOW, UNIT_ROUNDOFF, Floats, rounded_up


@attrs.frozen(eq=False)
class Approximation:
    """Steps with ‖g − values‖₁ ≤ discretization + rounding, for the function g approximated."""

    values: Floats
    discretization: arb = attrs.field(factory=arb)
    rounding: arb = attrs.field(factory=arb)

    def __add__(self, other: Approximation) -> Approximation:
        values = self.values + other.values
        addition_error = UNIT_ROUNDOFF * l1_norm(values)
        return Approximation(
            values,
            self.discretization + other.discretization,
            self.rounding + other.rounding + addition_error,
        )


def l1_norm(values: Floats) -> arb:
    """A bound ≥ the L¹ norm of the steps, or of any whose values were rounded once to these."""
    return arb(rounded_up(float(np.abs(values).sum()), len(values) + 1)) / len(values)


def sup_norm(values: Floats) -> arb:
    return arb(float(np.maximum(values.max(), -values.min())))


def roundings(operations: int) -> arb:
    """γ ≥ |Π(1 + δᵢ) − 1| for that many factors with |δᵢ| ≤ 2⁻⁵³."""
    share = arb(operations) * UNIT_ROUNDOFF
    return share / (1 - share)


def underflows(operations: int) -> arb:
    """A bound on what that many products lose by underflow."""
    return arb(operations) * UNDERFLOW
