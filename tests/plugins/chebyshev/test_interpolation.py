"""The three inequalities about interpolants, on functions that make them nearly sharp."""

import numpy as np
import pytest
from flint import arb

from dyncert.core.arithmetic.interpolation import (
    array,
    basis,
    coefficients,
    ellipse_within,
    interpolant_mean,
    interpolant_sup,
    nodes,
    power_form,
    remainder,
    root_mean_square,
)


@pytest.mark.parametrize("count", [1, 2, 7, 70])
def test_nodes_are_the_zeros_in_order(count):
    points = nodes(count)
    assert all(point.chebyshev_t(count).contains(0) for point in points)
    assert all(points[:-1] < points[1:])


@pytest.mark.parametrize("count", [1, 2, 9, 70])
def test_the_interpolant_takes_the_values(count):
    values = array(point.exp() for point in nodes(count))
    polynomial = power_form(coefficients(values))
    for point, value in zip(nodes(count), values, strict=True):
        assert polynomial(point).overlaps(value)
        assert polynomial(point).rad() < 1e-6


@pytest.mark.parametrize("rho", [1.5, 4, 100])
def test_remainder_covers_the_polynomial_that_vanishes_at_every_node(rho):
    count, rho = 12, arb(rho)
    on_ellipse = (rho**count + rho**-count) / 2
    assert 1 <= remainder(on_ellipse, rho, count) <= 6.1


def test_remainder_covers_a_pole_just_outside_the_ellipse():
    count, pole, rho = 40, arb(1.01), arb(1.13)
    on_ellipse = 1 / (pole - (rho + 1 / rho) / 2)
    interpolant = power_form(coefficients(1 / (pole - nodes(count))))
    error = abs(interpolant(arb(1)) - 1 / (pole - 1))
    assert error < remainder(on_ellipse, rho, count)


def test_remainder_covers_the_lebesgue_constant_on_a_thin_ellipse():
    """A Fejér mean of sin(n|θ|) is at most 1, and about ±1 in turn at the n nodes."""
    count, degree, rho = 400, 40_000, arb(1 + 1e-9)
    orders = np.arange(1, degree, 2)
    series = 4 / np.pi * count / (count**2 - orders**2) * (1 - orders / degree)
    interpolants_at_one = np.sign(np.cos(orders * np.pi / (2 * count)))
    error = abs(float(series @ (1 - interpolants_at_one)))
    assert 4.5 < error < remainder(rho**degree, rho, count)


def test_no_remainder_without_an_ellipse():
    assert not remainder(arb(1), arb(1), 5).is_finite()
    assert not remainder(arb(1), ellipse_within(arb(0.9)), 5).is_finite()
    assert not remainder(arb("nan"), arb(2), 5).is_finite()


def test_the_ellipse_touches_the_disc():
    rho = ellipse_within(arb(3))
    assert ((rho + 1 / rho) / 2).overlaps(arb(3))
    assert rho > 1


def test_mean_bound_is_nearly_attained_by_a_constant():
    assert 3 <= interpolant_mean(root_mean_square([arb(-3)] * 5)) < 3.34


def test_sup_bound_is_attained_by_the_dirichlet_kernel():
    count = 200
    kernel = 1 + 2 * basis(count, range(1, count)).sum(axis=0)
    bound = interpolant_sup(root_mean_square(kernel), count)
    assert 2 * count - 1 <= bound < 2 * count - 0.999


def test_a_failed_value_is_not_lost():
    assert not root_mean_square([arb(1), arb("nan")]).is_finite()
