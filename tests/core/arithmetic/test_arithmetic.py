"""Floats with rounding bounds, exact decisions, and the rounding of results."""

import operator
import pickle
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from flint import acb, arb, ctx
from hypothesis import given
from hypothesis import strategies as st

from dyncert import InputError, LimitError, exact
from dyncert.core.arithmetic.balls import float_above, float_below, fraction, largest
from dyncert.core.arithmetic.budget import Estimate
from dyncert.core.arithmetic.decimals import decimal, scientific
from dyncert.core.arithmetic.enclosure import Enclosure
from dyncert.core.arithmetic.intervals import Intervals
from dyncert.core.arithmetic.rounding import rounded_up
from dyncert.core.formulas.calculus import derivative
from dyncert.core.formulas.evaluation import enclose, enclose_holomorphic
from dyncert.core.formulas.points import compare, preimage, sign, simplest
from dyncert.core.formulas.ranges import enclose_intervals
from dyncert.core.limits import Limits, within

FLOATS = st.floats(-1e150, 1e150)


def test_rounded_up_covers_a_sum_in_which_every_addition_rounds_down():
    terms = [1.0] + [2.0**-53] * 1000
    computed = 0.0
    for term in terms:
        computed += term
    assert computed == 1
    assert sum(map(Fraction, terms)) <= rounded_up(computed, 1000) < 1 + 3e-13


def test_rounded_up_covers_a_product_that_underflows():
    assert rounded_up(1e-200 * 1e-200, 1) >= Fraction(1e-200) ** 2
    assert rounded_up(0.0, 1) >= Fraction(1, 2**1000)


@given(st.lists(FLOATS, min_size=4, max_size=4))
@pytest.mark.parametrize("operation", [operator.add, operator.sub, operator.mul, operator.truediv])
def test_interval_arithmetic_contains_the_exact_result(operation, ends):
    first, second = sorted(ends[:2]), sorted(ends[2:])
    with np.errstate(all="ignore"):
        found = operation(*(Intervals(*np.array(pair)[:, None]) for pair in (first, second)))
    for a in first:
        for b in second:
            if b or operation is not operator.truediv:
                result = operation(Fraction(a), Fraction(b))
                assert float(found.lower[0]) <= result <= float(found.upper[0])


FORMULAS = {
    "sin(7*x)*exp(-x)/(2 + x)": lambda x: mpmath.sin(7 * x) * mpmath.exp(-x) / (2 + x),
    "x^2.5 - log(x + 1/3)": lambda x: x**2.5 - mpmath.log(x + mpmath.mpf(1) / 3),
    "cos(pi*x)^3 + (x + 1)^(-2)": lambda x: mpmath.cos(mpmath.pi * x) ** 3 + (x + 1) ** -2,
    "2^x - x^pi": lambda x: 2**x - x**mpmath.pi,
}


@given(st.floats(1e-3, 1), st.floats(0, 0.1))
@pytest.mark.parametrize("text", FORMULAS)
def test_enclosures_of_a_formula_and_its_derivative_hold_the_values(text, left, width):
    box = Intervals(np.array([left]), np.array([left + width]))
    with mpmath.workprec(300):
        for order, formula in enumerate([exact(text), derivative(exact(text))]):
            found = enclose_intervals(formula, box)
            ball = enclose(formula, arb(left).union(arb(left + width)))
            for point in (left, left + width / 2, left + width):
                truth = mpmath.diff(FORMULAS[text], mpmath.mpf(point), order)
                assert float(found.lower[0]) <= truth <= float(found.upper[0])
                assert float_below(ball) <= truth <= float_above(ball)


@pytest.mark.parametrize(
    "zero",
    [
        "sin(pi)",
        "cos(7*pi/3) - 1/2",
        "sin(pi/7) - cos(5*pi/14)",
        "((1+sqrt(5))/2)^2 - (3+sqrt(5))/2",
        "2/(1+sqrt(5)) - (sqrt(5)-1)/2",
        "sqrt(8) - 2*sqrt(2)",
        "exp(log(3)/2) - sqrt(3)",
        "log(2*exp(log((1 + e)/2)) - 1) - 1",
        "exp(1 - 2*log(1 + pi))*(1 + pi)^2 - e",
        "exp(log(5/4)/log(3/2)*log(3/2)) - 5/4",
        "sin((pi^2 - 1)/(pi + 1) + 1)",
        "log(6) - log(2) - log(3)",
        "2^pi * (1/2)^pi - 1",
        "abs(1 - pi) + 1 - pi",
        "tan(pi/4) - 1",
        "(1+pi)^31/(pi+1+1/10^1000) - (pi+1)^31/(pi+1+1/10^1000)",
        "abs(pi - 3.14159265358979323846264338327950288419716939937510) - pi"
        " + 3.14159265358979323846264338327950288419716939937510",
    ],
)
def test_identities_are_proved(zero):
    assert sign(exact(zero)) == 0
    assert sign(exact(zero) + Fraction(1, 10**200)) == 1
    assert sign(exact(zero) - Fraction(1, 10**5000)) in (None, -1)


def test_an_identity_beyond_the_normal_form_is_undecided():
    assert sign(exact("sin(1)^2 + cos(1)^2 - 1")) is None


def test_equal_nested_constants_are_compared_without_walking_them():
    first, second = "sin(1 + pi/4)", "sin(pi/4 + 1)"
    for _ in range(7):
        first, second = (f"sin((1 + {inner})^20)" for inner in (first, second))
    assert sign(exact(f"{first} - {second}")) == 0


def test_a_form_with_too_long_a_coefficient_leaves_the_constant_as_it_is():
    constant = exact(" + ".join(f"pi/pi/(10^9000 + {k})" for k in (1, 3, 7, 9)))
    assert simplest(constant) == constant


def test_reducing_a_constant_obeys_the_time_limit():
    with within(Limits(1, started=-1e9)), pytest.raises(LimitError):
        simplest(exact("(pi + 271)*(pi - 271) - pi^2"))


@pytest.mark.parametrize("power", ["-1/2", "-3/2", "-1", "1/2", "pi"])
@pytest.mark.parametrize("z", [acb(0, 1), acb(0, arb(1, 0.01))])
def test_a_pole_under_a_power_is_not_called_holomorphic(power, z):
    formula = exact(f"(x + 1/(x^2 + 1))^({power})")
    assert not enclose_holomorphic(formula, z).is_finite()
    assert enclose_holomorphic(formula, z / 2 + 1).is_finite()


ATOMS = st.sampled_from(["2", "3", "1/2", "6", "4/9", "pi", "sqrt(2)", "exp(1)", "(-2)", "log(2)"])
CONSTANTS = st.recursive(
    ATOMS.map(exact),
    lambda inner: st.one_of(
        st.builds(operator.add, inner, inner),
        st.builds(operator.sub, inner, inner),
        st.builds(operator.mul, inner, inner),
        st.builds(lambda a, b: a / (abs(b) + 1), inner, inner),
        st.builds(lambda a, k: (abs(a) + 1) ** k, inner, st.fractions(-2, 2, max_denominator=3)),
        st.builds(lambda a, b: a * (abs(b) + 1) / (abs(b) + 1), inner, inner),
        st.builds(lambda a, k: (k * (abs(a) + 1).log()).exp(), inner, st.integers(-2, 2)),
        st.builds(lambda a: (a * exact("pi/12")).sin(), inner),
        st.builds(lambda a: (a * exact("pi/5")).cos(), inner),
        st.builds(lambda a: (a / (abs(a) + 1)).exp().log(), inner),
    ),
    max_leaves=5,
)


@given(CONSTANTS)
def test_simplifying_never_changes_a_value(constant):
    with ctx.workprec(300):
        difference = enclose(simplest(constant), arb(0)) - enclose(constant, arb(0))
    assert difference.is_finite()
    assert difference.contains(0)


def test_a_root_is_exact_and_compares_by_its_level():
    zero, one, formula = exact(0), exact(1), exact("2*x + x*(1-x)/2")
    root = preimage(formula, zero, one, Fraction(3, 2), one)
    assert compare(root, exact("(5 - sqrt(17))/2")) == 0
    assert compare(root, exact("(5 - sqrt(17))/2 + 1e-100")) == -1
    assert preimage(exact("2*x + sin(2*pi*x)/10"), zero, one, Fraction(1), one) == Fraction(1, 2)
    assert preimage(formula, zero, one, Fraction(3, 2), exact(3)) == one


def test_an_inexact_float_is_refused_and_an_exact_one_is_read():
    assert exact(0.375) == Fraction(3, 8)
    with pytest.raises(InputError, match="has been rounded"):
        exact(1 / 3)


def test_largest_does_not_lose_a_failure():
    assert not largest([arb(1), arb("nan")]).is_finite()


@given(st.floats(-1e6, 1e6), st.floats(0, 1e-3), st.floats(0, 1e-3), st.integers(0, 60))
def test_an_enclosure_holds_its_estimate_and_its_rows_add_up(center, width, error, shift):
    estimate = Estimate(arb(center, width / 2**shift), {"a source": arb(error / 2**shift)})
    found = Enclosure.of(estimate)
    radius = fraction(estimate.center.rad()) + Fraction(error / 2**shift)
    assert found.lower <= Fraction(center) - radius
    assert found.upper >= Fraction(center) + radius
    assert found.radius == sum(row.bound for row in found.budget) <= radius * Fraction(101, 100)
    assert tuple(map(Fraction, found.decimals())) == (found.lower, found.upper)


@given(st.fractions(min_value=0))
def test_scientific_rounds_up(bound):
    assert bound <= Fraction(scientific(bound, 2)) <= bound * Fraction(11, 10)


def test_decimals_of_any_length_are_written():
    assert decimal(Fraction(10**6000 - 1, -(10**6000))) == "-0." + "9" * 6000


def test_a_ball_pickles_outward():
    with ctx.workprec(500):
        third = arb(1) / 3
    assert pickle.loads(pickle.dumps(third)).contains(third)
