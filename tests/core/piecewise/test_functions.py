"""Observables: their pieces, range and variation."""

import math
from fractions import Fraction

import pytest
from flint import arb

import dyncert
from dyncert import HypothesisError, InputError, Piece
from dyncert.core.formulas.ranges import around
from dyncert.core.piecewise import extents
from dyncert.core.piecewise.functions import PiecewiseFunction


def function(formula, domain=(0, 1)):
    return PiecewiseFunction.of([Piece(*domain, formula)], domain)


@pytest.mark.parametrize(
    ("formula", "lower", "upper", "variation"),
    [
        ("x^2", 0, 1, 1),
        ("sqrt(x)", 0, 1, 1),
        ("x^0.05", 0, 1, 1),
        ("sqrt(x*(1-x))", 0, 0.5, 1),
        ("abs(x - 1/2)", 0, 0.5, 1),
        ("sqrt(abs(x - 1/3))", 0, math.sqrt(2 / 3), math.sqrt(1 / 3) + math.sqrt(2 / 3)),
        ("abs(sin(3*pi*x))", 0, 1, 6),
        ("abs((x - 1/3)^3)", 0, 8 / 27, 1 / 3),
        ("abs(x^2 - 1/2)", 0, 0.5, 1),
        ("indicator(0, 1/3)", 0, 1, 1),
        ("indicator(1/pi, 1/sqrt(2))", 0, 1, 2),
        ("indicator(-1, 2)", 1, 1, 0),
        ("cos(128*pi*x)", -1, 1, 256),
        ("x*(2/3 - x)", -1 / 3, 1 / 9, 5 / 9),
        ("1/(x + 1/100)", 1 / 1.01, 100, 100 - 1 / 1.01),
        ("exp(-10^8*(x - 0.123456)^2)", 0, 1, 2),
    ],
)
def test_range_and_variation_are_sound_and_tight(formula, lower, upper, variation):
    found, slack = function(formula), 0.02 * (upper - lower) + 1e-12
    assert lower - slack <= found.bounds[0] <= lower + 1e-15
    assert upper - 1e-15 <= found.bounds[1] <= upper + slack
    assert variation * (1 - 1e-15) <= found.variation <= variation * 1.05 + 1e-12
    assert upper - lower - 1e-13 <= found.oscillation <= upper - lower + 2 * slack


def test_a_peak_inside_a_box_is_not_missed(monkeypatch):
    ends = lambda piece: around([piece.left, piece.right])  # noqa: E731
    monkeypatch.setattr(extents, "monotone_mesh", ends)
    found = function("x - x^2")
    assert found.bounds[1] >= 0.25
    assert found.variation >= 0.5


def test_infinite_slopes_of_opposite_signs_still_have_bounded_variation():
    assert 8 / 27 <= function("sqrt(x) - x^(1/3)").variation <= 2.01


def test_both_sides_of_a_jump_are_enclosed():
    with_jump = function("indicator(0, 1/2)")
    assert with_jump(arb(0.5)).contains(0)
    assert with_jump(arb(0.5)).contains(1)
    assert with_jump(arb(0.25)) == 1


def test_sums_break_where_either_term_does():
    total = function("indicator(0, 1/3)") - function("indicator(1/3, 1/2) * x")
    assert [piece.right for piece in total.pieces] == [Fraction(1, 3), Fraction(1, 2), 1]
    assert total(arb(0.375)) == -0.375
    assert total.squared().shifted(Fraction(1))(arb(0.25)) == 0


def test_another_domain_is_rescaled():
    found = function("abs(x)", (-1, 3))
    assert found.pieces[0].right == Fraction(1, 4)
    assert found(arb(1)) == 3


def test_pieces_may_overhang_and_come_in_any_order():
    found = PiecewiseFunction.of(
        [Piece("1/2", 2, "x"), Piece(2, 3, "log(-x)"), Piece(-1, "1/2", 0)]
    )
    assert 1 <= found.variation < 1.001


@pytest.mark.parametrize(
    "formula", ["log(x)", "1/(x - 1/3)", "x^(-1/2)", "tan(2*x)", "1/(2*x^2-1)^2"]
)
def test_an_unbounded_function_has_no_bounds(formula):
    assert function(formula).is_rough
    with pytest.raises(HypothesisError, match="bounded variation"):
        _ = function(formula).bounds


@pytest.mark.parametrize("formula", ["sqrt(x - 1/2)", "log(-1 - x)", "sqrt(-1)*x", "x/sin(pi)"])
def test_an_undefined_observable_is_bad_input(formula):
    with pytest.raises((InputError, HypothesisError), match=r"not defined|not a finite|unbounded"):
        function(formula)


def test_an_observable_too_large_for_floats_is_refused():
    with pytest.raises(HypothesisError, match="1e308"):
        _ = function("exp(1000*x)").variation


def test_a_root_of_terms_that_cancel_is_zero():
    found = dyncert.certify("doubling", "sqrt(max(x - 3/4, 0))", quantity="mean", digits=4)
    assert "1/12" in found.mean
