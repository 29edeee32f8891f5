"""The bounds of core/quantities.py, on candidates that are spoilt by hand.

For 4x mod 1 and step functions on its four cells, Pf is the constant ∫f. So Σ‖Pᵏf‖₁ = ‖f‖₁ if
∫f = 0, σ² is the plain variance, and everything below is exact.
"""

from fractions import Fraction

import numpy as np
import pytest
from flint import arb
from hypothesis import assume, given
from hypothesis import strategies as st

from dyncert import Candidate, Inequality, Piece, Residual, Space
from dyncert.core.arithmetic.balls import ball, own_context
from dyncert.core.decay.inequalities import LasotaYorke
from dyncert.core.piecewise.functions import PiecewiseFunction
from dyncert.core.systems.expanding.residuals import Density

ALPHA, B, K = Fraction(1, 4), Fraction(3), Fraction(4)
FLAT = [0, 0, 0, 0]


def vector(values):
    return np.array([Fraction(value) for value in values])


def steps(values):
    return PiecewiseFunction(
        Piece(Fraction(i, 4), Fraction(i + 1, 4), v) for i, v in enumerate(values)
    )


def levels(weight):
    owners = ([p for p in weight.pieces if p.left.value <= Fraction(i, 4)][-1] for i in range(4))
    return vector(piece.formula.rational for piece in owners)


def variation(values):
    return abs(np.diff(values)).sum()


class Cells(Candidate):
    def __init__(self, values, blur=0):
        self.values, self.blur = values, blur

    def integral(self, weight):
        is_one = len(weight.pieces) == 1
        return ball((levels(weight) * self.values).mean()) + arb(0, 0 if is_one else self.blur)

    def variation(self):
        return ball(variation(self.values))

    def __call__(self, x):
        return ball(self.values[int(4 * float(x))])


class SpoiltSpace(Space):
    """Exact candidates plus the given faults. A third of each residual is called rounding."""

    def __init__(self, density=FLAT, other=FLAT, blur=0):
        self.faults, self.blur = (vector(density), vector(other)), blur

    def density(self):
        return Cells(3 * (1 + self.faults[0]), self.blur)

    def poisson(self, weight, density):
        return Cells(levels(weight) * density.values + 3 * self.faults[1])

    def project(self, source):
        return Cells(self._value(source) + 3 * self.faults[1])

    def _value(self, source):
        product = source.product and levels(source.product[0]) * source.product[1].values
        pushed = source.pushed.values.mean() if source.pushed else 0
        return vector(FLAT) + pushed + (0 if source.product is None else product)

    def residual(self, source, candidate):
        size = abs(self._value(source) - candidate.values)
        return Residual(ball(size.mean() * 2 / 3), ball(size.mean() / 3), ball(size.max()))


class OneStepDecay:
    lasota_yorke = LasotaYorke([Inequality(1, ALPHA, B)])

    def __init__(self):
        self.variations = []

    def total(self, norm, variation):
        self.variations.append(variation)
        return norm


@pytest.fixture(autouse=True)
def _precision():
    with own_context():
        yield


def close(found, expected):
    return expected * (1 - 1e-9) <= float(found) <= expected * (1 + 1e-6) + 1e-25


FOUR = st.lists(st.fractions(-2, 2, max_denominator=8), min_size=4, max_size=4)


@given(FOUR, FOUR, FOUR, FOUR, st.integers(0, 2))
def test_every_quantity_holds_the_truth_whatever_the_candidates(first, second, fault, other, lag):
    assume(sum(fault) != -4)
    density = Density.of(SpoiltSpace(fault, other), OneStepDecay())
    one, two = (vector(values) - vector(values).mean() for values in (first, second))
    for found, truth in [
        (density.mean(steps(first)), vector(first).mean()),
        (density.variance(steps(first)), (one * one).mean()),
        (density.covariance(steps(first), steps(second)), (one * two).mean()),
        (
            density.correlations(steps(first), steps(second), [lag])[lag],
            (one * two).mean() * (lag == 0),
        ),
    ]:
        assert found.ball.is_finite()
        assert found.ball.overlaps(ball(truth))
    assert density.sup_distance() >= abs(density.candidate(arb(0)) / density.mass - 1).lower()


@pytest.mark.parametrize("quantity", ["mean", "variance", "correlation"])
def test_a_fault_in_step_with_the_observable_attains_the_bound(quantity):
    signs, fault = steps([1, 1, -1, -1]), vector([1, 1, -1, -1]) / 8
    space = SpoiltSpace(density=fault) if quantity == "mean" else SpoiltSpace(other=fault)
    arguments = (signs, signs, 0) if quantity == "correlation" else (signs,)
    density = Density.of(space, OneStepDecay())
    if quantity == "correlation":
        found = density.correlations(*arguments[:2], [0])[0]
    else:
        found = getattr(density, quantity)(*arguments)
    assert close(found.error, abs(float(found.center) - (quantity != "mean")))


def test_the_radii_are_the_right_sides_of_the_theorems():
    """Some terms can never be attained, being smaller than the slack in others."""
    psi, fault, other = vector([3, 0, 1, 2]), vector([1, -1, 2, -2]) / 8, vector([2, 0, 1, -1]) / 4
    decay, blur = OneStepDecay(), 0.75
    density = Density.of(SpoiltSpace(fault, other, blur), decay)
    h, oscillation = 1 + fault, 3
    delta, phi = abs(fault).mean(), psi - (psi * h).mean()
    offset = oscillation * delta / 2 + blur / 3
    defect = abs(phi).max() * delta + offset
    u = phi * h + other
    residual = abs(phi * h + u.mean() - u).mean()

    def roughness(g):
        return (1 + ALPHA) * variation(g) + B * (abs(g.mean()) + variation(g) / 2)

    assert close(density.distance.error, delta)
    assert close(
        density.variance(steps(psi)).error,
        oscillation * (defect + residual)
        + abs(phi).max() ** 2 * delta / 2
        + offset**2
        + 2 * offset * abs(u.mean()),
    )
    assert close(decay.variations[0], roughness(h))
    assert close(decay.variations[1], variation(psi) * (1 + K) + oscillation * K + roughness(u))
    assert close(
        density.correlations(steps(psi), steps(psi), [1])[1].error,
        oscillation / 2 * (defect + 2 * abs(other).mean()) + 3 * abs(2 * other.mean()),
    )


def test_the_sup_norm_bound_is_that_of_the_theorem():
    fault = vector([1, -1, 2, -2]) / 2**20
    delta, crude = abs(fault).mean(), K + variation(fault)
    rounds = next(j for j in range(99) if ALPHA**j * crude <= delta)
    expected = ALPHA**rounds * crude + K * delta + rounds * (1 + K) * abs(fault).max()
    assert close(Density.of(SpoiltSpace(fault), OneStepDecay()).sup_distance(), expected)
    rough = Density.of(SpoiltSpace(fault * 2**20), OneStepDecay())
    assert close(rough.sup_distance(), K + variation(fault) * 2**20)


def test_a_candidate_of_no_mass_gives_no_enclosure():
    density = Density.of(SpoiltSpace([-1, -1, 0, -2]), OneStepDecay())
    assert not density.variance(steps([0, 1, 2, 3])).ball.is_finite()
