"""The enclosures of whole problems: true at any setting, and narrow at good ones."""

import pickle
from fractions import Fraction
from itertools import groupby

import numpy as np
import pytest
from references import INTERMITTENT, holds, reference
from towers import FOLDED, Listed, attempt

import dyncert
from dyncert.core.interfaces.discretizations import Attempt
from dyncert.maps.manneville import Manneville
from dyncert.plugins.gns import GNS
from dyncert.plugins.ulam.induced.discretization_search import InducedUlam

QUICK = GNS(cells=32)


def _problem(case):
    return case.parameters["gamma"], case.options.get("observable", "x")


#: γ, an observable, and the value of each quantity.
CASES = [
    pytest.param(*key, {case.quantity: case.value for case in cases}, id=" ".join(key))
    for key, cases in groupby(sorted(INTERMITTENT, key=_problem), _problem)
]
LONG = pytest.mark.long


def asked(values):
    return [name for name in values if name != "return_time"]


def missed(found, values):
    return [name for name, value in values.items() if not holds(found[name], value)]


def test_the_cases_cover_every_reference_value():
    assert sum(len(case.values[2]) for case in CASES) == len(INTERMITTENT) > 60


@pytest.mark.parametrize(
    ("method", "size", "branches", "radius"),
    [
        ("chebyshev", 24, 4, 30),
        ("chebyshev", 16, 100, 1),
        ("ulam", 2048, 4, 300),
        pytest.param("chebyshev", 8, 6, 1000, marks=LONG),
        pytest.param("chebyshev", 60, 3, 1000, marks=LONG),
        pytest.param("chebyshev", 60, 10, 0.02, marks=LONG),
        pytest.param("chebyshev", 60, 1000, 1e-10, marks=LONG),
        pytest.param("ulam", 1000, 200, 300, marks=LONG),
        pytest.param("ulam", 2**16, None, 1, marks=LONG),
    ],
)
@pytest.mark.parametrize(("gamma", "observable", "values"), CASES)
def test_reference_values_with_few_and_many_branches(
    gamma, observable, values, method, size, branches, radius
):
    found = attempt(gamma, observable, asked(values), method, size, branches)
    assert missed(found, values) == []
    assert max(found[name].radius for name in values) < radius


@pytest.mark.parametrize("digits", [pytest.param(10, marks=LONG), pytest.param(30, marks=LONG)])
@pytest.mark.parametrize(("gamma", "observable", "values"), CASES)
def test_reference_values_to_many_digits(gamma, observable, values, digits):
    result = dyncert.certify(
        "lsv", observable, parameters={"gamma": gamma}, quantity=asked(values), digits=digits
    )
    assert result.tolerance_met
    assert missed(result, values) == []


@pytest.fixture(scope="module")
def default():
    return dyncert.certify("lsv", parameters={"gamma": "0.3"})


def test_the_default_run_has_ten_digits(default):
    assert default.variance.radius <= 1e-10
    assert holds(default.variance, reference("lsv", "variance", "x^2", gamma="0.3"))
    assert default.method["branches"] < 40


def test_the_induced_variance_is_the_variance_times_the_return_time(default):
    variance, time, induced = default.variance, default.return_time, default.induced_variance
    assert variance.lower * time.lower <= induced.upper
    assert induced.lower <= variance.upper * time.upper
    assert induced.radius < 1e-9


def test_the_density_is_invariant_and_obeys_kac(default):
    density = pickle.loads(pickle.dumps(default)).density
    for y in (1e-9, 0.01, 0.3):
        x, slope = y * (1 + (2 * y) ** 0.3), 1 + 1.3 * (2 * y) ** 0.3
        image = density(y).midpoint / slope + density((x + 1) / 2).midpoint / 2
        assert float(density(x).midpoint) == pytest.approx(float(image), rel=1e-10)
        assert density(x).radius < 1e-10 * density(x).lower
    nodes, weights = np.polynomial.legendre.leggauss(12)
    mass = weights @ [float(density(0.75 + node / 4).midpoint) for node in nodes.tolist()] / 4
    assert mass * float(default.return_time.midpoint) == pytest.approx(1, abs=1e-10)


@pytest.mark.parametrize(
    "options", [{"discretization": "ulam", "cells": 256}, {"branches": 3, "tol": "1/2"}]
)
def test_a_rough_density_holds_the_fine_one(default, options):
    rough = dyncert.certify("lsv", quantity="density", certifier=QUICK, **options)
    assert rough["density"].upper < 0.1
    for x in ("1e-30", "1/100", "1/2", "2/3", 1):
        assert rough.density(x).overlaps(default.density(x))


def test_a_short_tail_is_charged_to_its_row():
    shares = []
    for branches in (4, 30):
        variance = attempt("0.3", "x^2", ["variance"], "chebyshev", 40, branches)["variance"]
        rows = {row.source: row.bound for row in variance.budget}
        shares.append(rows["truncated tail"] / variance.radius)
    assert shares[0] > 0.95
    assert shares[1] < 0.01


def test_ulam_stops_refining_when_the_tail_is_in_the_way():
    attempts = [Attempt(4096, Fraction(1, 5), 1), Attempt(2**16, Fraction(1, 6), 1)]
    assert InducedUlam().next_size(attempts, Fraction(1, 1000)) < 2**17
    attempts[1] = Attempt(2**16, Fraction(1, 15), 1)
    assert InducedUlam().next_size(attempts, Fraction(1, 1000)) == 2**17
    attempts[1] = Attempt(2**16, Fraction(1, 60), 1)
    assert InducedUlam().next_size(attempts, Fraction(1, 1000)) > 2**20


def test_ulam_converges_at_nearly_first_order():
    coarse, fine = (
        attempt("0.3", "x^2", ["variance"], "ulam", cells)["variance"] for cells in (2**11, 2**14)
    )
    assert fine.radius < min(coarse.radius / 4, 0.035)


@pytest.mark.parametrize(
    ("observable", "radius"),
    [
        ("sqrt(x)", 1e-4),
        ("x^0.3 + log(1 + sqrt(x))", 2e-4),
        pytest.param("x^(1/pi)", 1e-1, marks=LONG),
        ("cos(20*x)", 1e-5),
        ("indicator(0, 1/3)", 1e-4),
        pytest.param("indicator(0.001, 0.6)", 1e-4, marks=LONG),
        pytest.param("abs(x - 0.7)", 1e-5, marks=LONG),
    ],
)
def test_rough_observables_agree_between_the_discretizations(observable, radius):
    fine = attempt("0.3", observable, ["variance"], "chebyshev", 24)
    assert fine["variance"].radius < radius
    for method, size, branches in (("ulam", 2**12, None), ("chebyshev", 12, 5)):
        rough = attempt("0.3", observable, ["variance"], method, size, branches)
        assert [name for name in fine if not fine[name].overlaps(rough[name])] == []


def test_an_observable_with_an_infinite_slope_gets_graded_cells():
    result = dyncert.certify("lsv", "sqrt(1 - x)", quantity="mean", certifier=QUICK)
    assert (result.method["discretization"], result.tolerance_met) == ("chebyshev", True)
    # Its square is 1 − x, so Jensen's inequality bounds its mean on both sides.
    square = 1 - Fraction(reference("lsv", "mean", "x", gamma="0.3"))
    assert square < result.mean.lower
    assert result.mean.upper**2 < square


@pytest.mark.parametrize(("method", "size", "radius"), [("chebyshev", 36, 1e-7), ("ulam", 4096, 1)])
def test_a_coboundary_changes_nothing(method, size, radius):
    """S − x is continuous but at 1/2, and not analytic at 0."""
    step = "indicator(0, 1/2)*(2*x)^1.3/2 + indicator(1/2, 1)*(x - 1)"
    found = attempt("0.3", f"x^2 + {step}", ["variance"], method, size)
    for name in ("variance", "mean"):
        assert holds(found[name], reference("lsv", name, "x^2", gamma="0.3"))
        assert found[name].radius < radius


@pytest.mark.parametrize("branches", [None, 4])
def test_a_break_deep_in_the_tower_is_seen(branches):
    """A set has the mass of its preimage."""
    # For γ = 1/2, S(0.005) = 0.0055 = S(0.50275).
    before, after = (
        attempt("0.5", observable, ["mean"], "chebyshev", 30, branches)["mean"]
        for observable in ("indicator(0, 0.005) + indicator(0.5, 0.50275)", "indicator(0, 0.0055)")
    )
    assert before.overlaps(after)
    assert before.radius < (1e-7 if branches is None else 1)


def test_the_covariance_is_bilinear():
    found = attempt("0.3", "x", ["covariance"], "chebyshev", 30, second="5 - 3*x")["covariance"]
    assert -3 * Fraction(reference("lsv", "variance", "x", gamma="0.3")) in found
    assert found.radius < 1e-5


def test_a_constant_has_no_variance():
    found = attempt("0.45", "7", ["variance"], "chebyshev", 30)
    assert 0 in found["variance"]
    assert 7 in found["mean"]
    assert found["variance"].radius < 1e-9


def test_another_interval_is_rescaled():
    map = Listed(((1, 2, "x + (x - 1)^1.3"), (2, 3, "2*x - 3")), domain=(1, 3))
    result = dyncert.certify(map, "(x - 1)/2", tol="1e-6", certifier=QUICK)
    assert holds(result.variance, reference("lsv", "variance", "x", gamma="0.3"))
    assert "[2, 3]" in result.notes[0]


OTHERS = {
    "manneville 0.25": (Manneville(gamma="0.25"), lambda x: (x + x**1.25) % 1),
    "folded": (
        FOLDED,
        lambda x: np.select(
            [x < 0.25, x < 0.75],
            [x + 0.75 * (4 * x) ** 1.25, (2 * x - 0.5) * (1 + (1.5 - 2 * x) / 4)],
            4 - 4 * x,
        ),
    ),
}


@pytest.mark.parametrize("name", OTHERS)
def test_other_maps_agree_between_the_discretizations(name):
    fine, *others = (
        attempt(OTHERS[name][0], "x^2", ["variance", "lyapunov"], *setting)
        for setting in (("chebyshev", 24), ("ulam", 2**12), ("chebyshev", 20, 7))
    )
    assert fine["variance"].radius < 1e-4
    for rough in others:
        assert rough["mean"].radius < 1e-2
        assert [name for name in fine if not fine[name].overlaps(rough[name])] == []


@pytest.mark.parametrize(
    ("orbits", "length"), [(4000, 1000), pytest.param(100_000, 4000, marks=LONG)]
)
@pytest.mark.parametrize("name", OTHERS)
def test_other_maps_agree_with_a_simulation(name, orbits, length):
    map, step = OTHERS[name]
    x, sums = np.random.default_rng(0).random(orbits), np.zeros(orbits)
    for time in range(-200, length):
        x = step(x)
        sums += x * x * (time >= 0)
    found = attempt(map, "x^2", ["variance"], "chebyshev", 24)
    mean, variance = (float(found[name].midpoint) for name in ("mean", "variance"))
    assert abs(sums.mean() / length - mean) < 4 * np.sqrt(variance / (length * orbits))
    assert sums.var() / length == pytest.approx(variance, rel=4 * np.sqrt(2 / orbits))


@LONG
@pytest.mark.parametrize("map", ["lsv", "manneville"])
def test_ulam_reaches_three_digits(map):
    rough, fine = (dyncert.certify(map, discretization=name) for name in ("ulam", "chebyshev"))
    assert rough.variance.radius <= 1e-3
    assert rough.variance.overlaps(fine.variance)


def test_a_root_that_starts_inside_the_tail_is_not_moved_to_the_fixed_point():
    observable = "where(x < 1/100, 0, sqrt(x - 1/100))"
    # From 30 branches, where the break lies above the tail.
    lower, upper = Fraction("0.5463"), Fraction("0.5468")
    found = attempt("1/2", observable, ["mean"], "ulam", 8192, branches=6)["mean"]
    assert found.lower < lower < upper < found.upper
