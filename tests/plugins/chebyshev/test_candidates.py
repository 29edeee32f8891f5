"""Integrals, variation and values of piecewise polynomials, against mpmath."""

import pickle

import mpmath
import pytest
from flint import arb, arb_poly

from dyncert import Piece
from dyncert.core.piecewise.functions import PiecewiseFunction
from dyncert.plugins.chebyshev import polynomials
from dyncert.plugins.chebyshev.candidates import PiecewisePolynomial
from dyncert.plugins.chebyshev.points import Point
from dyncert.plugins.chebyshev.search import guesses
from dyncert.plugins.chebyshev.search.guesses import DiscSearch, Fit


def candidate(breaks, *powers):
    return PiecewisePolynomial([Point(arb(x)) for x in breaks], map(arb_poly, powers))


def weight(formula):
    return PiecewiseFunction.of([Piece(0, 1, formula)])


#: 1 + 2t on [0, 1/4], where t = 8x − 1, and t² − 3 after, where t = (8x − 5)/3.
TWO_PIECES = (0, 0.25, 1), [1, 2], [-3, 0, 1]


def two_pieces(x):
    return 16 * x - 1 if x < 0.25 else ((8 * x - 5) / 3) ** 2 - 3


@pytest.mark.parametrize(
    ("formula", "function"),
    [
        ("3", lambda x: 3),
        ("x^7", lambda x: x**7),
        ("cos(30*x)", lambda x: mpmath.cos(30 * x)),
        ("1/(x + 1/100)", lambda x: 100 / (100 * x + 1)),
        ("exp(x)*indicator(0, 1/3)", lambda x: mpmath.exp(x) * (3 * x < 1)),
        ("abs(x - 1/4)", lambda x: abs(x - 0.25)),
        ("sqrt(x)", mpmath.sqrt),
    ],
)
def test_integral(formula, function):
    found = candidate(*TWO_PIECES).integral(weight(formula))
    with mpmath.workdps(50):
        cuts = [0, 0.02, 0.25, mpmath.mpf(1) / 3, 0.7, 1]
        truth = mpmath.quad(lambda x: function(x) * two_pieces(x), cuts)
        assert found.overlaps(arb(mpmath.nstr(truth, 45)))
    assert found.rad() < 1e-28


@pytest.mark.parametrize(("radius", "count"), [(50, 4), (1, 2)])
def test_integral_with_too_few_terms(monkeypatch, radius, count):
    def few(self, majorant, half, degree, unit):
        return Fit(arb(radius), count)

    monkeypatch.setattr(polynomials, "as_polynomial", lambda *_: None)
    monkeypatch.setattr(DiscSearch, "fit", few)
    found = candidate((0, 1), [7]).integral(weight(f"(x - 1/2)^{count}"))
    assert found.mid() == 0
    assert found.contains(arb(7) / 2**count / (count + 1))


def test_the_tail_of_an_integral_is_nearly_attained(monkeypatch):
    monkeypatch.setattr(polynomials, "as_polynomial", lambda *_: None)
    monkeypatch.setattr(DiscSearch, "fit", lambda *_: Fit(arb(1000), 1))
    found = candidate((0, 1), [0, 6]).integral(weight("x - 1/2"))
    assert found.mid() == 0
    assert 1 <= found.rad() < 4.3


def test_integral_with_no_expansion(monkeypatch):
    monkeypatch.setattr(polynomials, "as_polynomial", lambda *_: None)
    monkeypatch.setattr(DiscSearch, "fit", lambda *_: None)
    monkeypatch.setattr(guesses, "MAX_BISECTIONS", 3)
    found = candidate((0, 1), [7]).integral(weight("20 + x"))
    assert found.contains(143.5)
    assert found.rad() < 150


def test_integral_allows_for_any_place_of_an_uncertain_break():
    breaks = [Point(arb(0)), Point(arb(0.5, 0.125)), Point(arb(1))]
    step = PiecewisePolynomial(breaks, [arb_poly([1]), arb_poly([])])
    found = step.integral(weight("indicator(1/2, 1)"))
    assert found.contains(0)
    assert found.contains(0.125)


@pytest.mark.parametrize(
    ("pieces", "truth"),
    [(TWO_PIECES, 4 + 5 + 2), (((0, 1), [5, 0, 0, 2]), 4), (((0, 0.5, 1), [1], [-1]), 2)],
)
def test_variation_is_sharp(pieces, truth):
    assert 0 <= candidate(*pieces).variation() - truth < 1e-20


def test_sup_norm_and_majorant_are_sharp():
    function = candidate((0, 0.5, 1), [1], [-1, 2, -4])
    assert function.sup_norm == 7
    # At x = −1/4, which is on both circles, t = −4.
    assert function.pieces[1].majorant(arb(0.75), arb(1)) == 73
    assert function.pieces[1].majorant(arb(-0.25), arb(0)) == 73


def test_values_hold_both_limits():
    function = pickle.loads(pickle.dumps(candidate(*TWO_PIECES)))
    assert function(arb(0.125)) == 1
    assert all(function(arb(0.25)).contains(limit) for limit in (3, -2))
    assert all(function(arb(0, 2)).contains(two_pieces(x)) for x in (0, 0.24, 0.6, 1))


@pytest.mark.parametrize("breaks", [(0, 0.5), (0, 0.7, 0.3, 1), (0.1, 1)])
def test_breaks_must_tile_the_interval(breaks):
    with pytest.raises(ValueError, match="increase"):
        candidate(breaks, *[[1]] * (len(breaks) - 1))
