"""Cusps, unbounded observables and infinitely many branches: the proof against the guess alone."""

from flint import ctx
from harness import Row, best_of

import dyncert
from dyncert.core.arithmetic.balls import fraction
from dyncert.core.piecewise.functions import PiecewiseFunction
from dyncert.core.piecewise.partition import Partition
from dyncert.inputs.resolve import resolve_map
from dyncert.plugins.chebyshev.space import ChebyshevSpace

CUSP = "1 - abs(2*x - 1)^(3/4)"


def unproved(map, formula, digits):
    """σ² from the same collocation, with just enough bits, no hypotheses and no residuals."""
    partition = Partition.of(resolve_map(map, {}))
    weight = PiecewiseFunction.of([dyncert.Piece(0, 1, formula)], tails=partition.tails)
    bits = digits * 10 // 3 * (1 - weight.growth) / (1 - 2 * weight.growth)
    space = ChebyshevSpace(partition, int(bits) + 6, weights=[weight])
    with ctx.workprec(space.precision):
        density = space.density()
        centered = weight.shifted(fraction(density.integral(weight)))
        solution = space.pushed_poisson(centered, density)
        return fraction(density.integral(centered.squared()) + 2 * solution.integral(centered))


def against_unproved(map, formula, digits):
    found = []
    proved = best_of(lambda: found.append(dyncert.certify(map, formula, digits=digits)), 1)
    guessed = best_of(lambda: found.append(unproved(map, formula, digits)), 1)
    if not found[0].tolerance_met or abs(found[1] - found[0].variance.lower) * 10**digits > 30:
        raise AssertionError("The proof or the baseline does not reach these digits.")
    return Row(f"{map}, σ² of {formula}, {digits} digits: proved / unproved", proved, guessed)


def measure() -> list[Row]:
    problems = [(CUSP, "x"), ("lanford", "log(x)"), ("lanford", "x^(-1/4)"), ("gauss", "x")]
    return [against_unproved(*problem, 10) for problem in problems]


def measure_long() -> list[Row]:
    """About ten times the unknowns."""
    problems = [
        (CUSP, "x", 30),
        ("2*x + x^1.5/2 mod 1", "x", 30),
        ("lanford", "log(x)", 30),
        ("lorenz", "x", 10),
        ("e/x mod 1", "x", 30),
        ("gauss", "x", 100),
    ]
    return [against_unproved(*problem) for problem in problems]
