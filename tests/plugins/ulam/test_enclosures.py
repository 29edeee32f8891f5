"""Ulam's discretisation from the outside: the truth is inside, and the radius is small."""

import pickle
import tracemalloc
from fractions import Fraction

import numpy as np
import pytest
from flint import arb
from references import EXPANDING, holds, reference

import dyncert
from dyncert.core.interfaces.discretizations import Attempt
from dyncert.core.piecewise.functions import PiecewiseFunction
from dyncert.inputs.resolve import resolve_map
from dyncert.plugins.ulam import Ulam
from dyncert.plugins.ulam.steps import Steps

LANFORD = reference("lanford", "variance", "x^2")


@pytest.mark.parametrize("case", EXPANDING[::4], ids=str)
def test_reference_values_are_inside(case):
    assert case.is_in(case.certify(cells=3001))


@pytest.mark.long
@pytest.mark.parametrize("case", EXPANDING, ids=str)
def test_reference_values_are_inside_at_every_mesh_and_to_a_hundredth(case):
    for cells in (1, 2, 7, 64, 1000, 2**14):
        assert case.is_in(case.certify(cells=cells))
    result = case.certify(discretization="ulam", tol="1e-2")
    assert result.tolerance_met
    assert case.is_in(result)


@pytest.mark.parametrize("cells", [1, 2, 3, 16, 100, 2**10, 2**17])
def test_lanford_at_every_mesh(cells):
    assert holds(dyncert.certify("lanford", cells=cells).variance, LANFORD)


@pytest.mark.parametrize(("tol", "most"), [("0.035", 2**14), ("1e-3", 2**20)])
def test_the_predicted_mesh_is_modest(tol, most):
    result = dyncert.certify("lanford", tol=tol, discretization="ulam")
    assert result.tolerance_met
    assert result.method["cells"] <= most
    assert holds(result.variance, LANFORD)


def test_an_oscillation_that_the_mesh_cannot_see():
    assert Fraction(1, 2) in dyncert.certify("doubling", "cos(128*pi*x)", cells=64).variance


def test_a_branch_that_is_not_analytic():
    coarse, fine = (
        dyncert.certify("2*x + x^2.5*(1-x)/4 mod 1", cells=cells).variance for cells in (50, 2**16)
    )
    assert fine.radius < 2e-3
    assert coarse.lower < fine.lower < fine.upper < coarse.upper


def test_many_branches_need_few_cells():
    """For kx mod 1 and ψ = x, σ² = (k + 1)/(12(k − 1))."""
    variance = dyncert.certify("200*x mod 1", "x", cells=4096).variance
    assert Fraction(201, 12 * 199) in variance
    assert variance.radius < 1e-3


@pytest.mark.parametrize("cells", [1, 10, 2**16])
@pytest.mark.parametrize(
    ("formula", "integral"),
    [
        ("sqrt(x)", lambda: arb(2) / 3),
        ("x^0.01", lambda: arb(100) / 101),
        ("sqrt(1 - x^2)", lambda: arb.pi() / 4),
        ("abs(x - 1/3)", lambda: arb(5) / 18),
        ("indicator(1/pi, 1/sqrt(2))", lambda: arb(0.5).sqrt() - 1 / arb.pi()),
        ("cos(20*pi*x)", lambda: arb(0)),
    ],
)
def test_integrals(formula, integral, cells):
    weight = PiecewiseFunction.of([dyncert.Piece(0, 1, formula)])
    found = Steps(np.ones(cells)).integral(weight)
    assert found.contains(integral())
    assert found.rad() < 3 * weight.variation / cells


def test_a_step_function_shows_both_sides_of_a_jump():
    steps = Steps(np.array([1.0, 2.0, 4.0, 8.0]))
    for x, values in [(0, [1]), (0.25, [1, 2]), (0.6, [4]), (1, [8]), (arb(0.5, 0.3), [1, 8])]:
        assert all(steps(arb(x)).contains(value) for value in values)
        assert steps(arb(x)).rad() <= 0.51 * (max(values) - min(values))


def test_a_result_pickles_with_one_array():
    result = dyncert.certify("lanford", cells=2**14)
    saved = pickle.dumps(result)
    assert pickle.loads(saved).variance == result.variance
    assert len(saved) < 10 * 2**14


def test_the_search_leaves_little_defect_on_a_slowly_mixing_map():
    operator = resolve_map("2*x + 0.99*x*(1-x) mod 1", {}).transfer_operator()
    space = Ulam().space(operator, (), 2**15)
    density = space.density()
    source = dyncert.Source(pushed=density)
    unavoidable = space.residual(source, space.project(source)).norm
    assert space.residual(source, density).norm < 1.2 * unavoidable


def test_the_memory_forecast_is_above_the_peak_and_near_it():
    map, cells = "2*x + 0.9*x*(1-x) mod 1", 2**19
    forecast = Ulam().cost(resolve_map(map, {}).transfer_operator(), (), cells).memory
    tracemalloc.start()
    try:
        dyncert.certify(map, cells=cells)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert 0.7 * forecast < peak < forecast


def test_predictions_grow_and_stay_within_the_largest_mesh():
    attempts = [Attempt(4096, Fraction(1, 10), 0.01)]
    for tolerance in (Fraction(99, 1000), Fraction(1, 1000), Fraction(1, 10**5000)):
        assert 4096 < Ulam().next_size(attempts, tolerance) <= 2**21
    assert all(0 <= Ulam().coarser(size) < size for size in (1, 2, 3, 1000, 2**31))


def test_refusals():
    with pytest.raises(dyncert.HypothesisError, match="float64"):
        dyncert.certify("lanford", "1e200*x", cells=16)
    with pytest.raises(dyncert.InputError, match="from 1 to 2147483648"):
        dyncert.certify("lanford", cells=2**32, max_memory=2**60)
