"""Terms and expansions beside a point, against mpmath."""

from fractions import Fraction

import mpmath as mp
import pytest
from flint import arb

from dyncert import HypothesisError, Piece
from dyncert.core.arithmetic.balls import ball, own_context
from dyncert.core.formulas.expression import ZERO, exact
from dyncert.core.piecewise.ends import limit
from dyncert.core.piecewise.expansions import expansion
from dyncert.core.piecewise.functions import PiecewiseFunction
from dyncert.core.piecewise.terms import Order

FORMULAS = {
    "x^x": lambda x: x**x,
    "x^(x - 1/3)": lambda x: x ** (x - mp.mpf(1) / 3),
    "sin(x)/x": lambda x: mp.sin(x) / x,
    "(exp(x) - 1 - x - x^2/2 - x^3/6 - x^4/24)/x^5": lambda x: mp.hyp1f1(1, 6, x) / 120,
    "log(1 - cos(x))": lambda x: mp.log(2 * mp.sin(x / 2) ** 2),
    "1/(x^(1/pi) + x)": lambda x: 1 / (x ** (1 / mp.pi) + x),
    "sqrt(-log(x))*(1 + x)^7": lambda x: mp.sqrt(-mp.log(x)) * (1 + x) ** 7,
    "log(-log(x))": lambda x: mp.log(-mp.log(x)),
    "x*log(x)^9 + 1": lambda x: x * mp.log(x) ** 9 + 1,
    "exp(-1/(2*x))": lambda x: mp.exp(-1 / (2 * x)),
    "atan(-1/x)": lambda x: mp.atan(-1 / x),
    "sin(log(x))": lambda x: mp.sin(mp.log(x)),
    "(1/x - floor(1/x))*(1/x - floor(1/x))": lambda x: mp.frac(1 / x) ** 2,
    "log(floor(1/x))": lambda x: mp.log(mp.floor(1 / x)),
}


@pytest.fixture(autouse=True)
def _precision():
    with own_context(), mp.workdps(120):
        yield


def function(formula):
    return PiecewiseFunction.of([Piece(0, 1, formula)])


def holds(found, truth):
    return found.is_finite() and found.overlaps(
        arb(mp.nstr(truth, 60) if abs(truth) > 1e-300 else 0)
    )


@pytest.mark.parametrize("formula", FORMULAS)
def test_the_terms_add_up_to_the_formula_on_the_whole_reach(formula):
    found = expansion(exact(formula), ZERO, 1, Fraction(1, 16))
    for text in ("0.0625", "0.0589", "0.01003", "1.234e-4", "7e-9", "3e-30"):
        t, truth = arb(text), FORMULAS[formula](mp.mpf(text))
        assert holds(sum(term.coefficient * term.order.at(t) for term in found.terms), truth)
        assert holds(found.leading.coefficient * found.leading.order.at(t), truth)


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("x^x", 1),
        ("x*(1/sin(x))", 1),
        ("(x - sin(x))/x^3", Fraction(1, 6)),
        ("1/log(x)", 0),
        ("log(x)", None),
        ("sin(log(x))", None),
        ("(exp(10^-70) - 1)/x", None),
    ],
)
def test_limits_are_exact_and_a_tiny_coefficient_is_no_zero(formula, expected):
    found = limit(exact(formula), ZERO, 1)
    assert (found if found is None else found.rational) == expected


@pytest.mark.parametrize(("power", "logs"), [("1/8", 3), ("2", 1), ("0", -1), ("1/2", 0)])
def test_the_supremum_and_the_integral_of_an_order_are_sharp(power, logs):
    order, a = Order(exact(power), Fraction(logs)), float(Fraction(power))
    top = max(mp.exp(-a * level) * level**logs for level in (mp.log(8), max(logs / (a or 1), 2.1)))
    assert top * (1 - 1e-12) <= float(order.sup(arb(0.125))) <= top * 1.001
    integral = mp.fp.quad(lambda s: mp.fp.exp(-(a + 1) * s) * s**logs, [mp.fp.log(8), 9, 99])
    assert integral * (1 - 1e-9) <= float(order.integral(arb(0.125))) <= integral * 1.5


@pytest.mark.parametrize(
    ("formula", "lower", "upper", "variation"),
    [
        ("x*log(x)", -0.36787944, 0, 0.73575888),
        ("x^x", 0.69220063, 1, 0.61559874),
        ("sin(x)/x", 0.84147099, 1, 0.15852901),
        ("sqrt(4*(x - 1/2)^2)", 0, 1, 2),
        ("sqrt(x^2 - x + 1/4)", 0, 0.5, 1),
        ("asin(x)", 0, 1.57079632, 1.57079632),
        ("floor(10*x)", 0, 9, 9),
        ("floor(4*x*(1 - x))", 0, 0, 0),
        ("frac(3*x^2)", 0, 1, 5),
        ("where(x > 1/2, sqrt(x - 1/2), log(1 - x))", -0.69314718, 0.70710678, 2.09340114),
        ("abs(where(x < 1/2, x - 1/4, 0)) + abs(x - 1/4)", 0, 0.75, 1.75),
    ],
)
def test_removable_hidden_and_stepped_formulas_are_bounded(formula, lower, upper, variation):
    found = function(formula)
    assert lower - 0.01 <= found.bounds[0] <= lower + 1e-8
    assert upper - 1e-8 <= found.bounds[1] <= upper + 0.01
    assert variation - 1e-8 <= found.variation <= variation + 0.02


@pytest.mark.parametrize(
    ("formula", "points"),
    [
        ("log(abs(x - 1/3))", 2),
        ("log(abs(x^2 + x - 1))", 2),
        ("log((x - 1/pi)^2)", 2),
        ("log(1 - cos(4*pi*x))", 4),
        ("sqrt(2*sin(4*x)^2 + x - x)", 3),
    ],
)
def test_singular_points_become_ends(formula, points):
    assert len(function(formula).singular_ends) == points


@pytest.mark.parametrize("formula", ["sin(1/x)", "exp(1/x)", "floor(log(x))", "floor(1/x)"])
def test_a_wilder_singularity_is_refused(formula):
    with pytest.raises(HypothesisError):
        _ = function(formula).core


def test_an_exponent_of_undecided_sign_is_refused():
    with pytest.raises(HypothesisError):
        _ = function("x^(sin(1)^2 + cos(1)^2 - 1)*log(x)").core


def test_the_norm_on_a_ball_is_nearly_sharp():
    root, width = function("x^(-1/2)"), Fraction(1, 2**200)
    at_zero = root.norm_on(arb(0, ball(width))) / ball(width).sqrt()
    assert 2 <= at_zero <= 2.001
    assert 1 <= root.norm_on(arb(2.0**-20, 2.0**-40)) * 2**29 <= 1.01
    assert 1 <= root.norm_on(arb(0.25 + 2.0**-20, 2.0**-40)) * 2**38 + 1e-5 <= 1.001


@pytest.mark.parametrize(
    ("formula", "least"), [("x^(-1/4)", lambda t: 2 * t**-0.25), ("sin(9*log(x))", lambda t: 500)]
)
def test_an_envelope_bounds_the_variation_of_what_lies_beyond(formula, least):
    (envelope,) = function(formula).core.envelopes
    t, term = 2.0**-128, envelope.variation
    assert least(t) <= abs(term.coefficient).upper() * term.order.at(arb(t)) <= 99 * least(t)
