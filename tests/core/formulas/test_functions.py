"""Floors, cases, inverse functions, roots and symbols, in every arithmetic."""

import math
import pickle

import numpy as np
import pytest
from flint import acb, acb_series, arb, ctx

from dyncert.core.arithmetic.intervals import Intervals
from dyncert.core.errors import InputError
from dyncert.core.formulas.calculus import at_value, compose, derivative, partial
from dyncert.core.formulas.evaluation import enclose, enclose_holomorphic, expand, value
from dyncert.core.formulas.expression import ONE, ZERO, Expression, X, asin_by_roots, symbol
from dyncert.core.formulas.parser import parameter_names, parse
from dyncert.core.formulas.points import compare, preimage, sign
from dyncert.core.formulas.printing import text
from dyncert.core.formulas.ranges import enclose_intervals
from dyncert.core.formulas.search import approximate, nearest_float
from dyncert.core.formulas.typesetting import inline, typeset

MEANINGS = {
    "floor(7x)": lambda x: math.floor(7 * x),
    "ceil(7x)": lambda x: math.ceil(7 * x),
    "frac(-3x)": lambda x: -3 * x % 1,
    "2*mod(5x, 2)": lambda x: 2 * (5 * x % 2),
    "sign(x - 1/2)": lambda x: np.sign(x - 0.5),
    "where(x > 0, log(x), sqrt(-x))": lambda x: math.log(x) if x > 0 else math.sqrt(-x),
    "where(x <= 1/2, 1, 2)": lambda x: 1 if x <= 0.5 else 2,
    "where(x >= 1/2, 1, 2)": lambda x: 1 if x >= 0.5 else 2,
    "where(1/2 < x, 1, 2)": lambda x: 1 if x > 0.5 else 2,
    "asin(x)": math.asin, "acos(x)": math.acos, "atan(x)": math.atan, "asinh(x)": math.asinh,
    "atanh(x)": math.atanh, "cbrt(x)": math.cbrt, "log1p(x)": math.log1p, "expm1(x)": math.expm1,
    "exp2(x)": math.exp2,
    "acosh(x + 2)": lambda x: math.acosh(x + 2),
    "log2(x + 1) + log10(x + 2)": lambda x: math.log2(x + 1) + math.log10(x + 2),
    "cot(x) + 2sec(x) + 3csc(x)": lambda x: 1 / math.tan(x) + 2 / math.cos(x) + 3 / math.sin(x),
    "sinpi(x) + 2cospi(x) + tanpi(x/4)": lambda x: (
        math.sin(math.pi * x) + 2 * math.cos(math.pi * x) + math.tan(math.pi * x / 4)
    ),
}  # fmt: skip


@pytest.mark.parametrize("written", MEANINGS)
def test_a_function_has_its_meaning_in_every_arithmetic_and_in_print(written):
    points = np.array([-0.625, 0.375, 0.5, 0.875])
    truth = np.array([MEANINGS[written](x) for x in points])
    for formula in (parse(written), parse(str(parse(written)))):
        assert approximate(formula, points) == pytest.approx(truth)
        assert [float(enclose(formula, arb(x))) for x in points] == pytest.approx(truth)
        assert [nearest_float(compose(formula, parse(str(x)))) for x in points] == pytest.approx(
            truth
        )
        boxes = enclose_intervals(formula, Intervals(points - 0.1, points + 0.1))
        assert np.all((boxes.lower <= truth) & (truth <= boxes.upper))
    assert typeset(parse(written)) != ""


def test_a_side_of_where_is_needed_on_its_own_side_only():
    formula = parse("where(x > 0, 1/x, 7)")
    assert compose(formula, ZERO) == 7
    assert not enclose(formula, arb(0, 1)).is_finite()
    with pytest.raises(InputError, match="Division by zero"):
        compose(parse("where(x < 1, 0*x + 1/x, 7)"), ZERO)


@pytest.mark.parametrize("name", ["asin", "atan"])
def test_inverse_functions_have_derivatives_series_and_cuts(name):
    formula, z = parse(f"{name}(x)"), acb(1.5, 0.25)
    series = expand(formula, acb_series([z, 1], prec=3))
    assert series[0].overlaps(enclose_holomorphic(formula, z))
    assert series[1].overlaps(enclose_holomorphic(derivative(formula), z))
    assert not enclose_holomorphic(formula, acb(2) if name == "asin" else acb(0, 2)).is_finite()
    assert enclose(asin_by_roots(X), arb(-1)).overlaps(-arb.pi() / 2)


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("asin(sin(1/3))", "1/3"), ("asin(-sin(1))", "-1"), ("sin(asin(1/3))", "1/3"),
        ("acos(cos(2))", "2"), ("atan(tan(1))", "1"), ("tan(atan(3))", "3"), ("4atan(1)", "pi"),
        ("asin(1)", "pi/2"), ("acos(1/2)", "pi/3"), ("atan(-sqrt(3))", "-pi/3"), ("log2(8)", "3"),
        ("floor(log2(8))", "3"), ("floor(-pi)", "-4"), ("cbrt(-8)", "-2"), ("sign(sin(pi))", "0"),
        ("root(t^2 - 2, 0, 2)^2", "2"), ("root(x^2 - 4, 2, 3)", "2"),
        ("root(x^3 - x - 1, -5, 5)", "root(1 + y - y^3, 1, 2)"),
        ("preimage(x^3 + x - 9, 0, 1)", "1"),
    ],
)  # fmt: skip
def test_identities_are_proved(first, second):
    assert compare(parse(first), parse(second)) == 0


@pytest.mark.parametrize("written", ["asin(sin(2)) - 2", "atan(tan(2)) - 2", "acos(cos(4)) - 4"])
def test_an_angle_outside_the_principal_range_is_not_undone(written):
    assert sign(parse(written)) == -1
    from dyncert.core.formulas.normal_form import rational_value

    assert rational_value(parse(written)) != 0


@pytest.mark.parametrize(
    ("written", "words"),
    [
        ("root(x^2 - 2, -2, 2)", "2 solutions"), ("root(x^2 + 1, -2, 2)", "no solutions"),
        ("root(x^2, -1, 2)", "not simple"), ("root(1/x, -1, 2)", "undefined"),
        ("root(x^2 - 2, 2, 1)", "empty"), ("root(abs(x) - 1, 0, 2)", "smooth"),
        ("root(a^2 - b, 1, 2)", "Unknown name"), ("root(x^2 - 2, 1, x)", "two numbers"),
        ("root(sin(x), 0, pi)", "2 solutions"), ("preimage(x^2, -1, 1)", "not simple"),
        ("root(root(s^2 - t, 0, 9) - 1, 0, 2)", "Unknown name"),
    ],
)  # fmt: skip
def test_a_root_must_be_proved_unique(written, words):
    with pytest.raises(InputError, match=words):
        parse(written)


def test_roots_nest_and_bind_their_variable():
    assert nearest_float(parse("root(t^2 - root(s^2 - a, 1, 2), 0, 2)", {"a": 2})) == pytest.approx(
        2**0.25
    )
    assert parameter_names("k*x + root(r^2 - 2, 1, 2) + root(x^2 - a, 1, 2)") == ("k", "a")
    band = "root(r^7 - 6*r^6 + 4*r^5 + 24*r^4 - 16*r^3 - 32*r^2 - 64*r - 128, 3.92, 3.93)"
    assert nearest_float(parse("r", {"r": band})) == pytest.approx(3.9277370017867517)


@pytest.mark.parametrize(
    "formula",
    [
        parse("2x + x(1 - x)/2 + x^3/9 + x^4/9 + x^5/9"),
        X + Expression("nonnegative", (X,)) ** "1.3",
    ],
)
def test_a_point_with_no_closed_form_is_printed_exactly(formula):
    cut = preimage(formula, ZERO, ONE, ONE.value, ONE)
    inner = preimage(formula, ZERO, cut, ONE.value, cut)
    for point in (cut, inner, 2 * cut - 1):
        again = parse(str(point))
        with ctx.workprec(300):
            assert abs(value(again) - value(point)) < 1e-80
        assert "≈" not in str(point)
        assert "approx" not in (typeset(point) or "")
    assert compare(parse(str(cut)), cut) == 0
    assert text(cut, approximate=True) == f"≈{nearest_float(cut):.12g}"


def test_a_parameter_comes_before_a_function_of_its_name():
    assert parse("sign(1 - x) + root", {"sign": 2, "root": 3}) == 2 * (1 - X) + 3
    assert parameter_names("sign(1 - x) + root") == ("root",)
    assert parameter_names("sign(1 - x)", ["Sign"]) == ("sign",)


def test_a_symbol_decides_only_what_holds_nearby():
    a = symbol("a", 2 * ONE)
    assert (sign(a - 2), sign(a - 1), sign((a + 1) ** 2 - a * a - 2 * a - 1)) == (None, 1, 0)
    assert (str(a * X), at_value(a * a * X)) == ("a*x", 4 * X)
    assert pickle.loads(pickle.dumps(a)) is a


def test_the_derivative_in_a_symbol_passes_through_roots_and_exponents():
    a = symbol("a", 2 * ONE)
    cube_root = preimage(X**3, ONE, 2 * ONE, ONE.value, a)
    assert nearest_float(partial(cube_root, a)) == pytest.approx(2 ** (-2 / 3) / 3)
    moving = preimage(a * X**3, ONE, 2 * ONE, ONE.value, 3 * ONE)
    assert nearest_float(at_value(partial(moving, a))) == pytest.approx(-(1.5 ** (1 / 3)) / 6)
    slope = compose(partial((a * X) ** a, a), 3 * ONE)
    assert nearest_float(slope) == pytest.approx(36 * (math.log(6) + 1))


def test_two_close_zeros_are_not_missed_in_a_wide_box():
    with pytest.raises(InputError, match="3 solutions"):
        parse("root((x^2 - 2x + 0.9999)(x - 7), 0, 9)")


def test_the_variable_of_a_root_captures_no_parameter():
    point = parse("root(x^3 + x - t, 0, 1)", {"t": symbol("t", ONE / 3)})
    assert "s^{3} + s - t = 0" in typeset(point)


def test_a_formula_too_long_to_typeset_defines_its_notation():
    long = parse("root(r^7 - 6*r^6 + 4*r^5 + 24*r^4 - 16*r^3 - 32*r^2 - 64*r - 128, 3.92, 3.93)")
    assert "is the number x in [A, B]" in " ".join(inline(long).split())
