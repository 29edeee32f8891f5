"""Finite critical orbits, through whole runs."""

import math
import pickle
import random
from fractions import Fraction
from functools import cache

import numpy as np
import pytest
from critical_oracles import (
    cases,
    chebyshev_statistics,
    near,
    quadratic_statistics,
    tent_step_statistics,
)
from flint import fmpz_poly
from references import holds

from dyncert import HypothesisError, InputError, certify

STORED = [case for case in cases("critical") if not case[1].get("r", "").startswith("3.")]
BANDS = "1 - root(a^3 - 2*a^2 + 2*a - 2, 1, 2)*x^2 on [-1, 1]"
LAGGED = {"quantity": "correlation", "lag": 1}


@pytest.mark.long
@pytest.mark.parametrize(("map", "parameters", "values"), STORED)
def test_the_stored_values_are_inside_to_30_digits(map, parameters, values):
    for observable in ("x", "x^2", "log-slope"):
        quantities = ["variance", "lyapunov"]
        result = certify(map, observable, parameters=parameters, quantity=quantities, digits=30)
        assert result.tolerance_met
        for each in values:
            if each.get("observable", observable) == observable:
                assert holds(result[each["quantity"]], each["value"])


def test_the_logistic_map_and_its_density():
    result = certify("logistic", "x", quantity=["variance", "lyapunov", "density"])
    assert result.tolerance_met
    assert result.hypotheses.proved == "mixing"
    assert "1/8" in result.variance
    assert near(result.lyapunov, math.log(2), 1e-15)
    result = pickle.loads(pickle.dumps(result))
    assert near(result.density("1/10"), 1 / (0.3 * math.pi), 1e-15)
    assert result.density("1/10").radius < 1e-10
    assert result.density_sup_error is None
    with pytest.raises(InputError, match="not proved finite"):
        result.density(1)


def test_two_bands_are_ergodic_and_log_slope_has_its_variance():
    result = certify(BANDS, "log-slope", quantity=["variance", "density"], tol="1e-5")
    assert (result.hypotheses.proved, result.hypotheses.facts["bands"]) == ("ergodic", 2)
    assert holds(result.variance, "0.009796881615740949820029180645")
    assert holds(result.mean, "0.34217268866338927567524527320784")
    assert result.density("-0.9").upper == 0


@pytest.mark.parametrize(
    ("observable", "cut"),
    [
        ("indicator(0, 1/2)", Fraction(1, 2)),
        ("indicator(0, (2 - sqrt(2 + sqrt(2)))/4)", Fraction(1, 8)),
        pytest.param("indicator(0, 1/4)", Fraction(1, 3), marks=pytest.mark.long),
        pytest.param("indicator(0, 1/3)", None, marks=pytest.mark.long),
    ],
)
def test_an_indicator_has_the_statistics_of_the_tent_map(observable, cut):
    cut = cut or Fraction(2 / math.pi * math.asin(3**-0.5))
    result = certify("logistic", observable, tol="1e-6")
    assert result.tolerance_met
    for found, value in zip((result.mean, result.variance), tent_step_statistics(cut), strict=True):
        assert near(found, value, 1e-13)


def test_correlations_and_a_covariance():
    """With x = cos θ, x² is (1 + cos 2θ)/2, and T doubles θ."""
    quantities = ["correlations", "covariance"]
    result = certify(
        "2*x^2 - 1 on [-1, 1]", "x^2", second="x", quantity=quantities, lag=range(3), tol="1e-6"
    )
    assert all(value in result.correlations[lag] for lag, value in enumerate((0, "1/4", 0)))
    assert "1/4" in result.covariance


@pytest.mark.long
@pytest.mark.parametrize(
    ("map", "degree"),
    [("4*x^3 - 3*x", 3), ("3*x - 4*x^3", 3), ("16*x^5 - 20*x^3 + 5*x", 5), ("1 - 2*x^2", 2)],
)
def test_chebyshev_polynomials(map, degree):
    result = certify(f"{map} on [-1, 1]", "x", quantity=["variance", "lyapunov"])
    assert "1/2" in result.variance
    assert near(result.lyapunov, math.log(degree), 1e-15)


@pytest.mark.long
@pytest.mark.parametrize(
    ("map", "step"),
    [
        ("1 - 2*abs(x)^3 on [-1, 1]", lambda x: 1 - 2 * abs(x) ** 3),
        ("8*x*(1-x) mod 1", lambda x: 8 * x * (1 - x) % 1),
    ],
)
def test_a_cubic_critical_point_and_a_lift_agree_with_orbits(map, step):
    x, total = np.random.default_rng(0).uniform(0, 1, 100_000), 0
    for count in range(150):
        x = step(x)
        total += x.mean() * (count >= 50) / 100
    assert near(certify(map, "x", quantity="mean", tol="1e-6").mean, total, 2e-3)


@pytest.mark.parametrize(
    ("map", "options", "error", "words"),
    [
        ("3*sqrt(3)/2*x*(1-x^2) on [-1, 1]", {}, HypothesisError, "one attractor"),
        ("27/4*x*(1-x)^2", {}, HypothesisError, "without meeting a critical point"),
        ("(4 - 1e-70)*x*(1-x)", {}, HypothesisError, "No method is known"),
        ("logistic", {**LAGGED, "observable": "log-slope"}, InputError, "Nothing else"),
        ("logistic", {"discretization": "ulam"}, InputError, "one method"),
        ("logistic", {"quantity": "resonances"}, InputError, "not offered"),
    ],
)
def test_what_is_refused(map, options, error, words):
    with pytest.raises(error, match=words):
        certify(map, **options)


@pytest.mark.long
def test_the_claim_is_stated_and_verified(cli, tmp_path):
    assert "ergodic, and not mixing" in cli("run", "--map", BANDS, "--latex").out
    assert cli("run", "--map", BANDS, "--save", "c.json").status == 0
    assert cli("verify", "c.json").status == 0
    saved = tmp_path / "c.json"
    saved.write_text(saved.read_text().replace('"ergodic"', '"mixing"'))
    assert cli("verify", "c.json").status != 0


@cache
def misiurewicz_parameters():
    """Each real c, with its polynomial, at which the orbit of 0 closes within five points."""
    orbit, found = [fmpz_poly([0])], {}
    for _ in range(6):
        orbit.append(orbit[-1] ** 2 + fmpz_poly([0, 1]))
    periodic = math.prod(orbit[1:])
    for last in range(3, 7):
        for first in range(2, last):
            for factor, _ in (orbit[last] - orbit[first]).factor()[1]:
                if periodic % factor != 0:
                    text = "+".join(f"({a})*t^{k}" for k, a in enumerate(factor.coeffs()))
                    roots = (root for root, _ in factor.complex_roots() if root.imag == 0)
                    found |= {float(root.real): text for root in roots}
    return sorted(found.items())


def check_a_random_map(seed):
    """A Misiurewicz parameter; or a Chebyshev polynomial, moved by a Möbius map."""
    generator = random.Random(seed)
    a, b = generator.randint(-4, 4), generator.randint(1, 3)
    tolerance = generator.choice(["1e-1", "1e-3", "1e-7"])
    observable, typed = (lambda x: a * x + np.sin(b * x)), f"({a})*x + sin({b}*x)"
    if seed % 6 == 5:
        c, polynomial = generator.choice(misiurewicz_parameters())
        map = f"1 + root({polynomial}, {c - 1e-6:.8f}, {c + 1e-6:.8f})*x^2 on [-1, 1]"
        mean, variance = quadratic_statistics(c, observable)
    else:
        bend, shift = Fraction(generator.randint(-2, 2), 10), generator.randint(-3, 3)
        degree, scale = generator.choice([2, 2, 2, 3]), generator.choice([-2, -1, 1, 2])
        u = f"((x - ({shift}))/({scale}))"
        u = f"(({u} - ({bend}))/(1 - ({bend})*{u}))"
        u = f"(2*{u}^2 - 1)" if degree == 2 else f"(4*{u}^3 - 3*{u})"
        map = f"({shift}) + ({scale})*({u} + ({bend}))/(1 + ({bend})*{u})"
        map += f" on [{shift - abs(scale)}, {shift + abs(scale)}]"
        mean, variance = chebyshev_statistics(
            degree, lambda u: observable(shift + scale * (u + float(bend)) / (1 + float(bend) * u))
        )
    result = certify(map, typed, tol=tolerance)
    assert result.tolerance_met
    assert near(result.mean, mean, 1e-8)
    assert near(result.variance, variance, 1e-8)


def test_a_random_map():
    check_a_random_map(0)


@pytest.mark.long
@pytest.mark.parametrize("seed", range(1, 301))
def test_many_random_maps(seed):
    check_a_random_map(seed)
