"""Enclose σ²_{ε,l}, and from it σ² (docs/proofs/a-priori.md)."""

from __future__ import annotations

import attrs
from flint import arb

from dyncert.core.arithmetic.balls import ball, fraction, magnitude, plus_minus
from dyncert.core.arithmetic.budget import TAIL, Estimate
from dyncert.core.interfaces.discretizations import Source
from dyncert.core.limits import checkpoint
from dyncert.core.piecewise.functions import PiecewiseFunction
from dyncert.plugins.a_priori.bounds import Bounds
from dyncert.plugins.ulam.space import UlamSpace
from dyncert.plugins.ulam.steps import Steps

DENSITY_TERM = "density term"
KAPPA = "κ"


def variance(
    space: UlamSpace,
    density: Steps,
    distance: arb,
    observable: PiecewiseFunction,
    bounds: Bounds,
    terms: int,
) -> Estimate:
    """σ² is within three terms of σ²_{ε,l}, for h_ε = density/∫density, ‖h_ε − h‖₁ ≤ distance."""
    rows = {
        TAIL: bounds.tail(terms),
        DENSITY_TERM: bounds.density_term(terms, distance),
        KAPPA: bounds.kappa(terms, space.cells),
    }
    return Estimate(truncated_sum(space, density, observable, terms), rows)


def truncated_sum(
    space: UlamSpace, density: Steps, observable: PiecewiseFunction, terms: int
) -> arb:
    """A ball containing σ²_{ε,l} = ∫ψ̂²h_ε + 2·Σ_{0<i<l} ∫P_εⁱ(ψ̂h_ε)·ψ̂, with ψ̂ = ψ − ∫ψh_ε.

    With φ = ψ − c for a rational c near that mean, steps g_i follow P_εⁱ(φh_ε). An error made at
    one step is charged again at every later one, since P_ε does not enlarge it.
    """
    mass = density.integral(PiecewiseFunction.constant(1))
    if not (density.values.min() >= 0 and mass > 0):
        return arb("nan")
    mean = density.integral(observable) / mass
    level = fraction(mean)
    weight, offset = observable.shifted(level), mean - ball(level)
    lag_zero = density.integral(weight.squared()) / mass - offset * offset

    image = space.approximate(Source(product=(weight, density)))
    error = image.discretization + image.rounding + magnitude(offset * mass)
    summed = None
    for step in range(1, terms):
        checkpoint(f"summing correlations on {space.cells} cells: {step} of {terms - 1}")
        image = space.approximate(Source(pushed=Steps(image.values)))
        error += image.discretization + image.rounding
        term = attrs.evolve(image, discretization=error, rounding=arb(0))
        summed = term if summed is None else summed + term
    if summed is None:
        return lag_zero
    inherited = weight.sup_norm * (summed.discretization + summed.rounding)
    return lag_zero + 2 * (Steps(summed.values).integral(weight) + plus_minus(inherited)) / mass
