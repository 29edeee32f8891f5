"""Weighted quantities from the options to the theorem, against known values and oracles."""

import math
import random
from fractions import Fraction

import numpy as np
import pytest
from references import holds
from weighted_oracles import (
    Quadratic,
    Tower,
    enclosure,
    is_near,
    kneading_entropy,
    listed_values,
    slope_of,
)

import dyncert
from dyncert import HypothesisError, InputError, LimitError

VALUES = list(listed_values("weighted"))
SLOPE = {"quantity": "pressure", "observable": "log-slope"}
LOG2 = "0.69314718055994530941723212145818"


@pytest.mark.parametrize(("map", "options", "value"), VALUES, ids=[v[2][:8] for v in VALUES])
def test_the_listed_values_are_inside(map, options, value):
    result = dyncert.certify(map, **options)
    assert result.tolerance_met
    assert holds(result[options["quantity"]], value)


@pytest.mark.long
@pytest.mark.parametrize("digits", [1, 3, 40])
@pytest.mark.parametrize(("map", "options", "value"), VALUES, ids=[v[2][:8] for v in VALUES])
def test_the_listed_values_are_inside_at_any_tolerance(map, options, value, digits):
    result = dyncert.certify(map, digits=digits, **options)
    assert result.tolerance_met
    assert holds(result[options["quantity"]], value)


def test_the_cumulant_vanishes_at_zero_and_has_the_mean_and_variance_as_derivatives():
    step = Fraction(1, 10**6)
    below, zero, above = (
        enclosure("lanford", "cumulant", observable="x^2", tilt=k * step, digits=24)
        for k in (-1, 0, 1)
    )
    statistics = dyncert.certify("lanford", "x^2", digits=13)
    assert 0 in zero
    assert is_near(statistics.mean, (above.midpoint - below.midpoint) / (2 * step), 1e-12)
    assert is_near(statistics.variance, (above.midpoint + below.midpoint) / step**2, 1e-11)


@pytest.mark.parametrize(
    ("map", "slope"),
    [("2.7*x + 0.1 mod 1", 2.7), ("-1.6*x mod 1", 1.6), ("1.2*min(x, 1 - x)", 1.2), ("x/2", 1)],
)
def test_the_entropy_of_a_constant_slope_is_its_logarithm(map, slope):
    found = enclosure(map, "entropy")
    assert is_near(found, math.log(slope), 1e-15)
    assert found.radius < 1e-10


@pytest.mark.parametrize(
    ("map", "value"),
    [
        *((f"{rate}*x*(1 - x)", "0") for rate in ("0.5", "2", "3", "(1 + sqrt(5))", "3.56")),
        ("lsv", LOG2),
        ("sin(pi*x)", LOG2),
        ("1 - (2*x - 1)^4", LOG2),
        ("1 - sqrt(abs(2*x - 1))", LOG2),
        ("min(min(3*x, 1), 3 - 3*x)", LOG2),
        ("x + 1/pi mod 1", "0"),
        # The critical orbit lands on a fixed point, and then on itself.
        ("root(x^3 - 2*x^2 - 4*x - 8, 3, 4)*x*(1 - x)", "0.3465735902799726547"),
        (
            "root(x^6 - 6*x^5 + 4*x^4 + 24*x^3 - 16*x^2 - 32*x - 64, 3.8, 3.9)*x*(1 - x)",
            "0.4812118250596034475",
        ),
    ],
)
def test_the_entropy_needs_only_monotone_branches(map, value):
    found = enclosure(map, "entropy")
    assert holds(found, value)
    assert found.radius < 1e-10


def test_a_hole_may_hide_a_pole_and_counts_in_the_users_coordinates():
    assert holds(enclosure("gauss", "dimension", hole="0,1/3"), "0.53128050627720514162")
    found = enclosure("2*x mod 4", "escape_rate", hole="0,1")
    assert holds(found, "0.21193535550034186191")


def test_a_critical_point_may_escape_later():
    """Each is 5x(1 − x) in other coordinates. On the wider domain, 0 takes two steps to leave."""
    for half in (3, 5):
        options = {"domain": (-half, half), "hole": "outside"}
        result = dyncert.certify("x^2 - 15/4", quantity=["dimension", "escape_rate"], **options)
        assert holds(result["dimension"], "0.551618568372460931697570876")
        assert holds(result["escape_rate"], "0.55276510542667212148660672")
        assert ("critical points that escape" in result.hypotheses.words.summary[0]) == (half == 5)
    with pytest.raises(HypothesisError, match="critical point"):
        enclosure("x^2 - 2", "dimension", domain=(-3, 3), hole="outside")


def test_the_pressure_of_the_slope_is_minus_the_escape_rate():
    options = {"observable": "log-slope", "tilt": -1, "hole": "outside"}
    assert holds(enclosure("5*x*(1-x)", "pressure", **options), "-0.55276510542667212148")


def test_if_nothing_survives_the_ends_are_infinite():
    options = {"hole": ["0,0.6", "0.9,1"], "observable": "x", "tilt": 1, "level": "0.5"}
    quantities = ["escape_rate", "cumulant", "rate", "dimension", "entropy"]
    result = dyncert.certify("doubling", quantity=quantities, **options)
    ends = [(result[name].lower, result[name].upper) for name in quantities]
    assert ends == [(end, end) for end in (math.inf, -math.inf, math.inf, 0, 0)]


def test_a_very_short_branch_is_resolved():
    assert holds(enclosure("doubling", "escape_rate", hole="0,1 - 10^-80"), LOG2)


def test_expansion_is_claimed_only_of_the_survivors():
    result = dyncert.certify("logistic", quantity="escape_rate", hole="0.3,0.7", digits=2)
    assert "that survive m steps" in result.hypotheses.words.summary[0]
    assert result.hypotheses.words.argument[0].startswith("On $X_{1}$")


def test_a_large_tilt_finds_the_fixed_point():
    found = enclosure("lanford", "cumulant", observable="x^2", tilt=40)
    assert is_near(found, 40 - math.log(1.5), 1e-13)
    with pytest.raises(LimitError, match="smaller tilt"):
        enclosure("lanford", "cumulant", observable="x^2", tilt=10**6)


def test_the_rate_at_and_beyond_the_largest_average():
    edge = dyncert.certify("doubling", "indicator(0, 1/2)", quantity="rate", level=1)
    assert 0.6931 < edge["rate"].lower < math.log(2)
    assert edge["rate"].upper == math.inf
    assert not edge.tolerance_met
    assert enclosure("doubling", "rate", observable="x", level="1.01").lower == math.inf
    assert 0 in enclosure("doubling", "rate", observable="x", level="1/2")


@pytest.mark.parametrize(
    ("map", "options", "claim"),
    [
        ("lanford", {}, "exact rate"),
        ("beta", {}, "exact rate"),
        ("doubling", {"hole": "0,1/4", "level": "0.7"}, "exact rate"),
        ("doubling", {"observable": "indicator(0, 1/pi)"}, "upper bound"),
        # Markov, but orbits may linger outside the support of the density.
        ("sqrt(2)*min(x, 1 - x)", {}, "upper bound"),
    ],
)
def test_the_rate_is_called_exact_only_with_an_irreducible_markov_partition(map, options, claim):
    options = {"observable": "x", "level": "0.4", "digits": 3} | options
    result = dyncert.certify(map, quantity="rate", **options)
    assert dict(result.hypotheses.facts) == {"start": "Lebesgue", "deviations": claim}


@pytest.mark.parametrize(
    ("map", "options", "error", "words"),
    [
        ("gauss", {"quantity": "entropy"}, HypothesisError, "finitely many"),
        ("5*x*(1-x)", {"quantity": "entropy"}, InputError, "points may leave"),
        ("5*x*(1-x)", {"hole": "0,0.1"}, InputError, "points may leave"),
        ("logistic", {"hole": "0.1,0.2"}, HypothesisError, "critical point"),
        ("3.9*x*(1-x)", {"hole": "0.9,1", **SLOPE}, HypothesisError, "after some steps"),
        ("lorenz", {"hole": "0,0.1"}, HypothesisError, "analytic"),
        ("lsv", {"hole": "0.7,0.8"}, HypothesisError, "analytic"),
        ("x/2", {"hole": "0.7,0.8"}, HypothesisError, "expanding"),
        ("lanford", {"quantity": "pressure", "observable": "sqrt(x)"}, HypothesisError, "analytic"),
        ("lanford", {"hole": "0,0.1", "quantity": "mean"}, InputError, "maps with holes"),
        ("lanford", {"hole": "0,0.1", "discretization": "ulam"}, HypothesisError, "escape rate"),
    ],
)
def test_refusals_say_why(map, options, error, words):
    with pytest.raises(error, match=words):
        dyncert.certify(map, **{"quantity": "escape_rate"} | options)


def test_a_result_with_a_hole_is_stated_and_verified(cli):
    asked = ["run", "--map", "doubling", "--hole", "0,1/4", "--observable", "x", "--level", "0.7"]
    asked += ["--quantity", "rate", "--quantity", "dimension", "--digits", "4"]
    theorem = cli(*asked, "--latex", "--save", "proof.json").words
    for words in ("Let $X_n$ be", "start from Lebesgue", "= -\\mathcal{I}(a)", "Hausdorff"):
        assert words in theorem
    assert cli("verify", "proof.json").status == 0


def _random_problem(seed):
    """A curved lift, rising or falling, on a random interval, with or without a hole."""
    draw = random.Random(seed)

    def between(low, high):
        return round(draw.uniform(low, high), 3)

    digits = draw.choice([1, 2, 4, 7])
    if seed % 6 == 5:
        rate = between(3.6, 4)
        found = enclosure(f"{rate}*x*(1 - x)", "entropy", digits=digits)
        return is_near(found, kneading_entropy(rate), 1e-9)

    sign, start, length = draw.choice([1, -1]), draw.choice([0, -1, 2]), draw.choice([1, 1, 3])
    a, b, c = between(0, 1), sign * between(2.2, 3.5), draw.choice([0, between(-0.2, 0.2)])
    edge, tilt, left = between(0.1, 0.9), between(-2, 2), between(0, 0.8)
    quantity = ("cumulant", "pressure", "rate", "dimension", "escape_rate")[seed % 6]
    is_open = seed % 6 >= 3 or draw.random() < 0.3
    hole = (left, round(left + between(0.01, 0.15), 3)) if is_open else (0, 0)
    unit = f"((x - ({start}))/{length})"
    text = f"{start} + {length}*({a} + ({b})*{unit} + ({c})*{unit}^2) mod {length}"
    options = {"domain": (start, start + length), "digits": digits}
    if is_open:
        options["hole"] = tuple(f"{start} + {length}*{end}" for end in hole)
    if seed % 6 < 3:
        options["observable"] = f"{unit}^2 + indicator({start}, {start} + {length}*{edge})/2"
    map = Quadratic(a, b, c)
    tower = Tower(map, map.cells([edge], hole))

    def pressure(t, s=1):
        return tower.pressure(lambda x: t * (x * x + (x < edge) / 2) - s * np.log(map.slope(x)))

    if quantity == "dimension":
        found = enclosure(text, quantity, **options)
        return pressure(0, float(found.lower)) > -1e-8 and pressure(0, float(found.upper)) < 1e-8
    if quantity == "rate":
        level = round(slope_of(pressure, tilt), 12)
        options["level"], value = str(level), tilt * level - pressure(tilt)
    elif quantity == "escape_rate":
        value = -pressure(0)
    else:
        options["tilt"], value = str(tilt), pressure(tilt, quantity == "cumulant")
    result = dyncert.certify(text, quantity=quantity, **options)
    return result.tolerance_met and is_near(result[quantity], value, 1e-8)


@pytest.mark.parametrize(
    "seed", [*range(6), *(pytest.param(seed, marks=pytest.mark.long) for seed in range(6, 306))]
)
def test_random_problems_agree_with_an_oracle(seed):
    assert _random_problem(seed)
